// SPDX-License-Identifier: GPL-2.0-or-later
/* A TC-ASCII line without a bus file: its indicators are those that its channels name. */
#include <stdlib.h>
#include <sys/param.h>

#include "fieldlogd/config/sections.h"
#include "lib/tcascii/codec.h"

/* The one at the line's own address has the line's name. */
static struct source *indicator_at(struct log_line *line, unsigned int address,
				   const struct inifile_section *section, struct error *err)
{
	char name[2 * HISTORY_NAME_SIZE];
	struct bus *bus = &line->bus;
	struct module *modules;
	struct source *source;

	for_each_source(known, line->config) {
		if (known->line == line && source_module(known)->address == address)
			return known;
	}

	modules = reallocarray(bus->modules, bus->module_count + 1, sizeof(*modules));
	if (!modules) {
		error_set(err, -ENOMEM, "out of memory");
		return NULL;
	}
	bus->modules = modules;

	snprintf(name, sizeof(name), address == line->address ? "%s" : "%s at %u", line->name,
		 address);
	source = config_new_source(line->config, name, section, err);
	if (!source)
		return NULL;

	source->line = line;
	source->module = bus->module_count++;
	modules[source->module] = (struct module){
		.address = address,
		.timeout_ms = bus->timeout_ms,
		.retries = bus->retries,
		.gap_us = bus->gap_us,
	};
	return source;
}

/* By the names that the indicator's channels have under Modbus. */
static int read_index(const struct inifile_section *section, unsigned int *index, struct error *err)
{
	const char *name = inifile_get(section, "input", section->name);
	bool from_one = !strncmp(name, "gross", strlen("gross"));

	if ((!from_one && strncmp(name, "count", strlen("count"))) ||
	    parse_uint(name + strlen("count"), from_one, TCASCII_VALUES_MAX - !from_one, index,
		       err))
		return inifile_error(
			err, section, inifile_find(section, "input"),
			"an indicator's inputs are count0 to count15, or gross1 to gross16");
	*index -= from_one;
	return 0;
}

int config_indicator_input(struct log_line *line, const struct inifile_section *section,
			   struct line_input *input, struct error *err)
{
	unsigned int max = line->bus.hex_address ? UINT8_MAX : TCASCII_DECIMAL_ADDRESS_MAX;
	unsigned int address = line->address;
	struct modbus_instrument *spec;

	if (read_index(section, &input->index, err) ||
	    inifile_get_uint(section, "address", 0, UINT8_MAX, &address, err))
		return -EINVAL;
	if (address > max)
		return inifile_error(err, section, NULL, "address %u needs hex-address", address);

	input->source = indicator_at(line, address, section, err);
	if (!input->source)
		return -EINVAL;

	spec = &line->bus.modules[input->source->module].spec;
	spec->num_channels = MAX(spec->num_channels, input->index + 1);
	spec->channel_count = spec->num_channels;
	return 0;
}
