// SPDX-License-Identifier: GPL-2.0-or-later
/* Opens the history for one request, and ends a query that runs too long or that nobody awaits. */
#include <limits.h>
#include <stdlib.h>

#include "fieldlogd/web/query.h"
#include "lib/link/clock.h"

#define QUERY_S_MAX 60
#define WATCH_STEPS 100
#define WATCH_US (50 * US_PER_MS)

/* @ended: the query has been told to stop. */
struct watch {
	const struct client *client;
	int64_t deadline_us;
	int64_t next_us;
	bool ended;
};

static int on_progress(void *context)
{
	struct watch *watch = context;
	int64_t now_us = clock_us();

	if (!watch->ended && now_us >= watch->next_us) {
		watch->next_us = now_us + WATCH_US;
		watch->ended = now_us > watch->deadline_us || client_is_gone(watch->client);
	}
	return watch->ended;
}

static int pick(const struct history_query *all, const struct parameters *parameters,
		struct history_channel *picked, struct error *err)
{
	for (size_t i = 0; i < parameters->count; i++) {
		int index = history_find_channel(all->channels, all->count, parameters->names[i],
						 err);

		if (index < 0)
			return error_set(err, -ENOENT, "the history has no channel '%s'",
					 parameters->names[i]);
		picked[i] = all->channels[index];
	}
	return 0;
}

static int run_on(struct history *history, struct request *request, const struct query_type *type,
		  const struct parameters *parameters, struct error *err)
{
	struct history_channel *all, picked[QUERY_CHANNELS_MAX];
	int count = history_channels(history, &all, err);
	struct history_query query = { .history = history,
				       .channels = all,
				       .count = count,
				       .span = parameters->span,
				       .utc = true };
	int ret = count < 0 ? count : pick(&query, parameters, picked, err);

	if (type->channels) {
		query.channels = picked;
		query.count = parameters->count;
	}
	ret = ret ?: type->run(request, &query, parameters, err);
	free(all);
	return ret;
}

static int run_watched(const char *path, struct request *request, const struct query_type *type,
		       const struct parameters *parameters, struct error *err)
{
	struct watch watch = { request->client, clock_us() + QUERY_S_MAX * US_PER_S,
			       .next_us = clock_us() + WATCH_US };
	struct history history;
	int ret = history_open(&history, path, false, err);

	if (ret)
		return ret == -ENODATA || ret == -ENOENT || ret == -EAGAIN ? -EBUSY : -EIO;

	sqlite3_progress_handler(history.db, WATCH_STEPS, on_progress, &watch);
	ret = run_on(&history, request, type, parameters, err);
	history_close(&history);
	if (watch.ended && clock_us() <= watch.deadline_us)
		return error_set(err, -EBUSY, "the client closed its side of the connection");
	if (watch.ended)
		return error_set(
			err, -EBUSY,
			"a query may take up to %d s; ask for fewer channels or a shorter span",
			QUERY_S_MAX);
	return ret;
}

int query_run(struct request *request, const struct query_type *type, struct error *err)
{
	struct parameters parameters;
	struct live *live = NULL;
	char path[PATH_MAX];
	int ret = parameters_read(&parameters, request, type, err);

	ret = ret ?: web_get_picture(&live, err);
	if (ret)
		return ret;

	/* The picture would keep its whole configuration from being freed. */
	snprintf(path, sizeof(path), "%s", live->history_path);
	live_put(live);
	return client_await_turn(request->client, type->exporting, err) ?:
		       run_watched(path, request, type, &parameters, err);
}
