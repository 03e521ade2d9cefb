/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Turns the scanner's bytes into whole turns. No I/O, no allocation and no clock. */
#ifndef FIELDIIO_LIDAR_DECODER_H
#define FIELDIIO_LIDAR_DECODER_H

#include "lib/lidar/parser.h"

#define LIDAR_NO_CLOCK (-1)

enum lidar_point_state {
	LIDAR_POINT_MISSING, /* its frame did not arrive */
	LIDAR_POINT_NO_RETURN,
	LIDAR_POINT_OK,
};

struct lidar_point {
	u16 mm; /* 0 unless the state is LIDAR_POINT_OK */
	u16 intensity;
	u8 state;
};

/**
 * struct lidar_turn - one sweep from the sensor's first angle to its last
 * @number: counts from 0
 * @time_ns: when point 0 was measured
 * @period_ns: the time of a full circle
 * @max_mm: anything farther counts as no return
 * @count: the points in @points, evenly spaced
 * @missing: how many of them are LIDAR_POINT_MISSING
 * @points: counter-clockwise
 */
struct lidar_turn {
	u64 number;
	s64 time_ns;
	s64 period_ns;
	unsigned int max_mm;
	unsigned int count;
	unsigned int missing;
	struct lidar_point points[LIDAR_TURN_POINTS_MAX];
};

/* A callback that returns anything but 0 stops the decoder, which passes that on. */
struct lidar_handler {
	int (*turn)(void *context, const struct lidar_turn *turn);
	int (*status)(void *context, const struct lidar_status *status);
	void *context;
};

struct lidar_counters {
	u64 frames;
	u64 turns;
	u64 incomplete_turns;
	u64 missing_points;
	u64 statuses;
};

struct lidar_decoder {
	struct lidar_handler handler;
	struct lidar_counters counters;
	struct lidar_parser parser;
	s64 now_ns;
	unsigned int next; /* the index after the turn's last frame; 0 between turns */
	struct lidar_turn turn;
};

/* Point @index's angle in degrees, as ROS has it: 0 is ahead, and left is positive. */
static inline double lidar_angle_deg(const struct lidar_turn *turn, unsigned int index)
{
	return LIDAR_START_DEG - LIDAR_AHEAD_DEG + (double)index * LIDAR_FIELD_DEG / turn->count;
}

/* The end of the run of points from @index that are all missing, or all there. */
unsigned int lidar_run_end(const struct lidar_turn *turn, unsigned int index);

void lidar_decoder_init(struct lidar_decoder *decoder, const struct lidar_handler *handler,
			s64 period_ns, unsigned int max_mm);
/* @now_ns is when the bytes came. With LIDAR_NO_CLOCK, turns are a period apart from 0. */
int lidar_decoder_feed(struct lidar_decoder *decoder, const u8 *data, size_t len, s64 now_ns);
/* The stream has ended or broken: hands over what is left, and joins nothing to it. */
int lidar_decoder_break(struct lidar_decoder *decoder);

#endif
