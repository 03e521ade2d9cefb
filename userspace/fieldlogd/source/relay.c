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
/* An output that is undone again within this is being fought over. */
#define UNDONE_CALM_US (2 * RETRY_MAX_US)
/* A reload waits for this. */
#define FINISH_US (3 * US_PER_S)

#define for_each_relay(each, relays) for_each_of(each, (relays)->list, (relays)->count)

static s64 sample_of(const struct relay *relay)
{
	return relay->config->samples[relay->on != relay->config->active_low];
}

static int64_t doubled(int64_t wait_us, int64_t max_us)
{
	return MIN(2 * wait_us ?: RETRY_MIN_US, max_us);
}

/* A board is silent or not for all its outputs. When it returns, each is seen to at once. */
static void note_board(struct relays *relays, const struct module *module, bool silent)
{
	for_each_relay(relay, relays) {
		if (relay->config->module != module)
			continue;
		if (relay->silent && !silent)
			relay->due_us = 0;
		relay->silent = silent;
	}
}

static void note_failure(struct relays *relays, struct relay *relay, const struct error *err)
{
	relay->wait_us = doubled(relay->wait_us,
				 relay->silent ? RETRY_SILENT_MAX_US : RETRY_MAX_US);
	relay->due_us = clock_us() + relay->wait_us;

	/* One probe does for all the outputs of a silent board, and another of them is next. */
	for_each_relay(other, relays) {
		struct alarm_output *config = other->config;

		if (other != relay && (!relay->silent || config->module != relay->config->module))
			continue;
		if (other == relay || !*config->trouble.text)
			journal_trouble_of("output", config->name, &config->trouble, err);
		other->holds = false;
		other->wait_us = relay->wait_us;
		other->due_us = relay->due_us - (other != relay);
	}
}

static void note_undone(struct relay *relay)
{
	int64_t now_us = clock_us();

	if (!relay->undone_wait_us || now_us - relay->undone_us > UNDONE_CALM_US) {
		relay->undone_wait_us = 0;
		journal(LOG_WARNING, "output %s had changed by itself, and was set again",
			relay->config->name);
	}
	relay->undone_us = now_us;
	relay->undone_wait_us = doubled(relay->undone_wait_us, RETRY_MAX_US);
}

static void look_again(struct relay *relay, int64_t after_us)
{
	relay->due_us = MAX(clock_us() + after_us, relay->undone_us + relay->undone_wait_us);
}

static int drive(struct relays *relays, struct relay *relay, struct error *err)
{
	struct alarm_output *config = relay->config;
	int64_t began_us = clock_us();
	struct output_change change;
	int ret;

	relay->module.retries = relay->silent ? 0 : config->module->retries;
	ret = output_keep(&relay->output, relays->poller->master, sample_of(relay), &change, err);
	note_board(relays, config->module, !modbus_answered(ret));
	if (relay->silent)
		poller_charge_probe(relays->poller, began_us);
	if (ret) {
		note_failure(relays, relay, err);
		return ret;
	}

	if (relay->holds && change.written && change.confirmed)
		note_undone(relay);
	journal_trouble_of("output", config->name, &config->trouble, NULL);
	relay->holds = true;
	relay->wait_us = 0;
	look_again(relay, change.confirmed ? CHECK_US : REWRITE_US);
	return 0;
}

static void take_changes(struct relays *relays)
{
	for_each_relay(relay, relays) {
		if (relay->on == relay->config->on)
			continue;
		relay->on = !relay->on;
		relay->holds = false;
		relay->due_us = 0;
		relay->wait_us = 0;
	}
}

static int64_t due_us_of(const struct relays *relays, const struct relay *relay)
{
	return relay->silent ? MAX(relay->due_us, relays->poller->probe_us) : relay->due_us;
}

/* Boards that answer come first, and then what has been due longest; or NULL. */
static struct relay *next_due(const struct relays *relays, int64_t now_us)
{
	struct relay *next = NULL;

	for_each_relay(relay, relays) {
		if (due_us_of(relays, relay) <= now_us &&
		    (!next ||
		     (relay->silent == next->silent ? relay->due_us < next->due_us : next->silent)))
			next = relay;
	}
	return next;
}

int relays_drive(struct relays *relays, struct error *err)
{
	int64_t now_us = relays->count ? clock_us() : 0;

	for (size_t done = 0; done < relays->count; done++) {
		struct relay *relay;

		take_changes(relays);
		relay = next_due(relays, now_us);
		if (!relay)
			break;
		if (drive(relays, relay, err) == -ENOLINK)
			return -ENOLINK;
	}
	return 0;
}

int64_t relays_due_us(const struct relays *relays)
{
	int64_t due_us = CLOCK_NEVER;

	for_each_relay(relay, relays)
		due_us = MIN(due_us, relay->on == relay->config->on ? due_us_of(relays, relay) : 0);
	return due_us;
}

void relays_observe(struct relays *relays, const struct module *module,
		    const struct module_scan *scan)
{
	if (scan)
		note_board(relays, module, false);

	for_each_relay(relay, relays) {
		const struct modbus_channel *channel = relay->config->channel;
		const struct reading *reading;

		if (relay->config->module != module)
			continue;
		if (!scan) {
			/* A board that has never been read may still take writes. */
			relay->silent |= relay->output.readable;
			continue;
		}

		reading = &scan->readings[channel - module->spec.channels];
		if (relay->holds && reading->status == MODBUS_STATUS_OK)
			look_again(relay,
				   output_shows(channel, reading, sample_of(relay)) ? CHECK_US : 0);
	}
}

void relays_finish(struct relays *relays)
{
	int64_t end_us = clock_us() + FINISH_US;
	struct relay *relay;
	struct error err;

	take_changes(relays);
	for_each_relay(each, relays)
		each->due_us = 0;
	do {
		for_each_relay(each, relays) {
			if (each->config->released)
				each->due_us = CLOCK_NEVER;
		}
		relay = next_due(relays, CLOCK_NEVER - 1);
		if (!relay || (relay->due_us && MAX(relay->due_us, clock_us()) > end_us))
			break;
		clock_sleep_until(relay->due_us);
		if (!drive(relays, relay, &err))
			relay->config->released = true;
	} while (relay);
}

int relays_open(struct relays *relays, const struct log_line *line, struct poller *poller,
		struct error *err)
{
	*relays = (struct relays){ .poller = poller };
	relays->list = calloc(line->config->output_count + 1, sizeof(*relays->list));
	if (!relays->list)
		return error_set(err, -ENOMEM, "out of memory");

	for_each_output(config, line->config) {
		struct relay *relay = &relays->list[relays->count];

		if (config->line != line)
			continue;
		relay->config = config;
		relay->on = config->on;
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
