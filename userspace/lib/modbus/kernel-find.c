// SPDX-License-Identifier: GPL-2.0-or-later
#include <ctype.h>
#include <fnmatch.h>
#include <glob.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "lib/link/access.h"
#include "lib/modbus/kernel-find.h"
#include "lib/modbus/master.h"

#define BUS_PREFIX KERNEL_BUS_DIR "/modbus"
#define FNV_BASIS UINT64_C(0xcbf29ce484222325)
#define FNV_PRIME UINT64_C(0x100000001b3)

typedef bool match_fn(const struct bus *bus, unsigned int number);

/* The announcement is an abstract socket, which has no room for a host's whole name. */
static int announcement(unsigned int number, const char *port, bool make)
{
	struct sockaddr_un name = { .sun_family = AF_UNIX };
	struct port_address address;
	uint64_t hash = FNV_BASIS;
	struct error ignored;
	int fd;

	if (port_parse(&address, port, &ignored))
		return -1;
	for (const char *c = address.host; *c; c++)
		hash = (hash ^ tolower((unsigned char)*c)) * FNV_PRIME;
	snprintf(name.sun_path + 1, sizeof(name.sun_path) - 1, "fieldiio/modbus%u/%" PRIx64 ":%s",
		 number, hash, address.service);

	fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0 || !(make ? bind : connect)(fd, (struct sockaddr *)&name, sizeof(name)))
		return fd;
	close(fd);
	return -1;
}

int kernel_bus_announce(unsigned int number, const char *port)
{
	return announcement(number, port, true);
}

static bool is_announced(const struct bus *bus, unsigned int number)
{
	int fd = announcement(number, bus->port, false);

	if (fd >= 0)
		close(fd);
	return fd >= 0;
}

static bool has_modules(const struct bus *bus, unsigned int number)
{
	char dir[PATH_MAX], label[MODBUS_LABEL_SIZE + 1];

	for (unsigned int i = 0; i < bus->module_count; i++) {
		snprintf(dir, sizeof(dir), BUS_PREFIX "%u.%u", number,
			 bus_kernel_address(bus, &bus->modules[i]));
		if (sysfs_read(dir, "label", label, sizeof(label)) ||
		    strcmp(label, bus->modules[i].label))
			return false;
	}
	return true;
}

static bool is_serdev_with_modules(const struct bus *bus, unsigned int number)
{
	char dir[PATH_MAX], port[sizeof("serial")];

	snprintf(dir, sizeof(dir), BUS_PREFIX "%u", number);
	return !sysfs_read(dir, "port", port, sizeof(port)) && !strcmp(port, "serial") &&
	       has_modules(bus, number);
}

/* If two match, neither is taken: it could be the wrong plant's. */
static int only_match(const struct bus *bus, match_fn *matches)
{
	int number = -ENOENT, found = 0;
	glob_t devices = {};

	glob(BUS_PREFIX "*", 0, NULL, &devices);
	for (size_t i = 0; i < devices.gl_pathc; i++) {
		char *end;
		int candidate = (int)strtol(devices.gl_pathv[i] + strlen(BUS_PREFIX), &end, 10);

		if (!*end && matches(bus, candidate)) {
			number = candidate;
			found++;
		}
	}
	globfree(&devices);
	return found == 1 ? number : -ENOENT;
}

/* An adapter that is missing has been unplugged, and was never a serdev. */
static bool may_be_taken_uart(const char *port)
{
	return access(port, F_OK) &&
	       !fnmatch("/dev/@(tty!(USB*|ACM*)|serial[0-9])", port, FNM_EXTMATCH);
}

int kernel_bus_find(const struct bus *bus)
{
	char real[PATH_MAX];
	struct error ignored;

	if (bus->protocol != BUS_MODBUS)
		return -ENOENT;
	if (!*bus->port)
		return only_match(bus, has_modules);

	switch (master_port_kind(bus->port, &ignored)) {
	case PORT_KERNEL:
		return realpath(bus->port, real) ?
			       (int)strtol(real + strlen("/dev/modbus"), NULL, 10) :
			       -ENOENT;
	case PORT_TTY:
		return may_be_taken_uart(bus->port) ? only_match(bus, is_serdev_with_modules) :
						      kernel_bus_of_tty(bus->port);
	default:
		return only_match(bus, is_announced);
	}
}

int kernel_module_find(unsigned int number, const struct bus *bus, const struct module *module,
		       struct kernel_device *device, struct error *err)
{
	unsigned int address = bus_kernel_address(bus, module);
	struct kernel_device *devices;
	int count = kernel_devices_list(&devices, err);

	if (count < 0)
		return count;

	*device = (struct kernel_device){};
	for (int i = 0; i < count; i++) {
		if (devices[i].bus == number && devices[i].address == address)
			*device = devices[i];
	}
	free(devices);

	if (strcmp(device->label, module->label))
		return error_set(
			err, -ENODEV,
			"/dev/modbus%u has no module '%s' at address %u; if the bus file has changed, attach it again or make its overlay anew",
			number, module->label, address);
	if (!*device->iio)
		return error_set(err, -ENODEV, "%s has no IIO device; dmesg may say why",
				 module->label);
	return 0;
}
