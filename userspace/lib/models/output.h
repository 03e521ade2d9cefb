/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Driving a module's output channels, as the kernel does but through a master. */
#ifndef FIELDIIO_OUTPUT_H
#define FIELDIIO_OUTPUT_H

#include "lib/models/read.h"

/**
 * struct output - an output channel. Zero all but the first two, and end with output_forget().
 * @module: whose it is
 * @channel: one of that module's
 * @permit: of the scans of its guard and the module's setups
 * @state: of those that read it
 * @readable: one of them has been answered
 */
struct output {
	const struct module *module;
	const struct modbus_channel *channel;
	struct module_memory permit;
	struct module_memory state;
	bool readable;
};

/**
 * struct output_change - what output_set() found
 * @before: the output's value until then, if it had one
 * @after: what it read back as; or what it was sent, unless @confirmed
 * @confirmed: false for an output that cannot be read
 * @written: false if there was no need
 */
struct output_change {
	struct reading before;
	struct reading after;
	bool confirmed;
	bool written;
};

/* output-parse.c */

/*
 * The sample for one of the channel's states, for on or off if it has only those, or for a number
 * as its readings are shown, which the unit may follow. What cannot be written is -EINVAL.
 */
int output_parse(const struct modbus_channel *channel, const char *text, s64 *sample,
		 struct error *err);
/* The reading that the output gives while it holds @sample. */
struct reading output_reading(const struct modbus_channel *channel, s64 sample);

/* output.c. They fail as master_request() does. */

/* Sees to the setups, and writes. It is -EREMOTEIO if one of them or the guard does not hold. */
int output_write(struct output *output, struct master *master, s64 sample, struct error *err);
/* The same between two reads. A value that did not stick is -EREMOTEIO. */
int output_set(struct output *output, struct master *master, s64 sample,
	       struct output_change *change, struct error *err);
/* The same, but one that holds @sample already is not written. */
int output_keep(struct output *output, struct master *master, s64 sample,
		struct output_change *change, struct error *err);
/* Whether @reading is what the output gives after a write of @sample. */
bool output_shows(const struct modbus_channel *channel, const struct reading *reading, s64 sample);
void output_forget(struct output *output);

#endif
