/* SPDX-License-Identifier: GPL-2.0-or-later */
/* When an alarm is raised and cleared. It reads no clock and does no I/O. */
#ifndef FIELDLOGD_ALARM_H
#define FIELDLOGD_ALARM_H

#include "lib/history/history.h"

/* A limit that is not set is NAN. */
struct alarm_rules {
	double limits[ALARM_LIMITS];
	double hysteresis;
	int64_t delay_us;
	int64_t fault_delay_us;
};

/**
 * struct alarm - one alarm's state; zero it to start
 * @active: it is raised
 * @pending: its cause holds, and the delay is running
 * @since_us: since when
 * @last: its newest change
 * @untold: the changes that the user's program has not heard of
 * @quiet_until_us: the end of its hold-off
 */
struct alarm {
	bool active;
	bool pending;
	int64_t since_us;
	struct {
		int64_t time_us;
		double value;
	} last;
	unsigned int untold;
	int64_t quiet_until_us;
};

/*
 * Takes a value, NAN for none, and returns whether the alarm has changed. Without a value a limit's
 * alarm stays as it is: a broken sensor does not make an oven safe.
 */
bool alarm_update(struct alarm *alarm, enum alarm_kind kind, const struct alarm_rules *rules,
		  double value, int64_t now_us);
/* Its newest change, as one of @channel's. */
struct history_alarm alarm_describe(const struct alarm *alarm, enum alarm_kind kind,
				    const struct history_channel *channel);

#endif
