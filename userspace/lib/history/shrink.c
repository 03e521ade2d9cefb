// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Gives a history's free pages back to the disk. SQLite can cut them off a file that was made with
 * auto_vacuum. Any other file is written anew, once, with that setting; if there is no room for
 * that, holes in place of its free pages make some.
 */
#include <endian.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#include "lib/history/file.h"

#define SLACK_MIN_BYTES 65536
#define STAT_BLOCK_BYTES 512
#define HEADER_FREE_LIST 32

int file_usage(struct history *history, const struct history_limits *limits,
	       struct file_usage *usage, struct error *err)
{
	int64_t used, slack;
	struct stat st;
	int ret;

	*usage = (struct file_usage){};
	ret = sql_run(history, &usage->page_bytes, err, "PRAGMA page_size", "");
	ret = ret ?: sql_run(history, &usage->pages, err, "PRAGMA page_count", "");
	ret = ret ?: sql_run(history, &usage->free_pages, err, "PRAGMA freelist_count", "");
	ret = ret ?: sql_run(history, &usage->auto_vacuum, err, "PRAGMA auto_vacuum", "");
	if (ret)
		return ret;
	if (fstat(history->lock_fd, &st))
		return error_set(err, -errno, "%s: %m", history->path);

	/* The pages that each round of compacting and pruning frees are needed again at once. */
	used = (usage->pages - usage->free_pages) * usage->page_bytes;
	slack = MIN(used / HISTORY_SLACK_DIVISOR + limits->turnover_bytes + SLACK_MIN_BYTES,
		    limits->max_bytes / HISTORY_SLACK_DIVISOR);
	usage->too_long = usage->free_pages * usage->page_bytes > slack;
	usage->wasteful = usage->too_long && st.st_blocks * STAT_BLOCK_BYTES > used + slack;
	return 0;
}

int file_cut(struct history *history, int64_t pages, struct error *err)
{
	char sql[64];

	sqlite3_snprintf(sizeof(sql), sql, "PRAGMA incremental_vacuum(%lld)",
			 (sqlite3_int64)MAX(pages, 1));
	return file_doubt_full(history, history_exec(history, sql, err), err);
}

/*
 * The free list is a chain of pages, each with the next one's number, a count, and the numbers of
 * so many pages whose content is never read. False unless it adds up.
 */
static bool find_unread(int fd, const struct file_usage *usage, u32 *words, bool *unread)
{
	int64_t left = usage->free_pages;
	u32 link;

	if (pread(fd, &link, sizeof(link), HEADER_FREE_LIST) != sizeof(link))
		return false;
	for (; link && left > 0; link = words[0]) {
		u32 count;

		if (pread(fd, words, usage->page_bytes, (be32toh(link) - 1) * usage->page_bytes) !=
		    usage->page_bytes)
			return false;
		count = be32toh(words[1]);
		if (count > usage->page_bytes / sizeof(*words) - 2)
			return false;
		for (u32 i = 0; i < count; i++) {
			u32 page = be32toh(words[2 + i]);

			if (page < 2 || page > usage->pages)
				return false;
			unread[page - 1] = true;
		}
		left -= 1 + count;
	}
	return !link && !left;
}

void file_punch(struct history *history, const struct file_usage *usage)
{
	bool *unread = calloc(usage->pages + 1, sizeof(*unread));
	u32 *words = malloc(usage->page_bytes);

	if (unread && words && find_unread(history->lock_fd, usage, words, unread)) {
		for (int64_t first = 0, end; first < usage->pages; first = end + 1) {
			for (end = first; unread[end];)
				end++;
			if (end > first &&
			    fallocate(history->lock_fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
				      first * usage->page_bytes, (end - first) * usage->page_bytes))
				break;
		}
	}
	free(words);
	free(unread);
}

/* With an empty log, and nobody else writing, the file alone says which pages are free. */
static int punch_alone(struct history *history, const struct history_limits *limits,
		       struct error *err)
{
	struct file_usage usage;
	int ret = file_empty_log(history, err) ?: history_begin(history, err);

	ret = ret ?: file_usage(history, limits, &usage, err);
	if (!ret && !companion_size(history->path, LOG_SUFFIX))
		file_punch(history, &usage);
	return history_finish(history, ret, err);
}

static int write_anew(struct history *history, const char *name, struct error *err)
{
	int fd = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	int ret;

	if (fd < 0)
		return error_set(err, -errno, "cannot write %s: %m", name);
	file_pass_rights(history, fd);
	ret = history_exec(history, "PRAGMA auto_vacuum = INCREMENTAL", err);
	ret = ret ?: sql_run(history, NULL, err, "VACUUM INTO ?", "t", name);
	if (!ret && fsync(fd))
		ret = error_set(err, -errno, "cannot write %s: %m", name);
	close(fd);
	return ret;
}

/* Readers of the old file keep it and its empty log, and finish undisturbed. */
static int rebuild(struct history *history, struct error *err)
{
	char rebuilt[COMPANION_SIZE], name[COMPANION_SIZE];
	int ret = file_empty_log(history, err);

	unlink(companion_name(rebuilt, history->path, REBUILT_SUFFIX));
	ret = ret ?: write_anew(history, rebuilt, err);
	ret = ret ?: history_check_place(history, err);
	ret = ret ?: file_empty_log(history, err);
	if (!ret && rename(rebuilt, companion_name(name, history->path, "")))
		ret = error_set(err, -errno, "cannot replace %s: %m", name);
	if (ret) {
		unlink(rebuilt);
		ret = file_doubt_full(history, ret, err);
		/* For that, nothing is worth the risk of history_rescue(). */
		return ret == -ENOSPC ? -EIO : ret;
	}
	unlink(companion_name(name, history->path, LOG_SUFFIX));
	unlink(companion_name(name, history->path, INDEX_SUFFIX));
	return -ERESTART;
}

static int shrink_by_copy(struct history *history, const struct history_limits *limits,
			  const struct file_usage *usage, struct error *err)
{
	int64_t used = (usage->pages - usage->free_pages) * usage->page_bytes;
	int64_t needed = used + used / HISTORY_SLACK_DIVISOR + SLACK_MIN_BYTES;
	int ret = 0;

	if (!usage->too_long)
		return 0;
	if (file_disk_free(history) < needed && usage->wasteful)
		ret = punch_alone(history, limits, err);
	history->room_wanted = file_disk_free(history) < needed ? needed : 0;
	return ret || history->room_wanted ? ret : rebuild(history, err);
}

int file_shrink(struct history *history, const struct history_limits *limits, int64_t step_bytes,
		struct error *err)
{
	struct file_usage usage;
	int ret = file_usage(history, limits, &usage, err);

	history->room_wanted = 0;
	if (ret || !usage.auto_vacuum)
		return ret ?: shrink_by_copy(history, limits, &usage, err);

	history->shrinking |= usage.too_long;
	if (!history->shrinking)
		return 0;
	if (usage.free_pages)
		return file_cut(history, step_bytes / usage.page_bytes, err) ?: 1;

	/* The file gets shorter when the log is copied into it, which a reader only puts off. */
	history->shrinking = false;
	ret = file_empty_log(history, err);
	return ret == -EBUSY ? 0 : ret;
}
