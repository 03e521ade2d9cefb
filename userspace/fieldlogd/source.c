// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#include "fieldlogd/journal.h"
#include "fieldlogd/source.h"

#define RETRY_MIN_US (250 * US_PER_MS)
#define RETRY_MAX_US (4 * US_PER_S)
#define WAIT_STEP_US (50 * US_PER_MS)
#define AWAIT_US (3 * US_PER_S)
#define STACK_BYTES (512U << 10)
#define DECIMALS_MAX 9
/* From this many of its last decimal on, the arithmetic of rounding would itself change a value. */
#define ROUNDED_STEPS_MAX 1e15
/* Another board's clock may drift against ours by one part in this many, or be stepped. */
#define DRIFT_DIVISOR 1000
#define CLOCK_STEP_US (15 * US_PER_S)

/**
 * struct worker - a source's thread
 * @next: in @workers
 * @feed: what it reads
 * @queue: where its scans go
 * @skew_us: our clock less the device's: the least that has been seen, since delays only add
 * @skew_at_us: when that was worked out; 0 before
 * @said: its last trouble
 */
struct worker {
	struct worker *next;
	struct feed feed;
	struct queue *queue;
	int64_t skew_us;
	int64_t skew_at_us;
	struct error said;
};

/* Protects the list of those that run, newest first. */
static pthread_mutex_t workers_lock = PTHREAD_MUTEX_INITIALIZER;
static struct worker *workers;

/* Rounded to what the input resolves, which is also what makes it small in the history. */
static double correct(const struct log_channel *channel, const struct reader_channel *input)
{
	double value = channel->k * input->value + channel->b;
	int decimals = input->decimals;

	if (channel->k != 1)
		decimals += 1 - (int)floor(log10(fabs(channel->k)));
	if (channel->b != 0)
		decimals = MAX(decimals, MIN(step_decimals(channel->b), MAX(decimals, 0) + 2));
	if (decimals <= DECIMALS_MAX) {
		double power = modbus_power_of_ten(MAX(decimals, 0));

		if (fabs(value * power) < ROUNDED_STEPS_MAX)
			value = rint(value * power) / power + 0.0;
	}
	return isfinite(value) ? value : NAN;
}

/* Another board's timestamps keep their spacing, but are moved onto our clock. */
static int64_t our_time(struct worker *worker, int64_t now_us)
{
	int64_t time_us = worker->feed.reader.time_ns / 1000;
	int64_t seen_us = now_us - time_us;

	if (!worker->feed.source->uri)
		return time_us;

	worker->skew_us += (clock_us() - worker->skew_at_us) / DRIFT_DIVISOR;
	if (!worker->skew_at_us || seen_us < worker->skew_us ||
	    seen_us > worker->skew_us + CLOCK_STEP_US)
		worker->skew_us = seen_us;
	worker->skew_at_us = clock_us();
	return time_us + worker->skew_us;
}

static const char *unit_of(const struct feed *feed, size_t index)
{
	const struct log_channel *channel = &feed->source->channels[index];

	return channel->unit ?: feed->reader.channels[index].unit;
}

/* A channel's own unit is only a text, which is easily taken for a request to convert. */
static void check_unit(const struct log_channel *channel, const struct reader_channel *input)
{
	const struct modbus_unit *has = input->conversion, *near;
	const struct modbus_unit *given =
		channel->unit ? modbus_unit_find(channel->unit, has->type, &near) : NULL;

	if (given && channel->k == 1 && channel->b == 0 &&
	    (unit_size(given) != unit_size(has) || given->zero != has->zero))
		journal(LOG_WARNING,
			"%s: its input is in %s, and unit = %s does not convert it; give k and b, or leave the unit out",
			channel->record.name, input->unit, channel->unit);
}

/* A device that comes back may have been described anew. Returns NULL without memory. */
static struct unit_set *take_units(const struct feed *feed)
{
	struct source *source = feed->source;
	struct unit_set *set = source->unit_sets;
	size_t same = 0;

	while (set && same < source->count && !strcmp(set->units[same], unit_of(feed, same)))
		same++;
	if (set && same == source->count)
		return set;

	set = calloc(1, sizeof(*set) + source->count * sizeof(*set->units));
	if (!set)
		return NULL;

	for (size_t i = 0; i < source->count; i++) {
		snprintf(set->units[i], sizeof(set->units[i]), "%s", unit_of(feed, i));
		if (source->unit_sets && strcmp(set->units[i], source->unit_sets->units[i]))
			journal(LOG_WARNING,
				"%s: its unit was '%s' and is now '%s', also for its limits",
				source->channels[i].record.name, source->unit_sets->units[i],
				set->units[i]);
	}
	set->older = source->unit_sets;
	source->unit_sets = set;
	return set;
}

static void deliver(struct worker *worker, struct unit_set *units)
{
	const struct reader *reader = &worker->feed.reader;
	struct source *source = worker->feed.source;
	struct item *scan = item_scan(source, units);

	if (!scan)
		return;

	scan->time_us = our_time(worker, scan->time_us);
	scan->excused = reader->gap;
	for (size_t i = 0; i < source->count; i++) {
		scan->values[i] = correct(&source->channels[i], &reader->channels[i]);
		scan->notes[i].decimals = MAX(reader->channels[i].decimals, 0);
		scan->notes[i].status = isnan(scan->values[i]) ? reader->channels[i].status ?:
								 MODBUS_STATUS_NO_VALUE :
								 MODBUS_STATUS_OK;
	}
	queue_push(worker->queue, scan);
}

static int open_feed(struct feed *feed, struct error *err)
{
	const struct source *source = feed->source;
	const struct reader_config config = {
		source->uri,
		source->device,
		feed->inputs,
		source->count,
		source->rate_hz,
		source->poll,
		.cancel = &source->config->retired,
	};

	return source->device ? reader_open(&feed->reader, &config, err) :
				indicator_open(feed, err);
}

/* Returns whether any scan came. */
static bool run_feed(struct worker *worker, const char *subject)
{
	struct feed *feed = &worker->feed;
	struct source *source = feed->source;
	struct unit_set *units = NULL;
	struct error err;
	int ret = open_feed(feed, &err);

	while (!ret && !source->config->retired) {
		ret = source->device ? reader_next(&feed->reader, &err) :
				       indicator_next(feed, &err);
		if (ret)
			break;
		for (size_t i = 0; !units && i < source->count; i++)
			check_unit(&source->channels[i], &feed->reader.channels[i]);
		units = units ?: take_units(feed);
		if (units)
			deliver(worker, units);
		journal_trouble(&worker->said, subject,
				*feed->trouble.text ? &feed->trouble : NULL);
	}
	if (!source->config->retired) {
		journal_trouble(&worker->said, subject, &err);
		if (units)
			queue_push(worker->queue, item_scan(source, units));
	}

	if (source->device)
		reader_close(&feed->reader);
	else
		indicator_close(feed);
	return units;
}

/* After a reload, the thread that had the device must have let go of it. */
static bool preceded(const struct worker *worker)
{
	const struct worker *other;

	pthread_mutex_lock(&workers_lock);
	for (other = worker->next;
	     other && !source_same_origin(worker->feed.source, other->feed.source);)
		other = other->next;
	pthread_mutex_unlock(&workers_lock);
	return other;
}

static void retire(struct worker *worker)
{
	struct worker **link = &workers;

	pthread_mutex_lock(&workers_lock);
	while (*link != worker)
		link = &(*link)->next;
	*link = worker->next;
	pthread_mutex_unlock(&workers_lock);

	config_put(worker->feed.source->config);
	free(worker->feed.inputs);
	free(worker);
}

static void *work(void *argument)
{
	struct worker *worker = argument;
	const struct source *source = worker->feed.source;
	int64_t retry_us = RETRY_MIN_US, due_us = 0;
	char subject[2 * HISTORY_NAME_SIZE];

	snprintf(subject, sizeof(subject), "source %s", source->name);
	while (!source->config->retired) {
		if (clock_us() < due_us || preceded(worker)) {
			clock_sleep_until(clock_us() + WAIT_STEP_US);
			continue;
		}
		retry_us = run_feed(worker, subject) ? RETRY_MIN_US :
						       MIN(2 * retry_us, RETRY_MAX_US);
		due_us = clock_us() + retry_us;
	}
	retire(worker);
	return NULL;
}

int source_start(struct source *source, struct queue *queue, struct error *err)
{
	struct worker *worker = calloc(1, sizeof(*worker));
	const char **inputs = calloc(source->count, sizeof(*inputs));
	pthread_attr_t attributes;
	pthread_t thread;
	int ret;

	if (!worker || !inputs) {
		free(worker);
		free(inputs);
		return error_set(err, -ENOMEM, "out of memory");
	}
	for (size_t i = 0; i < source->count; i++)
		inputs[i] = source->channels[i].input;
	worker->feed.source = source;
	worker->feed.inputs = inputs;
	worker->queue = queue;
	config_get(source->config);

	pthread_mutex_lock(&workers_lock);
	worker->next = workers;
	workers = worker;
	pthread_mutex_unlock(&workers_lock);

	pthread_attr_init(&attributes);
	pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
	pthread_attr_setstacksize(&attributes, STACK_BYTES);
	ret = pthread_create(&thread, &attributes, work, worker);
	pthread_attr_destroy(&attributes);
	if (!ret)
		return 0;

	retire(worker);
	return error_set(err, -ret, "cannot start source %s: %s", source->name, strerror(ret));
}

void sources_await(void)
{
	int64_t deadline_us = clock_us() + AWAIT_US;
	bool running = true;

	while (running && clock_us() < deadline_us) {
		clock_sleep_until(clock_us() + WAIT_STEP_US);
		pthread_mutex_lock(&workers_lock);
		running = workers;
		pthread_mutex_unlock(&workers_lock);
	}
}
