// SPDX-License-Identifier: GPL-2.0-or-later
/* The history's store: what goes in comes out, whatever the clock does. */
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "unit.h"

#include "fieldsim/module/signal.h"
#include "lib/history/report.h"

#define SECOND INT64_C(1000000)
#define START (1700000000 * SECOND)
#define DAY (86400 * SECOND)

static const struct history_span all = { INT64_MIN, INT64_MAX };
static const struct history_channel channel = { 1, "a", "V", { NAN, NAN, NAN, NAN }, 0 };
static struct history history;
static struct error err;
static char path[32];
static int64_t stream;

static int set_up(void **state UNUSED)
{
	strcpy(path, "/tmp/history-XXXXXX");
	close(mkstemp(path));
	if (history_open(&history, path, true, &err))
		return -1;
	stream = history_add_stream(&history, &channel, 1, 3 * SECOND, &err);
	return history_exec(&history, "BEGIN", &err);
}

static int tear_down(void **state UNUSED)
{
	sqlite3_file_control(history.db, NULL, SQLITE_FCNTL_PERSIST_WAL, &(int){ 0 });
	history_close(&history);
	return unlink(path);
}

static void add(int64_t time_us, double value)
{
	assert_int_equal(history_add_scan(&history, stream, time_us, &value, 1, &err), 0);
}

static void compact(void)
{
	assert_int_equal(history_compact(&history, &err), 0);
}

static struct history_stats stats_of(struct history_span span)
{
	const struct history_query query = { &history, &channel, 1, .span = span };
	struct history_stats stats;

	assert_int_equal(history_stats(&query, 0, &stats, &err), 0);
	return stats;
}

static double nth_value(int n, u64 *random)
{
	double number = (s32)sim_random(random);

	if (n % 97 == 5)
		return NAN;
	return n < 1500 ? number / 1000 : n < 3000 ? number / 3e-290 : number;
}

static void test_values_and_times_come_back_exactly(void **state UNUSED)
{
	static struct history_cursor cursor;
	const int count = 4000;
	u64 random = 1;

	for (int n = 0; n < count; n++) {
		int64_t time_us = START + n * SECOND + sim_random(&random) % 1000;

		add(time_us, nth_value(n, &random));
		if (n == 1 || n == 3500)
			compact();
	}

	random = 1;
	assert_int_equal(history_cursor_open(&cursor, &history, channel.id, all, &err), 0);
	for (int n = 0; n < count; n++) {
		double expected;

		assert_int_equal(history_cursor_next(&cursor, &err), 1);
		assert_int_equal(cursor.time_us, START + n * SECOND + sim_random(&random) % 1000);
		expected = nth_value(n, &random);
		assert_true(isnan(expected) ? isnan(cursor.value) : cursor.value == expected);
	}
	assert_int_equal(history_cursor_next(&cursor, &err), 0);
	history_cursor_close(&cursor);
}

static void test_clock_stepped_back_overwrites_nothing(void **state UNUSED)
{
	struct history_stats stats;

	for (int n = 0; n < 20; n++)
		add(START + n % 10 * SECOND, n);
	for (int pass = 0; pass < 2; pass++) {
		stats = stats_of((struct history_span){ START + 2 * SECOND, START + 3 * SECOND });
		assert_true(stats.samples == 4 && stats.missing == 1 && stats.mean == 7.5);
		compact();
	}
}

/* These samples are years old by the wall clock, as all would be after it leapt ahead. */
static void test_retention_needs_both_clocks(void **state UNUSED)
{
	add(START, 1);
	compact();
	assert_int_equal(history_prune(&history, DAY, INT64_MAX, &err), 0);
	assert_int_equal(stats_of(all).samples, 1);

	history.run_base_us += 2 * DAY;
	assert_int_equal(history_prune(&history, DAY, INT64_MAX, &err), 0);
	assert_int_equal(stats_of(all).samples, 0);
}

static void test_size_limit_deletes_the_oldest(void **state UNUSED)
{
	struct history_stats stats;

	for (int n = 0; n < 50000; n++)
		add(START + n * SECOND, n + 1.0 / 3);
	compact();
	assert_int_equal(history_prune(&history, 9999 * DAY, 200000, &err), 0);
	stats = stats_of(all);
	assert_in_range(stats.samples, 10000, 25000);
	assert_true(stats.max > 49999 && stats.missing == 0);
}

static void test_chart_keeps_one_spike_among_many_samples(void **state UNUSED)
{
	const struct history_query query = { &history, &channel, 1,
					     .span = { START, START + 50000 * SECOND } };
	size_t len;
	char *svg;
	FILE *out = open_memstream(&svg, &len);

	for (int n = 0; n < 50000; n++)
		add(START + n * SECOND, n == 12345 ? 100 : 0);
	compact();
	assert_int_equal(history_chart(&query, out, &err), 0);
	fclose(out);
	/* Column 222 goes from the level of 0 to that of 100 and back. */
	assert_non_null(strstr(svg, "L302.5 220.9V220.9V69.1V220.9L"));
	assert_true(len < 20000);
	free(svg);
}

static void test_damaged_samples_are_an_error(void **state UNUSED)
{
	const struct history_query query = { &history, &channel, 1, .span = all };
	struct history_stats stats;

	add(START, 1);
	compact();
	assert_int_equal(history_exec(&history, "UPDATE samples SET data = x'0080'", &err), 0);
	assert_int_equal(history_stats(&query, 0, &stats, &err), -EIO);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(test_values_and_times_come_back_exactly),
		TEST(test_clock_stepped_back_overwrites_nothing),
		TEST(test_retention_needs_both_clocks),
		TEST(test_size_limit_deletes_the_oldest),
		TEST(test_chart_keeps_one_spike_among_many_samples),
		TEST(test_damaged_samples_are_an_error),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
