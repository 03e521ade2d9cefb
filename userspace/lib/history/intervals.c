// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * An export with a row for each interval of the clock. Samples count where their times put them,
 * in whatever order they were recorded, so the table is made in memory, a page of rows at a time.
 */
#include <stdlib.h>
#include <sys/param.h>

#include "lib/history/export.h"
#include "lib/history/survey.h"
#include "lib/history/tally.h"
#include "lib/text/zone.h"

#define PAGE_CELLS 262144
#define PERMILLE 1000

struct cell {
	struct tally tally;
	int good_permille;
};

/* @edges_us has each row's start, and the last one's end. @cells has a channel's rows together. */
struct page {
	size_t room;
	size_t rows;
	int64_t *edges_us;
	struct cell *cells;
};

struct filling {
	const struct page *page;
	struct cell *cells;
	size_t row;
};

static void take_sample(void *context, int64_t time_us, double value,
			bool after_gap __always_unused)
{
	struct filling *filling = context;
	const int64_t *edges_us = filling->page->edges_us;

	while (time_us < edges_us[filling->row])
		filling->row--;
	while (time_us >= edges_us[filling->row + 1])
		filling->row++;
	tally_add(&filling->cells[filling->row].tally, value);
}

/* Rounded down, so that only a whole interval looks whole. */
static int good_permille(const struct history_stats *stats, int64_t good_us, int64_t length_us)
{
	if (!stats->samples)
		return 0;
	return (int)MIN(good_us * PERMILLE / length_us, PERMILLE - !!stats->missing);
}

static int fill_column(const struct history_query *query, size_t index, struct page *page,
		       struct error *err)
{
	struct filling filling = { page, page->cells + index * page->rows, 0 };
	struct survey survey = { .take = take_sample, .context = &filling, .good_only = true };
	int64_t from_us = MAX(page->edges_us[0], query->span.from_us);
	int64_t to_us = MIN(page->edges_us[page->rows], query->span.to_us);
	int ret;

	memset(filling.cells, 0, page->rows * sizeof(*filling.cells));
	ret = survey_run(&survey, query->history, query->channels[index].id,
			 (struct history_span){ from_us, to_us - 1 }, err);
	for (size_t row = 0; row < page->rows && !ret; row++) {
		const int64_t *edge_us = &page->edges_us[row];
		struct cell *cell = &filling.cells[row];
		int64_t good_us = survey_covered_us(&survey, MAX(edge_us[0], from_us),
						    MIN(edge_us[1], to_us));

		cell->good_permille = good_permille(&cell->tally.stats, good_us,
						    edge_us[1] - edge_us[0]);
	}
	survey_free(&survey);
	return ret;
}

static void put_row(const struct history_query *query, bool min_max, const struct page *page,
		    size_t row, FILE *out)
{
	export_put_time(query, page->edges_us[row], out);
	for (size_t i = 0; i < query->count; i++) {
		struct history_stats stats = tally_stats(&page->cells[i * page->rows + row].tally);

		if (min_max) {
			export_put_value(query, stats.min, history_digits(stats.min), out);
			export_put_value(query, stats.max, history_digits(stats.max), out);
		} else {
			export_put_value(query, stats.mean, history_mean_digits(&stats), out);
		}
	}
	for (size_t i = 0; i < query->count; i++)
		export_put_value(query, page->cells[i * page->rows + row].good_permille / 10.0, 4,
				 out);
	fputc('\n', out);
}

static void put_heading(const struct history_query *query, bool min_max, FILE *out)
{
	export_begin(query, out);
	for (size_t i = 0; i < query->count; i++) {
		export_put_title(query, i, min_max ? " min" : "", out);
		if (min_max)
			export_put_title(query, i, " max", out);
	}
	for (size_t i = 0; i < query->count; i++)
		export_put_title(query, i, " % good", out);
	fputc('\n', out);
}

/* An open end becomes that of the interval in which the samples end. */
static int close_span(struct history_query *query, struct zone_grid grid, struct error *err)
{
	struct history_span *span = &query->span, all;
	int ret = history_query_extent(query, &all, err);

	if (ret)
		return ret;
	if (span->from_us == INT64_MIN)
		span->from_us = all.from_us > all.to_us ? INT64_MAX :
							  zone_grid_floor(grid, all.from_us);
	if (span->to_us == INT64_MAX)
		span->to_us = all.from_us > all.to_us ? INT64_MIN : zone_grid_next(grid, all.to_us);
	if (span->from_us < span->to_us &&
	    (span->to_us - span->from_us) / grid.step_us > HISTORY_INTERVALS_MAX)
		return error_set(
			err, -EINVAL,
			"that makes over %d rows: give a shorter span or a longer interval",
			HISTORY_INTERVALS_MAX);
	return 0;
}

static int put_pages(const struct history_query *query, struct zone_grid grid, bool min_max,
		     struct page *page, FILE *out, struct error *err)
{
	int64_t *edges_us = page->edges_us;
	int ret = 0;

	edges_us[0] = zone_grid_floor(grid, query->span.from_us);
	while (edges_us[0] < query->span.to_us && !ret && !ferror(out)) {
		for (page->rows = 0;
		     page->rows < page->room && edges_us[page->rows] < query->span.to_us;
		     page->rows++)
			edges_us[page->rows + 1] = zone_grid_next(grid, edges_us[page->rows]);
		for (size_t i = 0; i < query->count && !ret; i++)
			ret = fill_column(query, i, page, err);
		for (size_t row = 0; row < page->rows && !ret; row++)
			put_row(query, min_max, page, row, out);
		edges_us[0] = edges_us[page->rows];
	}
	return ret;
}

int history_export_intervals(const struct history_query *query, int64_t every_us, bool min_max,
			     FILE *out, struct error *err)
{
	struct page page = { .room = PAGE_CELLS / (query->count + 1) + 1 };
	struct zone_grid grid = { every_us, query->utc };
	struct history_query closed = *query;
	int ret = close_span(&closed, grid, err);

	if (ret)
		return ret;
	put_heading(query, min_max, out);
	if (closed.span.from_us >= closed.span.to_us)
		return 0;

	page.edges_us = calloc(page.room + 1, sizeof(*page.edges_us));
	page.cells = calloc(page.room * query->count + 1, sizeof(*page.cells));
	if (page.edges_us && page.cells)
		ret = put_pages(&closed, grid, min_max, &page, out, err);
	else
		ret = error_set(err, -ENOMEM, "out of memory");
	free(page.edges_us);
	free(page.cells);
	return ret;
}
