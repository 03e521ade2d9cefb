// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>

#include "lib/history/sql.h"

#define INDEX_TRIES 100
#define INDEX_PAUSE_MS 10

int sql_error(struct history *history, struct error *err)
{
	int code = sqlite3_errcode(history->db);
	int cause = code == SQLITE_IOERR || code == SQLITE_CANTOPEN ?
			    sqlite3_system_errno(history->db) :
			    0;
	int ret = code == SQLITE_NOTADB ? -EINVAL : -EIO;

	if (code == SQLITE_FULL || cause == ENOSPC || cause == EDQUOT)
		ret = -ENOSPC;
	history->damaged |= code == SQLITE_CORRUPT || code == SQLITE_NOTADB;
	/* The longer message would quote the damaged bytes. */
	if (code == SQLITE_CORRUPT)
		return error_set(err, ret, "%s: %s", history->path, sqlite3_errstr(code));
	return error_set(err, ret, "%s: %s%s%s", history->path, sqlite3_errmsg(history->db),
			 cause ? ": " : "", cause ? strerror(cause) : "");
}

int sql_damaged(struct history *history, struct error *err)
{
	history->damaged = true;
	return error_set(err, -EIO, "%s is damaged: stored samples cannot be read", history->path);
}

static int bind_one(sqlite3_stmt *stmt, int index, char type, va_list *args)
{
	const void *blob;

	switch (type) {
	case 'i':
		return sqlite3_bind_int64(stmt, index, va_arg(*args, int64_t));
	case 'd':
		return sqlite3_bind_double(stmt, index, va_arg(*args, double));
	case 't':
		return sqlite3_bind_text(stmt, index, va_arg(*args, const char *), -1,
					 SQLITE_STATIC);
	default:
		blob = va_arg(*args, const void *);
		return sqlite3_bind_blob64(stmt, index, blob, va_arg(*args, size_t), SQLITE_STATIC);
	}
}

static int prepare(struct history *history, sqlite3_stmt **stmt, struct error *err, const char *sql,
		   const char *types, va_list *args)
{
	int ret = sqlite3_prepare_v2(history->db, sql, -1, stmt, NULL);

	/* A table or a column is missing. */
	history->damaged |= ret == SQLITE_ERROR;
	for (int i = 0; !ret && types[i]; i++)
		ret = bind_one(*stmt, i + 1, types[i], args);
	return ret ? sql_error(history, err) : 0;
}

int sql_prepare(struct history *history, sqlite3_stmt **stmt, struct error *err, const char *sql,
		const char *types, ...)
{
	va_list args;
	int ret;

	va_start(args, types);
	ret = prepare(history, stmt, err, sql, types, &args);
	va_end(args);
	return ret;
}

int64_t sql_changed_ns(const char *path)
{
	struct stat st;

	return stat(path, &st) ? -1 :
				 (st.st_mtim.tv_sec * INT64_C(1000000000) + st.st_mtim.tv_nsec) | 1;
}

/* A reader who may not write the log's index has caught the writer in the middle of changing it. */
static bool index_is_changing(sqlite3 *db)
{
	int code = sqlite3_extended_errcode(db);

	return code == SQLITE_READONLY_RECOVERY || code == SQLITE_READONLY_CANTINIT;
}

int sql_step(struct history *history, sqlite3_stmt *stmt, struct error *err)
{
	int ret = sqlite3_step(stmt);

	for (int i = 0; ret == SQLITE_READONLY && i < INDEX_TRIES && index_is_changing(history->db);
	     i++) {
		sqlite3_sleep(INDEX_PAUSE_MS);
		sqlite3_reset(stmt);
		ret = sqlite3_step(stmt);
	}
	if (history->unlocked_ns && history->unlocked_ns != sql_changed_ns(history->path))
		return error_set(err, -EAGAIN, "%s was written to meanwhile: try again",
				 history->path);
	if (ret != SQLITE_ROW && ret != SQLITE_DONE)
		return sql_error(history, err);
	return ret == SQLITE_ROW;
}

int sql_run(struct history *history, int64_t *result, struct error *err, const char *sql,
	    const char *types, ...)
{
	sqlite3_stmt *stmt = NULL;
	va_list args;
	int ret;

	va_start(args, types);
	ret = prepare(history, &stmt, err, sql, types, &args) ?: sql_step(history, stmt, err);
	va_end(args);
	if (result)
		*result = ret > 0 ? sqlite3_column_int64(stmt, 0) : 0;
	sqlite3_finalize(stmt);
	return ret < 0 ? ret : 0;
}

double sql_double(sqlite3_stmt *stmt, int column)
{
	return sqlite3_column_type(stmt, column) == SQLITE_NULL ?
		       NAN :
		       sqlite3_column_double(stmt, column);
}

void sql_text(sqlite3_stmt *stmt, int column, char *text, size_t size)
{
	snprintf(text, size, "%s", (const char *)sqlite3_column_text(stmt, column) ?: "");
}
