/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Scans of a module, as the kernel makes them but through a master. */
#ifndef FIELDIIO_READ_H
#define FIELDIIO_READ_H

#include "lib/modbus/master.h"
#include "lib/models/reading.h"
#include "modbus-scan.h"

/*
 * What the reads of a module so far have shown, which lets requests that it ignores be backed
 * off. Zero it to start, and end with module_forget(). A channel that is marked in @left_out before
 * the first read is not asked for, and is unavailable.
 */
struct module_memory {
	bool left_out[MODBUS_CHANNELS_MAX];
	struct modbus_scan *scan;
	struct modbus_health health;
	struct modbus_setup_history setups;
	struct error cause; /* of the last failure other than a refusal */
};

/*
 * Reads every channel. Returns 0 if all requests were answered and its setups hold, even if sensors
 * are at fault, or else the master's error. Either way each reading is set.
 */
int module_read(const struct module *module, struct master *master, struct module_memory *memory,
		struct module_scan *scan, struct error *err);
/* The same for one @channel, with enum modbus_scan_flag bits. A @memory serves one such scan. */
int module_read_channel(const struct module *module, const struct modbus_channel *channel,
			unsigned int flags, struct master *master, struct module_memory *memory,
			struct modbus_reading *taken, struct error *err);
void module_forget(struct module_memory *memory);

#endif
