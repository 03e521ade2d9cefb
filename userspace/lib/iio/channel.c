// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "lib/iio/channel.h"
#include "lib/models/reading.h"
#include "lib/text/text.h"

/* Below this many of its last decimal, a double's rounding does not show in a value. */
#define DOUBLE_STEPS_MAX 1e13
#define SCALE_RETRY_US US_PER_S

/* Without a unit attribute, these have their everyday unit, and other types are left as they are. */
static const bool everyday_types[MODBUS_TYPES] = {
	[MODBUS_TYPE_TEMPERATURE] = true, [MODBUS_TYPE_VOLTAGE] = true,
	[MODBUS_TYPE_CURRENT] = true,	  [MODBUS_TYPE_POWER] = true,
	[MODBUS_TYPE_ENERGY] = true,	  [MODBUS_TYPE_PRESSURE] = true,
	[MODBUS_TYPE_HUMIDITY] = true,	  [MODBUS_TYPE_RESISTANCE] = true,
	[MODBUS_TYPE_DISTANCE] = true,	  [MODBUS_TYPE_VELOCITY] = true,
};

int channel_read_text(const struct reader_channel *channel, const char *name, char *text,
		      size_t size)
{
	int ret = CONTEXT_CALL(channel->context,
			       iio_channel_attr_read(channel->iio, name, text, size));

	if (ret <= 0)
		*text = '\0';
	return MIN(ret, 0);
}

int channel_read_number(const struct reader_channel *channel, const char *name,
			char text[CHANNEL_NUMBER_SIZE])
{
	int ret = channel_read_text(channel, name, text, CHANNEL_NUMBER_SIZE);
	char *end;

	return ret ?: !isfinite(strtod(text, &end)) || end == text ? -ENODATA : 0;
}

/* For an id such as "temp0" or "voltage1-voltage2". MODBUS_TYPES for a type that we do not know. */
static enum modbus_type type_of(const char *id)
{
	size_t len = strcspn(id, "0123456789_-");
	enum modbus_type type = 0;

	while (type < MODBUS_TYPES && (strlen(modbus_type_iio_names[type]) != len ||
				       strncmp(id, modbus_type_iio_names[type], len)))
		type++;
	return type;
}

int channel_open(struct reader_channel *channel, struct context *context, struct iio_channel *iio)
{
	enum modbus_type type = type_of(iio_channel_get_id(iio));
	const struct modbus_unit *unit = NULL, *near;
	char text[CHANNEL_TEXT_SIZE] = "";
	int ret;

	*channel = (struct reader_channel){
		.id = iio_channel_get_id(iio),
		.value = NAN,
		.status = MODBUS_STATUS_NO_VALUE,
		.has_status = iio_channel_find_attr(iio, "status"),
		.context = context,
		.iio = iio,
		.described = iio_channel_find_attr(iio, "unit"),
	};
	ret = channel->described ? channel_read_text(channel, "unit", text, sizeof(text)) : 0;
	if (ret)
		return ret;

	if (channel->described && type < MODBUS_TYPES && strlen(text) < sizeof(channel->unit) &&
	    text_is_printable(text))
		unit = modbus_unit_find(text, type, &near);
	channel->unit_is_text = channel->described && type == MODBUS_TYPE_COUNT && (unit || !*text);
	if (type == MODBUS_TYPES || !everyday_types[type])
		type = MODBUS_TYPE_COUNT;
	channel->conversion = unit ?: modbus_unit_everyday(type);
	snprintf(channel->unit, sizeof(channel->unit), "%.*s", MODBUS_UNIT_SIZE - 1,
		 unit ? text : channel->conversion->symbol);
	return 0;
}

void channel_clear(struct reader_channel *channel)
{
	channel->value = NAN;
	*channel->digits = '\0';
	channel->status = channel->status ?: MODBUS_STATUS_NO_VALUE;
}

void channel_fail(struct reader_channel *channel, int error)
{
	if (!channel->failures)
		channel->error = error;
	channel->failures = MIN(channel->failures + 1, CHANNEL_FAILURES_LASTING);
	channel->retry_us = clock_us() + SCALE_RETRY_US;
}

void channel_settle(struct reader_channel *channel)
{
	channel->failures = 0;
	channel->status = isfinite(channel->value) ? MODBUS_STATUS_OK : MODBUS_STATUS_OVERFLOW;
	if (channel->status)
		channel_clear(channel);
}

bool channel_can_poll(const struct iio_channel *iio)
{
	return iio_channel_find_attr(iio, "raw") || iio_channel_find_attr(iio, "input");
}

int channel_read_scaling(struct reader_channel *channel)
{
	const struct modbus_unit *unit = channel->conversion;
	char scale[CHANNEL_NUMBER_SIZE] = "1", offset[CHANNEL_NUMBER_SIZE] = "0";
	int ret = channel_has(channel, "scale") ? channel_read_number(channel, "scale", scale) : 0;

	if (!ret && channel_has(channel, "offset"))
		ret = channel_read_number(channel, "offset", offset);
	channel->scaled = !ret;
	if (ret)
		return ret;

	channel->step = strtod(scale, NULL) / unit_size(unit);
	channel->offset = strtod(offset, NULL);
	if (unit->zero)
		channel->offset -= unit->zero / (100 * channel->step);
	channel->has_exact = channel->described &&
			     exact_scaling_parse(&channel->exact, scale, offset, unit);

	channel->decimals = step_decimals(channel->step);
	if (!channel->described &&
	    step_decimals(channel->offset * channel->step) > channel->decimals)
		channel->decimals++;
	return 0;
}

/* @whole is the same as @raw, with all its bits; or NULL if it is no s64. */
void channel_take_raw(struct reader_channel *channel, double raw, const s64 *whole)
{
	double steps;

	/* Adding zero turns -0 into 0. */
	channel->value = (raw + channel->offset) * channel->step + 0.0;
	if (!channel->has_exact || !whole)
		return;

	steps = fabs(channel->value) * pow(10, channel->decimals);
	if (steps >= DOUBLE_STEPS_MAX || iio_channel_get_data_format(channel->iio)->length > 32) {
		digits_of_sample(&channel->exact, *whole, channel->decimals, channel->digits);
		channel->value = digits_value(channel->digits);
	} else if (steps <= 0.5) {
		/* A value a hair below zero would be "-0.000". */
		channel->value = 0;
	}
}

/* Returns whether it is a good one. An unsigned sample of 64 bits is in @whole as its bits. */
static bool unpack(const struct reader_channel *channel, const void *sample, s64 *whole)
{
	const struct iio_data_format *format = iio_channel_get_data_format(channel->iio);
	union {
		u8 u8;
		u16 u16;
		u32 u32;
		s64 s64;
	} word = {};

	if (format->length > 8 * sizeof(word))
		return false;

	iio_channel_convert(channel->iio, &word, sample);
	switch (format->length) {
	case 8:
		*whole = format->is_signed ? (int8_t)word.u8 : word.u8;
		return true;
	case 16:
		*whole = format->is_signed ? (s16)word.u16 : word.u16;
		return true;
	case 32:
		*whole = format->is_signed ? (s64)(s32)word.u32 : (s64)word.u32;
		return *whole != MODBUS_SAMPLE_INVALID;
	case 64:
		*whole = word.s64;
		return !channel->described || !format->is_signed ||
		       *whole != MODBUS_WIDE_SAMPLE_INVALID;
	default:
		return false;
	}
}

int channel_take_sample(struct reader_channel *channel, const void *sample)
{
	s64 whole;
	int ret;

	channel_clear(channel);
	if (!unpack(channel, sample, &whole)) {
		/* This is also how our older drivers mark a change of scale. */
		channel->scaled &= channel->described;
		return 0;
	}

	/* Not before the first good sample: only then is the scale sure to be known and held. */
	if (!channel->scaled) {
		if (channel->failures == CHANNEL_FAILURES_LASTING && clock_us() < channel->retry_us)
			return 0;

		ret = channel_read_scaling(channel);
		if (ret) {
			channel_fail(channel, ret);
			return ret;
		}
	}

	if (whole < 0 && !iio_channel_get_data_format(channel->iio)->is_signed)
		channel_take_raw(channel, (double)(u64)whole, NULL);
	else
		channel_take_raw(channel, (double)whole, &whole);
	channel_settle(channel);
	return 0;
}
