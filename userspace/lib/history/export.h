/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The fields of an export. A title or a value brings the separator that stands before it. */
#ifndef FIELDIIO_HISTORY_EXPORT_H
#define FIELDIIO_HISTORY_EXPORT_H

#include "lib/history/report.h"

/* The start of the file, up to the title of the time. */
void export_begin(const struct history_query *query, FILE *out);
void export_put_title(const struct history_query *query, size_t index, const char *suffix,
		      FILE *out);
void export_put_time(const struct history_query *query, int64_t time_us, FILE *out);
void export_put_value(const struct history_query *query, double value, int digits, FILE *out);

#endif
