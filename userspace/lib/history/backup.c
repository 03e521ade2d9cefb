// SPDX-License-Identifier: GPL-2.0-or-later
/* Copies a history that may be in use. */
#include <fcntl.h>
#include <libgen.h>
#include <sys/file.h>
#include <unistd.h>

#include "lib/history/file.h"
#include "lib/text/atomic-file.h"

/* By directory and name, since neither need exist. */
static bool same_place(char *a, char *b)
{
	struct stat st_a, st_b;

	if (!stat(a, &st_a) && !stat(b, &st_b))
		return same_file(&st_a, &st_b);
	return !strcmp(basename(a), basename(b)) && !stat(dirname(a), &st_a) &&
	       !stat(dirname(b), &st_b) && same_file(&st_a, &st_b);
}

static bool is_recorded_to(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	bool locked = fd >= 0 && flock(fd, LOCK_SH | LOCK_NB) && errno == EWOULDBLOCK;

	if (fd >= 0)
		close(fd);
	return locked;
}

static int check_target(const char *path, const char *copy, struct error *err)
{
	static const char *const suffixes[] = { "", LOG_SUFFIX, INDEX_SUFFIX, "-journal" };
	char ours[COMPANION_SIZE], theirs[COMPANION_SIZE];
	struct stat st;

	if (!strcmp(copy, "-") || (!stat(copy, &st) && !S_ISREG(st.st_mode)))
		return error_set(err, -EINVAL, "the copy must be a regular file, which %s is not",
				 copy);
	for (size_t i = 0; i < ARRAY_SIZE(suffixes); i++) {
		companion_name(ours, path, suffixes[i]);
		companion_name(theirs, copy, "");
		if (same_place(ours, theirs))
			return error_set(err, -EINVAL, "%s is a part of the history itself", copy);
	}
	/* SQLite would apply that log to the copy. */
	if (is_recorded_to(copy) || companion_size(copy, LOG_SUFFIX) > 0)
		return error_set(err, -EBUSY, "%s is a database in use, or has a log beside it",
				 copy);
	return 0;
}

/* In one step, and so in one transaction: a copy in several starts again at every commit. */
static int copy_pages(struct history *from, struct history *to, struct error *err)
{
	sqlite3_backup *backup;
	int ret = history_exec(to, "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF", err);

	if (ret)
		return ret;
	backup = sqlite3_backup_init(to->db, "main", from->db, "main");
	if (!backup)
		return sql_error(to, err);
	ret = sqlite3_backup_step(backup, -1);
	sqlite3_backup_finish(backup);
	if (ret != SQLITE_DONE)
		return error_set(err, ret == SQLITE_FULL ? -ENOSPC : -EIO, "%s",
				 sqlite3_errstr(ret));
	/* This fails if a recorder has started on a history that was read without locks. */
	return sql_run(from, NULL, err, "PRAGMA user_version", "");
}

static int fill(struct history *from, struct atomic_file *file, struct error *err)
{
	struct history to = { .path = file->temporary, .lock_fd = -1 };
	int ret = file_connect(&to, "mode=rw", err) ?: copy_pages(from, &to, err);

	history_close(&to);
	/* A file without a log can be read where no files can be made. */
	if (!ret && pwrite(fileno(file->stream), "\1\1", 2, HEADER_LOG_MODE) != 2)
		ret = error_set(err, -errno, "%m");
	return ret ? error_prefix(err, ret, "cannot copy %s to %s", from->path, file->path) : 0;
}

int history_backup(const char *path, const char *copy, struct error *err)
{
	struct atomic_file file = {};
	struct history history;
	int ret = check_target(path, copy, err) ?: history_open(&history, path, false, err);

	if (ret)
		return ret;
	ret = atomic_file_open(&file, copy, err);
	ret = ret ?: fill(&history, &file, err);
	history_close(&history);
	ret = ret ?: atomic_file_commit(&file, err);
	atomic_file_abort(&file);
	return ret;
}
