/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Between the files that read the sources. */
#ifndef FIELDLOGD_WORKER_H
#define FIELDLOGD_WORKER_H

#include "fieldlogd/queue.h"

/**
 * struct worker - a thread
 * @config: it runs until that is retired
 * @queue: where its scans go
 * @source: its IIO device; or NULL, and then
 * @line: is its line
 * @next: among those that run
 */
struct worker {
	struct config *config;
	struct queue *queue;
	struct source *source;
	struct log_line *line;
	struct worker *next;
};

/* worker.c */

/* Takes a copy. A failure goes to the journal. */
void worker_start(struct worker worker);

/* device.c and line.c. Each reads until something fails, and returns whether any scan came. */

bool device_run(const struct worker *worker);
bool line_run(const struct worker *worker);
/* Sets the outputs of a retired line, if it was not open to do so. */
void line_finish(const struct worker *worker);

/* scan.c */

/* What a channel's value comes in. @text is NULL if that is not known. */
struct input_unit {
	const char *text;
	const struct modbus_unit *conversion;
};

typedef struct input_unit input_unit_fn(const void *context, const struct source *source,
					size_t index);

/* The units of the scans that follow; NULL without memory. */
struct unit_set *source_units(struct source *source, input_unit_fn *unit_of, const void *context);
/* Corrects an input's value, which counts only with MODBUS_STATUS_OK, and puts it in @scan. */
void scan_set(struct item *scan, size_t index, unsigned int status, double value, int decimals);
/* Takes @scan over. */
void scan_deliver(struct item *scan, struct queue *queue);
/* Marks the start of a gap, unless it is failing already. */
void source_fail(struct source *source, struct queue *queue);

#endif
