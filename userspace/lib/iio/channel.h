/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One input of an IIO device: its unit, its scaling, and the value of a sample. */
#ifndef FIELDIIO_IIO_CHANNEL_H
#define FIELDIIO_IIO_CHANNEL_H

#include "lib/iio/contexts.h"
#include "lib/iio/digits.h"
#include "modbus-value.h"

/**
 * struct reader_channel - one of a reader's channels
 * @id: such as temp0
 * @unit: that of @value, as a user wrote it; printable UTF-8, and empty for none
 * @conversion: what @unit stands for
 * @value: in the last scan; NAN if it had none
 * @decimals: the places that show @value
 * @status: why it had none, as far as the device tells; else MODBUS_STATUS_NO_VALUE
 * @missing: the device has no such input, so it never has a value
 * @digits: the same as text, if a double may not hold all of it; else empty
 */
struct reader_channel {
	const char *id;
	char unit[MODBUS_UNIT_SIZE];
	const struct modbus_unit *conversion;
	double value;
	int decimals;
	enum modbus_status status;
	bool missing;
	char digits[MODBUS_EXACT_TEXT_SIZE];

	/* private: */
	struct context *context;
	struct iio_channel *iio;
	struct reader_channel *twin;
	/* It has a unit attribute, so its driver holds a scale still and has 64-bit samples. */
	bool described;
	/* Only its unit attribute says what its numbers mean. */
	bool unit_is_text;
	/* @step and @offset are known, and with @has_exact also @exact. */
	bool scaled;
	bool has_exact;
	double step;
	double offset;
	struct exact_scaling exact;
};

/* Each returns 0 or the error of an attribute, as CONTEXT_CALL() does. */

int channel_open(struct reader_channel *channel, struct context *context, struct iio_channel *iio);
/* @sample is in the buffer. */
int channel_take_sample(struct reader_channel *channel, const void *sample);
/* @rescales: the device's scales follow its settings. -ESTALE if @unit no longer holds. */
int channel_poll(struct reader_channel *channel, bool rescales);
/* It has no value. */
void channel_clear(struct reader_channel *channel);

#endif
