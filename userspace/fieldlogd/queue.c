// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>
#include <stdlib.h>
#include <sys/eventfd.h>

#include "fieldlogd/queue.h"
#include "lib/text/timestamp.h"

#define QUEUE_BYTES_MAX (8U << 20)

struct item *item_scan(struct source *source, struct unit_set *units)
{
	size_t size = sizeof(struct item) +
		      source->count * (sizeof(double) + sizeof(struct value_note));
	struct item *item = malloc(size);

	if (!item)
		return NULL;

	*item = (struct item){
		.size = size, .source = source, .units = units, .time_us = timestamp_wall_us()
	};
	item->notes = (struct value_note *)(item->values + source->count);
	for (size_t i = 0; i < source->count; i++) {
		item->values[i] = NAN;
		item->notes[i] = (struct value_note){ STATUS_LOST, 0 };
	}
	config_get(source->config);
	return item;
}

struct item *item_alarm(const struct history_alarm *alarm)
{
	struct item *item = malloc(sizeof(*item) + sizeof(*alarm));

	if (!item)
		return NULL;

	*item = (struct item){ .size = sizeof(*item) + sizeof(*alarm) };
	item->alarm = memcpy(item->values, alarm, sizeof(*alarm));
	return item;
}

void item_free(struct item *item)
{
	if (!item)
		return;
	if (item->source)
		config_put(item->source->config);
	free(item);
}

void queue_push(struct queue *queue, struct item *item)
{
	bool taken, wake;

	pthread_mutex_lock(&queue->lock);
	taken = item && queue->bytes < (item->alarm ? 2 : 1) * (size_t)QUEUE_BYTES_MAX;
	wake = taken && !queue->first && queue->wake_fd >= 0;
	if (taken) {
		item->next = NULL;
		*(queue->first ? &queue->last->next : &queue->first) = item;
		queue->last = item;
		queue->bytes += item->size;
	}
	queue->dropped += !taken;
	pthread_mutex_unlock(&queue->lock);

	if (!taken)
		item_free(item);
	if (wake)
		eventfd_write(queue->wake_fd, 1);
}

struct item *queue_pop(struct queue *queue)
{
	struct item *item;

	pthread_mutex_lock(&queue->lock);
	item = queue->first;
	if (item) {
		queue->first = item->next;
		queue->bytes -= item->size;
	}
	pthread_mutex_unlock(&queue->lock);
	return item;
}

struct item *queue_peek(struct queue *queue, const struct item *item)
{
	struct item *next;

	pthread_mutex_lock(&queue->lock);
	next = item ? item->next : queue->first;
	pthread_mutex_unlock(&queue->lock);
	return next;
}

size_t queue_measure(struct queue *queue, u64 *dropped)
{
	size_t bytes;

	pthread_mutex_lock(&queue->lock);
	bytes = queue->bytes;
	*dropped = queue->dropped;
	pthread_mutex_unlock(&queue->lock);
	return bytes;
}
