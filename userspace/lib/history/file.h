/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the code that handles a history's files shares. The readers of samples need none of it. */
#ifndef FIELDIIO_HISTORY_FILE_H
#define FIELDIIO_HISTORY_FILE_H

#include <limits.h>
#include <sys/stat.h>

#include "lib/history/sql.h"

/* SQLite keeps a log and an index of it beside the file, under its name and these endings. */
#define LOG_SUFFIX "-wal"
#define INDEX_SUFFIX "-shm"
#define REBUILT_SUFFIX ".rebuilding"
#define COMPANION_SIZE (PATH_MAX + 64)

#define BUSY_TIMEOUT_MS 5000
#define WRITER_SETTINGS "PRAGMA secure_delete = OFF; PRAGMA temp_store = MEMORY"

#define SQLITE_MAGIC "SQLite format 3"
/* Two bytes of the header, which are 2 for a file with a log and 1 for one without. */
#define HEADER_LOG_MODE 18

static inline bool same_file(const struct stat *a, const struct stat *b)
{
	return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* file.c */

extern const char *const part_suffixes[HISTORY_PARTS];

/* Puts @suffix after @path, with its links followed as SQLite follows them. Returns @name. */
const char *companion_name(char name[COMPANION_SIZE], const char *path, const char *suffix);
/* -1 if there is no such file. */
int64_t companion_size(const char *path, const char *suffix);
/* Opens the connection. @options are those of an SQLite URI, such as "mode=ro". */
int file_connect(struct history *history, const char *options, struct error *err);
/* Returns 1 for a file with nothing in it yet. */
int file_check_version(struct history *history, struct error *err);
/* Keeps other writers out until history_close(). It makes the file if there is none. */
int file_lock(struct history *history, struct error *err);
/* Gives the file @fd the mode, group and owner of a locked history, as far as that is allowed. */
void file_pass_rights(const struct history *history, int fd);
/* Goes on from the running time that the file has reached. */
int file_start_clock(struct history *history, struct error *err);

/* guard.c */

/* Makes SQLite, in the whole process, repeat a read that fails. */
void file_retry_reads(void);
/* Shows other programs that the writer has the file open, or no longer. */
int file_mark_in_use(struct history *history, bool in_use);

/* room.c */

int64_t file_disk_free(const struct history *history);
/*
 * SQLite also says that the disk is full when it meets a wild page number. If @result says so of
 * a disk with room, this searches for damage. Returns @result, or the error of damage.
 */
int file_doubt_full(struct history *history, int result, struct error *err);
/* Copies the log into the file and cuts it to nothing. -EBUSY if a reader is in the way. */
int file_empty_log(struct history *history, struct error *err);

/* shrink.c */

/* @too_long: more pages are free than will soon be used. @wasteful: and they are not holes. */
struct file_usage {
	int64_t page_bytes;
	int64_t pages;
	int64_t free_pages;
	int64_t auto_vacuum;
	bool too_long;
	bool wasteful;
};

int file_usage(struct history *history, const struct history_limits *limits,
	       struct file_usage *usage, struct error *err);
/* Takes free pages off a file with auto_vacuum. */
int file_cut(struct history *history, int64_t pages, struct error *err);
/* Makes holes of the free pages, where the file system can. The log must be empty. */
void file_punch(struct history *history, const struct file_usage *usage);
/* One step of it, with the results of history_make_room(). */
int file_shrink(struct history *history, const struct history_limits *limits, int64_t step_bytes,
		struct error *err);

/* inspect.c */

/* For a file that SQLite cannot read: -EUCLEAN if it has been a history, and else -EINVAL. */
int file_judge_unreadable(const char *path, struct error *err);

#endif
