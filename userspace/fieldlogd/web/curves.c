// SPDX-License-Identifier: GPL-2.0-or-later
/* /api/history: a channel's buckets as the points of a curve, which breaks wherever values lack. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#include "fieldlogd/web/query.h"
#include "lib/link/clock.h"

#define POINTS_DEFAULT 1000
#define POINTS_MAX 4000
/* More than the slowest source leaves between two scans. */
#define REACH_US (3600 * US_PER_S)

/**
 * struct curve - one channel
 * @query: of it alone
 * @buckets: equal parts of its span; the first and the last may hold a sample from outside instead
 * @count: their number
 * @gap_us: samples further apart are not joined; 0 if there are none
 * @out: takes the points
 * @last_ms: the time of the last point, or INT64_MIN
 * @unbroken: that point had values
 */
struct curve {
	struct history_query query;
	struct history_bucket *buckets;
	size_t count;
	int64_t gap_us;
	FILE *out;
	int64_t last_ms;
	bool unbroken;
};

static bool is_empty(const struct history_bucket *bucket)
{
	return bucket->first_us > bucket->last_us;
}

static int64_t width_us(const struct curve *curve)
{
	return (curve->query.span.to_us - curve->query.span.from_us) / (int64_t)curve->count;
}

static int look_at(const struct curve *curve, struct history_span span,
		   struct history_bucket *bucket, int64_t *gap_us, struct error *err)
{
	struct history_query query = curve->query;

	query.span = span;
	return history_reduce(&query, 0, bucket, 1, gap_us, err);
}

/* An empty @bucket at an end takes the next sample in @direction, -1 or 1, if that is near enough. */
static int reach_out(struct curve *curve, struct history_bucket *bucket, int direction,
		     struct error *err)
{
	int64_t end_us = direction < 0 ? curve->query.span.from_us : curve->query.span.to_us;
	int64_t far_us = end_us + direction * MIN(curve->gap_us ?: REACH_US, REACH_US);
	struct history_bucket beyond;
	int64_t gap_us, next_us;
	int ret;

	if (!is_empty(bucket))
		return 0;
	ret = look_at(curve, (struct history_span){ MIN(end_us, far_us), MAX(end_us, far_us) },
		      &beyond, &gap_us, err);
	if (ret || is_empty(&beyond))
		return ret;

	next_us = direction < 0 ? beyond.last_us : beyond.first_us;
	if (llabs(next_us - end_us) > gap_us)
		return 0;
	curve->gap_us = MAX(curve->gap_us, gap_us);
	return look_at(curve, (struct history_span){ next_us, next_us }, bucket, &gap_us, err);
}

/* At a close zoom the line that crosses an edge begins outside, and without it a gap would show. */
static int fill(struct curve *curve, struct error *err)
{
	int ret = history_reduce(&curve->query, 0, curve->buckets, curve->count, &curve->gap_us,
				 err);

	if (ret || width_us(curve) >= (curve->gap_us ?: REACH_US))
		return ret;
	return reach_out(curve, &curve->buckets[0], -1, err) ?:
		       reach_out(curve, &curve->buckets[curve->count - 1], 1, err);
}

/* No two points share a time, so that a client that sorts or merges them loses none. */
static void begin_point(struct curve *curve, int64_t time_us)
{
	const char *comma = curve->last_ms == INT64_MIN ? "" : ",";

	curve->last_ms = MAX(time_us / US_PER_MS, curve->last_ms + 1);
	fprintf(curve->out, "%s[%" PRId64, comma, curve->last_ms);
}

static void put_break(struct curve *curve, int64_t time_us)
{
	if (!curve->unbroken)
		return;
	begin_point(curve, time_us);
	fputs(",null,null,null]", curve->out);
	curve->unbroken = false;
}

static void put_number(FILE *out, double value, int digits)
{
	if (isfinite(value))
		fprintf(out, ",%.*g", digits, value);
	else
		fputs(",null", out);
}

static void put_values(struct curve *curve, int64_t time_us, const struct history_stats *stats)
{
	begin_point(curve, time_us);
	put_number(curve->out, stats->min, history_digits(stats->min));
	put_number(curve->out, stats->mean, history_mean_digits(stats));
	put_number(curve->out, stats->max, history_digits(stats->max));
	fputc(']', curve->out);
	curve->unbroken = true;
}

/*
 * A bucket does not tell where in it values lack, so one that lacks any stands alone. The line up to
 * it is kept only where its loss would show, and if the bucket begins with a value. Nor does any
 * bucket tell of a gap across an end of the span. Returns 1 to join.
 */
static int joins(const struct curve *curve, const struct history_bucket *bucket, int64_t before_us,
		 struct error *err)
{
	int64_t distance_us = bucket->first_us - before_us, gap_us;
	struct history_span way = { before_us, bucket->first_us };
	bool inside = way.from_us >= curve->query.span.from_us &&
		      way.to_us <= curve->query.span.to_us;
	struct history_bucket between;

	if (!curve->unbroken || !bucket->stats.samples || distance_us > curve->gap_us)
		return 0;
	if (inside && (!bucket->stats.missing || distance_us <= width_us(curve)))
		return !bucket->stats.missing;
	return look_at(curve, way, &between, &gap_us, err) ?: !between.stats.missing;
}

static int put_points(struct curve *curve, struct error *err)
{
	int64_t before_us = curve->query.span.from_us;

	for (const struct history_bucket *bucket = curve->buckets;
	     bucket < curve->buckets + curve->count; bucket++) {
		int joined;

		if (is_empty(bucket))
			continue;
		joined = joins(curve, bucket, before_us, err);
		if (joined < 0)
			return joined;
		if (!joined)
			put_break(curve, before_us);
		if (bucket->stats.samples)
			put_values(curve,
				   bucket->first_us + (bucket->last_us - bucket->first_us) / 2,
				   &bucket->stats);
		if (bucket->stats.missing)
			put_break(curve, bucket->last_us);
		before_us = bucket->last_us;
	}
	return 0;
}

static int put_series(struct curve *curve, struct error *err)
{
	const struct history_channel *channel = curve->query.channels;
	int ret = fill(curve, err);

	ret = ret   ?:
		      web_open_list(curve->out,
				    json_pack("{s:o s:o s:o}", "name", web_text(channel->name),
					      "unit", web_text(channel->unit), "limits",
					      web_limits(channel->limits)),
				    "points", err);
	ret = ret ?: put_points(curve, err);
	web_close_list(curve->out);
	return ret;
}

static int put_curves(struct request *request, const struct history_query *query,
		      const struct parameters *parameters, struct error *err)
{
	size_t count = MIN(parameters->number,
			   MAX((query->span.to_us - query->span.from_us) / US_PER_MS, 1));
	struct history_bucket *buckets = calloc(count, sizeof(*buckets));
	int ret;

	if (!buckets)
		return error_set(err, -ENOMEM, "out of memory");

	/* To outlet_time(), 0 is no time. */
	ret = web_open_list(request->out,
			    json_pack("{s:o s:o}", "from", outlet_time(query->span.from_us ?: 1),
				      "to", outlet_time(query->span.to_us ?: 1)),
			    "series", err);
	for (size_t i = 0; i < query->count && !ret; i++) {
		struct curve curve = { *query, buckets, count, .out = request->out,
				       .last_ms = INT64_MIN };

		curve.query.channels += i;
		curve.query.count = 1;
		fputs(i ? "," : "", request->out);
		ret = put_series(&curve, err);
	}
	web_close_list(request->out);
	free(buckets);
	return ret;
}

int web_get_history(struct request *request, struct error *err)
{
	static const struct query_type type = {
		.channels = true,
		.span = true,
		.number = "points",
		.number_default = POINTS_DEFAULT,
		.number_max = POINTS_MAX,
		.run = put_curves,
	};

	return query_run(request, &type, err);
}
