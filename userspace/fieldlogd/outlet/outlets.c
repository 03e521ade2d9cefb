// SPDX-License-Identifier: GPL-2.0-or-later
#include "fieldlogd/journal.h"
#include "fieldlogd/outlet/live.h"
#include "fieldlogd/outlet/outlets.h"
#include "lib/link/clock.h"

#define RETRY_US (2 * US_PER_S)

static const struct {
	const char *name;
	const char *library;
} kinds[OUTLET_KINDS] = {
	[OUTLET_WEB] = { "web", "libmicrohttpd" },
	[OUTLET_MQTT] = { "mqtt", "libmosquitto" },
};

static const struct outlet_type *const types[OUTLET_KINDS] = {
#ifdef WITH_WEB
	[OUTLET_WEB] = &web_outlet,
#endif
#ifdef WITH_MQTT
	[OUTLET_MQTT] = &mqtt_outlet,
#endif
};

_Static_assert(OUTLET_KINDS <= LIVE_OUTLETS_MAX, "a picture has room for every outlet");

int outlet_load(struct outlet *outlets, enum outlet_kind kind,
		const struct inifile_section *section, struct error *err)
{
	if (!types[kind])
		return inifile_error(err, section, section->count ? section->entries : NULL,
				     "this fieldlogd was built without %s", kinds[kind].library);
	return types[kind]->load(&outlets[kind].state, section, err);
}

static void release(struct outlet *outlets, enum outlet_kind kind)
{
	if (outlets[kind].state)
		types[kind]->release(outlets[kind].state);
	outlets[kind] = (struct outlet){};
}

void outlets_replace(struct outlet *running, struct outlet *loaded)
{
	for (enum outlet_kind kind = 0; kind < OUTLET_KINDS; kind++) {
		if (running[kind].state && loaded[kind].state &&
		    types[kind]->same(running[kind].state, loaded[kind].state)) {
			release(loaded, kind);
			continue;
		}
		release(running, kind);
		running[kind] = loaded[kind];
		loaded[kind] = (struct outlet){};
	}
}

bool outlets_any(const struct outlet *outlets)
{
	for (enum outlet_kind kind = 0; kind < OUTLET_KINDS; kind++) {
		if (outlets[kind].state)
			return true;
	}
	return false;
}

void outlets_start(struct outlet *outlets)
{
	for (enum outlet_kind kind = 0; kind < OUTLET_KINDS; kind++) {
		struct outlet *outlet = &outlets[kind];
		struct error err;

		if (!outlet->state || outlet->started || clock_us() < outlet->retry_us)
			continue;
		outlet->started = !types[kind]->start(outlet->state, &err);
		outlet->retry_us = clock_us() + RETRY_US;
		journal_trouble(&outlet->trouble, kinds[kind].name, outlet->started ? NULL : &err);
	}
}

void outlets_alarm(const struct outlet *outlets, const struct history_alarm *change)
{
	for (enum outlet_kind kind = 0; kind < OUTLET_KINDS; kind++) {
		if (outlets[kind].started && types[kind]->alarm)
			types[kind]->alarm(outlets[kind].state, change);
	}
}

void outlets_report(const struct outlet *outlets, struct live *live)
{
	for (enum outlet_kind kind = 0; kind < OUTLET_KINDS; kind++) {
		struct live_outlet *report;

		if (!outlets[kind].state)
			continue;
		report = &live->outlets[live->outlet_count++];
		report->name = kinds[kind].name;
		report->trouble = outlets[kind].trouble;
		if (outlets[kind].started)
			types[kind]->report(outlets[kind].state, report);
	}
}

void outlets_release(struct outlet *outlets)
{
	for (enum outlet_kind kind = 0; kind < OUTLET_KINDS; kind++)
		release(outlets, kind);
}
