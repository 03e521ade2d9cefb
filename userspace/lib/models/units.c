// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>
#include <string.h>

#include "lib/models/units.h"

#define JOULES_PER_KWH 3.6e6
/* Shown of a step that has no short decimal form, such as a third. */
#define STEP_DIGITS 4
#define STEP_TOLERANCE 1e-9

const char *const channel_type_names[CHANNEL_TYPES] = {
	[CHANNEL_TEMPERATURE] = "temperature",
	[CHANNEL_VOLTAGE] = "voltage",
	[CHANNEL_CURRENT] = "current",
	[CHANNEL_POWER] = "power",
	[CHANNEL_ENERGY] = "energy",
	[CHANNEL_PRESSURE] = "pressure",
	[CHANNEL_HUMIDITY] = "humidity",
	[CHANNEL_RESISTANCE] = "resistance",
	[CHANNEL_DISTANCE] = "distance",
	[CHANNEL_VELOCITY] = "velocity",
	[CHANNEL_COUNT] = "count",
};

const struct unit channel_units[CHANNEL_TYPES] = {
	[CHANNEL_TEMPERATURE] = { "temp", "degC", 1000 },
	[CHANNEL_VOLTAGE] = { "voltage", "V", 1000 },
	[CHANNEL_CURRENT] = { "current", "mA", 1 },
	[CHANNEL_POWER] = { "power", "W", 1000 },
	[CHANNEL_ENERGY] = { "energy", "kWh", JOULES_PER_KWH },
	[CHANNEL_PRESSURE] = { "pressure", "kPa", 1 },
	[CHANNEL_HUMIDITY] = { "humidityrelative", "%RH", 1000 },
	[CHANNEL_RESISTANCE] = { "resistance", "ohm", 1 },
	[CHANNEL_DISTANCE] = { "distance", "m", 1 },
	[CHANNEL_VELOCITY] = { "velocity", "m/s", 1 },
	[CHANNEL_COUNT] = { "count", "", 1 },
};

const struct unit *unit_of_iio_id(const char *id)
{
	size_t len = strcspn(id, "0123456789_-");

	for (int type = 0; type < CHANNEL_TYPES; type++) {
		const char *name = channel_units[type].iio_name;

		if (strlen(name) == len && !strncmp(id, name, len))
			return &channel_units[type];
	}
	return &channel_units[CHANNEL_COUNT];
}

int unit_decimals(double step)
{
	double limit = pow(10, STEP_DIGITS - 1);
	int decimals = 0;

	step = fabs(step);
	while (decimals < UNIT_DECIMALS_MAX && step < limit &&
	       fabs(step - round(step)) > step * STEP_TOLERANCE) {
		step *= 10;
		decimals++;
	}
	return decimals;
}
