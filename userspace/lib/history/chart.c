// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * An SVG chart, with a panel for each channel. Each column of pixels is drawn from its lowest
 * sample to its highest, so thinning loses no spike.
 */
#include <math.h>
#include <stdlib.h>

#include "lib/history/panel.h"
#include "lib/history/survey.h"
#include "lib/text/timestamp.h"
#include "lib/text/xml.h"

#define TOP 34
#define TITLE 26
#define PANEL (TITLE + PLOT + 28)

#define STYLE                                                                                          \
	"text{font:12px sans-serif;fill:#333}.title{font-weight:bold;font-size:13px}"                  \
	".frame{fill:none;stroke:#888}.grid{stroke:#e4e4e4}.gap{fill:#999;fill-opacity:.25}"           \
	".trace{fill:none;stroke:#1560a8;stroke-width:1.3;stroke-linejoin:round;stroke-linecap:round}" \
	".limit{stroke:#c62828;stroke-dasharray:6 4}.limit-name{fill:#c62828}"

/*
 * Whether a gap or a fault lies between two columns with values. -1 and COLUMNS stand for the
 * ends of the span.
 */
static bool is_broken(const struct panel *panel, int last, int next)
{
	struct history_span span = panel->query->span;
	int64_t last_us = last < 0 ? span.from_us : panel->columns[last].last_us;
	int64_t next_us = next < COLUMNS ? panel->columns[next].first_us : span.to_us;

	if ((last < 0 && panel->lacks_start) || (next == COLUMNS && panel->lacks_end))
		return true;
	for (int i = last < 0 ? 0 : last; i < next; i++) {
		if (panel->columns[i].stats.missing)
			return true;
	}
	return next_us - last_us > panel->gap_us;
}

static void draw_gap(const struct panel *panel, int from, int to)
{
	if (to > from)
		fprintf(panel->out,
			"<rect class=\"gap\" x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\"/>\n",
			LEFT + from, panel->top, to - from, PLOT);
}

/* A column with a missing sample is grey too, so that no fault is too short to be seen. */
static void draw_gaps(const struct panel *panel)
{
	int from = 0, to = 0;

	for (int last = -1, next = 0; next <= COLUMNS; next++) {
		if (next < COLUMNS && !panel->columns[next].stats.samples)
			continue;
		if (is_broken(panel, last, next)) {
			int start = last >= 0 && panel->columns[last].stats.missing ? last :
										      last + 1;

			if (start > to) {
				draw_gap(panel, from, to);
				from = start;
			}
			to = next;
		}
		last = next;
	}
	draw_gap(panel, from, to);
}

static void draw_trace(const struct panel *panel)
{
	fputs("<path class=\"trace\" d=\"", panel->out);
	for (int last = -1, i = 0; i < COLUMNS; i++) {
		const struct history_stats *stats = &panel->columns[i].stats;
		bool joined, falling;

		if (!stats->samples)
			continue;
		joined = last >= 0 && !is_broken(panel, last, i);
		falling = joined && stats->mean < panel->columns[last].stats.mean;
		fprintf(panel->out, "%c%d.5 %.1f", joined ? 'L' : 'M', LEFT + i,
			panel_y(panel, falling ? stats->max : stats->min));
		if (stats->max > stats->min)
			fprintf(panel->out, "V%.1fV%.1f",
				panel_y(panel, falling ? stats->min : stats->max),
				panel_y(panel, stats->mean));
		else if (!joined)
			fputs("h0", panel->out);
		last = i;
	}
	fputs("\"/>\n", panel->out);
}

static void draw_panel(struct panel *panel)
{
	const struct history_channel *channel = panel->channel;
	bool any = panel_fit(panel);
	FILE *out = panel->out;

	fprintf(out, "<text class=\"title\" x=\"%d\" y=\"%d\">", LEFT, panel->top - 8);
	xml_put_text(out, channel->name);
	fputs(*channel->unit ? " (" : "", out);
	xml_put_text(out, channel->unit);
	fprintf(out, "%s%s</text>\n", *channel->unit ? ")" : "",
		any ? "" : ": no values in this span");

	panel_draw_times(panel);
	draw_gaps(panel);
	if (any) {
		panel_draw_scale(panel);
		panel_draw_limits(panel);
		draw_trace(panel);
	}
	fprintf(out, "<rect class=\"frame\" x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\"/>\n", LEFT,
		panel->top, COLUMNS, PLOT);
}

static int lacks_values(const struct panel *panel, struct history_span span, bool *lacks,
			struct error *err)
{
	struct survey survey = { .good_only = true };
	int ret = survey_run(&survey, panel->query->history, panel->channel->id, span, err);

	*lacks = survey_covered_us(&survey, span.from_us, span.to_us) < span.to_us - span.from_us;
	survey_free(&survey);
	return ret;
}

/* A gap that crosses an end of the span has no mark in it. */
static int survey_ends(struct panel *panel, struct error *err)
{
	struct history_span start = panel->query->span, end = start;

	for (int i = 0; i < COLUMNS; i++) {
		start.to_us = MIN(start.to_us, panel->columns[i].first_us);
		end.from_us = MAX(end.from_us, panel->columns[i].last_us);
	}
	end.from_us = MIN(end.from_us, end.to_us);
	return lacks_values(panel, start, &panel->lacks_start, err) ?:
		       lacks_values(panel, end, &panel->lacks_end, err);
}

int history_chart(const struct history_query *query, FILE *out, struct error *err)
{
	enum timestamp_style style = query->utc ? TIMESTAMP_UTC : TIMESTAMP_PLAIN;
	int width = LEFT + COLUMNS + RIGHT, height = TOP + (int)query->count * PANEL;
	char from[TIMESTAMP_SIZE], to[TIMESTAMP_SIZE];
	struct panel *panel = malloc(sizeof(*panel));
	int ret = 0;

	if (!panel)
		return error_set(err, -ENOMEM, "out of memory");

	fprintf(out,
		"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\">\n<style>%s</style>\n",
		width, height, width, height, STYLE);
	fputs("<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n", out);
	fprintf(out, "<text x=\"%d\" y=\"20\">%s to %s. Grey: no value.</text>\n", LEFT,
		timestamp_format(from, query->span.from_us * 1000, style, 0),
		timestamp_format(to, query->span.to_us * 1000, style, 0));

	for (size_t i = 0; i < query->count && !ret; i++) {
		*panel = (struct panel){ query, &query->channels[i], out,
					 .top = TOP + (int)i * PANEL + TITLE };
		ret = history_reduce(query, i, panel->columns, COLUMNS, &panel->gap_us, err);
		ret = ret ?: survey_ends(panel, err);
		if (!ret)
			draw_panel(panel);
	}
	fputs("</svg>\n", out);
	free(panel);
	return ret;
}
