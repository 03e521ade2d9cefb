// SPDX-License-Identifier: GPL-2.0-or-later
/* Port names, the Modbus TCP framer, the advice on counters, and waits that are interrupted. */
#include <signal.h>

#include "unit.h"

#include "lib/link/clock.h"
#include "lib/modbus/kernel-bus.h"
#include "lib/modbus/mbap.h"

static void test_port_names(void **state UNUSED)
{
	static const struct {
		const char *text;
		struct port_address address;
	} good[] = {
		{ "/dev/ttyUSB0", { PORT_TTY, "", "" } },
		{ "/dev/modbus12", { PORT_KERNEL, "", "" } },
		{ "/dev/modbus-adapter", { PORT_TTY, "", "" } },
		{ "tcp://recorder", { PORT_TCP, "recorder", "502" } },
		{ "TCP://127.0.0.1:1502", { PORT_TCP, "127.0.0.1", "1502" } },
		{ "tcp://[::1]", { PORT_TCP, "::1", "502" } },
		{ "rtu-tcp://[::1]:4001", { PORT_RTU_TCP, "::1", "4001" } },
	};
	static const char *const bad[] = {
		"",	     "tcp://",	   "tcp://:502", "tcp://h:0",	"tcp://h:65536", "tcp://h:",
		"tcp://h/x", "tcp://[::1", "tcp://::1",	 "rtu-tcp://h", "udp://h:1",
	};
	struct port_address address;
	struct error err;

	for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
		assert_int_equal(port_parse(&address, good[i].text, &err), 0);
		assert_int_equal(address.kind, good[i].address.kind);
		assert_string_equal(address.host, good[i].address.host);
		assert_string_equal(address.service, good[i].address.service);
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_int_equal(port_parse(&address, bad[i], &err), -EINVAL);
}

static void test_directions(void **state UNUSED)
{
	static const char *const bad[] = { "", "dtr", "gpio", "gpio:4", "gpio::4", "gpio:a:-1" };
	struct direction direction;
	struct error err;

	assert_int_equal(direction_parse(&direction, "RTS-low", &err), 0);
	assert_int_equal(direction.mode, DIRECTION_RTS_LOW);
	assert_int_equal(direction_parse(&direction, "gpio:INT34C5:00:17", &err), 0);
	assert_string_equal(direction.chip, "INT34C5:00");
	assert_int_equal(direction.line, 17);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_int_equal(direction_parse(&direction, bad[i], &err), -EINVAL);
}

static unsigned int frames_with_id(struct mbap_parser *parser, u16 id, bool crc)
{
	const struct mbap_frame sent = { id, 1, (const u8 *)"\x03\x02\x00\x00", 4 };
	u8 bytes[MBAP_FRAME_MAX];
	size_t len = mbap_encode(bytes, &sent, crc);
	unsigned int count = 0;
	struct mbap_frame got;

	for (size_t i = 0; i < len; i++)
		count += mbap_parse(parser, bytes[i], &got) && got.id == id;
	return count;
}

/* Among them is the id that equals the CRC of the frame before. */
static void test_every_id_after_a_frame(void **state UNUSED)
{
	for (int crc = 0; crc < 2; crc++) {
		struct mbap_parser parser = {};

		for (unsigned int id = 0; id <= UINT16_MAX; id++) {
			assert_int_equal(frames_with_id(&parser, 1, crc), 1);
			assert_int_equal(frames_with_id(&parser, id, crc), 1);
		}
		assert_int_equal(parser.dropped, 0);
	}
}

static void test_garbage_before_a_frame(void **state UNUSED)
{
	struct mbap_parser parser = {};
	struct mbap_frame frame;

	for (int i = 0; i < 1000; i++)
		assert_false(mbap_parse(&parser, 0xff, &frame));
	assert_int_equal(frames_with_id(&parser, 7, false), 1);
	assert_int_equal(parser.dropped, 1000);
}

static void test_advice(void **state UNUSED)
{
	static const struct {
		unsigned int address;
		enum kernel_counter counter;
		uint64_t value;
		const char *words;
	} cases[] = {
		{ 0, COUNTER_LINE_BUSY, 50, "never quiet" },
		{ 0, COUNTER_DROPPED_BYTES, 50, "stray bytes" },
		{ 0, COUNTER_LOAD_PERCENT, 95, "line is full" },
		{ 0, COUNTER_LOAD_PERCENT, 60, NULL },
		{ 0, COUNTER_ECHOES, 10000, "echoes" },
		{ 1, COUNTER_TIMEOUTS, 50, "timeout-ms" },
		{ 1, COUNTER_TIMEOUTS, 10, NULL },
		{ 1, COUNTER_CRC_ERRORS, 50, "termination" },
		{ 1, COUNTER_CRC_SWAPPED, 50, "swapped" },
		{ 1, COUNTER_BAD_REPLIES, 50, "do not fit" },
		{ 1, COUNTER_EXCEPTIONS, 50, "refused" },
		{ 1, COUNTER_MISSED_PERIODS, 50, "sampling_frequency" },
	};
	const char *advice[KERNEL_ADVICE_MAX];

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct kernel_device device = {
			.address = cases[i].address,
			.state = "online",
			.iio = "iio:device0",
			.counter = { [COUNTER_REQUESTS] = 10000, [COUNTER_REPLIES] = 9900 },
		};

		device.counter[cases[i].counter] = cases[i].value;
		assert_int_equal(kernel_device_advice(&device, advice), !!cases[i].words);
		assert_true(!cases[i].words || strstr(advice[0], cases[i].words));
	}
}

static void test_interrupt(void **state UNUSED)
{
	int64_t deadline_us;

	interrupt_catch();
	assert_int_equal(clock_sleep_until(0), 0);
	raise(SIGTERM);
	assert_true(interrupted());
	assert_int_equal(clock_sleep_until(CLOCK_NEVER), -EINTR);

	interrupt_shield(true);
	deadline_us = clock_us() + 5 * US_PER_MS;
	assert_int_equal(clock_sleep_until(deadline_us), 0);
	assert_true(clock_us() >= deadline_us);
	interrupt_shield(false);
	assert_int_equal(clock_sleep_until(CLOCK_NEVER), -EINTR);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_port_names),
		cmocka_unit_test(test_directions),
		cmocka_unit_test(test_every_id_after_a_frame),
		cmocka_unit_test(test_garbage_before_a_frame),
		cmocka_unit_test(test_advice),
		cmocka_unit_test(test_interrupt),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
