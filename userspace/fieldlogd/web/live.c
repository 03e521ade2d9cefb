// SPDX-License-Identifier: GPL-2.0-or-later
/* /api/live: the recorder's picture as JSON. */
#include <math.h>

#include "fieldlogd/web/web.h"
#include "lib/link/clock.h"

/* Each takes both over, and gives NULL if either is. */
static json_t *with_item(json_t *array, json_t *item)
{
	if (!json_array_append_new(array, item))
		return array;
	json_decref(array);
	return NULL;
}

static json_t *with_member(json_t *object, const char *key, json_t *value)
{
	if (!json_object_set_new(object, key, value))
		return object;
	json_decref(object);
	return NULL;
}

static json_t *trouble(const char *text)
{
	return text && *text ? web_text(text) : json_null();
}

json_t *web_limits(const double *limits)
{
	json_t *set = json_object();

	for (enum alarm_kind kind = 0; kind < ALARM_LIMITS; kind++) {
		if (!isnan(limits[kind]))
			set = with_member(set, alarm_names[kind], outlet_number(limits[kind]));
	}
	return set;
}

static json_t *describe_alarms(const struct live_channel *channel)
{
	json_t *raised = json_array();

	for (enum alarm_kind kind = 0; kind < ALARM_KINDS; kind++) {
		if (channel->raised[kind])
			raised = with_item(
				raised, json_pack("{s:s s:o}", "alarm", alarm_names[kind], "since",
						  outlet_time(channel->raised_us[kind])));
	}
	return raised;
}

static json_t *describe_channel(const struct live_channel *channel)
{
	struct choice state = CHOICES(channel->states);
	bool good = isfinite(channel->value);

	return json_pack("{s:o s:o s:o s:i s:o* s:o s:s s:s* s:o s:o s:o}", "name",
			 web_text(channel->name), "label", web_text(channel->label), "value",
			 outlet_number(channel->value), "decimals", channel->decimals, "state",
			 good && choice_find(&state, channel->value) ? web_text(state.name) : NULL,
			 "unit", web_text(channel->unit), "status", status_name(channel->status),
			 "fault", good ? NULL : status_words(channel->status), "time",
			 outlet_time(channel->time_us), "limits", web_limits(channel->limits),
			 "alarms", describe_alarms(channel));
}

static json_t *describe_source(const struct live_source *source)
{
	json_t *channels = json_array();

	for (size_t i = 0; i < source->count; i++)
		channels = with_item(channels, describe_channel(&source->channels[i]));
	return json_pack("{s:o s:b s:o s:o s:o s:I s:I s:o}", "name", web_text(source->name), "up",
			 source->up, "trouble", trouble(source->trouble), "rate",
			 outlet_number(source->rate_hz), "timeout",
			 outlet_number((double)source->timeout_us / US_PER_S), "scans",
			 (json_int_t)source->scans, "failures", (json_int_t)source->failures,
			 "channels", channels);
}

static json_t *describe_outputs(const struct live *live)
{
	json_t *outputs = json_array();

	for (const struct live_output *output = live->outputs;
	     output < live->outputs + live->output_count; output++)
		outputs = with_item(outputs,
				    json_pack("{s:o s:b s:o}", "name", web_text(output->name), "on",
					      output->on, "trouble", trouble(output->trouble)));
	return outputs;
}

static json_t *describe_storage(const struct storage_health *storage)
{
	return json_pack("{s:o s:o s:o s:I s:I s:I s:I s:I s:I}", "trouble",
			 trouble(storage->trouble.text), "notice", trouble(storage->notice.text),
			 "committed", outlet_time(storage->committed_us), "bytes",
			 (json_int_t)storage->bytes, "max_bytes", (json_int_t)storage->max_bytes,
			 "waiting_bytes", (json_int_t)storage->waiting_bytes, "stored",
			 (json_int_t)storage->stored, "dropped", (json_int_t)storage->dropped,
			 "failures", (json_int_t)storage->failures);
}

static json_t *describe_outlets(const struct live *live)
{
	json_t *outlets = json_array();

	for (const struct live_outlet *outlet = live->outlets;
	     outlet < live->outlets + live->outlet_count; outlet++)
		outlets = with_item(outlets, json_pack("{s:s s:o s:I s:I}", "name", outlet->name,
						       "trouble", trouble(outlet->trouble.text),
						       "sent", (json_int_t)outlet->sent, "unsent",
						       (json_int_t)outlet->unsent));
	return outlets;
}

/* Source by source, because a tree of all channels takes ten times the memory of its text. */
int web_put_live(const struct live *live, FILE *out, struct error *err)
{
	int ret = web_open_list(
		out,
		json_pack("{s:o s:o s:I s:o s:o s:o}", "time", outlet_time(live->time_us),
			  "started", outlet_time(live->started_us), "generation",
			  (json_int_t)live->generation, "outputs", describe_outputs(live),
			  "storage", describe_storage(&live->storage), "outlets",
			  describe_outlets(live)),
		"sources", err);

	for (size_t i = 0; i < live->source_count && !ret; i++)
		ret = web_put_item(out, i, describe_source(&live->sources[i]), err);
	web_close_list(out);
	return ret;
}
