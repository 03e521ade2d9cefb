// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>

#include "fieldlogd/outlet/json.h"
#include "lib/text/timestamp.h"

#define WHOLE_MAX 0x1p53

json_t *outlet_number(double value)
{
	if (!isfinite(value))
		return json_null();
	return fabs(value) <= WHOLE_MAX && value == rint(value) ? json_integer((json_int_t)value) :
								  json_real(value);
}

json_t *outlet_time(int64_t time_us)
{
	char text[TIMESTAMP_SIZE];

	return time_us ? json_string(timestamp_format(text, time_us * 1000, TIMESTAMP_UTC, 3)) :
			 json_null();
}

json_t *outlet_alarm(const struct history_alarm *change)
{
	return json_pack("{so, ss, ss, ss, so, ss, so}", "time", outlet_time(change->time_us),
			 "channel", change->channel, "alarm", alarm_names[change->kind], "state",
			 change->active ? "raised" : "cleared", "value",
			 outlet_number(change->value), "unit", change->unit, "limit",
			 outlet_number(change->limit));
}
