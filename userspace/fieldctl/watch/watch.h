/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What fieldctl watch remembers (watch.c), for drawing (view.c). */
#ifndef FIELDCTL_WATCH_H
#define FIELDCTL_WATCH_H

#include "fieldctl/readings/sample.h"
#include "fieldctl/terminal/screen.h"

#define TREND_POINTS 48

/* @points: the oldest first; NAN where there was no value. @min, @max: good ones, if any. */
struct trend {
	struct reading now;
	struct reading min;
	struct reading max;
	double points[TREND_POINTS];
};

/* @polled: how its last read went; NULL before the first. */
struct watched {
	const struct module *module;
	struct trend *trends;
	const struct polled *polled;
	char faults[MODBUS_FAULTS_SIZE];
};

/* @top: the first line shown. @page: how many were shown. Drawing keeps both in range. */
struct watch {
	struct instrument *instrument;
	struct poller poller;
	struct watched *modules;
	struct screen screen;
	struct sample_columns columns;
	double interval_s;
	int top;
	int page;
	int64_t drawn_us;
};

void watch_draw(struct watch *watch);

#endif
