// SPDX-License-Identifier: GPL-2.0-or-later
#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

#include "fieldlogd/journal.h"
#include "fieldlogd/recorder.h"
#include "lib/link/clock.h"

/* Well within the second that a kill may lose. */
#define COMMIT_US (500 * US_PER_MS)
#define UPKEEP_MAX_US (60 * US_PER_S)
#define UPKEEPS_PER_KEEP 4
/* Scans are compacted early once they may take this part of the size limit. */
#define UPKEEP_SIZE_DIVISOR 10

static int begin(struct history *history, struct error *err)
{
	return history_exec(history, "BEGIN IMMEDIATE", err);
}

static int finish(struct history *history, int result, struct error *err)
{
	struct error ignored;

	result = result ?: history_exec(history, "COMMIT", err);
	if (result)
		history_exec(history, "ROLLBACK", &ignored);
	return result;
}

/* In a transaction of its own, so that a stream's id is never taken back. */
static int add_stream(struct history *history, const struct item *scan, struct error *err)
{
	const struct source *source = scan->source;
	struct history_channel *records = calloc(source->count, sizeof(*records));
	int64_t stream;
	int ret;

	if (!records)
		return error_set(err, -ENOMEM, "out of memory");
	for (size_t i = 0; i < source->count; i++) {
		const struct history_channel *record = &source->channels[i].record;

		memcpy(records[i].name, record->name, sizeof(record->name));
		memcpy(records[i].unit, scan->units->units[i], sizeof(record->unit));
		memcpy(records[i].limits, record->limits, sizeof(record->limits));
	}

	stream = begin(history, err) ?:
				       history_add_stream(history, records, source->count,
							  source->pace.timeout_us, err);
	ret = finish(history, stream < 0 ? (int)stream : 0, err);
	if (!ret)
		scan->units->stream = stream;
	free(records);
	return ret;
}

/* Adds to *@bytes the size of what it has stored. */
static int store(struct recorder *recorder, int64_t *bytes, struct error *err)
{
	struct history *history = &recorder->history;
	struct queue *queue = &recorder->queue;
	struct item *item = NULL;
	size_t count = 0;
	int ret = history->db ? 0 : history_open(history, recorder->path, true, err);

	for (; !ret && (item = queue_peek(queue, item)); count++) {
		if (item->source && !item->units->stream)
			ret = add_stream(history, item, err);
	}
	if (ret || !count)
		return ret;

	ret = begin(history, err);
	for (size_t i = 0; i < count && !ret; i++) {
		item = queue_peek(queue, item);
		ret = item->source ? history_add_scan(history, item->units->stream, item->time_us,
						      item->values, item->source->count, err) :
				     history_add_alarm(history, item->alarm, err);
	}
	ret = finish(history, ret, err);

	while (!ret && count--) {
		item = queue_pop(queue);
		*bytes += (int64_t)item->size;
		item_free(item);
	}
	return ret;
}

/* Pruning is tried even if compacting fails, since it may make the room. */
static int upkeep(struct recorder *recorder, struct error *err)
{
	struct history *history = &recorder->history;
	int ret = finish(history, begin(history, err) ?: history_compact(history, err), err);

	return finish(history, begin(history, err) ?: history_prune(history, recorder->keep_us, recorder->max_bytes, err), err) ?:
		       ret;
}

static void *record(void *argument)
{
	struct error store_said = {}, upkeep_said = {}, err;
	struct recorder *recorder = argument;
	int64_t upkept_us = 0, bytes = 0;
	bool last = false;

	while (!last) {
		int64_t due_us = clock_us() + COMMIT_US;
		u64 dropped;
		int ret;

		last = recorder->stopping;
		ret = store(recorder, &bytes, &err);
		journal_trouble(&store_said, "recording", ret ? &err : NULL);
		dropped = ret ? 0 : queue_take_dropped(&recorder->queue);
		if (dropped)
			journal(LOG_ERR,
				"%" PRIu64
				" scans or alarms could not be kept meanwhile; the history has a gap",
				dropped);

		if (recorder->history.db &&
		    (last || !upkept_us || bytes > recorder->max_bytes / UPKEEP_SIZE_DIVISOR ||
		     clock_us() - upkept_us >
			     MIN(UPKEEP_MAX_US, recorder->keep_us / UPKEEPS_PER_KEEP))) {
			journal_trouble(&upkeep_said, "tidying the history",
					upkeep(recorder, &err) ? &err : NULL);
			upkept_us = clock_us();
			bytes = 0;
		}
		if (!recorder->stopping)
			clock_sleep_until(due_us);
	}
	return NULL;
}

void recorder_set_limits(struct recorder *recorder, const struct config *config)
{
	recorder->keep_us = config->keep_us;
	recorder->max_bytes = config->max_bytes;
}

void recorder_health(struct recorder *recorder, struct storage_health *health)
{
	pthread_mutex_lock(&recorder->health_lock);
	*health = recorder->health;
	pthread_mutex_unlock(&recorder->health_lock);
	health->max_bytes = recorder->max_bytes;
}

int recorder_start(struct recorder *recorder, const struct config *config, struct error *err)
{
	int ret;

	*recorder = (struct recorder){ .queue = QUEUE_INIT,
				       .health_lock = PTHREAD_MUTEX_INITIALIZER,
				       .path = strdup(config->history_path) };
	if (!recorder->path)
		return error_set(err, -ENOMEM, "out of memory");

	recorder_set_limits(recorder, config);
	ret = history_open(&recorder->history, recorder->path, true, err);
	if (!ret || ret == -EIO || ret == -ENOSPC || ret == -EDQUOT || ret == -EROFS) {
		ret = -pthread_create(&recorder->thread, NULL, record, recorder);
		if (!ret)
			return 0;
		error_set(err, ret, "cannot start the recorder: %s", strerror(-ret));
	}
	history_close(&recorder->history);
	free(recorder->path);
	return ret;
}

void recorder_stop(struct recorder *recorder)
{
	struct item *item;

	recorder->stopping = true;
	pthread_join(recorder->thread, NULL);
	while ((item = queue_pop(&recorder->queue)))
		item_free(item);
	history_close(&recorder->history);
	free(recorder->path);
}
