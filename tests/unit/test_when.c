// SPDX-License-Identifier: GPL-2.0-or-later
/* Times and durations as people type them. */
#include <stdlib.h>
#include <time.h>

#include "unit.h"

#include "lib/text/timestamp.h"
#include "lib/text/when.h"
#include "modbus-types.h"

#define HOUR 3600.0
/* 2026-03-30 00:00 in Central Europe, the day after the clocks went forward. */
#define MIDNIGHT 1774821600.0
#define NOW (MIDNIGHT + 15 * HOUR)

static void test_times(void **state UNUSED)
{
	static const struct {
		const char *text;
		double seconds;
	} good[] = {
		{ "now", NOW },
		{ " 2h ago ", NOW - 2 * HOUR },
		{ "-1h 30min", NOW - 1.5 * HOUR },
		{ "Today", MIDNIGHT },
		{ "yesterday", MIDNIGHT - 23 * HOUR },
		{ "yesterday 2PM", MIDNIGHT - 10 * HOUR },
		{ "12am", MIDNIGHT },
		{ "9:30", MIDNIGHT + 9.5 * HOUR },
		{ "2026-03-30", MIDNIGHT },
		{ "2026/3/30 00:00:01,25", MIDNIGHT + 1.25 },
		{ "2026-03-29 24:00", MIDNIGHT },
		{ "2026-03-29T22:00:00Z", MIDNIGHT },
		{ "2026-03-29 16:30 -05:30", MIDNIGHT },
		{ "@1774821600.5", MIDNIGHT + 0.5 },
	};
	static const char *const bad[] = { "",		 "2h",	    "14",	  "2026-02-30",
					   "2026-13-01", "25:00",   "12:60",	  "13pm",
					   "now!",	 "-2h ago", "9999-01-01", "03/04/2026",
					   "soon",	 "@1e99" };
	struct error err;
	int64_t time_us;

	setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3", 1);
	tzset();
	for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
		if (parse_time(good[i].text, NOW * 1e6, &time_us, &err) ||
		    time_us != good[i].seconds * 1e6)
			fail_msg("%s", good[i].text);
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		if (parse_time(bad[i], NOW * 1e6, &time_us, &err) != -EINVAL)
			fail_msg("%s", bad[i]);
	}
	parse_time("03.04.2026", 0, &time_us, &err);
	assert_non_null(strstr(err.text, "two ways"));
}

#define BERLIN "CET-1CEST,M3.5.0,M10.5.0/3"
#define LORD_HOWE "<+1030>-10:30<+11>-11,M10.1.0,M4.1.0"
#define HAVANA "CST5CDT,M3.2.0/0,M11.1.0/1"
#define SANTIAGO "<-04>4<-03>,M9.1.6/24,M4.1.6/24"

static void test_changes_of_the_clocks(void **state UNUSED)
{
	/* Each is printed back as @result, or refused with that in the message. */
	static const struct {
		const char *zone, *text, *result;
		bool refused;
	} cases[] = {
		{ BERLIN, "2026-10-25 01:59:59", "2026-10-25 01:59:59", false },
		{ BERLIN, "2026-10-25 02:00", "'2026-10-25 02:00+02:00' for the first", true },
		{ BERLIN, "2026-10-25 2:59am", "'2026-10-25 2:59am+01:00' for the second", true },
		{ BERLIN, "2026-10-25 2:59am+01:00", "2026-10-25 02:59:00+01:00", false },
		{ BERLIN, "2026-10-25 00:30Z", "2026-10-25 02:30:00+02:00", false },
		{ BERLIN, "2026-10-25 03:00", "2026-10-25 03:00:00", false },
		{ BERLIN, "2026-03-29 02:30", "does not exist", true },
		{ BERLIN, "2026-03-29 03:00", "2026-03-29 03:00:00", false },
		{ LORD_HOWE, "2026-04-05 01:29", "2026-04-05 01:29:00", false },
		{ LORD_HOWE, "2026-04-05 01:30", "01:30+10:30' for the second", true },
		{ LORD_HOWE, "2026-10-04 02:29", "from +10:30 to +11:00", true },
		{ HAVANA, "2026-03-08", "2026-03-08 01:00:00", false },
		{ HAVANA, "2026-03-07 24:00", "2026-03-08 01:00:00", false },
		{ HAVANA, "2026-03-08 00:00", "does not exist", true },
		{ HAVANA, "2026-11-01", "2026-11-01 00:00:00-04:00", false },
		{ HAVANA, "2026-11-01 00:00", "came twice", true },
		{ SANTIAGO, "2026-04-04 23:30", "came twice", true },
		{ SANTIAGO, "2026-04-05", "2026-04-05 00:00:00", false },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		char text[TIMESTAMP_SIZE];
		struct error err = {};
		int64_t time_us;
		int ret;

		setenv("TZ", cases[i].zone, 1);
		tzset();
		ret = parse_time(cases[i].text, NOW * 1e6, &time_us, &err);
		if ((ret == -EINVAL) != cases[i].refused ||
		    (ret && !strstr(err.text, cases[i].result)))
			fail_msg("%s: %s", cases[i].text, err.text);
		if (!ret)
			assert_string_equal(timestamp_format(text, time_us * 1000, TIMESTAMP_PLAIN,
							     0),
					    cases[i].result);
	}
}

static void test_durations_and_sizes(void **state UNUSED)
{
	struct error err;
	int64_t amount;

	assert_int_equal(parse_duration("1.5 Days 250ms", &amount, &err), 0);
	assert_int_equal(amount, 36 * HOUR * 1e6 + 250000);
	assert_int_equal(parse_duration("5", &amount, &err), -EINVAL);
	assert_int_equal(parse_duration("1,5 h", &amount, &err), -EINVAL);
	assert_int_equal(parse_duration("999 years", &amount, &err), -EINVAL);
	assert_int_equal(parse_size("2 MiB", &amount, &err), 0);
	assert_int_equal(amount, 2 << 20);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_times),
		cmocka_unit_test(test_changes_of_the_clocks),
		cmocka_unit_test(test_durations_and_sizes),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
