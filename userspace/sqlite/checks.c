// SPDX-License-Identifier: GPL-2.0-or-later
#include "sqlite/checks.h"
#include "lib/history/file.h"

/* SQLite ignores the schema in "other.readings", and would show the main history's samples. */
static int check_attached(struct history *history, struct error *err)
{
	int64_t found = 0;
	int ret = sql_run(
		history, &found, err,
		"SELECT 1 FROM pragma_table_list WHERE schema NOT IN ('main', 'temp') AND name IN ('streams', 'members', 'segments') GROUP BY schema HAVING count(*) = 3",
		"");

	if (found)
		return error_set(
			err, -EINVAL,
			"readings shows only %s: detach the other history that is attached",
			history->path);
	return ret;
}

int check_history(struct history *history, struct error *err)
{
	int64_t hidden = 0;
	int ret = file_check_version(history, err);

	if (ret > 0)
		return error_set(err, -ENODATA, "nothing has been recorded in %s", history->path);
	/* SQLite would read such a table in place of the history's. */
	ret = ret   ?:
		      sql_run(history, &hidden, err,
			      "SELECT count(*) FROM temp.sqlite_master WHERE type IN ('table', 'view') AND lower(name) IN (SELECT name FROM main.sqlite_master WHERE type = 'table')",
			      "");
	if (hidden)
		return error_set(err, -EINVAL,
				 "a temporary table has the name of one in %s: drop it",
				 history->path);
	return ret ?: check_attached(history, err);
}

/* A cursor would take a segment without its values for pruned, which within a query it cannot be. */
int check_segments(struct history *history, int64_t channel, struct history_span span,
		   struct error *err)
{
	int64_t lost = 0;
	int ret = sql_run(
		history, &lost, err,
		"SELECT 1 FROM members m CROSS JOIN segments s ON s.stream = m.stream WHERE channel = ? AND max_us >= ? AND min_us <= ? AND NOT EXISTS (SELECT 1 FROM samples WHERE segment = s.id AND position = m.position)",
		"iii", channel, span.from_us, span.to_us);

	return lost ? sql_damaged(history, err) : ret;
}
