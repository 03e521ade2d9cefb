// SPDX-License-Identifier: GPL-2.0-or-later
/* The [channel] sections. */
#include <math.h>
#include <stdlib.h>

#include "fieldlogd/config.h"
#include "lib/tcascii/codec.h"

static const char *const keys[] = {
	"source",      "input",	     "address",	       "unit",	       "k",
	"b",	       "high-high",  "high",	       "low",	       "low-low",
	"hysteresis",  "delay",	     "fault-delay",    "output",       "high-high-output",
	"high-output", "low-output", "low-low-output", "fault-output",
};

static struct source *find_source(struct config *config, const char *name)
{
	for (size_t i = 0; i < config->source_count; i++) {
		if (!strcmp(config->sources[i].name, name))
			return &config->sources[i];
	}
	return NULL;
}

static int read_output(struct config *config, const struct inifile_section *section,
		       const char *key, struct alarm_output **output, struct error *err)
{
	const struct inifile_entry *entry = inifile_find(section, key);

	if (!entry)
		return 0;

	for (size_t i = 0; i < config->output_count; i++) {
		if (!strcmp(config->outputs[i].name, entry->value)) {
			*output = &config->outputs[i];
			return 0;
		}
	}
	return inifile_error(err, section, entry, "there is no [output %s]", entry->value);
}

static int read_alarms(struct config *config, const struct inifile_section *section,
		       struct log_channel *channel, struct error *err)
{
	struct alarm_rules *rules = &channel->rules;
	double above = INFINITY;

	for (enum alarm_kind kind = 0; kind < ALARM_KINDS; kind++) {
		char key[sizeof("high-high-output")];
		double limit = NAN;

		snprintf(key, sizeof(key), "%s-output", alarm_names[kind]);
		if (read_output(config, section, "output", &channel->outputs[kind], err) ||
		    read_output(config, section, key, &channel->outputs[kind], err))
			return -EINVAL;
		if (kind == ALARM_FAULT)
			break;

		if (inifile_get_double(section, alarm_names[kind], &limit, err))
			return -EINVAL;
		if (isnan(limit) && inifile_find(section, key))
			return inifile_error(err, section, inifile_find(section, key),
					     "%s has no limit %s", key, alarm_names[kind]);
		if (limit >= above)
			return inifile_error(
				err, section, inifile_find(section, alarm_names[kind]),
				"the limits fall from high-high through high and low to low-low");
		above = fmin(above, limit);
		rules->limits[kind] = limit;
		channel->record.limits[kind] = limit;
	}

	if (inifile_get_double(section, "hysteresis", &rules->hysteresis, err) ||
	    inifile_get_duration(section, "delay", &rules->delay_us, err))
		return -EINVAL;
	if (rules->hysteresis < 0)
		return inifile_error(err, section, inifile_find(section, "hysteresis"),
				     "hysteresis is not negative");
	rules->fault_delay_us = rules->delay_us;
	return inifile_get_duration(section, "fault-delay", &rules->fault_delay_us, err);
}

/* By the names that the indicator's channels have under Modbus. */
static int read_indicator_input(const struct source *source, const struct inifile_section *section,
				struct log_channel *channel, struct error *err)
{
	unsigned int max = source->bus.hex_address ? UINT8_MAX : TCASCII_DECIMAL_ADDRESS_MAX;
	bool from_one = !strncmp(channel->input, "gross", strlen("gross"));

	if ((!from_one && strncmp(channel->input, "count", strlen("count"))) ||
	    parse_uint(channel->input + strlen("count"), from_one, TCASCII_VALUES_MAX - !from_one,
		       &channel->index, err))
		return inifile_error(
			err, section, inifile_find(section, "input"),
			"an indicator's inputs are count0 to count15, or gross1 to gross16");

	channel->index -= from_one;
	channel->address = source->address;
	if (inifile_get_uint(section, "address", 0, UINT8_MAX, &channel->address, err))
		return -EINVAL;
	return channel->address > max ?
		       inifile_error(err, section, NULL, "address %u needs hex-address",
				     channel->address) :
		       0;
}

static int read_channel(struct config *config, const struct source *source,
			const struct inifile_section *section, struct log_channel *channel,
			struct error *err)
{
	struct history_channel *record = &channel->record;

	*channel = (struct log_channel){
		.unit = inifile_get(section, "unit", NULL),
		.input = inifile_get(section, "input", section->name),
		.k = 1,
		.value = NAN,
		.note.status = STATUS_WAITING,
	};
	if (snprintf(record->name, sizeof(record->name), "%s", section->name) >=
		    (int)sizeof(record->name) ||
	    snprintf(record->unit, sizeof(record->unit), "%s", inifile_get(section, "unit", "")) >=
		    (int)sizeof(record->unit))
		return inifile_error(err, section, NULL,
				     "a name has under %d bytes, and a unit under %d",
				     HISTORY_NAME_SIZE, HISTORY_UNIT_SIZE);

	if (inifile_get_double(section, "k", &channel->k, err) ||
	    inifile_get_double(section, "b", &channel->b, err))
		return -EINVAL;
	if (channel->k == 0)
		return inifile_error(err, section, inifile_find(section, "k"),
				     "with k = 0 the input would not count");
	if (source->device && inifile_find(section, "address"))
		return inifile_error(err, section, inifile_find(section, "address"),
				     "only a TC-ASCII channel has an address");
	if (!source->device && read_indicator_input(source, section, channel, err))
		return -EINVAL;
	return read_alarms(config, section, channel, err);
}

int config_add_channel(struct config *config, const struct inifile_section *section,
		       struct error *err)
{
	const struct inifile_entry *entry = inifile_find(section, "source");
	struct log_channel *channels;
	struct source *source;

	if (inifile_check_keys(section, keys, ARRAY_SIZE(keys), err) ||
	    inifile_require(section, "source", err))
		return -EINVAL;

	source = find_source(config, entry->value);
	if (!source)
		return inifile_error(err, section, entry, "there is no [source %s]", entry->value);
	if (source->count == HISTORY_STREAM_CHANNELS_MAX)
		return inifile_error(err, section, entry, "a source has at most %d channels",
				     HISTORY_STREAM_CHANNELS_MAX);

	channels = reallocarray(source->channels, source->count + 1, sizeof(*channels));
	if (!channels)
		return error_set(err, -ENOMEM, "out of memory");
	source->channels = channels;
	return read_channel(config, source, section, &channels[source->count++], err);
}
