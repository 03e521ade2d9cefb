/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What to tell the broker next. No value or state is ever queued: each batch is made from the
 * newest picture, and from how that differs from the ledger.
 */
#ifndef FIELDLOGD_MQTT_PUBLISHER_H
#define FIELDLOGD_MQTT_PUBLISHER_H

#include "fieldlogd/mqtt/client.h"
#include "fieldlogd/mqtt/events.h"
#include "fieldlogd/mqtt/ledger.h"

/* Why a channel has no value, besides its own statuses. */
#define BLANK_REMOVED "removed"
#define BLANK_STUCK "stuck"
#define BLANK_STOPPED "stopped"

/* Where a search through the ledger goes on, and how many entries it has seen. */
struct cursor {
	size_t at;
	u64 seen;
};

/**
 * struct session - what lasts as long as one connection
 * @client: NULL while there is none
 * @subscribed: to the topics that it reads
 * @status: what the availability topic was last told, or NULL
 * @online: that was "online"
 * @repeat_us: when to say so again
 * @echoes: how many of its own "online" the broker has yet to send back
 * @next_event: the number of the first that has not been sent
 * @values_in_batch: which are lost if the connection is
 * @turn: among the kinds of message that take turns
 * @alarms: for the states of alarms
 * @values: for values
 */
struct session {
	struct client *client;
	bool subscribed;
	const char *status;
	bool online;
	int64_t repeat_us;
	unsigned int echoes;
	u64 next_event;
	unsigned int values_in_batch;
	unsigned int turn;
	struct cursor alarms;
	struct cursor values;
};

/**
 * struct publisher - what lasts as long as the settings
 * @settings: see there
 * @id: marks the retained messages as this recorder's, and is the default client id
 * @old_discovery: the prefix of Home Assistant's topics before the last reload, or empty
 * @events: the main thread adds to them
 * @ledger: what the broker has been told
 * @session: the connection
 * @round_us: when every value is next due
 * @shared: another recorder has said "online" under this prefix; the owner may reset it
 */
struct publisher {
	struct mqtt_settings settings;
	char id[MQTT_ID_SIZE];
	char old_discovery[MQTT_PREFIX_SIZE];
	struct events events;
	struct ledger ledger;
	struct session session;
	int64_t round_us;
	bool shared;
};

/* publisher.c */

/* Begins a session on a client that has just been opened. */
void publisher_begin(struct publisher *publisher, struct client *client);
/* Makes every value due if it is time. Returns how many were thereby passed over. */
u64 publisher_keep_time(struct publisher *publisher, const struct live *live);
/* Each sends one batch on an idle client, and returns whether there was anything to send. */
bool publisher_step(struct publisher *publisher, const struct live *live);
/* This goes offline, as the other does if @live is NULL. @why becomes every channel's status. */
bool publisher_step_down(struct publisher *publisher, const char *why);

/* message.c. Each adds to the batch, and notes that in @entry. */

void message_status(struct publisher *publisher, bool online);
void message_event(struct publisher *publisher, const struct history_alarm *change);
void message_withdrawal(struct publisher *publisher, const char *topic);
/* A value of null. */
void message_blank(struct publisher *publisher, struct ledger_entry *entry, const char *why,
		   unsigned int qos);
/* These add only what the broker lacks. */
void message_value(struct publisher *publisher, struct ledger_entry *entry,
		   const struct live_channel *channel);
void message_alarms(struct publisher *publisher, struct ledger_entry *entry,
		    const struct live_channel *channel);
void message_descriptions(struct publisher *publisher, struct ledger_entry *entry,
			  const struct live *live, const struct live_channel *channel);
/* Whether this recorder has written that retained message. */
bool message_is_own(const struct publisher *publisher, const struct mosquitto_message *message);

#endif
