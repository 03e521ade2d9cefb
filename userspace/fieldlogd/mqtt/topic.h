/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Topics and ids. No two names give the same one, and none gives one of the recorder's own. */
#ifndef FIELDLOGD_MQTT_TOPIC_H
#define FIELDLOGD_MQTT_TOPIC_H

#include "fieldlogd/mqtt/settings.h"
#include "lib/history/history.h"

/* Enough for two prefixes and a name in which every byte is escaped. */
#define TOPIC_SIZE 1024
/* In place of an alarm's kind: the channel's value. */
#define TOPIC_VALUE ALARM_KINDS
#define TOPIC_KINDS (ALARM_KINDS + 1)

/* The recorder's own levels below the prefix. */
#define TOPIC_STATUS "_status"
#define TOPIC_EVENT "_event"
#define TOPIC_ALARM "_alarm"
/* The filter for all that is below the prefix. */
#define TOPIC_ALL "#"

#define STATUS_ONLINE "online"
#define STATUS_OFFLINE "offline"

#define HASH_START UINT64_C(0xcbf29ce484222325)

/* Each returns @topic, which has TOPIC_SIZE bytes. */

const char *topic_join(char *topic, const char *prefix, const char *rest);
/* Where a channel's value goes, or the state of one of its alarms. */
const char *topic_state(char *topic, const char *prefix, const char *name, unsigned int kind);
/* Where that is described to Home Assistant, and its id there. */
const char *topic_discovery(char *topic, const struct mqtt_settings *settings, const char *name,
			    unsigned int kind);
const char *topic_unique_id(char *topic, const char *prefix, const char *name, unsigned int kind);

/* FNV-1a of @text and its terminator, going on from @hash. */
u64 topic_hash(u64 hash, const char *text);

#endif
