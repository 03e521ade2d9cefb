// SPDX-License-Identifier: GPL-2.0-or-later
/* The [source] sections that are a whole line: a bus file, or a port with TC-ASCII indicators. */
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/param.h>
#include <unistd.h>

#include "fieldlogd/config/sections.h"
#include "lib/modbus/master.h"
#include "lib/text/text.h"

/* More than a request and its reply take for one channel. */
#define CHANNEL_CHARS 32

/* Those from "protocol" on are a bus file's too. With a bus file they win over its own. */
static const char *const keys[] = {
	"rate",	       "timeout",    "poll",	"bus",	     "address",		 "protocol",
	"port",	       "baud",	     "parity",	"stop-bits", "direction",	 "checksum",
	"hex-address", "timeout-ms", "retries", "gap-us",    "connect-delay-ms", "tcp-crc",
};

#define OWN_KEYS 5

static int apply_keys(struct bus *bus, const struct inifile_section *section, struct error *err)
{
	for (size_t i = OWN_KEYS; i < ARRAY_SIZE(keys); i++) {
		const struct inifile_entry *entry = inifile_find(section, keys[i]);

		if (entry && bus_set(bus, keys[i], entry->value, err))
			return inifile_blame(err, section, entry);
	}
	return 0;
}

static int read_indicators(struct log_line *line, const struct inifile_section *section,
			   struct error *err)
{
	line->bus.line.baud = model_indicator()->baud;
	line->address = 1;
	if (inifile_require(section, "port", err) ||
	    inifile_get_uint(section, "address", 0, UINT8_MAX, &line->address, err) ||
	    apply_keys(&line->bus, section, err))
		return -EINVAL;
	if (line->bus.protocol != BUS_TC_ASCII)
		return inifile_error(err, section, inifile_find(section, "protocol"),
				     "Modbus modules are described in a bus file: give bus = FILE");
	return 0;
}

static int check_bus(const struct bus *bus, struct error *err)
{
	int kind = *bus->port ? master_port_kind(bus->port, err) : PORT_KERNEL;

	if (kind < 0)
		return kind;
	if (!bus->module_count)
		return error_set(err, -EINVAL, "%s has no modules", bus->file.path);
	if (kind == PORT_KERNEL && bus->protocol != BUS_MODBUS)
		return error_set(err, -EINVAL, "TC-ASCII needs a serial port, and %s names none",
				 bus->file.path);
	return kind == PORT_KERNEL ? 0 : bus_check_port(bus, kind, err);
}

static int read_bus_file(struct log_line *line, const struct inifile_section *section,
			 struct error *err)
{
	static const char *const fixed[] = { "address", "protocol" };
	const struct inifile_entry *entry = inifile_find(section, "bus");
	char *path = NULL;
	int ret;

	for (size_t i = 0; i < ARRAY_SIZE(fixed); i++) {
		if (inifile_find(section, fixed[i]))
			return inifile_error(err, section, inifile_find(section, fixed[i]),
					     "%s belongs in the bus file", fixed[i]);
	}
	ret = inifile_get_path(section, "bus", &path, err);
	if (ret)
		return ret;

	ret = bus_load(&line->bus, path, err);
	free(path);
	if (ret) {
		bus_init(&line->bus);
		return entry->option ? -EINVAL : inifile_blame(err, section, entry);
	}

	line->from_file = true;
	line->name = *section->name ? section->name : line->bus.file.path;
	if (apply_keys(&line->bus, section, err))
		return -EINVAL;
	return check_bus(&line->bus, err) ? inifile_blame(err, section, entry) : 0;
}

/* An indicator's peaks and valleys have no TC-ASCII command. */
static unsigned int readable_channels(const struct bus *bus, const struct module *module)
{
	return bus->protocol == BUS_TC_ASCII ? module->spec.num_channels :
					       module->spec.channel_count;
}

static int add_module(struct log_line *line, unsigned int place,
		      const struct inifile_section *section, struct error *err)
{
	const struct module *module = &line->bus.modules[place];
	struct source *source = config_new_source(line->config, module->label, section, err);

	if (!source)
		return -EINVAL;

	source->line = line;
	source->module = place;
	for (unsigned int i = 0; i < readable_channels(&line->bus, module); i++) {
		const struct modbus_channel *input = &module->spec.channels[i];
		struct log_channel *channel = config_new_channel(source, err);

		if (!channel)
			return -ENOMEM;
		channel->input = input->label;
		channel->index = i;
		channel->states = input->states;
		snprintf(channel->record.name, sizeof(channel->record.name), "%s/%s", module->label,
			 input->label);
		snprintf(channel->record.unit, sizeof(channel->record.unit), "%s",
			 modbus_channel_unit(input));
	}
	return 0;
}

int config_add_line(struct config *config, const struct inifile_section *section, struct error *err)
{
	struct log_line *line;
	int ret;

	if (config->line_count == CONFIG_LINES_MAX)
		return inifile_error(err, section, NULL, "more than %d lines", CONFIG_LINES_MAX);
	line = calloc(1, sizeof(*line));
	if (!line)
		return error_set(err, -ENOMEM, "out of memory");

	config->lines[config->line_count++] = line;
	line->config = config;
	line->name = section->name;
	bus_init(&line->bus);
	line->wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (line->wake_fd < 0)
		return error_set(err, -errno, "cannot make an eventfd: %m");

	ret = inifile_check_keys(section, keys, ARRAY_SIZE(keys), err) ?:
		      config_read_pace(section, &line->pace, err);
	ret = ret   ?:
		      (inifile_find(section, "bus") ? read_bus_file :
						      read_indicators)(line, section, err);
	for (size_t i = 0; !ret && *line->bus.port && config->lines[i] != line; i++) {
		if (!strcmp(config->lines[i]->bus.port, line->bus.port))
			ret = inifile_error(
				err, section, NULL,
				"source '%s' reads the same port; give it these channels too",
				config->lines[i]->name);
	}
	for (unsigned int i = 0; !ret && i < line->bus.module_count; i++)
		ret = add_module(line, i, section, err);
	return ret;
}

struct log_line *config_find_line(const struct config *config, const char *name)
{
	for (size_t i = 0; i < config->line_count; i++) {
		if (!strcmp(config->lines[i]->name, name))
			return config->lines[i];
	}
	return NULL;
}

/* Leaves in @near a name that @name is a slip away from, if it sees one. */
static int find_in_module(const struct source *source, const char *name,
			  char near[HISTORY_NAME_SIZE])
{
	const struct module *module = source_module(source);
	int by_id = -1;

	for (unsigned int i = 0; i < readable_channels(&source->line->bus, module); i++) {
		const struct modbus_channel *channel = &module->spec.channels[i];
		char full[HISTORY_NAME_SIZE];
		const char *word = full;

		snprintf(full, sizeof(full), "%s/%s", module->label, channel->label);
		if (!strcmp(full, name))
			return (int)i;
		if (text_same_word(full, name) || (!*near && text_suggest(name, &word, 1)))
			memcpy(near, full, sizeof(full));

		snprintf(full, sizeof(full), "%s/%s", module->label, channel->id);
		if (!strcmp(full, name))
			by_id = (int)i;
	}
	return by_id;
}

int config_find_input(struct config *config, const char *name, struct line_input *input,
		      struct error *err)
{
	char near[HISTORY_NAME_SIZE] = "";

	for_each_source(source, config) {
		int index = source->line && source->line->from_file ?
				    find_in_module(source, name, near) :
				    -1;

		if (index >= 0) {
			*input = (struct line_input){ source, index };
			return 0;
		}
	}
	if (*near)
		return error_set(err, -EINVAL, "no bus file has the channel '%s'; is '%s' meant?",
				 name, near);
	return error_set(
		err, -EINVAL,
		"no bus file has the channel '%s'; they are named MODULE/LABEL, as 'fieldctl read' shows them",
		name);
}

/* How long a module's turn can take: if it falls silent, or takes all its time for each channel. */
static int64_t longest_turn_us(const struct bus *bus, const struct module *module)
{
	int64_t char_us = line_char_bits(&bus->line) * US_PER_S / bus->line.baud;
	int64_t timeout_us = (module->timeout_ms ?: MODBUS_TIMEOUT_DEFAULT_MS) * US_PER_MS;
	int tries = 1 + (module->retries < 0 ? MODBUS_RETRIES_DEFAULT : module->retries);

	return timeout_us * tries * (1 + MODBUS_DEBT_TIMEOUTS) +
	       module->spec.channel_count * (CHANNEL_CHARS * char_us + module->gap_us + timeout_us);
}

void config_finish_line(struct log_line *line)
{
	const struct bus *bus = &line->bus;
	int64_t base_us = line->pace.patience_us + bus->connect_delay_ms * US_PER_MS;
	int64_t round_us = 0, turn_us = 0;

	for_each_of(module, bus->modules, bus->module_count) {
		round_us += longest_turn_us(bus, module);
		turn_us = MAX(turn_us, longest_turn_us(bus, module));
	}
	/* An output may have its turn before each module. */
	line->turn_max_us = base_us + 2 * turn_us;
	line->pace.timeout_us = line->pace.timeout_us ?: base_us + 2 * round_us;
	for_each_source(source, line->config) {
		if (source->line == line)
			source->pace = line->pace;
	}
}

void config_free_line(struct log_line *line)
{
	if (line->wake_fd >= 0)
		close(line->wake_fd);
	bus_free(&line->bus);
	free(line);
}
