// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The last resort on a disk that has no room even for deleting. The log is taken into memory, a
 * step is made there, and the room that the log had on the disk lets it be copied into the file.
 * That copying is the one write to a history that a power cut can damage.
 */
#include <fcntl.h>
#include <linux/magic.h>
#include <pthread.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "lib/history/file.h"

#define VFS_NAME "fieldiio-memory-log"
#define STEP_BYTES 4000000
#define PROBE_BYTES 4096
#define COPY_TRIES 100
#define COPY_PAUSE_MS 100

static sqlite3_vfs *disk_vfs, *memory_vfs;

static int load(const char *name, sqlite3_file *file)
{
	int fd = open(name, O_RDONLY | O_CLOEXEC), ret = SQLITE_OK;
	char block[16384];
	ssize_t len = 0;

	if (fd < 0)
		return errno == ENOENT ? SQLITE_OK : SQLITE_CANTOPEN;
	for (int64_t at = 0; !ret && (len = read(fd, block, sizeof(block))) > 0; at += len)
		ret = file->pMethods->xWrite(file, block, (int)len, at);
	close(fd);
	return len < 0 ? SQLITE_IOERR_READ : ret;
}

static int open_file(sqlite3_vfs *vfs __attribute__((unused)), const char *name, sqlite3_file *file,
		     int flags, int *result)
{
	if (!(flags & SQLITE_OPEN_WAL))
		return disk_vfs->xOpen(disk_vfs, name, file, flags, result);
	flags = SQLITE_OPEN_MAIN_DB | SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE;
	return memory_vfs->xOpen(memory_vfs, "log", file, flags, result) ?: load(name, file);
}

static void register_vfs(void)
{
	static sqlite3_vfs vfs;

	disk_vfs = sqlite3_vfs_find(NULL);
	memory_vfs = sqlite3_vfs_find("memdb");
	if (!disk_vfs || !memory_vfs)
		return;
	vfs = *disk_vfs;
	vfs.zName = VFS_NAME;
	vfs.szOsFile = memory_vfs->szOsFile > vfs.szOsFile ? memory_vfs->szOsFile : vfs.szOsFile;
	vfs.xOpen = open_file;
	sqlite3_vfs_register(&vfs, false);
}

/* Others, such as Btrfs, need room to overwrite a page, and could fail half way. */
static bool overwrites_in_place(int fd)
{
	static const u32 kinds[] = { EXT4_SUPER_MAGIC, XFS_SUPER_MAGIC, F2FS_SUPER_MAGIC,
				     MSDOS_SUPER_MAGIC, TMPFS_MAGIC };
	struct statfs disk = {};

	fstatfs(fd, &disk);
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		if ((u32)disk.f_type == kinds[i])
			return true;
	}
	return false;
}

/* Whether freed room is ours to use, and not owed to root's reserve. Nobody needs the index now. */
static bool can_reuse_room(const char *path)
{
	char name[COMPANION_SIZE];
	int fd = open(companion_name(name, path, INDEX_SUFFIX), O_WRONLY | O_TRUNC | O_CLOEXEC);
	bool can = fd >= 0 && !posix_fallocate(fd, 0, PROBE_BYTES) && !ftruncate(fd, 0);

	if (fd >= 0)
		close(fd);
	return can;
}

static int no_room(const char *path, struct error *err)
{
	return error_set(err, -ENOSPC, "%s: database or disk is full", path);
}

static int open_alone(struct history *history, struct error *err)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;
	int64_t logged = 0;
	int ret = file_lock(history, err);

	pthread_once(&once, register_vfs);
	if (!ret && (!overwrites_in_place(history->lock_fd) || !companion_size(history->path, "")))
		return no_room(history->path, err);
	ret = ret ?: file_connect(history, "mode=rw&vfs=" VFS_NAME, err);
	if (ret)
		return ret;

	sqlite3_db_config(history->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
	sqlite3_wal_autocheckpoint(history->db, 0);
	ret = history_exec(history, "PRAGMA locking_mode = EXCLUSIVE; " WRITER_SETTINGS, err);
	ret = ret ?: file_check_version(history, err);
	if (ret > 0)
		return no_room(history->path, err);
	ret = ret   ?:
		      sql_run(history, &logged, err,
			      "SELECT journal_mode = 'wal' FROM pragma_journal_mode", "");
	if (!ret && !logged)
		ret = history_exec(history,
				   "PRAGMA journal_mode = MEMORY; PRAGMA journal_mode = WAL", err);
	return ret ?: file_start_clock(history, err);
}

static int write_back(struct history *history, struct error *err)
{
	char name[COMPANION_SIZE];
	int ret = -ENOSPC;

	if (companion_size(history->path, LOG_SUFFIX) > 0 &&
	    (!can_reuse_room(history->path) ||
	     truncate(companion_name(name, history->path, LOG_SUFFIX), 0)))
		return no_room(history->path, err);

	/* There is no way back, should another program snatch the room. */
	for (int i = 0; i < COPY_TRIES && ret == -ENOSPC; i++) {
		sqlite3_sleep(i ? COPY_PAUSE_MS : 0);
		ret = file_empty_log(history, err);
	}
	return ret;
}

static int free_some(struct history *history, const struct history_limits *limits,
		     struct error *err)
{
	struct file_usage usage;
	int ret = history_finish(history,
				 history_begin(history, err) ?:
					 history_prune(history, limits, STEP_BYTES, err),
				 err);

	ret = ret < 0 ? ret : file_usage(history, limits, &usage, err);
	if (ret)
		return ret;
	if (!sqlite3_total_changes(history->db) && !usage.wasteful)
		return no_room(history->path, err);

	if (usage.auto_vacuum)
		return file_cut(history, STEP_BYTES / usage.page_bytes, err) ?:
			       write_back(history, err);
	ret = write_back(history, err);
	if (!ret)
		file_punch(history, &usage);
	return ret;
}

int history_rescue(const char *path, const struct history_limits *limits, struct error *err)
{
	struct history history = { .path = path, .lock_fd = -1 };
	int ret = open_alone(&history, err) ?: free_some(&history, limits, err);

	if (ret && history.db && sqlite3_errcode(history.db) == SQLITE_BUSY)
		error_set(
			err, ret,
			"the disk is full, and no room can be made while another program has %s open",
			path);
	history_close(&history);
	return ret;
}
