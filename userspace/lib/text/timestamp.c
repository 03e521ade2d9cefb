// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdio.h>

#include "lib/text/timestamp.h"
#include "lib/text/zone.h"

static const int64_t second_ns = 1000000000;

int64_t timestamp_now_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * second_ns + now.tv_nsec;
}

int64_t timestamp_wall_us(void)
{
	return timestamp_now_ns(CLOCK_REALTIME) / 1000;
}

const char *timestamp_format(char text[TIMESTAMP_SIZE], int64_t time_ns, enum timestamp_style style,
			     int decimals)
{
	int64_t fraction = (time_ns % second_ns + second_ns) % second_ns;
	time_t seconds = time_ns / second_ns - (time_ns % second_ns < 0);
	struct tm tm;
	size_t len;

	if (style == TIMESTAMP_UTC)
		gmtime_r(&seconds, &tm);
	else
		localtime_r(&seconds, &tm);
	len = strftime(text, TIMESTAMP_SIZE, style == TIMESTAMP_PLAIN ? "%F %T" : "%FT%T", &tm);

	for (int i = decimals; i < 9; i++)
		fraction /= 10;
	if (decimals)
		len += snprintf(text + len, TIMESTAMP_SIZE - len, ".%0*d", decimals, (int)fraction);

	if (style == TIMESTAMP_UTC)
		snprintf(text + len, TIMESTAMP_SIZE - len, "Z");
	else if (style == TIMESTAMP_LOCAL || zone_repeats(seconds))
		zone_offset_text(text + len, seconds);
	return text;
}
