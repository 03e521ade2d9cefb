// SPDX-License-Identifier: GPL-2.0-or-later
#include <sys/eventfd.h>

#include "fieldlogd/journal.h"
#include "fieldlogd/outputs.h"
#include "lib/link/clock.h"

#define CONSUMER "fieldlogd"
#define CHECK_US (2 * US_PER_S)

static void find_wanted(const struct config *config, bool wanted[CONFIG_OUTPUTS_MAX])
{
	memset(wanted, 0, CONFIG_OUTPUTS_MAX * sizeof(*wanted));
	for_each_source(source, config) {
		for_each_channel(channel, source) {
			for (int kind = 0; kind < ALARM_KINDS; kind++) {
				if (channel->outputs[kind] && channel->alarms[kind].active)
					wanted[channel->outputs[kind] - config->outputs] = true;
			}
		}
	}
}

/* The polarity is applied here, so that a reload can change it on a line that is held. */
static bool level_of(const struct alarm_output *output)
{
	return output->on != output->active_low;
}

static void set_gpio(struct alarm_output *output)
{
	struct error err;
	int ret = output->gpio ? gpio_set(output->gpio, level_of(output), &err) : -ENODEV;

	/* A chip that has gone and come back must be opened anew. */
	if (ret == -ENODEV) {
		gpio_close(output->gpio);
		output->gpio = NULL;
		ret = gpio_open_output(&output->gpio, output->chip, output->offset, false,
				       level_of(output), CONSUMER, &err);
	}
	journal_trouble_of("output", output->name, &output->trouble, ret ? &err : NULL);
	output->due_us = clock_us() + CHECK_US;
}

static void set(struct alarm_output *output, bool on)
{
	output->on = on;
	if (output->chip)
		set_gpio(output);
	else
		eventfd_write(output->line->wake_fd, 1);
}

static void take_over(struct alarm_output *output, struct config *old)
{
	for_each_output(held, old) {
		if (!output_same_target(held, output))
			continue;
		output->gpio = held->gpio;
		held->gpio = NULL;
		held->released = true;
	}
}

void outputs_open(struct config *config, struct config *old)
{
	bool wanted[CONFIG_OUTPUTS_MAX];

	if (old) {
		for_each_output(output, config)
			take_over(output, old);
		outputs_close(old);
	}
	find_wanted(config, wanted);
	for_each_output(output, config)
		set(output, wanted[output - config->outputs]);
}

void outputs_update(struct config *config)
{
	bool wanted[CONFIG_OUTPUTS_MAX];

	if (!config->output_count || config->retired)
		return;

	find_wanted(config, wanted);
	for_each_output(output, config) {
		if (wanted[output - config->outputs] != output->on)
			set(output, !output->on);
	}
}

/* Only a look at a line tells that its chip has gone, or has lost its power for a moment. */
void outputs_tick(struct config *config)
{
	for_each_output(output, config) {
		if (!output->chip || clock_us() < output->due_us)
			continue;
		if (*output->trouble.text || gpio_get(output->gpio) != level_of(output))
			set_gpio(output);
		output->due_us = clock_us() + CHECK_US;
	}
}

void outputs_close(struct config *config)
{
	for_each_output(output, config) {
		if (!output->released)
			set(output, output->on_when_stopped);
		gpio_close(output->gpio);
		output->gpio = NULL;
	}
}
