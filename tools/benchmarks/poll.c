// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The two applications that are compared.
 *
 *   poll libmodbus TTY BAUD MODULES GAP_US TIMEOUT_US PERIOD_US
 *   poll iio DEVICE SCAN_BYTES [DEVICE SCAN_BYTES]...
 *
 * Each prints "ready", and takes every scan until SIGTERM. It then writes a struct arrival for
 * each scan whose first sample was good.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <modbus/modbus.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

#define REGISTERS 15
#define NS_PER_S 1000000000
#define SAMPLE_INVALID INT32_MIN
#define SCAN_SAMPLES_MAX 1024
#define ARRIVALS_MAX 1000000

/* Modules count from 0, by address or in the order of the arguments. */
struct arrival {
	int64_t time_ns;
	int64_t module;
};

static struct arrival arrivals[ARRIVALS_MAX];
static size_t arrival_count;
static volatile sig_atomic_t stopping;

static void stop(int number)
{
	stopping = number;
}

static int number(const char *text)
{
	return (int)strtol(text, NULL, 10);
}

static void say_ready(void)
{
	puts("ready");
	fflush(stdout);
}

static void note_arrival(int module)
{
	struct timespec now;

	if (arrival_count == ARRIVALS_MAX)
		errx(1, "more than %d scans", ARRIVALS_MAX);
	clock_gettime(CLOCK_MONOTONIC, &now);
	arrivals[arrival_count++] = (struct arrival){ now.tv_sec * NS_PER_S + now.tv_nsec, module };
}

static void wait_for_period(struct timespec *due, long period_us)
{
	due->tv_nsec += period_us * 1000;
	due->tv_sec += due->tv_nsec / NS_PER_S;
	due->tv_nsec %= NS_PER_S;
	clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, due, NULL);
}

/* After a timeout it keeps no gap, because the silence was one. */
static void ask_module(modbus_t *bus, int module, int gap_us)
{
	uint16_t registers[REGISTERS];

	modbus_set_slave(bus, module + 1);
	if (modbus_read_input_registers(bus, 0, REGISTERS, registers) == REGISTERS) {
		note_arrival(module);
		usleep(gap_us);
	} else if (errno != ETIMEDOUT) {
		modbus_flush(bus);
		usleep(gap_us);
	}
}

static void poll_libmodbus(char **args)
{
	modbus_t *bus = modbus_new_rtu(args[0], number(args[1]), 'N', 8, 1);
	int modules = number(args[2]), gap_us = number(args[3]), period_us = number(args[5]);
	struct timespec due;

	if (!bus || modbus_connect(bus))
		err(1, "%s", args[0]);
	modbus_set_response_timeout(bus, 0, number(args[4]));
	modbus_flush(bus);
	/* As exact as an ordinary program's sleeps can be. */
	prctl(PR_SET_TIMERSLACK, 1UL);
	say_ready();

	clock_gettime(CLOCK_MONOTONIC, &due);
	while (!stopping) {
		for (int module = 0; module < modules && !stopping; module++)
			ask_module(bus, module, gap_us);
		if (period_us)
			wait_for_period(&due, period_us);
	}
}

static void poll_iio(char **args, int modules)
{
	int epoll = epoll_create1(0);
	int32_t scan[SCAN_SAMPLES_MAX];
	int fds[modules], sizes[modules];
	struct epoll_event event;

	for (int module = 0; module < modules; module++, args += 2) {
		fds[module] = open(args[0], O_RDONLY | O_NONBLOCK);
		sizes[module] = number(args[1]);
		if ((size_t)sizes[module] > sizeof(scan))
			errx(1, "%s: its scans are too long", args[0]);
		event = (struct epoll_event){ EPOLLIN, .data.u32 = module };
		if (fds[module] < 0 || epoll_ctl(epoll, EPOLL_CTL_ADD, fds[module], &event))
			err(1, "%s", args[0]);
	}
	say_ready();

	while (!stopping && epoll_wait(epoll, &event, 1, -1) == 1) {
		int module = event.data.u32;

		if (read(fds[module], scan, sizes[module]) != sizes[module])
			err(1, "cannot read a scan");
		if (scan[0] != SAMPLE_INVALID)
			note_arrival(module);
	}
}

int main(int argc, char **argv)
{
	signal(SIGTERM, stop);
	if (argc == 8 && !strcmp(argv[1], "libmodbus"))
		poll_libmodbus(argv + 2);
	else if (argc > 2 && argc % 2 == 0 && !strcmp(argv[1], "iio"))
		poll_iio(argv + 2, argc / 2 - 1);
	else
		errx(2, "bad arguments");
	return !stopping ||
	       fwrite(arrivals, sizeof(*arrivals), arrival_count, stdout) != arrival_count;
}
