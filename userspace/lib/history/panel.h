/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One channel's part of a chart. Sizes are in pixels. */
#ifndef FIELDIIO_HISTORY_PANEL_H
#define FIELDIIO_HISTORY_PANEL_H

#include "lib/history/report.h"

#define COLUMNS 900
#define LEFT 80
#define RIGHT 120
#define PLOT 170

/*
 * @low and @high are the values at the plot's lower and upper edge. @lacks_start and @lacks_end:
 * values lack before the first column that has some, or after the last.
 */
struct panel {
	const struct history_query *query;
	const struct history_channel *channel;
	FILE *out;
	int top;
	double low;
	double high;
	int64_t gap_us;
	bool lacks_start;
	bool lacks_end;
	struct history_bucket columns[COLUMNS];
};

static inline double panel_y(const struct panel *panel, double value)
{
	return panel->top + PLOT * (panel->high - value) / (panel->high - panel->low);
}

/* chart-axes.c */

/* Sets @low and @high. False if there is no value, and so no scale. */
bool panel_fit(struct panel *panel);
void panel_draw_scale(const struct panel *panel);
void panel_draw_limits(const struct panel *panel);
void panel_draw_times(const struct panel *panel);

#endif
