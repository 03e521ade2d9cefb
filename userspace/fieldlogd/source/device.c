// SPDX-License-Identifier: GPL-2.0-or-later
/* An IIO device as a source: one that the configuration names, or a module of the kernel's bus. */
#include <math.h>
#include <stdlib.h>

#include "fieldlogd/journal.h"
#include "fieldlogd/source/worker.h"
#include "lib/iio/reader.h"
#include "lib/modbus/kernel-find.h"

static struct input_unit unit_of(const void *reader,
				 const struct source *source __attribute__((unused)), size_t index)
{
	const struct reader_channel *input = &((const struct reader *)reader)->channels[index];

	return (struct input_unit){ input->missing ? NULL : input->unit, input->conversion };
}

static unsigned int status_of(const struct reader_channel *input)
{
	if (input->missing)
		return STATUS_NO_INPUT;
	return isnan(input->value) ? input->status ?: MODBUS_STATUS_NO_VALUE : MODBUS_STATUS_OK;
}

static void deliver(const struct worker *worker, const struct reader *reader,
		    struct unit_set *units)
{
	struct item *scan = units ? item_scan(worker->source, units) : NULL;

	if (!scan)
		return;

	scan->time_us = reader->our_time_ns / 1000;
	scan->excused = reader->gap;
	for (size_t i = 0; i < worker->source->count; i++) {
		const struct reader_channel *input = &reader->channels[i];

		scan_set(scan, i, status_of(input), input->value, input->decimals);
	}
	scan_deliver(scan, worker->queue);
}

/* Returns whether any scan came. */
static bool read_device(const struct worker *worker, const char *device, const char **inputs,
			struct error *err)
{
	struct source *source = worker->source;
	const struct reader_config config = {
		.uri = source->uri,
		.device = device,
		.inputs = inputs,
		.count = source->count,
		.rate_hz = source->pace.rate_hz,
		.poll = source->pace.poll,
		.by_label = source->line,
		.allow_missing = true,
		.cancel = &source->config->retired,
	};
	struct unit_set *units = NULL;
	struct reader reader;
	int ret;

	for (size_t i = 0; i < source->count; i++)
		inputs[i] = source->channels[i].input;

	ret = reader_open(&reader, &config, err);
	while (!ret && !source->config->retired) {
		ret = reader_next(&reader, err);
		if (ret)
			break;
		units = units ?: source_units(source, unit_of, &reader);
		deliver(worker, &reader, units);
		journal_trouble_of("source", source->name, &source->trouble,
				   *reader.trouble.text ? &reader.trouble : NULL);
	}
	if (!source->config->retired)
		source_fail(source, worker->queue);
	reader_close(&reader);
	return units;
}

/* The bus is looked for anew, since its number may by now be another line's. */
static int find_module(const struct source *source, struct kernel_device *module, struct error *err)
{
	int number = kernel_bus_find(&source->line->bus);

	if (number < 0)
		return error_set(err, number, "the kernel's bus has gone");
	return kernel_module_find(number, &source->line->bus, source_module(source), module, err);
}

bool device_run(const struct worker *worker)
{
	struct source *source = worker->source;
	struct error err = { "out of memory" };
	struct kernel_device module;
	const char **inputs;
	bool any = false;

	if (source->line && !source->line->in_kernel)
		return true;

	inputs = calloc(source->count, sizeof(*inputs));
	if (inputs && (!source->line || !find_module(source, &module, &err)))
		any = read_device(worker, source->device ?: module.iio, inputs, &err);
	else
		source_fail(source, worker->queue);
	if (!source->config->retired)
		journal_trouble_of("source", source->name, &source->trouble, &err);
	free(inputs);
	return any;
}
