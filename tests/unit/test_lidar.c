// SPDX-License-Identifier: GPL-2.0-or-later
/* The laser scanner's messages, parser and turns, against frames built from the manual. */

#include "unit.h"

#include "lib/lidar/decoder.h"
#include "modbus-rtu.h"

#define PERIOD_NS 100000000LL
#define MAX_MM 50000
#define FINE 12800
#define COARSE 640
#define FRAMES_MAX 128

static const u8 manual_headers[3][LIDAR_HEADER_LEN] = {
	"\x48\x49\x53\x4e\x00\x14\x00\x28\x01\x40\x01\x40\x03\x20\x58\x19",
	"\x48\x49\x53\x4e\x00\x14\x00\x28\x01\x40\x02\x80\x03\x20\x58\x19",
	"\x48\x49\x53\x4e\x00\x14\x00\x28\x00\xa0\x03\x20\x03\x20\x58\x19",
};

static struct {
	u8 bytes[3 * FINE * LIDAR_POINT_LEN];
	size_t len;
	size_t starts[FRAMES_MAX];
	unsigned int frames;
} stream;

static struct {
	struct lidar_turn turns[4];
	unsigned int count;
	struct lidar_status status;
} got;

static struct lidar_decoder decoder;

static int keep_turn(void *context, const struct lidar_turn *turn)
{
	(void)context;
	assert_true(got.count < ARRAY_SIZE(got.turns));
	got.turns[got.count++] = *turn;
	return 0;
}

static int keep_status(void *context, const struct lidar_status *status)
{
	(void)context;
	got.status = *status;
	return 0;
}

static void restart(void)
{
	static const struct lidar_handler handler = { keep_turn, keep_status, NULL };

	got.count = 0;
	lidar_decoder_init(&decoder, &handler, PERIOD_NS, MAX_MM);
}

static int set_up(void **state)
{
	(void)state;
	stream.len = 0;
	stream.frames = 0;
	restart();
	return 0;
}

static void add(const void *bytes, size_t len)
{
	memcpy(stream.bytes + stream.len, bytes, len);
	stream.len += len;
}

/* A point's distance tells its place, and its intensity its turn. */
static void add_points(unsigned int first, unsigned int count, u8 turn)
{
	for (unsigned int mm = first + 1; mm <= first + count; mm++)
		add((u8[]){ (u8)mm, (u8)(mm >> 8), turn, 0 }, LIDAR_POINT_LEN);
}

static void add_header(u16 start, u16 end, u16 count, u16 position, u16 total)
{
	const u16 fields[] = { start, end, count, position, total, 0x5819 };

	add("HISN", 4);
	for (size_t i = 0; i < ARRAY_SIZE(fields); i++)
		add((u8[]){ fields[i] >> 8, (u8)fields[i] }, 2);
}

static void add_turn(unsigned int points, u8 turn)
{
	unsigned int per_deg = points / 320, first = 0;

	for (unsigned int start = 20, end = 40; start < 340; start = end, end += 24) {
		unsigned int total;

		end = end > 340 ? 340 : end;
		total = (end - start) * per_deg;
		for (unsigned int done = 0, count; done < total; done += count, first += count) {
			count = total - done < 320 ? total - done : 320;
			stream.starts[stream.frames++] = stream.len;
			add_header(start, end, count, done + count, total);
			add_points(first, count, turn);
		}
	}
	stream.starts[stream.frames] = stream.len;
}

static void feed(size_t from, size_t to)
{
	assert_int_equal(
		lidar_decoder_feed(&decoder, stream.bytes + from, to - from, LIDAR_NO_CLOCK), 0);
}

static void feed_bytes(const u8 *bytes, size_t len)
{
	for (size_t i = 0; i < len; i++)
		assert_int_equal(lidar_decoder_feed(&decoder, bytes + i, 1, LIDAR_NO_CLOCK), 0);
}

static void finish(size_t from)
{
	feed(from, stream.len);
	assert_int_equal(lidar_decoder_break(&decoder), 0);
}

/* Every point that is there must be the one that was sent for that place in turn @mark. */
static unsigned int check_turn(unsigned int index, u8 mark)
{
	const struct lidar_turn *turn = &got.turns[index];
	unsigned int missing = 0;

	assert_true(index < got.count);
	for (unsigned int i = 0; i < turn->count; i++) {
		const struct lidar_point *point = &turn->points[i];

		missing += point->state == LIDAR_POINT_MISSING;
		assert_int_equal(point->mm, point->state == LIDAR_POINT_MISSING ? 0 : i + 1);
		assert_int_equal(point->intensity, point->state == LIDAR_POINT_MISSING ? 0 : mark);
	}
	assert_int_equal(turn->missing, missing);
	return missing;
}

#define TEST(name) static void name(void **state __attribute__((unused)))

TEST(commands_are_the_manuals)
{
	const struct lidar_zone zone = { LIDAR_ZONE_FROM_MOTION, 0, -90, 100, 2 };
	u8 bytes[LIDAR_ZONE_COMMAND_LEN];

	assert_int_equal(lidar_stream_encode(bytes, true), 8);
	assert_memory_equal(bytes, "\x52\x41\x75\x74\x6f\x01\x87\x80", 8);
	assert_int_equal(lidar_stream_encode(bytes, false), 8);
	assert_memory_equal(bytes, "\x52\x41\x75\x74\x6f\x00\x46\x40", 8);
	assert_int_equal(lidar_zone_encode(bytes, &zone), 18);
	assert_memory_equal(
		bytes, "\x57\x53\x69\x6d\x75\x02\x00\xff\xa6\x00\x64\x00\x02\x00\x00\x00\xa8\xb6",
		18);
}

TEST(the_manuals_sector)
{
	for (unsigned int i = 0; i < 3; i++) {
		add(manual_headers[i], LIDAR_HEADER_LEN);
		add_points(320 * i, i < 2 ? 320 : 160, 7);
	}
	finish(0);
	assert_int_equal(got.count, 1);
	assert_int_equal(check_turn(0, 7), FINE - 800);
	assert_int_equal(lidar_run_end(&got.turns[0], 0), 800);
	assert_float_equal(lidar_angle_deg(&got.turns[0], 0), -160, 1e-4);
	assert_float_equal(lidar_angle_deg(&got.turns[0], 799), -140.025, 1e-4);
}

TEST(zero_and_too_far_are_no_return)
{
	static const u8 expected[] = { LIDAR_POINT_NO_RETURN, LIDAR_POINT_OK, LIDAR_POINT_NO_RETURN,
				       LIDAR_POINT_MISSING };

	add_header(20, 40, 3, 3, 40);
	add("\x00\x00\x01\x00\x50\xc3\x01\x00\x51\xc3\x01\x00", 12);
	finish(0);
	for (size_t i = 0; i < ARRAY_SIZE(expected); i++) {
		assert_int_equal(got.turns[0].points[i].state, expected[i]);
		assert_int_equal(got.turns[0].points[i].mm, i == 1 ? 50000 : 0);
	}
}

TEST(any_segmentation)
{
	static const size_t sizes[] = { 1, 2, 3, 15, 17, 1295, 1296, 1460, 65536 };

	add_turn(FINE, 1);
	add_turn(COARSE, 2);
	add_turn(FINE, 3);
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		size_t at = 0;

		restart();
		for (; at + sizes[i] < stream.len; at += sizes[i])
			feed(at, at + sizes[i]);
		finish(at);
		assert_int_equal(got.count, 3);
		for (unsigned int turn = 0; turn < 3; turn++)
			assert_int_equal(check_turn(turn, turn + 1), 0);
		assert_int_equal(got.turns[1].count, COARSE);
		assert_int_equal(decoder.parser.dropped_bytes, 0);
	}
}

TEST(joining_at_any_byte)
{
	unsigned int frame = 0;

	add_turn(COARSE, 1);
	add_turn(COARSE, 2);
	for (size_t at = 1; at <= stream.starts[13]; at++) {
		frame += at > stream.starts[frame];
		restart();
		finish(at);
		assert_int_equal(check_turn(0, 1), 40 + 48 * (frame - 1));
		assert_int_equal(check_turn(1, 2), 0);
		assert_int_equal(decoder.parser.dropped_bytes, stream.starts[frame] - at);
	}
}

/* The false frame is sound in every field, and ends just where a true one starts. */
TEST(points_that_spell_a_header)
{
	size_t len;

	add_turn(COARSE, 1);
	len = stream.len;
	stream.len = stream.starts[1] - LIDAR_HEADER_LEN - 10 * LIDAR_POINT_LEN;
	add_header(304, 328, 10, 10, 48);
	stream.len = len;

	finish(0);
	assert_int_equal(got.count, 1);
	assert_int_equal(got.turns[0].missing, 0);
	assert_int_equal(got.turns[0].points[26].mm, 'H' | 'I' << 8);

	restart();
	finish(20);
	assert_int_equal(got.count, 1);
	assert_int_equal(check_turn(0, 1), 40);
}

TEST(impossible_headers_cost_nothing_else)
{
	static const u16 headers[][5] = {
		{ 20, 40, 0, 0, 800 },	     { 20, 40, 320, 319, 800 },
		{ 20, 40, 320, 801, 800 },   { 20, 40, 1, 1, 0 },
		{ 40, 20, 1, 1, 800 },	     { 20, 20, 1, 1, 800 },
		{ 0, 20, 1, 1, 800 },	     { 340, 360, 1, 1, 800 },
		{ 21, 41, 1, 1, 800 },	     { 20, 40, 1, 1, 799 },
		{ 20, 40, 805, 805, 805 },   { 20, 40, 65535, 65535, 65535 },
		{ 328, 340, 960, 960, 960 },
	};
	size_t end;

	add_turn(COARSE, 1);
	end = stream.len;
	for (size_t i = 0; i < ARRAY_SIZE(headers); i++) {
		const u16 *field = headers[i];

		feed(stream.starts[i], stream.starts[i + 1]);
		add_header(field[0], field[1], field[2], field[3], field[4]);
		feed(end, stream.len);
		stream.len = end;
	}
	finish(stream.starts[ARRAY_SIZE(headers)]);
	assert_int_equal(got.count, 1);
	assert_int_equal(check_turn(0, 1), 0);
	assert_int_equal(decoder.parser.bad_messages, ARRAY_SIZE(headers));
	assert_int_equal(decoder.parser.dropped_bytes, ARRAY_SIZE(headers) * LIDAR_HEADER_LEN);
}

TEST(lost_bytes_never_give_a_wrong_point)
{
	add_turn(COARSE, 1);
	for (unsigned int frame = 1; frame <= 12; frame += 11) {
		size_t cut = stream.starts[frame] + 40;

		for (size_t lost = 1; cut + lost <= stream.starts[frame + 1] + 100; lost++) {
			/* The same place in the next frame: nothing could tell. */
			if (lost == stream.starts[frame + 1] - stream.starts[frame] ||
			    lost == stream.len - stream.starts[frame + 1])
				continue;
			restart();
			feed(0, cut);
			finish(cut + lost);
			assert_int_equal(got.count, 1);
			assert_in_range(check_turn(0, 1), 48, 96);
		}
	}
}

/* A long frame cut short, and a short one, together take just the long one's length. */
TEST(a_cut_frame_that_ends_on_a_header)
{
	add_turn(FINE, 1);
	feed(0, stream.starts[2] - (stream.starts[3] - stream.starts[2]));
	finish(stream.starts[2]);
	assert_int_equal(check_turn(0, 1), 320);
}

TEST(a_lost_frame_is_missing_and_not_old)
{
	add_turn(FINE, 1);
	add_turn(FINE, 2);
	for (unsigned int frame = 0; frame < stream.frames; frame++) {
		size_t len = stream.starts[frame + 1] - stream.starts[frame];
		unsigned int turn = frame >= stream.frames / 2;

		restart();
		feed(0, stream.starts[frame]);
		finish(stream.starts[frame + 1]);
		assert_int_equal(got.count, 2);
		assert_int_equal(check_turn(turn, turn + 1), (len - 16) / 4);
		assert_int_equal(check_turn(!turn, !turn + 1), 0);
		assert_int_equal(decoder.counters.incomplete_turns, 1);
		assert_int_equal(decoder.counters.missing_points, (len - 16) / 4);
	}
}

TEST(nothing_is_joined_across_a_break)
{
	add_turn(COARSE, 1);
	add_turn(COARSE, 2);
	feed(0, stream.starts[5] + 30);
	assert_int_equal(lidar_decoder_break(&decoder), 0);
	finish(stream.starts[14 + 5]);
	assert_int_equal(check_turn(0, 1), COARSE - 232);
	assert_int_equal(check_turn(1, 2), 232);
}

TEST(the_clock_tells_a_gap_of_more_than_a_turn)
{
	const u8 *rest;

	add_turn(COARSE, 1);
	add_turn(COARSE, 2);
	rest = stream.bytes + stream.starts[14 + 7];
	lidar_decoder_feed(&decoder, stream.bytes, stream.starts[5], 10 * PERIOD_NS);
	lidar_decoder_feed(&decoder, rest, (size_t)(stream.bytes + stream.len - rest),
			   12 * PERIOD_NS);
	lidar_decoder_break(&decoder);
	assert_int_equal(check_turn(0, 1), COARSE - 232);
	assert_int_equal(check_turn(1, 2), 328);
	/* The first sector is 20 of 360 degrees. */
	assert_int_equal(got.turns[0].time_ns, 10 * PERIOD_NS - PERIOD_NS / 18);
}

static void status_among_frames(const u8 *reply, size_t len)
{
	restart();
	feed(0, stream.starts[3]);
	feed_bytes(reply, len);
	finish(stream.starts[3]);
	assert_int_equal(check_turn(0, 1), 0);
}

TEST(status_replies)
{
	u8 reply[] = "WSimu\x3f\x00\xfd\x00\x00\x0c\xfb\x2e\x02\x58\x04\xb0\x61\xa8\x15\x7c..";

	add_turn(COARSE, 1);
	status_among_frames(reply, modbus_crc_append(reply, 21));
	assert_int_equal(got.status.zone_set, 63);
	assert_int_equal(got.status.outputs, 5);
	assert_int_equal(got.status.fault, 12);
	assert_int_equal(got.status.temperature_centi_c, -1234);
	assert_int_equal(got.status.speed_rpm, 600);
	assert_int_equal(got.status.laser_centi_v, 1200);
	assert_int_equal(got.status.bias_centi_v, 25000);
	assert_int_equal(got.status.supply_centi_v, 5500);

	reply[14] ^= 1;
	status_among_frames(reply, 23);
	assert_int_equal(decoder.counters.statuses, 0);
	assert_int_equal(decoder.parser.dropped_bytes, 23);

	status_among_frames(reply, modbus_crc_append(reply, 11));
	assert_int_equal(decoder.counters.statuses, 1);
	assert_false(got.status.extended);

	/* The temperature is now the short reply's CRC. */
	status_among_frames(reply, modbus_crc_append(reply, 21));
	assert_true(got.status.extended);
	assert_int_equal(decoder.parser.dropped_bytes, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(commands_are_the_manuals, set_up),
		cmocka_unit_test_setup(the_manuals_sector, set_up),
		cmocka_unit_test_setup(zero_and_too_far_are_no_return, set_up),
		cmocka_unit_test_setup(any_segmentation, set_up),
		cmocka_unit_test_setup(joining_at_any_byte, set_up),
		cmocka_unit_test_setup(points_that_spell_a_header, set_up),
		cmocka_unit_test_setup(impossible_headers_cost_nothing_else, set_up),
		cmocka_unit_test_setup(lost_bytes_never_give_a_wrong_point, set_up),
		cmocka_unit_test_setup(a_cut_frame_that_ends_on_a_header, set_up),
		cmocka_unit_test_setup(a_lost_frame_is_missing_and_not_old, set_up),
		cmocka_unit_test_setup(nothing_is_joined_across_a_break, set_up),
		cmocka_unit_test_setup(the_clock_tells_a_gap_of_more_than_a_turn, set_up),
		cmocka_unit_test_setup(status_replies, set_up),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
