/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Turns and status replies as text. A failed write is left in the stream's error flag. */
#ifndef FIELDIIO_LIDAR_OUTPUT_H
#define FIELDIIO_LIDAR_OUTPUT_H

#include <stdio.h>

#include "lib/lidar/decoder.h"

#define LIDAR_TURN_CSV_HEADER "turn,time,complete,angle_deg,range_m,intensity,status\n"
#define LIDAR_STATUS_CSV_HEADER \
	"zone_set,out1,out2,out3,fault,temperature_c,speed_rpm,laser_v,bias_v,supply_v\n"

/* A row for each point. */
void lidar_write_turn_csv(FILE *out, const struct lidar_turn *turn);
/* One line, as a ROS LaserScan. -EINVAL when @frame_id is not UTF-8. */
int lidar_write_turn_json(FILE *out, const struct lidar_turn *turn, const char *frame_id);
/* The view from above, with range rings (svg.c). */
void lidar_write_turn_svg(FILE *out, const struct lidar_turn *turn);

void lidar_write_status_csv(FILE *out, const struct lidar_status *status);
void lidar_write_status_json(FILE *out, const struct lidar_status *status);

#endif
