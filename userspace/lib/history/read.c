// SPDX-License-Identifier: GPL-2.0-or-later
/* What a history holds, but for its samples. */
#include <stdio.h>
#include <stdlib.h>

#include "lib/history/sql.h"

#define ALARM_BATCH 64

static int add_channel(struct history_channel **channels, int count, sqlite3_stmt *row,
		       struct error *err)
{
	struct history_channel *channel = reallocarray(*channels, count + 1, sizeof(*channel));

	if (!channel)
		return error_set(err, -ENOMEM, "out of memory");

	*channels = channel;
	channel += count;
	channel->id = sqlite3_column_int64(row, 0);
	sql_text(row, 1, channel->name, sizeof(channel->name));
	sql_text(row, 2, channel->unit, sizeof(channel->unit));
	for (int i = 0; i < ALARM_LIMITS; i++)
		channel->limits[i] = sql_double(row, 3 + i);
	channel->last_stream = sqlite3_column_int64(row, 3 + ALARM_LIMITS);
	return 0;
}

int history_channels(struct history *history, struct history_channel **channels, struct error *err)
{
	sqlite3_stmt *rows = NULL;
	int count = 0;
	int ret = sql_prepare(
		history, &rows, err,
		"SELECT id, name, unit, high_high, high, low, low_low, (SELECT max(stream) FROM members WHERE channel = id) FROM channels ORDER BY id",
		"");

	*channels = NULL;
	while (!ret && (ret = sql_step(history, rows, err)) > 0)
		ret = add_channel(channels, count++, rows, err);
	sqlite3_finalize(rows);
	return ret ?: count;
}

int history_find_channel(const struct history_channel *channels, size_t count, const char *name,
			 struct error *err)
{
	const struct history_channel *found = NULL;

	for (const struct history_channel *at = channels; at < channels + count; at++) {
		char title[HISTORY_NAME_SIZE + HISTORY_UNIT_SIZE + sizeof(" ()")];

		snprintf(title, sizeof(title), "%s (%s)", at->name, at->unit);
		if ((!strcmp(name, at->name) || !strcmp(name, title)) &&
		    (!found || at->last_stream >= found->last_stream))
			found = at;
	}
	if (found)
		return (int)(found - channels);
	return error_set(err, -EINVAL,
			 "no channel '%s' was recorded; 'fieldctl history list' shows them", name);
}

int history_extent(struct history *history, int64_t channel, struct history_span *span,
		   struct error *err)
{
	sqlite3_stmt *row = NULL;
	int ret =
		sql_prepare(history, &row, err, "WITH mine AS (SELECT stream FROM members WHERE channel = ?) SELECT min(a), max(b) FROM (SELECT min_us a, max_us b FROM segments WHERE stream IN mine UNION ALL SELECT time_us, time_us FROM scans WHERE stream IN mine)", "i", channel) ?:
			sql_step(history, row, err);

	*span = (struct history_span){ INT64_MAX, INT64_MIN };
	if (ret > 0 && sqlite3_column_type(row, 0) != SQLITE_NULL)
		*span = (struct history_span){ sqlite3_column_int64(row, 0),
					       sqlite3_column_int64(row, 1) };
	sqlite3_finalize(row);
	return ret < 0 ? ret : 0;
}

static bool read_alarm(sqlite3_stmt *row, struct history_alarm *alarm)
{
	char kind[HISTORY_NAME_SIZE];

	*alarm = (struct history_alarm){
		.time_us = sqlite3_column_int64(row, 0),
		.active = sqlite3_column_int(row, 4),
		.value = sql_double(row, 5),
		.limit = sql_double(row, 6),
	};
	sql_text(row, 1, alarm->channel, sizeof(alarm->channel));
	sql_text(row, 2, alarm->unit, sizeof(alarm->unit));
	sql_text(row, 3, kind, sizeof(kind));
	while (alarm->kind < ALARM_KINDS && strcmp(kind, alarm_names[alarm->kind]))
		alarm->kind++;
	return alarm->kind < ALARM_KINDS;
}

/* The columns are those that read_alarm() takes, and then the id. */
#define ALARMS_IN_SPAN \
	"SELECT time_us, channel, unit, alarm, active, value, threshold, id FROM alarms WHERE time_us BETWEEN ? AND ?"

/* @next is the id of the alarm after the batch, or 0; ids are used again, so its time goes with it. */
struct alarm_batch {
	struct history_alarm alarms[ALARM_BATCH];
	int count;
	int64_t next;
	int64_t next_us;
};

static int read_batch(struct history *history, sqlite3_stmt *rows, struct alarm_batch *batch,
		      struct error *err)
{
	int ret;

	sqlite3_bind_int64(rows, 4, batch->next);
	ret = sql_step(history, rows, err);
	if (ret >= 0 && batch->next &&
	    (!ret || sqlite3_column_int64(rows, 7) != batch->next ||
	     sqlite3_column_int64(rows, 0) != batch->next_us))
		return error_set(err, -ESTALE,
				 "the recorder has deleted alarms from %s before they were read",
				 history->path);

	for (batch->count = 0; ret > 0 && batch->count < ALARM_BATCH; batch->count++) {
		if (!read_alarm(rows, &batch->alarms[batch->count]))
			return sql_damaged(history, err);
		ret = sql_step(history, rows, err);
	}
	batch->next = ret > 0 ? sqlite3_column_int64(rows, 7) : 0;
	batch->next_us = ret > 0 ? sqlite3_column_int64(rows, 0) : 0;
	return ret;
}

int history_alarms(struct history *history, struct history_span span,
		   void (*take)(const struct history_alarm *alarm, void *context), void *context,
		   struct error *err)
{
	struct alarm_batch batch = {};
	sqlite3_stmt *rows = NULL;
	int64_t last;
	int ret = sql_run(history, &last, err, "SELECT max(id) FROM alarms", "");

	ret = ret   ?:
		      sql_prepare(history, &rows, err,
				  ALARMS_IN_SPAN " AND id <= ? AND id >= ? ORDER BY id", "iii",
				  span.from_us, span.to_us, last);

	for (ret = ret ?: 1; ret > 0;) {
		ret = read_batch(history, rows, &batch, err);
		sqlite3_reset(rows);
		for (int i = 0; ret >= 0 && i < batch.count; i++)
			take(&batch.alarms[i], context);
	}
	sqlite3_finalize(rows);
	return ret;
}

int history_last_alarms(struct history *history, struct history_span span, int64_t *before,
			struct history_alarm *alarms, int max, struct error *err)
{
	sqlite3_stmt *rows = NULL;
	int count = 0;
	int ret = sql_prepare(history, &rows, err, ALARMS_IN_SPAN " AND id < ? ORDER BY id DESC",
			      "iii", span.from_us, span.to_us, *before);

	ret = ret ?: sql_step(history, rows, err);
	while (ret > 0 && count < max) {
		*before = sqlite3_column_int64(rows, 7);
		ret = read_alarm(rows, &alarms[count++]) ? sql_step(history, rows, err) :
							   sql_damaged(history, err);
	}
	if (!ret)
		*before = 0;
	sqlite3_finalize(rows);
	return ret < 0 ? ret : count;
}
