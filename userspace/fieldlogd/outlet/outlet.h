/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * An outlet is a way out for live values, with a section of the configuration. It works in threads
 * of its own, which take the values from live.h. The calls here come from the main thread, which
 * also judges the alarms, so none of them may wait for the network.
 */
#ifndef FIELDLOGD_OUTLET_H
#define FIELDLOGD_OUTLET_H

#include "lib/history/history.h"
#include "lib/text/inifile.h"

struct live_outlet;

/**
 * struct outlet_type - one kind of outlet, whose state is its own
 * @load: reads its section and the files that this names, and opens no socket. The result keeps
 *	no pointer into @section.
 * @same: whether a reload may leave the running one as it is
 * @start: after a failure it is called again every few seconds
 * @alarm: or NULL. Tells one that has started of each change of an alarm.
 * @report: fills in all but the name, for one that has started
 * @release: stops it if it has started, within about a second, and frees it
 */
struct outlet_type {
	int (*load)(void **outlet, const struct inifile_section *section, struct error *err);
	bool (*same)(const void *outlet, const void *other);
	int (*start)(void *outlet, struct error *err);
	void (*alarm)(void *outlet, const struct history_alarm *change);
	void (*report)(void *outlet, struct live_outlet *report);
	void (*release)(void *outlet);
};

/* Each is there only if it is built in. */
extern const struct outlet_type web_outlet;
extern const struct outlet_type mqtt_outlet;

#endif
