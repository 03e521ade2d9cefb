// SPDX-License-Identifier: GPL-2.0-or-later
/* Takes scans from the channels' attributes. */
#include <sys/param.h>

#include "lib/iio/reader.h"
#include "lib/link/clock.h"
#include "lib/text/timestamp.h"

#define CANCEL_CHECK_US (500 * US_PER_MS)

int reader_pace(int64_t *due_us, int64_t period_us, const atomic_bool *cancel)
{
	while (clock_us() < *due_us) {
		if ((cancel && *cancel) ||
		    clock_sleep_until(MIN(*due_us, clock_us() + CANCEL_CHECK_US)))
			return -EINTR;
	}
	*due_us += ((clock_us() - *due_us) / period_us + 1) * period_us;
	return 0;
}

/* What our driver means by an error of raw or input; MODBUS_STATUS_OK for any other. */
static enum modbus_status status_of(int error)
{
	switch (error) {
	case -ETIMEDOUT:
		return MODBUS_STATUS_NO_REPLY;
	case -EBADMSG:
		return MODBUS_STATUS_BAD_REPLY;
	case -EREMOTEIO:
		return MODBUS_STATUS_REFUSED;
	case -ENODATA:
		return MODBUS_STATUS_NO_VALUE;
	default:
		return MODBUS_STATUS_OK;
	}
}

static void note_error(struct reader_channel *channel, int error)
{
	enum modbus_status status = status_of(error);

	if (status)
		channel->failures = 0;
	else
		channel_fail(channel, error);
	/* A fault keeps the name that its status attribute has given it. */
	if (status != MODBUS_STATUS_NO_VALUE || !modbus_status_answered(channel->status))
		channel->status = status ?: MODBUS_STATUS_NO_VALUE;
}

/*
 * After silence, each further channel would wait as long in vain, unless the one before has just
 * answered. The next scan starts behind the silent one, in case the fault is that channel's alone.
 */
static int poll_channels(struct reader *reader)
{
	size_t first = reader->next_poll;
	bool answered = false, silent = false, present = false;
	int ret = 0;

	for (size_t n = 0; n < reader->count; n++) {
		size_t place = (first + n) % reader->count;
		struct reader_channel *channel = &reader->channels[place];

		if (channel->left_out)
			continue;

		channel_clear(channel);
		ret = silent ? -ETIMEDOUT : channel_poll(channel, reader->rescales);
		if (ret == -ENOLINK || ret == -ESTALE)
			return ret;
		if (ret)
			note_error(channel, ret);
		if (ret == -ETIMEDOUT && !answered && !silent) {
			silent = true;
			reader->next_poll = place + 1;
		}
		answered = ret != -ETIMEDOUT;
		present |= ret != -ENOENT && ret != -ENODEV && ret != -EPIPE;
		reader->good += !channel->status;
	}
	return present ? 0 : ret;
}

int reader_next_polled(struct reader *reader)
{
	int ret = reader_pace(&reader->due_us, reader->period_us, reader->config.cancel);

	if (ret)
		return ret;

	reader->our_time_ns = timestamp_now_ns(CLOCK_REALTIME);
	/* Polls that stand in for another board's buffer stay on its clock. */
	reader->time_ns = reader->timebase.started ?
				  timestamp_now_ns(CLOCK_MONOTONIC) - reader->timebase.lag_ns :
				  reader->our_time_ns;
	reader->good = 0;
	ret = poll_channels(reader);
	if (ret)
		return ret;

	if (reader->good < reader->count)
		reader_ask_statuses(reader);
	return reader_same_device(reader) ? 0 : -ENODEV;
}
