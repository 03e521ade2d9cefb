// SPDX-License-Identifier: GPL-2.0-or-later
/* The part of an address after its question mark. */
#include <math.h>

#include "fieldlogd/web/query.h"
#include "lib/link/clock.h"
#include "lib/text/text.h"
#include "lib/text/when.h"

#define PARAMETER_BYTES_MAX 256
#define SPAN_DAYS_MAX 400
#define US_PER_DAY (86400 * US_PER_S)
/* The start of the year 2200, which still fits in nanoseconds. */
#define TIME_MAX_US (INT64_C(7258118400) * US_PER_S)

/* @ret ends the walk through the parameters. */
struct reading {
	const struct query_type *type;
	struct parameters *parameters;
	const char *from;
	const char *to;
	const char *number;
	const char *before;
	struct error *err;
	int ret;
};

static bool is_plain(const char *text, size_t size)
{
	return size <= PARAMETER_BYTES_MAX && strlen(text) == size && text_is_printable(text);
}

static int note(struct reading *reading, const char *key, const char *value, struct error *err)
{
	const struct query_type *type = reading->type;
	struct parameters *parameters = reading->parameters;
	const char **single;

	if (type->channels && !strcmp(key, "channel")) {
		if (parameters->count == QUERY_CHANNELS_MAX)
			return error_set(err, -EINVAL, "a query takes up to %d channels",
					 QUERY_CHANNELS_MAX);
		parameters->names[parameters->count++] = value;
		return 0;
	}

	if (type->span && !strcmp(key, "from"))
		single = &reading->from;
	else if (type->span && !strcmp(key, "to"))
		single = &reading->to;
	else if (type->paged && !strcmp(key, "before"))
		single = &reading->before;
	else if (type->number && !strcmp(key, type->number))
		single = &reading->number;
	else
		return error_set(err, -EINVAL, "this route has no parameter '%s'", key);

	if (*single)
		return error_set(err, -EINVAL, "'%s' is given twice", key);
	*single = value;
	return 0;
}

static enum MHD_Result on_parameter(void *context, enum MHD_ValueKind kind __attribute__((unused)),
				    const char *key, size_t key_size, const char *value,
				    size_t value_size)
{
	struct reading *reading = context;

	if (is_plain(key, key_size) && is_plain(value ?: "", value_size))
		reading->ret = note(reading, key, value ?: "", reading->err);
	else
		reading->ret = error_set(reading->err, -EINVAL,
					 "a parameter must be printable UTF-8 of up to %d bytes",
					 PARAMETER_BYTES_MAX);
	return reading->ret ? MHD_NO : MHD_YES;
}

/* Without a zone it would be the recorder's local time, which a client does not know. */
static int read_time(const char *key, const char *text, int64_t *time_us, struct error *err)
{
	const char *clock = text ? strchr(text, 'T') : NULL;
	double ms;

	if (!text)
		return 0;
	if (!parse_double(text, &ms, err))
		*time_us = ms >= 0 && ms <= (double)TIME_MAX_US ? llround(ms * US_PER_MS) : -1;
	else if (*text < '0' || *text > '9' || !clock || !strpbrk(clock, "Z+-") ||
		 parse_time(text, 0, time_us, err))
		return error_set(
			err, -EINVAL,
			"%s: '%s' is neither milliseconds since 1970 nor a time such as 2026-03-09T14:05:00Z; write + as %%2B",
			key, text);

	if (*time_us < 0 || *time_us > TIME_MAX_US)
		return error_set(err, -EINVAL, "%s: '%s' is not between 1970 and 2200", key, text);
	return 0;
}

static int check_channels(const struct reading *reading, struct error *err)
{
	const struct parameters *parameters = reading->parameters;

	if (!parameters->count || !reading->from || !reading->to)
		return error_set(err, -EINVAL, "the parameter '%s' is missing",
				 !parameters->count ? "channel" :
				 reading->from	    ? "to" :
						      "from");
	if (parameters->span.to_us - parameters->span.from_us > SPAN_DAYS_MAX * US_PER_DAY)
		return error_set(err, -EINVAL, "a query spans up to %d days", SPAN_DAYS_MAX);
	return 0;
}

int parameters_read(struct parameters *parameters, const struct request *request,
		    const struct query_type *type, struct error *err)
{
	struct reading reading = { type, parameters, .err = err };
	struct history_span *span = &parameters->span;

	*parameters = (struct parameters){ .span = { INT64_MIN, INT64_MAX },
					   .number = type->number_default,
					   .before = INT64_MAX };
	MHD_get_connection_values_n(request->connection, MHD_GET_ARGUMENT_KIND, on_parameter,
				    &reading);
	if (reading.ret || read_time("from", reading.from, &span->from_us, err) ||
	    read_time("to", reading.to, &span->to_us, err))
		return -EINVAL;
	if (span->from_us > span->to_us)
		return error_set(err, -EINVAL, "'from' is later than 'to'");
	if (reading.number &&
	    parse_uint(reading.number, 1, type->number_max, &parameters->number, err))
		return error_prefix(err, -EINVAL, "%s", type->number);
	if (reading.before && parse_int(reading.before, 1, INT64_MAX, &parameters->before, err))
		return error_prefix(err, -EINVAL, "before");
	return type->channels ? check_channels(&reading, err) : 0;
}
