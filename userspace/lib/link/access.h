/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Who has a port, and why it cannot be opened. */
#ifndef FIELDIIO_ACCESS_H
#define FIELDIIO_ACCESS_H

#include <stdbool.h>
#include <stddef.h>

#include "lib/error.h"

#define KERNEL_BUS_DIR "/sys/bus/modbus/devices"

/* A sysfs attribute's text, without the newline. */
int sysfs_read(const char *dir, const char *name, char *text, size_t size);
/* The N of the /dev/modbusN that has the tty at @path, or -ENOENT. */
int kernel_bus_of_tty(const char *path);

#define PORTS_BY_ID "/dev/serial/by-id/*"
#define PORTS_BY_PATH "/dev/serial/by-path/*"

/* Copies to @name the link that matches @pattern and leads where @path does, if one does. */
bool port_find_link(const char *pattern, const char *path, char *name, size_t size);
/* Replaces a /dev/ttyX in @path by a name that outlasts replugging, if udev has made one. */
void port_prefer_stable(char *path, size_t size);

/* Explains the errno @cause of a failure to open the device at @path. Returns -@cause. */
int access_error(const char *path, int cause, struct error *err);

#endif
