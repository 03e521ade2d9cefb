// SPDX-License-Identifier: GPL-2.0-or-later
/* The history's store: what goes in comes out, whatever the clock does. */
#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>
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

static void prune(int64_t keep_us, int64_t max_bytes)
{
	const struct history_limits limits = { keep_us, max_bytes, 0 };

	assert_int_equal(history_prune(&history, &limits, INT64_MAX, &err), 0);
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
	prune(DAY, INT64_MAX);
	assert_int_equal(stats_of(all).samples, 1);

	history.run_base_us += 2 * DAY;
	prune(DAY, INT64_MAX);
	assert_int_equal(stats_of(all).samples, 0);
}

static void test_size_limit_deletes_the_oldest(void **state UNUSED)
{
	struct history_stats stats;

	for (int n = 0; n < 50000; n++)
		add(START + n * SECOND, n + 1.0 / 3);
	compact();
	prune(9999 * DAY, 200000);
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
	/* Column 222 goes from the level of 0 to that of 100, and back to its mean. */
	assert_non_null(strstr(svg, "L302.5 220.9V69.1V218.1L"));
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

static struct history reader;
static struct history_cursor cursors[2];

static void commit(void)
{
	assert_int_equal(history_exec(&history, "COMMIT; BEGIN", &err), 0);
}

/* Sample n has the value n. */
static void add_range(int first, int end)
{
	for (int n = first; n < end; n++)
		add(START + n * SECOND, n);
}

static void begin_reading(void)
{
	commit();
	assert_int_equal(history_open(&reader, path, false, &err), 0);
	assert_int_equal(history_cursor_open(cursors, &reader, channel.id, all, &err), 0);
}

static void expect_range(struct history_cursor *cursor, int first, int end)
{
	for (int n = first; n < end; n++) {
		assert_int_equal(history_cursor_next(cursor, &err), 1);
		assert_true(cursor->value == n && cursor->time_us == START + n * SECOND);
		assert_int_equal(sqlite3_txn_state(reader.db, NULL), SQLITE_TXN_NONE);
	}
}

static void expect_gap(void)
{
	assert_int_equal(history_cursor_next(cursors, &err), 1);
	assert_true(isnan(cursors->value));
}

static void expect_end(struct history_cursor *cursor)
{
	assert_int_equal(history_cursor_next(cursor, &err), 0);
	history_cursor_close(cursor);
}

static void test_compacting_under_readers_changes_nothing_for_them(void **state UNUSED)
{
	add_range(0, 2000);
	compact();
	add_range(2000, 2100);
	begin_reading();
	expect_range(cursors, 0, 10);
	add_range(2100, 2200);
	compact();
	add_range(2200, 2300);
	commit();

	assert_int_equal(history_cursor_open(cursors + 1, &reader, channel.id, all, &err), 0);
	expect_range(cursors, 10, 2100);
	expect_end(cursors);
	expect_range(cursors + 1, 0, 2100);
	expect_end(cursors + 1);

	assert_int_equal(history_cursor_open(cursors, &reader, channel.id, all, &err), 0);
	expect_range(cursors, 0, 2300);
	expect_end(cursors);
	history_close(&reader);
}

/* The samples are a second apart across the loss, so their times do not give it away. */
static void test_what_is_pruned_under_a_reader_is_a_gap(void **state UNUSED)
{
	for (int n = 0; n < 4; n++) {
		add_range(n, n + 1);
		compact();
	}
	add_range(4, 6);
	begin_reading();
	expect_range(cursors, 0, 1);
	assert_int_equal(history_exec(&history, "DELETE FROM segments WHERE id < 3", &err), 0);
	commit();
	expect_gap();
	expect_range(cursors, 2, 3);

	/* Nor may new segments be taken for the old. */
	prune(DAY, 0);
	for (int n = 6; n < 12; n++) {
		add_range(n, n + 1);
		compact();
	}
	commit();
	expect_gap();
	expect_range(cursors, 4, 6);
	expect_end(cursors);
	history_close(&reader);
}

static void test_pruning_before_the_first_sample_is_a_gap_too(void **state UNUSED)
{
	add_range(0, 10);
	compact();
	begin_reading();
	prune(DAY, 0);
	commit();
	expect_gap();
	assert_int_equal(cursors->time_us, START);
	expect_end(cursors);
	history_close(&reader);
}

#define ALARMS 200
static int alarms_taken;

static void add_alarm(int n)
{
	const struct history_alarm alarm = { START + n, "a", "V", ALARM_HIGH, n % 2, n, 5 };

	assert_int_equal(history_add_alarm(&history, &alarm, &err), 0);
}

static void take_and_meddle(const struct history_alarm *alarm, void *sql)
{
	assert_true(alarm->value == alarms_taken++);
	assert_int_equal(sqlite3_txn_state(reader.db, NULL), SQLITE_TXN_NONE);
	assert_int_equal(history_exec(&history, sql, &err), 0);
	add_alarm(ALARMS);
	commit();
}

static void test_alarms_come_in_batches_and_none_goes_missing_in_silence(void **state UNUSED)
{
	for (int n = 0; n < ALARMS; n++)
		add_alarm(n);
	commit();
	assert_int_equal(history_open(&reader, path, false, &err), 0);
	assert_int_equal(history_alarms(&reader, all, take_and_meddle, "", &err), 0);
	assert_int_equal(alarms_taken, ALARMS);

	alarms_taken = 0;
	assert_int_equal(history_alarms(&reader, all, take_and_meddle,
					"DELETE FROM alarms WHERE id < 100", &err),
			 -ESTALE);
	history_close(&reader);
}

static void test_bare_name_is_the_channel_recorded_last(void **state UNUSED)
{
	struct history_channel other = channel, *list;

	strcpy(other.unit, "mV");
	history_add_stream(&history, &other, 1, SECOND, &err);
	history_add_stream(&history, &channel, 1, SECOND, &err);
	assert_int_equal(history_channels(&history, &list, &err), 2);
	assert_int_equal(history_find_channel(list, 2, "a", &err), 0);
	assert_int_equal(history_find_channel(list, 2, "a (mV)", &err), 1);
	assert_int_equal(history_find_channel(list, 2, "a (A)", &err), -EINVAL);
	free(list);
}

static void test_backup_is_one_file_with_what_was_committed(void **state UNUSED)
{
	static const char *const own[] = { "", "-wal", "-shm", "-journal" };
	char copy[64];
	struct stat st;

	add_range(0, 100);
	commit();
	add_range(100, 200);
	for (size_t i = 0; i < ARRAY_SIZE(own); i++) {
		snprintf(copy, sizeof(copy), "/tmp/..%s%s", path, own[i]);
		assert_int_equal(history_backup(path, copy, &err), -EINVAL);
	}
	snprintf(copy, sizeof(copy), "%s ?%%41#", path);
	assert_int_equal(history_backup(path, copy, &err), 0);
	assert_int_equal(history_backup(copy, path, &err), -EBUSY);

	assert_int_equal(history_open(&reader, copy, false, &err), 0);
	assert_int_equal(history_cursor_open(cursors, &reader, channel.id, all, &err), 0);
	expect_range(cursors, 0, 100);
	expect_end(cursors);
	history_close(&reader);
	assert_int_equal(unlink(copy), 0);
	assert_int_equal(stat(strcat(copy, "-wal"), &st), -1);
}

static void test_check_names_what_is_in_the_way(void **state UNUSED)
{
	assert_int_equal(history_check_writable(path, &err), 0);
	assert_int_equal(history_check_writable("/nonexistent/history.db", &err), -ENOENT);
	assert_int_equal(history_check_writable("/tmp", &err), -EINVAL);
	assert_int_equal(history_exec(&history, "PRAGMA user_version = 2; COMMIT", &err), 0);
	assert_int_equal(history_check_writable(path, &err), -EINVAL);
	assert_non_null(strstr(err.text, "format 2"));
}

/* The shell takes the log away as it ends, unless it sees that the file is in use. */
static void test_writer_that_reopens_beside_a_reader_keeps_its_log(void **state UNUSED)
{
	struct history reader;
	char command[128];

	assert_int_equal(history_exec(&history, "COMMIT", &err), 0);
	assert_int_equal(history_open(&reader, path, false, &err), 0);
	history_close(&history);
	assert_int_equal(history_open(&history, path, true, &err), 0);
	history_close(&reader);

	snprintf(command, sizeof(command), "sqlite3 %s 'SELECT 1 FROM scans'", path);
	assert_int_equal(system(command), 0);
	assert_int_equal(history_check_place(&history, &err), 0);
}

static int failing_reads;

static ssize_t flaky_pread(int fd, void *data, size_t size, off_t offset)
{
	if (!failing_reads)
		return pread(fd, data, size, offset);
	failing_reads--;
	errno = EIO;
	return -1;
}

static void test_only_a_read_error_that_stays_is_damage(void **state UNUSED)
{
	sqlite3_vfs *vfs = sqlite3_vfs_find(NULL);

	add(START, 1);
	assert_int_equal(history_exec(&history, "COMMIT", &err), 0);
	history_close(&history);
	assert_int_equal(vfs->xSetSystemCall(vfs, "pread64", (sqlite3_syscall_ptr)flaky_pread), 0);
	assert_int_equal(history_open(&history, path, true, &err), 0);

	assert_int_equal(history_begin(&history, &err), 0);
	failing_reads = 1;
	history_compact(&history, &err);
	assert_int_equal(failing_reads, 0);
	assert_false(history.damaged);

	failing_reads = 1000;
	assert_int_equal(history_exec(&history, "SELECT * FROM members", &err), -EIO);
	failing_reads = 0;
	assert_true(history.damaged);
	history.damaged = false;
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
		TEST(test_compacting_under_readers_changes_nothing_for_them),
		TEST(test_what_is_pruned_under_a_reader_is_a_gap),
		TEST(test_pruning_before_the_first_sample_is_a_gap_too),
		TEST(test_alarms_come_in_batches_and_none_goes_missing_in_silence),
		TEST(test_bare_name_is_the_channel_recorded_last),
		TEST(test_backup_is_one_file_with_what_was_committed),
		TEST(test_check_names_what_is_in_the_way),
		TEST(test_writer_that_reopens_beside_a_reader_keeps_its_log),
		TEST(test_only_a_read_error_that_stays_is_damage),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
