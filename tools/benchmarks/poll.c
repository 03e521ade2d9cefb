// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The two applications that are compared. Each takes every sample, until it is killed.
 *
 *   poll libmodbus TTY BAUD MODULES GAP_US TIMEOUT_MS PERIOD_US
 *   poll iio DEVICE...
 */
#include <err.h>
#include <fcntl.h>
#include <modbus/modbus.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

#define REGISTERS 15
#define NS_PER_S 1000000000

static int number(const char *text)
{
	return (int)strtol(text, NULL, 10);
}

static void wait_for_period(struct timespec *due, long period_us)
{
	due->tv_nsec += period_us * 1000;
	due->tv_sec += due->tv_nsec / NS_PER_S;
	due->tv_nsec %= NS_PER_S;
	clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, due, NULL);
}

static void poll_libmodbus(char **args)
{
	modbus_t *bus = modbus_new_rtu(args[0], number(args[1]), 'N', 8, 1);
	uint16_t registers[REGISTERS];
	struct timespec due;

	if (!bus || modbus_connect(bus))
		err(1, "%s", args[0]);
	modbus_set_response_timeout(bus, 0, number(args[4]) * 1000);
	/* As exact as an ordinary program's sleeps can be. */
	prctl(PR_SET_TIMERSLACK, 1UL);

	clock_gettime(CLOCK_MONOTONIC, &due);
	for (;;) {
		for (int address = 1; address <= number(args[2]); address++) {
			modbus_set_slave(bus, address);
			if (modbus_read_input_registers(bus, 0, REGISTERS, registers) < 0)
				modbus_flush(bus);
			usleep(number(args[3]));
		}
		if (number(args[5]))
			wait_for_period(&due, number(args[5]));
	}
}

static void poll_iio(char **paths)
{
	int epoll = epoll_create1(0);
	struct epoll_event event;
	char scans[4096];

	for (; *paths; paths++) {
		event = (struct epoll_event){ EPOLLIN,
					      .data.fd = open(*paths, O_RDONLY | O_NONBLOCK) };
		if (epoll_ctl(epoll, EPOLL_CTL_ADD, event.data.fd, &event))
			err(1, "%s", *paths);
	}
	while (epoll_wait(epoll, &event, 1, -1) == 1 &&
	       read(event.data.fd, scans, sizeof(scans)) > 0)
		;
}

int main(int argc, char **argv)
{
	if (argc == 8 && !strcmp(argv[1], "libmodbus"))
		poll_libmodbus(argv + 2);
	else if (argc > 2 && !strcmp(argv[1], "iio"))
		poll_iio(argv + 2);
	errx(1, "bad arguments, or a failed read");
}
