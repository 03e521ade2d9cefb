// SPDX-License-Identifier: GPL-2.0-or-later
/* What a chart's curve is read against: the scale of values, the limits and the times. */
#include <math.h>
#include <time.h>

#include "lib/history/panel.h"
#include "lib/link/clock.h"
#include "lib/text/zone.h"

#define VALUE_TICKS 5
#define TIME_TICKS 8
#define MARGIN 0.06
/* A limit widens the scale to at most so many times the curve's own range. */
#define WIDENING_MAX 3
#define LABEL_DIGITS 9
#define CHARACTER_WIDTH 6.5
#define LINE_HEIGHT 13
#define ARROW_WIDTH 12

/* The limit outside the scale that is nearest to it, or NAN. */
static double nearest_limit(const struct panel *panel)
{
	double nearest = NAN, least = INFINITY;

	for (int i = 0; i < ALARM_LIMITS; i++) {
		double limit = panel->channel->limits[i];
		double distance = fmax(limit - panel->high, panel->low - limit);

		if (distance > 0 && distance < least) {
			least = distance;
			nearest = limit;
		}
	}
	return nearest;
}

bool panel_fit(struct panel *panel)
{
	double range, margin, limit;

	panel->low = NAN;
	panel->high = NAN;
	for (int i = 0; i < COLUMNS; i++) {
		panel->low = fmin(panel->low, panel->columns[i].stats.min);
		panel->high = fmax(panel->high, panel->columns[i].stats.max);
	}
	if (isnan(panel->low))
		return false;

	/* A level line has no shape to lose. */
	range = panel->high > panel->low ? (panel->high - panel->low) * WIDENING_MAX : INFINITY;
	while (!isnan(limit = nearest_limit(panel)) &&
	       fmax(panel->high, limit) - fmin(panel->low, limit) <= range) {
		panel->low = fmin(panel->low, limit);
		panel->high = fmax(panel->high, limit);
	}

	margin = panel->high > panel->low ? (panel->high - panel->low) * MARGIN :
					    fmax(fabs(panel->high) * MARGIN, 1);
	panel->low -= margin;
	panel->high += margin;
	return true;
}

static void draw_level(const struct panel *panel, const char *style, double value)
{
	fprintf(panel->out, "<line class=\"%s\" x1=\"%d\" x2=\"%d\" y1=\"%.1f\" y2=\"%.1f\"/>\n",
		style, LEFT, LEFT + COLUMNS, panel_y(panel, value), panel_y(panel, value));
}

/* A label that is longer than its @room is squeezed to fit. */
static void draw_label(FILE *out, const char *attribute, int x, double y, int room,
		       const char *text)
{
	fprintf(out, "<text x=\"%d\" y=\"%.1f\" %s", x, y + 4, attribute);
	if ((double)strlen(text) * CHARACTER_WIDTH > room)
		fprintf(out, " textLength=\"%d\" lengthAdjust=\"spacingAndGlyphs\"", room);
	fprintf(out, ">%s</text>\n", text);
}

/* A counter's ticks differ only in their last digits. */
static void draw_value_label(const struct panel *panel, double value, double step)
{
	double digits = floor(log10(fabs(value))) - floor(log10(step)) + 1;
	char text[32];

	snprintf(text, sizeof(text), "%.*g",
		 (int)fmin(fmax(digits, LABEL_DIGITS), history_digits(value)), value);
	draw_label(panel->out, "text-anchor=\"end\"", LEFT - 6, panel_y(panel, value), LEFT - 8,
		   text);
}

void panel_draw_scale(const struct panel *panel)
{
	double rough = (panel->high - panel->low) / VALUE_TICKS;
	double step = pow(10, floor(log10(rough)));

	step *= rough > 5 * step ? 10 : rough > 2 * step ? 5 : rough > step ? 2 : 1;
	for (int i = 0; i <= VALUE_TICKS; i++) {
		double value = (ceil(panel->low / step) + i) * step + 0.0;

		if (!(value <= panel->high))
			break;
		draw_level(panel, "grid", value);
		draw_value_label(panel, value, step);
	}
}

/* A limit beyond the scale has no line, but an arrow that points to where it is. */
static void draw_limit(const struct panel *panel, enum alarm_kind kind, double label_y)
{
	double limit = panel->channel->limits[kind];
	int beyond = (limit > panel->high) - (limit < panel->low);
	int x = LEFT + COLUMNS + 6;
	char text[48];

	if (beyond) {
		fprintf(panel->out,
			"<polygon class=\"limit-name\" points=\"%d,%.1f %d,%.1f %d,%.1f\"/>\n", x,
			label_y + 4 * beyond, x + 8, label_y + 4 * beyond, x + 4,
			label_y - 4 * beyond);
		x += ARROW_WIDTH;
	} else {
		draw_level(panel, "limit", limit);
	}
	snprintf(text, sizeof(text), "%s %.*g", alarm_names[kind], history_digits(limit), limit);
	draw_label(panel->out, "class=\"limit-name\"", x, label_y, LEFT + COLUMNS + RIGHT - 2 - x,
		   text);
}

/* The kinds of limit go from the highest to the lowest. Their labels make room for each other. */
void panel_draw_limits(const struct panel *panel)
{
	const double *limits = panel->channel->limits;
	double labels_y[ALARM_LIMITS], free_y = panel->top;

	for (int i = 0; i < ALARM_LIMITS; i++) {
		labels_y[i] = fmax(panel_y(panel, limits[i]), free_y);
		if (!isnan(limits[i]))
			free_y = labels_y[i] + LINE_HEIGHT;
	}
	free_y = panel->top + PLOT;
	for (int i = ALARM_LIMITS - 1; i >= 0; i--) {
		if (isnan(limits[i]))
			continue;
		free_y = fmin(labels_y[i], free_y);
		draw_limit(panel, i, free_y);
		free_y -= LINE_HEIGHT;
	}
}

static struct tm broken_down(bool utc, int64_t time_s)
{
	time_t time = (time_t)time_s;
	struct tm tm = {};

	(utc ? gmtime_r : localtime_r)(&time, &tm);
	return tm;
}

/* The start of a day has its date. A time that the clock shows twice has its offset. */
static void put_time_label(struct zone_grid grid, int64_t time_us, FILE *out)
{
	struct zone_grid days = { ZONE_DAY_S * US_PER_S, grid.utc };
	bool dated = zone_grid_floor(days, time_us) == time_us;
	struct tm tm = broken_down(grid.utc, time_us / US_PER_S);
	char text[32];

	strftime(text, sizeof(text),
		 dated			      ? "%F" :
		 grid.step_us < 60 * US_PER_S ? "%T" :
						"%R",
		 &tm);
	fputs(text, out);
	if (!dated && !grid.utc && zone_repeats(time_us / US_PER_S))
		fputs(zone_offset_text(text, time_us / US_PER_S), out);
}

void panel_draw_times(const struct panel *panel)
{
	static const int steps_s[] = { 1,   2,	 5,    10,   15,   30,	  60,	 120,  300,
				       600, 900, 1800, 3600, 7200, 10800, 21600, 43200 };
	struct history_span span = panel->query->span;
	int64_t length_us = span.to_us - span.from_us, length_s = length_us / US_PER_S;
	int64_t step_s = (length_s / TIME_TICKS / ZONE_DAY_S + 1) * ZONE_DAY_S;
	struct zone_grid grid = { .utc = panel->query->utc };

	for (size_t i = ARRAY_SIZE(steps_s); i-- > 0 && steps_s[i] * TIME_TICKS >= length_s;)
		step_s = steps_s[i];
	grid.step_us = step_s * US_PER_S;

	for (int64_t at_us = zone_grid_next(grid, span.from_us - 1); at_us <= span.to_us;
	     at_us = zone_grid_next(grid, at_us)) {
		double x = LEFT + COLUMNS * (double)(at_us - span.from_us) / (double)length_us;

		fprintf(panel->out,
			"<line class=\"grid\" x1=\"%.1f\" x2=\"%.1f\" y1=\"%d\" y2=\"%d\"/>\n", x,
			x, panel->top, panel->top + PLOT);
		fprintf(panel->out, "<text x=\"%.1f\" y=\"%d\" text-anchor=\"middle\">", x,
			panel->top + PLOT + 16);
		put_time_label(grid, at_us, panel->out);
		fputs("</text>\n", panel->out);
	}
}
