/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Times, durations and sizes as people type them. They fail as parse.h's functions do. */
#ifndef FIELDIIO_WHEN_H
#define FIELDIIO_WHEN_H

#include <stdint.h>

#include "lib/error.h"

/* One or more numbers, each with its unit: "500ms", "90 days", "1h 30min". Or "0". */
int parse_duration(const char *text, int64_t *duration_us, struct error *err);
/* "500 MB", "2GiB". */
int parse_size(const char *text, int64_t *bytes, struct error *err);
/*
 * "now", "2h ago", "-2h", "@SECONDS"; or a day, a time of day, or both. A day is "today",
 * "yesterday" or a date with the year first. A time is "14:05", "14:05:09.25" or "2pm", and is
 * local unless "Z", "UTC" or an offset follows. A local time that the clock skips, or shows twice,
 * is refused.
 */
int parse_time(const char *text, int64_t now_us, int64_t *time_us, struct error *err);

#endif
