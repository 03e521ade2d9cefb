/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Changes of alarms, on their way from the main thread until the broker has confirmed them. */
#ifndef FIELDLOGD_MQTT_EVENTS_H
#define FIELDLOGD_MQTT_EVENTS_H

#include <pthread.h>

#include "lib/history/history.h"

#define EVENTS_MAX 4096

/* Events are numbered from 0; those from @first to before @end are here. */
struct events {
	pthread_mutex_t lock; /* protects the rest */
	u64 first;
	u64 end;
	struct history_alarm ring[EVENTS_MAX];
};

/* Returns whether the oldest had to make room. */
bool events_add(struct events *events, const struct history_alarm *change);
/* Gives the oldest whose number is at least *@next, and moves that past it. */
bool events_next(struct events *events, u64 *next, struct history_alarm *change);
/* Forgets those before @next. Returns how many are left. */
u64 events_forget(struct events *events, u64 next);

#endif
