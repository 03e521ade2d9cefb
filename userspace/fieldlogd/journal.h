/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Messages: to the journal with their fields under systemd, and else to standard error. */
#ifndef FIELDLOGD_JOURNAL_H
#define FIELDLOGD_JOURNAL_H

#include <syslog.h>

#include "lib/history/history.h"

#define ALARM_FIELDS 7
#define ALARM_FIELD_SIZE (HISTORY_NAME_SIZE + 32)

/* Any thread may call these. */
__printf(2, 3) void journal(int priority, const char *format, ...);
/* @why there is no value; it is used only if there is none. */
void journal_alarm(const struct history_alarm *alarm, const char *why);
/* An alarm as "FIELDLOG_NAME=value", for the journal and the user's program alike. */
void alarm_fields(const struct history_alarm *alarm, char fields[ALARM_FIELDS][ALARM_FIELD_SIZE]);

/*
 * Says a trouble once, however often it recurs, and says when it is over. @said is the caller's,
 * and zeroed at first. @now is NULL when all is well.
 */
void journal_trouble(struct error *said, const char *subject, const struct error *now);
/* The same for "@kind @name". */
void journal_trouble_of(const char *kind, const char *name, struct error *said,
			const struct error *now);
/* What was last said, or NULL; free() it. */
char *journal_trouble_copy(const struct error *said);

#endif
