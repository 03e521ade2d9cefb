// SPDX-License-Identifier: GPL-2.0-only
/* Requests against the manuals' frames, and the search for replies on bad lines. */
#include <kunit/test.h>
#include <linux/hex.h>

#include "modbus-rtu.h"

struct bytes {
	u8 data[64];
	size_t len;
};

static struct bytes bytes_of(struct kunit *test, const char *hex)
{
	struct bytes bytes = { .len = strlen(hex) / 2 };

	KUNIT_ASSERT_LE(test, bytes.len, sizeof(bytes.data));
	KUNIT_ASSERT_EQ(test, hex2bin(bytes.data, hex, bytes.len), 0);
	return bytes;
}

/* Starts an exchange for a whole frame, and checks that the codec makes the same CRC. */
static struct modbus_exchange *exchange_of(struct kunit *test, const char *hex,
					   enum modbus_echo echo)
{
	struct modbus_exchange *ex = kunit_kmalloc(test, sizeof(*ex), GFP_KERNEL);
	struct bytes frame = bytes_of(test, hex);
	size_t pdu_len = frame.len - MODBUS_FRAME_OVERHEAD;

	KUNIT_ASSERT_NOT_NULL(test, ex);
	KUNIT_ASSERT_EQ(test,
			modbus_exchange_init(ex, frame.data[0], frame.data + 1, pdu_len, echo), 0);
	KUNIT_EXPECT_EQ(test, ex->request_len, frame.len);
	KUNIT_EXPECT_MEMEQ(test, ex->request, frame.data, frame.len);
	KUNIT_EXPECT_EQ(test, modbus_rtu_request_len(frame.data, frame.len), (int)frame.len);
	return ex;
}

static void requests_match_the_manuals(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, exchange_of(test, "01040000000fb00e", 0)->reply_max, 35);
	KUNIT_EXPECT_EQ(test, exchange_of(test, "010300000008440c", 0)->reply_max, 21);
	KUNIT_EXPECT_EQ(test, exchange_of(test, "01104000000204448ae000beb6", 0)->reply_max, 8);
	KUNIT_EXPECT_EQ(test, exchange_of(test, "011046040002043f800000e5c3", 0)->reply_max, 8);
	KUNIT_EXPECT_EQ(test, exchange_of(test, "01104604000204437f0000cc63", 0)->reply_max, 8);
}

static const struct check_case {
	const char *name;
	const char *pdu;
	int result;
} check_cases[] = {
	{ "empty", "", -EINVAL },
	{ "125 registers", "030000007d", 0 },
	{ "126 registers", "030000007e", -EINVAL },
	{ "no registers", "0300000000", -EINVAL },
	{ "2000 coils", "01000007d0", 0 },
	{ "past the last register", "03ffff0002", -EINVAL },
	{ "short", "03000000", -EINVAL },
	{ "long", "030000000100", -EINVAL },
	{ "a coil that is neither on nor off", "0500000001", -EINVAL },
	{ "write with a wrong byte count", "1000000002020001", -EINVAL },
	{ "write without its header", "100000", -EINVAL },
	{ "diagnostics", "0800000000", -EOPNOTSUPP },
};

KUNIT_ARRAY_PARAM_DESC(check, check_cases, name);

static void requests_are_checked(struct kunit *test)
{
	const struct check_case *c = test->param_value;
	struct bytes pdu = bytes_of(test, c->pdu);

	KUNIT_EXPECT_EQ(test, modbus_pdu_check(pdu.data, pdu.len), c->result);
}

#define ASK "010300000002c40b"
#define REPLY "010304123456788107"
#define REFUSAL "018302c0f1"
#define SET "010600010003980b"
/* Register 0x0400: with a zero behind it, this request is a sound reply to itself. */
#define LOOKALIKE "010304000002c53b"

static const struct line_case {
	const char *name;
	const char *request;
	const char *line;
	int result;
	size_t dropped;
	const char *answer;
	enum modbus_echo echo;
} line_cases[] = {
	{ "clean", ASK, REPLY, 0, 0, "030412345678" },
	{ "the recorder's", "010300000008440c", "01031042c8000041a30a3d4220000041f7ae143c1f", 0, 0,
	  "031042c8000041a30a3d4220000041f7ae14" },
	{ "silence", ASK, "", -ETIMEDOUT },
	{ "exception", ASK, REFUSAL, -EREMOTEIO, 0, "8302" },
	{ "echo", ASK, ASK REPLY, 0, 0, "030412345678" },
	{ "echo alone", ASK, ASK, -ETIMEDOUT },
	{ "noise, echo, noise", ASK, "00" ASK "ff" REPLY, 0, 2, "030412345678" },
	{ "a glitch alone", ASK, "000000", -ETIMEDOUT, 3 },
	{ "bytes after", ASK, REPLY "000000", 0, 0, "030412345678" },
	{ "clipped at the start", ASK, "04123456788107", -EBADMSG, 7 },
	{ "clipped at the end", ASK, "01030412345678", -EBADMSG, 7 },
	{ "a false start", ASK, "010304" REPLY, 0, 3, "030412345678" },
	{ "a false start, then an exception", ASK, "010304" REFUSAL, -EREMOTEIO, 3, "8302" },
	{ "a flipped bit", ASK, "010304123456798107", -EBADMSG, 9 },
	{ "swapped CRC", ASK, "010304123456780781", -EILSEQ, 9 },
	{ "another module's", ASK, "0203041111222204b3", -ETIMEDOUT, 9 },
	{ "another module's first", ASK, "0203041111222204b3" REPLY, 0, 9, "030412345678" },
	{ "too few registers", ASK, "0103021234b533", -EPROTO, 7 },
	{ "a byte count that lies", ASK, "010302123456780907", -EPROTO, 9 },
	{ "an exception as data", "01030000000305cb", "010306" REFUSAL "00216e", 0, 0,
	  "0306018302c0f100" },
	{ "identity", "0111c02c", "00011103414243dcc8", 0, 1, "1103414243" },
	{ "write", SET, SET, 0, 0, "0600010003", MODBUS_ECHO_NO },
	{ "write, echoed", SET, SET SET, 0, 0, "0600010003", MODBUS_ECHO_YES },
	{ "write, only echoed", SET, SET, -ETIMEDOUT, 0, NULL, MODBUS_ECHO_YES },
	{ "write on an unknown line", SET, SET, -ETIMEDOUT },
	{ "write of another value", SET, "010600010004d9c9", -EPROTO, 8, NULL, MODBUS_ECHO_NO },
	{ "an echo like a reply", LOOKALIKE, LOOKALIKE "00" REPLY, 0, 1, "030412345678",
	  MODBUS_ECHO_YES },
	{ "a reply like an echo", LOOKALIKE, LOOKALIKE "00", 0, 0, "0304000002c5", MODBUS_ECHO_NO },
};

KUNIT_ARRAY_PARAM_DESC(line, line_cases, name);

static void reply_is_found_however_cut(struct kunit *test)
{
	const struct line_case *c = test->param_value;
	struct bytes answer = bytes_of(test, c->answer ?: "");
	struct bytes line = bytes_of(test, c->line);
	size_t cut;

	for (cut = 0; cut <= line.len; cut++) {
		struct modbus_exchange *ex = exchange_of(test, c->request, c->echo);

		modbus_exchange_feed(ex, line.data, cut);
		modbus_exchange_feed(ex, line.data + cut, line.len - cut);

		KUNIT_ASSERT_EQ(test, modbus_exchange_finish(ex), c->result);
		KUNIT_ASSERT_EQ(test, modbus_exchange_dropped(ex), c->dropped);
		KUNIT_ASSERT_EQ(test, ex->reply_len, answer.len);
		if (answer.len)
			KUNIT_EXPECT_MEMEQ(test, ex->reply, answer.data, answer.len);
	}
}

static void reply_is_found_after_any_length_of_noise(struct kunit *test)
{
	struct bytes reply = bytes_of(test, REPLY);
	size_t noise, i;

	/* The window slides somewhere in this range, at each byte of the reply in turn. */
	for (noise = 2 * MODBUS_FRAME_MAX - 12; noise < 2 * MODBUS_FRAME_MAX + 2; noise++) {
		struct modbus_exchange *ex = exchange_of(test, ASK, MODBUS_ECHO_NO);

		for (i = 0; i < noise; i++)
			modbus_exchange_feed(ex, (const u8[]){ i * 37 }, 1);
		modbus_exchange_feed(ex, reply.data, reply.len);

		KUNIT_ASSERT_EQ(test, modbus_exchange_finish(ex), 0);
		KUNIT_EXPECT_MEMEQ(test, ex->reply, reply.data + 1, ex->reply_len);
	}
}

static void gap_follows_the_standard(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, modbus_rtu_gap_us(9600, 11), 4011);
	KUNIT_EXPECT_EQ(test, modbus_rtu_gap_us(9600, 12), 4375);
	KUNIT_EXPECT_EQ(test, modbus_rtu_gap_us(19200, 10), 1823);
	KUNIT_EXPECT_EQ(test, modbus_rtu_gap_us(38400, 10), 1750);
	KUNIT_EXPECT_EQ(test, modbus_rtu_time_us(300, 12, MODBUS_FRAME_MAX), 10240000);
}

static u64 wait_before(struct modbus_exchange *ex, const struct modbus_debt *debt, u16 reg,
		       u16 count)
{
	u8 pdu[5];

	modbus_exchange_init(ex, 1, pdu, modbus_pdu_simple(pdu, MODBUS_READ_HOLDING, reg, count),
			     MODBUS_ECHO_NO);
	return modbus_debt_wait_us(debt, ex);
}

static void only_a_read_that_an_owed_reply_fits_must_wait(struct kunit *test)
{
	struct modbus_exchange *ex = kunit_kzalloc(test, sizeof(*ex), GFP_KERNEL);
	struct modbus_debt debt = {};

	KUNIT_ASSERT_NOT_NULL(test, ex);
	KUNIT_EXPECT_EQ(test, wait_before(ex, &debt, 0, 2), 0);
	modbus_debt_note(&debt, ex, true, 1000, 100);
	KUNIT_EXPECT_EQ(test, wait_before(ex, &debt, 4, 2), 1400);
	KUNIT_EXPECT_EQ(test, wait_before(ex, &debt, 4, 3), 0);
	KUNIT_EXPECT_EQ(test, wait_before(ex, &debt, 0, 2), 0);

	/* The retry's own reply may be owed; further polls of the same add nothing. */
	modbus_debt_note(&debt, ex, false, 1200, 100);
	modbus_debt_note(&debt, ex, false, 1300, 100);
	KUNIT_EXPECT_EQ(test, wait_before(ex, &debt, 4, 2), 1600);

	KUNIT_EXPECT_EQ(test, wait_before(ex, &debt, 4, 3), 0);
	modbus_debt_note(&debt, ex, true, 1400, 100);
	KUNIT_EXPECT_EQ(test, wait_before(ex, &debt, 4, 2), 1800);
}

static struct kunit_case modbus_rtu_cases[] = {
	KUNIT_CASE(requests_match_the_manuals),
	KUNIT_CASE_PARAM(requests_are_checked, check_gen_params),
	KUNIT_CASE_PARAM(reply_is_found_however_cut, line_gen_params),
	KUNIT_CASE(reply_is_found_after_any_length_of_noise),
	KUNIT_CASE(gap_follows_the_standard),
	KUNIT_CASE(only_a_read_that_an_owed_reply_fits_must_wait),
	{},
};

static struct kunit_suite modbus_rtu_suite = {
	.name = "modbus-rtu",
	.test_cases = modbus_rtu_cases,
};

kunit_test_suite(modbus_rtu_suite);

MODULE_DESCRIPTION("Tests of the Modbus codec and bus");
MODULE_LICENSE("GPL");
