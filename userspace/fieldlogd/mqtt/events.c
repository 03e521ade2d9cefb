// SPDX-License-Identifier: GPL-2.0-or-later
#include "fieldlogd/mqtt/events.h"

bool events_add(struct events *events, const struct history_alarm *change)
{
	bool full;

	pthread_mutex_lock(&events->lock);
	full = events->end - events->first == EVENTS_MAX;
	events->first += full;
	events->ring[events->end++ % EVENTS_MAX] = *change;
	pthread_mutex_unlock(&events->lock);
	return full;
}

bool events_next(struct events *events, u64 *next, struct history_alarm *change)
{
	bool found;

	pthread_mutex_lock(&events->lock);
	if (*next < events->first)
		*next = events->first;
	found = *next < events->end;
	if (found)
		*change = events->ring[(*next)++ % EVENTS_MAX];
	pthread_mutex_unlock(&events->lock);
	return found;
}

u64 events_forget(struct events *events, u64 next)
{
	u64 left;

	pthread_mutex_lock(&events->lock);
	if (events->first < next)
		events->first = next;
	left = events->end - events->first;
	pthread_mutex_unlock(&events->lock);
	return left;
}
