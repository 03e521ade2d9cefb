// SPDX-License-Identifier: GPL-2.0-or-later
/* A channel's figures, over a whole span or over equal parts of it. */
#include <stdlib.h>
#include <sys/param.h>

#include "lib/history/survey.h"
#include "lib/history/tally.h"
#include "lib/text/timestamp.h"

/* @good: the latest sample was. */
struct summing {
	struct tally tally;
	struct history_span extent;
	bool good;
};

int history_query_extent(const struct history_query *query, struct history_span *span,
			 struct error *err)
{
	*span = HISTORY_NO_SPAN;
	for (size_t i = 0; i < query->count; i++) {
		struct history_span extent;
		int ret = history_extent(query->history, query->channels[i].id, &extent, err);

		if (ret)
			return ret;
		*span = history_join(*span, extent);
	}
	return 0;
}

/* A gap counts as missing where an export marks it. */
static void take_sample(void *context, int64_t time_us, double value, bool after_gap)
{
	struct summing *summing = context;

	if (after_gap && summing->good)
		tally_add(&summing->tally, NAN);
	tally_add(&summing->tally, value);
	summing->good = !isnan(value);
	summing->extent = history_join(summing->extent, (struct history_span){ time_us, time_us });
}

int history_stats(const struct history_query *query, size_t index, struct history_stats *stats,
		  struct error *err)
{
	int64_t now_us = timestamp_wall_us();
	struct summing summing = { .extent = HISTORY_NO_SPAN };
	struct survey survey = { .take = take_sample, .context = &summing };
	struct history_span span = query->span;
	int ret = survey_run(&survey, query->history, query->channels[index].id, span, err);

	if (span.to_us == INT64_MAX)
		span.to_us = MAX(summing.extent.to_us,
				 span.from_us == INT64_MIN ? INT64_MIN : now_us);
	if (span.from_us == INT64_MIN)
		span.from_us = summing.extent.from_us;

	*stats = tally_stats(&summing.tally);
	stats->span_us = -1;
	if (span.from_us <= span.to_us) {
		stats->span_us = span.to_us - span.from_us;
		stats->unrecorded_us = stats->span_us -
				       survey_covered_us(&survey, span.from_us, span.to_us);
	}
	survey_free(&survey);
	return ret;
}

int history_reduce(const struct history_query *query, size_t index, struct history_bucket *buckets,
		   size_t count, int64_t *gap_us, struct error *err)
{
	double from_us = (double)query->span.from_us;
	double width_us = fmax((double)query->span.to_us - from_us, 1) / (double)count;
	struct history_cursor cursor;
	int64_t latest_us = INT64_MIN;
	struct tally *tallies;
	size_t at = 0;
	int ret;

	*gap_us = 0;
	if (!count)
		return 0;
	tallies = calloc(count, sizeof(*tallies));
	if (!tallies)
		return error_set(err, -ENOMEM, "out of memory");
	for (size_t i = 0; i < count; i++)
		buckets[i] = (struct history_bucket){ .first_us = INT64_MAX, .last_us = INT64_MIN };

	ret = history_cursor_open(&cursor, query->history, query->channels[index].id, query->span,
				  err);
	while (ret >= 0 && (ret = history_cursor_next(&cursor, err)) > 0) {
		double place = ((double)cursor.time_us - from_us) / width_us;

		at = place < (double)count ? (size_t)place : count - 1;

		tally_add(&tallies[at], cursor.value);
		buckets[at].first_us = MIN(buckets[at].first_us, cursor.time_us);
		buckets[at].last_us = MAX(buckets[at].last_us, cursor.time_us);
		*gap_us = MAX(*gap_us, cursor.gap_us);
		latest_us = MAX(latest_us, cursor.time_us);
	}
	/* After a step back of the clock, nothing leads from the last sample to those later in time. */
	if (latest_us != INT64_MIN && latest_us > buckets[at].last_us)
		tally_add(&tallies[at], NAN);
	history_cursor_close(&cursor);

	for (size_t i = 0; i < count; i++)
		buckets[i].stats = tally_stats(&tallies[i]);
	free(tallies);
	return ret;
}
