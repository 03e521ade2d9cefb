// SPDX-License-Identifier: GPL-2.0-or-later
/* fieldctl history: what the recorder has stored. */
#include <stdlib.h>
#include <sys/param.h>

#include "fieldctl/cli/options.h"
#include "fieldctl/readings/history-actions.h"
#include "lib/link/clock.h"
#include "lib/text/atomic-file.h"
#include "lib/text/timestamp.h"
#include "lib/text/when.h"
#include "lib/text/zone.h"

#define EVERY_MAX_DAYS 100

typedef int (*action_fn)(struct history_request *request, struct error *err);

static int write_report(struct history_request *request, const char *output, action_fn action,
			struct error *err)
{
	struct atomic_file file;
	int ret = atomic_file_open(&file, output, err);

	if (ret)
		return ret;

	request->out = file.stream;
	ret = action(request, err) ?: atomic_file_commit(&file, err);
	atomic_file_abort(&file);
	return ret;
}

/* Makes the query's list of channels, which the caller frees. */
static int pick_channels(struct history_request *request, int argc, char **argv, struct error *err)
{
	struct history_channel *all, *picked;
	int count = history_channels(request->query.history, &all, err);
	int ret = 0;

	request->query.channels = all;
	request->query.count = MAX(count, 0);
	request->named = argc;
	if (count < 0 || !argc)
		return MIN(count, 0);

	picked = calloc(argc, sizeof(*picked));
	if (!picked)
		return error_set(err, -ENOMEM, "out of memory");
	for (int i = 0; i < argc && ret >= 0; i++) {
		ret = history_find_channel(all, count, argv[i], err);
		if (ret >= 0)
			picked[i] = all[ret];
	}
	free(all);
	request->query.channels = picked;
	request->query.count = argc;
	return MIN(ret, 0);
}

static int take_span(struct history_span *span, const char *from, const char *to, const char *last)
{
	int64_t now_us = timestamp_wall_us(), length_us;
	struct error err;

	*span = (struct history_span){ INT64_MIN, last ? now_us : INT64_MAX };
	if (from && last)
		return usage_error("give --from or --last, not both");
	if (from && parse_time(from, now_us, &span->from_us, &err))
		return usage_error("--from: %s", err.text);
	if (to && parse_time(to, now_us, &span->to_us, &err))
		return usage_error("--to: %s", err.text);
	if (last && parse_duration(last, &length_us, &err))
		return usage_error("--last: %s", err.text);
	if (last)
		span->from_us = span->to_us - length_us;
	return span->from_us < span->to_us ? EXIT_OK :
					     usage_error("the span does not end after it begins");
}

static int take_every(struct history_request *request, const char *every)
{
	int64_t *every_us = &request->every_us;
	struct error err;

	if (!every)
		return request->min_max ? usage_error("--min-max needs --every") : EXIT_OK;
	if (parse_duration(every, every_us, &err))
		return usage_error("--every: %s", err.text);
	if (!*every_us || *every_us % US_PER_MS ||
	    *every_us > US_PER_S * ZONE_DAY_S * EVERY_MAX_DAYS)
		return usage_error("--every must be whole milliseconds, from 1 ms to %d days",
				   EVERY_MAX_DAYS);
	return EXIT_OK;
}

static int back_up(const char *path, int argc, char **argv)
{
	struct error err;
	int ret;

	if (argc != 1)
		return usage_error("backup needs the name of the copy, and no more");
	ret = history_backup(path, argv[0], &err);
	return ret ? fail(ret, &err) : EXIT_OK;
}

static int history_run(int argc, char **argv)
{
	static const char *const names[] = { "list",  "export", "stats", "alarms",
					     "chart", "backup", NULL };
	static const action_fn actions[] = { action_list, action_export, action_stats,
					     action_alarms, action_chart };
	const char *path = HISTORY_PATH_DEFAULT, *from = NULL, *to = NULL, *last = NULL,
		   *every = NULL, *output = NULL;
	struct history history;
	struct history_request request = { .query.history = &history };
	const struct verb_option options[] = {
		OPTION_TEXT("file", &path),
		OPTION_TEXT("from", &from),
		OPTION_TEXT("to", &to),
		OPTION_TEXT("last", &last),
		OPTION_TEXT("every", &every),
		OPTION_FLAG("min-max", &request.min_max),
		OPTION_TEXT("output", &output),
		OPTION_FLAG("utc", &request.query.utc),
		OPTION_FLAG("decimal-comma", &request.query.decimal_comma),
		{},
	};
	unsigned int action;
	struct error err;
	int ret;

	if (options_parse(&argc, argv, options, NULL) ||
	    option_choice("the action", argc ? argv[0] : "", names, &action) ||
	    take_span(&request.query.span, from, to, last) || take_every(&request, every))
		return EXIT_USAGE;
	if (action == ARRAY_SIZE(actions)) {
		if (from || to || last || every || output || request.query.utc ||
		    request.query.decimal_comma)
			return usage_error(
				"backup copies the whole history, and takes only --file");
		return back_up(path, argc - 1, argv + 1);
	}
	if ((request.query.decimal_comma || every) && actions[action] != action_export)
		return usage_error("%s is for export", every ? "--every" : "--decimal-comma");
	request.exact = from && to;

	ret = history_open(&history, path, false, &err);
	if (ret)
		return fail(ret, &err);
	ret = pick_channels(&request, argc - 1, argv + 1, &err) ?:
		      write_report(&request, output, actions[action], &err);
	free((void *)request.query.channels);
	history_close(&history);
	return ret ? fail(ret, &err) : EXIT_OK;
}

static const struct verb history_verb = {
	.name = "history",
	.summary = "export, sum up, chart or copy what fieldlogd has recorded",
	.help = "Usage: fieldctl history list|export|stats|alarms|chart [OPTION]... [CHANNEL]...\n"
		"  or:  fieldctl history backup [--file FILE] COPY\n"
		"Give the channels, their samples, their minimum, maximum and mean, or their alarms as\n"
		"CSV; or draw them as SVG; or copy the whole history. It works while the recorder runs.\n\n"
		"Options:\n"
		"  --file FILE          default " HISTORY_PATH_DEFAULT "\n"
		"  --from TIME          such as '2026-03-09 14:05', 14:05, 'yesterday 2pm', '2h ago'\n"
		"  --to TIME            likewise; a day alone means its start\n"
		"  --last DURATION      such as 10min or 7days, up to now or to --to\n"
		"  --every DURATION     export the mean of each interval, such as 1min or 1day\n"
		"  --min-max            with --every: the minimum and maximum instead\n"
		"  --output FILE        instead of standard output\n"
		"  --utc                print times in UTC\n"
		"  --decimal-comma      export 1,5 for 1.5, with semicolons between fields\n\n"
		"Example:\n"
		"  fieldctl history chart --last 24h --output oven.svg oven-top\n",
	.run = history_run,
};
FIELDCTL_VERB(history_verb);
