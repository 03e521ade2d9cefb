/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Gathers samples into their minimum, maximum and mean. A tally begins as zeros. */
#ifndef FIELDIIO_HISTORY_TALLY_H
#define FIELDIIO_HISTORY_TALLY_H

#include <math.h>

#include "lib/history/report.h"

/* @lost gathers what rounding takes from @sum, which would be a counter's last digits. */
struct tally {
	struct history_stats stats;
	double sum;
	double lost;
};

static inline void tally_add(struct tally *tally, double value)
{
	struct history_stats *stats = &tally->stats;
	double sum = tally->sum, next = sum + value;

	if (isnan(value)) {
		stats->missing++;
		return;
	}
	if (!stats->samples || value < stats->min)
		stats->min = value;
	if (!stats->samples || value > stats->max)
		stats->max = value;
	stats->samples++;
	tally->lost += fabs(sum) >= fabs(value) ? sum - next + value : value - next + sum;
	tally->sum = next;
}

static inline struct history_stats tally_stats(const struct tally *tally)
{
	struct history_stats stats = tally->stats;
	double count = (double)stats.samples, mean;

	if (!stats.samples)
		return (struct history_stats){
			.missing = stats.missing, .min = NAN, .max = NAN, .mean = NAN
		};

	mean = tally->sum / count;
	mean += (fma(-mean, count, tally->sum) + tally->lost) / count;
	/* The sum may have overflowed. */
	stats.mean = isfinite(mean) ? fmin(fmax(mean, stats.min), stats.max) : NAN;
	return stats;
}

#endif
