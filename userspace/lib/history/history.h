/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The recorder's history, in SQLite: see docs/storage.md. Times are microseconds since the epoch,
 * and NAN is no value. One process writes, and any number read meanwhile. A history belongs to one
 * thread at a time. A file that is no history, or a newer one, is -EINVAL.
 */
#ifndef FIELDIIO_HISTORY_H
#define FIELDIIO_HISTORY_H

#include <sqlite3.h>
#include <stdio.h>
#include <sys/types.h>

#include "lib/error.h"
#include "modbus-types.h"

#define HISTORY_PATH_DEFAULT "/var/lib/fieldiio/history.db"
#define HISTORY_NAME_SIZE 128
#define HISTORY_UNIT_SIZE 24
#define HISTORY_SEGMENT_SCANS_MAX 1024
#define HISTORY_STREAM_CHANNELS_MAX 1024
/* Free pages, the log and uncompacted scans may each take this part of the size limit. */
#define HISTORY_SLACK_DIVISOR 10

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

/* One that is not @active and has no @value ended only because it was no longer watched. */
struct history_alarm {
	int64_t time_us;
	char channel[HISTORY_NAME_SIZE];
	char unit[HISTORY_UNIT_SIZE];
	enum alarm_kind kind;
	bool active;
	double value;
	double limit;
};

enum history_part {
	PART_FILE,
	PART_LOG,
	PART_INDEX,
	HISTORY_PARTS
};

/**
 * struct history - an open file. For reading, it is enough to set @db and @path and zero the rest.
 * @db: its connection
 * @path: for messages
 * @moment: what its open cursors share
 * @damaged: a failure has shown that the file is not sound
 * @unlocked_ns: if it is read without locks, the time of its last change, which must stay so
 * @lock_fd: keeps a second writer out; else -1. What follows is the writer's alone.
 * @created: there was no history in the file before
 * @run_base_us: its running time, less the monotonic clock
 * @add_scan: its busiest statement
 * @device: that holds the files which it has open
 * @inodes: of those files
 * @spare: holds room on the disk, for deleting when that is full
 * @spare_bytes: how much
 * @searched: the whole file has been searched for damage
 * @shrinking: free pages are being cut off until there are none
 * @room_wanted: the file is too long, and stays so until the disk has so many bytes free; else 0
 */
struct history {
	sqlite3 *db;
	const char *path;
	struct history_moment *moment;
	bool damaged;
	int64_t unlocked_ns;

	int lock_fd;
	bool created;
	int64_t run_base_us;
	sqlite3_stmt *add_scan;
	dev_t device;
	ino_t inodes[HISTORY_PARTS];
	FILE *spare;
	int64_t spare_bytes;
	bool searched;
	bool shrinking;
	int64_t room_wanted;
};

/* @turnover_bytes is about what was added since the last pruning: so much may stay free. */
struct history_limits {
	int64_t keep_us;
	int64_t max_bytes;
	int64_t turnover_bytes;
};

/* file.c. After a failure there is nothing to close. @path must last. */

/* For a writer, a damaged history is -EUCLEAN. */
int history_open(struct history *history, const char *path, bool write, struct error *err);
void history_close(struct history *history);
/* Runs statements without parameters. */
int history_exec(struct history *history, const char *sql, struct error *err);
int history_begin(struct history *history, struct error *err);
/* Commits, or rolls back if @result is an error. Returns @result, or the commit's error. */
int history_finish(struct history *history, int result, struct error *err);

/* aside.c */

/* A writer's files are no longer those at its path (-ESTALE: close it), or were overwritten. */
int history_check_place(struct history *history, struct error *err);
/* Renames a closed history and its log, unless too many were. On success, @err says where to. */
int history_set_aside(const char *path, int64_t max_bytes, struct error *err);
/* How many histories lie set aside, and their size. */
int history_count_aside(const char *path, int64_t *bytes);

/* room.c and rescue.c. These make their own transactions. */

/* Of the file and its log. */
int64_t history_bytes(const char *path);
/* Fails while the log is at its limit and cannot be emptied. Nothing should be written then. */
int history_bound_log(struct history *history, int64_t max_bytes, struct error *err);
/*
 * Prunes and shrinks for a moment, and returns 1 if there is more to do. After -ERESTART the same
 * content is in a new file: close and open it. After -ENOSPC, close it and try history_rescue().
 */
int history_make_room(struct history *history, const struct history_limits *limits,
		      struct error *err);
/* Frees some room although there is none to work in. -ENOSPC if there is nothing to delete. */
int history_rescue(const char *path, const struct history_limits *limits, struct error *err);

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
/* Ends each raised alarm, at @time_us or, if that is 0, when its channel was last recorded. */
int history_end_alarms(struct history *history, int64_t time_us, struct error *err);
/* Deletes what is too old, and the oldest beyond the size. Returns 1 if it stopped at @step_bytes. */
int history_prune(struct history *history, const struct history_limits *limits, int64_t step_bytes,
		  struct error *err);

/* read.c. Neither these nor the cursors hold a transaction while their caller runs. */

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
/* Those that were there at the call. It fails if pruning overtakes it. */
int history_alarms(struct history *history, struct history_span span,
		   void (*take)(const struct history_alarm *alarm, void *context), void *context,
		   struct error *err);
/*
 * Up to @max of those that were recorded before the place *@before, the last first; INT64_MAX for
 * the newest. Returns how many, and leaves in *@before the place to go on from, or 0 at the end.
 */
int history_last_alarms(struct history *history, struct history_span span, int64_t *before,
			struct history_alarm *alarms, int max, struct error *err);

/* extents.c. As history_extent() for each of @channels. */
int history_extents(struct history *history, const struct history_channel *channels, size_t count,
		    struct history_span *spans, struct error *err);

/* cursor.c */

/* A gap is marked just after the last sample: as little as an export shows. */
#define HISTORY_MARK_DELAY_US 1000

/* Where a channel's samples are: in a segment, or with @segment 0 in scans of @width values. */
struct history_place {
	int64_t stream;
	int64_t position;
	int64_t gap_us;
	int64_t segment;
	int64_t min_us;
	int64_t width;
};

/*
 * A channel's samples in a span, in the order of recording. More than @gap_us between two is a
 * gap, which is one sample without a value, and so is what pruning takes before it has been read.
 * It ends where the history did when it was opened, or when the others that were open then were.
 * @mark tells such a sample from one that was recorded. A gap that follows a fault has none, so
 * @after_gap tells of any gap before a recorded sample.
 */
struct history_cursor {
	int64_t time_us;
	double value;
	int64_t gap_us;
	bool mark;
	bool after_gap;

	/* private: */
	struct history *history;
	struct history_span span;
	int64_t channel;
	sqlite3_stmt *find;
	sqlite3_stmt *load;
	struct history_place ahead;
	const struct loose_scan *scan;
	int64_t stream;
	bool broken;
	bool lost;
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
