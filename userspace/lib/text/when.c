// SPDX-License-Identifier: GPL-2.0-or-later
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>
#include <time.h>

#include "lib/text/parse.h"
#include "lib/text/text.h"
#include "lib/text/when.h"
#include "lib/text/zone.h"
#include "modbus-types.h"

#define SECOND 1e6
#define MINUTE (60 * SECOND)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)
#define DURATION_MAX (100 * 365 * DAY)
#define SIZE_MAX_BYTES 1e15
/* Nanoseconds since the epoch fit 64 bits until 2262. */
#define YEAR_MIN 1970
#define YEAR_MAX 2200
#define EPOCH_MAX_S 7e9
#define TEXT_MAX 128

struct scale {
	const char *words;
	double factor;
};

static const struct scale durations[] = {
	{ "ms", SECOND / 1000 },
	{ "s sec secs second seconds", SECOND },
	{ "m min mins minute minutes", MINUTE },
	{ "h hr hrs hour hours", HOUR },
	{ "d day days", DAY },
	{ "w week weeks", 7 * DAY },
	{ "y year years", 365 * DAY },
	{},
};

static const struct scale sizes[] = {
	{ "kb k", 1e3 },   { "mb m", 1e6 },   { "gb g", 1e9 },
	{ "tb t", 1e12 },  { "kib", 0x1p10 }, { "mib", 0x1p20 },
	{ "gib", 0x1p30 }, { "tib", 0x1p40 }, {},
};

static void skip_spaces(const char **at)
{
	*at += strspn(*at, " \t");
}

/* Takes one of @words, which have spaces between them, if it stands here whole. */
static bool take_word(const char **at, const char *words)
{
	size_t len = 0;

	while (isalpha((unsigned char)(*at)[len]))
		len++;
	for (; *words; words += strcspn(words, " "), skip_spaces(&words)) {
		if (len == strcspn(words, " ") && !strncasecmp(*at, words, len)) {
			*at += len;
			skip_spaces(at);
			return true;
		}
	}
	return false;
}

static bool take_char(const char **at, const char *chars)
{
	bool found = **at && strchr(chars, **at);

	*at += found;
	return found;
}

static bool take_digits(const char **at, int min, int max, int *value)
{
	int count = 0;

	for (*value = 0; count < max && isdigit((unsigned char)**at); count++)
		*value = *value * 10 + *(*at)++ - '0';
	return count >= min;
}

static double take_fraction(const char **at)
{
	double value = 0;

	for (int place = 1; isdigit((unsigned char)**at); place++)
		value += (*(*at)++ - '0') / pow(10, place);
	return value;
}

/* The sum of numbers with units, or -1. */
static double take_amounts(const char **at, const struct scale *scales)
{
	double sum = -1;

	for (skip_spaces(at); isdigit((unsigned char)**at);) {
		const struct scale *scale = scales;
		double number = 0;

		while (isdigit((unsigned char)**at))
			number = number * 10 + *(*at)++ - '0';
		if (take_char(at, "."))
			number += take_fraction(at);
		skip_spaces(at);
		while (scale->words && !take_word(at, scale->words))
			scale++;
		if (!scale->words)
			return -1;
		sum = fmax(sum, 0) + number * scale->factor;
	}
	return sum;
}

int parse_duration(const char *text, int64_t *duration_us, struct error *err)
{
	const char *at = text;
	double amount = take_amounts(&at, durations);

	if (!strcmp(text, "0"))
		amount = 0;
	if (amount < 0 || *at)
		return error_set(
			err, -EINVAL,
			"'%s' is no duration with a unit, such as 500 ms, 3 s, 10 min, 2 h or 90 days",
			text);
	if (amount > DURATION_MAX)
		return error_set(err, -EINVAL, "'%s' is over 100 years", text);
	*duration_us = llround(amount);
	return 0;
}

int parse_size(const char *text, int64_t *bytes, struct error *err)
{
	const char *at = text;
	double amount = take_amounts(&at, sizes);

	if (amount < 0 || *at || amount > SIZE_MAX_BYTES)
		return error_set(err, -EINVAL, "'%s' is no size such as 500 MB or 2 GB", text);
	*bytes = llround(amount);
	return 0;
}

/* @offset_s is east of UTC, and holds only with @zoned. @clocked: a time of day was given. */
struct moment {
	struct tm tm;
	double fraction;
	bool clocked;
	bool zoned;
	int offset_s;
};

/* True if there is no date, or a real one. */
static bool take_day(const char **at, struct tm *tm)
{
	struct tm check;

	if (take_word(at, "yesterday")) {
		tm->tm_mday--;
		return true;
	}
	if (take_word(at, "today") || strspn(*at, "0123456789") != 4)
		return true;

	if (!take_digits(at, 4, 4, &tm->tm_year) || !take_char(at, "-/.") ||
	    !take_digits(at, 1, 2, &tm->tm_mon) || !take_char(at, "-/.") ||
	    !take_digits(at, 1, 2, &tm->tm_mday) || tm->tm_year < YEAR_MIN ||
	    tm->tm_year > YEAR_MAX)
		return false;
	tm->tm_year -= 1900;
	tm->tm_mon--;
	take_char(at, "Tt_,");
	skip_spaces(at);

	check = *tm;
	timegm(&check);
	return check.tm_mon == tm->tm_mon && check.tm_mday == tm->tm_mday;
}

static bool take_clock(const char **at, struct moment *moment)
{
	struct tm *tm = &moment->tm;
	bool minutes, pm;

	if (!take_digits(at, 1, 2, &tm->tm_hour))
		return true;

	moment->clocked = true;
	minutes = take_char(at, ":");
	if (minutes && (!take_digits(at, 2, 2, &tm->tm_min) ||
			(take_char(at, ":") && !take_digits(at, 2, 2, &tm->tm_sec))))
		return false;
	if (minutes && take_char(at, ".,"))
		moment->fraction = take_fraction(at);
	skip_spaces(at);

	pm = take_word(at, "pm");
	if (pm || take_word(at, "am")) {
		if (tm->tm_hour < 1 || tm->tm_hour > 12)
			return false;
		tm->tm_hour = tm->tm_hour % 12 + (pm ? 12 : 0);
	} else if (!minutes) {
		return false;
	}
	return tm->tm_min < 60 && tm->tm_sec < 60 && tm->tm_hour * 60 + tm->tm_min <= 24 * 60;
}

static bool take_zone(const char **at, struct moment *moment)
{
	int sign = **at == '-' ? -1 : 1;
	int hours = 0, minutes = 0;

	moment->zoned = **at;
	if (!**at || take_word(at, "z utc gmt"))
		return true;
	if (!take_char(at, "+-") || !take_digits(at, 2, 2, &hours))
		return false;

	take_char(at, ":");
	if (**at && !take_digits(at, 2, 2, &minutes))
		return false;
	moment->offset_s = sign * (hours * 60 + minutes) * 60;
	return hours < 24 && minutes < 60;
}

static bool parse_moment(const char *at, int64_t now_us, struct moment *moment)
{
	time_t now = (time_t)(now_us / (int64_t)SECOND);
	struct tm today;

	localtime_r(&now, &today);
	*moment = (struct moment){ .tm.tm_year = today.tm_year,
				   .tm.tm_mon = today.tm_mon,
				   .tm.tm_mday = today.tm_mday };
	return isalnum((unsigned char)*at) && take_day(&at, &moment->tm) &&
	       take_clock(&at, moment) && take_zone(&at, moment) && !*at;
}

/* A day begins, and the day before ends, once: whatever the clock does at midnight. */
static int place_moment(struct moment *moment, const char *text, int64_t *time_us,
			struct error *err)
{
	bool days_edge = !moment->clocked || moment->tm.tm_hour == 24;
	int64_t wall_s = timegm(&moment->tm), times_s[2] = { wall_s - moment->offset_s };
	int count = moment->zoned ? 1 : zone_resolve(wall_s, times_s);
	char first[ZONE_OFFSET_SIZE], second[ZONE_OFFSET_SIZE];

	if (!count && !days_edge)
		return error_set(err, -EINVAL,
				 "'%s' does not exist: the clocks went forward, from %s to %s",
				 text, zone_offset_text(first, times_s[0] - 1),
				 zone_offset_text(second, times_s[0]));
	if (count > 1 && !days_edge)
		return error_set(
			err, -EINVAL,
			"'%s' came twice, as the clocks went back: write '%s%s' for the first, or '%s%s' for the second",
			text, text, zone_offset_text(first, times_s[0]), text,
			zone_offset_text(second, times_s[1]));
	*time_us = times_s[0] * (int64_t)SECOND + llround(moment->fraction * SECOND);
	return 0;
}

static bool parse_ago(const char *at, int64_t now_us, int64_t *time_us)
{
	bool minus = take_char(&at, "-");
	double amount;

	if (!minus && take_word(&at, "now")) {
		*time_us = now_us;
		return !*at;
	}
	amount = take_amounts(&at, durations);
	if (amount < 0 || amount > DURATION_MAX || minus == take_word(&at, "ago") || *at)
		return false;
	*time_us = now_us - llround(amount);
	return true;
}

int parse_time(const char *text, int64_t now_us, int64_t *time_us, struct error *err)
{
	char copy[TEXT_MAX] = "";
	struct moment moment;
	double seconds;
	const char *at;
	int part;

	if (strlen(text) < sizeof(copy))
		memcpy(copy, text, strlen(text) + 1);
	at = text_trim(copy);

	if (*at == '@' && !parse_double(at + 1, &seconds, err) && seconds >= 0 &&
	    seconds < EPOCH_MAX_S) {
		*time_us = llround(seconds * SECOND);
		return 0;
	}
	if (parse_ago(at, now_us, time_us))
		return 0;
	if (parse_moment(at, now_us, &moment))
		return place_moment(&moment, at, time_us, err);
	if (take_digits(&at, 1, 2, &part) && take_char(&at, "-/.") &&
	    take_digits(&at, 1, 2, &part) && take_char(&at, "-/."))
		return error_set(
			err, -EINVAL,
			"'%s' could be read in two ways: put the year first, as in 2026-03-09",
			text);
	return error_set(err, -EINVAL,
			 "'%s' is no time such as 2026-03-09 14:05, 14:05, yesterday 2pm or 2h ago",
			 text);
}
