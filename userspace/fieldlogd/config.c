// SPDX-License-Identifier: GPL-2.0-or-later
/* The sections [history], [source], [output] and [program]. */
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "fieldlogd/config.h"
#include "lib/iio/reader.h"
#include "lib/link/clock.h"
#include "lib/text/when.h"

#define KEEP_DEFAULT_US (US_PER_S * 86400 * 90)
#define MAX_BYTES_DEFAULT 1000000000
#define MAX_BYTES_MIN 1000000
#define HOLD_OFF_DEFAULT_US (US_PER_S * 600)
#define TIMEOUT_MIN_US (3 * US_PER_S)
#define TIMEOUT_PERIODS 3

typedef int (*read_fn)(struct config *config, const struct inifile_section *section,
		       struct error *err);

static int read_history(struct config *config, const struct inifile_section *section,
			struct error *err)
{
	static const char *const keys[] = { "path", "keep", "max-size" };
	const struct inifile_entry *size = inifile_find(section, "max-size");

	if (inifile_check_keys(section, keys, ARRAY_SIZE(keys), err) ||
	    inifile_get_duration(section, "keep", &config->keep_us, err))
		return -EINVAL;
	if (size && parse_size(size->value, &config->max_bytes, err))
		return inifile_blame(err, section, size);
	if (config->max_bytes < MAX_BYTES_MIN || config->keep_us < US_PER_S)
		return inifile_error(err, section, NULL,
				     "keep is at least 1 s, and max-size at least 1 MB");

	config->history_path = inifile_get(section, "path", config->history_path);
	return *config->history_path ? 0 : inifile_error(err, section, NULL, "path is empty");
}

static int read_program(struct config *config, const struct inifile_section *section,
			struct error *err)
{
	static const char *const keys[] = { "path", "hold-off" };

	if (inifile_check_keys(section, keys, ARRAY_SIZE(keys), err) ||
	    inifile_require(section, "path", err))
		return -EINVAL;

	config->program = inifile_get(section, "path", "");
	if (*config->program != '/' || access(config->program, X_OK))
		return inifile_error(
			err, section, inifile_find(section, "path"),
			"'%s' is not the full path of a program; no shell is used, so it takes no arguments",
			config->program);
	return inifile_get_duration(section, "hold-off", &config->hold_off_us, err);
}

static int read_output(struct config *config, const struct inifile_section *section,
		       struct error *err)
{
	static const char *const keys[] = { "chip", "line", "active-low", "when-stopped" };
	struct alarm_output output = { .name = section->name,
				       .chip = inifile_get(section, "chip", "") };

	if (config->output_count == CONFIG_OUTPUTS_MAX)
		return inifile_error(err, section, NULL, "more than %d outputs",
				     CONFIG_OUTPUTS_MAX);
	if (inifile_check_keys(section, keys, ARRAY_SIZE(keys), err) ||
	    inifile_require(section, "chip", err) || inifile_require(section, "line", err) ||
	    inifile_get_uint(section, "line", 0, UINT16_MAX, &output.line, err) ||
	    inifile_get_bool(section, "active-low", &output.active_low, err) ||
	    inifile_get_bool(section, "when-stopped", &output.on_when_stopped, err))
		return -EINVAL;

	for (const struct alarm_output *other = config->outputs;
	     other < config->outputs + config->output_count; other++) {
		if (other->line == output.line && !strcmp(other->chip, output.chip))
			return inifile_error(err, section, NULL,
					     "that line is output '%s'; let the alarms share it",
					     other->name);
	}
	config->outputs[config->output_count++] = output;
	return 0;
}

static int read_line(struct source *source, const struct inifile_section *section,
		     struct error *err)
{
	/* The first ones are the source's own; the rest are a bus file's. */
	static const char *const keys[] = { "rate",	"timeout",     "address",
					    "protocol", "port",	       "baud",
					    "parity",	"stop-bits",   "direction",
					    "checksum", "hex-address", "timeout-ms",
					    "retries",	"gap-us",      "connect-delay-ms" };
	const size_t own = 3;

	source->bus.line.baud = model_indicator()->baud;
	source->address = 1;
	if (inifile_check_keys(section, keys, ARRAY_SIZE(keys), err) ||
	    inifile_require(section, "port", err) ||
	    inifile_get_uint(section, "address", 0, UINT8_MAX, &source->address, err))
		return -EINVAL;

	for (size_t i = own; i < ARRAY_SIZE(keys); i++) {
		const struct inifile_entry *entry = inifile_find(section, keys[i]);

		if (entry && bus_set(&source->bus, keys[i], entry->value, err))
			return inifile_blame(err, section, entry);
	}
	if (source->bus.protocol != BUS_TC_ASCII)
		return inifile_error(
			err, section, inifile_find(section, "protocol"),
			"a Modbus module is recorded as an IIO device: see 'fieldctl attach'");
	return 0;
}

static int read_device(struct source *source, const struct inifile_section *section,
		       struct error *err)
{
	static const char *const keys[] = {
		"rate", "timeout", "uri", "device", "poll", "protocol"
	};

	source->uri = inifile_get(section, "uri", NULL);
	source->device = inifile_get(section, "device", section->name);
	if (source->uri && context_check_uri(source->uri, err))
		return inifile_blame(err, section, inifile_find(section, "uri"));
	return inifile_check_keys(section, keys, ARRAY_SIZE(keys), err) ?:
		       inifile_get_bool(section, "poll", &source->poll, err);
}

bool source_same_origin(const struct source *a, const struct source *b)
{
	if (!a->device || !b->device)
		return !strcmp(a->bus.port, b->bus.port);
	return !strcmp(a->device, b->device) && !strcmp(a->uri ?: "", b->uri ?: "");
}

static int read_source(struct config *config, const struct inifile_section *section,
		       struct error *err)
{
	struct source *source = &config->sources[config->source_count];

	if (config->source_count == CONFIG_SOURCES_MAX)
		return inifile_error(err, section, NULL, "more than %d sources",
				     CONFIG_SOURCES_MAX);

	*source = (struct source){ .config = config, .name = section->name, .rate_hz = 1 };
	bus_init(&source->bus);
	if ((inifile_find(section, "protocol") ? read_line : read_device)(source, section, err) ||
	    inifile_get_double(section, "rate", &source->rate_hz, err))
		return -EINVAL;
	if (source->rate_hz < READER_RATE_MIN_HZ || source->rate_hz > READER_RATE_MAX_HZ)
		return inifile_error(err, section, inifile_find(section, "rate"),
				     "the rate is from %g to %g scans a second", READER_RATE_MIN_HZ,
				     READER_RATE_MAX_HZ);

	source->timeout_us = (int64_t)fmax(TIMEOUT_MIN_US,
					   TIMEOUT_PERIODS * US_PER_S / source->rate_hz);
	if (inifile_get_duration(section, "timeout", &source->timeout_us, err))
		return -EINVAL;
	if ((double)source->timeout_us < 2 * US_PER_S / source->rate_hz)
		return inifile_error(err, section, inifile_find(section, "timeout"),
				     "the timeout is at least two periods of the rate");

	for (const struct source *other = config->sources; other < source; other++) {
		if (source_same_origin(source, other))
			return inifile_error(
				err, section, NULL,
				"source '%s' reads the same %s; give it these channels too",
				other->name, source->device ? "device" : "port");
	}
	config->source_count++;
	return 0;
}

static int read_web(struct config *config, const struct inifile_section *section, struct error *err)
{
	return outlet_load(config->outlets, OUTLET_WEB, section, err);
}

static int read_mqtt(struct config *config, const struct inifile_section *section,
		     struct error *err)
{
	return outlet_load(config->outlets, OUTLET_MQTT, section, err);
}

static const char *const kinds[] = { "history", "program", "web",    "mqtt",
				     "output",	"source",  "channel" };
static const read_fn readers[] = { read_history, read_program, read_web,	  read_mqtt,
				   read_output,	 read_source,  config_add_channel };

/* Channels come last, so that they may name what stands below them. */
static int read_sections(struct config *config, struct error *err)
{
	const struct inifile *file = &config->file;
	const int first_named = 4;
	int ret = inifile_check_unique(file, err);

	for (int pass = 0; pass < (int)ARRAY_SIZE(kinds); pass++) {
		for (const struct inifile_section *section = file->sections;
		     section < file->sections + file->count && !ret; section++) {
			int kind = inifile_kind(section, kinds, ARRAY_SIZE(kinds), err);

			if (kind < 0)
				return kind;
			if ((kind < first_named) != !*section->name)
				return inifile_error(err, section, NULL, "[%s] %s", section->kind,
						     *section->name ? "takes no name" :
								      "needs a name");
			if (kind == pass)
				ret = readers[kind](config, section, err);
		}
	}
	return ret;
}

static int check_whole(struct config *config, struct error *err)
{
	size_t channels = 0;

	for (size_t i = 0; i < config->source_count; i++) {
		if (!config->sources[i].count)
			return error_set(err, -EINVAL, "%s: no [channel] has the source '%s'",
					 config->file.path, config->sources[i].name);
		channels += config->sources[i].count;
	}
	if (!channels || channels > CONFIG_CHANNELS_MAX)
		return error_set(err, -EINVAL, "%s: it has %zu channels, and needs 1 to %d",
				 config->file.path, channels, CONFIG_CHANNELS_MAX);
	config->channel_count = channels;
	return 0;
}

static int read_origin(struct inifile *file, const struct config_origin *origin, struct error *err)
{
	int ret = origin->path ? inifile_load(file, origin->path, err) :
				 inifile_parse(file, "the command line", "", 0, err);

	for (size_t i = 0; i < origin->count && !ret; i++)
		ret = inifile_override(file, origin->options[i].kind, origin->options[i].entry,
				       err);
	return ret;
}

static void source_free(struct source *source)
{
	while (source->unit_sets) {
		struct unit_set *set = source->unit_sets;

		source->unit_sets = set->older;
		free(set);
	}
	free(source->channels);
}

static void config_free(struct config *config)
{
	for (size_t i = 0; i < config->source_count; i++)
		source_free(&config->sources[i]);
	outlets_release(config->outlets);
	inifile_free(&config->file);
	free(config);
}

int config_load(struct config **out, const struct config_origin *origin, struct error *err)
{
	struct config *config = calloc(1, sizeof(*config));
	int ret;

	if (!config)
		return error_set(err, -ENOMEM, "out of memory");

	config->users = 1;
	config->history_path = HISTORY_PATH_DEFAULT;
	config->keep_us = KEEP_DEFAULT_US;
	config->max_bytes = MAX_BYTES_DEFAULT;
	config->hold_off_us = HOLD_OFF_DEFAULT_US;
	ret = read_origin(&config->file, origin, err) ?: read_sections(config, err);
	ret = ret ?: check_whole(config, err);
	if (ret)
		config_free(config);
	else
		*out = config;
	return ret;
}

struct config *config_get(struct config *config)
{
	config->users++;
	return config;
}

void config_put(struct config *config)
{
	if (config && !--config->users)
		config_free(config);
}
