// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <grp.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/link/access.h"

#define BUS_PREFIX KERNEL_BUS_DIR "/modbus"
#define TTY_PREFIX "/dev/tty"
#define PTS_PREFIX "/dev/pts/"

int sysfs_read(const char *dir, const char *name, char *text, size_t size)
{
	char path[PATH_MAX];
	ssize_t len;
	int cause;
	int fd;

	text[0] = '\0';
	snprintf(path, sizeof(path), "%s/%s", dir, name);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return -errno;

	len = read(fd, text, size - 1);
	cause = errno;
	close(fd);
	if (len < 0)
		return -cause;

	text[len] = '\0';
	text[strcspn(text, "\n")] = '\0';
	return 0;
}

/* The first bus whose port's name is @name, or with @prefix starts with it. */
static int first_bus_on(const char *name, bool prefix)
{
	int number = -ENOENT;
	glob_t buses = {};
	char port[64];

	glob(BUS_PREFIX "*", 0, NULL, &buses);
	for (size_t i = 0; i < buses.gl_pathc && number < 0; i++) {
		if (!sysfs_read(buses.gl_pathv[i], "port", port, sizeof(port)) &&
		    !strncmp(port, name, strlen(name) + !prefix))
			number = (int)strtol(buses.gl_pathv[i] + strlen(BUS_PREFIX), NULL, 10);
	}
	globfree(&buses);
	return number;
}

int kernel_bus_of_tty(const char *path)
{
	char real[PATH_MAX];
	char name[PATH_MAX];

	if (!realpath(path, real))
		return -ENOENT;
	if (strncmp(real, PTS_PREFIX, strlen(PTS_PREFIX)) != 0)
		return first_bus_on(strrchr(real, '/') + 1, false);

	snprintf(name, sizeof(name), "pts%s", real + strlen(PTS_PREFIX));
	return first_bus_on(name, false);
}

bool port_find_link(const char *pattern, const char *path, char *name, size_t size)
{
	char wanted[PATH_MAX];
	char real[PATH_MAX];
	bool found = false;
	glob_t links = {};

	if (!realpath(path, wanted))
		return false;

	glob(pattern, 0, NULL, &links);
	for (size_t i = 0; i < links.gl_pathc && !found; i++) {
		const char *link = links.gl_pathv[i];

		found = strlen(link) < size && realpath(link, real) && !strcmp(real, wanted);
		if (found)
			snprintf(name, size, "%s", link);
	}
	globfree(&links);
	return found;
}

void port_prefer_stable(char *path, size_t size)
{
	if (!strncmp(path, TTY_PREFIX, strlen(TTY_PREFIX)) &&
	    !port_find_link(PORTS_BY_ID, path, path, size))
		port_find_link(PORTS_BY_PATH, path, path, size);
}

static int permission_error(const char *path, struct error *err)
{
	const struct group *group = NULL;
	struct stat st;

	if (!stat(path, &st) && st.st_gid && (st.st_mode & 0020))
		group = getgrgid(st.st_gid);
	if (!group)
		return error_set(err, -EACCES,
				 "no permission for %s, and no group has any: use sudo", path);
	return error_set(
		err, -EACCES,
		"no permission for %s: join the group %s ('sudo usermod -aG %s $USER'), then log in again",
		path, group->gr_name, group->gr_name);
}

int access_error(const char *path, int cause, struct error *err)
{
	int bus;

	if (cause == EACCES)
		return permission_error(path, err);
	if (cause == EBUSY)
		return error_set(
			err, -cause,
			"%s is in use by another program, and a line has room for one master: 'sudo fuser -v %s' names it",
			path, path);
	if (cause != ENOENT && cause != ENODEV && cause != ENXIO)
		return error_set(err, -cause, "cannot open %s: %s", path, strerror(cause));

	/* serdev takes a UART's tty away, and keeps no record of what its name was. */
	bus = strstr(path, "/modbus") ? -ENOENT : first_bus_on("serial", true);
	if (bus >= 0)
		return error_set(
			err, -cause,
			"cannot open %s: %s. If it is the UART that the kernel's bus owns, use --port /dev/modbus%d; 'fieldctl ports' lists the ports",
			path, strerror(cause), bus);
	return error_set(err, -cause, "cannot open %s: %s; 'fieldctl ports' lists the ports", path,
			 strerror(cause));
}
