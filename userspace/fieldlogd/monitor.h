/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The main thread's work: it joins the sources, the alarms, the outputs and the recorder. */
#ifndef FIELDLOGD_MONITOR_H
#define FIELDLOGD_MONITOR_H

#include "fieldlogd/program.h"
#include "fieldlogd/recorder.h"

/* @inbox takes the sources' scans. @changed: the outputs must follow some alarm. */
struct monitor {
	struct config *config;
	struct queue inbox;
	struct recorder *recorder;
	struct programs programs;
	struct outlet outlets[OUTLET_KINDS];
	bool changed;
};

/*
 * Starts to work by @config, which it takes over, or fails and goes on as before. Alarms keep
 * their state by the channel's name.
 */
int monitor_configure(struct monitor *monitor, struct config *config, struct error *err);
void monitor_take_scans(struct monitor *monitor);
/* Call it several times a second. */
void monitor_tick(struct monitor *monitor);
void monitor_stop(struct monitor *monitor);

#endif
