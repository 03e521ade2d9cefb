// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>
#include <sys/stat.h>

#include "fieldlogd/journal.h"
#include "fieldlogd/judge.h"
#include "fieldlogd/outlet/live.h"
#include "fieldlogd/outputs.h"
#include "fieldlogd/source/source.h"
#include "fieldlogd/stall.h"
#include "lib/link/clock.h"

/* On top of its timeout, for a source to be opened. */
#define START_GRACE_US (2 * US_PER_S)

void monitor_take_scans(struct monitor *monitor)
{
	struct item *scan;

	if (stall_notice()) {
		for_each_source(source, monitor->config)
			source->stalled = true;
	}
	while ((scan = queue_pop(&monitor->inbox)))
		judge_scan(monitor, scan);
	if (monitor->changed)
		outputs_update(monitor->config);
	monitor->changed = false;
}

static void publish(struct monitor *monitor)
{
	struct live *live = outlets_any(monitor->outlets) ? live_make(monitor->config) : NULL;

	if (live) {
		recorder_health(monitor->recorder, &live->storage);
		outlets_report(monitor->outlets, live);
	}
	live_publish(live);
	outlets_start(monitor->outlets);
}

void monitor_tick(struct monitor *monitor)
{
	monitor_take_scans(monitor);
	judge_silence(monitor);
	monitor_take_scans(monitor);
	outputs_tick(monitor->config);
	programs_tick(&monitor->programs, monitor->config);
	publish(monitor);
}

static bool same_file(const char *path, const char *other)
{
	struct stat a, b;

	return !strcmp(path, other) || (!stat(path, &a) && !stat(other, &b) &&
					a.st_dev == b.st_dev && a.st_ino == b.st_ino);
}

/* Leaves *@started NULL if the recorder that runs has the right file. */
static int start_recorder(const struct monitor *monitor, const struct config *config,
			  struct recorder **started, struct error *err)
{
	struct recorder *recorder;
	int ret;

	if (monitor->recorder && same_file(monitor->recorder->path, config->history_path))
		return 0;

	recorder = malloc(sizeof(*recorder));
	ret = recorder ? recorder_start(recorder, config, err) :
			 error_set(err, -ENOMEM, "out of memory");
	if (ret) {
		free(recorder);
		return ret;
	}
	journal(LOG_INFO, "recording to %s", config->history_path);
	*started = recorder;
	return 0;
}

static void replace_recorder(struct monitor *monitor, struct recorder *recorder)
{
	if (monitor->recorder)
		recorder_stop(monitor->recorder);
	free(monitor->recorder);
	monitor->recorder = recorder;
}

static void take_over(struct monitor *monitor, struct config *config)
{
	struct config *old = monitor->config;

	if (old) {
		monitor_take_scans(monitor);
		judge_hand_over(monitor, config);
		config->generation = old->generation + 1;
	}
	outputs_open(config, old);
	if (old)
		sources_retire(old);
	config_put(old);
	monitor->config = config;
}

int monitor_configure(struct monitor *monitor, struct config *config, struct error *err)
{
	struct recorder *recorder = NULL;
	int ret = start_recorder(monitor, config, &recorder, err);

	if (ret) {
		config_put(config);
		return ret;
	}

	take_over(monitor, config);
	if (recorder) {
		replace_recorder(monitor, recorder);
		judge_record_raised(monitor);
	}
	recorder_set_limits(monitor->recorder, config);

	for_each_source(source, config)
		source->heard_us = clock_us() + START_GRACE_US;
	sources_start(config, &monitor->inbox);
	outlets_replace(monitor->outlets, config->outlets);
	publish(monitor);
	return 0;
}

void monitor_stop(struct monitor *monitor)
{
	outputs_close(monitor->config);
	sources_retire(monitor->config);
	outlets_release(monitor->outlets);
	live_publish(NULL);
	sources_await();
	monitor_take_scans(monitor);
	replace_recorder(monitor, NULL);
	config_put(monitor->config);
}
