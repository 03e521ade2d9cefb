// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#include "lib/history/survey.h"
#include "lib/link/clock.h"
#include "lib/text/timestamp.h"

/* The recorder may hold a sample for so long before readers see it. */
#define COMMIT_DELAY_US US_PER_S
/* A pause is longer than so many usual spacings, and than this. */
#define PAUSE_SPACINGS 3
#define PAUSE_MIN_US (2 * US_PER_S)
#define STRETCHES_FIRST 16

/* The latest sample, and the last spacings since a gap, the newest first; 0 if there is none. */
struct walk {
	bool begun;
	bool good;
	int64_t time_us;
	int64_t spacings_us[3];
};

/* The median, which neither one late sample nor one early one moves. */
static int64_t usual_us(const struct walk *walk)
{
	const int64_t *us = walk->spacings_us;

	return MAX(MIN(us[0], us[1]), MIN(MAX(us[0], us[1]), us[2]));
}

/* What the latest sample covers if a gap follows it. */
static int64_t reach_us(const struct walk *walk)
{
	return MIN(usual_us(walk), walk->spacings_us[0]);
}

/* On a polled line, a stream's own limit for gaps is minutes, and would hide a stop. */
static bool is_pause(const struct walk *walk, int64_t spacing_us)
{
	return spacing_us > MAX(PAUSE_SPACINGS * usual_us(walk), PAUSE_MIN_US);
}

/*
 * Notes the spacing up to the cursor's sample, and returns how much of it is covered. A recorder
 * that has lost a source, or stood still, stores one fault and then nothing: that is a gap too.
 */
static int64_t step(struct walk *walk, const struct history_cursor *cursor)
{
	int64_t spacing_us = cursor->time_us - walk->time_us, *us = walk->spacings_us;
	int64_t covered_us = spacing_us < 0 ? reach_us(walk) : MIN(spacing_us, reach_us(walk));

	if (cursor->after_gap || !walk->begun) {
		memset(walk->spacings_us, 0, sizeof(walk->spacings_us));
		return covered_us;
	}
	if (walk->good || !usual_us(walk) || !is_pause(walk, spacing_us))
		covered_us = spacing_us;
	us[2] = us[1] ?: spacing_us;
	us[1] = us[0] ?: spacing_us;
	us[0] = spacing_us;
	return covered_us;
}

static int cover(struct survey *survey, const struct walk *walk, int64_t to_us, struct error *err)
{
	struct history_span *stretches = survey->stretches;

	if (!walk->begun || (survey->good_only && !walk->good))
		return 0;
	if (survey->count && stretches[survey->count - 1].to_us == walk->time_us) {
		stretches[survey->count - 1].to_us = to_us;
		return 0;
	}

	if (survey->count == survey->room) {
		survey->room = MAX(2 * survey->room, STRETCHES_FIRST);
		stretches = reallocarray(stretches, survey->room, sizeof(*stretches));
		if (!stretches)
			return error_set(err, -ENOMEM, "out of memory");
		survey->stretches = stretches;
	}
	stretches[survey->count++] = (struct history_span){ walk->time_us, to_us };
	return 0;
}

static int by_start(const void *a, const void *b)
{
	const struct history_span *first = a, *second = b;

	return (first->from_us > second->from_us) - (first->from_us < second->from_us);
}

/* Stretches overlap where the clock was stepped back. */
static void merge(struct survey *survey)
{
	struct history_span *stretches = survey->stretches;
	size_t last = 0;

	if (!survey->count)
		return;

	qsort(stretches, survey->count, sizeof(*stretches), by_start);
	for (size_t i = 1; i < survey->count; i++) {
		if (stretches[i].from_us <= stretches[last].to_us)
			stretches[last].to_us = MAX(stretches[last].to_us, stretches[i].to_us);
		else
			stretches[++last] = stretches[i];
	}
	survey->count = last + 1;
}

/* The newest sample of a running recorder covers the time until now. */
static int64_t last_end_us(const struct walk *walk, int64_t gap_us)
{
	int64_t now_us = timestamp_wall_us();
	int64_t silent_us = now_us - COMMIT_DELAY_US - walk->time_us;

	if (walk->time_us <= now_us && silent_us <= gap_us && !is_pause(walk, silent_us))
		return now_us;
	return walk->time_us + reach_us(walk);
}

int survey_run(struct survey *survey, struct history *history, int64_t channel,
	       struct history_span span, struct error *err)
{
	struct history_span wide = span;
	struct history_cursor cursor;
	struct walk walk = {};
	bool after_gap = false;
	int ret = history_surround(history, channel, &wide, err);

	if (ret)
		return ret;

	ret = history_cursor_open(&cursor, history, channel, wide, err);
	while (ret >= 0 && (ret = history_cursor_next(&cursor, err)) > 0) {
		if (cursor.mark)
			continue;
		after_gap |= cursor.after_gap;
		ret = cover(survey, &walk, walk.time_us + step(&walk, &cursor), err);
		walk.begun = true;
		walk.good = !isnan(cursor.value);
		walk.time_us = cursor.time_us;

		if (survey->take && cursor.time_us >= span.from_us &&
		    cursor.time_us <= span.to_us) {
			survey->take(survey->context, cursor.time_us, cursor.value, after_gap);
			after_gap = false;
		}
	}
	ret = ret ?: cover(survey, &walk, last_end_us(&walk, cursor.gap_us), err);
	history_cursor_close(&cursor);
	merge(survey);
	return ret;
}

int64_t survey_covered_us(const struct survey *survey, int64_t from_us, int64_t to_us)
{
	const struct history_span *stretches = survey->stretches;
	size_t first = 0, end = survey->count;
	int64_t covered_us = 0;

	while (first < end) {
		size_t middle = (first + end) / 2;

		if (stretches[middle].to_us > from_us)
			end = middle;
		else
			first = middle + 1;
	}
	for (size_t i = first; i < survey->count && stretches[i].from_us < to_us; i++)
		covered_us += MIN(stretches[i].to_us, to_us) - MAX(stretches[i].from_us, from_us);
	return covered_us;
}

void survey_free(struct survey *survey)
{
	free(survey->stretches);
}
