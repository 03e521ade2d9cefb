// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads a bus file, refusing with a line number all that the kernel would refuse. */
#include <stdlib.h>

#include "lib/busfile/keys.h"
#include "lib/models/parts.h"
#include "lib/text/inifile.h"
#include "lib/text/text.h"

/* sysfs shows a scale with nine decimals. */
#define SCALE_RESOLUTION INT64_C(1000000000)

enum section_kind {
	SECTION_BUS,
	SECTION_MODULE,
	SECTION_CHANNEL,
	SECTION_KINDS
};

static const char *const section_kinds[SECTION_KINDS] = { "bus", "module", "channel" };

static bool is_kind(const struct inifile_section *section, enum section_kind kind)
{
	return !strcmp(section->kind, section_kinds[kind]);
}

/* Puts the line of @key, or else that of the heading, before the message. */
static int blame(const struct inifile_section *section, const char *key, struct error *err)
{
	return inifile_blame(err, section, inifile_find(section, key));
}

static int refuse(const struct inifile_section *section, const char *key, const char *cause,
		  struct error *err)
{
	error_set(err, -EINVAL, "%s", cause);
	return blame(section, key, err);
}

/* For a key that is not known here: a forgotten heading is a common cause. */
static const char *home_of(const char *name, const struct key *here)
{
	static const struct key *const tables[] = { bus_keys, module_keys, channel_keys };
	struct error unused;

	if (key_find(here, NULL, name, &unused))
		return NULL;
	for (size_t i = 0; i < ARRAY_SIZE(tables); i++) {
		if (key_find(tables[i], NULL, name, &unused))
			return section_kinds[i];
	}
	return NULL;
}

static int check_keys(const struct inifile_section *section, const struct key *keys,
		      const struct model *model, struct error *err)
{
	for (size_t i = 0; i < section->count; i++) {
		const struct inifile_entry *entry = &section->entries[i];
		const char *home;

		if (key_find(keys, model, entry->key, err))
			continue;
		home = home_of(entry->key, keys);
		if (home)
			error_set(err, -EINVAL, "'%s' belongs in a [%s] section", entry->key, home);
		else if (keys != bus_keys && text_same_word(entry->key, "label"))
			error_set(err, -EINVAL, "the label goes in the heading: [%s %s]",
				  section->kind, entry->value);
		return inifile_error(err, section, entry, "%s", err->text);
	}
	return 0;
}

static int set_keys(const struct inifile_section *section, const struct key *keys, void *object,
		    struct error *err)
{
	for (const struct key *key = keys; key->name; key++) {
		const struct inifile_entry *entry = inifile_find(section, key->name);

		if (entry && key_set(key, object, entry->value, err))
			return inifile_blame(err, section, entry);
	}
	return 0;
}

static int check_layout(const struct inifile_section *section, const struct channel *channel,
			struct error *err)
{
	static const char *const not_for_bits[] = { "format", "word-order", "no-value" };
	const struct modbus_field *field = &channel->field;

	for (size_t i = 0; i < ARRAY_SIZE(not_for_bits); i++) {
		if (modbus_table_is_bits(field->table) && inifile_find(section, not_for_bits[i]))
			return refuse(section, not_for_bits[i], "does not apply to a single bit",
				      err);
	}
	if (field->format != MODBUS_FLOAT && inifile_find(section, "decimals"))
		return refuse(section, "decimals", "is for floats only; integers take a scale",
			      err);
	if (field->reg + modbus_field_span(field).count > MODEL_REGISTERS)
		return refuse(section, "register", "the value's second half lies beyond 65535",
			      err);
	if (channel->output && field->table != MODBUS_HOLDING && field->table != MODBUS_COIL)
		return refuse(section, "output", "only holding registers and coils can be written",
			      err);
	return 0;
}

/* A float's sample is in units of its last decimal, and so are IIO's scale and offset. */
static int check_scaling(const struct inifile_section *section, const struct channel *channel,
			 struct error *err)
{
	bool is_float = channel->field.format == MODBUS_FLOAT;
	int64_t power = is_float ? modbus_power_of_ten(channel->field.decimals) : 1;
	int64_t offset = channel->offset * power;
	struct fraction scale;

	if (offset < INT32_MIN || offset > INT32_MAX)
		return refuse(section, "offset", "is too large for IIO; try fewer decimals", err);
	if (!fraction_set(&scale, llabs(channel->scale.numerator),
			  channel->scale.denominator * power) ||
	    scale.numerator * SCALE_RESOLUTION < scale.denominator)
		return refuse(section, "scale",
			      is_float ? "is beyond what IIO can show; try fewer decimals" :
					 "is beyond what IIO can show",
			      err);
	return 0;
}

/* @index is the default on entry, and the next channel's default on return. */
static int load_channel(struct module *module, const struct inifile_section *section,
			unsigned int *index, struct error *err)
{
	const struct model *model = module->model;
	unsigned int count = module->num_channels ? module->num_channels : model->channels_max;
	unsigned int type = model->default_type;
	struct channel channel;

	if (!(model->features & MODEL_CHANNEL_NODES))
		return inifile_error(err, section, NULL,
				     "the channels of %s are fixed, so it takes no [channel]",
				     model->name);
	if (check_keys(section, channel_keys, model, err) ||
	    ((model->features & MODEL_FREE_LAYOUT) && inifile_require(section, "register", err)) ||
	    inifile_get_uint(section, "index", 0, count - 1, index, err) ||
	    inifile_get_choice(section, "type", channel_type_names, CHANNEL_TYPES, &type, err))
		return -EINVAL;
	if (*index >= count)
		return inifile_error(
			err, section, NULL,
			"this channel's index would be %u, but those of '%s' end at %u", *index,
			module->label, count - 1);

	channel = channel_default(model, type, (*index)++);
	channel.line = section->line;
	if (*section->name && label_set(channel.label, section->name, err))
		return inifile_blame(err, section, NULL);
	if (set_keys(section, channel_keys, &channel, err) ||
	    check_layout(section, &channel, err) || check_scaling(section, &channel, err))
		return -EINVAL;
	if (module_add_channel(module, &channel, err))
		return inifile_error(err, section, inifile_find(section, "index"), "%s", err->text);
	return 0;
}

/* Tools find a channel by its label, so it must name just one. */
static int check_labels(const struct module *module, const char *path, struct error *err)
{
	for (unsigned int i = 0; i < module->channel_count; i++) {
		for (unsigned int j = 0; j < i; j++) {
			const struct channel *a = &module->channels[j], *b = &module->channels[i];

			if (!strcmp(a->label, b->label))
				return error_set(err, -EINVAL,
						 "%s:%u: '%s' is the name of both %s and %s", path,
						 a->line > b->line ? a->line : b->line, a->label,
						 a->id, b->id);
		}
	}
	return 0;
}

/* The model's own checks begin their message with the key that is at fault. */
static int blame_module(const struct inifile_section *section, struct error *err)
{
	char key[32];

	snprintf(key, sizeof(key), "%.*s", (int)strcspn(err->text, " "), err->text);
	return inifile_error(err, section, inifile_find(section, key), "%s", err->text);
}

static int start_module(struct bus *bus, const struct inifile_section *section, struct error *err)
{
	const char *name = inifile_get(section, "model", NULL);
	const struct model *model = name ? model_find(name, err) : NULL;
	unsigned int address = 0;
	struct module *module;

	if (name && !model)
		return blame(section, "model", err);
	if (check_keys(section, module_keys, model, err) ||
	    inifile_require(section, "model", err) || inifile_require(section, "address", err) ||
	    !model)
		return -EINVAL;
	if (inifile_get_uint(section, "address", 0, UINT32_MAX, &address, err))
		return -EINVAL;
	if (bus_check_address(bus, model, address, err))
		return blame(section, "address", err);
	if (bus_add_module(bus, section->name, model, address, err))
		return inifile_blame(err, section, NULL);

	module = &bus->modules[bus->module_count - 1];
	module->line = section->line;
	if (set_keys(section, module_keys, module, err))
		return -EINVAL;
	return module_remake_channels(module, err) ? blame_module(section, err) : 0;
}

/* The module's channels are the sections that follow it, up to the next module or @end. */
static int load_module(struct bus *bus, const struct inifile_section *section,
		       const struct inifile_section *end, struct error *err)
{
	const struct inifile_section *next = section + 1;
	unsigned int index = 0;
	struct module *module;

	if (start_module(bus, section, err))
		return -EINVAL;

	module = &bus->modules[bus->module_count - 1];
	module->channel_count = 0;
	for (; next < end && !is_kind(next, SECTION_MODULE); next++) {
		if (is_kind(next, SECTION_CHANNEL) && load_channel(module, next, &index, err))
			return -EINVAL;
	}
	if (module_remake_channels(module, err))
		return blame_module(section, err);
	if (!module->channel_count)
		return inifile_error(err, section, NULL,
				     "a %s module needs a [channel NAME] section for each value",
				     module->model->name);
	return check_labels(module, section->path, err);
}

/* Comes first, wherever [bus] stands, since modules inherit from it. */
static int load_settings(struct bus *bus, const struct inifile *file, struct error *err)
{
	const struct inifile_section *found = NULL;
	bool in_module = false;

	for (size_t i = 0; i < file->count; i++) {
		const struct inifile_section *section = &file->sections[i];
		int kind = inifile_kind(section, section_kinds, SECTION_KINDS, err);

		if (kind < 0)
			return kind;
		in_module |= kind == SECTION_MODULE;
		if (kind == SECTION_CHANNEL && !in_module)
			return inifile_error(err, section, NULL,
					     "a [channel] must follow its [module]");
		if (kind != SECTION_BUS)
			continue;
		if (found)
			return inifile_error(
				err, section, NULL,
				"[bus] is already on line %u; each bus has its own file",
				found->line);
		if (*section->name)
			return inifile_error(err, section, NULL, "[bus] takes no name");
		found = section;
	}
	if (!found)
		return 0;
	return check_keys(found, bus_keys, NULL, err) ? -EINVAL :
							set_keys(found, bus_keys, bus, err);
}

/* Frees @file. */
static int load(struct bus *bus, struct inifile *file, struct error *err)
{
	int ret = load_settings(bus, file, err);

	if (!file->count)
		ret = error_set(err, -EINVAL, "%s:1: there is no [bus] and no [module]",
				file->path);
	for (size_t i = 0; i < file->count && !ret; i++) {
		if (is_kind(&file->sections[i], SECTION_MODULE))
			ret = load_module(bus, &file->sections[i], file->sections + file->count,
					  err);
	}
	inifile_free(file);
	if (ret)
		bus_free(bus);
	return ret;
}

int bus_load(struct bus *bus, const char *path, struct error *err)
{
	struct inifile file;
	int ret = inifile_load(&file, path, err);

	bus_init(bus);
	return ret ? ret : load(bus, &file, err);
}

int bus_parse(struct bus *bus, const char *name, const void *data, size_t size, struct error *err)
{
	struct inifile file;
	int ret = inifile_parse(&file, name, data, size, err);

	bus_init(bus);
	return ret ? ret : load(bus, &file, err);
}
