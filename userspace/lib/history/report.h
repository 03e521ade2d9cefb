/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What people take from a history: an export, figures and a chart. The caller checks @out. */
#ifndef FIELDIIO_HISTORY_REPORT_H
#define FIELDIIO_HISTORY_REPORT_H

#include <stdio.h>

#include "lib/history/history.h"

#define CHART_CHANNELS_MAX 16
#define HISTORY_INTERVALS_MAX 10000000

/* @utc: else times are local. @decimal_comma: CSV has semicolons between its fields. */
struct history_query {
	struct history *history;
	const struct history_channel *channels;
	size_t count;
	struct history_span span;
	bool utc;
	bool decimal_comma;
};

/*
 * With no @samples, @min, @max and @mean are NAN. Only history_stats() gives the last two: the
 * length of the span, or -1 if it has none, and the part of it with neither values nor faults.
 */
struct history_stats {
	u64 samples;
	u64 missing;
	double min;
	double max;
	double mean;
	int64_t span_us;
	int64_t unrecorded_us;
};

/*
 * The times of its earliest and latest sample, good or not. @stats.missing counts faults and the
 * marks of gaps. With neither samples nor missing ones, @first_us is above @last_us.
 */
struct history_bucket {
	int64_t first_us;
	int64_t last_us;
	struct history_stats stats;
};

/* stats.c. @index is that of a channel in the query. */

/* As history_extent(), for all the channels together. */
int history_query_extent(const struct history_query *query, struct history_span *span,
			 struct error *err);
/* An open span begins with the first sample. It ends now, or with the last if both ends are open. */
int history_stats(const struct history_query *query, size_t index, struct history_stats *stats,
		  struct error *err);
/*
 * Fills @count buckets of equal width over the query's span, which must have both its ends, in one
 * pass. *@gap_us is the longest spacing of samples that is no gap, or 0 if there is no sample.
 */
int history_reduce(const struct history_query *query, size_t index, struct history_bucket *buckets,
		   size_t count, int64_t *gap_us, struct error *err);

/* export.c */

/* The precision for %g that shows all of a stored value, and nothing of a double's rounding. */
int history_digits(double value);
/* Likewise for a mean: ten digits, or as many as the minimum and the maximum have. */
int history_mean_digits(const struct history_stats *stats);

/* A row for each time, and a column for each channel. */
int history_export(const struct history_query *query, FILE *out, struct error *err);

/*
 * intervals.c. A row for each interval of the clock, with each channel's mean, or its minimum and
 * maximum, and then the share of the interval in which it was good. The span's end is left out.
 */
int history_export_intervals(const struct history_query *query, int64_t every_us, bool min_max,
			     FILE *out, struct error *err);

/* chart.c. The span must have both its ends. */
int history_chart(const struct history_query *query, FILE *out, struct error *err);

#endif
