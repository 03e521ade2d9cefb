// SPDX-License-Identifier: GPL-2.0-or-later
/* Walks a channel's segments, and then the scans that are in none yet. */
#include <math.h>

#include "lib/history/pack.h"
#include "lib/history/sql.h"

/* A gap is marked just after the last sample: as little as an export shows. */
#define GAP_MARK_DELAY_US 1000

enum {
	SEGMENTS,
	SCANS,
	STAGES
};
enum {
	STREAM,
	GAP_US,
	COUNT,
	TIMES,
	DATA,
	POSITION
};

/* A channel's streams follow each other, so this order needs no sorting. */
static const char *const queries[STAGES] = {
	[SEGMENTS] =
		"SELECT m.stream, gap_us, count, times, data FROM members m CROSS JOIN streams ON streams.id = m.stream CROSS JOIN segments s ON s.stream = m.stream CROSS JOIN samples ON segment = s.id AND samples.position = m.position WHERE channel = ? AND max_us >= ? AND min_us <= ? ORDER BY m.stream, s.id",
	[SCANS] =
		"SELECT m.stream, gap_us, width, time_us, data, position FROM scans CROSS JOIN members m ON m.stream = scans.stream CROSS JOIN streams ON streams.id = m.stream WHERE channel = ? AND time_us BETWEEN ? AND ? ORDER BY scans.id",
};

int history_cursor_open(struct history_cursor *cursor, struct history *history, int64_t channel,
			struct history_span span, struct error *err)
{
	int ret = 0;

	memset(cursor, 0, offsetof(struct history_cursor, times_us));
	cursor->history = history;
	cursor->span = span;
	for (int stage = 0; stage < STAGES && !ret; stage++)
		ret = sql_prepare(history, &cursor->runs[stage], err, queries[stage], "iii",
				  channel, span.from_us, span.to_us);
	return ret;
}

static bool unpack_run(struct history_cursor *cursor, sqlite3_stmt *row)
{
	size_t count = sqlite3_column_int64(row, COUNT);
	const u8 *data = sqlite3_column_blob(row, DATA);
	size_t position;

	_Static_assert(HISTORY_STREAM_CHANNELS_MAX <= HISTORY_SEGMENT_SCANS_MAX, "a scan fits");
	if (count > HISTORY_SEGMENT_SCANS_MAX ||
	    !unpack_values(data, sqlite3_column_bytes(row, DATA), cursor->values, count))
		return false;

	if (cursor->stage == SEGMENTS) {
		data = sqlite3_column_blob(row, TIMES);
		cursor->count = count;
		return unpack_times(data, sqlite3_column_bytes(row, TIMES), cursor->times_us,
				    count);
	}

	position = sqlite3_column_int64(row, POSITION);
	if (position >= count)
		return false;
	cursor->count = 1;
	cursor->times_us[0] = sqlite3_column_int64(row, TIMES);
	cursor->values[0] = cursor->values[position];
	return true;
}

static int next_run(struct history_cursor *cursor, struct error *err)
{
	for (; cursor->stage < STAGES; cursor->stage++) {
		sqlite3_stmt *row = cursor->runs[cursor->stage];
		int ret = sql_step(cursor->history, row, err);

		if (ret < 0)
			return ret;
		if (!ret)
			continue;

		cursor->restarted |= cursor->stream != sqlite3_column_int64(row, STREAM);
		cursor->stream = sqlite3_column_int64(row, STREAM);
		cursor->gap_us = sqlite3_column_int64(row, GAP_US);
		cursor->next = 0;
		return unpack_run(cursor, row) ? 1 : sql_damaged(cursor->history, err);
	}
	return 0;
}

int history_cursor_next(struct history_cursor *cursor, struct error *err)
{
	int64_t time_us;
	bool broken;

	for (;; cursor->next++) {
		int ret = cursor->next < cursor->count ? 1 : next_run(cursor, err);

		if (ret <= 0)
			return ret;
		time_us = cursor->times_us[cursor->next];
		if (time_us >= cursor->span.from_us && time_us <= cursor->span.to_us)
			break;
	}

	/* The recorder was stopped, or could not store, or the clock was stepped. */
	broken = cursor->restarted || time_us < cursor->time_us ||
		 time_us - cursor->time_us > cursor->gap_us;
	cursor->restarted = false;
	if (broken && cursor->started && !isnan(cursor->value)) {
		cursor->time_us += GAP_MARK_DELAY_US;
		cursor->value = NAN;
		return 1;
	}

	cursor->started = true;
	cursor->time_us = time_us;
	cursor->value = cursor->values[cursor->next++];
	return 1;
}

void history_cursor_close(struct history_cursor *cursor)
{
	for (int stage = 0; stage < STAGES; stage++)
		sqlite3_finalize(cursor->runs[stage]);
}
