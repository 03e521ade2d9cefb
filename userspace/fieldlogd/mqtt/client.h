/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One connection to the broker, for one thread. No call waits longer than it is told to.
 *
 * Messages go in batches, and the next may begin only when the broker has confirmed the last. That
 * bounds what libmosquitto and TCP hold, which would otherwise pile up and arrive late. A client is
 * never connected twice, so nothing is left over from one connection for the next.
 */
#ifndef FIELDLOGD_MQTT_CLIENT_H
#define FIELDLOGD_MQTT_CLIENT_H

#include <mosquitto.h>
#include <stdatomic.h>

#include "fieldlogd/mqtt/settings.h"

#define CLIENT_BATCH_MAX 256
#define CLIENT_PATIENCE_S 10

/* @life_s: when the broker shall forget it, or 0 for never. Only MQTT 5 can say that. */
struct delivery {
	unsigned int qos;
	bool retain;
	unsigned int life_s;
};

/**
 * struct client - a connection
 * @receive: the owner's, for the messages that it has subscribed to
 * @context: for @receive
 * @protocol: the one that it speaks
 * @accepted: the broker has let it in
 * @batch: the messages in the batch that is being made or confirmed
 * @waits_since_us: when that was sent
 * @confirmed: counts the messages that the broker took; the owner may reset it
 * @refused: the same for those that it refused, which only MQTT 5 tells, and not at QoS 0
 * @refusal: why it refused the last of them
 */
struct client {
	void (*receive)(void *context, const struct mosquitto_message *message);
	void *context;
	enum mqtt_protocol protocol;
	bool accepted;
	unsigned int batch;
	int64_t waits_since_us;
	u64 confirmed;
	u64 refused;
	const char *refusal;

	/* private: */
	const struct mqtt_settings *settings;
	struct mosquitto *mosq;
	char host[MQTT_HOST_SIZE];
	unsigned int port;
	atomic_uint users;
	atomic_bool dialled;
	bool connected;
	unsigned int awaited;
	unsigned int batch_refused;
	bool needs_receipt;
	int result;
	int result_errno;
	int reason;
	struct error logged;
};

/* dial.c */

/* Begins to connect. @settings must last until client_close(). */
int client_open(struct client **out, const struct mqtt_settings *settings, const char *id,
		enum mqtt_protocol protocol, struct error *err);
/* Unless @politely, what has not left is dropped and the broker sends the will. Takes NULL. */
void client_close(struct client *client, bool politely);

/* client.c */

/* For dial.c: sets the library's callbacks. */
void client_listen(struct client *client);
/*
 * Reads and writes until something has come, or @deadline_us. After -EINPROGRESS the client is
 * overdue but still trying; after any other failure it must be closed. -EPROTONOSUPPORT: the broker
 * does not speak this version. -ECONNRESET: it has closed a connection that it had accepted.
 */
int client_run(struct client *client, int64_t deadline_us, struct error *err);
/* Whether a batch may begin. */
bool client_idle(const struct client *client);
/*
 * These add to the batch, which may not mix QoS 0 or subscriptions with a higher QoS. A failure
 * shows in client_run(), and a @payload of NULL is one.
 */
void client_publish(struct client *client, const char *topic, const char *payload,
		    struct delivery how);
void client_subscribe(struct client *client, const char *filter);
/* Ends the batch, and with it a subscription to TOPIC_ALL, which thus shows what is retained. */
void client_send(struct client *client);

#endif
