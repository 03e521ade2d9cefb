// SPDX-License-Identifier: GPL-2.0-or-later
#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

#include "fieldlogd/journal.h"
#include "fieldlogd/recorder.h"
#include "lib/link/clock.h"
#include "lib/text/timestamp.h"

/* Well within the second that a kill may lose. */
#define COMMIT_US (500 * US_PER_MS)
#define UPKEEP_MAX_US (60 * US_PER_S)
#define UPKEEPS_PER_KEEP 4
#define UPKEEP_RETRY_US (5 * US_PER_S)

/**
 * struct shift - what the thread remembers between its rounds
 * @store_trouble: as it was last said
 * @tidy_trouble: likewise
 * @upkept_us: when the scans were last compacted; 0 to do it at once
 * @unfinished: there is more to prune or to shrink
 * @dropped: as it was last said
 * @health: its own copy
 */
struct shift {
	struct error store_trouble;
	struct error tidy_trouble;
	int64_t upkept_us;
	bool unfinished;
	u64 dropped;
	struct storage_health health;
};

static void store(struct recorder *recorder, struct shift *shift, bool last)
{
	struct storage *storage = &recorder->storage;
	struct error err;
	u64 dropped;
	int ret = storage_write(storage, &recorder->queue, last, &err);

	journal_trouble(&shift->store_trouble, "recording", ret ? &err : NULL);
	shift->health.failures += !!ret;
	if (storage->stored != shift->health.stored)
		shift->health.committed_us = timestamp_wall_us();
	shift->health.stored = storage->stored;

	queue_measure(&recorder->queue, &dropped);
	if (ret || dropped == shift->dropped)
		return;
	journal(LOG_ERR,
		"%" PRIu64 " scans or alarms could not be kept meanwhile; the history has a gap",
		dropped - shift->dropped);
	shift->dropped = dropped;
}

/* Scans are compacted early once they may take their part of the size limit. */
static bool upkeep_is_due(const struct history_limits *limits, const struct shift *shift)
{
	bool troubled = *shift->store_trouble.text || *shift->tidy_trouble.text;

	return !shift->upkept_us ||
	       limits->turnover_bytes > limits->max_bytes / HISTORY_SLACK_DIVISOR ||
	       clock_us() - shift->upkept_us > MIN(troubled ? UPKEEP_RETRY_US : UPKEEP_MAX_US,
						   limits->keep_us / UPKEEPS_PER_KEEP);
}

static void upkeep(struct storage *storage, struct shift *shift, bool last)
{
	bool due = last || upkeep_is_due(&storage->limits, shift);
	struct error err;
	int ret;

	if (!due && !shift->unfinished)
		return;

	ret = storage_tidy(storage, due, &err);
	shift->unfinished = ret > 0;
	/* A cause that also stops the recording has been said. */
	if (ret >= 0 || strcmp(err.text, shift->store_trouble.text))
		journal_trouble(&shift->tidy_trouble, "tidying the history", ret < 0 ? &err : NULL);
	if (due) {
		shift->upkept_us = clock_us();
		storage->limits.turnover_bytes = 0;
	}
}

static void publish(struct recorder *recorder, struct shift *shift)
{
	struct storage_health *health = &shift->health;

	health->trouble = *shift->store_trouble.text ? shift->store_trouble : shift->tidy_trouble;
	health->bytes = history_bytes(recorder->path);
	storage_notice(&recorder->storage, &health->notice);
	pthread_mutex_lock(&recorder->health_lock);
	recorder->health = *health;
	pthread_mutex_unlock(&recorder->health_lock);
}

static void take_limits(struct recorder *recorder, struct shift *shift)
{
	struct history_limits *limits = &recorder->storage.limits;
	int64_t keep_us = recorder->keep_us, max_bytes = recorder->max_bytes;

	if (keep_us != limits->keep_us || max_bytes != limits->max_bytes)
		shift->upkept_us = 0;
	limits->keep_us = keep_us;
	limits->max_bytes = max_bytes;
}

static void *record(void *argument)
{
	struct recorder *recorder = argument;
	struct shift shift = {};
	struct error err;
	bool last = false;

	while (!last) {
		int64_t due_us = clock_us() + COMMIT_US;

		last = recorder->stopping;
		take_limits(recorder, &shift);
		store(recorder, &shift, last);
		upkeep(&recorder->storage, &shift, last);
		publish(recorder, &shift);
		if (!recorder->stopping)
			clock_sleep_until(due_us);
	}

	/* Tidying may have made room. If an end cannot be stored, the next start gives it. */
	if (*shift.store_trouble.text)
		store(recorder, &shift, true);
	if (!*shift.store_trouble.text && storage_end_alarms(&recorder->storage, &err))
		journal(LOG_ERR, "cannot end the alarms in the history: %s", err.text);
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
	health->waiting_bytes = (int64_t)queue_measure(&recorder->queue, &health->dropped);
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
	recorder->storage = (struct storage){ .path = recorder->path,
					      .limits = { config->keep_us, config->max_bytes, 0 } };
	ret = storage_open(&recorder->storage, err);
	if (!ret || ret == -EIO || ret == -ENOSPC || ret == -EDQUOT || ret == -EROFS ||
	    ret == -EUCLEAN) {
		ret = -pthread_create(&recorder->thread, NULL, record, recorder);
		if (!ret)
			return 0;
		error_set(err, ret, "cannot start the recorder: %s", strerror(-ret));
	}
	storage_close(&recorder->storage);
	free(recorder->path);
	return ret;
}

void recorder_stop(struct recorder *recorder)
{
	struct item *item;
	size_t lost = 0;

	recorder->stopping = true;
	pthread_join(recorder->thread, NULL);
	for (; (item = queue_pop(&recorder->queue)); lost++)
		item_free(item);
	if (lost)
		journal(LOG_ERR, "%zu scans or alarms that waited in memory are lost", lost);
	storage_close(&recorder->storage);
	free(recorder->path);
}
