// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/param.h>

#include "fieldlogd/journal.h"
#include "fieldlogd/source/relay.h"
#include "fieldlogd/source/rounds.h"
#include "lib/modbus/kernel-find.h"
#include "lib/poll/poller.h"
#include "lib/text/timestamp.h"

/* Modules that are read within this, and within half a period, share one row of an export. */
#define SAME_TIME_US (500 * US_PER_MS)
/* So many rounds in a row must disagree, before a line is called too slow or fast enough. */
#define SLOW_ROUNDS 5

/**
 * struct rounds - the state of an open line
 * @worker: its thread
 * @line: that thread's
 * @poller: it has the master
 * @relays: its outputs
 * @units: for each module, once it has been read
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
	struct unit_set **units;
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
	struct unit_set **units = &rounds->units[source->module];
	struct item *scan;

	*units = *units ?: source_units(source, unit_of, NULL);
	scan = *units ? item_scan(source, *units) : NULL;
	if (!scan)
		return;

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

static int read_source(struct rounds *rounds, struct source *source, struct error *err)
{
	const struct polled *polled = &rounds->poller.polled[source->module];
	bool answered_before = polled->answered;
	int64_t began_us = clock_us();
	int ret = poller_read(&rounds->poller, source->module, &rounds->scan);
	struct error faults;

	if (!poll_can_go_on(ret) && !polled->skipped) {
		*err = polled->cause;
		if (ret != -ENOLINK || reconnect(rounds, err))
			return ret;
	}

	deliver(rounds, source);
	if (polled->answered) {
		rounds->answered = true;
		rounds->busy_us += clock_us() - began_us;
		relays_observe(&rounds->relays, source_module(source), &rounds->scan,
			       !answered_before);
	}

	if (!ret && *rounds->scan.faults)
		error_set(&faults, 0, "it reports: %s", rounds->scan.faults);
	journal_trouble_of("source", source->name, &source->trouble,
			   ret			? &polled->cause :
			   *rounds->scan.faults ? &faults :
						  NULL);
	return 0;
}

static int drive(struct rounds *rounds, struct error *err)
{
	return relays_drive(&rounds->relays, rounds->poller.master, err) ? reconnect(rounds, err) :
									   0;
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
	if (!ret)
		relays_finish(&rounds->relays, rounds->poller.master);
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

static int open_and_serve(struct rounds *rounds, const char *port, int kernel_bus,
			  struct error *err)
{
	const struct bus *bus = &rounds->line->bus;
	struct master_config config = master_config_of(bus);
	int ret = relays_open(&rounds->relays, rounds->line, err);

	config.link.port = port;
	rounds->poller = (struct poller){ bus, .modules = bus->modules,
					  .count = bus->module_count };
	if (!ret && needs_master(rounds))
		ret = master_open(&rounds->poller.master, &config, err);
	ret = ret ?: poller_open(&rounds->poller, err) ?: serve(rounds, kernel_bus, err);

	poller_close(&rounds->poller);
	master_close(rounds->poller.master);
	relays_close(&rounds->relays);
	return ret;
}

int rounds_run(const struct worker *worker, const char *port, int kernel_bus, bool *answered,
	       struct error *err)
{
	struct unit_set **units = calloc(worker->line->bus.module_count, sizeof(struct unit_set *));
	struct rounds rounds = {
		.worker = worker,
		.line = worker->line,
		.units = units,
		.period_us = (int64_t)(US_PER_S / worker->line->pace.rate_hz),
	};
	int ret = units ? open_and_serve(&rounds, port, kernel_bus, err) :
			  error_set(err, -ENOMEM, "out of memory");

	*answered = rounds.answered;
	free(units);
	return ret;
}
