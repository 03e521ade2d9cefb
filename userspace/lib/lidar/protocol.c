// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/lidar/protocol.h"
#include "modbus-rtu.h"

#define COMMAND_TAG_LEN 5
/* Every sector is a multiple of this wide, so a step must divide it. */
#define SECTOR_UNIT_DEG 4

const u16 lidar_sector_bounds_deg[LIDAR_SECTORS + 1] = {
	20, 40, 64, 88, 112, 136, 160, 184, 208, 232, 256, 280, 304, 328, 340,
};

static bool is_sector(unsigned int start_deg, unsigned int end_deg)
{
	for (int i = 0; i < LIDAR_SECTORS; i++) {
		if (lidar_sector_bounds_deg[i] == start_deg)
			return lidar_sector_bounds_deg[i + 1] == end_deg;
	}
	return false;
}

/*
 * 48 49 53 4E  00 14  00 28  01 40  02 80     03 20            58 19
 * tag          start  end    count  position  points in sector  time
 *
 * The time wraps within a turn, so it is of no use.
 */
bool lidar_header_decode(const u8 *bytes, struct lidar_frame *frame)
{
	unsigned int start_deg = modbus_get16(bytes + 4);
	unsigned int end_deg = modbus_get16(bytes + 6);
	unsigned int count = modbus_get16(bytes + 8);
	unsigned int position = modbus_get16(bytes + 10);
	unsigned int total = modbus_get16(bytes + 12);
	unsigned int units, per_unit;

	if (memcmp(bytes, LIDAR_FRAME_TAG, strlen(LIDAR_FRAME_TAG)) != 0 ||
	    !is_sector(start_deg, end_deg) || !count || count > position || position > total)
		return false;

	units = (end_deg - start_deg) / SECTOR_UNIT_DEG;
	if (!units || total % units)
		return false;
	per_unit = total / units;
	frame->turn_points = per_unit * (LIDAR_FIELD_DEG / SECTOR_UNIT_DEG);
	frame->first = (start_deg - LIDAR_START_DEG) / SECTOR_UNIT_DEG * per_unit + position -
		       count;
	frame->count = count;
	frame->points = bytes + LIDAR_HEADER_LEN;
	return frame->turn_points <= LIDAR_TURN_POINTS_MAX;
}

bool lidar_status_decode(const u8 *bytes, size_t len, struct lidar_status *status)
{
	if (!modbus_crc_ok(bytes, len))
		return false;

	*status = (struct lidar_status){
		.zone_set = bytes[5],
		.outputs = bytes[7] & ((1 << LIDAR_OUTPUTS) - 1),
		.fault = modbus_get16(bytes + 9),
		.extended = len == LIDAR_STATUS_LEN,
	};
	if (status->extended) {
		status->temperature_centi_c = (s16)modbus_get16(bytes + 11);
		status->speed_rpm = modbus_get16(bytes + 13);
		status->laser_centi_v = modbus_get16(bytes + 15);
		status->bias_centi_v = modbus_get16(bytes + 17);
		status->supply_centi_v = modbus_get16(bytes + 19);
	}
	return true;
}

size_t lidar_stream_encode(u8 *bytes, bool start)
{
	static const u8 tag[COMMAND_TAG_LEN] = "RAuto";

	memcpy(bytes, tag, sizeof(tag));
	bytes[5] = start;
	return modbus_crc_append(bytes, LIDAR_STREAM_COMMAND_LEN - 2);
}

size_t lidar_zone_encode(u8 *bytes, const struct lidar_zone *zone)
{
	static const u8 tag[COMMAND_TAG_LEN] = LIDAR_ZONE_TAG;

	memset(bytes, 0, LIDAR_ZONE_COMMAND_LEN);
	memcpy(bytes, tag, sizeof(tag));
	bytes[5] = (u8)zone->mode;
	bytes[6] = (u8)zone->set;
	modbus_put16(bytes + 7, (u16)zone->angle);
	modbus_put16(bytes + 9, (u16)zone->speed);
	modbus_put16(bytes + 11, (u16)zone->group);
	return modbus_crc_append(bytes, LIDAR_ZONE_COMMAND_LEN - 2);
}
