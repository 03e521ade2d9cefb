// SPDX-License-Identifier: GPL-2.0-or-later
/* The extents of many channels. Those of a stream share its segments, which are read only once. */
#include "lib/history/sql.h"

/* clang-format off */
static const char query[] =
	"SELECT channel, min(first_us), max(last_us) FROM members JOIN (\n"
	"  SELECT stream, min(min_us) first_us, max(max_us) last_us FROM segments GROUP BY stream\n"
	"  UNION ALL SELECT stream, min(time_us), max(time_us) FROM scans GROUP BY stream\n"
	") USING (stream) GROUP BY channel";

/* clang-format on */

int history_extents(struct history *history, const struct history_channel *channels, size_t count,
		    struct history_span *spans, struct error *err)
{
	sqlite3_stmt *rows = NULL;
	int ret = sql_prepare(history, &rows, err, query, "");

	for (size_t i = 0; i < count; i++)
		spans[i] = (struct history_span){ INT64_MAX, INT64_MIN };
	while (ret >= 0 && (ret = sql_step(history, rows, err)) > 0) {
		int64_t channel = sqlite3_column_int64(rows, 0);

		for (size_t i = 0; i < count; i++) {
			if (channels[i].id == channel)
				spans[i] = (struct history_span){ sqlite3_column_int64(rows, 1),
								  sqlite3_column_int64(rows, 2) };
		}
	}
	sqlite3_finalize(rows);
	return ret;
}
