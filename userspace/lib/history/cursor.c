// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Walks a channel's segments, and then the scans that were in none yet. No transaction outlasts a
 * call, since the log cannot be emptied while one is open. That is safe because a segment never
 * changes and its id is never used again, and because the scans are copied at the start.
 */
#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#include "lib/history/pack.h"
#include "lib/history/sql.h"

struct loose_scan {
	struct loose_scan *next;
	int64_t stream;
	int64_t time_us;
	size_t len;
	u8 data[];
};

/* Where a history ended. Cursors that are open together share it, so that they end alike. */
struct history_moment {
	unsigned int users;
	int64_t last_segment;
	int64_t first_stream; /* among the scans */
	struct loose_scan *scans;
};

static int copy_scan(struct history_moment *moment, sqlite3_stmt *row, struct error *err)
{
	const void *data = sqlite3_column_blob(row, 2);
	size_t len = sqlite3_column_bytes(row, 2);
	struct loose_scan *scan = malloc(sizeof(*scan) + len);

	if (!scan)
		return error_set(err, -ENOMEM, "out of memory");
	*scan = (struct loose_scan){ moment->scans, sqlite3_column_int64(row, 0),
				     sqlite3_column_int64(row, 1), len };
	if (len)
		memcpy(scan->data, data, len);
	moment->scans = scan;
	moment->first_stream = MIN(moment->first_stream, scan->stream);
	return 0;
}

/* Both statements see one state, because the first is still running during the second. */
static int fill_moment(struct history *history, struct history_moment *moment, struct error *err)
{
	sqlite3_stmt *last = NULL, *rows = NULL;
	int ret = sql_prepare(history, &last, err, "SELECT max(id) FROM segments", "");

	ret = ret ?: sql_step(history, last, err);
	if (ret > 0) {
		moment->last_segment = sqlite3_column_int64(last, 0);
		ret = sql_prepare(history, &rows, err,
				  "SELECT stream, time_us, data FROM scans ORDER BY id DESC", "");
	}
	moment->first_stream = INT64_MAX;
	while (!ret && (ret = sql_step(history, rows, err)) > 0)
		ret = copy_scan(moment, rows, err);
	sqlite3_finalize(rows);
	sqlite3_finalize(last);
	return ret;
}

static void leave_moment(struct history *history)
{
	struct history_moment *moment = history->moment;

	if (--moment->users)
		return;
	while (moment->scans) {
		struct loose_scan *scan = moment->scans;

		moment->scans = scan->next;
		free(scan);
	}
	free(moment);
	history->moment = NULL;
}

/* Notes the segment after the one in @cursor->ahead, so that its deletion would be noticed. */
static int look_ahead(struct history_cursor *cursor, struct error *err)
{
	struct history_place *ahead = &cursor->ahead;
	sqlite3_stmt *row = cursor->find;
	int ret;

	sqlite3_bind_int64(row, 5, ahead->stream);
	sqlite3_bind_int64(row, 6, ahead->segment);
	ret = sql_step(cursor->history, row, err);
	*ahead = (struct history_place){};
	if (ret > 0)
		*ahead = (struct history_place){ .stream = sqlite3_column_int64(row, 0),
						 .position = sqlite3_column_int64(row, 1),
						 .gap_us = sqlite3_column_int64(row, 2),
						 .segment = sqlite3_column_int64(row, 3),
						 .min_us = sqlite3_column_int64(row, 4) };
	sqlite3_reset(row);
	return MIN(ret, 0);
}

int history_cursor_open(struct history_cursor *cursor, struct history *history, int64_t channel,
			struct history_span span, struct error *err)
{
	int ret;

	memset(cursor, 0, offsetof(struct history_cursor, times_us));
	history->moment = history->moment ?: calloc(1, sizeof(*history->moment));
	if (!history->moment)
		return error_set(err, -ENOMEM, "out of memory");

	cursor->history = history;
	cursor->channel = channel;
	cursor->span = span;
	ret = history->moment->users++ ? 0 : fill_moment(history, history->moment, err);
	if (ret) {
		leave_moment(history);
		cursor->history = NULL;
		return ret;
	}

	/* A channel's streams follow each other, so this order needs no sorting. */
	ret = sql_prepare(
		history, &cursor->find, err,
		"SELECT m.stream, position, gap_us, s.id, min_us FROM members m CROSS JOIN streams ON streams.id = m.stream CROSS JOIN segments s ON s.stream = m.stream WHERE channel = ?1 AND max_us >= ?2 AND min_us <= ?3 AND s.id <= ?4 AND m.stream >= ?5 AND s.id > (m.stream = ?5) * ?6 ORDER BY m.stream, s.id LIMIT 1",
		"iiii", channel, span.from_us, span.to_us, history->moment->last_segment);
	ret = ret   ?:
		      sql_prepare(
			      history, &cursor->load, err,
			      "SELECT count, times, data FROM segments CROSS JOIN samples ON segment = id WHERE id = ? AND position = ?",
			      "");
	return ret ?: look_ahead(cursor, err);
}

static void enter_stream(struct history_cursor *cursor, const struct history_place *place)
{
	cursor->broken |= cursor->stream != place->stream;
	cursor->stream = place->stream;
	cursor->gap_us = place->gap_us;
	cursor->next = 0;
	cursor->count = 0;
}

static bool unpack_segment(struct history_cursor *cursor, sqlite3_stmt *row)
{
	size_t count = sqlite3_column_int64(row, 0);
	const u8 *times = sqlite3_column_blob(row, 1), *data = sqlite3_column_blob(row, 2);

	if (count > HISTORY_SEGMENT_SCANS_MAX ||
	    !unpack_times(times, sqlite3_column_bytes(row, 1), cursor->times_us, count) ||
	    !unpack_values(data, sqlite3_column_bytes(row, 2), cursor->values, count))
		return false;
	cursor->count = count;
	return true;
}

/* A segment that has been deleted since it was noted becomes a gap. */
static void mark_loss(struct history_cursor *cursor)
{
	cursor->lost = !cursor->started || !isnan(cursor->value);
	cursor->broken = !cursor->lost;
	cursor->count = cursor->lost;
	cursor->values[0] = NAN;
	cursor->times_us[0] = cursor->started ? MIN(cursor->time_us + HISTORY_MARK_DELAY_US,
						    cursor->span.to_us) :
						MAX(cursor->ahead.min_us, cursor->span.from_us);
}

static int next_segment(struct history_cursor *cursor, struct error *err)
{
	sqlite3_stmt *row = cursor->load;
	int ret;

	enter_stream(cursor, &cursor->ahead);
	sqlite3_bind_int64(row, 1, cursor->ahead.segment);
	sqlite3_bind_int64(row, 2, cursor->ahead.position);
	ret = sql_step(cursor->history, row, err);
	if (!ret)
		mark_loss(cursor);
	else if (ret > 0 && !unpack_segment(cursor, row))
		ret = sql_damaged(cursor->history, err);
	/* Before the reset, so that nothing can be deleted unseen between the two. */
	if (ret >= 0)
		ret = look_ahead(cursor, err);
	sqlite3_reset(row);
	return ret ?: 1;
}

/* Starts on the scans again, for the channel's next stream. Returns 0 if there is none. */
static int next_loose_stream(struct history_cursor *cursor, struct error *err)
{
	const struct history_moment *moment = cursor->history->moment;
	struct history_place *place = &cursor->ahead;
	sqlite3_stmt *row = NULL;
	int ret = sql_prepare(
		cursor->history, &row, err,
		"SELECT stream, position, gap_us, width FROM members CROSS JOIN streams ON id = stream WHERE channel = ? AND stream > ? AND stream >= ? ORDER BY stream LIMIT 1",
		"iii", cursor->channel, place->stream, moment->first_stream);

	ret = ret ?: sql_step(cursor->history, row, err);
	if (ret > 0) {
		*place = (struct history_place){ .stream = sqlite3_column_int64(row, 0),
						 .position = sqlite3_column_int64(row, 1),
						 .gap_us = sqlite3_column_int64(row, 2),
						 .width = sqlite3_column_int64(row, 3) };
		cursor->scan = moment->scans;
	}
	sqlite3_finalize(row);
	return ret;
}

static int next_scan(struct history_cursor *cursor, struct error *err)
{
	const struct history_place *place = &cursor->ahead;
	const struct loose_scan *scan = cursor->scan;

	_Static_assert(HISTORY_STREAM_CHANNELS_MAX <= HISTORY_SEGMENT_SCANS_MAX, "a scan fits");
	cursor->scan = scan->next;
	if (scan->stream != place->stream || scan->time_us < cursor->span.from_us ||
	    scan->time_us > cursor->span.to_us)
		return 1;

	enter_stream(cursor, place);
	if (place->width > HISTORY_STREAM_CHANNELS_MAX || place->position < 0 ||
	    place->position >= place->width ||
	    !unpack_values(scan->data, scan->len, cursor->values, place->width))
		return sql_damaged(cursor->history, err);
	cursor->count = 1;
	cursor->times_us[0] = scan->time_us;
	cursor->values[0] = cursor->values[place->position];
	return 1;
}

/* Returns 1 after a step, which may have brought no samples, and 0 at the end. */
static int advance(struct history_cursor *cursor, struct error *err)
{
	if (cursor->ahead.segment)
		return next_segment(cursor, err);
	return cursor->scan ? next_scan(cursor, err) : next_loose_stream(cursor, err);
}

int history_cursor_next(struct history_cursor *cursor, struct error *err)
{
	int64_t time_us;

	for (;; cursor->next++) {
		while (cursor->next >= cursor->count) {
			int ret = advance(cursor, err);

			if (ret <= 0)
				return ret;
		}
		time_us = cursor->times_us[cursor->next];
		if (time_us >= cursor->span.from_us && time_us <= cursor->span.to_us)
			break;
	}

	/* The recorder was stopped, or could not store, or the clock was stepped. */
	cursor->broken |= time_us < cursor->time_us || time_us - cursor->time_us > cursor->gap_us;
	cursor->after_gap = cursor->broken && cursor->started;
	if (cursor->after_gap && !isnan(cursor->value)) {
		cursor->mark = true;
		cursor->time_us += HISTORY_MARK_DELAY_US;
		cursor->value = NAN;
		return 1;
	}

	cursor->mark = cursor->lost;
	cursor->broken = cursor->lost;
	cursor->lost = false;
	cursor->started = true;
	cursor->time_us = time_us;
	cursor->value = cursor->values[cursor->next++];
	return 1;
}

void history_cursor_close(struct history_cursor *cursor)
{
	sqlite3_finalize(cursor->find);
	sqlite3_finalize(cursor->load);
	if (cursor->history)
		leave_moment(cursor->history);
}
