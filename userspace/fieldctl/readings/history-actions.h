/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The actions of fieldctl history that write a report. */
#ifndef FIELDCTL_HISTORY_ACTIONS_H
#define FIELDCTL_HISTORY_ACTIONS_H

#include "lib/history/report.h"

/**
 * struct history_request - what the command line asks for
 * @query: the channels and the span
 * @named: channels were given, so the alarms of others are left out
 * @exact: both ends of the span were given, so a chart keeps them
 * @every_us: the interval of an export, or 0 for every sample
 * @min_max: an interval has its minimum and maximum, not its mean
 * @out: for the report
 */
struct history_request {
	struct history_query query;
	bool named;
	bool exact;
	int64_t every_us;
	bool min_max;
	FILE *out;
};

int action_list(struct history_request *request, struct error *err);
int action_export(struct history_request *request, struct error *err);
int action_stats(struct history_request *request, struct error *err);
int action_alarms(struct history_request *request, struct error *err);
int action_chart(struct history_request *request, struct error *err);

#endif
