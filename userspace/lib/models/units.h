/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Channel types, and the everyday unit in which every tool prints each of them. */
#ifndef FIELDIIO_UNITS_H
#define FIELDIIO_UNITS_H

enum channel_type {
	CHANNEL_TEMPERATURE,
	CHANNEL_VOLTAGE,
	CHANNEL_CURRENT,
	CHANNEL_POWER,
	CHANNEL_ENERGY,
	CHANNEL_PRESSURE,
	CHANNEL_HUMIDITY,
	CHANNEL_RESISTANCE,
	CHANNEL_DISTANCE,
	CHANNEL_VELOCITY,
	CHANNEL_COUNT,
	CHANNEL_TYPES
};

/**
 * struct unit - a channel type's units
 * @iio_name: the type in IIO's channel ids, such as "temp"
 * @symbol: the everyday unit, such as "degC"; empty for a count
 * @iio_per_unit: how many of IIO's unit make one everyday unit
 */
struct unit {
	const char *iio_name;
	const char *symbol;
	double iio_per_unit;
};

/* The words of bus files and device trees. */
extern const char *const channel_type_names[CHANNEL_TYPES];
extern const struct unit channel_units[CHANNEL_TYPES];

/* For an id such as "temp0" or "voltage1-voltage2". Any other type is left as it is, as a count. */
const struct unit *unit_of_iio_id(const char *id);

#define UNIT_DECIMALS_MAX 15

/* The decimal places that show every multiple of @step: 3 for 0.016, 0 for 10. */
int unit_decimals(double step);

#endif
