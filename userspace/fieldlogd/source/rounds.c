// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/param.h>

#include "fieldlogd/journal.h"
#include "fieldlogd/source/relay.h"
#include "fieldlogd/source/rounds.h"
#include "fieldlogd/stall.h"
#include "lib/modbus/kernel-find.h"
#include "lib/poll/poller.h"
#include "lib/text/timestamp.h"

/* Modules that are read within this, and within half a period, share one row of an export. */
#define SAME_TIME_US (500 * US_PER_MS)
/* So many rounds in a row must disagree, before a line is called too slow or fast enough. */
#define SLOW_ROUNDS 5
/* A module's trouble stands for at least this long, so that a flaky one does not flood the journal. */
#define TROUBLE_US (10 * US_PER_S)

/* @units: once it has been read. @said_us: when its trouble was told. @failed_us: last seen. */
struct module_state {
	struct unit_set *units;
	int64_t said_us;
	int64_t failed_us;
};

/**
 * struct rounds - the state of an open line
 * @worker: its thread
 * @line: that thread's
 * @poller: it has the master
 * @relays: its outputs
 * @states: one for each module
 * @period_us: of a round
 * @time_us: the time that scans are being given
 * @too_slow: for its rate; empty if it is not
 * @contrary: the rounds in a row that spoke against @too_slow
 * @answered: some module ever has
 * @busy_us: in this round: the time taken by modules that answered
 * @dropped: likewise: the connection was, and had to be made anew
 * @scan: of the module in hand
 */
struct rounds {
	const struct worker *worker;
	struct log_line *line;
	struct poller poller;
	struct relays relays;
	struct module_state *states;
	int64_t period_us;
	int64_t time_us;
	struct error too_slow;
	unsigned int contrary;
	bool answered;
	int64_t busy_us;
	bool dropped;
	struct module_scan scan;
};

bool source_is_polled(const struct source *source)
{
	if (!source->line->in_kernel)
		return true;

	for_each_channel(channel, source) {
		if (source_module(source)->spec.channels[channel->index].output)
			return true;
	}
	return false;
}

static struct input_unit unit_of(const void *context __attribute__((unused)),
				 const struct source *source, size_t index)
{
	const struct modbus_channel *input;

	if (!source->line->from_file)
		return (struct input_unit){ "", modbus_unit_everyday(MODBUS_TYPE_COUNT) };

	input = &source_module(source)->spec.channels[source->channels[index].index];
	return (struct input_unit){ modbus_channel_unit(input), reading_unit(input) };
}

static void deliver(struct rounds *rounds, struct source *source)
{
	struct unit_set **units = &rounds->states[source->module].units;
	struct item *scan;

	*units = *units ?: source_units(source, unit_of, NULL);
	scan = *units ? item_scan(source, *units) : NULL;
	if (!scan)
		return;

	if (rounds->scan.time_us)
		scan->time_us -= clock_us() - rounds->scan.time_us;
	if (llabs(scan->time_us - rounds->time_us) > MIN(SAME_TIME_US, rounds->period_us / 2))
		rounds->time_us = scan->time_us;
	scan->time_us = rounds->time_us;
	for (size_t i = 0; i < source->count; i++) {
		const struct reading *reading = &rounds->scan.readings[source->channels[i].index];

		scan_set(scan, i, reading->status, reading->value, reading->decimals);
	}
	scan_deliver(scan, rounds->worker->queue);
}

/*
 * Some gateways hang up when a module is silent, and that must not cost the others their turn.
 * A /dev/modbusN that comes back may be another line, so it is not opened again here.
 */
static int reconnect(struct rounds *rounds, struct error *err)
{
	struct master *master = rounds->poller.master;

	rounds->dropped = true;
	return master_kind(master) == PORT_TCP || master_kind(master) == PORT_RTU_TCP ?
		       master_revive(master, err) :
		       -ENOLINK;
}

static void report(struct rounds *rounds, struct source *source, const struct polled *polled)
{
	struct module_state *state = &rounds->states[source->module];
	const struct error *trouble = polled->result ? &polled->cause : NULL;
	int64_t now_us = clock_us();
	struct error faults;

	if (!trouble && *rounds->scan.faults) {
		error_set(&faults, 0, "it reports: %s", rounds->scan.faults);
		trouble = &faults;
	}
	if (trouble)
		state->failed_us = now_us;
	if (state->said_us && now_us - (trouble ? state->said_us : state->failed_us) < TROUBLE_US)
		return;

	state->said_us = trouble ? now_us : 0;
	journal_trouble_of("source", source->name, &source->trouble, trouble);
}

static int read_source(struct rounds *rounds, struct source *source, struct error *err)
{
	const struct polled *polled = &rounds->poller.polled[source->module];
	int64_t began_us = stall_clock_us();
	int ret = poller_read(&rounds->poller, source->module, &rounds->scan);

	rounds->line->turn_us = clock_us();
	if (!poll_can_go_on(ret) && !polled->skipped) {
		*err = polled->cause;
		if (ret != -ENOLINK || reconnect(rounds, err))
			return ret;
	}
	/* Its replies may have lain in a buffer for any time. */
	if (stall_since(began_us))
		return 0;

	deliver(rounds, source);
	report(rounds, source, polled);
	relays_observe(&rounds->relays, source_module(source),
		       polled->answered ? &rounds->scan : NULL);
	if (polled->answered) {
		rounds->answered = true;
		rounds->busy_us += stall_clock_us() - began_us;
	}
	return 0;
}

static int drive(struct rounds *rounds, struct error *err)
{
	int ret = relays_drive(&rounds->relays, err);

	rounds->line->turn_us = clock_us();
	return ret ? reconnect(rounds, err) : 0;
}

static void judge_pace(struct rounds *rounds)
{
	bool slow = rounds->busy_us > rounds->period_us;

	rounds->contrary = slow == !!*rounds->too_slow.text ? 0 : rounds->contrary + 1;
	if (rounds->contrary < SLOW_ROUNDS)
		return;

	rounds->contrary = 0;
	rounds->too_slow.text[0] = '\0';
	if (slow)
		error_set(&rounds->too_slow, 0,
			  "the line is too slow for %g scans a second, and gives about %.2g",
			  rounds->line->pace.rate_hz, (double)US_PER_S / (double)rounds->busy_us);
}

static int run_round(struct rounds *rounds, struct error *err)
{
	struct log_line *line = rounds->line;
	int ret;

	rounds->time_us = 0;
	rounds->busy_us = 0;
	rounds->dropped = false;
	rounds->poller.spare_until_us = clock_us() + rounds->period_us / 2;
	for_each_source(source, line->config) {
		if (source->line != line || !source_is_polled(source) || line->config->retired)
			continue;
		ret = drive(rounds, err) ?: read_source(rounds, source, err);
		if (ret)
			return ret;
	}
	if (rounds->dropped && !rounds->busy_us)
		return -ENOLINK;

	judge_pace(rounds);
	journal_trouble_of("source", line->name, &line->trouble,
			   *rounds->too_slow.text ? &rounds->too_slow : NULL);
	return 0;
}

static void await(const struct rounds *rounds, int64_t due_us)
{
	struct pollfd wake = { .fd = rounds->line->wake_fd, .events = POLLIN };
	eventfd_t count;

	due_us = MIN(due_us, relays_due_us(&rounds->relays));
	if (clock_us() < due_us && clock_poll(&wake, 1, due_us) > 0)
		eventfd_read(wake.fd, &count);
}

static int serve(struct rounds *rounds, int kernel_bus, struct error *err)
{
	int64_t due_us = clock_us(), check_us = due_us + ROUNDS_KERNEL_CHECK_US;
	const struct log_line *line = rounds->line;
	int ret = 0;

	while (!ret && !line->config->retired) {
		int64_t now_us = clock_us();

		if (now_us >= check_us) {
			if (kernel_bus_find(&line->bus) != kernel_bus)
				return 0;
			check_us = now_us + ROUNDS_KERNEL_CHECK_US;
		}
		if (now_us >= due_us) {
			due_us += ((now_us - due_us) / rounds->period_us + 1) * rounds->period_us;
			ret = run_round(rounds, err);
		}
		ret = ret ?: drive(rounds, err);
		if (!ret)
			await(rounds, MIN(due_us, check_us));
	}
	if (!ret) {
		relays_finish(&rounds->relays);
		rounds->line->finished = true;
	}
	return ret;
}

static bool needs_master(const struct rounds *rounds)
{
	for_each_source(source, rounds->line->config) {
		if (source->line == rounds->line && source_is_polled(source))
			return true;
	}
	return rounds->relays.count;
}

static int open_poller(struct rounds *rounds, struct error *err)
{
	if (poller_open(&rounds->poller, err))
		return -ENOMEM;

	for_each_source(source, rounds->line->config) {
		bool wanted[MODBUS_CHANNELS_MAX] = {};

		if (source->line != rounds->line)
			continue;
		for_each_channel(channel, source)
			wanted[channel->index] = true;
		poller_choose(&rounds->poller, source->module, wanted);
	}
	return 0;
}

static int open_and_serve(struct rounds *rounds, const char *port, int kernel_bus,
			  struct error *err)
{
	const struct bus *bus = &rounds->line->bus;
	struct master_config config = master_config_of(bus);
	int ret = relays_open(&rounds->relays, rounds->line, &rounds->poller, err);

	config.link.port = port;
	rounds->poller = (struct poller){ bus, .modules = bus->modules,
					  .count = bus->module_count };
	if (!ret && needs_master(rounds))
		ret = master_open(&rounds->poller.master, &config, err);
	ret = ret ?: open_poller(rounds, err) ?: serve(rounds, kernel_bus, err);

	poller_close(&rounds->poller);
	master_close(rounds->poller.master);
	relays_close(&rounds->relays);
	return ret;
}

int rounds_run(const struct worker *worker, const char *port, int kernel_bus, bool *answered,
	       struct error *err)
{
	struct module_state *states = calloc(worker->line->bus.module_count, sizeof(*states));
	struct rounds rounds = {
		.worker = worker,
		.line = worker->line,
		.states = states,
		.period_us = (int64_t)(US_PER_S / worker->line->pace.rate_hz),
	};
	int ret = states ? open_and_serve(&rounds, port, kernel_bus, err) :
			   error_set(err, -ENOMEM, "out of memory");

	*answered = rounds.answered;
	free(states);
	return ret;
}
