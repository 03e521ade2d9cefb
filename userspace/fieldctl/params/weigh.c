// SPDX-License-Identifier: GPL-2.0-or-later
/* fieldctl zero, clear-peaks and calibrate: the indicator's commands, checked by reading back. */
#include <math.h>
#include <unistd.h>

#include "fieldctl/params/configure.h"
#include "fieldctl/readings/sample.h"
#include "lib/text/text.h"
#include "modbus-xjc-f600.h"

#define ALL_CHANNELS 0
#define FOLLOW_US (XJC_FOLLOW_MS * US_PER_MS)
#define POLL_US (XJC_FOLLOW_POLL_MS * US_PER_MS)

#define CHANNEL_HELP "CHANNEL is the instrument's number from 1, or a name such as count0 or gross1"

/* From 1, as the instrument counts. */
static int take_channel(const struct configure *run, int argc, char **argv, unsigned int *channel)
{
	const struct module *module = run->instrument.module;
	const struct modbus_channel *named;

	if (!(module->spec.model->features & MODBUS_WEIGHING))
		return usage_error("%s is no weighing indicator", module->spec.model->name);
	if (argc != 1)
		return usage_error("give one channel");

	named = module_find_channel(module, argv[0]);
	if (named && named->index < module->spec.num_channels)
		*channel = named->index + 1;
	else if (text_same_word(argv[0], "all"))
		*channel = ALL_CHANNELS;
	else
		return option_number("the channel", argv[0], 1, module->spec.num_channels, channel);
	return EXIT_OK;
}

static int command(struct configure *run, const char *name, unsigned int channel, struct error *err)
{
	bool modbus = run->port.place.protocol == BUS_MODBUS;
	struct param param;

	return param_find(&run->table, name, &param, err) ?:
							    param_write(&run->port, &param,
					channel == ALL_CHANNELS && modbus ? XJC_ALL_CHANNELS : channel,
									err);
}

static int sample(struct configure *run, struct module_scan *scan, struct error *err)
{
	return poll_once(&run->instrument.bus, run->instrument.master, run->instrument.module, scan,
			 err);
}

/* Waits until the channel, or each, reads @target to within a hundredth of its value in @scale. */
static int await_value(struct configure *run, unsigned int channel, double target,
		       const struct module_scan *scale, struct error *err)
{
	const struct module *module = run->instrument.module;
	double tolerance = module->spec.zero_tolerance / pow(10, module->spec.decimals);
	unsigned int index = channel ? channel - 1 : 0, end = channel ?: module->spec.num_channels;
	int64_t deadline_us = clock_us() + FOLLOW_US;
	char text[READING_TEXT_SIZE];
	struct module_scan scan;

	for (;;) {
		bool last = clock_us() > deadline_us;
		int ret = sample(run, &scan, err);

		if (ret)
			return ret;
		while (index < end && scan.readings[index].status == MODBUS_STATUS_OK &&
		       fabs(scan.readings[index].value - target) <=
			       fmax(tolerance,
				    fabs(scale->readings[index].value) / XJC_RESIDUE_DIVISOR))
			index++;
		if (index == end)
			return 0;
		if (last)
			return error_set(err, -EREMOTEIO, "channel %u reads %s, not %g", index + 1,
					 *reading_text(&scan.readings[index], text) ? text :
										      "no value",
					 target);
		if (clock_sleep_until(clock_us() + POLL_US))
			return error_wait(err, -EINTR);
	}
}

static int tare(struct configure *run, int argc, char **argv, void *context __attribute__((unused)))
{
	struct module_scan before;
	unsigned int channel = 0;
	struct error err;
	int ret = take_channel(run, argc, argv, &channel) ?: configure_open(run);

	if (ret)
		return ret;

	ret = sample(run, &before, &err);
	if (ret)
		return fail(ret, &err);
	ret = command(run, "zero", channel, &err) ?: await_value(run, channel, 0, &before, &err);
	if (ret == -EREMOTEIO)
		note("the instrument does not zero a load that moves, or that is outside its zero range");
	return ret ? fail(ret, &err) : EXIT_OK;
}

static int clear_peaks(struct configure *run, int argc, char **argv,
		       void *context __attribute__((unused)))
{
	unsigned int channel = 0;
	struct error err;
	int ret = take_channel(run, argc, argv, &channel) ?: configure_open(run);

	if (ret)
		return ret;

	ret = command(run, "clear-peaks", channel, &err);
	return ret ? fail(ret, &err) : EXIT_OK;
}

static int await_enter(struct error *err)
{
	struct pollfd input = { .fd = STDIN_FILENO, .events = POLLIN };
	char byte = 0;

	while (byte != '\n') {
		int ret = clock_poll(&input, 1, CLOCK_NEVER);

		if (ret < 0)
			return error_wait(err, ret);
		if (read(STDIN_FILENO, &byte, 1) != 1)
			return error_set(err, -ECANCELED,
					 "the input ended before Enter was pressed");
	}
	return 0;
}

static int find_step(const struct configure *run, const char *step, unsigned int channel,
		     const char *value, struct param_change *change, struct error *err)
{
	char name[PARAM_NAME_SIZE];

	snprintf(name, sizeof(name), "calibration-%s%u", step, channel);
	return param_find(&run->table, name, &change->param, err) ?:
		       param_parse(&change->param, value, &change->wanted, err);
}

/* The instrument is locked while it waits for the user. */
static int guide(struct configure *run, unsigned int channel, struct param_change steps[2],
		 struct error *err)
{
	double weight = steps[1].wanted;
	struct module_scan scale = {};
	int ret = param_changes_prepare(&run->port, steps, 2, err);

	if (ret)
		return ret;

	scale.readings[channel - 1].value = weight;
	fprintf(stderr,
		"Step 1 of 2: take all load off channel %u, let it settle, and press Enter.\n",
		channel);
	ret = await_enter(err) ?: param_changes_apply(&run->port, &steps[0], 1, run->password, err);
	ret = ret ?: await_value(run, channel, 0, &scale, err);
	if (ret)
		return ret;

	fprintf(stderr, "Step 2 of 2: load channel %u with %g, let it settle, and press Enter.\n",
		channel, weight);
	ret = await_enter(err) ?: param_changes_apply(&run->port, &steps[1], 1, run->password, err);
	return ret ?: await_value(run, channel, weight, &scale, err);
}

static int calibrate(struct configure *run, int argc, char **argv, void *context)
{
	const char *weight = *(const char **)context;
	struct param_change steps[2] = {};
	unsigned int channel = 0;
	struct error err;
	int ret;

	if (take_channel(run, argc, argv, &channel))
		return EXIT_USAGE;
	if (channel == ALL_CHANNELS || !weight)
		return usage_error("give one channel, and the test weight with --weight");
	if (find_step(run, "zero", channel, "0", &steps[0], &err) ||
	    find_step(run, "span", channel, weight, &steps[1], &err))
		return usage_error("--weight: %s", err.text);
	if (steps[1].wanted <= 0)
		return usage_error("--weight must be above 0");
	ret = configure_permit(run, &steps[0]) ?: configure_open(run);
	if (ret)
		return ret;

	ret = guide(run, channel, steps, &err);
	if (ret && steps[0].done)
		note("the zero point is new, and the calibration is not complete: do it again before weighing");
	if (ret)
		return fail(ret, &err);
	printf("channel %u is calibrated, and reads %g to within 1%%\n", channel, steps[1].wanted);
	return EXIT_OK;
}

static int zero_run(int argc, char **argv)
{
	return configure_run(argc, argv, NULL, false, tare, NULL);
}

static int clear_peaks_run(int argc, char **argv)
{
	return configure_run(argc, argv, NULL, false, clear_peaks, NULL);
}

static int calibrate_run(int argc, char **argv)
{
	const char *weight = NULL;
	const struct verb_option options[] = { OPTION_TEXT("weight", &weight), {} };

	return configure_run(argc, argv, options, true, calibrate, &weight);
}

static const struct verb zero_verb = {
	.name = "zero",
	.summary = "zero an indicator's channel",
	.help = "Usage: fieldctl zero [OPTION]... CHANNEL|all\n"
		"Take the present load as zero, and check that the channel then reads so.\n" CHANNEL_HELP
		".\n\n" INSTRUMENT_HELP "\n"
		"Example:\n"
		"  fieldctl zero --port /dev/ttyUSB0 --model xjc-f600 1\n",
	.run = zero_run,
};
FIELDCTL_VERB(zero_verb);

static const struct verb clear_peaks_verb = {
	.name = "clear-peaks",
	.summary = "clear an indicator's peak and valley",
	.help = "Usage: fieldctl clear-peaks [OPTION]... CHANNEL|all\n"
		"Start a channel's peak and valley afresh.\n" CHANNEL_HELP ".\n\n" INSTRUMENT_HELP
		"\n"
		"Example:\n"
		"  fieldctl clear-peaks --port /dev/ttyUSB0 --model xjc-f600 all\n",
	.run = clear_peaks_run,
};
FIELDCTL_VERB(clear_peaks_verb);

static const struct verb calibrate_verb = {
	.name = "calibrate",
	.summary = "calibrate an indicator's channel with a test weight",
	.help = "Usage: fieldctl calibrate --confirm --weight WEIGHT [OPTION]... CHANNEL\n"
		"Lead through the zero point and the span. The old calibration is lost.\n" CHANNEL_HELP
		".\n\n"
		"Options:\n"
		"  --weight WEIGHT      of the test weight, in the instrument's unit\n" CHANGE_HELP
		"\n" INSTRUMENT_HELP "\n"
		"Example:\n"
		"  fieldctl calibrate --port /dev/ttyUSB0 --model xjc-f600 --confirm --weight 500 1\n",
	.run = calibrate_run,
};
FIELDCTL_VERB(calibrate_verb);
