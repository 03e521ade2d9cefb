/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The recorder's history, in SQLite: see docs/storage.md. Times are microseconds since the epoch,
 * and NAN is no value. One process writes, and any number read meanwhile. A history belongs to one
 * thread at a time. A file that is no history, or a newer one, is -EINVAL.
 */
#ifndef FIELDIIO_HISTORY_H
#define FIELDIIO_HISTORY_H

#include <sqlite3.h>

#include "lib/error.h"
#include "modbus-types.h"

#define HISTORY_PATH_DEFAULT "/var/lib/fieldiio/history.db"
#define HISTORY_NAME_SIZE 128
#define HISTORY_UNIT_SIZE 24
#define HISTORY_SEGMENT_SCANS_MAX 1024
#define HISTORY_STREAM_CHANNELS_MAX 1024

enum alarm_kind {
	ALARM_HIGH_HIGH,
	ALARM_HIGH,
	ALARM_LOW,
	ALARM_LOW_LOW,
	ALARM_LIMITS,
	ALARM_FAULT = ALARM_LIMITS,
	ALARM_KINDS
};

extern const char *const alarm_names[ALARM_KINDS];

/*
 * A name in another unit is another channel. A limit that is not set is NAN. @last_stream is set by
 * history_channels(), and is higher for a channel that was recorded later.
 */
struct history_channel {
	int64_t id;
	char name[HISTORY_NAME_SIZE];
	char unit[HISTORY_UNIT_SIZE];
	double limits[ALARM_LIMITS];
	int64_t last_stream;
};

struct history_alarm {
	int64_t time_us;
	char channel[HISTORY_NAME_SIZE];
	char unit[HISTORY_UNIT_SIZE];
	enum alarm_kind kind;
	bool active;
	double value;
	double limit;
};

/**
 * struct history - an open file
 * @db: its connection
 * @path: for messages
 * @lock_fd: keeps a second writer out; else -1
 * @run_base_us: the writer's running time, less the monotonic clock
 * @add_scan: the writer's busiest statement
 * @damaged: a failure has shown that the file is not sound
 * @unlocked: it is read without locks, which is safe only while it has no log
 */
struct history {
	sqlite3 *db;
	const char *path;
	int lock_fd;
	int64_t run_base_us;
	sqlite3_stmt *add_scan;
	bool damaged;
	bool unlocked;
};

/* file.c. After a failure there is nothing to close. @path must last. */

int history_open(struct history *history, const char *path, bool write, struct error *err);
void history_close(struct history *history);
/* Runs statements without parameters, such as BEGIN and COMMIT. */
int history_exec(struct history *history, const char *sql, struct error *err);

/* inspect.c */

/*
 * Fails if a recorder could not write to @path, and changes nothing. A file that a recorder holds,
 * or a damaged one that it would set aside, passes.
 */
int history_check_writable(const char *path, struct error *err);

/* backup.c */

/* Writes one moment's state to @copy, whole or not at all. The copy needs no other file. */
int history_backup(const char *path, const char *copy, struct error *err);

/* write.c. The caller wraps each of these in a transaction. */

/*
 * A stream is the channels that one source delivers together. More than @gap_us between two of
 * its scans is a gap. Returns its id.
 */
int64_t history_add_stream(struct history *history, const struct history_channel *channels,
			   size_t count, int64_t gap_us, struct error *err);
int history_add_scan(struct history *history, int64_t stream, int64_t time_us, const double *values,
		     size_t count, struct error *err);
int history_add_alarm(struct history *history, const struct history_alarm *alarm,
		      struct error *err);
/* Moves the scans that were added one by one into segments, a blob for each channel. */
int history_compact(struct history *history, struct error *err);
/* Deletes what is older than @keep_us, and the oldest beyond @max_bytes. */
int history_prune(struct history *history, int64_t keep_us, int64_t max_bytes, struct error *err);

/* read.c. An open history shows one moment's state, however long it is read. */

struct history_span {
	int64_t from_us;
	int64_t to_us;
};

/* Returns how many; free() the list. */
int history_channels(struct history *history, struct history_channel **channels, struct error *err);
/* The index of "name (unit)", or for a name alone of the channel that was recorded last. */
int history_find_channel(const struct history_channel *channels, size_t count, const char *name,
			 struct error *err);
/* The times of a channel's earliest and latest sample. @from_us is above @to_us if it has none. */
int history_extent(struct history *history, int64_t channel, struct history_span *span,
		   struct error *err);
int history_alarms(struct history *history, struct history_span span,
		   void (*take)(const struct history_alarm *alarm, void *context), void *context,
		   struct error *err);

/* cursor.c */

/*
 * A channel's samples in a span, in the order of recording. More than @gap_us between two is a
 * gap, which is one sample without a value.
 */
struct history_cursor {
	int64_t time_us;
	double value;
	int64_t gap_us;

	/* private: */
	struct history *history;
	struct history_span span;
	sqlite3_stmt *runs[2];
	unsigned int stage;
	int64_t stream;
	bool restarted;
	bool started;
	size_t count;
	size_t next;
	int64_t times_us[HISTORY_SEGMENT_SCANS_MAX];
	double values[HISTORY_SEGMENT_SCANS_MAX];
};

/* Close it whatever the result. */
int history_cursor_open(struct history_cursor *cursor, struct history *history, int64_t channel,
			struct history_span span, struct error *err);
/* 1 for a sample, 0 at the end, or an error. */
int history_cursor_next(struct history_cursor *cursor, struct error *err);
void history_cursor_close(struct history_cursor *cursor);

#endif
