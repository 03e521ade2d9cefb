// SPDX-License-Identifier: GPL-2.0-or-later
/* The form of each message. */
#include <math.h>
#include <stdlib.h>

#include "fieldlogd/mqtt/discovery.h"
#include "fieldlogd/mqtt/publisher.h"
#include "fieldlogd/outlet/json.h"
#include "lib/link/clock.h"
#include "lib/text/timestamp.h"

#define OWNER_KEY "recorder"

/* For all but values, whose loss the next one mends. */
static struct delivery surely(const struct publisher *publisher, bool retain)
{
	return (struct delivery){ .qos = publisher->settings.qos ?: 1, .retain = retain };
}

/* Takes @json over, and takes NULL. What is retained is marked as this recorder's. */
static void publish(struct publisher *publisher, const char *topic, json_t *json,
		    struct delivery how)
{
	char *text;

	if (how.retain)
		json_object_set_new(json, OWNER_KEY, json_string(publisher->id));
	text = json_dumps(json, OUTLET_JSON_FLAGS);
	client_publish(publisher->session.client, topic, text, how);
	free(text);
	json_decref(json);
}

bool message_is_own(const struct publisher *publisher, const struct mosquitto_message *message)
{
	json_t *json = json_loadb(message->payload, message->payloadlen, 0, NULL);
	const char *owner = json_string_value(json_object_get(json, OWNER_KEY));
	bool own = owner && !strcmp(owner, publisher->id);

	json_decref(json);
	return own;
}

void message_status(struct publisher *publisher, bool online)
{
	struct delivery how = surely(publisher, true);
	struct session *session = &publisher->session;
	char topic[TOPIC_SIZE];

	session->status = online ? STATUS_ONLINE : STATUS_OFFLINE;
	session->online = online;
	session->echoes += online;
	session->repeat_us = clock_us() + MQTT_STATE_REPEAT_S * US_PER_S;
	how.life_s = online ? MQTT_STATE_LIFE_S : 0;
	client_publish(session->client, topic_join(topic, publisher->settings.prefix, TOPIC_STATUS),
		       session->status, how);
}

void message_event(struct publisher *publisher, const struct history_alarm *change)
{
	char topic[TOPIC_SIZE];

	publish(publisher, topic_join(topic, publisher->settings.prefix, TOPIC_EVENT),
		outlet_alarm(change), surely(publisher, false));
}

void message_withdrawal(struct publisher *publisher, const char *topic)
{
	client_publish(publisher->session.client, topic, "", surely(publisher, true));
}

static void publish_value(struct publisher *publisher, struct ledger_entry *entry,
			  const struct live_channel *channel, const char *status, unsigned int qos)
{
	const struct mqtt_settings *settings = &publisher->settings;
	/* Without an expiry, it would stand for the channel long after the recorder has died. */
	bool retain = settings->retain && publisher->session.client->protocol == MQTT_5;
	char topic[TOPIC_SIZE];

	entry->due = false;
	entry->status = status;
	memcpy(entry->unit, channel->unit, sizeof(entry->unit));
	publish(publisher, topic_state(topic, settings->prefix, entry->name, TOPIC_VALUE),
		json_pack("{s:o, s:o, s:s, s:s}", "time", outlet_time(channel->time_us), "value",
			  outlet_number(channel->value), "unit", channel->unit, "status", status),
		(struct delivery){ qos, retain, retain ? mqtt_value_life_s(settings) : 0 });
}

void message_blank(struct publisher *publisher, struct ledger_entry *entry, const char *why,
		   unsigned int qos)
{
	struct live_channel none = {
		.time_us = timestamp_wall_us(),
		.value = NAN,
	};

	memcpy(none.unit, entry->unit, sizeof(none.unit));
	publish_value(publisher, entry, &none, why, qos);
}

void message_value(struct publisher *publisher, struct ledger_entry *entry,
		   const struct live_channel *channel)
{
	const char *status = status_name(channel->status);

	/* A fault does not wait for the interval. */
	if (!entry->due && entry->status == status)
		return;
	publisher->session.values_in_batch++;
	publish_value(publisher, entry, channel, status, publisher->settings.qos);
}

/* Without a value, nobody knows that a limit is kept. */
static const char *alarm_state(const struct live_channel *channel, enum alarm_kind kind)
{
	static const char raised[] = "raised", cleared[] = "cleared", unknown[] = "unknown";

	if (channel->raised[kind])
		return raised;
	return isnan(channel->value) ? unknown : cleared;
}

void message_alarms(struct publisher *publisher, struct ledger_entry *entry,
		    const struct live_channel *channel)
{
	int64_t period = (clock_us() + entry->phase_us) / (MQTT_STATE_REPEAT_S * US_PER_S);
	struct delivery how = surely(publisher, true);
	char topic[TOPIC_SIZE];

	how.life_s = MQTT_STATE_LIFE_S;
	if (entry->period != period)
		memset(entry->alarms, 0, sizeof(entry->alarms));
	entry->period = period;

	for (enum alarm_kind kind = 0; kind < ALARM_KINDS; kind++) {
		const char *state = alarm_state(channel, kind);

		if (!entry->has[kind] || (entry->alarms[kind] == state &&
					  entry->raised_us[kind] == channel->raised_us[kind]))
			continue;
		entry->alarms[kind] = state;
		entry->raised_us[kind] = channel->raised_us[kind];
		publish(publisher,
			topic_state(topic, publisher->settings.prefix, entry->name, kind),
			json_pack("{s:s, s:s, s:s, s:o}", "channel", entry->name, "alarm",
				  alarm_names[kind], "state", state, "since",
				  outlet_time(channel->raised_us[kind])),
			how);
	}
}

void message_descriptions(struct publisher *publisher, struct ledger_entry *entry,
			  const struct live *live, const struct live_channel *channel)
{
	const struct mqtt_settings *settings = &publisher->settings;
	bool unit_known = *channel->unit || channel->status == MODBUS_STATUS_OK;
	char topic[TOPIC_SIZE];

	if (unit_known && (!entry->has_unit || strcmp(entry->described_unit, channel->unit))) {
		/* Home Assistant would show the number that it has under the new unit. */
		message_blank(publisher, entry, status_name(STATUS_WAITING),
			      surely(publisher, false).qos);
		entry->described[TOPIC_VALUE] = false;
		entry->has_unit = true;
		memcpy(entry->described_unit, channel->unit, sizeof(entry->described_unit));
	}

	for (unsigned int kind = 0; kind < TOPIC_KINDS; kind++) {
		if (!entry->has[kind] || entry->described[kind] ||
		    (kind == TOPIC_VALUE && !unit_known))
			continue;
		entry->described[kind] = true;
		publish(publisher, topic_discovery(topic, settings, entry->name, kind),
			discovery_describe(settings, live, channel, kind), surely(publisher, true));
	}
}
