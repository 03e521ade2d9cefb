// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>
#include <sys/param.h>

#include "fieldlogd/journal.h"
#include "fieldlogd/judge.h"
#include "lib/link/clock.h"
#include "lib/text/timestamp.h"

static void announce(struct monitor *monitor, struct log_channel *channel, enum alarm_kind kind,
		     double value, int64_t time_us)
{
	struct alarm *alarm = &channel->alarms[kind];
	struct history_alarm change;

	/* A late scan does not date an alarm's end before its start. Only the wall clock can. */
	alarm->last.time_us = MAX(time_us, MIN(alarm->last.time_us, timestamp_wall_us()));
	alarm->last.value = value;
	alarm->untold += !!monitor->config->program;
	monitor->changed = true;

	change = alarm_describe(alarm, kind, &channel->record);
	journal_alarm(&change, alarm->active ? status_words(channel->note.status) :
					       "it is no longer watched");
	outlets_alarm(monitor->outlets, &change);
	queue_push(&monitor->recorder->queue, item_alarm(&change));
}

static void judge(struct monitor *monitor, struct source *source, int64_t time_us)
{
	int64_t now_us = clock_us();

	for_each_channel(channel, source) {
		for (enum alarm_kind kind = 0; kind < ALARM_KINDS; kind++) {
			if (alarm_update(&channel->alarms[kind], kind, &channel->rules,
					 channel->value, now_us))
				announce(monitor, channel, kind, channel->value, time_us);
		}
	}
}

/* Just after its last scan, so that one which is merely late still comes after the mark. */
static void mark_gap(struct monitor *monitor, struct source *source)
{
	struct item *gap = item_scan(source, source->units);

	if (gap)
		gap->time_us =
			MIN(gap->time_us,
			    source->time_us + (int64_t)(US_PER_S / source->pace.rate_hz / 2));
	queue_push(&monitor->recorder->queue, gap);
}

static void lose(struct monitor *monitor, struct source *source)
{
	if (!source->lost) {
		if (source->units)
			mark_gap(monitor, source);
		source->lost = true;
		source->up = false;
		source->failures++;
		source->time_us = timestamp_wall_us();
		for_each_channel(channel, source) {
			channel->value = NAN;
			channel->note.status = STATUS_LOST;
		}
	}
	judge(monitor, source, timestamp_wall_us());
}

static void take_values(struct source *source, const struct item *scan)
{
	source->up = false;
	for (size_t i = 0; i < source->count; i++) {
		struct log_channel *channel = &source->channels[i];

		if (scan->units != source->units)
			memcpy(channel->record.unit, scan->units->units[i], HISTORY_UNIT_SIZE);
		channel->value = scan->values[i];
		channel->note = scan->notes[i];
		source->up |= channel->note.status != MODBUS_STATUS_NO_REPLY &&
			      channel->note.status != MODBUS_STATUS_BAD_REPLY;
	}
	source->units = scan->units;
	source->time_us = scan->time_us;
	source->heard_us = clock_us();
	source->lost = false;
	source->scans++;
	source->failures += !source->up;
}

void judge_scan(struct monitor *monitor, struct item *scan)
{
	struct source *source = scan->source;

	/* One that has never been read gets its time, as when a network comes up at boot. */
	if (source->config == monitor->config && !scan->units && source->units)
		lose(monitor, source);
	if (source->config != monitor->config || !scan->units) {
		item_free(scan);
		return;
	}

	if (source->stalled && source->units && !source->lost &&
	    scan->time_us - source->time_us > source->pace.patience_us) {
		source->stalled = false;
		mark_gap(monitor, source);
	}
	take_values(source, scan);
	if (!scan->excused)
		judge(monitor, source, scan->time_us);
	queue_push(&monitor->recorder->queue, scan);
}

static bool is_overdue(const struct source *source)
{
	const struct log_line *line = source->line;
	int64_t now_us = clock_us(), silent_us = now_us - source->heard_us;

	if (line && silent_us > line->turn_max_us && now_us - line->turn_us > line->turn_max_us)
		return true;
	return silent_us > (source->failing ? source->pace.patience_us : source->pace.timeout_us);
}

void judge_silence(struct monitor *monitor)
{
	for_each_source(source, monitor->config) {
		if (source->lost || is_overdue(source))
			lose(monitor, source);
	}
}

static struct log_channel *find_channel(const struct config *config, const char *name)
{
	for_each_source(source, config) {
		for_each_channel(channel, source) {
			if (!strcmp(channel->record.name, name))
				return channel;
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

static void hand_over_channel(struct monitor *monitor, struct log_channel *from,
			      struct log_channel *to)
{
	for (enum alarm_kind kind = 0; kind < ALARM_KINDS; kind++) {
		struct alarm *alarm = &from->alarms[kind];

		if (alarm->active &&
		    (!to || (kind != ALARM_FAULT && isnan(to->rules.limits[kind])))) {
			alarm->active = false;
			alarm->pending = false;
			announce(monitor, from, kind, NAN, timestamp_wall_us());
		}
		if (!to && alarm->untold)
			programs_adopt(&monitor->programs, alarm, kind, &from->record);
	}
	if (!to)
		return;

	memcpy(to->alarms, from->alarms, sizeof(to->alarms));
	if (!*to->record.unit)
		memcpy(to->record.unit, from->record.unit, sizeof(to->record.unit));
}

void judge_hand_over(struct monitor *monitor, struct config *config)
{
	for_each_source(source, monitor->config) {
		for_each_channel(channel, source) {
			if (any_state(channel))
				hand_over_channel(monitor, channel,
						  find_channel(config, channel->record.name));
		}
	}
}

static void record_raised(struct recorder *recorder, const struct log_channel *channel)
{
	for (enum alarm_kind kind = 0; kind < ALARM_KINDS; kind++) {
		struct history_alarm change;

		if (!channel->alarms[kind].active)
			continue;
		change = alarm_describe(&channel->alarms[kind], kind, &channel->record);
		queue_push(&recorder->queue, item_alarm(&change));
	}
}

void judge_record_raised(struct monitor *monitor)
{
	for_each_source(source, monitor->config) {
		for_each_channel(channel, source)
			record_raised(monitor->recorder, channel);
	}
}
