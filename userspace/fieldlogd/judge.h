/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Scans, and the lack of them, become alarms and the recorder's input. For the main thread. */
#ifndef FIELDLOGD_JUDGE_H
#define FIELDLOGD_JUDGE_H

#include "fieldlogd/monitor.h"

/* Takes @scan over. One without units says that its source has failed. */
void judge_scan(struct monitor *monitor, struct item *scan);
/* Gives up the sources that are overdue. */
void judge_silence(struct monitor *monitor);
/* Alarms keep their state in @config, by their channel's name. Those that it lacks end. */
void judge_hand_over(struct monitor *monitor, struct config *config);
/* For a history that is new: the alarms that are raised. */
void judge_record_raised(struct monitor *monitor);

#endif
