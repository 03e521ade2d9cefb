// SPDX-License-Identifier: GPL-2.0-or-later
/* fill-history FILE: a day of 64 channels at 10 Hz, stored as the recorder would store it. */
#include <err.h>
#include <math.h>
#include <stdio.h>

#include "lib/history/history.h"

#define CHANNELS 64
#define PERIOD_US INT64_C(100000)
#define SCANS_PER_MINUTE 600
#define MINUTES (24 * 60)
#define START_US (INT64_C(1767225600) * 1000000)

static int add_minute(struct history *history, int64_t stream, int minute, struct error *err)
{
	int ret = history_exec(history, "BEGIN", err);
	double values[CHANNELS];

	for (int scan = minute * SCANS_PER_MINUTE; scan < (minute + 1) * SCANS_PER_MINUTE && !ret;
	     scan++) {
		double level = round(1500 + 300 * sin(scan / 40000.0));

		for (int i = 0; i < CHANNELS; i++)
			values[i] = (level + (scan * 7 + i) % 11) / 10;
		ret = history_add_scan(history, stream, START_US + scan * PERIOD_US, values,
				       CHANNELS, err);
	}
	return ret ?: history_compact(history, err) ?: history_exec(history, "COMMIT", err);
}

int main(int argc, char **argv)
{
	struct history_channel channels[CHANNELS];
	struct error err = { "usage: fill-history FILE" };
	struct history history;
	int64_t stream;

	if (argc != 2 || history_open(&history, argv[1], true, &err))
		errx(1, "%s", err.text);

	for (int i = 0; i < CHANNELS; i++) {
		channels[i] = (struct history_channel){ .unit = "degC",
							.limits = { NAN, 175, NAN, NAN } };
		snprintf(channels[i].name, sizeof(channels[i].name), "c%d", i);
	}
	stream = history_add_stream(&history, channels, CHANNELS, 30 * PERIOD_US, &err);
	for (int minute = 0; minute < MINUTES; minute++) {
		if (stream < 0 || add_minute(&history, stream, minute, &err))
			errx(1, "%s", err.text);
	}
	history_close(&history);
	return 0;
}
