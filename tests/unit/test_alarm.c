// SPDX-License-Identifier: GPL-2.0-or-later
/* Limits, hysteresis and delays. */
#include <math.h>

#include "unit.h"

#include "fieldlogd/alarm.h"

/* Gives the values a microsecond apart; @expected has a # for each after which it is raised. */
static void check(enum alarm_kind kind, int64_t delay_us, const double *values,
		  const char *expected)
{
	const struct alarm_rules rules = { { NAN, 100, 10, 0 }, 5, delay_us, delay_us };
	struct alarm alarm = {};
	char got[32] = "";

	for (size_t i = 0; expected[i]; i++) {
		bool before = alarm.active;
		bool changed = alarm_update(&alarm, kind, &rules, values[i], (int64_t)i);

		assert_int_equal(changed, alarm.active != before);
		got[i] = alarm.active ? '#' : '.';
	}
	assert_string_equal(got, expected);
}

static void test_hysteresis(void **state UNUSED)
{
	check(ALARM_HIGH, 0, (double[]){ 100, 100.1, 96, 95, 99, 101 }, ".##..#");
	check(ALARM_LOW, 0, (double[]){ 10, 9, 14.9, 15, 11, -1 }, ".##..#");
	check(ALARM_LOW_LOW, 0, (double[]){ 9, -1, 4, 5 }, ".##.");
	check(ALARM_HIGH_HIGH, 0, (double[]){ 1e300, NAN }, "..");
}

static void test_delay_starts_afresh_after_a_good_value(void **state UNUSED)
{
	check(ALARM_HIGH, 2, (double[]){ 101, 101, 99, 101, 101, 101, 90 }, ".....#.");
	check(ALARM_FAULT, 2, (double[]){ NAN, NAN, 1, NAN, NAN, NAN, 1 }, ".....#.");
}

static void test_no_value_neither_clears_nor_holds_off_a_limit(void **state UNUSED)
{
	check(ALARM_HIGH, 0, (double[]){ NAN, 101, NAN, NAN, 0 }, ".###.");
	check(ALARM_HIGH, 2, (double[]){ 101, NAN, NAN, 101 }, "...#");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_hysteresis),
		cmocka_unit_test(test_delay_starts_afresh_after_a_good_value),
		cmocka_unit_test(test_no_value_neither_clears_nor_holds_off_a_limit),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
