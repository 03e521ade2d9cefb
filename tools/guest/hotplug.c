// SPDX-License-Identifier: GPL-2.0-or-later
/* Loads the driver for each device that appears in the guest, as udev would. */
#include <err.h>
#include <limits.h>
#include <linux/netlink.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#define KERNEL_EVENTS 1
#define QUEUE_BYTES (16 << 20)

static void handle(char *event, size_t len)
{
	char driver[PATH_MAX], *alias = NULL;
	pid_t pid;

	if (strncmp(event, "add@", strlen("add@")))
		return;
	for (char *field = event; field < event + len; field += strlen(field) + 1)
		if (!strncmp(field, "MODALIAS=", strlen("MODALIAS=")))
			alias = field + strlen("MODALIAS=");
	snprintf(driver, sizeof(driver), "/sys%s/driver", event + strlen("add@"));
	if (!alias || !access(driver, F_OK))
		return;
	if (!posix_spawnp(&pid, "modprobe", NULL, NULL, (char *[]){ "modprobe", "-q", alias, NULL },
			  environ))
		waitpid(pid, NULL, 0);
}

int main(void)
{
	struct sockaddr_nl address = { .nl_family = AF_NETLINK, .nl_groups = KERNEL_EVENTS };
	int fd = socket(AF_NETLINK, SOCK_DGRAM | SOCK_CLOEXEC, NETLINK_KOBJECT_UEVENT);
	int queue_bytes = QUEUE_BYTES;
	char event[PATH_MAX / 2];
	ssize_t len;

	if (fd < 0 || bind(fd, (struct sockaddr *)&address, sizeof(address)) ||
	    setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &queue_bytes, sizeof(queue_bytes)))
		err(1, "netlink");
	/* Only now, so that the caller knows that no event is missed. */
	if (daemon(1, 1))
		err(1, "daemon");
	for (;;) {
		len = recv(fd, event, sizeof(event) - 1, 0);
		if (len > 0) {
			event[len] = '\0';
			handle(event, len);
		}
	}
}
