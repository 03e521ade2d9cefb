// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds the neighbours of a span in the order of recording, which need not be the order of time. */
#include "lib/history/sql.h"
#include "lib/history/survey.h"

/* The bounds of runs of samples. The scans are one run, and the last. */
static const char scans_sql[] =
	"SELECT min(time_us), max(time_us) FROM scans WHERE stream IN (SELECT stream FROM members WHERE channel = ?)";
static const char segments_sql[] =
	"SELECT min_us, max_us FROM members m CROSS JOIN segments s ON s.stream = m.stream WHERE channel = ? ORDER BY m.stream, s.id";

struct widening {
	struct history_span asked;
	struct history_span wide;
	struct history_span last;
};

static struct history_span bounds_of(sqlite3_stmt *row)
{
	if (sqlite3_column_type(row, 0) == SQLITE_NULL)
		return HISTORY_NO_SPAN;
	return (struct history_span){ sqlite3_column_int64(row, 0), sqlite3_column_int64(row, 1) };
}

static void take_run(struct widening *widening, struct history_span run)
{
	struct history_span pair = history_join(widening->last, run);

	if (pair.from_us <= widening->asked.to_us && pair.to_us >= widening->asked.from_us)
		widening->wide = history_join(widening->wide, pair);
	widening->last = run;
}

int history_surround(struct history *history, int64_t channel, struct history_span *span,
		     struct error *err)
{
	struct widening widening = { *span, *span, HISTORY_NO_SPAN };
	struct history_span scans = HISTORY_NO_SPAN;
	sqlite3_stmt *rows = NULL;
	int ret;

	if (span->from_us == INT64_MIN && span->to_us == INT64_MAX)
		return 0;
	if (span->from_us > INT64_MIN + HISTORY_MARK_DELAY_US)
		widening.asked.from_us -= HISTORY_MARK_DELAY_US;

	/* Scans first: if they become a segment meanwhile, they are seen twice and not missed. */
	ret = sql_prepare(history, &rows, err, scans_sql, "i", channel) ?:
		      sql_step(history, rows, err);
	if (ret > 0)
		scans = bounds_of(rows);
	sqlite3_finalize(rows);
	if (ret < 0)
		return ret;

	ret = sql_prepare(history, &rows, err, segments_sql, "i", channel);
	while (ret >= 0 && (ret = sql_step(history, rows, err)) > 0)
		take_run(&widening, bounds_of(rows));
	sqlite3_finalize(rows);
	if (scans.from_us <= scans.to_us)
		take_run(&widening, scans);
	/* The newest sample is what came before any later time. */
	if (widening.last.to_us < span->from_us)
		widening.wide = history_join(widening.wide, widening.last);
	*span = widening.wide;
	return ret;
}
