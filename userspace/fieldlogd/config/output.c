// SPDX-License-Identifier: GPL-2.0-or-later
/* The [output] sections. */
#include "fieldlogd/config/sections.h"
#include "lib/models/output.h"

static int read_gpio(struct alarm_output *output, const struct inifile_section *section,
		     struct error *err)
{
	/* The last is here to be suggested for a slip. */
	static const char *const keys[] = { "active-low", "when-stopped", "chip", "line",
					    "channel" };

	output->chip = inifile_get(section, "chip", "");
	if (inifile_check_keys(section, keys, ARRAY_SIZE(keys), err) ||
	    inifile_require(section, "chip", err) || inifile_require(section, "line", err))
		return -EINVAL;
	return inifile_get_uint(section, "line", 0, UINT16_MAX, &output->offset, err);
}

static int read_channel(struct config *config, struct alarm_output *output,
			const struct inifile_section *section, struct error *err)
{
	static const char *const keys[] = { "off", "on", "active-low", "when-stopped", "channel" };
	const struct inifile_entry *entry = inifile_find(section, "channel");
	struct line_input input;

	if (inifile_check_keys(section, keys, ARRAY_SIZE(keys), err))
		return -EINVAL;
	if (config_find_input(config, entry->value, &input, err))
		return inifile_blame(err, section, entry);

	output->line = input.source->line;
	output->module = source_module(input.source);
	output->channel = &output->module->spec.channels[input.index];
	for (int on = 0; on < 2; on++) {
		if (output_parse(output->channel, inifile_get(section, keys[on], on ? "1" : "0"),
				 &output->samples[on], err))
			return inifile_blame(err, section,
					     inifile_find(section, keys[on]) ?: entry);
	}
	if (output->samples[0] == output->samples[1])
		return inifile_error(err, section, NULL, "on and off are the same value");
	return 0;
}

bool output_same_target(const struct alarm_output *a, const struct alarm_output *b)
{
	if (a->chip || b->chip)
		return a->chip && b->chip && a->offset == b->offset && !strcmp(a->chip, b->chip);

	/* Lines without a port are told apart by their modules' names. */
	return !strcmp(a->line->bus.port, b->line->bus.port) &&
	       (*a->line->bus.port || !strcmp(a->module->label, b->module->label)) &&
	       a->module->address == b->module->address &&
	       modbus_spans_overlap(modbus_field_span(&a->channel->field),
				    modbus_field_span(&b->channel->field));
}

int config_add_output(struct config *config, const struct inifile_section *section,
		      struct error *err)
{
	struct alarm_output *output = &config->outputs[config->output_count];

	if (config->output_count == CONFIG_OUTPUTS_MAX)
		return inifile_error(err, section, NULL, "more than %d outputs",
				     CONFIG_OUTPUTS_MAX);

	output->name = section->name;
	if ((inifile_find(section, "channel") ? read_channel(config, output, section, err) :
						read_gpio(output, section, err)) ||
	    inifile_get_bool(section, "active-low", &output->active_low, err) ||
	    inifile_get_bool(section, "when-stopped", &output->on_when_stopped, err))
		return -EINVAL;

	for_each_output(other, config) {
		if (output_same_target(other, output))
			return inifile_error(err, section, NULL,
					     "that %s is output '%s'; let the alarms share it",
					     output->chip ? "line" : "channel", other->name);
	}
	config->output_count++;
	return 0;
}
