/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Runs the user's program for alarms: never through a shell, and never waiting for it. */
#ifndef FIELDLOGD_PROGRAM_H
#define FIELDLOGD_PROGRAM_H

#include <sys/types.h>

#include "lib/history/history.h"

#define PROGRAMS_MAX 4
#define PROGRAM_TIMEOUT_S 60

/* Zero it to start. A place is free while its @pid is 0. */
struct programs {
	struct {
		pid_t pid;
		int64_t deadline_us;
	} running[PROGRAMS_MAX];
};

/* False if too many are running: try later. @changes is how many this run stands for. */
bool program_run(struct programs *programs, const char *path, const struct history_alarm *alarm,
		 unsigned int changes);
/* Collects those that have ended, and kills those that are overdue. */
void programs_reap(struct programs *programs);

#endif
