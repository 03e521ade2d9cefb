/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One input of an IIO device: its unit, its scaling, and the value of a sample. */
#ifndef FIELDIIO_IIO_CHANNEL_H
#define FIELDIIO_IIO_CHANNEL_H

#include "lib/iio/contexts.h"
#include "lib/iio/digits.h"
#include "modbus-value.h"

/* So many failures in a row are no accident. */
#define CHANNEL_FAILURES_LASTING 2

/**
 * struct reader_channel - one of a reader's channels
 * @id: such as temp0
 * @unit: that of @value, as a user wrote it; printable UTF-8, and empty for none
 * @conversion: what @unit stands for
 * @value: in the last scan; NAN if it had none
 * @decimals: the places that show @value
 * @status: MODBUS_STATUS_OK with a value. Else why not, or MODBUS_STATUS_NO_VALUE until that is known.
 * @missing: the device has no such input, or withholds its unit, so it never has a value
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
	/* It is missing, or cannot be read in the same way as the others. */
	bool left_out;
	bool has_status;
	int64_t status_due_us;
	/* How often in a row an attribute has failed, with which error at first, and when to retry. */
	int failures;
	int error;
	int64_t retry_us;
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

bool channel_can_poll(const struct iio_channel *iio);
/* It has no value. If it had none before, it keeps its @status. */
void channel_clear(struct reader_channel *channel);
void channel_fail(struct reader_channel *channel, int error);

/* Between the channel's own files */

#define CHANNEL_NUMBER_SIZE 128
/* Holds any attribute: a page and its terminator. */
#define CHANNEL_TEXT_SIZE 4097

static inline bool channel_has(const struct reader_channel *channel, const char *name)
{
	return iio_channel_find_attr(channel->iio, name);
}

int channel_read_text(const struct reader_channel *channel, const char *name, char *text,
		      size_t size);
int channel_read_number(const struct reader_channel *channel, const char *name,
			char text[CHANNEL_NUMBER_SIZE]);
int channel_read_scaling(struct reader_channel *channel);
void channel_take_raw(struct reader_channel *channel, double raw, const s64 *whole);
/* Its new value is complete. */
void channel_settle(struct reader_channel *channel);

#endif
