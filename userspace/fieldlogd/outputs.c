// SPDX-License-Identifier: GPL-2.0-or-later
#include "fieldlogd/journal.h"
#include "fieldlogd/outputs.h"

#define CONSUMER "fieldlogd"

static struct alarm_output *same_line(struct config *config, const struct alarm_output *output)
{
	for (size_t i = 0; config && i < config->output_count; i++) {
		if (config->outputs[i].line == output->line &&
		    !strcmp(config->outputs[i].chip, output->chip))
			return &config->outputs[i];
	}
	return NULL;
}

static void find_wanted(const struct config *config, bool wanted[CONFIG_OUTPUTS_MAX])
{
	memset(wanted, 0, CONFIG_OUTPUTS_MAX * sizeof(*wanted));
	for (const struct source *source = config->sources;
	     config->output_count && source < config->sources + config->source_count; source++) {
		for (const struct log_channel *channel = source->channels;
		     channel < source->channels + source->count; channel++) {
			for (int kind = 0; kind < ALARM_KINDS; kind++) {
				if (channel->outputs[kind] && channel->alarms[kind].active)
					wanted[channel->outputs[kind] - config->outputs] = true;
			}
		}
	}
}

/* The polarity is applied here, so that a reload can change it on a line that is held. */
static void drive(struct alarm_output *output, bool on)
{
	struct error err;
	bool failing = gpio_set(output->gpio, on != output->active_low, &err);

	journal_trouble(&output->trouble, output->name, failing ? &err : NULL);
	output->on = on;
}

int outputs_open(struct config *config, struct config *old, struct error *err)
{
	struct alarm_output *end = config->outputs + config->output_count;
	bool wanted[CONFIG_OUTPUTS_MAX];

	find_wanted(config, wanted);
	for (struct alarm_output *output = config->outputs; output < end; output++) {
		bool high = wanted[output - config->outputs] != output->active_low;
		int ret = same_line(old, output) ?
				  0 :
				  gpio_open_output(&output->gpio, output->chip, output->line, false,
						   high, CONSUMER, err);

		if (ret) {
			outputs_close(config);
			return error_prefix(err, ret, "output %s", output->name);
		}
	}

	for (struct alarm_output *output = config->outputs; output < end; output++) {
		struct alarm_output *held = same_line(old, output);

		if (held) {
			output->gpio = held->gpio;
			held->gpio = NULL;
		}
		drive(output, wanted[output - config->outputs]);
	}
	if (old)
		outputs_close(old);
	return 0;
}

void outputs_update(struct config *config)
{
	bool wanted[CONFIG_OUTPUTS_MAX];

	find_wanted(config, wanted);
	for (size_t i = 0; i < config->output_count; i++) {
		if (wanted[i] != config->outputs[i].on || *config->outputs[i].trouble.text)
			drive(&config->outputs[i], wanted[i]);
	}
}

void outputs_close(struct config *config)
{
	for (struct alarm_output *output = config->outputs;
	     output < config->outputs + config->output_count; output++) {
		if (output->gpio)
			drive(output, output->on_when_stopped);
		gpio_close(output->gpio);
		output->gpio = NULL;
	}
}
