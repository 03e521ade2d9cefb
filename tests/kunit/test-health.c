// SPDX-License-Identifier: GPL-2.0-only
/* Which requests a round sends to a module that is dead, or that ignores some of them. */
#include <kunit/test.h>

#include "modbus-health.h"

#define REQUESTS 5
#define RETRIES 2
#define LONG_US (10 * USEC_PER_SEC)

struct subject {
	struct modbus_health health;
	struct modbus_request requests[REQUESTS];
	u64 now_us;
	bool demanded;
	char sent[32];
};

/*
 * Runs a round of the requests from @first on, of which those in @silent ("ab" for the first
 * two) get no answer. Returns the exchanges that it took, a letter each.
 */
static const char *round_from(struct subject *s, unsigned int first, unsigned int count,
			      const char *silent, u64 pause_us)
{
	struct modbus_round round = { &s->health, RETRIES, 100, MODBUS_BACKOFF_MAX_MS };
	struct modbus_request *request;
	unsigned int retries;
	size_t len = 0;

	round.demanded = s->demanded;
	s->now_us += pause_us;
	modbus_round_load(&round, s->requests + first, count, s->now_us);
	while ((request = modbus_round_next(&round, s->now_us, &retries))) {
		char letter = 'a' + (request - s->requests);
		bool fails = strchr(silent, letter);
		unsigned int exchanges = fails ? 1 + retries : 1;

		memset(s->sent + len, letter, exchanges);
		len += exchanges;
		modbus_round_note(&round, fails ? -ETIMEDOUT : 0, exchanges, ++s->now_us);
	}
	modbus_round_end(&round, s->now_us);
	s->sent[len] = '\0';
	return s->sent;
}

static const char *whole_round(struct subject *s, const char *silent, u64 pause_us)
{
	return round_from(s, 0, REQUESTS, silent, pause_us);
}

static void dead_module_costs_a_few_requests_and_then_probes(struct kunit *test)
{
	struct subject s = {};

	KUNIT_EXPECT_STREQ(test, whole_round(&s, "abcde", 0), "aaabc");
	KUNIT_EXPECT_EQ(test, s.health.state, MODBUS_OFFLINE);
	KUNIT_EXPECT_EQ(test, s.requests[REQUESTS - 1].result, -ETIMEDOUT);
	KUNIT_EXPECT_STREQ(test, whole_round(&s, "abcde", 0), "");
	KUNIT_EXPECT_STREQ(test, whole_round(&s, "abcde", LONG_US), "d");

	KUNIT_EXPECT_STREQ(test, whole_round(&s, "", LONG_US), "eabcde");
	KUNIT_EXPECT_EQ(test, s.health.state, MODBUS_ONLINE);
}

static void ignored_request_is_backed_off_alone(struct kunit *test)
{
	struct subject s = {};

	KUNIT_EXPECT_STREQ(test, whole_round(&s, "a", 0), "aaabcde");
	KUNIT_EXPECT_STREQ(test, whole_round(&s, "a", 0), "bcde");
	KUNIT_EXPECT_EQ(test, s.requests[0].result, -ETIMEDOUT);
	KUNIT_EXPECT_EQ(test, s.requests[1].result, 0);
	KUNIT_EXPECT_STREQ(test, whole_round(&s, "a", LONG_US), "abcde");
	KUNIT_EXPECT_EQ(test, s.health.state, MODBUS_ONLINE);

	KUNIT_EXPECT_STREQ(test, whole_round(&s, "", LONG_US), "abcde");
	KUNIT_EXPECT_STREQ(test, whole_round(&s, "", 0), "abcde");
}

static void module_that_ignores_its_first_requests_is_found(struct kunit *test)
{
	struct subject s = {};

	KUNIT_EXPECT_STREQ(test, whole_round(&s, "abc", 0), "aaabc");
	KUNIT_EXPECT_STREQ(test, whole_round(&s, "abc", LONG_US), "daaabbbcccde");
	KUNIT_EXPECT_STREQ(test, whole_round(&s, "abc", 0), "de");
	KUNIT_EXPECT_STREQ(test, whole_round(&s, "abc", LONG_US), "abcde");
	KUNIT_EXPECT_EQ(test, s.health.state, MODBUS_ONLINE);
}

static void stream_of_an_ignored_request_takes_the_module_offline_only_once(struct kunit *test)
{
	struct subject s = {};
	unsigned int i;

	KUNIT_EXPECT_STREQ(test, round_from(&s, 0, 1, "a", 0), "aaa");
	KUNIT_EXPECT_STREQ(test, round_from(&s, 1, 1, "a", LONG_US), "b");
	for (i = 0; i < 5; i++) {
		round_from(&s, 0, 1, "a", i ? LONG_US : 0);
		KUNIT_EXPECT_EQ(test, s.health.state, MODBUS_ONLINE);
	}
}

static void excused_request_cannot_keep_a_module_offline(struct kunit *test)
{
	struct subject s = { .requests[1].excused = true };

	KUNIT_EXPECT_STREQ(test, round_from(&s, 0, 1, "a", 0), "aaa");
	KUNIT_EXPECT_STREQ(test, round_from(&s, 1, 1, "b", LONG_US), "b");
	KUNIT_EXPECT_STREQ(test, round_from(&s, 0, 1, "b", 0), "a");
	KUNIT_EXPECT_EQ(test, s.health.state, MODBUS_ONLINE);
}

static void caller_gets_one_try_whatever_took_the_module_offline(struct kunit *test)
{
	struct subject s = {};

	KUNIT_EXPECT_STREQ(test, round_from(&s, 0, 1, "ab", 0), "aaa");
	KUNIT_EXPECT_STREQ(test, round_from(&s, 1, 1, "ab", 0), "");
	s.demanded = true;
	KUNIT_EXPECT_STREQ(test, round_from(&s, 1, 1, "ab", 0), "b");
	KUNIT_EXPECT_STREQ(test, round_from(&s, 1, 1, "ab", 0), "");
	KUNIT_EXPECT_STREQ(test, round_from(&s, 2, 1, "ab", 0), "c");
	KUNIT_EXPECT_EQ(test, s.health.state, MODBUS_ONLINE);
}

static void request_that_was_ignored_can_bring_the_module_back(struct kunit *test)
{
	struct subject s = {};

	KUNIT_EXPECT_STREQ(test, round_from(&s, 0, 2, "a", 0), "aaab");
	KUNIT_EXPECT_STREQ(test, round_from(&s, 0, 2, "a", LONG_US), "ab");
	KUNIT_EXPECT_STREQ(test, round_from(&s, 0, 2, "b", 0), "bbb");
	KUNIT_EXPECT_EQ(test, s.health.state, MODBUS_OFFLINE);
	round_from(&s, 0, 2, "b", LONG_US);
	KUNIT_EXPECT_EQ(test, s.health.state, MODBUS_ONLINE);
}

static void failure_in_an_earlier_outage_is_no_excuse(struct kunit *test)
{
	struct subject s = {};

	KUNIT_EXPECT_STREQ(test, round_from(&s, 0, 1, "ab", 0), "aaa");
	KUNIT_EXPECT_STREQ(test, round_from(&s, 1, 1, "", LONG_US), "b");
	KUNIT_EXPECT_STREQ(test, round_from(&s, 0, 1, "ab", 6 * LONG_US), "aaa");
	KUNIT_EXPECT_EQ(test, s.health.state, MODBUS_OFFLINE);
}

static void slow_stream_of_an_ignored_request_stops_flapping(struct kunit *test)
{
	struct subject s = {};
	unsigned int i;

	for (i = 0; i < 3; i++) {
		round_from(&s, 1, 1, "a", 2 * LONG_US);
		round_from(&s, 0, 1, "a", 2 * LONG_US);
	}
	KUNIT_EXPECT_EQ(test, s.health.state, MODBUS_ONLINE);
}

static struct kunit_case modbus_health_cases[] = {
	KUNIT_CASE(dead_module_costs_a_few_requests_and_then_probes),
	KUNIT_CASE(ignored_request_is_backed_off_alone),
	KUNIT_CASE(module_that_ignores_its_first_requests_is_found),
	KUNIT_CASE(stream_of_an_ignored_request_takes_the_module_offline_only_once),
	KUNIT_CASE(excused_request_cannot_keep_a_module_offline),
	KUNIT_CASE(caller_gets_one_try_whatever_took_the_module_offline),
	KUNIT_CASE(request_that_was_ignored_can_bring_the_module_back),
	KUNIT_CASE(failure_in_an_earlier_outage_is_no_excuse),
	KUNIT_CASE(slow_stream_of_an_ignored_request_stops_flapping),
	{},
};

static struct kunit_suite modbus_health_suite = {
	.name = "modbus-health",
	.test_cases = modbus_health_cases,
};

kunit_test_suite(modbus_health_suite);
