/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Reads the modules of a line again and again, in either protocol.
 *
 * A silent module costs its timeouts, during which no other can be read. So while others answer,
 * it is backed off: it fails at once, and is only probed now and then, with no retries. All the
 * probes together take at most half of the line's time.
 */
#ifndef FIELDIIO_POLLER_H
#define FIELDIIO_POLLER_H

#include "lib/busfile/busfile.h"
#include "lib/models/read.h"

/*
 * How a module's last read went. @cause goes with a @result other than 0. @skipped: it is backed
 * off, and the rest is from the last time that it was asked.
 */
struct polled {
	int result;
	struct error cause;
	bool answered;
	bool skipped;

	/* private: */
	struct module_memory memory;
	unsigned int silences;
	int64_t wait_us;
	int64_t retry_us;
};

/*
 * Set the first four and call poller_open(). @polled has an entry for each of @modules. Until
 * @spare_until_us, which the caller may set, the line would be idle, so probes cost nothing. After
 * that there is none before @probe_us.
 */
struct poller {
	const struct bus *bus;
	struct master *master;
	const struct module *modules;
	unsigned int count;
	struct polled *polled;
	int64_t spare_until_us;
	int64_t probe_us;
};

int poller_open(struct poller *poller, struct error *err);
/* As module_read(), with the message in the module's @cause. */
int poller_read(struct poller *poller, unsigned int index, struct module_scan *scan);
/* Before a module's first read: over Modbus, only the channels marked in @wanted are asked for. */
void poller_choose(struct poller *poller, unsigned int index, const bool *wanted);
/* For the caller's own try at a silent module, which began at @began_us and has just ended. */
void poller_charge_probe(struct poller *poller, int64_t began_us);
void poller_close(struct poller *poller);

/* One read with no past, as module_read(). */
int poll_once(const struct bus *bus, struct master *master, const struct module *module,
	      struct module_scan *scan, struct error *err);
/* Whether any of the module's channels was answered with data. */
bool poll_answered(const struct module *module, const struct module_scan *scan);
/* Whether such a failure is the module's alone, so that others can still be read. */
bool poll_can_go_on(int code);

#endif
