// SPDX-License-Identifier: GPL-2.0-or-later
/* From an input's values and units to a scan, whatever the source. */
#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#include "fieldlogd/journal.h"
#include "fieldlogd/source/worker.h"
#include "lib/models/reading.h"

#define DECIMALS_MAX 9
/* From this many of its last decimal on, the arithmetic of rounding would itself change a value. */
#define ROUNDED_STEPS_MAX 1e15

/* Protects every source's sets: a line's own thread and its devices' take turns at them. */
static pthread_mutex_t units_lock = PTHREAD_MUTEX_INITIALIZER;

static int corrected_decimals(const struct log_channel *channel, int decimals)
{
	if (channel->k != 1)
		decimals += 1 - (int)floor(log10(fabs(channel->k)));
	if (channel->b != 0)
		decimals = MAX(decimals, MIN(step_decimals(channel->b), MAX(decimals, 0) + 2));
	return MAX(decimals, 0);
}

/* Rounded to what the input resolves, which is also what makes it small in the history. */
void scan_set(struct item *scan, size_t index, unsigned int status, double value, int decimals)
{
	const struct log_channel *channel = &scan->source->channels[index];

	scan->notes[index].status = status;
	if (status != MODBUS_STATUS_OK)
		return;

	value = channel->k * value + channel->b;
	decimals = corrected_decimals(channel, decimals);
	if (decimals <= DECIMALS_MAX) {
		double power = modbus_power_of_ten(decimals);

		if (fabs(value * power) < ROUNDED_STEPS_MAX)
			value = rint(value * power) / power + 0.0;
	}

	scan->notes[index].decimals = MIN(decimals, READING_DECIMALS_MAX);
	if (isfinite(value))
		scan->values[index] = value;
	else
		scan->notes[index].status = MODBUS_STATUS_OVERFLOW;
}

void scan_deliver(struct item *scan, struct queue *queue)
{
	scan->source->failing = false;
	queue_push(queue, scan);
}

void source_fail(struct source *source, struct queue *queue)
{
	if (!atomic_exchange(&source->failing, true))
		queue_push(queue, item_scan(source, NULL));
}

/* A channel's own unit is only a text, which is easily taken for a request to convert. */
static void check_unit(const struct log_channel *channel, struct input_unit input)
{
	const struct modbus_unit *has = input.conversion, *given, *near;

	if (!channel->unit || !input.text || channel->k != 1 || channel->b != 0)
		return;

	given = modbus_unit_find(channel->unit, has->type, &near);
	if (given && (unit_size(given) != unit_size(has) || given->zero != has->zero))
		journal(LOG_WARNING,
			"%s: its input is in %s, and unit = %s does not convert it; give k and b, or leave the unit out",
			channel->record.name, input.text, channel->unit);
}

/* A device that comes back may have been described anew. Takes @set over. */
static struct unit_set *keep_if_new(struct source *source, struct unit_set *set)
{
	struct unit_set *last = source->unit_sets;

	if (last && !memcmp(last->units, set->units, source->count * sizeof(*set->units))) {
		free(set);
		return last;
	}

	for (size_t i = 0; last && i < source->count; i++) {
		if (strcmp(set->units[i], last->units[i]))
			journal(LOG_WARNING,
				"%s: its unit was '%s' and is now '%s', also for its limits",
				source->channels[i].record.name, last->units[i], set->units[i]);
	}
	set->older = last;
	source->unit_sets = set;
	return set;
}

struct unit_set *source_units(struct source *source, input_unit_fn *unit_of, const void *context)
{
	struct unit_set *set = calloc(1, sizeof(*set) + source->count * sizeof(*set->units));

	if (!set)
		return NULL;

	pthread_mutex_lock(&units_lock);
	for (size_t i = 0; i < source->count; i++) {
		struct input_unit input = unit_of(context, source, i);
		const char *before = source->unit_sets ? source->unit_sets->units[i] : "";

		check_unit(&source->channels[i], input);
		snprintf(set->units[i], sizeof(set->units[i]), "%s",
			 source->channels[i].unit ?:
				 input.text	  ?:
						    before);
	}
	set = keep_if_new(source, set);
	pthread_mutex_unlock(&units_lock);
	return set;
}
