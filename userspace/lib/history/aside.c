// SPDX-License-Identifier: GPL-2.0-or-later
/* A history that is damaged, or that has been taken from under its writer. */
#include <dirent.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "lib/history/file.h"

#define ASIDE_MARK ".damaged-"
/* Those that were set aside before may be so many, and take so many times the size limit. */
#define ASIDE_FILES_MAX 10
#define ASIDE_LIMITS_MAX 2

static bool is_in_place(const struct history *history, enum history_part part)
{
	char name[COMPANION_SIZE];
	struct stat st;

	if (stat(companion_name(name, history->path, part_suffixes[part]), &st))
		return errno != ENOENT && errno != ENOTDIR;
	return st.st_dev == history->device && st.st_ino == history->inodes[part];
}

/* SQLite trusts its cache, and would go on writing into what someone has copied over the file. */
static bool is_overwritten(const struct history *history)
{
	u8 start[HEADER_LOG_MODE + 1] = {};

	return pread(history->lock_fd, start, sizeof(start), 0) >= 0 &&
	       (memcmp(start, SQLITE_MAGIC, sizeof(SQLITE_MAGIC)) || start[HEADER_LOG_MODE] != 2);
}

/* A moved file is not whole without a log that could not be emptied. */
static void send_log_after(const struct history *history)
{
	char link[64], from[COMPANION_SIZE], to[COMPANION_SIZE];

	/* For a file that was deleted, this gives a name under /proc, and the renaming fails. */
	snprintf(link, sizeof(link), "/proc/self/fd/%d", history->lock_fd);
	renameat2(AT_FDCWD, companion_name(from, history->path, LOG_SUFFIX), AT_FDCWD,
		  companion_name(to, link, LOG_SUFFIX), RENAME_NOREPLACE);
}

int history_check_place(struct history *history, struct error *err)
{
	char name[COMPANION_SIZE];
	struct error ignored;
	bool stays = is_in_place(history, PART_FILE);

	if (stays && is_overwritten(history)) {
		history->damaged = true;
		return error_set(err, -EIO, "%s has been overwritten", history->path);
	}
	if (stays && is_in_place(history, PART_LOG) && is_in_place(history, PART_INDEX))
		return 0;

	/* A file that was moved gets what is in its log, which its successor must not see. */
	if (file_empty_log(history, &ignored) && is_in_place(history, PART_LOG)) {
		if (stays)
			return 0;
		send_log_after(history);
	}
	for (enum history_part part = PART_LOG; part < HISTORY_PARTS; part++) {
		if (is_in_place(history, part))
			unlink(companion_name(name, history->path, part_suffixes[part]));
	}
	return error_set(err, -ESTALE, "%s%s was deleted, moved or replaced while in use",
			 stays ? "the log of " : "", history->path);
}

int history_count_aside(const char *path, int64_t *bytes)
{
	char name[COMPANION_SIZE], directory[COMPANION_SIZE];
	DIR *entries;
	const struct dirent *entry;
	const char *prefix;
	int count = 0;

	companion_name(name, path, ASIDE_MARK);
	companion_name(directory, path, ASIDE_MARK);
	prefix = basename(name);
	entries = opendir(dirname(directory));
	*bytes = 0;
	while (entries && (entry = readdir(entries))) {
		struct stat st;

		if (strncmp(entry->d_name, prefix, strlen(prefix)) ||
		    fstatat(dirfd(entries), entry->d_name, &st, 0))
			continue;
		*bytes += st.st_size;
		count += !strchr(entry->d_name + strlen(prefix), '-');
	}
	if (entries)
		closedir(entries);
	return count;
}

static void choose_name(const char *path, char aside[COMPANION_SIZE])
{
	char suffix[64], stamp[sizeof("20260309T140509Z")];
	time_t now = time(NULL);
	struct tm tm;

	strftime(stamp, sizeof(stamp), "%Y%m%dT%H%M%SZ", gmtime_r(&now, &tm));
	snprintf(suffix, sizeof(suffix), ASIDE_MARK "%s", stamp);
	for (int i = 2; companion_size(path, suffix) >= 0; i++)
		snprintf(suffix, sizeof(suffix), ASIDE_MARK "%s.%d", stamp, i);
	companion_name(aside, path, suffix);
}

/* The file goes last: a log that was left without it would be thrown away. */
static int move_parts(const char *path, const char *aside, struct error *err)
{
	char from[COMPANION_SIZE], to[COMPANION_SIZE];

	unlink(companion_name(from, path, INDEX_SUFFIX));
	if ((rename(companion_name(from, path, LOG_SUFFIX),
		    companion_name(to, aside, LOG_SUFFIX)) &&
	     errno != ENOENT) ||
	    rename(companion_name(from, path, ""), aside))
		return error_set(err, -errno, "cannot rename %s: %m", from);
	return 0;
}

/* If this fails, the next opening makes the file or says why it cannot. */
static void make_successor(const struct history *history)
{
	int fd = open(history->path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);

	if (fd < 0)
		return;
	file_pass_rights(history, fd);
	close(fd);
}

int history_set_aside(const char *path, int64_t max_bytes, struct error *err)
{
	struct history history = { .path = path, .lock_fd = -1 };
	char aside[COMPANION_SIZE];
	int64_t bytes;
	int ret;

	if (history_count_aside(path, &bytes) >= ASIDE_FILES_MAX ||
	    bytes / ASIDE_LIMITS_MAX > max_bytes)
		return error_set(err, -EMLINK,
				 "no more is set aside until the files %s" ASIDE_MARK
				 "* are taken away",
				 path);

	choose_name(path, aside);
	ret = file_lock(&history, err) ?: move_parts(path, aside, err);
	if (!ret)
		make_successor(&history);
	history_close(&history);
	return ret ?: error_set(err, 0, "it is kept as %s", aside);
}
