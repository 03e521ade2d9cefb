// SPDX-License-Identifier: GPL-2.0-or-later
/* Another board's timestamps on our clock, while either clock steps or drifts and scans come late. */
#include <stdlib.h>
#include <sys/param.h>

#include "unit.h"

#include "lib/iio/timebase.h"
#include "modbus-types.h"

#define MS INT64_C(1000000)
#define S (1000 * MS)
#define EPOCH (1800000000 * S)
#define DELAY (2 * MS)
#define CLOSE (10 * MS)

/* @now is our monotonic clock, and the true time. @theirs and @ours are what the wall clocks add. */
struct world {
	struct timebase base;
	int64_t now, period, theirs, ours;
	int64_t drift_ppm, jitter, transfer;
	int64_t arrival, last;
	unsigned int seed;
};

/* Takes scans for @span, and returns the worst error. None arrives before @arrival. */
static int64_t run(struct world *w, int64_t span)
{
	int64_t worst = 0;

	for (int64_t end = w->now + span; w->now < end;) {
		int64_t late = w->jitter ? rand_r(&w->seed) % w->jitter : 0, time;

		w->now += w->period;
		w->theirs += w->period * w->drift_ppm / 1000000;
		w->arrival = MAX(w->arrival + w->transfer, w->now + DELAY + late);
		time = timebase_map(&w->base, w->now + w->theirs, w->arrival, w->arrival + w->ours);
		assert_true(time > w->last);
		w->last = time;
		worst = MAX(worst, llabs(time - w->now - w->ours));
	}
	return worst;
}

static struct world settled(int64_t period)
{
	struct world w = { .now = 100 * S, .period = period, .theirs = 5 * S, .ours = EPOCH };

	assert_true(run(&w, 10 * S) <= DELAY);
	return w;
}

static const int64_t periods[] = { MS, 100 * MS, S };
static const int64_t steps[] = { 30 * MS, 700 * MS, 10 * S, 3600 * S, EPOCH };

static void test_their_steps_are_followed_within_two_seconds(void **state UNUSED)
{
	for (size_t p = 0; p < ARRAY_SIZE(periods); p++) {
		for (size_t s = 0; s < 2 * ARRAY_SIZE(steps); s++) {
			struct world w = settled(periods[p]);

			w.theirs += s % 2 ? steps[s / 2] : -steps[s / 2];
			assert_true(run(&w, 2 * S) <= w.period + DELAY);
			assert_true(run(&w, 10 * S) <= DELAY);
		}
	}
}

static void test_our_steps_are_followed_at_once(void **state UNUSED)
{
	for (size_t s = 0; s < ARRAY_SIZE(steps) - 1; s++) {
		struct world w = settled(100 * MS);

		w.ours += steps[s];
		assert_true(run(&w, 5 * S) <= DELAY);
		w.ours -= steps[s];
		w.last = 0;
		assert_true(run(&w, 5 * S) <= DELAY);
	}
}

static void test_drift_and_jitter_add_up_to_nothing(void **state UNUSED)
{
	for (int64_t ppm = -5000; ppm <= 5000; ppm += 2500) {
		struct world w = settled(20 * MS);

		w.drift_ppm = ppm;
		w.jitter = 15 * MS;
		assert_true(run(&w, 3600 * S) <= 2 * CLOSE);
	}
}

static void test_late_scans_keep_their_spacing(void **state UNUSED)
{
	for (size_t p = 0; p < ARRAY_SIZE(periods); p++) {
		/* From a backlog that comes at once, to one that takes longer than it is. */
		for (int64_t tenths = 0; tenths <= 8; tenths += 4) {
			struct world w = settled(periods[p]);

			w.transfer = w.period * tenths / 10;
			w.arrival += 8 * S;
			assert_true(run(&w, w.period) <= DELAY);
			w.arrival += 3 * S;
			assert_true(run(&w, 90 * S) <= DELAY);
		}
	}
}

static void test_step_back_within_a_late_batch(void **state UNUSED)
{
	struct world w = settled(100 * MS);

	w.arrival += 5 * S;
	assert_true(run(&w, 2 * S) <= DELAY);
	w.theirs -= 10 * S;
	assert_true(run(&w, 10 * S) <= DELAY);
}

static void test_senseless_stamps_get_about_their_time_of_arrival(void **state UNUSED)
{
	static const int64_t stamps[] = { 0, 0, INT64_MAX, INT64_MIN, INT64_MAX, 7, 7, 7 };
	struct timebase base = {};

	for (size_t i = 0; i < ARRAY_SIZE(stamps); i++) {
		int64_t now = (int64_t)(i + 1) * S;

		assert_int_equal(timebase_map(&base, stamps[i], now, EPOCH + now), EPOCH + now);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_their_steps_are_followed_within_two_seconds),
		cmocka_unit_test(test_our_steps_are_followed_at_once),
		cmocka_unit_test(test_drift_and_jitter_add_up_to_nothing),
		cmocka_unit_test(test_late_scans_keep_their_spacing),
		cmocka_unit_test(test_step_back_within_a_late_batch),
		cmocka_unit_test(test_senseless_stamps_get_about_their_time_of_arrival),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
