// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>
#include <sys/param.h>

#include "lib/iio/timebase.h"

#define WINDOW_NS 500000000
/* A lag that changes by more than one part in this many of the time is a backlog, and no drift. */
#define STEADY_DIVISOR 10
/* Scans stay apart by as little as stream shows. */
#define SPACING_MIN_NS 1000
/* Past the year 2100. Within it, no difference here overflows. */
#define STAMP_MAX_NS (INT64_MAX / 2 - INT64_MAX / 64)

/* A stall's scans come ever less late. If two windows are equally late, the other clock lost time. */
static void close_window(struct timebase *base, int64_t now_ns)
{
	const struct timebase_window *window = &base->window, *earlier = &base->earlier;
	int64_t apart_ns = window->start_ns - earlier->start_ns;

	if (llabs(window->lag_ns - earlier->lag_ns) <= MIN(apart_ns / STEADY_DIVISOR, WINDOW_NS))
		base->lag_ns = MIN(window->lag_ns, earlier->lag_ns);
	base->earlier = *window;
	base->window = (struct timebase_window){ now_ns, INT64_MAX };
}

int64_t timebase_map(struct timebase *base, int64_t stamp_ns, int64_t monotonic_ns, int64_t wall_ns)
{
	int64_t stamp = MAX(MIN(stamp_ns, STAMP_MAX_NS), -STAMP_MAX_NS);
	int64_t seen_ns = monotonic_ns - stamp, epoch_ns = wall_ns - monotonic_ns;
	int64_t before_ns = base->stamp_ns + base->lag_ns, time_ns;
	bool ours_went_back = epoch_ns < base->epoch_ns - 2 * TIMEBASE_READING_NS;

	if (!base->started || stamp <= base->stamp_ns) {
		/* The other clock was set back. This scan may be late, but keeps its predecessors' pace. */
		base->lag_ns = base->spacing_ns ? before_ns + base->spacing_ns - stamp : seen_ns;
		base->window = (struct timebase_window){ monotonic_ns, seen_ns };
		base->earlier = base->window;
		base->earlier.start_ns -= WINDOW_NS;
	} else if (monotonic_ns - base->window.start_ns >= WINDOW_NS) {
		close_window(base, monotonic_ns);
	}
	base->window.lag_ns = MIN(base->window.lag_ns, seen_ns);
	base->lag_ns = MIN(base->lag_ns, seen_ns);

	time_ns = stamp + base->lag_ns + epoch_ns;
	if (base->started && !ours_went_back)
		time_ns = MAX(time_ns, base->wall_ns + SPACING_MIN_NS);
	if (base->started && stamp > base->stamp_ns)
		base->spacing_ns = MIN(stamp - base->stamp_ns, stamp + base->lag_ns - before_ns);

	base->started = true;
	base->stamp_ns = stamp;
	base->wall_ns = time_ns;
	base->epoch_ns = epoch_ns;
	return time_ns;
}
