// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#include "lib/history/survey.h"
#include "lib/link/clock.h"
#include "lib/text/timestamp.h"

/* The recorder may hold a sample for so long before readers see it. */
#define COMMIT_DELAY_US US_PER_S
#define STRETCHES_FIRST 16

/* The latest sample. @step_us is the last spacing that was no gap. */
struct walk {
	bool begun;
	bool good;
	bool marked;
	int64_t time_us;
	int64_t step_us;
};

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
	int64_t now_us = timestamp_now_ns(CLOCK_REALTIME) / 1000;

	if (walk->time_us <= now_us && now_us - COMMIT_DELAY_US - walk->time_us <= gap_us)
		return now_us;
	return walk->time_us + walk->step_us;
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
		int64_t spacing_us = cursor.time_us - walk.time_us;

		/* At a rate as high as that, the mark of a gap is taken for a fault. */
		if (isnan(cursor.value) && walk.good && !walk.marked &&
		    spacing_us == MARK_DELAY_US &&
		    (!walk.step_us || walk.step_us > 2 * MARK_DELAY_US)) {
			walk.marked = true;
			continue;
		}
		if (walk.marked || spacing_us < 0 || spacing_us > cursor.gap_us) {
			after_gap = true;
			spacing_us = spacing_us < 0 ? walk.step_us : MIN(spacing_us, walk.step_us);
		} else {
			walk.step_us = spacing_us;
		}
		ret = cover(survey, &walk, walk.time_us + spacing_us, err);
		walk = (struct walk){ .begun = true,
				      .good = !isnan(cursor.value),
				      .time_us = cursor.time_us,
				      .step_us = walk.step_us };

		if (cursor.time_us >= span.from_us && cursor.time_us <= span.to_us) {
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
