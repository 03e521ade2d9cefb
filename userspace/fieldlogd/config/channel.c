// SPDX-License-Identifier: GPL-2.0-or-later
/* The [channel] sections. */
#include <math.h>
#include <stdlib.h>

#include "fieldlogd/config/sections.h"

/* The first few say which channel is meant, and whether it is recorded at all. */
static const char *const keys[] = {
	"source",
	"input",
	"address",
	"record",
	"unit",
	"k",
	"b",
	"high-high",
	"high",
	"low",
	"low-low",
	"hysteresis",
	"delay",
	"fault-delay",
	"output",
	"high-high-output",
	"high-output",
	"low-output",
	"low-low-output",
	"fault-output",
};

#define NAMING_KEYS 4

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

static int read_channel(struct config *config, const struct inifile_section *section,
			struct log_channel *channel, struct error *err)
{
	struct history_channel *record = &channel->record;
	bool recorded = true;

	channel->section_line = section->line;
	channel->unit = inifile_get(section, "unit", NULL);
	if (strlen(section->name) >= sizeof(record->name) ||
	    strlen(channel->unit ?: "") >= sizeof(record->unit))
		return inifile_error(err, section, NULL,
				     "a name has under %d bytes, and a unit under %d",
				     HISTORY_NAME_SIZE, HISTORY_UNIT_SIZE);
	snprintf(record->name, sizeof(record->name), "%s", section->name);
	if (channel->unit)
		snprintf(record->unit, sizeof(record->unit), "%s", channel->unit);

	if (inifile_get_bool(section, "record", &recorded, err) ||
	    inifile_get_double(section, "k", &channel->k, err) ||
	    inifile_get_double(section, "b", &channel->b, err))
		return -EINVAL;
	channel->left_out = !recorded;
	for (size_t i = NAMING_KEYS; !recorded && i < ARRAY_SIZE(keys); i++) {
		if (inifile_find(section, keys[i]))
			return inifile_error(err, section, inifile_find(section, keys[i]),
					     "a channel that is not recorded has no use for %s",
					     keys[i]);
	}

	if (channel->k == 0)
		return inifile_error(err, section, inifile_find(section, "k"),
				     "with k = 0 the input would not count");
	if (channel->k != 1 || channel->b != 0)
		channel->states = NULL;
	return read_alarms(config, section, channel, err);
}

struct log_channel *config_new_channel(struct source *source, struct error *err)
{
	struct log_channel *channel;

	if (source->count == HISTORY_STREAM_CHANNELS_MAX) {
		error_set(err, -EINVAL, "a source has at most %d channels",
			  HISTORY_STREAM_CHANNELS_MAX);
		return NULL;
	}
	channel = reallocarray(source->channels, source->count + 1, sizeof(*channel));
	if (!channel) {
		error_set(err, -ENOMEM, "out of memory");
		return NULL;
	}

	source->channels = channel;
	channel += source->count++;
	*channel = (struct log_channel){ .k = 1, .value = NAN, .note.status = STATUS_WAITING };
	for (enum alarm_kind kind = 0; kind < ALARM_LIMITS; kind++) {
		channel->rules.limits[kind] = NAN;
		channel->record.limits[kind] = NAN;
	}
	return channel;
}

/* In @module, unless that is NULL, the label alone will do. */
static int find_bus_input(struct config *config, const struct source *module,
			  const struct inifile_section *section, struct line_input *input,
			  struct error *err)
{
	const char *name = inifile_get(section, "input", section->name);
	char full[INIFILE_LINE_MAX_BYTES + HISTORY_NAME_SIZE + 1];

	if (module && (config_find_input(config, name, input, err) || input->source != module)) {
		snprintf(full, sizeof(full), "%s/%s", module->name, name);
		name = full;
	}
	if (config_find_input(config, name, input, err))
		return inifile_blame(err, section, inifile_find(section, "input"));
	return 0;
}

static int find_input(struct config *config, const struct inifile_section *section,
		      struct line_input *input, struct error *err)
{
	const struct inifile_entry *entry = inifile_find(section, "source");
	struct log_line *line = entry ? config_find_line(config, entry->value) : NULL;
	struct source *source = entry ? config_find_source(config, entry->value) : NULL;

	if (line && !line->from_file)
		return config_indicator_input(line, section, input, err);
	if (!entry && !strchr(inifile_get(section, "input", section->name), '/'))
		return inifile_require(section, "source", err);
	if (entry && !line && (!source || (source->line && !source->line->from_file)))
		return inifile_error(err, section, entry, "there is no [source %s]", entry->value);
	if (inifile_find(section, "address"))
		return inifile_error(
			err, section, inifile_find(section, "address"),
			"only a TC-ASCII channel has an address, and only without a bus file");

	/* A line may have the name of one of its modules, or of something else. */
	if (line && source &&
	    (source->line != line ||
	     !config_find_input(config, inifile_get(section, "input", section->name), input, err)))
		source = NULL;
	input->source = source;
	if (source && !source->line)
		return 0;
	if (find_bus_input(config, source, section, input, err))
		return -EINVAL;
	if (line && input->source->line != line)
		return inifile_error(err, section, entry, "%s is on %s", input->source->name,
				     input->source->line->name);
	return 0;
}

/* A bus file's channels are there already, in its order. Only a second section adds one. */
static struct log_channel *claim(const struct inifile_section *section, struct line_input input,
				 struct error *err)
{
	struct source *source = input.source;
	bool from_file = source->line && source->line->from_file;
	struct log_channel *channel;

	if (from_file && !source->channels[input.index].section_line)
		return &source->channels[input.index];

	channel = config_new_channel(source, err);
	if (channel) {
		channel->index = input.index;
		channel->input = from_file ? source->channels[input.index].input :
					     inifile_get(section, "input", section->name);
	}
	return channel;
}

int config_add_channel(struct config *config, const struct inifile_section *section,
		       struct error *err)
{
	struct line_input input = {};
	struct log_channel *channel;

	if (inifile_check_keys(section, keys, ARRAY_SIZE(keys), err) ||
	    find_input(config, section, &input, err) || !input.source)
		return -EINVAL;

	channel = claim(section, input, err);
	return channel ? read_channel(config, section, channel, err) :
			 inifile_blame(err, section, NULL);
}
