/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The history as the recorder's thread holds it: opened again, or anew, whenever that is needed. */
#ifndef FIELDLOGD_STORAGE_H
#define FIELDLOGD_STORAGE_H

#include "fieldlogd/queue.h"

/**
 * struct storage - a history, and what outlasts its being closed
 * @path: of the history
 * @limits: the caller keeps them up to date
 * @history: not open while its db is NULL
 * @known: the file at @path is the one that has this run's streams and alarms
 * @inode: of the file that was open last, or 0 if it is known to have changed
 * @run_base_us: that file's, so that closing it does not stop its running time
 * @stream_base: a unit_set's stream is its id plus this; one that is not above it is another file's
 * @stream_top: the highest that was given out
 * @mishap: the last time that the file was taken away, in words; else empty
 * @raised: the stored alarms that have no end yet, oldest first
 * @stored: scans and changes of alarms
 */
struct storage {
	const char *path;
	struct history_limits limits;
	struct history history;
	bool known;
	ino_t inode;
	int64_t run_base_us;
	int64_t stream_base;
	int64_t stream_top;
	struct error mishap;
	struct item *raised;
	u64 stored;
};

/* Does nothing if it is open. A damaged history is set aside; if it cannot be, that is -EUCLEAN. */
int storage_open(struct storage *storage, struct error *err);
/* For good, whether it is open or not. */
void storage_close(struct storage *storage);
/* Stores all that is in @queue, or leaves all of it there. The @last time, the log has no limit. */
int storage_write(struct storage *storage, struct queue *queue, bool last, struct error *err);
/* Compacts, prunes and shrinks. Returns 1 if there is more to do. */
int storage_tidy(struct storage *storage, bool compact, struct error *err);
/* Alarms that are still raised get their end. */
int storage_end_alarms(struct storage *storage, struct error *err);
/* What its owner should know although it works; else empty. */
void storage_notice(const struct storage *storage, struct error *notice);

#endif
