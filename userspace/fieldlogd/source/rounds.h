/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An open line: its modules are read in rounds, and its outputs are driven in between. */
#ifndef FIELDLOGD_ROUNDS_H
#define FIELDLOGD_ROUNDS_H

#include "fieldlogd/source/worker.h"

/* How soon it is noticed that the kernel has taken a line, or let it go. */
#define ROUNDS_KERNEL_CHECK_US INT64_C(2000000)

/*
 * Whether the line's own thread reads @source now. An IIO device's buffer has no room for outputs,
 * so a module that has any is read through /dev/modbusN.
 */
bool source_is_polled(const struct source *source);
/*
 * Runs on @port until the line's configuration is retired or kernel_bus_find() no longer gives
 * @kernel_bus, which is 0; or until the port fails. Sets *@answered if any module did.
 */
int rounds_run(const struct worker *worker, const char *port, int kernel_bus, bool *answered,
	       struct error *err);

#endif
