/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The section [mqtt], which docs/mqtt.md describes. */
#ifndef FIELDLOGD_MQTT_SETTINGS_H
#define FIELDLOGD_MQTT_SETTINGS_H

#include "lib/text/inifile.h"

/* Of a prefix, a client id and a host's name, with the terminator */
#define MQTT_PREFIX_SIZE 65
#define MQTT_ID_SIZE 129
#define MQTT_HOST_SIZE 256

/*
 * "online" and the states of alarms are repeated, so that they can expire. Not every end brings a
 * will, and not every topic that is left behind can be found again.
 */
#define MQTT_STATE_REPEAT_S 20
#define MQTT_STATE_LIFE_S 60

enum mqtt_protocol {
	MQTT_5,
	MQTT_3_1_1,
};

/**
 * struct mqtt_settings - how to reach the broker, and what to tell it
 * @broker: as it was typed, for messages
 * @host: from @broker
 * @prefix: of every topic but Home Assistant's
 * @discovery: the prefix of those; like the texts below, NULL if it is not asked for
 * @client_id: NULL for one that is made from the machine and the history
 * @user: for the login
 * @password: likewise
 * @ca_file: NULL for the system's authorities
 * @certificate_file: the client's own
 * @key_file: goes with it
 * @port: from @broker
 * @protocol: an enum mqtt_protocol: the one to try first
 * @qos: of values
 * @retain: likewise
 * @tls: whether to encrypt, and to check the broker's certificate and name
 * @interval_us: between two values of a channel
 */
struct mqtt_settings {
	char *broker;
	char *host;
	char *prefix;
	char *discovery;
	char *client_id;
	char *user;
	char *password;
	char *ca_file;
	char *certificate_file;
	char *key_file;
	unsigned int port;
	unsigned int protocol;
	unsigned int qos;
	bool retain;
	bool tls;
	int64_t interval_us;
};

/* After a failure too, @settings needs mqtt_settings_free(). */
int mqtt_settings_load(struct mqtt_settings *settings, const struct inifile_section *section,
		       struct error *err);
bool mqtt_settings_same(const struct mqtt_settings *a, const struct mqtt_settings *b);
void mqtt_settings_free(struct mqtt_settings *settings);
/* How long a value may stand for its channel if no other follows. */
unsigned int mqtt_value_life_s(const struct mqtt_settings *settings);

#endif
