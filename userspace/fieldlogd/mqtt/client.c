// SPDX-License-Identifier: GPL-2.0-or-later
#include <mqtt_protocol.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>

#include "fieldlogd/mqtt/client.h"
#include "fieldlogd/mqtt/topic.h"
#include "lib/link/clock.h"

#define READS_MAX 1024
#define HUNG_UP (POLLRDHUP | POLLHUP | POLLERR)
#define UNUSED __attribute__((unused))

/* Keeps the first of the library's failures. */
static void note(struct client *client, int result)
{
	if (client->result)
		return;
	client->result = result;
	client->result_errno = errno;
}

static void on_log(struct mosquitto *mosq UNUSED, void *context, int level, const char *text)
{
	struct client *client = context;

	if (level == MOSQ_LOG_ERR && !*client->logged.text)
		error_set(&client->logged, 0, "%s", text);
}

static void on_connect(struct mosquitto *mosq, void *context, int reason)
{
	struct client *client = context;

	client->reason = reason;
	client->accepted = !reason;
	/* With a callback, the library puts every packet into words. */
	if (client->accepted)
		mosquitto_log_callback_set(mosq, NULL);
}

static void on_disconnect(struct mosquitto *mosq UNUSED, void *context, int reason)
{
	struct client *client = context;

	/* Lower numbers are the library's own. */
	if (reason >= MQTT_RC_UNSPECIFIED)
		client->reason = reason;
}

static void take_answer(struct client *client)
{
	if (!client->awaited || --client->awaited)
		return;
	client->confirmed += client->batch - client->batch_refused;
	client->refused += client->batch_refused;
	client->batch = 0;
	client->batch_refused = 0;
}

static void on_publish(struct mosquitto *mosq UNUSED, void *context, int id UNUSED, int reason,
		       const struct mqtt5__property *properties UNUSED)
{
	struct client *client = context;

	/* At QoS 0 this only means that the message was written. */
	if (client->needs_receipt)
		return;
	if (reason >= MQTT_RC_UNSPECIFIED) {
		client->batch_refused++;
		client->refusal = mosquitto_reason_string(reason);
	}
	take_answer(client);
}

static void on_receipt(struct mosquitto *mosq UNUSED, void *context, int id UNUSED)
{
	struct client *client = context;

	client->needs_receipt = false;
	take_answer(client);
}

static void on_message(struct mosquitto *mosq UNUSED, void *context,
		       const struct mosquitto_message *message)
{
	struct client *client = context;

	client->receive(client->context, message);
}

void client_listen(struct client *client)
{
	mosquitto_log_callback_set(client->mosq, on_log);
	mosquitto_connect_callback_set(client->mosq, on_connect);
	mosquitto_disconnect_callback_set(client->mosq, on_disconnect);
	mosquitto_publish_v5_callback_set(client->mosq, on_publish);
	mosquitto_unsubscribe_callback_set(client->mosq, on_receipt);
	mosquitto_message_callback_set(client->mosq, on_message);
}

static int explain_reason(const struct client *client, struct error *err)
{
	const char *broker = client->settings->broker;
	int reason = client->reason;

	if (reason == MQTT_RC_SESSION_TAKEN_OVER)
		return error_set(err, -ECONNRESET, "%s gave this client-id to another client",
				 broker);
	if (client->accepted)
		return error_set(err, -EIO, "%s closed the connection: %s", broker,
				 mosquitto_reason_string(reason));
	if (reason == MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION ||
	    reason == CONNACK_REFUSED_PROTOCOL_VERSION)
		return error_set(err, -EPROTONOSUPPORT, "%s does not speak this version of MQTT",
				 broker);
	return error_set(err, -EACCES, "%s refuses the login: %s", broker,
			 reason >= MQTT_RC_UNSPECIFIED ? mosquitto_reason_string(reason) :
							 mosquitto_connack_string(reason));
}

static int explain(const struct client *client, struct error *err)
{
	const char *broker = client->settings->broker;
	int result = client->result, cause = client->result_errno;
	const char *words = result == MOSQ_ERR_ERRNO ? strerror(cause) : mosquitto_strerror(result);

	if (client->reason)
		return explain_reason(client, err);
	if (result == MOSQ_ERR_EAI)
		return error_set(err, -EHOSTUNREACH, "cannot find %s: %s", broker,
				 gai_strerror(cause));
	if (!client->accepted && client->settings->tls && *client->logged.text)
		return error_set(err, -EPROTO, "TLS with %s failed: %s", broker,
				 client->logged.text);
	if (!client->connected)
		return error_set(err, -ENOLINK, "cannot connect to %s: %s", broker, words);
	if (result == MOSQ_ERR_KEEPALIVE)
		return error_set(err, -ETIMEDOUT, "%s has not answered for %d s", broker,
				 CLIENT_PATIENCE_S);
	/* Version 2.0.21 takes the refusal of a broker that knows only MQTT 3 for a bad packet. */
	if (!client->accepted)
		return error_set(err,
				 result == MOSQ_ERR_MALFORMED_PACKET ? -EPROTONOSUPPORT : -EPROTO,
				 "%s broke off before the login. Check the port, tls and protocol",
				 broker);
	if (result == MOSQ_ERR_CONN_LOST ||
	    (result == MOSQ_ERR_ERRNO &&
	     (cause == ECONNRESET || cause == EPIPE || cause == EPROTO)))
		return error_set(err, -ECONNRESET, "%s closed the connection", broker);
	return error_set(err, -EIO, "cannot publish to %s: %s", broker, words);
}

static void set_tcp(const struct client *client, int option, int value)
{
	setsockopt(mosquitto_socket(client->mosq), IPPROTO_TCP, option, &value, sizeof(value));
}

/*
 * It never waits for room to write, because the library asks for that throughout a TLS handshake.
 * What is left over goes at the next call.
 */
static void exchange(struct client *client, int64_t deadline_us)
{
	struct pollfd wait = { mosquitto_socket(client->mosq), POLLIN | POLLRDHUP, 0 };
	int reads = 0;

	while (!client->result && reads < READS_MAX && mosquitto_socket(client->mosq) >= 0 &&
	       clock_poll(&wait, 1, reads ? 0 : deadline_us) > 0) {
		note(client, mosquitto_loop_read(client->mosq, 1));
		reads++;
	}
	/* Version 2.0.11 overlooks a reset during the handshake. */
	if (reads == READS_MAX && (wait.revents & HUNG_UP))
		note(client, MOSQ_ERR_CONN_LOST);
	/* A broker may hold back its next answers until TCP has acknowledged these. */
	if (reads && client->awaited)
		set_tcp(client, TCP_QUICKACK, true);

	if (!client->result && mosquitto_want_write(client->mosq))
		note(client, mosquitto_loop_write(client->mosq, 1));
	if (mosquitto_socket(client->mosq) < 0)
		note(client, MOSQ_ERR_CONN_LOST);
	/* Whatever this closes, it closes for silence. */
	if (!client->result &&
	    (mosquitto_loop_misc(client->mosq) || mosquitto_socket(client->mosq) < 0))
		note(client, MOSQ_ERR_KEEPALIVE);
}

static bool overdue(const struct client *client)
{
	return !client_idle(client) &&
	       clock_us() - client->waits_since_us > CLIENT_PATIENCE_S * US_PER_S;
}

int client_run(struct client *client, int64_t deadline_us, struct error *err)
{
	if (!client->dialled) {
		clock_sleep_until(deadline_us);
		return overdue(client) ?
			       error_set(err, -EINPROGRESS, "cannot find or reach %s within %d s",
					 client->settings->broker, CLIENT_PATIENCE_S) :
			       0;
	}
	if (!client->connected && !client->result) {
		client->connected = true;
		client->waits_since_us = clock_us();
	}

	if (!client->result)
		exchange(client, deadline_us);
	if (overdue(client))
		note(client, MOSQ_ERR_KEEPALIVE);
	return client->result || client->reason ? explain(client, err) : 0;
}

bool client_idle(const struct client *client)
{
	return client->accepted && !client->awaited && !client->result;
}

void client_publish(struct client *client, const char *topic, const char *payload,
		    struct delivery how)
{
	mosquitto_property *properties = NULL;

	/* One packet of TCP then carries many messages. */
	if (!client->batch++)
		set_tcp(client, TCP_CORK, true);
	client->awaited += how.qos > 0;
	client->needs_receipt |= !how.qos;

	if (!payload)
		note(client, MOSQ_ERR_NOMEM);
	else if (how.life_s && client->protocol == MQTT_5)
		note(client,
		     mosquitto_property_add_int32(&properties, MQTT_PROP_MESSAGE_EXPIRY_INTERVAL,
						  how.life_s));
	if (payload && !client->result)
		note(client, mosquitto_publish_v5(client->mosq, NULL, topic, (int)strlen(payload),
						  payload, (int)how.qos, how.retain, properties));
	mosquitto_property_free_all(&properties);
}

void client_subscribe(struct client *client, const char *filter)
{
	client->needs_receipt = true;
	note(client, mosquitto_subscribe(client->mosq, NULL, filter, 0));
}

void client_send(struct client *client)
{
	char topic[TOPIC_SIZE];

	/* QoS 0 has no answer. This is answered after all that went before. */
	if (client->needs_receipt) {
		client->awaited++;
		topic_join(topic, client->settings->prefix, TOPIC_ALL);
		note(client, mosquitto_unsubscribe(client->mosq, NULL, topic));
	}
	set_tcp(client, TCP_CORK, false);
	client->waits_since_us = clock_us();
}
