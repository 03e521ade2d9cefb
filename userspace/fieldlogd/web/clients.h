/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What the clients may take of the server: connections, time, memory and turns at the history.
 * libmicrohttpd's own timeout starts anew with every byte, so it cannot stop one that drips them.
 * Any thread may call these.
 */
#ifndef FIELDLOGD_WEB_CLIENTS_H
#define FIELDLOGD_WEB_CLIENTS_H

#include <pthread.h>

#include "lib/error.h"

#define CLIENTS_MAX 64
/* With room for those that have been dropped, and whose threads have not ended yet. */
#define CLIENT_SLOTS (2 * CLIENTS_MAX)

enum client_state {
	CLIENT_NONE,
	CLIENT_ASKING, /* no whole request has come yet */
	CLIENT_SERVED,
	CLIENT_QUEUED, /* it waits for a turn at the history */
	CLIENT_QUERYING,
	CLIENT_TAKING, /* the answer is being sent */
};

/**
 * struct client - a connection
 * @all: its owner, whose lock protects the rest
 * @state: how far its request is
 * @fd: its socket, which libmicrohttpd owns
 * @dropped: the socket has been shut down
 * @deadline_us: for asking or taking; or when it was queued
 * @answer_bytes: the memory that its answer takes up
 * @exporting: it has a download, from the request to the last byte
 */
struct client {
	struct clients *all;
	enum client_state state;
	int fd;
	bool dropped;
	int64_t deadline_us;
	size_t answer_bytes;
	bool exporting;
};

/* Set @timeout_us and initialise @lock; the rest starts zeroed. */
struct clients {
	pthread_mutex_t lock;
	int64_t timeout_us;
	struct client slots[CLIENT_SLOTS];
};

/* Beyond CLIENTS_MAX, the one that has been asking for longest is dropped. NULL if it is full. */
struct client *clients_add(struct clients *clients, int fd);
void clients_drop_late(struct clients *clients);

/* Each moves a client on, in this order. */
void client_serve(struct client *client);
/* Waits for a turn at the history, which lasts until the answer. -EBUSY if there is none. */
int client_await_turn(struct client *client, bool exporting, struct error *err);
/* -EBUSY if an answer that is @in_memory does not fit beside those that others have not taken. */
int client_answer(struct client *client, u64 bytes, bool in_memory, struct error *err);
void client_finish(struct client *client);
void client_remove(struct client *client);

/* Whether it has hung up, or the server is stopping. */
bool client_is_gone(const struct client *client);

#endif
