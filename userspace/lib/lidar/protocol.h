/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The messages of the ESPE laser scanner, in both directions. No I/O, no
 * allocation and no clock.
 */
#ifndef FIELDIIO_LIDAR_PROTOCOL_H
#define FIELDIIO_LIDAR_PROTOCOL_H

#include "modbus-types.h"

#define LIDAR_SERVICE "8080" /* its TCP port */
#define LIDAR_TURNS_PER_S 10

/* The sensor's own angles. */
#define LIDAR_START_DEG 20
#define LIDAR_END_DEG 340
#define LIDAR_AHEAD_DEG 180
#define LIDAR_FIELD_DEG (LIDAR_END_DEG - LIDAR_START_DEG)
#define LIDAR_SECTORS 14

/* At the finest step, 0.025 degrees. */
#define LIDAR_TURN_POINTS_MAX 12800
#define LIDAR_SECTOR_POINTS_MAX 960

#define LIDAR_FRAME_TAG "HISN"
#define LIDAR_ZONE_TAG "WSimu"
#define LIDAR_HEADER_LEN 16
#define LIDAR_POINT_LEN 4
#define LIDAR_FRAME_MAX (LIDAR_HEADER_LEN + LIDAR_SECTOR_POINTS_MAX * LIDAR_POINT_LEN)
#define LIDAR_STREAM_COMMAND_LEN 8
#define LIDAR_ZONE_COMMAND_LEN 18
#define LIDAR_STATUS_LEN 23
#define LIDAR_SHORT_STATUS_LEN 13

#define LIDAR_ZONE_SET_MAX 63
#define LIDAR_ZONE_ANGLE_MAX 180
#define LIDAR_ZONE_SPEED_MAX 300
#define LIDAR_ZONE_GROUP_MAX 4
#define LIDAR_OUTPUTS 3

/* Sector i runs from bound i to bound i + 1. */
extern const u16 lidar_sector_bounds_deg[LIDAR_SECTORS + 1];

/**
 * struct lidar_frame - a run of points, placed within its turn
 * @turn_points: the points in a whole turn at this frame's step
 * @first: the index in the turn of the first point
 * @count: the points in the frame; they never cross a sector's bound
 * @points: their bytes, for lidar_point_mm() and lidar_point_intensity()
 */
struct lidar_frame {
	unsigned int turn_points;
	unsigned int first;
	unsigned int count;
	const u8 *points;
};

enum lidar_zone_mode {
	LIDAR_ZONE_GIVEN = 1,
	LIDAR_ZONE_FROM_MOTION = 2,
};

struct lidar_zone {
	enum lidar_zone_mode mode;
	int set;
	int angle;
	int speed;
	int group;
};

struct lidar_status {
	u8 zone_set;
	u8 outputs; /* OUT1 is bit 0 */
	u16 fault;
	bool extended; /* the members below were in the reply */
	s16 temperature_centi_c;
	u16 speed_rpm;
	u16 laser_centi_v;
	u16 bias_centi_v;
	u16 supply_centi_v;
};

/* Points, unlike every other field, come low byte first. */
static inline u16 lidar_point_mm(const u8 *point)
{
	return (u16)(point[0] | point[1] << 8);
}

static inline u16 lidar_point_intensity(const u8 *point)
{
	return lidar_point_mm(point + 2);
}

static inline size_t lidar_frame_len(const struct lidar_frame *frame)
{
	return LIDAR_HEADER_LEN + (size_t)frame->count * LIDAR_POINT_LEN;
}

/* Reads LIDAR_HEADER_LEN bytes. False for a header that no scanner could have sent. */
bool lidar_header_decode(const u8 *bytes, struct lidar_frame *frame);
/* Whether the CRC of a reply of @len bytes, one of the two lengths, is right. */
bool lidar_status_decode(const u8 *bytes, size_t len, struct lidar_status *status);

/* These two fill @bytes and return the length. */
size_t lidar_stream_encode(u8 *bytes, bool start);
size_t lidar_zone_encode(u8 *bytes, const struct lidar_zone *zone);

#endif
