// SPDX-License-Identifier: GPL-2.0-or-later
/* The emulated board's only program: loads the drivers, prints six temperatures, and waits. */
#include <fcntl.h>
#include <stdio.h>
#include <sys/mount.h>
#include <sys/syscall.h>
#include <unistd.h>

static void show(const char *name)
{
	char path[128], text[64] = "";
	int fd;

	snprintf(path, sizeof(path), "/sys/bus/iio/devices/iio:device0/%s", name);
	fd = open(path, O_RDONLY);
	if (read(fd, text, sizeof(text) - 1) < 0)
		perror(name);
	else
		printf("%s=%s", name, text);
	close(fd);
}

int main(int argc, char **argv)
{
	char name[32];

	mount("sysfs", "/sys", "sysfs", 0, NULL);
	for (int i = 1; i < argc; i++) {
		if (syscall(SYS_finit_module, open(argv[i], O_RDONLY), "", 0))
			perror(argv[i]);
	}

	show("label");
	for (int i = 0; i < 6; i++) {
		snprintf(name, sizeof(name), "in_temp%d_raw", i);
		show(name);
	}
	puts("finished");
	fflush(stdout);
	return pause();
}
