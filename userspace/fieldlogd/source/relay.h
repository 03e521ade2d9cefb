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
#include "lib/poll/poller.h"

/**
 * struct relay - one of them
 * @config: what is wanted of it
 * @module: a copy, whose retries are spared while it is silent
 * @output: for the library
 * @on: what is being tried
 * @holds: and that has worked
 * @silent: its board does not answer, so a try is a probe
 * @due_us: when it is seen to again
 * @wait_us: after its last failure
 * @undone_us: when it was last found to have changed by itself
 * @undone_wait_us: how long after that it is not written again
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
	int64_t undone_us;
	int64_t undone_wait_us;
};

/* They use the master of @poller, and share its time for probes. */
struct relays {
	struct relay *list;
	size_t count;
	struct poller *poller;
};

/* Close them whatever the result. */
int relays_open(struct relays *relays, const struct log_line *line, struct poller *poller,
		struct error *err);
/* Sees to those that are due or have changed. -ENOLINK if the port has failed; else 0. */
int relays_drive(struct relays *relays, struct error *err);
int64_t relays_due_us(const struct relays *relays);
/* Learns from a @scan of @module; NULL if the module did not answer it. */
void relays_observe(struct relays *relays, const struct module *module,
		    const struct module_scan *scan);
/* Tries for a few seconds to set those that are not yet released, and releases them. */
void relays_finish(struct relays *relays);
void relays_close(struct relays *relays);

#endif
