/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Moves another board's timestamps onto this machine's wall clock. Delays only ever add, so the scans
 * that arrive soonest after their timestamps show how the two clocks stand. It reads no clock itself.
 */
#ifndef FIELDIIO_IIO_TIMEBASE_H
#define FIELDIIO_IIO_TIMEBASE_H

#include <stdbool.h>
#include <stdint.h>

/**
 * struct timebase - what is known of the other clock; all zero at first
 * @started: the rest holds
 * @lag_ns: our monotonic clock less the other
 * @stamp_ns: the last timestamp
 * @spacing_ns: how long after the one before that scan was taken
 * @wall_ns: what was made of it
 * @epoch_ns: our wall clock less our monotonic one, at that time
 * @window: the scans of the last moments: when the first arrived, and the least lag of any
 * @earlier: the window before
 */
struct timebase {
	bool started;
	int64_t lag_ns;
	int64_t stamp_ns;
	int64_t spacing_ns;
	int64_t wall_ns;
	int64_t epoch_ns;
	struct timebase_window {
		int64_t start_ns;
		int64_t lag_ns;
	} window, earlier;
};

/* How far apart in time the two readings of our clocks may have been taken. */
#define TIMEBASE_READING_NS 200000

/* The wall-clock time of the next scan, which arrived when our clocks showed the last two. */
int64_t timebase_map(struct timebase *base, int64_t stamp_ns, int64_t monotonic_ns,
		     int64_t wall_ns);

#endif
