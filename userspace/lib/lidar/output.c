// SPDX-License-Identifier: GPL-2.0-or-later
/* CSV and JSON. Points are formatted here, since printf() and jansson are far slower. */
#include <inttypes.h>
#include <jansson.h>
#include <math.h>
#include <stdlib.h>

#include "lib/lidar/output.h"

#define NS_PER_S 1000000000LL
#define RANGE_DECIMALS 3
#define ANGLE_DECIMALS 4
#define ANGLE_SCALE 1e4
#define STATUS_DECIMALS 2
/* The sensor's blind distance is not known, so this is the least that it can report. */
#define RANGE_MIN_M 0.001
#define NUMBER_MAX 16

/* Writes @value / 10^@decimals, with no terminator, and returns the end. */
static char *put_fixed(char *text, int value, int decimals)
{
	unsigned int rest = (unsigned int)abs(value);
	char reversed[NUMBER_MAX];
	int len = 0;

	if (value < 0)
		*text++ = '-';
	do {
		reversed[len++] = (char)('0' + rest % 10);
		rest /= 10;
		if (len == decimals)
			reversed[len++] = '.';
	} while (rest || (decimals && len <= decimals + 1));
	while (len)
		*text++ = reversed[--len];
	return text;
}

static void write_fixed(FILE *out, int value, int decimals)
{
	char text[NUMBER_MAX];
	const char *end = put_fixed(text, value, decimals);

	for (const char *c = text; c < end; c++)
		putc_unlocked(*c, out);
}

void lidar_write_turn_csv(FILE *out, const struct lidar_turn *turn)
{
	static const char *const endings[] = {
		[LIDAR_POINT_MISSING] = ",missing\n",
		[LIDAR_POINT_NO_RETURN] = ",no-return\n",
		[LIDAR_POINT_OK] = ",ok\n",
	};
	char row[128];
	int prefix = snprintf(row, sizeof(row), "%" PRIu64 ",%lld.%06lld,%d,", turn->number,
			      turn->time_ns / NS_PER_S, turn->time_ns % NS_PER_S / 1000,
			      !turn->missing);

	for (unsigned int i = 0; i < turn->count; i++) {
		const struct lidar_point *point = &turn->points[i];
		int angle = (int)lround(lidar_angle_deg(turn, i) * ANGLE_SCALE);
		char *end = put_fixed(row + prefix, angle, ANGLE_DECIMALS);

		*end++ = ',';
		if (point->state == LIDAR_POINT_OK)
			end = put_fixed(end, point->mm, RANGE_DECIMALS);
		*end++ = ',';
		if (point->state != LIDAR_POINT_MISSING)
			end = put_fixed(end, point->intensity, 0);
		end = stpcpy(end, endings[point->state]);
		fwrite_unlocked(row, 1, (size_t)(end - row), out);
	}
}

static double radians(double degrees)
{
	return degrees * M_PI / 180;
}

static void write_missing_json(FILE *out, const struct lidar_turn *turn)
{
	const char *separator = "";

	fprintf(out, "\"complete\":%s,\"missing\":[", turn->missing ? "false" : "true");
	for (unsigned int i = 0, end; i < turn->count; i = end) {
		end = lidar_run_end(turn, i);
		if (turn->points[i].state == LIDAR_POINT_MISSING) {
			fprintf(out, "%s[%u,%u]", separator, i, end - 1);
			separator = ",";
		}
	}
	fputc(']', out);
}

int lidar_write_turn_json(FILE *out, const struct lidar_turn *turn, const char *frame_id)
{
	double step_deg = (double)LIDAR_FIELD_DEG / turn->count;
	double period_s = (double)turn->period_ns / NS_PER_S;
	json_t *frame = json_string(frame_id);

	if (!frame)
		return -EINVAL;
	fprintf(out, "{\"header\":{\"seq\":%" PRIu64 ",\"stamp\":{\"sec\":%lld,\"nanosec\":%lld},",
		turn->number, turn->time_ns / NS_PER_S, turn->time_ns % NS_PER_S);
	fputs("\"frame_id\":", out);
	json_dumpf(frame, out, JSON_ENCODE_ANY);
	json_decref(frame);

	fprintf(out, "},\"angle_min\":%.12g,\"angle_max\":%.12g,\"angle_increment\":%.12g,",
		radians(lidar_angle_deg(turn, 0)), radians(lidar_angle_deg(turn, turn->count - 1)),
		radians(step_deg));
	fprintf(out, "\"time_increment\":%.9g,\"scan_time\":%.9g,", period_s * step_deg / 360,
		period_s);
	fprintf(out, "\"range_min\":%.3f,\"range_max\":%.3f,", RANGE_MIN_M, turn->max_mm / 1000.0);
	write_missing_json(out, turn);

	fputs(",\"ranges\":", out);
	for (unsigned int i = 0; i < turn->count; i++) {
		putc_unlocked(i ? ',' : '[', out);
		if (turn->points[i].state == LIDAR_POINT_OK)
			write_fixed(out, turn->points[i].mm, RANGE_DECIMALS);
		else
			fputs_unlocked("null", out);
	}
	fputs("],\"intensities\":", out);
	for (unsigned int i = 0; i < turn->count; i++) {
		putc_unlocked(i ? ',' : '[', out);
		if (turn->points[i].state != LIDAR_POINT_MISSING)
			write_fixed(out, turn->points[i].intensity, 0);
		else
			fputs_unlocked("null", out);
	}
	fputs("]}\n", out);
	return 0;
}

static void write_status(FILE *out, const struct lidar_status *status, bool json)
{
	const struct {
		const char *name;
		int value;
		int decimals;
		bool known;
	} fields[] = {
		{ "zone_set", status->zone_set, 0, true },
		{ "out1", status->outputs & 1, 0, true },
		{ "out2", status->outputs >> 1 & 1, 0, true },
		{ "out3", status->outputs >> 2 & 1, 0, true },
		{ "fault", status->fault, 0, true },
		{ "temperature_c", status->temperature_centi_c, STATUS_DECIMALS, status->extended },
		{ "speed_rpm", status->speed_rpm, 0, status->extended },
		{ "laser_v", status->laser_centi_v, STATUS_DECIMALS, status->extended },
		{ "bias_v", status->bias_centi_v, STATUS_DECIMALS, status->extended },
		{ "supply_v", status->supply_centi_v, STATUS_DECIMALS, status->extended },
	};

	for (size_t i = 0; i < ARRAY_SIZE(fields); i++) {
		if (json)
			fprintf(out, "%c\"%s\":", i ? ',' : '{', fields[i].name);
		else if (i)
			fputc(',', out);
		if (fields[i].known)
			write_fixed(out, fields[i].value, fields[i].decimals);
		else if (json)
			fputs("null", out);
	}
	fputs(json ? "}\n" : "\n", out);
}

void lidar_write_status_csv(FILE *out, const struct lidar_status *status)
{
	write_status(out, status, false);
}

void lidar_write_status_json(FILE *out, const struct lidar_status *status)
{
	write_status(out, status, true);
}
