// SPDX-License-Identifier: GPL-2.0-only
/* Turns a program's description of a bus into nodes that read like the firmware's. */
#include <linux/ctype.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "modbus-compat.h"
#include "tty-nodes.h"

static_assert(sizeof(struct modbus_record) == 128);

static bool modbus_record_is_node(const struct modbus_record *record)
{
	return record->kind == MODBUS_RECORD_MODULE || record->kind == MODBUS_RECORD_CHANNEL;
}

/* A node's name becomes a directory's, so names keep to device tree's characters. */
static bool modbus_name_valid(const char *name, size_t size)
{
	size_t i;

	for (i = 0; i < size && name[i]; i++) {
		if (!isascii(name[i]) || (!isalnum(name[i]) && !strchr(",._+-#@", name[i])))
			return false;
	}
	return i && i < size && name[0] != '.';
}

static bool modbus_record_valid(const struct modbus_record *record)
{
	if (!modbus_name_valid(record->name, sizeof(record->name)) ||
	    memchr_inv(record->reserved, 0, sizeof(record->reserved)))
		return false;

	switch (record->kind) {
	case MODBUS_RECORD_MODULE:
	case MODBUS_RECORD_CHANNEL:
	case MODBUS_RECORD_FLAG:
		return !record->count;
	case MODBUS_RECORD_CELLS:
		return record->count >= 1 && record->count <= ARRAY_SIZE(record->cells);
	case MODBUS_RECORD_STRING:
		return !record->count && memchr(record->string, 0, sizeof(record->string));
	default:
		return false;
	}
}

static struct property_entry modbus_record_property(const struct modbus_record *record)
{
	switch (record->kind) {
	case MODBUS_RECORD_CELLS:
		return PROPERTY_ENTRY_U32_ARRAY_LEN(record->name, record->cells, record->count);
	case MODBUS_RECORD_STRING:
		return PROPERTY_ENTRY_STRING(record->name, record->string);
	default:
		return PROPERTY_ENTRY_BOOL(record->name);
	}
}

/* The kernel would refuse a second node of one name only with a backtrace. */
static bool modbus_name_taken(const struct software_node *parent, const char *name)
{
	struct fwnode_handle *twin;

	if (!parent)
		return false;

	twin = fwnode_get_named_child_node(software_node_fwnode(parent), name);
	fwnode_handle_put(twin);
	return twin;
}

/* Adds a node with the properties among the first of @count records. */
static int modbus_nodes_add(struct modbus_nodes *nodes, const struct software_node *parent,
			    const char *name, const struct modbus_record *records,
			    unsigned int count)
{
	struct software_node *node = &nodes->node[nodes->count];
	struct property_entry *properties;
	unsigned int i;
	int ret;

	if (modbus_name_taken(parent, name))
		return -EINVAL;

	for (i = 0; i < count && !modbus_record_is_node(&records[i]); i++) {
		if (i == MODBUS_NODE_PROPERTIES_MAX)
			return -EINVAL;
	}

	properties = kzalloc_objs(*properties, i + 1);
	if (!properties)
		return -ENOMEM;
	while (i--)
		properties[i] = modbus_record_property(&records[i]);

	node->name = name;
	node->parent = parent;
	node->properties = properties;
	ret = software_node_register(node);
	if (ret) {
		kfree(properties);
		return ret;
	}
	nodes->count++;
	return 0;
}

/* @name and @records must outlive the nodes. */
struct modbus_nodes *modbus_nodes_create(const char *name, const struct modbus_record *records,
					 unsigned int count)
{
	const struct software_node *module = NULL;
	struct modbus_nodes *nodes;
	unsigned int total = 1;
	unsigned int i;
	int ret;

	for (i = 0; i < count; i++) {
		if (!modbus_record_valid(&records[i]))
			return ERR_PTR(-EINVAL);
		total += modbus_record_is_node(&records[i]);
	}

	nodes = kvzalloc(struct_size(nodes, node, total), GFP_KERNEL);
	if (!nodes)
		return ERR_PTR(-ENOMEM);

	ret = modbus_nodes_add(nodes, NULL, name, records, count);
	for (i = 0; i < count && !ret; i++) {
		const struct modbus_record *record = &records[i];
		const struct software_node *parent = module;

		if (!modbus_record_is_node(record))
			continue;
		if (record->kind == MODBUS_RECORD_MODULE) {
			parent = &nodes->node[0];
			module = &nodes->node[nodes->count];
		}

		if (parent)
			ret = modbus_nodes_add(nodes, parent, record->name, record + 1,
					       count - i - 1);
		else
			ret = -EINVAL;
		cond_resched();
	}

	if (ret) {
		modbus_nodes_destroy(nodes);
		return ERR_PTR(ret);
	}
	return nodes;
}

void modbus_nodes_destroy(struct modbus_nodes *nodes)
{
	while (nodes->count--) {
		software_node_unregister(&nodes->node[nodes->count]);
		kfree(nodes->node[nodes->count].properties);
		cond_resched();
	}
	kvfree(nodes);
}
