// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>
#include <stdlib.h>

#include "fieldlogd/mqtt/ledger.h"
#include "lib/link/clock.h"

/* Each kind has its state, and its description. */
#define TOPICS_PER_ENTRY (2 * TOPIC_KINDS)

static void each_retained(const struct ledger *ledger, const struct mqtt_settings *settings,
			  void (*visit)(struct ledger *, const char *), struct ledger *visitor)
{
	char topic[TOPIC_SIZE];

	for (size_t i = 0; i < ledger->count; i++) {
		const struct ledger_entry *entry = &ledger->entries[i];

		for (unsigned int kind = 0; kind < TOPIC_KINDS; kind++) {
			if (!entry->has[kind])
				continue;
			if (kind != TOPIC_VALUE || settings->retain)
				visit(visitor,
				      topic_state(topic, settings->prefix, entry->name, kind));
			if (settings->discovery)
				visit(visitor, topic_discovery(topic, settings, entry->name, kind));
		}
	}
}

static int compare_hashes(const void *left, const void *right)
{
	const u64 *a = left, *b = right;

	return (*a > *b) - (*a < *b);
}

static void want(struct ledger *ledger, const char *topic)
{
	ledger->wanted[ledger->wanted_count++] = topic_hash(HASH_START, topic);
}

static bool is_wanted(const struct ledger *ledger, const char *topic)
{
	u64 hash = topic_hash(HASH_START, topic);

	return bsearch(&hash, ledger->wanted, ledger->wanted_count, sizeof(hash), compare_hashes);
}

static int fill(struct ledger *ledger, const struct mqtt_settings *settings,
		const struct live *live)
{
	ledger->generation = live->generation;
	ledger->entries = calloc(live->channel_count + 1, sizeof(*ledger->entries));
	ledger->wanted = reallocarray(NULL, live->channel_count + 1, sizeof(u64[TOPICS_PER_ENTRY]));
	if (!ledger->entries || !ledger->wanted)
		return -ENOMEM;

	for (size_t i = 0; i < live->channel_count; i++) {
		struct ledger_entry *entry = &ledger->entries[ledger->count++];

		entry->name = strdup(live->channels[i].name);
		if (!entry->name)
			return -ENOMEM;
		entry->phase_us = MQTT_STATE_REPEAT_S * US_PER_S * (int64_t)i /
				  (int64_t)live->channel_count;
		for (unsigned int kind = 0; kind < TOPIC_KINDS; kind++)
			entry->has[kind] = kind >= ALARM_LIMITS ||
					   !isnan(live->channels[i].limits[kind]);
	}
	each_retained(ledger, settings, want, ledger);
	qsort(ledger->wanted, ledger->wanted_count, sizeof(*ledger->wanted), compare_hashes);
	return 0;
}

int ledger_follow(struct ledger *ledger, const struct mqtt_settings *settings,
		  const struct live *live)
{
	struct ledger fresh = {};
	char *topic;

	if (ledger->count && ledger->generation == live->generation)
		return 0;
	if (fill(&fresh, settings, live)) {
		ledger_free(&fresh);
		return -ENOMEM;
	}

	while ((topic = ledger_take_obsolete(ledger))) {
		ledger_doubt(&fresh, topic);
		free(topic);
	}
	each_retained(ledger, settings, ledger_doubt, &fresh);
	ledger_free(ledger);
	*ledger = fresh;
	return 1;
}

void ledger_doubt(struct ledger *ledger, const char *topic)
{
	char *copy;

	if (is_wanted(ledger, topic) || ledger->obsolete_count == LEDGER_OBSOLETE_MAX)
		return;

	if (!ledger->obsolete)
		ledger->obsolete = reallocarray(NULL, LEDGER_OBSOLETE_MAX, sizeof(char *));
	copy = ledger->obsolete ? strndup(topic, TOPIC_SIZE) : NULL;
	if (copy)
		ledger->obsolete[ledger->obsolete_count++] = copy;
}

char *ledger_take_obsolete(struct ledger *ledger)
{
	return ledger->obsolete_count ? ledger->obsolete[--ledger->obsolete_count] : NULL;
}

void ledger_free(struct ledger *ledger)
{
	for (size_t i = 0; i < ledger->count; i++)
		free(ledger->entries[i].name);
	while (ledger->obsolete_count)
		free(ledger_take_obsolete(ledger));
	free(ledger->entries);
	free(ledger->wanted);
	free(ledger->obsolete);
}
