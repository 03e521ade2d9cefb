/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Numbers, times and alarms as every outlet writes them. Each gives NULL without memory. */
#ifndef FIELDLOGD_JSON_H
#define FIELDLOGD_JSON_H

#include <jansson.h>

#include "lib/history/history.h"

/* For json_dumps(). With more digits, 0.1 would show how a double rounds it. */
#define OUTLET_JSON_FLAGS (JSON_COMPACT | JSON_REAL_PRECISION(15))

/* null for NAN. A whole number that a double holds exactly keeps all its digits. */
json_t *outlet_number(double value);
/* ISO 8601 in UTC with milliseconds; null for 0. */
json_t *outlet_time(int64_t time_us);
/* An object with time, channel, alarm, state, value, unit and limit. */
json_t *outlet_alarm(const struct history_alarm *change);

#endif
