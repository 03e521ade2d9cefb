// SPDX-License-Identifier: GPL-2.0-or-later
/* The TC-ASCII codec against the manual's own frames and forms. */
#include "unit.h"

#include "lib/tcascii/codec.h"

static void test_commands(void **state UNUSED)
{
	static const struct {
		struct tcascii_station station;
		struct tcascii_command command;
		const char *frame;
	} cases[] = {
		{ { 1, false, true }, { TCASCII_READ_VALUE, 2, 0 }, "#0102NF\r" },
		{ { 99, false, false }, { TCASCII_READ_GROSS, 0, 0 }, "#99\r" },
		{ { 255, true, false }, { TCASCII_READ_OUTPUTS, 0, 0 }, "#FF0003\r" },
		{ { 1, false, false }, { TCASCII_READ_SYMBOL, 0x95, 0 }, "'0195\r" },
		{ { 1, false, false }, { TCASCII_READ_PARAM, 517, 0 }, "$01@@0205\r" },
		{ { 1, false, false }, { TCASCII_WRITE_PARAM, 0, 1111 }, "%0100+001111\r" },
		{ { 1, false, false }, { TCASCII_WRITE_PARAM, 0x2302, 0 }, "%01@@2302+000000\r" },
		{ { 1, false, false }, { TCASCII_WRITE_ANALOG, 0, -63 }, "&01-000063\r" },
		{ { 1, false, false }, { TCASCII_WRITE_OUTPUTS, 2, 1 }, "&0102@A\r" },
		{ { 100, false, false }, { TCASCII_READ_GROSS, 0, 0 }, NULL },
		{ { 1, false, false }, { TCASCII_WRITE_PARAM, 0, 1000000 }, NULL },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		char frame[TCASCII_COMMAND_MAX];
		int len = tcascii_encode(frame, &cases[i].station, &cases[i].command);

		if (!cases[i].frame) {
			assert_int_equal(len, -ERANGE);
			continue;
		}
		assert_int_equal(len, strlen(cases[i].frame));
		assert_memory_equal(frame, cases[i].frame, len);
	}
}

static int verdict_on(const char *received, struct tcascii_exchange *ex)
{
	tcascii_exchange_init(ex, &(struct tcascii_station){ 1, false, true },
			      &(struct tcascii_command){ TCASCII_READ_VALUE, 2, 0 });
	tcascii_exchange_feed(ex, (const u8 *)received, strlen(received));
	return tcascii_exchange_finish(ex);
}

static void test_replies(void **state UNUSED)
{
	struct tcascii_exchange ex;

	assert_int_equal(verdict_on("#0102NF\r\xff=+123.5A@C\r", &ex), 0);
	assert_string_equal(ex.content, "+123.5A");
	assert_int_equal(verdict_on("=+123.6A@C\r", &ex), -EILSEQ);
	assert_int_equal(verdict_on("=+123.5A\r", &ex), -EILSEQ);
	assert_int_equal(verdict_on("?01\r", &ex), -EREMOTEIO);
	assert_int_equal(verdict_on("?02\r", &ex), -EBADMSG);
	assert_int_equal(verdict_on("#0102NF\r", &ex), -ETIMEDOUT);
}

static void test_values(void **state UNUSED)
{
	static const struct {
		const char *text;
		int count;
		struct tcascii_value last;
	} good[] = {
		{ "+123.5A", 1, { TCASCII_NUMBER, 1235, 1, 1, 1 } },
		{ "+001234.", 1, { TCASCII_NUMBER, 1234, 0, TCASCII_NO_ALARMS, 1 } },
		{ "1234", 1, { TCASCII_NUMBER, 1234, 0, TCASCII_NO_ALARMS, 1 } },
		{ "-000.01O", 1, { TCASCII_NUMBER, -1, 2, 15, 1 } },
		{ "+0000.36+9999.99", 2, { TCASCII_NUMBER, 999999, 2, TCASCII_NO_ALARMS, 2 } },
	};
	static const char *const bad[] = {
		"", "+", ".", "+12.3.4", "+12 3", "12P", "Err", "+1.0@@"
	};
	struct tcascii_value values[TCASCII_VALUES_MAX];

	for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
		const struct tcascii_value *last = &values[good[i].count - 1];

		assert_int_equal(tcascii_parse_values(values, good[i].text, strlen(good[i].text)),
				 good[i].count);
		assert_int_equal(last->kind, good[i].last.kind);
		assert_int_equal(last->digits, good[i].last.digits);
		assert_int_equal(last->decimals, good[i].last.decimals);
		assert_int_equal(last->alarms, good[i].last.alarms);
		assert_int_equal(last->channel, good[i].last.channel);
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_int_equal(tcascii_parse_values(values, bad[i], strlen(bad[i])), -EBADMSG);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_commands),
		cmocka_unit_test(test_replies),
		cmocka_unit_test(test_values),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
