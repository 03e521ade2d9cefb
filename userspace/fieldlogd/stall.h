/* SPDX-License-Identifier: GPL-2.0-or-later */
/* While the process is stopped or the machine sleeps, time passes and no source can fail. */
#ifndef FIELDLOGD_STALL_H
#define FIELDLOGD_STALL_H

#include <stdbool.h>
#include <stdint.h>

/* A clock that counts sleep. */
int64_t stall_clock_us(void);
/* For the main thread, several times a second: whether it has stood still since the last call. */
bool stall_notice(void);
/* For any thread: whether the process has stood still since that time of stall_clock_us(). */
bool stall_since(int64_t since_us);

#endif
