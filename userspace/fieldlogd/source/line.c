// SPDX-License-Identifier: GPL-2.0-or-later
/* A line's thread: whether the kernel has the line, or its port is ours to open. */
#include <sys/param.h>
#include <unistd.h>

#include "fieldlogd/journal.h"
#include "fieldlogd/source/rounds.h"
#include "lib/link/access.h"
#include "lib/link/clock.h"
#include "lib/modbus/kernel-find.h"

/*
 * A port has room for one master. If we were quicker than 'fieldctl attach', after its restart or
 * when an adapter is plugged in, the other programs would lose their IIO devices for good.
 */
#define ATTACH_RESTART_US (10 * US_PER_S)
#define ATTACH_PLUG_US (2 * US_PER_S)

static void fail_line(const struct worker *worker, const struct error *err)
{
	struct log_line *line = worker->line;

	if (line->config->retired)
		return;

	journal_trouble_of("source", line->name, &line->trouble, err);
	for_each_source(source, line->config) {
		if (source->line == line && source_is_polled(source))
			source_fail(source, worker->queue);
	}
	for_each_output(output, line->config) {
		if (output->line == line)
			journal_trouble_of("output", output->name, &output->trouble, err);
	}
}

static void start_devices(const struct worker *worker)
{
	struct log_line *line = worker->line;

	for_each_source(source, line->config) {
		if (source->line == line && !line->devices_started && !source_is_polled(source))
			worker_start(
				(struct worker){ line->config, worker->queue, .source = source });
	}
	line->devices_started = true;
}

static int run_in_kernel(const struct worker *worker, int number, bool *answered, struct error *err)
{
	struct log_line *line = worker->line;
	char port[sizeof("/dev/modbus2147483647")];
	int ret;

	snprintf(port, sizeof(port), "/dev/modbus%d", number);
	if (!atomic_exchange(&line->in_kernel, true))
		journal(LOG_INFO, "source %s: reading the IIO devices of %s", line->name, port);
	start_devices(worker);
	ret = rounds_run(worker, port, number, answered, err);
	*answered |= !ret;
	line->free_from_us = clock_us() + ATTACH_RESTART_US;
	return ret;
}

static int run_directly(const struct worker *worker, bool *answered, struct error *err)
{
	struct log_line *line = worker->line;
	const char *port = line->bus.port;

	line->in_kernel = false;
	if (!*port)
		return error_set(
			err, -ENODEV,
			"%s names no port, and no one bus of the kernel has all its modules; give --port, or the key port",
			line->bus.file.path);

	if (*port == '/' && access(port, F_OK)) {
		/* Opening it fails, and says why. */
		if (line->bus.protocol == BUS_MODBUS && !access(KERNEL_BUS_DIR, F_OK))
			line->free_from_us = MAX(line->free_from_us, clock_us() + ATTACH_PLUG_US);
	} else if (clock_us() < line->free_from_us) {
		*answered = true;
		return error_set(err, -EAGAIN, "waiting a moment for the kernel to take %s", port);
	}
	return rounds_run(worker, port, -ENOENT, answered, err);
}

bool line_run(const struct worker *worker)
{
	int number = kernel_bus_find(&worker->line->bus);
	bool answered = false;
	struct error err;
	int ret = number >= 0 ? run_in_kernel(worker, number, &answered, &err) :
				run_directly(worker, &answered, &err);

	if (ret)
		fail_line(worker, &err);
	return answered;
}
