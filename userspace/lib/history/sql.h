/* SPDX-License-Identifier: GPL-2.0-or-later */
/* SQLite as the history's files use it. Users' text only ever goes in as a bound parameter. */
#ifndef FIELDIIO_HISTORY_SQL_H
#define FIELDIIO_HISTORY_SQL_H

#include "lib/history/history.h"

/* Puts the connection's last failure into words. */
int sql_error(struct history *history, struct error *err);
int sql_damaged(struct history *history, struct error *err);
/*
 * Prepares @sql and binds a parameter for each letter of @types: i an int64_t, d a double (NAN is
 * NULL), t a text, and b a pointer and a size_t. Texts and blobs must outlast the statement.
 */
int sql_prepare(struct history *history, sqlite3_stmt **stmt, struct error *err, const char *sql,
		const char *types, ...);
/* The same, run once. *@result, unless NULL, is the first row's first column, or 0. */
int sql_run(struct history *history, int64_t *result, struct error *err, const char *sql,
	    const char *types, ...);
/* 1 for a row, 0 at the end, or an error. */
int sql_step(struct history *history, sqlite3_stmt *stmt, struct error *err);
/* When a file was last written; never 0. */
int64_t sql_changed_ns(const char *path);
double sql_double(sqlite3_stmt *stmt, int column);
void sql_text(sqlite3_stmt *stmt, int column, char *text, size_t size);

#endif
