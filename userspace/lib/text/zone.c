// SPDX-License-Identifier: GPL-2.0-or-later
/* Not mktime(), which guesses. This takes it that clocks change at most once in two days. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "lib/link/clock.h"
#include "lib/text/zone.h"

#define HOUR_US (3600 * US_PER_S)
#define DAY_US (ZONE_DAY_S * US_PER_S)
#define WEEK_US (7 * DAY_US)
#define FIRST_MONDAY_US (4 * DAY_US)

int64_t zone_offset_s(int64_t time_s)
{
	time_t time = (time_t)time_s;
	struct tm tm;

	return localtime_r(&time, &tm) ? tm.tm_gmtoff : 0;
}

const char *zone_offset_text(char text[ZONE_OFFSET_SIZE], int64_t time_s)
{
	int offset_s = (int)zone_offset_s(time_s);

	snprintf(text, ZONE_OFFSET_SIZE, "%c%02d:%02d", offset_s < 0 ? '-' : '+',
		 abs(offset_s) / 3600, abs(offset_s) / 60 % 60);
	return text;
}

/* The first second after @before_s with another offset, which @after_s has. */
static int64_t find_change(int64_t before_s, int64_t after_s)
{
	int64_t offset_s = zone_offset_s(before_s);

	while (after_s - before_s > 1) {
		int64_t middle_s = before_s + (after_s - before_s) / 2;

		if (zone_offset_s(middle_s) == offset_s)
			before_s = middle_s;
		else
			after_s = middle_s;
	}
	return after_s;
}

int zone_resolve(int64_t wall_s, int64_t times_s[2])
{
	int64_t old_s = wall_s - zone_offset_s(wall_s - ZONE_DAY_S);
	int64_t new_s = wall_s - zone_offset_s(wall_s + ZONE_DAY_S);
	int count = 0;

	if (old_s == new_s || old_s + zone_offset_s(old_s) == wall_s)
		times_s[count++] = old_s;
	if (old_s != new_s && new_s + zone_offset_s(new_s) == wall_s)
		times_s[count++] = new_s;
	if (!count)
		times_s[0] = find_change(new_s, old_s);
	return count;
}

bool zone_repeats(int64_t time_s)
{
	int64_t times_s[2];

	return zone_resolve(time_s + zone_offset_s(time_s), times_s) > 1;
}

static int64_t round_down(int64_t number, int64_t step)
{
	return number - (number % step + step) % step;
}

static int64_t seconds_of(int64_t time_us)
{
	return round_down(time_us, US_PER_S) / US_PER_S;
}

static int64_t offset_us(int64_t time_us)
{
	return zone_offset_s(seconds_of(time_us)) * US_PER_S;
}

static int64_t next_multiple(int64_t wall_us, int64_t step_us)
{
	int64_t origin_us = step_us % WEEK_US ? 0 : FIRST_MONDAY_US;

	return round_down(wall_us - origin_us, step_us) + origin_us + step_us;
}

/* When the clock first shows @wall_us, or leaps over it. */
static int64_t first_reached(int64_t wall_us)
{
	int64_t wall_s = seconds_of(wall_us), times_s[2];
	bool shown = zone_resolve(wall_s, times_s);

	return times_s[0] * US_PER_S + (shown ? wall_us - wall_s * US_PER_S : 0);
}

int64_t zone_grid_next(struct zone_grid grid, int64_t time_us)
{
	int64_t old_us = grid.utc ? 0 : offset_us(time_us), new_us, change_us;
	int64_t wall_us = next_multiple(time_us + old_us, grid.step_us);

	if (grid.utc)
		return wall_us;
	if (grid.step_us > HOUR_US) {
		while (first_reached(wall_us) <= time_us)
			wall_us += grid.step_us;
		return first_reached(wall_us);
	}

	new_us = offset_us(wall_us - old_us);
	if (new_us == old_us)
		return wall_us - old_us;
	change_us = find_change(seconds_of(time_us), seconds_of(wall_us - old_us)) * US_PER_S;
	if (change_us + new_us >= wall_us)
		return change_us;
	return next_multiple(change_us + new_us - 1, grid.step_us) - new_us;
}

int64_t zone_grid_floor(struct zone_grid grid, int64_t time_us)
{
	int64_t start_us = INT64_MAX, next_us;

	for (int64_t back_us = grid.step_us; start_us > time_us; back_us *= 2)
		start_us = zone_grid_next(grid, time_us - back_us);
	while ((next_us = zone_grid_next(grid, start_us)) <= time_us)
		start_us = next_us;
	return start_us;
}
