// SPDX-License-Identifier: GPL-2.0-or-later
/* /metrics: the recorder's picture in Prometheus's text format, one family after another. */
#include <math.h>

#include "fieldlogd/web/web.h"
#include "lib/history/report.h"
#include "lib/link/clock.h"

/* The labels of a sample: a name, its text, the next name and so on. */
#define LABELS(...) ((const char *const[]){ __VA_ARGS__, NULL })

/* @family is the one that was begun last. */
struct sheet {
	FILE *out;
	const char *family;
};

static void begin(struct sheet *sheet, const char *family, const char *help)
{
	const char *suffix = strrchr(family, '_');

	sheet->family = family;
	fprintf(sheet->out, "# HELP fieldiio_%s %s\n# TYPE fieldiio_%s %s\n", family, help, family,
		suffix && !strcmp(suffix, "_total") ? "counter" : "gauge");
}

static void put_label(FILE *out, const char *name, const char *text)
{
	fprintf(out, "%s=\"", name);
	for (; *text; text++) {
		if (strchr("\\\"\n", *text))
			putc_unlocked('\\', out);
		putc_unlocked(*text == '\n' ? 'n' : *text, out);
	}
	putc_unlocked('"', out);
}

/* What is no number has no line. @labels may be NULL. */
static void put(const struct sheet *sheet, const char *const *labels, double value)
{
	if (!isfinite(value))
		return;

	fprintf(sheet->out, "fieldiio_%s", sheet->family);
	for (size_t i = 0; labels && labels[i]; i += 2) {
		fputc(i ? ',' : '{', sheet->out);
		put_label(sheet->out, labels[i], labels[i + 1]);
	}
	fprintf(sheet->out, "%s %.*g\n", labels ? "}" : "", history_digits(value), value);
}

static void put_single(struct sheet *sheet, const char *family, const char *help, double value)
{
	begin(sheet, family, help);
	put(sheet, NULL, value);
}

static void put_channels(struct sheet *sheet, const struct live *live)
{
	const struct live_channel *channel, *end = live->channels + live->channel_count;

	begin(sheet, "value", "A channel's value, absent while there is no good one.");
	for (channel = live->channels; channel < end; channel++)
		put(sheet, LABELS("channel", channel->name, "unit", channel->unit), channel->value);

	begin(sheet, "fault", "1 while a channel has no value, with the cause as its status.");
	for (channel = live->channels; channel < end; channel++) {
		if (!isfinite(channel->value))
			put(sheet,
			    LABELS("channel", channel->name, "status",
				   status_name(channel->status)),
			    1);
	}

	begin(sheet, "alarm", "1 while an alarm is raised.");
	for (channel = live->channels; channel < end; channel++) {
		for (enum alarm_kind kind = 0; kind < ALARM_KINDS; kind++) {
			if (kind == ALARM_FAULT || !isnan(channel->limits[kind]))
				put(sheet,
				    LABELS("channel", channel->name, "alarm", alarm_names[kind]),
				    channel->raised[kind]);
		}
	}

	begin(sheet, "limit", "The limit of an alarm, in its channel's unit.");
	for (channel = live->channels; channel < end; channel++) {
		for (enum alarm_kind kind = 0; kind < ALARM_LIMITS; kind++)
			put(sheet, LABELS("channel", channel->name, "alarm", alarm_names[kind]),
			    channel->limits[kind]);
	}
}

static void put_sources(struct sheet *sheet, const struct live *live)
{
	const struct live_source *source, *end = live->sources + live->source_count;

	begin(sheet, "source_up", "1 if a source's last scan came in time and was answered.");
	for (source = live->sources; source < end; source++)
		put(sheet, LABELS("source", source->name), source->up);
	begin(sheet, "source_scans_total", "A source's scans.");
	for (source = live->sources; source < end; source++)
		put(sheet, LABELS("source", source->name), (double)source->scans);
	begin(sheet, "source_failures_total", "Unanswered scans, and times that it was lost.");
	for (source = live->sources; source < end; source++)
		put(sheet, LABELS("source", source->name), (double)source->failures);
}

static void put_outputs(struct sheet *sheet, const struct live *live)
{
	const struct live_output *output, *end = live->outputs + live->output_count;

	begin(sheet, "output_on", "1 while an output's alarms want it on.");
	for (output = live->outputs; output < end; output++)
		put(sheet, LABELS("output", output->name), output->on);
	begin(sheet, "output_up", "0 while an output's line cannot be set.");
	for (output = live->outputs; output < end; output++)
		put(sheet, LABELS("output", output->name), !output->trouble);
}

static void put_outlets(struct sheet *sheet, const struct live *live)
{
	const struct live_outlet *outlet, *end = live->outlets + live->outlet_count;

	begin(sheet, "outlet_up", "0 while the web server or MQTT has trouble.");
	for (outlet = live->outlets; outlet < end; outlet++)
		put(sheet, LABELS("outlet", outlet->name), !*outlet->trouble.text);
	begin(sheet, "outlet_sent_total", "Messages that were sent, or requests that were served.");
	for (outlet = live->outlets; outlet < end; outlet++)
		put(sheet, LABELS("outlet", outlet->name), (double)outlet->sent);
	begin(sheet, "outlet_unsent_total", "Messages that were given up, or refused requests.");
	for (outlet = live->outlets; outlet < end; outlet++)
		put(sheet, LABELS("outlet", outlet->name), (double)outlet->unsent);
}

static double seconds(int64_t time_us)
{
	return time_us ? (double)time_us / US_PER_S : NAN;
}

static void put_storage(struct sheet *sheet, const struct storage_health *storage)
{
	put_single(sheet, "storage_up", "0 while not everything is being stored.",
		   !*storage->trouble.text);
	put_single(sheet, "storage_notice", "1 while the storage has a notice for its owner.",
		   !!*storage->notice.text);
	put_single(sheet, "storage_commit_time_seconds", "The time of the last commit.",
		   seconds(storage->committed_us));
	put_single(sheet, "storage_bytes", "The size of the history.", (double)storage->bytes);
	put_single(sheet, "storage_max_bytes", "The limit of that size.",
		   (double)storage->max_bytes);
	put_single(sheet, "storage_waiting_bytes", "What waits in memory to be stored.",
		   (double)storage->waiting_bytes);
	put_single(sheet, "storage_stored_total", "Scans and alarm changes that were stored.",
		   (double)storage->stored);
	put_single(sheet, "storage_dropped_total", "Scans and alarm changes that were lost.",
		   (double)storage->dropped);
	put_single(sheet, "storage_failures_total", "Commits that failed.",
		   (double)storage->failures);
}

int web_put_metrics(const struct live *live, FILE *out, struct error *err __attribute__((unused)))
{
	struct sheet sheet = { .out = out };

	put_channels(&sheet, live);
	put_sources(&sheet, live);
	put_outputs(&sheet, live);
	put_outlets(&sheet, live);
	put_storage(&sheet, &live->storage);
	put_single(&sheet, "start_time_seconds", "When the recorder started.",
		   seconds(live->started_us));
	return 0;
}
