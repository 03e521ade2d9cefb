// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>

#include "fieldlogd/mqtt/publisher.h"
#include "lib/link/clock.h"

/* Home Assistant takes a moment to subscribe to a new sensor, and misses values until then. */
#define DISCOVERY_SETTLE_US (3 * US_PER_S)
#define BIRTH_LEVEL "status"
#define DESCRIPTIONS_FILTER "+/+/+/config"

/* Whether all the messages of one more channel fit in the batch. */
static bool has_room(const struct publisher *publisher)
{
	return publisher->session.client->batch + TOPIC_KINDS < CLIENT_BATCH_MAX;
}

static void forget_descriptions(struct ledger *ledger)
{
	for (size_t i = 0; i < ledger->count; i++)
		memset(ledger->entries[i].described, 0, sizeof(ledger->entries[i].described));
}

static bool says_online(const struct mosquitto_message *message, const char *prefix,
			const char *level)
{
	char topic[TOPIC_SIZE];

	return prefix && message->payloadlen && !strcmp(message->payload, STATUS_ONLINE) &&
	       !strcmp(message->topic, topic_join(topic, prefix, level));
}

static void receive(void *context, const struct mosquitto_message *message)
{
	struct publisher *publisher = context;

	if (message->retain) {
		if (publisher->session.subscribed && message_is_own(publisher, message))
			ledger_doubt(&publisher->ledger, message->topic);
	} else if (says_online(message, publisher->settings.discovery, BIRTH_LEVEL)) {
		forget_descriptions(&publisher->ledger);
	} else if (says_online(message, publisher->settings.prefix, TOPIC_STATUS)) {
		if (publisher->session.echoes)
			publisher->session.echoes--;
		else
			publisher->shared = true;
	}
}

void publisher_begin(struct publisher *publisher, struct client *client)
{
	struct ledger *ledger = &publisher->ledger;

	publisher->session = (struct session){ .client = client };
	client->receive = receive;
	client->context = publisher;

	forget_descriptions(ledger);
	for (struct ledger_entry *entry = ledger->entries; entry < ledger->entries + ledger->count;
	     entry++) {
		entry->due = false;
		entry->status = NULL;
		memset(entry->alarms, 0, sizeof(entry->alarms));
	}
}

u64 publisher_keep_time(struct publisher *publisher, const struct live *live)
{
	const struct client *client = publisher->session.client;
	int64_t late_us = clock_us() - publisher->round_us;
	int64_t interval_us = publisher->settings.interval_us;
	u64 passed = 0;

	if (late_us < 0)
		return 0;
	publisher->round_us += (late_us / interval_us + 1) * interval_us;
	if (!live)
		return 0;
	if (!client || !client->accepted)
		return live->channel_count;

	for (size_t i = 0; i < publisher->ledger.count; i++) {
		passed += publisher->ledger.entries[i].due;
		publisher->ledger.entries[i].due = true;
	}
	return passed;
}

/* The broker then shows what it retains, which may be from before the recorder's last start. */
static void subscribe(struct publisher *publisher)
{
	const struct mqtt_settings *settings = &publisher->settings;
	const char *const filters[][2] = {
		{ settings->prefix, TOPIC_STATUS },
		{ settings->prefix, TOPIC_ALARM "/#" },
		{ settings->discovery, BIRTH_LEVEL },
		{ settings->discovery, DESCRIPTIONS_FILTER },
		{ publisher->old_discovery, DESCRIPTIONS_FILTER },
		{ settings->prefix, TOPIC_ALL },
	};
	char filter[TOPIC_SIZE];

	for (size_t i = 0; i < ARRAY_SIZE(filters); i++) {
		if (filters[i][0] && *filters[i][0])
			client_subscribe(publisher->session.client,
					 topic_join(filter, filters[i][0], filters[i][1]));
	}
	publisher->session.subscribed = true;
}

/* Begins at *@at and leaves that at the match, since a reload seldom changes the order. */
static bool has_channel(const struct live *live, const char *name, size_t *at)
{
	for (size_t i = 0; i < live->channel_count; i++) {
		if (!strcmp(live->channels[*at].name, name))
			return true;
		*at = (*at + 1) % live->channel_count;
	}
	return false;
}

/* Or else the last value of a channel that is gone would stand for ever beside "online". */
static void add_removals(struct publisher *publisher, const struct live *live)
{
	size_t at = 0;

	for (size_t i = 0; i < publisher->ledger.count && has_room(publisher); i++) {
		struct ledger_entry *entry = &publisher->ledger.entries[i];

		if (strcmp(entry->status ?: "", BLANK_REMOVED) &&
		    !has_channel(live, entry->name, &at))
			message_blank(publisher, entry, BLANK_REMOVED,
				      publisher->settings.qos ?: 1);
	}
}

static void add_withdrawals(struct publisher *publisher)
{
	char *topic;

	while (has_room(publisher) && (topic = ledger_take_obsolete(&publisher->ledger))) {
		message_withdrawal(publisher, topic);
		free(topic);
	}
}

static void add_descriptions(struct publisher *publisher, const struct live *live)
{
	int64_t settled_us = clock_us() + DISCOVERY_SETTLE_US;

	for (size_t i = 0; i < publisher->ledger.count && has_room(publisher); i++)
		message_descriptions(publisher, &publisher->ledger.entries[i], live,
				     &live->channels[i]);
	if (publisher->session.client->batch && publisher->round_us > settled_us)
		publisher->round_us = settled_us;
}

static void add_events(struct publisher *publisher, const struct live *live __attribute__((unused)))
{
	struct history_alarm change;

	while (has_room(publisher) &&
	       events_next(&publisher->events, &publisher->session.next_event, &change))
		message_event(publisher, &change);
}

/* Goes on where the last batch ended, so that a slow broker gets every channel in turn. */
static void go_round(struct publisher *publisher, const struct live *live, struct cursor *cursor,
		     void (*add)(struct publisher *, struct ledger_entry *,
				 const struct live_channel *))
{
	for (size_t i = 0; i < publisher->ledger.count && has_room(publisher); i++) {
		add(publisher, &publisher->ledger.entries[cursor->at], &live->channels[cursor->at]);
		cursor->at = (cursor->at + 1) % publisher->ledger.count;
		cursor->seen++;
	}
}

static void add_alarms(struct publisher *publisher, const struct live *live)
{
	go_round(publisher, live, &publisher->session.alarms, message_alarms);
}

static void add_values(struct publisher *publisher, const struct live *live)
{
	go_round(publisher, live, &publisher->session.values, message_value);
}

/* Not until everything that the broker retains is true. */
static void add_online(struct publisher *publisher, const struct live *live)
{
	const struct session *session = &publisher->session;

	if (session->online ? clock_us() >= session->repeat_us :
			      session->alarms.seen >= live->channel_count &&
				      session->values.seen >= live->channel_count)
		message_status(publisher, true);
}

static void start_over(struct session *session)
{
	session->alarms = (struct cursor){};
	session->values = (struct cursor){};
}

static bool end_batch(struct client *client)
{
	if (!client->batch)
		return false;
	client_send(client);
	return true;
}

bool publisher_step(struct publisher *publisher, const struct live *live)
{
	/* These take turns, so that a flood of one kind holds up no other. */
	static void (*const turns[])(struct publisher *, const struct live *) = {
		add_events,
		add_alarms,
		add_values,
		add_online,
	};
	struct session *session = &publisher->session;
	struct client *client = session->client;
	int ret;

	if (live && live->generation != publisher->ledger.generation)
		add_removals(publisher, live);
	if (end_batch(client))
		return true;

	ret = live ? ledger_follow(&publisher->ledger, &publisher->settings, live) : -ENODATA;
	if (ret < 0)
		return publisher_step_down(publisher, BLANK_STUCK);
	if (ret)
		start_over(session);
	if (!session->subscribed) {
		subscribe(publisher);
		client_send(client);
		return true;
	}

	/* No value may come before the description of its unit. */
	add_withdrawals(publisher);
	if (!client->batch && publisher->settings.discovery)
		add_descriptions(publisher, live);
	for (size_t i = 0; i < ARRAY_SIZE(turns) && !client->batch; i++)
		turns[session->turn++ % ARRAY_SIZE(turns)](publisher, live);
	return end_batch(client);
}

bool publisher_step_down(struct publisher *publisher, const char *why)
{
	struct session *session = &publisher->session;

	start_over(session);
	if (session->online || !session->status)
		message_status(publisher, false);
	add_events(publisher, NULL);
	if (session->client->batch)
		return end_batch(session->client);

	for (size_t i = 0; i < publisher->ledger.count && has_room(publisher); i++) {
		struct ledger_entry *entry = &publisher->ledger.entries[i];

		if (!entry->status || strcmp(entry->status, why))
			message_blank(publisher, entry, why, publisher->settings.qos);
	}
	return end_batch(session->client);
}
