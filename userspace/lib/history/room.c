// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps a history and its log within their limits. Deleting writes to the log like anything else,
 * so it goes in small steps, and some room is held back for it in a file without a name.
 */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "lib/history/file.h"
#include "lib/link/clock.h"

#define MEGABYTE 1000000
#define PAGE_BYTES 4096
/* The log is copied into the file at a tenth of the size limit, but within these bounds. */
#define LOG_USUAL_MIN (MEGABYTE / 2)
#define LOG_USUAL_MAX (4 * MEGABYTE)
#define LOG_WAIT_MS 200
#define STEP_BYTES_MAX (2 * MEGABYTE)
/* A step, or the spare room, takes at most this part of what is free on the disk. */
#define FREE_DIVISOR 4
#define ROOMY_BYTES (16 * (int64_t)MEGABYTE)
#define TURN_US (300 * US_PER_MS)

int64_t file_disk_free(const struct history *history)
{
	struct statvfs disk;

	return fstatvfs(history->lock_fd, &disk) ? 0 :
						   (int64_t)disk.f_bavail * (int64_t)disk.f_frsize;
}

int file_doubt_full(struct history *history, int result, struct error *err)
{
	struct error ignored;
	int64_t faulty;
	int ret;

	if (result != -ENOSPC || history->searched || file_disk_free(history) < ROOMY_BYTES)
		return result;

	history->searched = true;
	ret = sql_run(history, &faulty, &ignored,
		      "SELECT quick_check != 'ok' FROM pragma_quick_check", "");
	return faulty || ret == -ENOSPC || history->damaged ? sql_damaged(history, err) : result;
}

int64_t history_bytes(const char *path)
{
	int64_t file = companion_size(path, ""), log = companion_size(path, LOG_SUFFIX);

	return MAX(file, 0) + MAX(log, 0);
}

int file_empty_log(struct history *history, struct error *err)
{
	int ret;

	sqlite3_busy_timeout(history->db, LOG_WAIT_MS);
	ret = sqlite3_wal_checkpoint_v2(history->db, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
	if (ret == SQLITE_BUSY)
		ret = error_set(err, -EBUSY, "another program holds a transaction open on %s",
				history->path);
	else if (ret)
		ret = sql_error(history, err);
	sqlite3_busy_timeout(history->db, BUSY_TIMEOUT_MS);
	return ret;
}

static int64_t usual_log_bytes(int64_t max_bytes)
{
	return MIN(MAX(max_bytes / HISTORY_SLACK_DIVISOR, LOG_USUAL_MIN), LOG_USUAL_MAX);
}

int history_bound_log(struct history *history, int64_t max_bytes, struct error *err)
{
	int ret;

	sqlite3_wal_autocheckpoint(history->db, (int)(usual_log_bytes(max_bytes) / PAGE_BYTES));
	if (companion_size(history->path, LOG_SUFFIX) <=
	    max_bytes / HISTORY_SLACK_DIVISOR + LOG_USUAL_MAX)
		return 0;

	ret = file_empty_log(history, err);
	return ret == -EBUSY ? error_prefix(err, ret, "the log has reached its limit") : ret;
}

/* Enough to copy a usual log into the file, and then for a step. It does without if it must. */
static void hold_spare(struct history *history, int64_t max_bytes)
{
	int64_t free_bytes = file_disk_free(history);
	int64_t bytes = MIN(usual_log_bytes(max_bytes) + LOG_USUAL_MIN,
			    MAX(history->spare_bytes, free_bytes / FREE_DIVISOR));
	char name[COMPANION_SIZE];

	if (!history->spare) {
		int fd;

		companion_name(name, history->path, ".XXXXXX");
		fd = mkostemp(name, O_CLOEXEC);
		if (fd < 0)
			return;
		unlink(name);
		history->spare = fdopen(fd, "w");
		if (!history->spare) {
			close(fd);
			return;
		}
	}
	if (fallocate(fileno(history->spare), 0, 0, bytes))
		bytes = 0;
	history->spare_bytes = ftruncate(fileno(history->spare), bytes) ? 0 : bytes;
}

/* Returns 1 if there is more to do. */
static int take_step(struct history *history, const struct history_limits *limits,
		     struct error *err)
{
	int64_t free_bytes = file_disk_free(history);
	int64_t bytes = MIN(free_bytes / FREE_DIVISOR, STEP_BYTES_MAX);
	int ret = history_bound_log(history, limits->max_bytes, err);

	/* A log that a full disk keeps from being emptied does not by itself call for deleting. */
	if (ret && ret != -ENOSPC)
		return ret;
	ret = history_finish(history,
			     history_begin(history, err) ?:
							   history_prune(history, limits, bytes, err),
			     err);
	return ret ?: file_shrink(history, limits, bytes, err);
}

int history_make_room(struct history *history, const struct history_limits *limits,
		      struct error *err)
{
	int64_t end_us = clock_us() + TURN_US;
	bool full = false;
	int ret;

	do {
		ret = take_step(history, limits, err);
		if (ret == -ENOSPC && !full) {
			full = true;
			history->shrinking = true;
			if (history->spare)
				(void)!ftruncate(fileno(history->spare), 0);
			ret = file_empty_log(history, err) ?: take_step(history, limits, err);
		}
		if (full && ret >= 0)
			ret = file_empty_log(history, err) ?: ret;
	} while (ret > 0 && clock_us() < end_us);

	hold_spare(history, limits->max_bytes);
	return ret;
}
