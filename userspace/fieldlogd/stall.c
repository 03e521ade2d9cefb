// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdatomic.h>

#include "fieldlogd/stall.h"
#include "lib/link/clock.h"
#include "lib/text/timestamp.h"

/* Many of the main thread's ticks. */
#define STALL_US (2 * US_PER_S)

/* When the main thread last ran, and when its last stall ended. */
static atomic_int_least64_t awake_us, resumed_us;

int64_t stall_clock_us(void)
{
	return timestamp_now_ns(CLOCK_BOOTTIME) / 1000;
}

bool stall_notice(void)
{
	int64_t now_us = stall_clock_us();
	bool stalled = awake_us && now_us - awake_us > STALL_US;

	if (stalled)
		resumed_us = now_us;
	awake_us = now_us;
	return stalled;
}

/* The caller may wake before the main thread does, or that alone may have been held up. */
bool stall_since(int64_t since_us)
{
	int64_t now_us = stall_clock_us();

	return now_us - since_us > STALL_US &&
	       (now_us - awake_us > STALL_US || resumed_us > since_us);
}
