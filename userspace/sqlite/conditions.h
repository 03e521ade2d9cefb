/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The conditions of a query that spare the table "readings" some reading. SQLite still tests each
 * row against all of them, so it is safe to keep too much, and never to keep too little.
 */
#ifndef FIELDIIO_SQLITE_CONDITIONS_H
#define FIELDIIO_SQLITE_CONDITIONS_H

#include "sqlite/api.h"

#include "lib/history/history.h"
#include "lib/text/timestamp.h"

/* Times beyond this either way have no text. */
#define TIME_MAX_US (INT64_MAX / 1000)

enum column {
	COLUMN_TIME,
	COLUMN_CHANNEL,
	COLUMN_VALUE,
	COLUMN_UNIT,
	COLUMN_TIME_US,
	COLUMN_PASS,
};

/* What is to be read. */
struct selection {
	struct history_channel *channels;
	size_t count;
	struct history_span span;
};

/* The column "time": UTC, as SQLite's own functions write it, with milliseconds. Returns @text. */
const char *time_text(char text[TIMESTAMP_SIZE], int64_t time_us);

/* xBestIndex. The plan is a text such as "channel=? AND time>?", which EXPLAIN shows. */
int conditions_plan(struct sqlite3_vtab *table, sqlite3_index_info *info);
/* Narrows @selection by a @plan and its @values. Returns an SQLite result code. */
int conditions_apply(const char *plan, sqlite3_value **values, int count,
		     struct selection *selection);

#endif
