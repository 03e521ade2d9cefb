/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the broker has been told of each channel, and the retained topics that it should forget. */
#ifndef FIELDLOGD_MQTT_LEDGER_H
#define FIELDLOGD_MQTT_LEDGER_H

#include "fieldlogd/mqtt/topic.h"
#include "fieldlogd/outlet/live.h"

#define LEDGER_OBSOLETE_MAX 65536

/**
 * struct ledger_entry - a channel. A status or state is a constant, or NULL until it is told.
 * @name: a copy, which outlasts the picture
 * @has: which kinds of topic it has: its value, and the alarms that it can raise
 * @due: its value is to be sent
 * @status: that went with the last one
 * @unit: likewise
 * @alarms: their states
 * @raised_us: goes with @alarms
 * @phase_us: spreads the channels over the time in which the states are repeated
 * @period: the number of that time in which they were last sent
 * @described: which kinds Home Assistant knows of
 * @has_unit: it was given a unit, perhaps on an earlier connection
 * @described_unit: that unit
 */
struct ledger_entry {
	char *name;
	bool has[TOPIC_KINDS];
	bool due;
	const char *status;
	char unit[HISTORY_UNIT_SIZE];
	const char *alarms[ALARM_KINDS];
	int64_t raised_us[ALARM_KINDS];
	int64_t phase_us;
	int64_t period;
	bool described[TOPIC_KINDS];
	bool has_unit;
	char described_unit[HISTORY_UNIT_SIZE];
};

/* Zero it to start. @entries match the channels of the pictures of @generation. */
struct ledger {
	u64 generation;
	struct ledger_entry *entries;
	size_t count;

	/* private: */
	u64 *wanted;
	size_t wanted_count;
	char **obsolete;
	size_t obsolete_count;
};

/*
 * Starts afresh if @live is of another configuration, and notes the topics that went with the old
 * one. Returns 1 if so, else 0 or -ENOMEM.
 */
int ledger_follow(struct ledger *ledger, const struct mqtt_settings *settings,
		  const struct live *live);
/* Notes @topic as obsolete, unless the configuration has it or the list is full. */
void ledger_doubt(struct ledger *ledger, const char *topic);
/* Takes one off that list; free() it. NULL if there is none. */
char *ledger_take_obsolete(struct ledger *ledger);
void ledger_free(struct ledger *ledger);

#endif
