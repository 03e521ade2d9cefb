// SPDX-License-Identifier: GPL-2.0-or-later
/* A client's beginning and end. Looking up a name and connecting can take minutes, in a thread. */
#include <mqtt_protocol.h>
#include <netinet/in.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/socket.h>

#include "fieldlogd/mqtt/client.h"
#include "fieldlogd/mqtt/topic.h"
#include "lib/link/clock.h"

/* The broker sends the will after half as long again without a word. */
#define KEEPALIVE_S 10
/* Far more than any of its own messages. The broker keeps back what is larger. */
#define PACKET_MAX_BYTES 16384
#define SYSTEM_AUTHORITIES "/etc/ssl/certs"

static void put(struct client *client)
{
	if (--client->users)
		return;
	mosquitto_destroy(client->mosq);
	free(client);
}

/* It may outlive the settings, and the owner. */
static void *dial(void *context)
{
	struct client *client = context;
	mosquitto_property *properties = NULL;

	if (client->protocol == MQTT_5)
		client->result = mosquitto_property_add_int32(&properties,
							      MQTT_PROP_MAXIMUM_PACKET_SIZE,
							      PACKET_MAX_BYTES);
	if (!client->result)
		client->result = mosquitto_connect_bind_v5(client->mosq, client->host,
							   (int)client->port, KEEPALIVE_S, NULL,
							   properties);
	client->result_errno = errno;
	mosquitto_property_free_all(&properties);
	client->dialled = true;
	put(client);
	return NULL;
}

/* Or else OpenSSL would ask at the terminal. */
static int no_pass_phrase(char *text, int size, int writing __attribute__((unused)),
			  void *context __attribute__((unused)))
{
	memset(text, 0, size);
	return 0;
}

static int set_tls(struct mosquitto *mosq, const struct mqtt_settings *settings)
{
	int ret = mosquitto_int_option(mosq, MOSQ_OPT_TLS_USE_OS_CERTS, !settings->ca_file);

	/* This wants authorities to be named, even if they are the system's. */
	return ret   ?:
		       mosquitto_tls_set(mosq, settings->ca_file,
					 settings->ca_file ? NULL : SYSTEM_AUTHORITIES,
					 settings->certificate_file, settings->key_file,
					 no_pass_phrase);
}

static int prepare(struct client *client, const char *id, struct error *err)
{
	const struct mqtt_settings *settings = client->settings;
	struct mosquitto *mosq = mosquitto_new(id, true, client);
	char topic[TOPIC_SIZE];

	client->mosq = mosq;
	topic_join(topic, settings->prefix, TOPIC_STATUS);
	if (!mosq ||
	    mosquitto_int_option(mosq, MOSQ_OPT_PROTOCOL_VERSION,
				 client->protocol == MQTT_5 ? MQTT_PROTOCOL_V5 :
							      MQTT_PROTOCOL_V311) ||
	    mosquitto_int_option(mosq, MOSQ_OPT_TCP_NODELAY, true) ||
	    mosquitto_will_set(mosq, topic, strlen(STATUS_OFFLINE), STATUS_OFFLINE, 1, true) ||
	    mosquitto_username_pw_set(mosq, settings->user, settings->password))
		return error_set(err, -ENOMEM, "cannot make a client: %s", strerror(errno));
	if (settings->tls && set_tls(mosq, settings))
		return error_set(err, -EIO, "cannot read the files for TLS: %s", strerror(errno));

	client_listen(client);
	return 0;
}

static void start_library(void)
{
	mosquitto_lib_init();
}

int client_open(struct client **out, const struct mqtt_settings *settings, const char *id,
		enum mqtt_protocol protocol, struct error *err)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;
	struct client *client = calloc(1, sizeof(*client));
	pthread_t thread;
	int ret;

	if (!client)
		return error_set(err, -ENOMEM, "out of memory");

	pthread_once(&once, start_library);
	client->settings = settings;
	client->protocol = protocol;
	client->port = settings->port;
	snprintf(client->host, sizeof(client->host), "%s", settings->host);
	client->waits_since_us = clock_us();
	client->users = 2;

	ret = prepare(client, id, err);
	if (!ret && pthread_create(&thread, NULL, dial, client))
		ret = error_set(err, -EAGAIN, "cannot make a thread");
	if (ret) {
		client->users = 1;
		put(client);
		return ret;
	}
	pthread_detach(thread);
	*out = client;
	return 0;
}

void client_close(struct client *client, bool politely)
{
	const struct linger reset = { .l_onoff = true };

	if (!client)
		return;

	if (politely)
		mosquitto_disconnect(client->mosq);
	else if (client->connected)
		setsockopt(mosquitto_socket(client->mosq), SOL_SOCKET, SO_LINGER, &reset,
			   sizeof(reset));
	put(client);
}
