/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Clocks in nanoseconds, and wall-clock times as text. */
#ifndef FIELDIIO_TIMESTAMP_H
#define FIELDIIO_TIMESTAMP_H

#include <stdint.h>
#include <time.h>

#define TIMESTAMP_SIZE 48

enum timestamp_style {
	TIMESTAMP_UTC, /* 2025-03-09T13:05:09.250Z */
	TIMESTAMP_LOCAL, /* 2025-03-09T14:05:09.250+01:00 */
	TIMESTAMP_PLAIN, /* 2025-03-09 14:05:09.250: local, as spreadsheets read it */
};

/* Reads CLOCK_REALTIME, CLOCK_MONOTONIC or another clock. */
int64_t timestamp_now_ns(clockid_t clock);
/* The wall clock in microseconds, as a history keeps its times. */
int64_t timestamp_wall_us(void);

/*
 * Writes a time since the epoch, cut to 0..9 @decimals of a second. Returns @text. A plain time
 * that the clock shows twice has its offset too.
 */
const char *timestamp_format(char text[TIMESTAMP_SIZE], int64_t time_ns, enum timestamp_style style,
			     int decimals);

#endif
