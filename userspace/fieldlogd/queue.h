/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Scans and alarm changes, on their way from one thread to another. */
#ifndef FIELDLOGD_QUEUE_H
#define FIELDLOGD_QUEUE_H

#include <pthread.h>

#include "fieldlogd/config/config.h"

/**
 * struct item - a scan, or a change of an alarm
 * @next: in its queue
 * @size: the bytes that it takes
 * @source: of a scan, whose configuration it keeps alive; NULL for an alarm
 * @time_us: of a scan
 * @units: of a scan; they last as long as @source
 * @excused: of a scan: it lacks values on purpose, so alarms do not judge it
 * @alarm: for an alarm
 * @notes: of a scan: one for each value
 * @values: of a scan: corrected, and NAN for none
 */
struct item {
	struct item *next;
	size_t size;
	struct source *source;
	int64_t time_us;
	struct unit_set *units;
	bool excused;
	struct history_alarm *alarm;
	struct value_note *notes;
	double values[];
};

/* @wake_fd, unless -1, is an eventfd that is written when the queue stops being empty. */
struct queue {
	pthread_mutex_t lock; /* protects the rest */
	int wake_fd;
	struct item *first;
	struct item *last;
	size_t bytes;
	u64 dropped;
};

#define QUEUE_INIT                                               \
	{                                                        \
		.lock = PTHREAD_MUTEX_INITIALIZER, .wake_fd = -1 \
	}

/* A scan of no values, taken now. These give NULL without memory, which the others take. */
struct item *item_scan(struct source *source, struct unit_set *units);
struct item *item_alarm(const struct history_alarm *alarm);
void item_free(struct item *item);

/* Takes @item over. Beyond 8 MB it drops scans and counts them, and beyond twice that alarms. */
void queue_push(struct queue *queue, struct item *item);
/* The oldest, or NULL. */
struct item *queue_pop(struct queue *queue);
/* For the one thread that pops: the item after @item, or the first, which stays in the queue. */
struct item *queue_peek(struct queue *queue, const struct item *item);
/* The bytes that wait in it, and how many items it has ever dropped. */
size_t queue_measure(struct queue *queue, u64 *dropped);

#endif
