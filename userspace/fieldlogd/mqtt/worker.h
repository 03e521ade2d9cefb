/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The outlet's thread: it keeps a connection up, counts what is sent, and names what is wrong. */
#ifndef FIELDLOGD_MQTT_WORKER_H
#define FIELDLOGD_MQTT_WORKER_H

#include "fieldlogd/mqtt/publisher.h"

/**
 * struct mqtt - the outlet. All is its thread's, unless it is said otherwise.
 * @publisher: what it sends
 * @thread: the main thread's, like @started
 * @started: @thread runs
 * @stopping: the main thread's word that it shall say goodbye and end
 * @lock: lets the main thread at @sent, @unsent and @trouble
 * @sent: messages that the broker has confirmed
 * @unsent: messages that were given up
 * @unsent_said: how many of those the journal has been told of
 * @trouble: as the journal was last told
 * @protocol: for the next connection
 * @opened_us: when the last one began
 * @retry_us: when the next may
 * @pause_us: before the one after that
 * @ousted: how many connections in a row were accepted and soon closed
 * @calm_us: until then, @trouble stays although messages get through
 */
struct mqtt {
	struct publisher publisher;
	pthread_t thread;
	bool started;
	atomic_bool stopping;
	pthread_mutex_t lock; /* see above */
	u64 sent;
	u64 unsent;
	u64 unsent_said;
	struct error trouble;
	enum mqtt_protocol protocol;
	int64_t opened_us;
	int64_t retry_us;
	int64_t pause_us;
	unsigned int ousted;
	int64_t calm_us;
};

/* The thread, for a struct mqtt. It waits for nothing longer than a second. */
void *mqtt_work(void *context);
/* For any thread: adds to the counters, and returns how many have not been sent in all. */
u64 mqtt_count(struct mqtt *mqtt, u64 sent, u64 unsent);

#endif
