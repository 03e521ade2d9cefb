// SPDX-License-Identifier: GPL-2.0-or-later
/* A channel's figures, over a whole span or over equal parts of it. */
#include <stdlib.h>
#include <sys/param.h>

#include "lib/history/tally.h"

int history_stats(const struct history_query *query, size_t index, struct history_stats *stats,
		  struct error *err)
{
	struct history_cursor cursor;
	struct tally tally = {};
	int ret = history_cursor_open(&cursor, query->history, query->channels[index].id,
				      query->span, err);

	while (ret >= 0 && (ret = history_cursor_next(&cursor, err)) > 0)
		tally_add(&tally, cursor.value);
	*stats = tally_stats(&tally);
	history_cursor_close(&cursor);
	return ret;
}

int history_reduce(const struct history_query *query, size_t index, struct history_bucket *buckets,
		   size_t count, int64_t *gap_us, struct error *err)
{
	double from_us = (double)query->span.from_us;
	double width_us = fmax((double)query->span.to_us - from_us, 1) / (double)count;
	struct history_cursor cursor;
	struct tally *tallies;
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
		size_t at = place < (double)count ? (size_t)place : count - 1;

		tally_add(&tallies[at], cursor.value);
		buckets[at].first_us = MIN(buckets[at].first_us, cursor.time_us);
		buckets[at].last_us = MAX(buckets[at].last_us, cursor.time_us);
		*gap_us = MAX(*gap_us, cursor.gap_us);
	}
	history_cursor_close(&cursor);

	for (size_t i = 0; i < count; i++)
		buckets[i].stats = tally_stats(&tallies[i]);
	free(tallies);
	return ret;
}
