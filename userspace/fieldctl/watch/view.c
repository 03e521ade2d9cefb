// SPDX-License-Identifier: GPL-2.0-or-later
/* Draws one frame of fieldctl watch. */
#include <math.h>
#include <sys/param.h>
#include <time.h>

#include "fieldctl/watch/watch.h"

#define VALUE_WIDTH 10
#define GAP 2
/* With less room than this for trend lines, minimum and maximum give way. */
#define TREND_WIDTH_MIN 18
#define TREND_LEVELS 8
/* The title, the headings, and the keys at the bottom. */
#define FIXED_LINES 3

/* @next: the number of the list's next line, shown or not. */
struct view {
	struct watch *watch;
	struct screen *screen;
	bool extremes;
	int trend_width;
	int next;
};

/* Begins the list's next line, if it is in the window. */
static bool next_line(struct view *view)
{
	int row = view->next++ - view->watch->top;

	if (row < 0 || row >= view->watch->page)
		return false;
	screen_line(view->screen);
	return true;
}

/* Scaled to the points shown, so that it shows shape and not size. A gap has no value. */
static void draw_trend(const struct view *view, const struct trend *trend)
{
	static const char *const bars[][TREND_LEVELS] = {
		{ "_", ".", ",", "-", "~", "=", "*", "^" },
		{ "\u2581", "\u2582", "\u2583", "\u2584", "\u2585", "\u2586", "\u2587", "\u2588" },
	};
	const double *points = trend->points + TREND_POINTS - view->trend_width;
	double low = INFINITY, high = -INFINITY;

	for (int i = 0; i < view->trend_width; i++) {
		low = fmin(low, points[i]);
		high = fmax(high, points[i]);
	}
	for (int i = 0; i < view->trend_width; i++) {
		double height = high > low ? (points[i] - low) / (high - low) : 0.5;

		if (isnan(points[i]))
			putchar(' ');
		else
			fputs(bars[view->screen->unicode][(int)(height * (TREND_LEVELS - 0.5))],
			      stdout);
	}
}

static void draw_cells(const struct view *view, const char *id, const char *label,
		       const char *value, const char *unit)
{
	const struct sample_columns *columns = &view->watch->columns;

	printf("%-*s  ", columns->id, id);
	put_padded(stdout, label, columns->label);
	printf("  %*s  ", VALUE_WIDTH, value);
	put_padded(stdout, unit, columns->unit + 2);
}

static void draw_extremes(const struct view *view, const char *min, const char *max)
{
	if (view->extremes)
		printf("%*s  %*s  ", VALUE_WIDTH, min, VALUE_WIDTH, max);
}

static void draw_channel(const struct view *view, const struct modbus_channel *channel,
			 const struct trend *trend, bool polled)
{
	char value[READING_TEXT_SIZE], min[READING_TEXT_SIZE], max[READING_TEXT_SIZE];
	struct choice state;

	draw_cells(view, channel->id, channel->label, reading_text(&trend->now, value),
		   modbus_channel_unit(channel));
	if (trend->now.status == MODBUS_STATUS_OK) {
		draw_extremes(view, reading_text(&trend->min, min), reading_text(&trend->max, max));
		if (reading_state(&trend->now, channel, &state))
			fputs(state.name, stdout);
		else
			draw_trend(view, trend);
	} else if (polled) {
		if (trend->now.status != MODBUS_STATUS_UNAVAILABLE)
			screen_style(view->screen, STYLE_FAULT);
		fputs(status_explain(trend->now.status), stdout);
	}
}

/* How much of @text fills one line, ending between words if it can. */
static int wrap(const char *text, int width)
{
	int len = (int)strlen(text);

	if (len <= width)
		return len;
	for (len = width; len > 0; len--) {
		if (text[len] == ' ')
			return len;
	}
	return (int)strcspn(text, " ");
}

/* The message says what to try, which is too long for one line. */
static void draw_cause(struct view *view, const char *text)
{
	while (*text) {
		int len = wrap(text, view->screen->columns - GAP - 1);

		len = MIN(len, (int)strcspn(text, "\n"));
		if (next_line(view)) {
			screen_style(view->screen, STYLE_FAULT);
			printf("%*s%.*s", GAP, "", len, text);
		}
		text += len;
		text += strspn(text, "\n ");
	}
}

static void draw_module(struct view *view, const struct watched *watched)
{
	const struct module *module = watched->module;

	if (next_line(view)) {
		screen_style(view->screen, STYLE_BOLD);
		printf("%s: %s at address %u", module->label, module->spec.model->name,
		       module->address);
		screen_style(view->screen, STYLE_FAULT);
		printf("%s%s", *watched->faults ? "  " : "", watched->faults);
	}
	if (watched->polled && watched->polled->result)
		draw_cause(view, watched->polled->cause.text);

	for (unsigned int i = 0; i < module->spec.channel_count; i++) {
		if (next_line(view))
			draw_channel(view, &module->spec.channels[i], &watched->trends[i],
				     watched->polled);
	}
}

/* Returns how many lines the whole list has. */
static int draw_list(struct view *view)
{
	view->next = 0;
	for (unsigned int i = 0; i < view->watch->instrument->module_count; i++)
		draw_module(view, &view->watch->modules[i]);
	return view->next;
}

static void draw_title(const struct view *view)
{
	const struct bus *bus = &view->watch->instrument->bus;
	time_t now = time(NULL);
	char clock[16] = "";
	struct tm local;

	if (localtime_r(&now, &local))
		strftime(clock, sizeof(clock), "%T", &local);
	screen_line(view->screen);
	printf("%s  every %g s  %s", clock, view->watch->interval_s, bus->port);
	screen_line(view->screen);
	screen_style(view->screen, STYLE_BOLD);
	draw_cells(view, "CHANNEL", "LABEL", "VALUE", "UNIT");
	draw_extremes(view, "MIN", "MAX");
	fputs("TREND", stdout);
}

static void lay_out(struct view *view)
{
	struct watch *watch = view->watch;
	const struct sample_columns *columns = &watch->columns;
	int extremes_width = 2 * (VALUE_WIDTH + GAP);
	/* The last column stays empty: clearing to the right would take it. */
	int room = view->screen->columns - 1 -
		   (columns->id + columns->label + VALUE_WIDTH + columns->unit + 4 * GAP);
	int lines;

	view->extremes = room - extremes_width >= TREND_WIDTH_MIN;
	if (view->extremes)
		room -= extremes_width;
	view->trend_width = MAX(MIN(room, TREND_POINTS), 0);

	/* Through an empty window, drawing only counts. */
	watch->page = 0;
	lines = draw_list(view);
	watch->page = MIN(MAX(view->screen->rows - FIXED_LINES, 1), lines);
	watch->top = MAX(MIN(watch->top, lines - watch->page), 0);
}

void watch_draw(struct watch *watch)
{
	struct view view = { .watch = watch, .screen = &watch->screen };
	int lines;

	screen_begin(view.screen);
	lay_out(&view);
	draw_title(&view);
	lines = draw_list(&view);

	if (view.screen->live) {
		screen_line(view.screen);
		fputs("q quit, r reset", stdout);
		if (lines > watch->page)
			printf(", arrows and PgUp/PgDn scroll (lines %d-%d of %d)", watch->top + 1,
			       watch->top + watch->page, lines);
	}
	screen_end(view.screen);
	watch->drawn_us = clock_us();
}
