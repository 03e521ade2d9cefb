/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A thread for each IIO device and each line, so that one which is slow or missing holds up no
 * other.
 */
#ifndef FIELDLOGD_SOURCE_H
#define FIELDLOGD_SOURCE_H

#include "fieldlogd/queue.h"

/* Their scans go to @queue. One that cannot be started says so, and is lost. */
void sources_start(struct config *config, struct queue *queue);
/* Has the threads of @config end. */
void sources_retire(struct config *config);
/* Gives the threads of retired configurations some seconds to let go of their devices. */
void sources_await(void);

#endif
