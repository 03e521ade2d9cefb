/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Monotonic time in microseconds, waiting, and Ctrl-C that lets a program finish cleanly. */
#ifndef FIELDIIO_CLOCK_H
#define FIELDIIO_CLOCK_H

#include <poll.h>
#include <stdbool.h>
#include <stdint.h>

#include "lib/error.h"

#define US_PER_MS INT64_C(1000)
#define US_PER_S INT64_C(1000000)
#define CLOCK_NEVER INT64_MAX
#define CLOCK_POLL_MAX 8

int64_t clock_us(void);
/* 0, or -EINTR after an interrupt. */
int clock_sleep_until(int64_t deadline_us);
/* As poll(), for up to CLOCK_POLL_MAX: how many are ready, 0 at the deadline, or -EINTR. */
int clock_poll(struct pollfd *fds, unsigned int count, int64_t deadline_us);
/* Puts a failed wait's @code into words, and returns it. */
int error_wait(struct error *err, int code);

/*
 * From now on SIGINT, SIGTERM, SIGHUP and SIGPIPE do not end the program. They
 * make interrupted() true, and every wait here and in the links return -EINTR.
 */
void interrupt_catch(void);
bool interrupted(void);
/* While on, waits go on through interrupts: for cleaning up, and what must not stop halfway. */
void interrupt_shield(bool on);

#endif
