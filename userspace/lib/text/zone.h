/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The local clock, which skips some times and shows others twice. A time counts from the epoch. A
 * wall time is what the clock shows, counted as if that were UTC.
 */
#ifndef FIELDIIO_ZONE_H
#define FIELDIIO_ZONE_H

#include <stdbool.h>
#include <stdint.h>

#define ZONE_DAY_S 86400
#define ZONE_OFFSET_SIZE 16

/* How far the local clock is ahead of UTC. */
int64_t zone_offset_s(int64_t time_s);
/* Writes that as "+01:00". Returns @text. */
const char *zone_offset_text(char text[ZONE_OFFSET_SIZE], int64_t time_s);
/*
 * Returns how often the clock shows @wall_s, from 0 to 2, and gives those times in order. If it is
 * never shown, @times_s[0] is when the clock leaps over it.
 */
int zone_resolve(int64_t wall_s, int64_t times_s[2]);
/* Whether the clock shows the same at another time. */
bool zone_repeats(int64_t time_s);

/*
 * Intervals that begin when the clock shows a multiple of @step_us, and weeks on Monday. Where the
 * clock goes back, those of up to an hour come again, and a longer one lasts longer.
 */
struct zone_grid {
	int64_t step_us;
	bool utc;
};

/* The start of the interval that holds @time_us, and of the one after it. */
int64_t zone_grid_floor(struct zone_grid grid, int64_t time_us);
int64_t zone_grid_next(struct zone_grid grid, int64_t time_us);

#endif
