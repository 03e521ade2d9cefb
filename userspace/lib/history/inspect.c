// SPDX-License-Identifier: GPL-2.0-or-later
/* Looks at what is in a history's place, and changes nothing. */
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <sys/file.h>
#include <unistd.h>

#include "lib/history/file.h"

#define PAGE_BYTES 4096
/* In every history, these pages are the roots of tables and indexes. */
#define FIRST_ROOT 2
#define ROOTS 6
#define HEADER_APPLICATION 68
#define HEADER_BYTES 100
#define TABLE_LEAF 13

static bool has_roots(const u8 *start)
{
	static const u8 tree_pages[] = { 2, 5, 10, TABLE_LEAF };

	for (size_t page = FIRST_ROOT; page < FIRST_ROOT + ROOTS; page++) {
		if (!memchr(tree_pages, start[page * PAGE_BYTES], sizeof(tree_pages)))
			return false;
	}
	return true;
}

/* A young history's first page is blank, since all that it holds is still in the log. */
static bool is_blank(const u8 *start)
{
	return !memcmp(start + HEADER_APPLICATION, "\0\0\0", 4) &&
	       start[HEADER_BYTES] == TABLE_LEAF && !memcmp(start + HEADER_BYTES + 1, "\0\0\0", 4);
}

static bool has_traces(const char *path, bool logged)
{
	static const char table[] = "CREATE TABLE segments";
	u8 start[(FIRST_ROOT + ROOTS) * PAGE_BYTES] = {};
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	ssize_t len;

	if (fd < 0)
		return logged;
	len = read(fd, start, sizeof(start));
	close(fd);
	if (len <= 0)
		return logged;

	/* A power cut can leave nothing but zeros, or a part of the header. */
	if (!*start && !memcmp(start, start + 1, sizeof(start) - 1))
		return true;
	if (!memcmp(start, SQLITE_MAGIC, sizeof(SQLITE_MAGIC)))
		return len < PAGE_BYTES || !memcmp(start + HEADER_APPLICATION, "FIIO", 4) ||
		       memmem(start, len, table, strlen(table)) || (logged && is_blank(start));
	return logged || (memchr(start, 0, len) &&
			  (has_roots(start) || memmem(start, PAGE_BYTES, table, strlen(table))));
}

int file_judge_unreadable(const char *path, struct error *err)
{
	if (has_traces(path, companion_size(path, LOG_SUFFIX) >= 0))
		return -EUCLEAN;
	return error_set(err, -EINVAL, "%s: file is not a database of the recorder's", path);
}

static int check_access(const char *path, int mode, struct error *err)
{
	if (!faccessat(AT_FDCWD, path, mode, AT_EACCESS))
		return 0;
	return error_set(err, -errno, "%s: %m", path);
}

/* Only trying shows whether a file can be made, in /proc or behind a link for example. */
static int try_making(const char *path, struct error *err)
{
	int fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0644);
	char name[COMPANION_SIZE];

	if (fd < 0)
		return error_set(err, -errno, "%m");
	/* Unless a recorder has just started on it. */
	if (!flock(fd, LOCK_EX | LOCK_NB) && !companion_size(path, ""))
		unlink(companion_name(name, path, ""));
	close(fd);
	return 0;
}

static int check_place(const char *path, struct error *err)
{
	char name[COMPANION_SIZE];
	struct stat st;

	for (size_t i = 0; i < HISTORY_PARTS; i++) {
		if (stat(companion_name(name, path, part_suffixes[i]), &st)) {
			if (errno != ENOENT)
				return error_set(err, -errno, "%s: %m", name);
		} else if (!S_ISREG(st.st_mode)) {
			return error_set(err, -EINVAL, "%s is %s", name,
					 S_ISDIR(st.st_mode) ? "a directory" : "no regular file");
		} else {
			int ret = check_access(name, R_OK | W_OK, err);

			if (ret)
				return ret;
		}
	}
	if (!*path || path[strlen(path) - 1] == '/')
		return error_set(err, -EINVAL, "the path lacks a file's name");
	companion_name(name, path, "");
	return check_access(dirname(name), W_OK | X_OK, err) ?:
		       companion_size(path, "") < 0	     ? try_making(path, err) :
							       0;
}

int history_check_writable(const char *path, struct error *err)
{
	struct history history = { .path = path, .lock_fd = -1 };
	int ret = check_place(path, err);
	bool logged;

	if (ret)
		return error_prefix(err, ret, "cannot write the history %s", path);
	if (companion_size(path, "") <= 0)
		return 0;

	/* Any other way of opening it would make or change the log's files. */
	logged = companion_size(path, LOG_SUFFIX) > 0 && companion_size(path, INDEX_SUFFIX) > 0;
	ret = file_connect(&history, logged ? "mode=ro&readonly_shm=1" : "mode=ro&immutable=1",
			   err);
	ret = ret ?: file_check_version(&history, err);
	if (history.damaged)
		ret = file_judge_unreadable(path, err);
	history_close(&history);
	return ret == -EINVAL ? ret : 0;
}
