// SPDX-License-Identifier: GPL-2.0-or-later
/* fieldctl watch: reads modules over and over, and keeps what the view shows. */
#include <limits.h>
#include <math.h>
#include <stdlib.h>

#include "fieldctl/watch/watch.h"
#include "lib/text/parse.h"

#define INTERVAL_DEFAULT_S 0.5
#define INTERVAL_MIN_S 0.01
#define INTERVAL_MAX_S 3600.0
/* Also how soon the view follows a change of the terminal's size. */
#define REDRAW_US (250 * US_PER_MS)

static void forget(struct trend *trend)
{
	trend->min.status = MODBUS_STATUS_UNAVAILABLE;
	trend->max.status = MODBUS_STATUS_UNAVAILABLE;
	for (int i = 0; i < TREND_POINTS; i++)
		trend->points[i] = NAN;
}

static void remember(struct trend *trend, struct reading reading)
{
	bool good = reading.status == MODBUS_STATUS_OK;
	bool first = trend->min.status != MODBUS_STATUS_OK;

	trend->now = reading;
	memmove(trend->points, trend->points + 1, (TREND_POINTS - 1) * sizeof(*trend->points));
	trend->points[TREND_POINTS - 1] = good ? reading.value : NAN;
	if (good && (first || reading.value < trend->min.value))
		trend->min = reading;
	if (good && (first || reading.value > trend->max.value))
		trend->max = reading;
}

static void forget_all(struct watch *watch)
{
	for (unsigned int m = 0; m < watch->instrument->module_count; m++) {
		const struct watched *watched = &watch->modules[m];

		for (unsigned int i = 0; i < watched->module->spec.channel_count; i++)
			forget(&watched->trends[i]);
	}
}

/* Fails only if the port does. */
static int poll_module(struct watch *watch, unsigned int index, struct error *err)
{
	struct watched *watched = &watch->modules[index];
	const struct module *module = watched->module;
	struct module_scan scan;
	int ret = poller_read(&watch->poller, index, &scan);

	watched->polled = &watch->poller.polled[index];
	/* The next request opens an adapter that has come back. */
	if (!poll_can_go_on(ret) && ret != -ENOLINK) {
		*err = watched->polled->cause;
		return ret;
	}

	memcpy(watched->faults, scan.faults, sizeof(scan.faults));
	for (unsigned int i = 0; i < module->spec.channel_count; i++)
		remember(&watched->trends[i], scan.readings[i]);
	return 0;
}

static void take_key(struct watch *watch, int key)
{
	if (key == 'r')
		forget_all(watch);
	else if (key == SCREEN_UP || key == 'k')
		watch->top--;
	else if (key == SCREEN_DOWN || key == 'j')
		watch->top++;
	else if (key == SCREEN_PAGE_UP || key == 'b')
		watch->top -= watch->page;
	else if (key == SCREEN_PAGE_DOWN || key == ' ')
		watch->top += watch->page;
}

/* Serves the keyboard until the deadline, and at least once. -EINTR to quit. */
static int attend(struct watch *watch, int64_t deadline_us)
{
	int key;

	do {
		int64_t now_us = clock_us();
		int64_t until_us = deadline_us < now_us + REDRAW_US ? deadline_us :
								      now_us + REDRAW_US;

		key = screen_key(&watch->screen, until_us);
		if (key == 'q' || key == 'Q' || interrupted())
			return -EINTR;
		take_key(watch, key);
		if (watch->screen.live && (key || clock_us() >= watch->drawn_us + REDRAW_US))
			watch_draw(watch);
	} while (key || clock_us() < deadline_us);
	return 0;
}

static int poll_all(struct watch *watch, struct error *err)
{
	int ret = 0;

	for (unsigned int i = 0; i < watch->instrument->module_count && !ret; i++)
		ret = attend(watch, 0) ?: poll_module(watch, i, err);
	if (!ret)
		watch_draw(watch);
	return ret;
}

static int watch_loop(struct watch *watch, unsigned int count, struct error *err)
{
	int64_t next_us = clock_us();
	int ret = 0;

	for (unsigned int done = 0; !ret && (!count || done < count) && !ferror(stdout); done++) {
		ret = attend(watch, next_us) ?: poll_all(watch, err);
		next_us += (int64_t)(watch->interval_s * US_PER_S);
		/* After a slow round, go on from now and do not hurry to catch up. */
		if (next_us < clock_us())
			next_us = clock_us();
	}
	return ret;
}

static int allocate(struct watch *watch)
{
	watch->modules = calloc(watch->instrument->module_count, sizeof(*watch->modules));
	if (!watch->modules)
		return -ENOMEM;

	for (unsigned int m = 0; m < watch->instrument->module_count; m++) {
		struct watched *watched = &watch->modules[m];

		watched->module = &watch->instrument->module[m];
		watched->trends = calloc(watched->module->spec.channel_count,
					 sizeof(*watched->trends));
		if (!watched->trends)
			return -ENOMEM;
		for (unsigned int i = 0; i < watched->module->spec.channel_count; i++)
			watched->trends[i].now.status = MODBUS_STATUS_UNAVAILABLE;
	}
	forget_all(watch);
	return 0;
}

/* A run of so many rounds ends as read would have for the last of them. */
static int last_failure(const struct watch *watch, struct error *err)
{
	for (unsigned int i = 0; i < watch->instrument->module_count; i++) {
		const struct polled *polled = &watch->poller.polled[i];

		if (polled->result) {
			*err = polled->cause;
			return polled->result;
		}
	}
	return 0;
}

static int watch_modules(struct instrument *instrument, double interval_s, unsigned int count)
{
	struct watch watch = {
		.instrument = instrument,
		.poller = { &instrument->bus, instrument->master, instrument->module,
			    .count = instrument->module_count },
		.columns = sample_columns(instrument),
		.interval_s = interval_s,
	};
	struct error err = { "out of memory" };
	int ret = allocate(&watch) ?: poller_open(&watch.poller, &err);

	if (!ret) {
		interrupt_catch();
		screen_open(&watch.screen);
		ret = watch_loop(&watch, count, &err) ?: last_failure(&watch, &err);
		screen_close(&watch.screen);
	}
	for (unsigned int i = 0; watch.modules && i < instrument->module_count; i++)
		free(watch.modules[i].trends);
	poller_close(&watch.poller);
	free(watch.modules);
	return ret && ret != -EINTR ? fail(ret, &err) : EXIT_OK;
}

static int take_interval(const char *text, double *interval_s)
{
	struct error err;

	if (text && parse_double(text, interval_s, &err))
		return usage_error("--interval: %s", err.text);
	if (*interval_s < INTERVAL_MIN_S || *interval_s > INTERVAL_MAX_S)
		return usage_error("--interval must be from %g to %g seconds", INTERVAL_MIN_S,
				   INTERVAL_MAX_S);
	return EXIT_OK;
}

static int run(int argc, char **argv)
{
	double interval_s = INTERVAL_DEFAULT_S;
	const char *interval = NULL;
	unsigned int count = 0;
	const struct verb_option options[] = {
		OPTION_TEXT("interval", &interval),
		OPTION_NUMBER("count", &count, 1, INT_MAX),
		{},
	};
	struct instrument instrument;
	int status = instrument_parse(&instrument, &argc, argv, options, NEED_MODULES);

	status = status ?: options_no_operands(argc, argv);
	status = status ?: take_interval(interval, &interval_s);
	status = status ?: sample_open(&instrument);
	status = status ?: watch_modules(&instrument, interval_s, count);
	instrument_close(&instrument);
	return status;
}

static const struct verb watch_verb = {
	.name = "watch",
	.summary = "show live values, with trend lines and faults",
	.help = "Usage: fieldctl watch --port PORT --model MODEL --address N [OPTION]...\n"
		"       fieldctl watch --bus FILE [--module NAME] [OPTION]...\n"
		"Show every channel live. q quits, r resets the extremes and trend lines, and\n"
		"the arrow and page keys scroll.\n"
		"\n"
		"Options:\n"
		"  --interval SECONDS   between readings (default 0.5)\n"
		"  --count N            stop after so many readings\n"
		"\n" INSTRUMENT_HELP "\n"
		"Example:\n"
		"  fieldctl watch --bus bus.ini --interval 1\n",
	.run = run,
};
FIELDCTL_VERB(watch_verb);
