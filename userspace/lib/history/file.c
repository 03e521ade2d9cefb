// SPDX-License-Identifier: GPL-2.0-or-later
/* Opens a history, and makes a new one. A change of the schema needs a new version and a migration. */
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

#include "lib/history/file.h"
#include "lib/link/clock.h"

#define APPLICATION_ID 1179208015 /* "FIIO" */
#define SCHEMA_VERSION 1
#define QUOTE(number) #number
#define TEXT_OF(number) QUOTE(number)

const char *const alarm_names[ALARM_KINDS] = { "high-high", "high", "low", "low-low", "fault" };

const char *const part_suffixes[HISTORY_PARTS] = { "", LOG_SUFFIX, INDEX_SUFFIX };

/* clang-format off */
static const char schema[] =
	"BEGIN IMMEDIATE;\n"
	"CREATE TABLE channels (id INTEGER PRIMARY KEY, name TEXT NOT NULL, unit TEXT NOT NULL,\n"
	"  high_high REAL, high REAL, low REAL, low_low REAL, UNIQUE (name, unit));\n"
	"CREATE TABLE streams (id INTEGER PRIMARY KEY AUTOINCREMENT, width INTEGER NOT NULL,\n"
	"  gap_us INTEGER NOT NULL);\n"
	"CREATE TABLE members (channel INTEGER, stream INTEGER, position INTEGER NOT NULL,\n"
	"  PRIMARY KEY (channel, stream)) WITHOUT ROWID;\n"
	"CREATE TABLE scans (id INTEGER PRIMARY KEY, stream INTEGER NOT NULL,\n"
	"  time_us INTEGER NOT NULL, data BLOB NOT NULL);\n"
	"CREATE TABLE segments (id INTEGER PRIMARY KEY, stream INTEGER NOT NULL,\n"
	"  min_us INTEGER NOT NULL, max_us INTEGER NOT NULL, run_us INTEGER NOT NULL,\n"
	"  count INTEGER NOT NULL, times BLOB NOT NULL);\n"
	"CREATE INDEX segments_by_stream ON segments (stream, id, min_us, max_us);\n"
	"CREATE TABLE samples (segment INTEGER NOT NULL, position INTEGER NOT NULL,\n"
	"  data BLOB NOT NULL, UNIQUE (segment, position));\n"
	"CREATE TABLE alarms (id INTEGER PRIMARY KEY, time_us INTEGER NOT NULL,\n"
	"  run_us INTEGER NOT NULL, channel TEXT NOT NULL, unit TEXT NOT NULL, alarm TEXT NOT NULL,\n"
	"  active INTEGER NOT NULL, value REAL, threshold REAL);\n"
	"PRAGMA application_id = " TEXT_OF(APPLICATION_ID) ";\n"
	"PRAGMA user_version = " TEXT_OF(SCHEMA_VERSION) ";\n"
	"COMMIT;";

/* clang-format on */

int history_exec(struct history *history, const char *sql, struct error *err)
{
	return sqlite3_exec(history->db, sql, NULL, NULL, NULL) ? sql_error(history, err) : 0;
}

int history_begin(struct history *history, struct error *err)
{
	return history_exec(history, "BEGIN IMMEDIATE", err);
}

int history_finish(struct history *history, int result, struct error *err)
{
	if (result >= 0)
		result = history_exec(history, "COMMIT", err) ?: result;
	if (result < 0)
		sqlite3_exec(history->db, "ROLLBACK", NULL, NULL, NULL);
	return file_doubt_full(history, result, err);
}

const char *companion_name(char name[COMPANION_SIZE], const char *path, const char *suffix)
{
	char real[PATH_MAX];

	snprintf(name, COMPANION_SIZE, "%s%s", realpath(path, real) ?: path, suffix);
	return name;
}

int64_t companion_size(const char *path, const char *suffix)
{
	char name[COMPANION_SIZE];
	struct stat st;

	return stat(companion_name(name, path, suffix), &st) ? -1 : st.st_size;
}

int file_connect(struct history *history, const char *options, struct error *err)
{
	sqlite3_str *text = sqlite3_str_new(NULL);
	char *uri;
	int ret;

	/* Every byte is escaped, so that none of a path means anything to SQLite. */
	sqlite3_str_appendall(text, *history->path == '/' ? "file:" : "file:./");
	for (const char *at = history->path; *at; at++)
		sqlite3_str_appendf(text, "%%%02x", (u8)*at);
	sqlite3_str_appendf(text, "?%s", options);
	uri = sqlite3_str_finish(text);
	if (!uri)
		return error_set(err, -ENOMEM, "out of memory");

	ret = sqlite3_open_v2(uri, &history->db, SQLITE_OPEN_READWRITE | SQLITE_OPEN_URI, NULL);
	sqlite3_free(uri);
	if (ret)
		return sql_error(history, err);
	sqlite3_busy_timeout(history->db, BUSY_TIMEOUT_MS);
	return 0;
}

int file_check_version(struct history *history, struct error *err)
{
	int64_t application = 0, version = 0, tables = 0;
	int ret = sql_run(history, &application, err, "PRAGMA application_id", "");

	ret = ret ?: sql_run(history, &version, err, "PRAGMA user_version", "");
	ret = ret ?: sql_run(history, &tables, err, "SELECT count(*) FROM sqlite_master", "");
	if (ret)
		return ret;
	if (!application && !tables)
		return 1;
	if (application != APPLICATION_ID)
		return error_set(err, -EINVAL, "%s is some other program's database",
				 history->path);
	if (version != SCHEMA_VERSION)
		return error_set(err, -EINVAL,
				 "%s has format %" PRId64
				 ", and this fieldiio knows only %d: upgrade it",
				 history->path, version, SCHEMA_VERSION);
	return 0;
}

int file_start_clock(struct history *history, struct error *err)
{
	int64_t run_us = 0;
	int ret = sql_run(
		history, &run_us, err,
		"SELECT max(coalesce((SELECT run_us FROM segments ORDER BY id DESC LIMIT 1), 0), coalesce((SELECT run_us FROM alarms ORDER BY id DESC LIMIT 1), 0))",
		"");

	history->run_base_us = run_us - clock_us();
	return ret;
}

int file_lock(struct history *history, struct error *err)
{
	history->lock_fd = open(history->path, O_RDWR | O_CREAT | O_CLOEXEC, 0644);
	if (history->lock_fd < 0)
		return error_set(err, -errno, "cannot open %s: %m", history->path);
	if (flock(history->lock_fd, LOCK_EX | LOCK_NB))
		return error_set(err, -EBUSY, "another recorder writes to %s", history->path);
	return 0;
}

void file_pass_rights(const struct history *history, int fd)
{
	struct stat old;

	if (fstat(history->lock_fd, &old))
		return;
	if (fchown(fd, old.st_uid, old.st_gid))
		(void)!fchown(fd, -1, old.st_gid);
	(void)fchmod(fd, old.st_mode & ACCESSPERMS);
}

static int prepare_writing(struct history *history, bool empty, struct error *err)
{
	int ret = empty ? history_exec(history, "PRAGMA auto_vacuum = INCREMENTAL", err) : 0;

	/* A reader who may not write to the directory needs the log's files to be there. */
	sqlite3_file_control(history->db, NULL, SQLITE_FCNTL_PERSIST_WAL, &(int){ 1 });
	ret = ret   ?:
		      history_exec(
			      history,
			      "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA journal_size_limit = 8000000; " WRITER_SETTINGS,
			      err);
	history->created = empty;
	if (!ret && empty)
		ret = history_exec(history, schema, err);
	ret = ret ?: file_start_clock(history, err);
	return ret   ?:
		       sql_prepare(history, &history->add_scan, err,
				   "INSERT INTO scans (stream, time_us, data) VALUES (?, ?, ?)",
				   "");
}

static int note_parts(struct history *history, struct error *err)
{
	for (enum history_part part = 0; part < HISTORY_PARTS; part++) {
		char name[COMPANION_SIZE];
		struct stat st;

		companion_name(name, history->path, part_suffixes[part]);
		if (part == PART_FILE ? fstat(history->lock_fd, &st) : stat(name, &st))
			return error_set(err, -EIO, "%s: %m", name);
		history->device = st.st_dev;
		history->inodes[part] = st.st_ino;
	}
	return 0;
}

static int open_to_write(struct history *history, struct error *err)
{
	int64_t size = companion_size(history->path, "");
	char name[COMPANION_SIZE];
	int ret = file_lock(history, err);

	if (ret)
		return ret;
	if (!size && companion_size(history->path, LOG_SUFFIX) > 0)
		return error_set(err, -EUCLEAN, "%s has been cut to nothing", history->path);
	/* What a deleted history has left behind may still be in its readers' hands. */
	for (enum history_part part = PART_LOG; size < 0 && part < HISTORY_PARTS; part++)
		unlink(companion_name(name, history->path, part_suffixes[part]));
	unlink(companion_name(name, history->path, REBUILT_SUFFIX));

	file_retry_reads();
	ret = file_connect(history, "mode=rw", err) ?: file_check_version(history, err);
	if (ret >= 0)
		ret = prepare_writing(history, ret, err) ?: note_parts(history, err);
	if (!ret && file_mark_in_use(history, true))
		ret = error_set(err, -EIO, "cannot lock %s: %m", history->path);
	return history->damaged ? file_judge_unreadable(history->path, err) : ret;
}

/* A history that has lost its log's files, in a place where this reader cannot make them. */
static bool lacks_log(struct history *history)
{
	int code = sqlite3_extended_errcode(history->db);

	return (code == SQLITE_READONLY_DIRECTORY || code == SQLITE_CANTOPEN) &&
	       companion_size(history->path, LOG_SUFFIX) <= 0;
}

static int open_to_read(struct history *history, struct error *err)
{
	int ret, moved = 0;

	if (access(history->path, R_OK))
		return error_set(err, -errno, "cannot read the history %s: %m", history->path);

	ret = file_connect(history, "mode=ro", err) ?: file_check_version(history, err);
	if (ret < 0 && lacks_log(history)) {
		sqlite3_close(history->db);
		history->unlocked_ns = sql_changed_ns(history->path);
		ret = file_connect(history, "mode=ro&immutable=1", err) ?:
			      file_check_version(history, err);
	}
	if (ret)
		return ret < 0 ? ret :
				 error_set(err, -ENODATA, "nothing has been recorded in %s",
					   history->path);

	/* The log that was opened may then be another file's. */
	sqlite3_file_control(history->db, NULL, SQLITE_FCNTL_HAS_MOVED, &moved);
	return moved ? error_set(err, -EAGAIN, "%s was just replaced: try again", history->path) :
		       0;
}

int history_open(struct history *history, const char *path, bool write, struct error *err)
{
	int ret;

	*history = (struct history){ .path = path, .lock_fd = -1 };
	ret = (write ? open_to_write : open_to_read)(history, err);
	if (ret)
		history_close(history);
	return ret;
}

void history_close(struct history *history)
{
	/* A damaged file and its log stay as they are, for whoever tries to recover them. */
	if (history->damaged && history->db)
		sqlite3_db_config(history->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
	if (history->add_scan)
		file_mark_in_use(history, false);
	sqlite3_finalize(history->add_scan);
	sqlite3_close(history->db);
	/* Only now: closing any descriptor of the file drops SQLite's own locks. */
	if (history->lock_fd >= 0)
		close(history->lock_fd);
	if (history->spare)
		fclose(history->spare);
	*history = (struct history){ .lock_fd = -1 };
}
