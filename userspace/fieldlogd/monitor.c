// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>

#include "fieldlogd/journal.h"
#include "fieldlogd/monitor.h"
#include "fieldlogd/outlet/live.h"
#include "fieldlogd/outputs.h"
#include "fieldlogd/source.h"
#include "lib/text/timestamp.h"

/* On top of its timeout, for a source to be opened. */
#define START_GRACE_US (2 * US_PER_S)

static struct history_alarm describe(const struct log_channel *channel, enum alarm_kind kind)
{
	const struct alarm *alarm = &channel->alarms[kind];
	struct history_alarm change = {
		.time_us = alarm->last.time_us,
		.kind = kind,
		.active = alarm->active,
		.value = alarm->last.value,
		.limit = kind == ALARM_FAULT ? NAN : channel->rules.limits[kind],
	};

	memcpy(change.channel, channel->record.name, sizeof(change.channel));
	memcpy(change.unit, channel->record.unit, sizeof(change.unit));
	return change;
}

static void announce(struct monitor *monitor, struct log_channel *channel, enum alarm_kind kind,
		     double value, int64_t time_us)
{
	struct alarm *alarm = &channel->alarms[kind];
	struct history_alarm change;

	alarm->last.time_us = time_us;
	alarm->last.value = value;
	alarm->untold += !!monitor->config->program;
	monitor->changed = true;

	change = describe(channel, kind);
	journal_alarm(&change);
	outlets_alarm(monitor->outlets, &change);
	queue_push(&monitor->recorder.queue, item_alarm(&change));
}

/* @values is NULL for none. */
static void judge(struct monitor *monitor, struct source *source, const double *values,
		  int64_t time_us)
{
	int64_t now_us = clock_us();

	for (size_t i = 0; i < source->count; i++) {
		struct log_channel *channel = &source->channels[i];
		double value = values ? values[i] : NAN;

		for (enum alarm_kind kind = 0; kind < ALARM_KINDS; kind++) {
			if (alarm_update(&channel->alarms[kind], kind, &channel->rules, value,
					 now_us))
				announce(monitor, channel, kind, value, time_us);
		}
	}
}

static void take_scan(struct monitor *monitor, struct item *scan)
{
	struct source *source = scan->source;

	if (source->config != monitor->config) {
		item_free(scan);
		return;
	}

	for (size_t i = 0; scan->units != source->units && i < source->count; i++)
		memcpy(source->channels[i].record.unit, scan->units->units[i], HISTORY_UNIT_SIZE);
	source->units = scan->units;
	source->lost = false;
	source->heard_us = clock_us();
	source->time_us = scan->time_us;
	source->up = scan->notes[0].status != STATUS_LOST;
	source->scans++;
	source->failures += !source->up;
	for (size_t i = 0; i < source->count; i++) {
		source->channels[i].value = scan->values[i];
		source->channels[i].note = scan->notes[i];
	}
	if (!scan->excused)
		judge(monitor, source, scan->values, scan->time_us);
	queue_push(&monitor->recorder.queue, scan);
}

void monitor_take_scans(struct monitor *monitor)
{
	struct item *scan;

	while ((scan = queue_pop(&monitor->inbox)))
		take_scan(monitor, scan);
	if (monitor->changed)
		outputs_update(monitor->config);
	monitor->changed = false;
}

/* Changes inside a hold-off are told at its end, as one. */
static void tell_program(struct monitor *monitor, struct log_channel *channel, int64_t now_us)
{
	for (enum alarm_kind kind = 0; kind < ALARM_KINDS; kind++) {
		struct alarm *alarm = &channel->alarms[kind];
		struct history_alarm change;

		if (!alarm->untold || now_us < alarm->quiet_until_us)
			continue;

		change = describe(channel, kind);
		if (program_run(&monitor->programs, monitor->config->program, &change,
				alarm->untold)) {
			alarm->untold = 0;
			alarm->quiet_until_us = now_us + monitor->config->hold_off_us;
		}
	}
}

static void publish(struct monitor *monitor)
{
	struct live *live = outlets_any(monitor->outlets) ? live_make(monitor->config) : NULL;

	if (live) {
		recorder_health(&monitor->recorder, &live->storage);
		outlets_report(monitor->outlets, live);
	}
	live_publish(live);
	outlets_start(monitor->outlets);
}

void monitor_tick(struct monitor *monitor)
{
	struct config *config = monitor->config;
	int64_t now_us = clock_us();

	monitor_take_scans(monitor);
	programs_reap(&monitor->programs);
	for (struct source *source = config->sources;
	     source < config->sources + config->source_count; source++) {
		if (now_us - source->heard_us > source->timeout_us) {
			if (!source->lost && source->units)
				queue_push(&monitor->recorder.queue,
					   item_scan(source, source->units));
			source->failures += !source->lost;
			source->lost = true;
			source->up = false;
			for (size_t i = 0; i < source->count; i++) {
				source->channels[i].value = NAN;
				source->channels[i].note.status = STATUS_LOST;
			}
			judge(monitor, source, NULL, timestamp_now_ns(CLOCK_REALTIME) / 1000);
		}
		for (size_t i = 0; config->program && i < source->count; i++)
			tell_program(monitor, &source->channels[i], now_us);
	}

	for (size_t i = 0; i < config->output_count; i++)
		monitor->changed |= !!*config->outputs[i].trouble.text;
	monitor_take_scans(monitor);
	publish(monitor);
}

static struct log_channel *find_channel(const struct config *config, const char *name)
{
	for (const struct source *source = config->sources;
	     source < config->sources + config->source_count; source++) {
		for (size_t i = 0; i < source->count; i++) {
			if (!strcmp(source->channels[i].record.name, name))
				return &source->channels[i];
		}
	}
	return NULL;
}

static bool any_state(const struct log_channel *channel)
{
	for (const struct alarm *alarm = channel->alarms; alarm < channel->alarms + ALARM_KINDS;
	     alarm++) {
		if (alarm->pending || alarm->untold || alarm->quiet_until_us)
			return true;
	}
	return false;
}

static void inherit_alarms(struct config *config, const struct config *old)
{
	for (const struct source *source = old->sources; source < old->sources + old->source_count;
	     source++) {
		for (const struct log_channel *from = source->channels;
		     from < source->channels + source->count; from++) {
			struct log_channel *to = any_state(from) ?
							 find_channel(config, from->record.name) :
							 NULL;

			if (to)
				memcpy(to->alarms, from->alarms, sizeof(to->alarms));
		}
	}
}

static int switch_over(struct monitor *monitor, struct config *config, struct error *err)
{
	struct config *old = monitor->config;
	int ret;

	if (old && strcmp(old->history_path, config->history_path))
		return error_set(err, -EINVAL, "the history's path changes only at a restart");

	ret = old ? 0 : recorder_start(&monitor->recorder, config, err);
	if (ret)
		return ret;
	if (old)
		inherit_alarms(config, old);
	ret = outputs_open(config, old, err);
	if (ret && !old)
		recorder_stop(&monitor->recorder);
	return ret;
}

int monitor_configure(struct monitor *monitor, struct config *config, struct error *err)
{
	int ret = switch_over(monitor, config, err);

	if (ret) {
		config_put(config);
		return ret;
	}

	if (monitor->config) {
		monitor->config->retired = true;
		config->generation = monitor->config->generation + 1;
	}
	config_put(monitor->config);
	monitor->config = config;
	recorder_set_limits(&monitor->recorder, config);

	/* One that cannot be started is lost, and raises its alarms. */
	for (struct source *source = config->sources;
	     source < config->sources + config->source_count; source++) {
		source->heard_us = clock_us() + START_GRACE_US;
		if (source_start(source, &monitor->inbox, err))
			journal(LOG_ERR, "%s", err->text);
	}
	outlets_replace(monitor->outlets, config->outlets);
	publish(monitor);
	return 0;
}

void monitor_stop(struct monitor *monitor)
{
	monitor->config->retired = true;
	sources_await();
	monitor_take_scans(monitor);
	outputs_close(monitor->config);
	outlets_release(monitor->outlets);
	live_publish(NULL);
	recorder_stop(&monitor->recorder);
	config_put(monitor->config);
}
