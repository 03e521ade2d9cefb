// SPDX-License-Identifier: GPL-2.0-or-later
/* A loadable SQLite extension: the table "readings", which shows a history's samples as rows. */
#include <math.h>
#include <stdlib.h>

#include "sqlite/checks.h"
#include "sqlite/conditions.h"
#include "lib/history/sql.h"
#include "lib/history/survey.h"

/* For sqlite3_vtab_in(). */
#define SQLITE_VERSION_MIN 3038000

SQLITE_EXTENSION_INIT1

/* The history is the main database of the user's own connection. */
struct table {
	sqlite3_vtab base;
	struct history history;
};

/**
 * struct rows - one walk through the table
 * @base: SQLite's part
 * @history: the table's
 * @selection: what is to be read
 * @at: the channel of @selection that is being read
 * @reading: @cursor is open
 * @cursor: stands at the row
 * @passes: the channel's runs of rising times so far; the last holds the row
 * @pass_count: of @passes
 */
struct rows {
	sqlite3_vtab_cursor base;
	struct history *history;
	struct selection selection;
	size_t at;
	bool reading;
	struct history_cursor cursor;
	struct history_span *passes;
	size_t pass_count;
};

static int fail(sqlite3_vtab *table, int code, const struct error *err)
{
	sqlite3_free(table->zErrMsg);
	table->zErrMsg = sqlite3_mprintf("%s", err->text);
	return code == -ENOMEM ? SQLITE_NOMEM : SQLITE_ERROR;
}

static int table_connect(sqlite3 *db, void *context __always_unused, int argc __always_unused,
			 const char *const *argv __always_unused, sqlite3_vtab **made,
			 char **message __always_unused)
{
	const char *path = sqlite3_db_filename(db, "main");
	struct table *table;
	int ret = sqlite3_declare_vtab(
		db,
		"CREATE TABLE x (time TEXT, channel TEXT, value REAL, unit TEXT, time_us INTEGER HIDDEN, pass INTEGER HIDDEN, PRIMARY KEY (channel, unit, time_us, pass)) WITHOUT ROWID");

	ret = ret ?: sqlite3_vtab_config(db, SQLITE_VTAB_INNOCUOUS);
	if (ret)
		return ret;
	table = calloc(1, sizeof(*table));
	if (!table)
		return SQLITE_NOMEM;

	table->history = (struct history){ .db = db,
					   .path = path && *path ? path : "the main database",
					   .lock_fd = -1 };
	*made = &table->base;
	return SQLITE_OK;
}

static int table_disconnect(sqlite3_vtab *table)
{
	free(table);
	return SQLITE_OK;
}

static int rows_open(sqlite3_vtab *base, sqlite3_vtab_cursor **made)
{
	struct table *table = (struct table *)base;
	struct rows *rows;
	struct error err;
	int ret = check_history(&table->history, &err);

	if (ret)
		return fail(base, ret, &err);
	rows = calloc(1, sizeof(*rows));
	if (!rows)
		return SQLITE_NOMEM;

	rows->history = &table->history;
	*made = &rows->base;
	return SQLITE_OK;
}

static void end_channel(struct rows *rows)
{
	if (rows->reading)
		history_cursor_close(&rows->cursor);
	rows->reading = false;
	rows->pass_count = 0;
}

static int rows_close(sqlite3_vtab_cursor *base)
{
	struct rows *rows = (struct rows *)base;

	end_channel(rows);
	free(rows->selection.channels);
	free(rows->passes);
	free(rows);
	return SQLITE_OK;
}

/* Whether a gap is marked must not depend on where a query's span ends. */
static int begin_channel(struct rows *rows, struct error *err)
{
	int64_t channel = rows->selection.channels[rows->at].id;
	struct history_span wide = rows->selection.span;
	int ret = history_surround(rows->history, channel, &wide, err);

	ret = ret ?: check_segments(rows->history, channel, wide, err);
	rows->reading = !ret;
	return ret ?: history_cursor_open(&rows->cursor, rows->history, channel, wide, err);
}

static bool note_time(struct rows *rows, int64_t time_us)
{
	struct history_span *passes = rows->passes;

	if (rows->pass_count && time_us > passes[rows->pass_count - 1].to_us) {
		passes[rows->pass_count - 1].to_us = time_us;
		return true;
	}
	passes = reallocarray(passes, rows->pass_count + 1, sizeof(*passes));
	if (!passes)
		return false;
	passes[rows->pass_count++] = (struct history_span){ time_us, time_us };
	rows->passes = passes;
	return true;
}

/*
 * This tells apart rows of one time, whatever span is read. SQLite needs such a key for OR and for
 * RIGHT JOIN, where it reads the table several times and drops the rows that it has seen.
 */
static int64_t earlier_passes(const struct rows *rows)
{
	int64_t time_us = rows->cursor.time_us, count = 0;

	for (size_t i = 0; i + 1 < rows->pass_count; i++)
		count += time_us >= rows->passes[i].from_us && time_us <= rows->passes[i].to_us;
	return count;
}

/* 1 for a sample in the span, 0 at the channel's end, or an error. */
static int next_sample(struct rows *rows, struct error *err)
{
	struct history_span span = rows->selection.span;
	int ret = rows->reading ? 0 : begin_channel(rows, err);

	while (ret >= 0 && (ret = history_cursor_next(&rows->cursor, err)) > 0) {
		int64_t time_us = rows->cursor.time_us;

		if (time_us < -TIME_MAX_US || time_us > TIME_MAX_US)
			return sql_damaged(rows->history, err);
		if (!note_time(rows, time_us))
			return error_set(err, -ENOMEM, "out of memory");
		if (time_us >= span.from_us && time_us <= span.to_us)
			break;
	}
	return ret;
}

static int rows_next(sqlite3_vtab_cursor *base)
{
	struct rows *rows = (struct rows *)base;
	struct error err;

	for (; rows->at < rows->selection.count; rows->at++) {
		int ret = next_sample(rows, &err);

		if (ret)
			return ret > 0 ? SQLITE_OK : fail(base->pVtab, ret, &err);
		end_channel(rows);
	}
	return SQLITE_OK;
}

static int rows_filter(sqlite3_vtab_cursor *base, int number __always_unused, const char *plan,
		       int argc, sqlite3_value **argv)
{
	struct rows *rows = (struct rows *)base;
	struct selection *selection = &rows->selection;
	struct error err;
	int ret;

	end_channel(rows);
	free(selection->channels);
	*selection = (struct selection){ .span = { INT64_MIN, INT64_MAX } };
	rows->at = 0;

	ret = history_channels(rows->history, &selection->channels, &err);
	if (ret < 0)
		return fail(base->pVtab, ret, &err);
	selection->count = ret;
	return conditions_apply(plan, argv, argc, selection) ?: rows_next(base);
}

static int rows_eof(sqlite3_vtab_cursor *base)
{
	const struct rows *rows = (struct rows *)base;

	return rows->at == rows->selection.count;
}

static int rows_column(sqlite3_vtab_cursor *base, sqlite3_context *result, int column)
{
	const struct rows *rows = (struct rows *)base;
	const struct history_channel *channel = &rows->selection.channels[rows->at];
	char time[TIMESTAMP_SIZE];

	switch (column) {
	case COLUMN_TIME:
		sqlite3_result_text(result, time_text(time, rows->cursor.time_us), -1,
				    SQLITE_TRANSIENT);
		break;
	case COLUMN_CHANNEL:
		sqlite3_result_text(result, channel->name, -1, SQLITE_TRANSIENT);
		break;
	case COLUMN_VALUE:
		if (!isnan(rows->cursor.value))
			sqlite3_result_double(result, rows->cursor.value);
		break;
	case COLUMN_UNIT:
		sqlite3_result_text(result, channel->unit, -1, SQLITE_TRANSIENT);
		break;
	case COLUMN_TIME_US:
		sqlite3_result_int64(result, rows->cursor.time_us);
		break;
	default:
		sqlite3_result_int64(result, earlier_passes(rows));
	}
	return SQLITE_OK;
}

/* Without xCreate the table is simply there, and nothing is written to the file. */
static const sqlite3_module readings = {
	.xConnect = table_connect,
	.xBestIndex = conditions_plan,
	.xDisconnect = table_disconnect,
	.xOpen = rows_open,
	.xClose = rows_close,
	.xFilter = rows_filter,
	.xNext = rows_next,
	.xEof = rows_eof,
	.xColumn = rows_column,
};

/* SQLite derives this name from that of the file. */
__attribute__((visibility("default"))) int sqlite3_fieldiio_init(
	sqlite3 *db, char **message, const struct sqlite3_api_routines *api)
{
	SQLITE_EXTENSION_INIT2(api);
	if (sqlite3_libversion_number() < SQLITE_VERSION_MIN) {
		*message = sqlite3_mprintf("fieldiio needs SQLite 3.38 or later");
		return SQLITE_ERROR;
	}
	return sqlite3_create_module(db, "readings", &readings, NULL);
}
