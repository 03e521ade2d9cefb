// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/eventfd.h>
#include <time.h>
#include <unistd.h>

#include "lib/link/clock.h"

#define NS_PER_US 1000
/* Keeps a wait within a 32-bit time_t. */
#define WAIT_MAX_US (3600 * US_PER_S)

static atomic_bool caught;
static atomic_bool shielded;
/* Readable from the first interrupt on, so that one just before a wait is not missed. */
static int interrupt_fd = -1;

int64_t clock_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * US_PER_S + now.tv_nsec / NS_PER_US;
}

static struct timespec time_left(int64_t deadline_us)
{
	int64_t now_us = clock_us();
	int64_t left_us = deadline_us > now_us ? deadline_us - now_us : 0;

	if (left_us > WAIT_MAX_US)
		left_us = WAIT_MAX_US;
	return (struct timespec){
		.tv_sec = (time_t)(left_us / US_PER_S),
		.tv_nsec = (long)(left_us % US_PER_S * NS_PER_US),
	};
}

int clock_poll(struct pollfd *fds, unsigned int count, int64_t deadline_us)
{
	struct pollfd all[CLOCK_POLL_MAX + 1];
	int ready;

	if (count > CLOCK_POLL_MAX)
		return -EINVAL;

	for (unsigned int i = 0; i < count; i++)
		all[i] = fds[i];
	all[count] = (struct pollfd){ .fd = shielded ? -1 : interrupt_fd, .events = POLLIN };

	do {
		struct timespec left = time_left(deadline_us);

		ready = ppoll(all, count + 1, deadline_us == CLOCK_NEVER ? NULL : &left, NULL);
		if (ready < 0 && errno != EINTR)
			return -errno;
		if (caught && !shielded)
			return -EINTR;
	} while (ready < 0 || (!ready && clock_us() < deadline_us));

	for (unsigned int i = 0; i < count; i++)
		fds[i].revents = all[i].revents;
	return ready;
}

int clock_sleep_until(int64_t deadline_us)
{
	return clock_poll(NULL, 0, deadline_us);
}

int error_wait(struct error *err, int code)
{
	return error_set(err, code, "%s", code == -EINTR ? "interrupted" : strerror(-code));
}

static void on_interrupt(int signal __attribute__((unused)))
{
	int saved = errno;

	caught = true;
	eventfd_write(interrupt_fd, 1);
	errno = saved;
}

void interrupt_catch(void)
{
	static const int signals[] = { SIGINT, SIGTERM, SIGHUP, SIGPIPE };
	struct sigaction action = { .sa_handler = on_interrupt, .sa_flags = SA_RESTART };

	if (interrupt_fd < 0)
		interrupt_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);

	for (size_t i = 0; i < sizeof(signals) / sizeof(signals[0]); i++) {
		struct sigaction old;

		/* nohup means it. */
		if (signals[i] == SIGHUP && !sigaction(SIGHUP, NULL, &old) &&
		    old.sa_handler == SIG_IGN)
			continue;
		sigaction(signals[i], &action, NULL);
	}
}

bool interrupted(void)
{
	return caught;
}

void interrupt_shield(bool on)
{
	shielded = on;
}
