// SPDX-License-Identifier: GPL-2.0-only
/* Writes by function 06, whose acknowledgement is a copy of the request, as its echo is. */
#include <kunit/test.h>

#include "modbus-rtu.h"

#define RETRIES 2
#define EXCHANGE_US USEC_PER_SEC

/*
 * @line says what comes back in each exchange: '-' nothing, 'n' noise, or '1' or '2' copies of
 * the request. @sent has an 'r' for each probe and a 'w' for each write, and @results a '+' or a
 * '-' for each transaction.
 */
static const struct write_case {
	const char *name;
	const char *line;
	const char *sent;
	const char *results;
} write_cases[] = {
	{ "echo and acknowledgement", "12", "rw", "+" },
	{ "echo alone", "1111", "rwww", "-" },
	{ "a missing echo may come with the next", "1-", "rw", "-" },
	{ "write-only", "-1-", "rwr", "+" },
	{ "an echo that the first probe missed", "-1111", "rwrww", "-" },
	{ "noise after the acknowledgement", "-1n-", "rwrr", "+" },
	{ "endless noise after it", "-1nnn", "rwrrr", "-" },
	{ "an acknowledgement is no proof of an echo", "nnn111-1-", "rrrwwwrwr", "-+" },
};

KUNIT_ARRAY_PARAM_DESC(write, write_cases, name);

static int play(struct modbus_exchange *ex, char action)
{
	int copies;

	if (action == 'n')
		modbus_exchange_feed(ex, "noise", 5);
	for (copies = action == '2' ? 2 : action == '1'; copies; copies--)
		modbus_exchange_feed(ex, ex->request, ex->request_len);
	return modbus_exchange_finish(ex);
}

static void echo_is_told_from_acknowledgement(struct kunit *test)
{
	static const u8 pdu[] = { MODBUS_WRITE_REGISTER, 0, 5, 0x12, 0x34 };
	const struct modbus_transaction fresh = { 1, pdu, sizeof(pdu), RETRIES };
	struct modbus_ledger *ledger = kunit_kzalloc(test, sizeof(*ledger), GFP_KERNEL);
	struct modbus_exchange *ex = kunit_kzalloc(test, sizeof(*ex), GFP_KERNEL);
	const struct write_case *c = test->param_value;
	struct modbus_transaction t = fresh;
	char sent[16] = "", results[16] = "";
	unsigned int i;

	KUNIT_ASSERT_TRUE(test, ledger && ex);
	for (i = 0; c->line[i]; i++) {
		struct modbus_exchange_times times = { i * EXCHANGE_US, i * EXCHANGE_US, 1000 };
		int ret;

		KUNIT_ASSERT_EQ(test, modbus_transaction_next(&t, ex, ledger), 0);
		sent[i] = modbus_function_writes(ex->request[1]) ? 'w' : 'r';
		ret = play(ex, c->line[i]);
		modbus_ledger_note(ledger, ex, ret, &times);
		ret = modbus_transaction_note(&t, ex, ret);
		if (ret != -EINPROGRESS) {
			results[strlen(results)] = ret ? '-' : '+';
			t = fresh;
		}
	}
	KUNIT_EXPECT_STREQ(test, sent, c->sent);
	KUNIT_EXPECT_STREQ(test, results, c->results);
}

static struct kunit_case modbus_transact_cases[] = {
	KUNIT_CASE_PARAM(echo_is_told_from_acknowledgement, write_gen_params),
	{},
};

static struct kunit_suite modbus_transact_suite = {
	.name = "modbus-transact",
	.test_cases = modbus_transact_cases,
};

kunit_test_suite(modbus_transact_suite);
