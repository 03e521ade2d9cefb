/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef MODBUS_TTY_NODES_H
#define MODBUS_TTY_NODES_H

#include <linux/property.h>

#include "uapi/modbus.h"

/**
 * struct modbus_nodes - a bus's description as software nodes
 * @count: how many there are
 * @node: the bus first, and every parent before its children
 */
struct modbus_nodes {
	unsigned int count;
	struct software_node node[];
};

struct modbus_nodes *modbus_nodes_create(const char *name, const struct modbus_record *records,
					 unsigned int count);
void modbus_nodes_destroy(struct modbus_nodes *nodes);

#endif
