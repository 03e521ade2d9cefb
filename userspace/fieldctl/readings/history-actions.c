// SPDX-License-Identifier: GPL-2.0-or-later
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#include "fieldctl/readings/history-actions.h"
#include "lib/link/clock.h"
#include "lib/text/csv.h"
#include "lib/text/timestamp.h"

#define FIGURE_DIGITS 15

static void put_channel(FILE *out, const char *name, const char *unit)
{
	csv_put_text(out, name);
	fputc(',', out);
	csv_put_text(out, unit);
}

static void put_number(FILE *out, double value, int digits)
{
	fputc(',', out);
	if (!isnan(value))
		fprintf(out, "%.*g", digits, value);
}

static void put_time(const struct history_request *request, int64_t time_us)
{
	char text[TIMESTAMP_SIZE];

	fputs(timestamp_format(text, time_us * 1000,
			       request->query.utc ? TIMESTAMP_UTC : TIMESTAMP_PLAIN, 3),
	      request->out);
}

int action_list(struct history_request *request, struct error *err)
{
	const struct history_query *query = &request->query;
	struct history_span *extents = calloc(query->count + 1, sizeof(*extents));
	int ret;

	if (!extents)
		return error_set(err, -ENOMEM, "out of memory");

	fputs("channel,unit,first,last\n", request->out);
	ret = history_extents(query->history, query->channels, query->count, extents, err);
	for (size_t i = 0; i < query->count && !ret; i++) {
		put_channel(request->out, query->channels[i].name, query->channels[i].unit);
		for (int end = 0; end < 2; end++) {
			fputc(',', request->out);
			if (extents[i].from_us <= extents[i].to_us)
				put_time(request, end ? extents[i].to_us : extents[i].from_us);
		}
		fputc('\n', request->out);
	}
	free(extents);
	return ret;
}

int action_export(struct history_request *request, struct error *err)
{
	if (request->every_us)
		return history_export_intervals(&request->query, request->every_us,
						request->min_max, request->out, err);
	return history_export(&request->query, request->out, err);
}

/* Both are rounded up, so that only a whole record looks whole. */
static void put_unrecorded(FILE *out, const struct history_stats *stats)
{
	double lost_us = stats->span_us < 0 ? NAN : (double)stats->unrecorded_us;
	double span_us = (double)MAX(stats->span_us, 1);

	put_number(out, ceil(lost_us / US_PER_MS) / 1e3, FIGURE_DIGITS);
	put_number(out, lost_us == span_us ? 100 : ceil(lost_us * 1e4 / span_us) / 1e2,
		   FIGURE_DIGITS);
}

int action_stats(struct history_request *request, struct error *err)
{
	const struct history_query *query = &request->query;
	FILE *out = request->out;

	fputs("channel,unit,min,max,mean,samples,missing,unrecorded_s,unrecorded_percent\n", out);
	for (size_t i = 0; i < query->count; i++) {
		struct history_stats stats;
		int ret = history_stats(query, i, &stats, err);

		if (ret)
			return ret;
		put_channel(out, query->channels[i].name, query->channels[i].unit);
		put_number(out, stats.min, history_digits(stats.min));
		put_number(out, stats.max, history_digits(stats.max));
		put_number(out, stats.mean, history_mean_digits(&stats));
		fprintf(out, ",%" PRIu64 ",%" PRIu64, stats.samples, stats.missing);
		put_unrecorded(out, &stats);
		fputc('\n', out);
	}
	return 0;
}

static void put_alarm(const struct history_alarm *alarm, void *context)
{
	const struct history_request *request = context;
	bool wanted = !request->named;

	for (size_t i = 0; i < request->query.count && !wanted; i++)
		wanted = !strcmp(alarm->channel, request->query.channels[i].name);
	if (!wanted)
		return;

	put_time(request, alarm->time_us);
	fputc(',', request->out);
	put_channel(request->out, alarm->channel, alarm->unit);
	fprintf(request->out, ",%s,%s", alarm_names[alarm->kind],
		alarm->active ? "raised" : "cleared");
	put_number(request->out, alarm->value, history_digits(alarm->value));
	put_number(request->out, alarm->limit, history_digits(alarm->limit));
	fputc('\n', request->out);
}

int action_alarms(struct history_request *request, struct error *err)
{
	fputs("time,channel,unit,alarm,state,value,limit\n", request->out);
	return history_alarms(request->query.history, request->query.span, put_alarm, request, err);
}

/*
 * Unless both its ends were given, a chart begins no earlier than the samples do. It keeps an end
 * that lies after them, which shows that recording has stopped.
 */
int action_chart(struct history_request *request, struct error *err)
{
	struct history_query *query = &request->query;
	struct history_span *span = &query->span, all;
	int ret;

	if (query->count > CHART_CHANNELS_MAX)
		return error_set(err, -EINVAL,
				 "a chart takes up to %d channels: name those that you want",
				 CHART_CHANNELS_MAX);

	ret = history_query_extent(query, &all, err);
	if (ret)
		return ret;
	if (span->from_us == INT64_MIN || (!request->exact && all.from_us < span->to_us))
		span->from_us = MAX(span->from_us, all.from_us);
	span->to_us = span->to_us == INT64_MAX ? all.to_us : span->to_us;
	if (span->from_us > span->to_us)
		return error_set(err, -ENODATA, "nothing was recorded in that span");

	span->to_us = MAX(span->to_us, span->from_us + US_PER_S);
	return history_chart(query, request->out, err);
}
