// SPDX-License-Identifier: GPL-2.0-or-later
#include <sys/socket.h>

#include "fieldlogd/web/clients.h"
#include "lib/link/clock.h"

#define QUERIES_MAX 3
/* One query is then left for curves. */
#define EXPORTS_MAX 2
/* Few enough to leave connections for the live values. */
#define QUEUED_MAX 16
#define QUEUE_STEP_US (10 * US_PER_MS)
#define TAKING_BYTES_PER_S_MIN 20000
#define ANSWERS_BYTES_MAX (32U << 20)
/* The history's answers leave room for the live values, and an error always fits. */
#define QUERY_ANSWERS_BYTES_MAX (ANSWERS_BYTES_MAX / 2)
#define SMALL_ANSWER_BYTES 8192

struct census {
	unsigned int connected;
	unsigned int exporting;
	unsigned int in_state[CLIENT_TAKING + 1];
	size_t answer_bytes;
};

static struct census take_census(const struct clients *clients)
{
	struct census census = {};

	for (const struct client *client = clients->slots; client < clients->slots + CLIENT_SLOTS;
	     client++) {
		census.connected += client->state != CLIENT_NONE && !client->dropped;
		census.exporting += client->exporting;
		census.in_state[client->state]++;
		census.answer_bytes += client->answer_bytes;
	}
	return census;
}

/* The one in @state with the earliest deadline, or NULL. */
static struct client *first_in(struct clients *clients, enum client_state state)
{
	struct client *first = NULL;

	for (struct client *client = clients->slots; client < clients->slots + CLIENT_SLOTS;
	     client++) {
		if (client->state == state && !client->dropped &&
		    (!first || client->deadline_us < first->deadline_us))
			first = client;
	}
	return first;
}

/* Its thread wakes up, and has it closed. */
static void drop(struct client *client)
{
	shutdown(client->fd, SHUT_RDWR);
	client->dropped = true;
}

struct client *clients_add(struct clients *clients, int fd)
{
	struct client *client;

	pthread_mutex_lock(&clients->lock);
	client = first_in(clients, CLIENT_NONE);
	if (client) {
		*client = (struct client){ clients, CLIENT_ASKING, fd,
					   .deadline_us = clock_us() + clients->timeout_us };
		if (take_census(clients).connected > CLIENTS_MAX)
			drop(first_in(clients, CLIENT_ASKING));
	} else {
		shutdown(fd, SHUT_RDWR);
	}
	pthread_mutex_unlock(&clients->lock);
	return client;
}

void clients_drop_late(struct clients *clients)
{
	static const enum client_state timed[] = { CLIENT_ASKING, CLIENT_TAKING };
	struct client *client;

	pthread_mutex_lock(&clients->lock);
	for (size_t i = 0; i < ARRAY_SIZE(timed); i++) {
		while ((client = first_in(clients, timed[i])) && client->deadline_us < clock_us())
			drop(client);
	}
	pthread_mutex_unlock(&clients->lock);
}

void client_serve(struct client *client)
{
	pthread_mutex_lock(&client->all->lock);
	client->state = CLIENT_SERVED;
	pthread_mutex_unlock(&client->all->lock);
}

static int join_queue(struct client *client, bool exporting, struct error *err)
{
	struct census census = take_census(client->all);

	if (exporting && census.exporting >= EXPORTS_MAX)
		return error_set(err, -EBUSY, "%d downloads are under way; try again after them",
				 EXPORTS_MAX);
	if (census.in_state[CLIENT_QUEUED] >= QUEUED_MAX)
		return error_set(err, -EBUSY, "%d queries wait for the history; try again later",
				 QUEUED_MAX);

	client->state = CLIENT_QUEUED;
	client->deadline_us = clock_us();
	client->exporting = exporting;
	return 0;
}

int client_await_turn(struct client *client, bool exporting, struct error *err)
{
	struct clients *clients = client->all;
	int ret;

	pthread_mutex_lock(&clients->lock);
	ret = join_queue(client, exporting, err);
	while (!ret && (first_in(clients, CLIENT_QUEUED) != client ||
			take_census(clients).in_state[CLIENT_QUERYING] >= QUERIES_MAX)) {
		pthread_mutex_unlock(&clients->lock);
		clock_sleep_until(clock_us() + QUEUE_STEP_US);
		if (client_is_gone(client) ||
		    clock_us() - client->deadline_us > clients->timeout_us)
			ret = error_set(err, -EBUSY,
					"other queries keep the history busy; try again later");
		pthread_mutex_lock(&clients->lock);
	}
	client->state = ret ? CLIENT_SERVED : CLIENT_QUERYING;
	pthread_mutex_unlock(&clients->lock);
	return ret;
}

int client_answer(struct client *client, u64 bytes, bool in_memory, struct error *err)
{
	struct clients *clients = client->all;
	bool fits;

	pthread_mutex_lock(&clients->lock);
	fits = !in_memory || bytes <= SMALL_ANSWER_BYTES ||
	       take_census(clients).answer_bytes < (client->state == CLIENT_QUERYING ?
							    QUERY_ANSWERS_BYTES_MAX :
							    ANSWERS_BYTES_MAX);
	if (fits) {
		client->state = CLIENT_TAKING;
		client->answer_bytes = in_memory ? bytes : 0;
		client->deadline_us = clock_us() + clients->timeout_us +
				      (int64_t)bytes * US_PER_S / TAKING_BYTES_PER_S_MIN;
	}
	pthread_mutex_unlock(&clients->lock);
	return fits ? 0 :
		      error_set(err, -EBUSY,
				"other clients have not taken their answers; try again later");
}

void client_finish(struct client *client)
{
	pthread_mutex_lock(&client->all->lock);
	client->state = CLIENT_ASKING;
	client->deadline_us = clock_us() + client->all->timeout_us;
	client->answer_bytes = 0;
	client->exporting = false;
	pthread_mutex_unlock(&client->all->lock);
}

void client_remove(struct client *client)
{
	struct clients *clients = client->all;

	pthread_mutex_lock(&clients->lock);
	*client = (struct client){};
	pthread_mutex_unlock(&clients->lock);
}

bool client_is_gone(const struct client *client)
{
	return poll(&(struct pollfd){ .fd = client->fd, .events = POLLRDHUP }, 1, 0) > 0;
}
