// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>
#include <sys/param.h>

#include "sqlite/conditions.h"
#include "lib/link/clock.h"

#define AND " AND "
#define ALL_ROWS 1e9
#define OPENING_COST 1e3

/* @share: a guess at how many of the rows meet it. */
static const struct condition {
	const char *text;
	enum column column;
	unsigned char op;
	bool list;
	double share;
} conditions[] = {
	{ "channel=?", COLUMN_CHANNEL, SQLITE_INDEX_CONSTRAINT_EQ, false, 0.01 },
	{ "channel IN (?)", COLUMN_CHANNEL, SQLITE_INDEX_CONSTRAINT_EQ, true, 0.05 },
	{ "time=?", COLUMN_TIME, SQLITE_INDEX_CONSTRAINT_EQ, false, 1e-6 },
	{ "time>?", COLUMN_TIME, SQLITE_INDEX_CONSTRAINT_GT, false, 0.01 },
	{ "time>=?", COLUMN_TIME, SQLITE_INDEX_CONSTRAINT_GE, false, 0.01 },
	{ "time<?", COLUMN_TIME, SQLITE_INDEX_CONSTRAINT_LT, false, 0.01 },
	{ "time<=?", COLUMN_TIME, SQLITE_INDEX_CONSTRAINT_LE, false, 0.01 },
	{ "time_us=?", COLUMN_TIME_US, SQLITE_INDEX_CONSTRAINT_EQ, false, 1e-6 },
	{ "time_us>?", COLUMN_TIME_US, SQLITE_INDEX_CONSTRAINT_GT, false, 0.01 },
	{ "time_us>=?", COLUMN_TIME_US, SQLITE_INDEX_CONSTRAINT_GE, false, 0.01 },
	{ "time_us<?", COLUMN_TIME_US, SQLITE_INDEX_CONSTRAINT_LT, false, 0.01 },
	{ "time_us<=?", COLUMN_TIME_US, SQLITE_INDEX_CONSTRAINT_LE, false, 0.01 },
};

const char *time_text(char text[TIMESTAMP_SIZE], int64_t time_us)
{
	timestamp_format(text, time_us * 1000, TIMESTAMP_UTC, 3);
	*strchr(text, 'T') = ' ';
	*strchr(text, 'Z') = '\0';
	return text;
}

static const struct condition *usable_condition(sqlite3_index_info *info, int index)
{
	const struct sqlite3_index_constraint *given = &info->aConstraint[index];

	for (size_t i = 0; i < ARRAY_SIZE(conditions) && given->usable; i++) {
		if (given->iColumn == (int)conditions[i].column && given->op == conditions[i].op &&
		    !!sqlite3_vtab_in(info, index, -1) == conditions[i].list &&
		    !sqlite3_stricmp(sqlite3_vtab_collation(info, index), "BINARY"))
			return &conditions[i];
	}
	return NULL;
}

int conditions_plan(struct sqlite3_vtab *table __always_unused, sqlite3_index_info *info)
{
	sqlite3_str *plan = sqlite3_str_new(NULL);
	double rows = ALL_ROWS;
	int count = 0, ret;

	for (int i = 0; i < info->nConstraint; i++) {
		const struct condition *condition = usable_condition(info, i);

		if (!condition)
			continue;
		if (condition->list)
			sqlite3_vtab_in(info, i, 1);
		sqlite3_str_appendf(plan, "%s%s", count ? AND : "", condition->text);
		info->aConstraintUsage[i].argvIndex = ++count;
		rows *= condition->share;
	}
	info->estimatedRows = (int64_t)rows + 1;
	info->estimatedCost = rows + OPENING_COST;

	ret = sqlite3_str_errcode(plan);
	info->idxStr = sqlite3_str_finish(plan);
	info->needToFreeIdxStr = 1;
	return ret;
}

/* NULL for another type, which SQLite may convert before it compares. */
static const char *text_of(sqlite3_value *value)
{
	return sqlite3_value_type(value) == SQLITE_TEXT ? (const char *)sqlite3_value_text(value) :
							  NULL;
}

static size_t trimmed_length(const char *text)
{
	size_t len = strlen(text);

	while (len && text[len - 1] == ' ')
		len--;
	return len;
}

/* Also as NOCASE and RTRIM compare, since SQLite does not tell the collation of a subquery. */
static bool may_name(sqlite3_value *value, const char *name)
{
	const char *text = text_of(value);
	size_t len = trimmed_length(name);

	return !text || (trimmed_length(text) == len && !sqlite3_strnicmp(text, name, (int)len));
}

/* SQLITE_OK if the list may hold @name, and SQLITE_DONE if it does not. */
static int find_in_list(sqlite3_value *list, const char *name)
{
	sqlite3_value *value;
	int ret = sqlite3_vtab_in_first(list, &value);

	while (ret == SQLITE_OK && !may_name(value, name))
		ret = sqlite3_vtab_in_next(list, &value);
	return ret;
}

static int narrow_channels(struct selection *selection, sqlite3_value *value, bool list)
{
	size_t kept = 0;

	for (size_t i = 0; i < selection->count; i++) {
		const char *name = selection->channels[i].name;
		int ret = list			? find_in_list(value, name) :
			  may_name(value, name) ? SQLITE_OK :
						  SQLITE_DONE;

		if (ret == SQLITE_OK)
			selection->channels[kept++] = selection->channels[i];
		else if (ret != SQLITE_DONE)
			return ret;
	}
	selection->count = kept;
	return SQLITE_OK;
}

/* The first time whose text does not sort before @text, which need not be a time at all. */
static int64_t first_not_before(const char *text)
{
	int64_t low_us = -TIME_MAX_US, high_us = TIME_MAX_US;
	char middle[TIMESTAMP_SIZE];

	while (low_us < high_us) {
		int64_t middle_us = low_us + (high_us - low_us) / 2;

		if (strcmp(time_text(middle, middle_us), text) < 0)
			low_us = middle_us + 1;
		else
			high_us = middle_us;
	}
	return low_us;
}

/* Earlier times are less than @value, and later ones greater. False if that cannot be told. */
static bool place_value(enum column column, sqlite3_value *value, struct history_span *place)
{
	int type = sqlite3_value_type(value);
	double number;

	if (column == COLUMN_TIME) {
		const char *text = text_of(value);

		if (!text)
			return false;
		place->from_us = first_not_before(text);
		place->to_us = place->from_us + US_PER_MS - 1;
		return true;
	}
	if (type != SQLITE_INTEGER && type != SQLITE_FLOAT)
		return false;

	/* A double holds any such time to within one. */
	number = fmin(fmax(sqlite3_value_double(value), -(double)TIME_MAX_US), (double)TIME_MAX_US);
	*place = (struct history_span){ (int64_t)number - 2, (int64_t)number + 2 };
	return true;
}

static void narrow_span(struct history_span *span, const struct condition *condition,
			sqlite3_value *value)
{
	unsigned char op = condition->op;
	struct history_span place;

	if (!place_value(condition->column, value, &place))
		return;
	if (op != SQLITE_INDEX_CONSTRAINT_LT && op != SQLITE_INDEX_CONSTRAINT_LE)
		span->from_us = MAX(span->from_us, place.from_us);
	if (op != SQLITE_INDEX_CONSTRAINT_GT && op != SQLITE_INDEX_CONSTRAINT_GE)
		span->to_us = MIN(span->to_us, place.to_us);
}

int conditions_apply(const char *plan, sqlite3_value **values, int count,
		     struct selection *selection)
{
	int ret = SQLITE_OK;

	for (int i = 0; i < count && !ret; i++) {
		const struct condition *condition = conditions;

		plan += i ? strlen(AND) : 0;
		while (strncmp(plan, condition->text, strlen(condition->text)))
			condition++;
		plan += strlen(condition->text);

		if (condition->column == COLUMN_CHANNEL)
			ret = narrow_channels(selection, values[i], condition->list);
		else
			narrow_span(&selection->span, condition, values[i]);
	}
	return ret;
}
