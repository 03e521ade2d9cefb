// SPDX-License-Identifier: GPL-2.0-or-later
/* The threads' lives: their start, their retries, and the handover at a reload. */
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/param.h>

#include "fieldlogd/journal.h"
#include "fieldlogd/source/source.h"
#include "fieldlogd/source/worker.h"
#include "lib/link/clock.h"

#define RETRY_MIN_US (250 * US_PER_MS)
#define RETRY_MAX_US (4 * US_PER_S)
#define WAIT_STEP_US (50 * US_PER_MS)
#define AWAIT_US (3 * US_PER_S)
/* A line may still have to set its outputs, behind a module that is silent. */
#define AWAIT_LINE_US (20 * US_PER_S)
#define STACK_BYTES (512U << 10)

/* Protects the list of those that run. */
static pthread_mutex_t workers_lock = PTHREAD_MUTEX_INITIALIZER;
static struct worker *workers;

static bool same_origin(const struct worker *a, const struct worker *b)
{
	if (a->line || b->line)
		return a->line && b->line && !strcmp(a->line->bus.port, b->line->bus.port);
	return !strcmp(a->source->device ?: a->source->name,
		       b->source->device ?: b->source->name) &&
	       !strcmp(a->source->uri ?: "", b->source->uri ?: "");
}

/* After a reload, the thread that had the device or the port must have let go of it. */
static bool preceded(const struct worker *worker)
{
	bool found = false;

	pthread_mutex_lock(&workers_lock);
	for (const struct worker *other = workers; other && !found; other = other->next)
		found = other->config->generation < worker->config->generation &&
			same_origin(worker, other);
	pthread_mutex_unlock(&workers_lock);
	return found;
}

static void retire(struct worker *worker)
{
	struct worker **link = &workers;

	pthread_mutex_lock(&workers_lock);
	while (*link != worker)
		link = &(*link)->next;
	*link = worker->next;
	pthread_mutex_unlock(&workers_lock);

	config_put(worker->config);
	free(worker);
}

static void *work(void *argument)
{
	struct worker *worker = argument;
	int64_t retry_us = RETRY_MIN_US, due_us = 0;

	while (!worker->config->retired) {
		if (clock_us() < due_us || preceded(worker)) {
			clock_sleep_until(clock_us() + WAIT_STEP_US);
			continue;
		}
		retry_us = (worker->line ? line_run : device_run)(worker) ?
				   RETRY_MIN_US :
				   MIN(2 * retry_us, RETRY_MAX_US);
		due_us = clock_us() + retry_us;
	}

	if (worker->line) {
		while (preceded(worker))
			clock_sleep_until(clock_us() + WAIT_STEP_US);
		line_finish(worker);
	}
	retire(worker);
	return NULL;
}

static int launch(struct worker *worker)
{
	pthread_attr_t attributes;
	pthread_t thread;
	int ret;

	config_get(worker->config);
	pthread_mutex_lock(&workers_lock);
	worker->next = workers;
	workers = worker;
	pthread_mutex_unlock(&workers_lock);

	pthread_attr_init(&attributes);
	pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
	pthread_attr_setstacksize(&attributes, STACK_BYTES);
	ret = pthread_create(&thread, &attributes, work, worker);
	pthread_attr_destroy(&attributes);
	if (ret)
		retire(worker);
	return ret;
}

void worker_start(struct worker worker)
{
	struct worker *copy = malloc(sizeof(*copy));
	int ret = ENOMEM;

	if (copy) {
		*copy = worker;
		ret = launch(copy);
	}
	if (ret)
		journal(LOG_ERR, "cannot start source %s: %s",
			worker.line ? worker.line->name : worker.source->name, strerror(ret));
}

void sources_start(struct config *config, struct queue *queue)
{
	for (size_t i = 0; i < config->line_count; i++)
		worker_start((struct worker){ config, queue, .line = config->lines[i] });
	for_each_source(source, config) {
		if (!source->line)
			worker_start((struct worker){ config, queue, .source = source });
	}
}

void sources_retire(struct config *config)
{
	config->retired = true;
	for (size_t i = 0; i < config->line_count; i++)
		eventfd_write(config->lines[i]->wake_fd, 1);
}

/* How long those that still run deserve to be waited for. */
static int64_t patience_us(void)
{
	int64_t most_us = 0;

	pthread_mutex_lock(&workers_lock);
	for (const struct worker *worker = workers; worker; worker = worker->next)
		most_us = MAX(most_us, worker->line && worker->config->output_count ?
					       AWAIT_LINE_US :
					       AWAIT_US);
	pthread_mutex_unlock(&workers_lock);
	return most_us;
}

void sources_await(void)
{
	int64_t since_us = clock_us();

	while (clock_us() - since_us < patience_us())
		clock_sleep_until(clock_us() + WAIT_STEP_US);
}
