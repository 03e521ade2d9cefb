/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The modules' output channels that alarms drive, as their line's thread sees them. Each is read,
 * written if it differs, and read back; and that is done again now and then, since a board that
 * has lost its power for a moment forgets.
 */
#ifndef FIELDLOGD_RELAY_H
#define FIELDLOGD_RELAY_H

#include "fieldlogd/config/config.h"
#include "lib/models/output.h"

/**
 * struct relay - one of them
 * @config: what is wanted of it
 * @module: a copy, whose retries are spared while it is silent
 * @output: for the library
 * @on: what was last tried
 * @holds: and that worked
 * @silent: or else the module did not answer
 * @due_us: when it is seen to again
 * @wait_us: after its last failure
 */
struct relay {
	struct alarm_output *config;
	struct module module;
	struct output output;
	bool on;
	bool holds;
	bool silent;
	int64_t due_us;
	int64_t wait_us;
};

struct relays {
	struct relay *list;
	size_t count;
};

/* Close them whatever the result. */
int relays_open(struct relays *relays, const struct log_line *line, struct error *err);
/* Sees to those that are due or have changed. -ENOLINK if the port has failed; else 0. */
int relays_drive(struct relays *relays, struct master *master, struct error *err);
int64_t relays_due_us(const struct relays *relays);
/* Learns from a @scan of @module, which was answered. With @returned, the one before it was not. */
void relays_observe(struct relays *relays, const struct module *module,
		    const struct module_scan *scan, bool returned);
/* One last try at each that no later configuration takes over. */
void relays_finish(struct relays *relays, struct master *master);
void relays_close(struct relays *relays);

#endif
