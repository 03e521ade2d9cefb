// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>
#include <sys/param.h>

#include "fieldlogd/journal.h"
#include "fieldlogd/source/relay.h"

#define CHECK_US (2 * US_PER_S)
/* One that cannot be read is simply written again. */
#define REWRITE_US (5 * US_PER_S)
#define RETRY_MIN_US (MODBUS_BACKOFF_MIN_MS * US_PER_MS)
#define RETRY_SILENT_MAX_US (MODBUS_BACKOFF_MAX_MS * US_PER_MS)
/* A write that is answered and does not hold may be wearing out an EEPROM. */
#define RETRY_MAX_US (30 * US_PER_S)

#define for_each_relay(each, relays) for_each_of(each, (relays)->list, (relays)->count)

static s64 sample_of(const struct relay *relay)
{
	return relay->config->samples[relay->on != relay->config->active_low];
}

static void note_failure(struct relays *relays, struct relay *relay)
{
	relay->wait_us = MIN(2 * relay->wait_us ?: RETRY_MIN_US,
			     relay->silent ? RETRY_SILENT_MAX_US : RETRY_MAX_US);
	relay->due_us = clock_us() + relay->wait_us;

	/* One probe does for all the outputs of a silent board, and another of them is next. */
	for_each_relay(other, relays) {
		if (relay->silent && other->silent &&
		    other->config->module == relay->config->module)
			other->due_us = MAX(other->due_us, relay->due_us) - (other != relay);
	}
}

static int drive(struct relays *relays, struct relay *relay, struct master *master,
		 struct error *err)
{
	struct alarm_output *config = relay->config;
	bool on = config->on, held = relay->holds && on == relay->on;
	struct output_change change;
	int ret;

	/* A change is worth every retry, whatever went before. */
	relay->module.retries = relay->silent && on == relay->on ? 0 : config->module->retries;
	if (on != relay->on)
		relay->wait_us = 0;
	relay->on = on;

	ret = output_keep(&relay->output, master, sample_of(relay), &change, err);
	journal_trouble_of("output", config->name, &config->trouble, ret ? err : NULL);
	relay->holds = !ret;
	relay->silent = !modbus_answered(ret);
	if (ret) {
		note_failure(relays, relay);
		return ret;
	}

	if (held && change.written && change.confirmed)
		journal(LOG_WARNING, "output %s had changed by itself, and was set again",
			config->name);
	relay->wait_us = 0;
	relay->due_us = clock_us() + (change.confirmed ? CHECK_US : REWRITE_US);
	return 0;
}

/* A change first, and else the one that has been due longest; or NULL. */
static struct relay *next_due(const struct relays *relays, int64_t now_us)
{
	struct relay *next = NULL;

	for_each_relay(relay, relays) {
		if (relay->on != relay->config->on)
			return relay;
		if (relay->due_us <= now_us && (!next || relay->due_us < next->due_us))
			next = relay;
	}
	return next;
}

int relays_drive(struct relays *relays, struct master *master, struct error *err)
{
	int64_t now_us = relays->count ? clock_us() : 0;
	struct relay *relay;

	while ((relay = next_due(relays, now_us))) {
		int ret = drive(relays, relay, master, err);

		/* After one failure's timeouts, the modules have their turn. */
		if (ret)
			return ret == -ENOLINK ? ret : 0;
	}
	return 0;
}

int64_t relays_due_us(const struct relays *relays)
{
	int64_t due_us = CLOCK_NEVER;

	for_each_relay(relay, relays)
		due_us = MIN(due_us, relay->on == relay->config->on ? relay->due_us : 0);
	return due_us;
}

void relays_observe(struct relays *relays, const struct module *module,
		    const struct module_scan *scan, bool returned)
{
	for_each_relay(relay, relays) {
		const struct modbus_channel *channel = relay->config->channel;
		const struct reading *reading;

		if (relay->config->module != module)
			continue;

		reading = &scan->readings[channel - module->spec.channels];
		if (returned)
			relay->due_us = 0;
		else if (relay->holds && reading->status == MODBUS_STATUS_OK)
			relay->due_us = output_shows(channel, reading, sample_of(relay)) ?
						clock_us() + CHECK_US :
						0;
	}
}

void relays_finish(struct relays *relays, struct master *master)
{
	struct error err;

	/* Those that answer come first, in case time runs out. */
	for (int silent = 0; silent < 2; silent++) {
		for_each_relay(relay, relays) {
			if (!relay->config->handed_over && relay->silent == silent &&
			    drive(relays, relay, master, &err) == -ENOLINK)
				return;
		}
	}
}

int relays_open(struct relays *relays, const struct log_line *line, struct error *err)
{
	*relays = (struct relays){ calloc(line->config->output_count + 1, sizeof(struct relay)),
				   0 };
	if (!relays->list)
		return error_set(err, -ENOMEM, "out of memory");

	for_each_output(config, line->config) {
		struct relay *relay = &relays->list[relays->count];

		if (config->line != line)
			continue;
		relay->config = config;
		relay->module = *config->module;
		relay->output.module = &relay->module;
		relay->output.channel = config->channel;
		relays->count++;
	}
	return 0;
}

void relays_close(struct relays *relays)
{
	for (size_t i = 0; i < relays->count; i++)
		output_forget(&relays->list[i].output);
	free(relays->list);
}
