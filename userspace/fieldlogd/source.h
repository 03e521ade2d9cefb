/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A thread for each source, so that one which is slow or missing holds up no other. */
#ifndef FIELDLOGD_SOURCE_H
#define FIELDLOGD_SOURCE_H

#include "fieldlogd/queue.h"
#include "lib/iio/reader.h"
#include "lib/link/link.h"

/**
 * struct feed - a source as its thread sees it
 * @source: its configuration
 * @inputs: the IIO inputs' names
 * @reader: for IIO. For TC-ASCII too, its channels and time take the scan.
 * @link: for TC-ASCII
 * @due_us: for TC-ASCII: when to ask next
 * @trouble: for TC-ASCII: why the last scan lacks values; empty if it does not
 */
struct feed {
	struct source *source;
	const char **inputs;
	struct reader reader;
	struct link *link;
	int64_t due_us;
	struct error trouble;
};

/* Its scans go to @queue until its configuration is retired. */
int source_start(struct source *source, struct queue *queue, struct error *err);
/* Gives the threads of retired configurations a few seconds to let go of their devices. */
void sources_await(void);

/* source-tcascii.c: as reader_open(), reader_next() and reader_close(). */
int indicator_open(struct feed *feed, struct error *err);
int indicator_next(struct feed *feed, struct error *err);
void indicator_close(struct feed *feed);

#endif
