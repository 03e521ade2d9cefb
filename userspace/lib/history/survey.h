/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which times a channel's samples stand for. That takes a look beyond the ends of a span. */
#ifndef FIELDIIO_HISTORY_SURVEY_H
#define FIELDIIO_HISTORY_SURVEY_H

#include <sys/param.h>

#include "lib/history/history.h"

/* Empty, and any span that is joined to it stays as it is. */
#define HISTORY_NO_SPAN ((struct history_span){ INT64_MAX, INT64_MIN })

static inline struct history_span history_join(struct history_span a, struct history_span b)
{
	return (struct history_span){ MIN(a.from_us, b.from_us), MAX(a.to_us, b.to_us) };
}

/* surround.c */

/*
 * Widens @span to take in what was recorded just before and after each sample in it. A cursor over
 * the wider span marks the same gaps in the first as a cursor over everything does.
 */
int history_surround(struct history *history, int64_t channel, struct history_span *span,
		     struct error *err);

/* survey.c */

/**
 * struct survey - one pass over a channel's samples in a span
 * @take: if set, gets each sample, good or not, and whether a gap lies before it
 * @context: for @take
 * @good_only: the time of a fault is not covered
 * @stretches: the covered times, in order and apart; each ends just before its @to_us
 * @count: of @stretches
 * @room: for @stretches
 *
 * A sample covers the time until the next. Before a gap it covers no more than the usual spacing.
 */
struct survey {
	void (*take)(void *context, int64_t time_us, double value, bool after_gap);
	void *context;
	bool good_only;

	/* private: */
	struct history_span *stretches;
	size_t count;
	size_t room;
};

/* Free it whatever the result. */
int survey_run(struct survey *survey, struct history *history, int64_t channel,
	       struct history_span span, struct error *err);
/* How much is covered from @from_us to @to_us, which lie in the span. */
int64_t survey_covered_us(const struct survey *survey, int64_t from_us, int64_t to_us);
void survey_free(struct survey *survey);

#endif
