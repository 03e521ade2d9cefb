// SPDX-License-Identifier: GPL-2.0-or-later
/* A line's thread: whether the kernel has the line, or its port is ours to open. */
#include <sys/param.h>
#include <unistd.h>

#include "fieldlogd/journal.h"
#include "fieldlogd/source/rounds.h"
#include "lib/link/access.h"
#include "lib/link/clock.h"
#include "lib/modbus/kernel-find.h"
#include "lib/modbus/master.h"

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
		if (source->line == line && !line->devices_started && !line->config->retired &&
		    !source_is_polled(source))
			worker_start(
				(struct worker){ line->config, worker->queue, .source = source });
	}
	line->devices_started = true;
}

/* The number in a port such as /dev/modbus0 may by now be another line's. */
static int check_modules(const struct log_line *line, int number, struct error *err)
{
	struct kernel_device device;
	int ret = 0;

	if (!*line->bus.port || master_port_kind(line->bus.port, err) != PORT_KERNEL)
		return 0;

	for_each_source(source, line->config) {
		if (!ret && source->line == line && source_is_polled(source))
			ret = kernel_module_find(number, &line->bus, source_module(source), &device,
						 err);
	}
	for_each_output(output, line->config) {
		if (!ret && output->line == line)
			ret = kernel_module_find(number, &line->bus, output->module, &device, err);
	}
	return ret;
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
	ret = check_modules(line, number, err) ?: rounds_run(worker, port, number, answered, err);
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
	} else if (clock_us() < line->free_from_us && !line->config->retired) {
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

	worker->line->turn_us = clock_us();
	if (ret)
		fail_line(worker, &err);
	return answered;
}

static const struct alarm_output *next_unreleased(const struct log_line *line,
						  const struct alarm_output *after)
{
	for_each_output(output, line->config) {
		if (output->line == line && !output->released && (!after || output > after))
			return output;
	}
	return NULL;
}

void line_finish(const struct worker *worker)
{
	const struct alarm_output *output = NULL;

	if (!worker->line->finished && next_unreleased(worker->line, NULL))
		line_run(worker);
	while ((output = next_unreleased(worker->line, output)))
		journal(LOG_ERR,
			"output %s could not be set as its when-stopped says, and is left as it is",
			output->name);
}
