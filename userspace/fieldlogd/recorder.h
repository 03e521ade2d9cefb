/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The thread that writes the history, so that a slow or full disk never holds up an alarm. */
#ifndef FIELDLOGD_RECORDER_H
#define FIELDLOGD_RECORDER_H

#include "fieldlogd/queue.h"

/**
 * struct recorder - the writer
 * @queue: what is to be stored; it stays there until it has been
 * @keep_us: set by the main thread, like the next two
 * @max_bytes: see above
 * @stopping: store what there is, and end
 * @thread: it alone uses what follows
 * @path: of the history
 * @history: not open while its db is NULL
 */
struct recorder {
	struct queue queue;
	atomic_int_least64_t keep_us;
	atomic_int_least64_t max_bytes;
	atomic_bool stopping;
	pthread_t thread;
	char *path;
	struct history history;
};

/* Fails if the file is not for us to write. A full or failing disk is left to the thread. */
int recorder_start(struct recorder *recorder, const struct config *config, struct error *err);
void recorder_set_limits(struct recorder *recorder, const struct config *config);
void recorder_stop(struct recorder *recorder);

#endif
