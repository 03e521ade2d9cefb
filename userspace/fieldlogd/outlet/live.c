// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>
#include <stdlib.h>

#include "fieldlogd/journal.h"
#include "fieldlogd/outlet/live.h"
#include "lib/link/clock.h"
#include "lib/text/timestamp.h"

/* Protects @newest, for as long as it takes to count one more user. */
static pthread_mutex_t newest_lock = PTHREAD_MUTEX_INITIALIZER;
static struct live *newest;

struct live *live_get(void)
{
	struct live *live;

	pthread_mutex_lock(&newest_lock);
	live = newest && clock_us() - newest->taken_us <= LIVE_AGE_MAX_US ? newest : NULL;
	if (live)
		live->users++;
	pthread_mutex_unlock(&newest_lock);
	return live;
}

void live_put(struct live *live)
{
	if (!live || --live->users)
		return;

	for (size_t i = 0; i < live->source_count; i++)
		free(live->sources[i].trouble);
	for (size_t i = 0; i < live->output_count; i++)
		free(live->outputs[i].trouble);
	free(live->channels);
	free(live->sources);
	free(live->outputs);
	config_put(live->config);
	free(live);
}

static struct live_channel picture_channel(const struct source *source,
					   const struct log_channel *channel)
{
	const char *name = channel->record.name;
	size_t prefix = strlen(source->name);
	struct live_channel shown = {
		.name = name,
		.label = !strncmp(name, source->name, prefix) && name[prefix] == '/' ?
				 name + prefix + 1 :
				 name,
		.value = channel->value,
		.status = channel->note.status,
		.decimals = channel->note.decimals,
		.states = channel->states,
		.time_us = source->time_us,
	};

	memcpy(shown.unit, channel->record.unit, sizeof(shown.unit));
	memcpy(shown.limits, channel->rules.limits, sizeof(shown.limits));
	for (enum alarm_kind kind = 0; kind < ALARM_KINDS; kind++) {
		shown.raised[kind] = channel->alarms[kind].active;
		shown.raised_us[kind] = shown.raised[kind] ? channel->alarms[kind].last.time_us : 0;
	}
	return shown;
}

/* While a line is down, what its modules last suffered from is old news. */
static char *source_trouble(const struct source *source)
{
	char *own = journal_trouble_copy(&source->trouble);
	char *line = source->line ? journal_trouble_copy(&source->line->trouble) : NULL;

	if (line && (!own || source->failing)) {
		free(own);
		return line;
	}
	free(line);
	return own ?: source->lost ? strdup("no scan has come within its timeout") : NULL;
}

static void add_source(struct live *live, const struct source *source)
{
	live->sources[live->source_count++] = (struct live_source){
		.name = source->name,
		.channels = live->channels + live->channel_count,
		.count = source->count,
		.rate_hz = source->pace.rate_hz,
		.timeout_us = source->pace.timeout_us,
		.up = source->up,
		.trouble = source_trouble(source),
		.scans = source->scans,
		.failures = source->failures,
	};
	for (size_t i = 0; i < source->count; i++)
		live->channels[live->channel_count++] = picture_channel(source,
									&source->channels[i]);
}

struct live *live_make(struct config *config)
{
	struct live *live = calloc(1, sizeof(*live));

	if (!live)
		return NULL;

	live->users = 1;
	live->config = config_get(config);
	live->channels = reallocarray(NULL, config->channel_count, sizeof(*live->channels));
	live->sources = calloc(config->source_count, sizeof(*live->sources));
	live->outputs = calloc(config->output_count + 1, sizeof(*live->outputs));
	if (!live->channels || !live->sources || !live->outputs) {
		live_put(live);
		return NULL;
	}

	live->generation = config->generation;
	live->history_path = config->history_path;
	for (size_t i = 0; i < config->source_count; i++)
		add_source(live, &config->sources[i]);
	for (size_t i = 0; i < config->output_count; i++) {
		const struct alarm_output *output = &config->outputs[i];

		live->outputs[live->output_count++] = (struct live_output){
			output->name, output->on, journal_trouble_copy(&output->trouble)
		};
	}
	return live;
}

void live_publish(struct live *live)
{
	static int64_t started_us;
	static u64 serial;
	struct live *old;

	if (live) {
		live->serial = ++serial;
		live->taken_us = clock_us();
		live->time_us = timestamp_wall_us();
		started_us = started_us ?: live->time_us;
		live->started_us = started_us;
	}

	pthread_mutex_lock(&newest_lock);
	old = newest;
	newest = live;
	pthread_mutex_unlock(&newest_lock);
	live_put(old);
}
