// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Makes the calls of uapi/modbus.h for the tests, built for 32 and for 64 bits.
 * Structures come on stdin and go to stdout, and the exit status is an errno.
 *
 *   caller PATH r|w|rw|none info|transfer|stray|unknown|hang-up
 *   caller TTY rw attach         (records on stdin; prints the number and stays)
 *   caller PATH rw hold          (prints a line, awaits stdin, then transfers)
 */
#include <errno.h>
#include <fcntl.h>
#include <linux/tty.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "uapi/modbus.h"

#define RECORDS_MAX 64
#define EXIT_USAGE 255

static int exchange(int fd, unsigned long request, void *data, size_t size)
{
	if (_IOC_DIR(request) & _IOC_WRITE && fread(data, size, 1, stdin) != 1)
		return EXIT_USAGE;
	if (ioctl(fd, request, data))
		return errno;
	fwrite(data, size, 1, stdout);
	return 0;
}

static int attach(int fd)
{
	struct modbus_record records[RECORDS_MAX];
	struct modbus_ioc_attach request = { .records = (uintptr_t)records };
	int ldisc = N_DEVELOPMENT;

	request.count = fread(records, sizeof(*records), RECORDS_MAX, stdin);
	if (ioctl(fd, TIOCSETD, &ldisc) || ioctl(fd, MODBUS_IOC_ATTACH, &request))
		return errno;
	dprintf(STDOUT_FILENO, "%u\n", request.number);
	return pause();
}

static int call(int fd, const char *name)
{
	struct modbus_ioc_transfer transfer;
	struct modbus_ioc_info info;

	if (!strcmp(name, "hold"))
		dprintf(STDOUT_FILENO, "open\n");
	if (!strcmp(name, "hold") || !strcmp(name, "transfer"))
		return exchange(fd, MODBUS_IOC_TRANSFER, &transfer, sizeof(transfer));
	if (!strcmp(name, "info"))
		return exchange(fd, MODBUS_IOC_INFO, &info, sizeof(info));
	if (!strcmp(name, "unknown"))
		return exchange(fd, _IOR(MODBUS_IOC_MAGIC, 0x7f, info), &info, sizeof(info));
	if (!strcmp(name, "stray"))
		return ioctl(fd, MODBUS_IOC_TRANSFER, NULL) ? errno : 0;
	if (!strcmp(name, "hang-up"))
		return ioctl(fd, TIOCVHANGUP) ? errno : 0;
	if (!strcmp(name, "attach"))
		return attach(fd);
	return EXIT_USAGE;
}

int main(int argc, char **argv)
{
	/* In the order of O_RDONLY, O_WRONLY, O_RDWR, and Linux's mode for ioctls alone. */
	static const char *const modes[] = { "r", "w", "rw", "none" };
	int fd;

	for (int mode = 0; argc == 4 && mode <= O_ACCMODE; mode++) {
		if (strcmp(argv[2], modes[mode]))
			continue;
		fd = open(argv[1], mode | O_NOCTTY | O_NONBLOCK);
		return fd < 0 ? errno : call(fd, argv[3]);
	}
	return EXIT_USAGE;
}
