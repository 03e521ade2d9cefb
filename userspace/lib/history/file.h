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
#define COMPANION_SIZE (PATH_MAX + 64)

#define SQLITE_MAGIC "SQLite format 3"
/* Two bytes of the header, which are 2 for a file with a log and 1 for one without. */
#define HEADER_LOG_MODE 18

static inline bool same_file(const struct stat *a, const struct stat *b)
{
	return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* file.c */

/* Puts @suffix after @path, with its links followed as SQLite follows them. Returns @name. */
const char *companion_name(char name[COMPANION_SIZE], const char *path, const char *suffix);
/* -1 if there is no such file. */
int64_t companion_size(const char *path, const char *suffix);
/* Opens the connection. @options are those of an SQLite URI, such as "mode=ro". */
int file_connect(struct history *history, const char *options, struct error *err);
/* Returns 1 for a file with nothing in it yet. */
int file_check_version(struct history *history, struct error *err);

/* inspect.c */

/* For a file that SQLite cannot read: -EUCLEAN if it has been a history, and else -EINVAL. */
int file_judge_unreadable(const char *path, struct error *err);

#endif
