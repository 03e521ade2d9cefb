/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the routes that read the history share: their parameters, and their turn at it. */
#ifndef FIELDLOGD_WEB_QUERY_H
#define FIELDLOGD_WEB_QUERY_H

#include "fieldlogd/web/web.h"
#include "lib/history/report.h"

#define QUERY_CHANNELS_MAX 32

struct parameters;

/**
 * struct query_type - one such route
 * @channels: it needs channels, and a span with both its ends
 * @span: it takes a span
 * @paged: it takes "before"
 * @exporting: it gives a download
 * @number: the name of its numeric parameter, or NULL
 * @number_default: without that parameter
 * @number_max: its limit
 * @run: writes the answer
 */
struct query_type {
	bool channels;
	bool span;
	bool paged;
	bool exporting;
	const char *number;
	unsigned int number_default;
	unsigned int number_max;
	int (*run)(struct request *request, const struct history_query *query,
		   const struct parameters *parameters, struct error *err);
};

/* The parameters of a request. @names last as long as it does. */
struct parameters {
	const char *names[QUERY_CHANNELS_MAX];
	size_t count;
	struct history_span span;
	unsigned int number;
	int64_t before;
};

/* parameters.c */

int parameters_read(struct parameters *parameters, const struct request *request,
		    const struct query_type *type, struct error *err);

/* query.c. A type that needs no channels is run with all that the history has. */

int query_run(struct request *request, const struct query_type *type, struct error *err);

#endif
