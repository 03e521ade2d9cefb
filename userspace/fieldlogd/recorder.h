/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The thread that writes the history, so that a slow or full disk never holds up an alarm. */
#ifndef FIELDLOGD_RECORDER_H
#define FIELDLOGD_RECORDER_H

#include "fieldlogd/storage.h"

/**
 * struct storage_health - how the history is doing. The counts are since the start.
 * @trouble: why nothing, or not all, is being stored; else empty
 * @notice: what its owner should know although it works, such as that a damaged file was set aside
 * @committed_us: the wall clock at the last commit; 0 before the first
 * @bytes: of the file and its log
 * @max_bytes: its limit
 * @waiting_bytes: in memory
 * @stored: scans and changes of alarms
 * @dropped: those that were lost
 * @failures: commits that failed
 */
struct storage_health {
	struct error trouble;
	struct error notice;
	int64_t committed_us;
	int64_t bytes;
	int64_t max_bytes;
	int64_t waiting_bytes;
	u64 stored;
	u64 dropped;
	u64 failures;
};

/**
 * struct recorder - the writer
 * @queue: what is to be stored; it stays there until it has been
 * @keep_us: set by the main thread, like the next two
 * @max_bytes: see above
 * @stopping: store what there is, and end
 * @health_lock: protects @health, and is never held during I/O
 * @health: as the thread last saw it
 * @thread: it alone uses what follows
 * @path: of the history
 * @storage: that history
 */
struct recorder {
	struct queue queue;
	atomic_int_least64_t keep_us;
	atomic_int_least64_t max_bytes;
	atomic_bool stopping;
	pthread_mutex_t health_lock;
	struct storage_health health;
	pthread_t thread;
	char *path;
	struct storage storage;
};

/* Fails if the file is not for us to write. A full or failing disk, or damage, is left to the thread. */
int recorder_start(struct recorder *recorder, const struct config *config, struct error *err);
void recorder_set_limits(struct recorder *recorder, const struct config *config);
void recorder_health(struct recorder *recorder, struct storage_health *health);
void recorder_stop(struct recorder *recorder);

#endif
