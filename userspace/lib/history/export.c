// SPDX-License-Identifier: GPL-2.0-or-later
/* A history's samples as CSV. */
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#include "lib/history/export.h"
#include "lib/text/csv.h"
#include "lib/text/timestamp.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"
/* Spreadsheets and pandas read this as a missing value, and chart it as one. */
#define NO_VALUE "#N/A"
#define TIME_DECIMALS 3
#define SUFFIX_SIZE 16
#define MEAN_DIGITS 10
/* Values are stored with up to nine decimals, so a smaller one has no sixteenth digit. */
#define SIXTEEN_DIGITS_MIN 1e6
#define WHOLE_MAX 0x1p53

struct column {
	struct history_cursor cursor;
	int state; /* the last history_cursor_next() */
};

/* Whether so many @digits give all of @value, with no exponent. */
static bool shows_whole(double value, int digits)
{
	char text[32];

	snprintf(text, sizeof(text), "%.*g", MIN(digits, DBL_DECIMAL_DIG), value);
	return strtod(text, NULL) == value && !strstr(text, "e+");
}

/* A double holds any 15 digits, and a sixteenth where its neighbours are no further than that. */
int history_digits(double value)
{
	double size = fabs(value);

	if (!(size >= SIXTEEN_DIGITS_MIN && size <= WHOLE_MAX) || shows_whole(size, DBL_DIG) ||
	    !shows_whole(size, DBL_DIG + 1))
		return DBL_DIG;
	return DBL_DIG + (size - nextafter(size, 0) <= pow(10, floor(log10(size)) - DBL_DIG));
}

int history_mean_digits(const struct history_stats *stats)
{
	int most = MAX(history_digits(stats->min), history_digits(stats->max));
	int digits = MEAN_DIGITS;

	if (fabs(stats->mean) > WHOLE_MAX)
		return DBL_DIG;
	while (digits < most &&
	       !(shows_whole(stats->min, digits) && shows_whole(stats->max, digits)))
		digits++;
	return digits;
}

static bool is_ascii(const char *text)
{
	while (*text && !(*text & 0x80))
		text++;
	return !*text;
}

static char separator_of(const struct history_query *query)
{
	return query->decimal_comma ? ';' : ',';
}

void export_begin(const struct history_query *query, FILE *out)
{
	bool ascii = true;

	/* Without the mark, Excel takes UTF-8 for its own code page. */
	for (size_t i = 0; i < query->count; i++)
		ascii &= is_ascii(query->channels[i].name) && is_ascii(query->channels[i].unit);
	fprintf(out, "%stime", ascii ? "" : BYTE_ORDER_MARK);
}

void export_put_title(const struct history_query *query, size_t index, const char *suffix,
		      FILE *out)
{
	const struct history_channel *channel = &query->channels[index];
	char title[HISTORY_NAME_SIZE + HISTORY_UNIT_SIZE + SUFFIX_SIZE];

	snprintf(title, sizeof(title), *channel->unit ? "%s (%s)%s" : "%s%s%s", channel->name,
		 channel->unit, suffix);
	fputc(separator_of(query), out);
	csv_put_text(out, title);
}

void export_put_time(const struct history_query *query, int64_t time_us, FILE *out)
{
	char time[TIMESTAMP_SIZE];

	timestamp_format(time, time_us * 1000, query->utc ? TIMESTAMP_UTC : TIMESTAMP_PLAIN,
			 TIME_DECIMALS);
	if (query->decimal_comma && !query->utc)
		*strchr(time, '.') = ',';
	fputs(time, out);
}

void export_put_value(const struct history_query *query, double value, int digits, FILE *out)
{
	char text[32] = NO_VALUE;

	if (!isnan(value))
		snprintf(text, sizeof(text), "%.*g", digits, value);
	if (query->decimal_comma && strchr(text, '.'))
		*strchr(text, '.') = ',';
	fputc(separator_of(query), out);
	fputs(text, out);
}

/* Returns 1 after a row, 0 at the end, or an error. */
static int put_row(const struct history_query *query, struct column *columns, FILE *out,
		   struct error *err)
{
	struct column *end = columns + query->count;
	int64_t time_us = INT64_MAX;

	for (struct column *column = columns; column < end; column++) {
		if (column->state < 0)
			return column->state;
		if (column->state && column->cursor.time_us < time_us)
			time_us = column->cursor.time_us;
	}
	if (time_us == INT64_MAX || ferror(out))
		return 0;

	export_put_time(query, time_us, out);
	for (struct column *column = columns; column < end; column++) {
		double value = column->cursor.value;

		if (column->state > 0 && column->cursor.time_us == time_us) {
			export_put_value(query, value, history_digits(value), out);
			column->state = history_cursor_next(&column->cursor, err);
		} else {
			fputc(separator_of(query), out);
		}
	}
	fputc('\n', out);
	return 1;
}

int history_export(const struct history_query *query, FILE *out, struct error *err)
{
	struct column *columns = calloc(query->count + 1, sizeof(*columns));
	int ret;

	if (!columns)
		return error_set(err, -ENOMEM, "out of memory");

	for (size_t i = 0; i < query->count; i++)
		columns[i].state =
			history_cursor_open(&columns[i].cursor, query->history, query->channels[i].id, query->span, err) ?:
				history_cursor_next(&columns[i].cursor, err);
	export_begin(query, out);
	for (size_t i = 0; i < query->count; i++)
		export_put_title(query, i, "", out);
	fputc('\n', out);
	do
		ret = put_row(query, columns, out, err);
	while (ret > 0);

	for (size_t i = 0; i < query->count; i++)
		history_cursor_close(&columns[i].cursor);
	free(columns);
	return ret;
}
