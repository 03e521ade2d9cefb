// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Scans are appended a row each, which touches few pages however many channels there are. From
 * time to time they are turned into segments, from which one channel can be read without the rest.
 */
#include <stdlib.h>
#include <sys/param.h>

#include "lib/history/pack.h"
#include "lib/history/sql.h"
#include "lib/link/clock.h"
#include "lib/text/timestamp.h"

/* How long recorders have run on this file. Unlike the wall clock, it never jumps. */
static int64_t run_us(const struct history *history)
{
	return history->run_base_us + clock_us();
}

int64_t history_add_stream(struct history *history, const struct history_channel *channels,
			   size_t count, int64_t gap_us, struct error *err)
{
	int ret = sql_run(history, NULL, err, "INSERT INTO streams (width, gap_us) VALUES (?, ?)",
			  "ii", (int64_t)count, gap_us);
	int64_t stream = sqlite3_last_insert_rowid(history->db);

	for (size_t i = 0; i < count && !ret; i++) {
		const double *limits = channels[i].limits;

		ret = sql_run(
			history, NULL, err,
			"INSERT INTO channels VALUES (NULL, ?1, ?2, ?3, ?4, ?5, ?6) ON CONFLICT (name, unit) DO UPDATE SET high_high = ?3, high = ?4, low = ?5, low_low = ?6",
			"ttdddd", channels[i].name, channels[i].unit, limits[ALARM_HIGH_HIGH],
			limits[ALARM_HIGH], limits[ALARM_LOW], limits[ALARM_LOW_LOW]);
		ret = ret   ?:
			      sql_run(history, NULL, err,
				      "INSERT INTO members SELECT id, ?, ? FROM channels WHERE name = ? AND unit = ?",
				      "iitt", stream, (int64_t)i, channels[i].name,
				      channels[i].unit);
	}
	return ret ?: stream;
}

int history_add_scan(struct history *history, int64_t stream, int64_t time_us, const double *values,
		     size_t count, struct error *err)
{
	u8 blob[PACK_SIZE_MAX(HISTORY_STREAM_CHANNELS_MAX)];
	sqlite3_stmt *stmt = history->add_scan;
	int ret;

	sqlite3_bind_int64(stmt, 1, stream);
	sqlite3_bind_int64(stmt, 2, time_us);
	sqlite3_bind_blob64(stmt, 3, blob, pack_values(blob, values, count, 1), SQLITE_STATIC);
	ret = sql_step(history, stmt, err);
	sqlite3_reset(stmt);
	return ret;
}

int history_add_alarm(struct history *history, const struct history_alarm *alarm, struct error *err)
{
	return sql_run(history, NULL, err,
		       "INSERT INTO alarms VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)", "iitttidd",
		       alarm->time_us, run_us(history), alarm->channel, alarm->unit,
		       alarm_names[alarm->kind], (int64_t)alarm->active, alarm->value,
		       alarm->limit);
}

int history_end_alarms(struct history *history, int64_t time_us, struct error *err)
{
	/* clang-format off */
	static const char sql[] =
		"WITH raised AS (SELECT *,\n"
		"    (SELECT max(stream) FROM channels c JOIN members m ON m.channel = c.id\n"
		"     WHERE name = a.channel) AS last_stream\n"
		"  FROM alarms a\n"
		"  WHERE active AND id IN (SELECT max(id) FROM alarms GROUP BY channel, alarm))\n"
		"INSERT INTO alarms SELECT NULL, coalesce(nullif(?, 0), max(time_us, coalesce(\n"
		"  (SELECT time_us FROM scans WHERE stream = last_stream ORDER BY id DESC LIMIT 1),\n"
		"  (SELECT max_us FROM segments WHERE stream = last_stream ORDER BY id DESC LIMIT 1),\n"
		"  time_us))), ?, channel, unit, alarm, 0, NULL, threshold FROM raised ORDER BY id";
	/* clang-format on */

	return sql_run(history, NULL, err, sql, "ii", time_us, run_us(history));
}

/* @values has @width for each of @count scans. */
struct segment {
	int64_t stream;
	size_t width;
	size_t count;
	int64_t times_us[HISTORY_SEGMENT_SCANS_MAX];
	double *values;
	sqlite3_stmt *add_samples;
};

static int store_segment(struct history *history, struct segment *segment, struct error *err)
{
	u8 blob[PACK_SIZE_MAX(HISTORY_SEGMENT_SCANS_MAX)];
	int64_t min_us = INT64_MAX, max_us = INT64_MIN;
	sqlite3_stmt *stmt = segment->add_samples;
	size_t count = segment->count;
	int ret;

	if (!count)
		return 0;

	segment->count = 0;
	for (size_t i = 0; i < count; i++) {
		min_us = MIN(min_us, segment->times_us[i]);
		max_us = MAX(max_us, segment->times_us[i]);
	}
	ret = sql_run(history, NULL, err, "INSERT INTO segments VALUES (NULL, ?, ?, ?, ?, ?, ?)",
		      "iiiiib", segment->stream, min_us, max_us, run_us(history), (int64_t)count,
		      blob, pack_times(blob, segment->times_us, count));

	sqlite3_bind_int64(stmt, 1, sqlite3_last_insert_rowid(history->db));
	for (size_t i = 0; i < segment->width && !ret; i++) {
		sqlite3_bind_int64(stmt, 2, (int64_t)i);
		sqlite3_bind_blob64(stmt, 3, blob,
				    pack_values(blob, segment->values + i, count, segment->width),
				    SQLITE_STATIC);
		ret = sql_step(history, stmt, err);
		history->damaged |= ret && sqlite3_errcode(history->db) == SQLITE_CONSTRAINT;
		sqlite3_reset(stmt);
	}
	return ret;
}

static int take_scan(struct history *history, struct segment *segment, sqlite3_stmt *row,
		     struct error *err)
{
	int64_t stream = sqlite3_column_int64(row, 0);
	size_t width = sqlite3_column_int64(row, 1);
	const u8 *blob = sqlite3_column_blob(row, 3);
	int ret = 0;

	if (stream != segment->stream || segment->count == HISTORY_SEGMENT_SCANS_MAX)
		ret = store_segment(history, segment, err);
	if (ret)
		return ret;
	if (!width || width > HISTORY_STREAM_CHANNELS_MAX)
		return sql_damaged(history, err);

	if (width != segment->width || !segment->values) {
		free(segment->values);
		segment->values = malloc(width * HISTORY_SEGMENT_SCANS_MAX * sizeof(double));
		if (!segment->values)
			return error_set(err, -ENOMEM, "out of memory");
	}
	segment->stream = stream;
	segment->width = width;
	segment->times_us[segment->count] = sqlite3_column_int64(row, 2);
	if (!unpack_values(blob, sqlite3_column_bytes(row, 3),
			   segment->values + segment->count++ * width, width))
		return sql_damaged(history, err);
	return 0;
}

int history_compact(struct history *history, struct error *err)
{
	struct segment segment = {};
	sqlite3_stmt *rows = NULL;
	int ret = sql_prepare(history, &segment.add_samples, err,
			      "INSERT INTO samples VALUES (?, ?, ?)", "");

	ret = ret   ?:
		      sql_prepare(
			      history, &rows, err,
			      "SELECT stream, width, time_us, data FROM scans JOIN streams ON streams.id = stream ORDER BY stream, scans.id",
			      "");
	while (!ret && (ret = sql_step(history, rows, err)) > 0)
		ret = take_scan(history, &segment, rows, err);
	ret = ret ?: store_segment(history, &segment, err);

	sqlite3_finalize(rows);
	sqlite3_finalize(segment.add_samples);
	free(segment.values);
	return ret ?: history_exec(history, "DELETE FROM scans", err);
}

static int used_bytes(struct history *history, int64_t *bytes, struct error *err)
{
	return sql_run(
		history, bytes, err,
		"SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size",
		"");
}

/*
 * Returns 1 if it has deleted the oldest segment. Of the newest, an empty row in no stream stays,
 * or SQLite would give out ids again that a reader may have noted.
 */
static int prune_one(struct history *history, int64_t wall_limit_us, int64_t run_limit_us,
		     bool for_room, struct error *err)
{
	int64_t oldest = 0;
	int ret = sql_run(
		history, &oldest, err,
		"SELECT id FROM segments WHERE id = (SELECT id FROM segments WHERE stream ORDER BY id LIMIT 1) AND (? OR max_us < ? AND run_us < ?)",
		"iii", (int64_t)for_room, wall_limit_us, run_limit_us);

	if (ret || !oldest)
		return ret;

	/* For room, alarms go when the samples that followed them do. */
	if (for_room)
		ret = sql_run(
			history, NULL, err,
			"DELETE FROM alarms WHERE id < coalesce((SELECT id FROM alarms WHERE run_us > (SELECT run_us FROM segments WHERE id = ?) ORDER BY id LIMIT 1), 1e18)",
			"i", oldest);
	ret = ret   ?:
		      sql_run(history, NULL, err, "DELETE FROM samples WHERE segment = ?", "i",
			      oldest);
	ret = ret   ?:
		      sql_run(history, NULL, err,
			      "DELETE FROM segments WHERE id <= ? AND id < (SELECT max(id) FROM segments)",
			      "i", oldest);
	ret = ret   ?:
		      sql_run(history, NULL, err,
			      "UPDATE segments SET stream = 0, count = 0, times = x'' WHERE id = ?",
			      "i", oldest);
	return ret ?: 1;
}

/* Scans that a full disk has kept from being compacted go last. Returns 1 if there were any. */
static int prune_scans(struct history *history, struct error *err)
{
	int ret = sql_run(history, NULL, err,
			  "DELETE FROM scans WHERE id = (SELECT min(id) FROM scans)", "");

	return ret ?: sqlite3_changes(history->db);
}

/* Data must be old by both clocks, so that a wall clock that leaps ahead deletes nothing. */
int history_prune(struct history *history, const struct history_limits *limits, int64_t step_bytes,
		  struct error *err)
{
	int64_t wall_limit_us = timestamp_wall_us() - limits->keep_us;
	int64_t run_limit_us = run_us(history) - limits->keep_us;
	int64_t before, bytes;
	int ret = used_bytes(history, &before, err);

	for (bytes = before; !ret; ret = used_bytes(history, &bytes, err)) {
		if (before - bytes > step_bytes)
			return 1;
		ret = prune_one(history, wall_limit_us, run_limit_us, bytes > limits->max_bytes,
				err);
		if (!ret && bytes > limits->max_bytes)
			ret = prune_scans(history, err);
		if (ret <= 0)
			break;
	}
	return ret   ?:
		       sql_run(history, NULL, err,
			       "DELETE FROM alarms WHERE id < coalesce((SELECT id FROM alarms WHERE time_us >= ? OR run_us >= ? ORDER BY id LIMIT 1), 1e18)",
			       "ii", wall_limit_us, run_limit_us);
}
