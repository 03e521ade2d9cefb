// SPDX-License-Identifier: GPL-2.0-or-later
#include <ctype.h>
#include <mosquitto.h>

#include "fieldlogd/mqtt/topic.h"

/* An escape takes three bytes for one. */
#define ESCAPED_BYTES (3UL * (2 * MQTT_PREFIX_SIZE + HISTORY_NAME_SIZE))
#define WORDS_BYTES sizeof("/binary_sensor//__high-high/config")
#define FNV_PRIME UINT64_C(0x100000001b3)

_Static_assert(TOPIC_SIZE > ESCAPED_BYTES + WORDS_BYTES, "every topic fits");

/* Each of these writes at @out, and returns the new end. */

static char *put_byte(char *out, u8 byte, bool escaped, char sign)
{
	if (escaped)
		return out + sprintf(out, "%c%02X", sign, byte);
	*out++ = (char)byte;
	*out = '\0';
	return out;
}

static char *put_levels(char *out, const char *name)
{
	/* A broker hangs up on Unicode's noncharacters. */
	bool only_ascii = mosquitto_validate_utf8(name, (int)strlen(name));

	for (const char *at = name; *at; at++)
		out = put_byte(out, *at,
			       strchr("+#%", *at) || (at == name && *at == '_') ||
				       (only_ascii && !isascii(*at)),
			       '%');
	return out;
}

/* Home Assistant's ids have only letters, digits, - and _. Two _ in a row can part two of these. */
static char *put_id(char *out, const char *name)
{
	for (const char *at = name; *at; at++)
		out = put_byte(out, *at, !isascii(*at) || (!isalnum(*at) && *at != '-'), '_');
	return out;
}

static char *put_object(char *out, const char *name, unsigned int kind)
{
	out = put_id(out, name);
	return kind == TOPIC_VALUE ? out : stpcpy(stpcpy(out, "__"), alarm_names[kind]);
}

const char *topic_join(char *topic, const char *prefix, const char *rest)
{
	snprintf(topic, TOPIC_SIZE, "%s/%s", prefix, rest);
	return topic;
}

const char *topic_state(char *topic, const char *prefix, const char *name, unsigned int kind)
{
	char *out = stpcpy(stpcpy(topic, prefix), kind == TOPIC_VALUE ? "/" : "/" TOPIC_ALARM "/");

	out = put_levels(out, name);
	if (kind != TOPIC_VALUE)
		sprintf(out, "/%s", alarm_names[kind]);
	return topic;
}

const char *topic_discovery(char *topic, const struct mqtt_settings *settings, const char *name,
			    unsigned int kind)
{
	char *out = stpcpy(stpcpy(topic, settings->discovery),
			   kind == TOPIC_VALUE ? "/sensor/" : "/binary_sensor/");

	out = stpcpy(put_id(out, settings->prefix), "/");
	stpcpy(put_object(out, name, kind), "/config");
	return topic;
}

const char *topic_unique_id(char *topic, const char *prefix, const char *name, unsigned int kind)
{
	put_object(stpcpy(put_id(topic, prefix), "__"), name, kind);
	return topic;
}

u64 topic_hash(u64 hash, const char *text)
{
	do {
		hash = (hash ^ (u8)*text) * FNV_PRIME;
	} while (*text++);
	return hash;
}
