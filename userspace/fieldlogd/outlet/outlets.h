/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The outlets that a configuration asks for, from loading to release. All for the main thread. */
#ifndef FIELDLOGD_OUTLETS_H
#define FIELDLOGD_OUTLETS_H

#include "fieldlogd/outlet/outlet.h"

enum outlet_kind {
	OUTLET_WEB,
	OUTLET_MQTT,
	OUTLET_KINDS
};

/* @state is NULL if it is not asked for. @trouble: why it has not started. */
struct outlet {
	void *state;
	bool started;
	int64_t retry_us;
	struct error trouble;
};

struct live;

int outlet_load(struct outlet *outlets, enum outlet_kind kind,
		const struct inifile_section *section, struct error *err);
/* Moves @loaded into @running, but for those that run alike already. */
void outlets_replace(struct outlet *running, struct outlet *loaded);
bool outlets_any(const struct outlet *outlets);
/* Starts those that have not started. One that cannot is reported, and tried again. */
void outlets_start(struct outlet *outlets);
void outlets_alarm(const struct outlet *outlets, const struct history_alarm *change);
void outlets_report(const struct outlet *outlets, struct live *live);
void outlets_release(struct outlet *outlets);

#endif
