// SPDX-License-Identifier: GPL-2.0-or-later
/* The laser scanner's decoder: its turns add up, and do not depend on how the input is cut. */
#include "fuzz.h"
#include "lib/lidar/output.h"

#define PERIOD_NS 100000000
#define MAX_MM 50000
/* Larger turns are as well covered, and would only slow the search. */
#define WRITTEN_POINTS_MAX 640

static FILE *sink;

static void mix(u64 *digest, u64 value)
{
	*digest = *digest * 1000003 + value;
}

static int check_turn(void *digest, const struct lidar_turn *turn)
{
	unsigned int missing = 0;

	require(turn->count <= LIDAR_TURN_POINTS_MAX && turn->missing < turn->count);
	for (unsigned int i = 0; i < turn->count; i++) {
		const struct lidar_point *point = &turn->points[i];

		require(point->mm <= MAX_MM && !point->mm == (point->state != LIDAR_POINT_OK));
		missing += point->state == LIDAR_POINT_MISSING;
		mix(digest, (u64)point->mm << 16 | point->intensity);
	}
	require(missing == turn->missing);
	if (!turn->number && turn->count <= WRITTEN_POINTS_MAX) {
		lidar_write_turn_csv(sink, turn);
		lidar_write_turn_json(sink, turn, "laser");
		lidar_write_turn_svg(sink, turn);
	}
	return 0;
}

static int check_status(void *digest, const struct lidar_status *status)
{
	mix(digest, (u64)status->speed_rpm << 16 | status->fault);
	lidar_write_status_json(sink, status);
	return 0;
}

static u64 decode(const u8 *data, size_t size, size_t piece)
{
	static struct lidar_decoder decoder;
	u64 digest = 0;
	const struct lidar_handler handler = { check_turn, check_status, &digest };

	lidar_decoder_init(&decoder, &handler, PERIOD_NS, MAX_MM);
	for (size_t at = 0; at < size; at += piece)
		lidar_decoder_feed(&decoder, data + at, size - at < piece ? size - at : piece,
				   LIDAR_NO_CLOCK);
	lidar_decoder_break(&decoder);
	require(decoder.parser.head == decoder.parser.tail);
	mix(&digest, decoder.parser.dropped_bytes);
	mix(&digest, decoder.parser.bad_messages);
	return digest;
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	if (!sink)
		sink = fopen("/dev/null", "w");
	if (size)
		require(decode(data, size, size) == decode(data, size, data[size - 1] + 1U));
	return 0;
}
