// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>

#include "fieldlogd/alarm.h"

static bool cause_holds(const struct alarm *alarm, enum alarm_kind kind,
			const struct alarm_rules *rules, double value)
{
	double slack = alarm->active ? rules->hysteresis : 0;

	if (kind == ALARM_FAULT)
		return isnan(value);
	return kind <= ALARM_HIGH ? value > rules->limits[kind] - slack :
				    value < rules->limits[kind] + slack;
}

bool alarm_update(struct alarm *alarm, enum alarm_kind kind, const struct alarm_rules *rules,
		  double value, int64_t now_us)
{
	int64_t delay_us = kind == ALARM_FAULT ? rules->fault_delay_us : rules->delay_us;
	bool was_active = alarm->active;

	/* The delay runs on, or a flickering sensor would hold an alarm off for ever. */
	if (kind != ALARM_FAULT && isnan(value) && !isnan(rules->limits[kind]))
		return false;

	if (cause_holds(alarm, kind, rules, value)) {
		if (!alarm->pending)
			alarm->since_us = now_us;
		alarm->pending = true;
		alarm->active |= now_us - alarm->since_us >= delay_us;
	} else {
		alarm->pending = false;
		alarm->active = false;
	}
	return alarm->active != was_active;
}

struct history_alarm alarm_describe(const struct alarm *alarm, enum alarm_kind kind,
				    const struct history_channel *channel)
{
	struct history_alarm change = {
		.time_us = alarm->last.time_us,
		.kind = kind,
		.active = alarm->active,
		.value = alarm->last.value,
		.limit = kind == ALARM_FAULT ? NAN : channel->limits[kind],
	};

	memcpy(change.channel, channel->name, sizeof(change.channel));
	memcpy(change.unit, channel->unit, sizeof(change.unit));
	return change;
}
