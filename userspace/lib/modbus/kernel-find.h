/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which of the kernel's buses is the one that a bus file describes. */
#ifndef FIELDIIO_KERNEL_FIND_H
#define FIELDIIO_KERNEL_FIND_H

#include "lib/busfile/busfile.h"
#include "lib/modbus/kernel-bus.h"

/*
 * Sysfs shows only the pty of a bus that is bridged to TCP. This lets kernel_bus_find() know that
 * bus @number leads to @port, until the descriptor that it returns is closed. It is -1 on failure.
 */
int kernel_bus_announce(unsigned int number, const char *port);
/*
 * The N of its /dev/modbusN, or -ENOENT. The port decides. A file with no port, or with a UART
 * whose tty the kernel has taken away, goes by the names and addresses of all its modules.
 */
int kernel_bus_find(const struct bus *bus);
/* Fails unless bus @number has @module, under its name and with an IIO device. */
int kernel_module_find(unsigned int number, const struct bus *bus, const struct module *module,
		       struct kernel_device *device, struct error *err);

#endif
