/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Runs the user's program for alarms: never through a shell, and never waiting for it. */
#ifndef FIELDLOGD_PROGRAM_H
#define FIELDLOGD_PROGRAM_H

#include <sys/types.h>

#include "fieldlogd/config/config.h"

#define PROGRAMS_MAX 8
#define PROGRAM_TIMEOUT_S 60

/* Zero it to start. A place is free while its @pid is 0. @orphans: see programs_adopt(). */
struct programs {
	struct {
		pid_t pid;
		int64_t deadline_us;
	} running[PROGRAMS_MAX];
	unsigned int count;
	struct orphan *orphans;
};

/* Call it several times a second. It tells of the changes that are due, the most urgent first. */
void programs_tick(struct programs *programs, const struct config *config);
/* Keeps what is untold of an alarm whose channel a reload removes, to tell it when there is room. */
void programs_adopt(struct programs *programs, const struct alarm *alarm, enum alarm_kind kind,
		    const struct history_channel *channel);

#endif
