/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What would make the table "readings" show wrong rows, or too few, is an error instead. */
#ifndef FIELDIIO_SQLITE_CHECKS_H
#define FIELDIIO_SQLITE_CHECKS_H

#include "sqlite/api.h"

#include "lib/history/history.h"

/* The main database is a history, and nothing else on the connection can be taken for it. */
int check_history(struct history *history, struct error *err);
/* Each of the channel's segments in @span has its values. */
int check_segments(struct history *history, int64_t channel, struct history_span span,
		   struct error *err);

#endif
