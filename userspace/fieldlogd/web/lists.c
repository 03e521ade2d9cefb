// SPDX-License-Identifier: GPL-2.0-or-later
/* /api/channels and /api/alarms: what a history holds besides its samples. */
#include <stdlib.h>

#include "fieldlogd/web/query.h"

#define ALARMS_DEFAULT 100
#define ALARMS_MAX 1000

/* Only another that begins as its name does can be selected instead, which spares most a search. */
static bool name_selects(const struct history_query *query, size_t index)
{
	const char *name = query->channels[index].name;
	struct error ignored;

	for (size_t i = 0; i < query->count; i++) {
		const char *other = query->channels[i].name;
		size_t length = strlen(other);

		if (i != index && !strncmp(name, other, length) &&
		    (!name[length] || name[length] == ' '))
			return history_find_channel(query->channels, query->count, name,
						    &ignored) == (int)index;
	}
	return true;
}

static int put_channel(const struct history_query *query, size_t index, struct history_span extent,
		       FILE *out, struct error *err)
{
	const struct history_channel *channel = &query->channels[index];
	char title[HISTORY_NAME_SIZE + HISTORY_UNIT_SIZE + sizeof(" ()")];

	if (extent.from_us > extent.to_us)
		extent = (struct history_span){};

	snprintf(title, sizeof(title), "%s (%s)", channel->name, channel->unit);
	return web_put_item(out, index,
			    json_pack("{s:o s:o s:o s:o s:o}", "name", web_text(channel->name),
				      "unit", web_text(channel->unit), "id",
				      web_text(name_selects(query, index) ? channel->name : title),
				      "first", outlet_time(extent.from_us), "last",
				      outlet_time(extent.to_us)),
			    err);
}

static int put_channels(struct request *request, const struct history_query *query,
			const struct parameters *parameters __attribute__((unused)),
			struct error *err)
{
	struct history_span *extents = calloc(query->count + 1, sizeof(*extents));
	int ret;

	if (!extents)
		return error_set(err, -ENOMEM, "out of memory");

	ret = history_extents(query->history, query->channels, query->count, extents, err);
	ret = ret ?: web_open_list(request->out, json_object(), "channels", err);
	for (size_t i = 0; i < query->count && !ret; i++)
		ret = put_channel(query, i, extents[i], request->out, err);
	web_close_list(request->out);
	free(extents);
	return ret;
}

int web_get_channels(struct request *request, struct error *err)
{
	static const struct query_type type = { .run = put_channels };

	return query_run(request, &type, err);
}

static int put_alarms(struct request *request, const struct history_query *query,
		      const struct parameters *parameters, struct error *err)
{
	struct history_alarm *changes = calloc(parameters->number, sizeof(*changes));
	int64_t next = parameters->before;
	int count, ret;

	if (!changes)
		return error_set(err, -ENOMEM, "out of memory");

	count = history_last_alarms(query->history, query->span, &next, changes,
				    (int)parameters->number, err);
	ret = count < 0 ? count :
			  web_open_list(request->out,
					json_pack("{s:b s:o}", "more", next != 0, "next",
						  next ? json_integer(next) : json_null()),
					"alarms", err);
	for (int i = 0; i < count && !ret; i++)
		ret = web_put_item(request->out, i, outlet_alarm(&changes[i]), err);
	web_close_list(request->out);
	free(changes);
	return ret;
}

int web_get_alarms(struct request *request, struct error *err)
{
	static const struct query_type type = {
		.span = true,
		.paged = true,
		.number = "limit",
		.number_default = ALARMS_DEFAULT,
		.number_max = ALARMS_MAX,
		.run = put_alarms,
	};

	return query_run(request, &type, err);
}
