// SPDX-License-Identifier: GPL-2.0-or-later
/* Sets a device up for its buffer or for polling, and does so again when its scales change. */
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <sys/param.h>
#include <unistd.h>

#include "lib/iio/reader.h"
#include "lib/link/clock.h"

#define REFILLS_MAX_PER_S 100
/* What the kernel holds for a reader that is kept from the CPU. */
#define BACKLOG_S 10
#define RESCALED "rescaled"
#define RESCALED_CHECK_US (2 * US_PER_S)
/* After a restart that another client of iiod has made useless. It doubles each time. */
#define RESTART_DELAY_MIN_US (60 * US_PER_S)
#define RESTART_DELAY_MAX_US (3600 * US_PER_S)
/* Until a buffer that could not be had is tried again. For a crowded one it doubles likewise. */
#define BUFFER_RETRY_US (10 * US_PER_S)
/* Such tries may cost one part in this many of the time. */
#define CROWDED_SHARE 30
#define IIOD_SETTLE_US (200 * US_PER_MS)
/* As little as an export shows. */
#define GAP_DELAY_NS 1000000

/* libiio would switch another reader's buffer off before it found the device busy. */
static int buffer_access(const struct reader *reader)
{
	char path[PATH_MAX];
	int fd;

	if (reader->config.uri)
		return 0;

	snprintf(path, sizeof(path), "/dev/%s", iio_device_get_id(reader->device));
	fd = open(path, O_RDWR | O_NONBLOCK | O_CLOEXEC);
	if (fd < 0)
		return -errno;
	close(fd);
	return 0;
}

static bool can_buffer(const struct iio_channel *channel)
{
	return iio_channel_is_scan_element(channel) &&
	       iio_channel_get_data_format(channel)->repeat <= 1;
}

static size_t count_unfit(const struct reader *reader, bool (*fit)(const struct iio_channel *))
{
	size_t count = 0;

	for (size_t i = 0; i < reader->count; i++)
		count += !reader->channels[i].missing && !fit(reader->channels[i].iio);
	return count;
}

/* Returns how many channels remain. */
static size_t leave_out_unfit(struct reader *reader, bool (*fit)(const struct iio_channel *))
{
	size_t count = 0;

	for (size_t i = 0; i < reader->count; i++) {
		struct reader_channel *channel = &reader->channels[i];

		channel->left_out = channel->missing || !fit(channel->iio);
		channel->scaled = false;
		channel->status = MODBUS_STATUS_NO_VALUE;
		channel_clear(channel);
		count += !channel->left_out;
	}
	return count;
}

static bool stamps_wall_time(const struct reader *reader)
{
	char clock[32] = "";

	return CONTEXT_CALL(reader->context,
			    iio_device_attr_read(reader->device, "current_timestamp_clock", clock,
						 sizeof(clock))) > 0 &&
	       !strncmp(clock, "realtime", strlen("realtime"));
}

static int start_buffer(struct reader *reader)
{
	struct iio_channel *timestamp = iio_device_find_channel(reader->device, "timestamp", false);
	double rate_hz = reader->rate.device_hz;
	size_t scans = (size_t)ceil(rate_hz / REFILLS_MAX_PER_S);
	unsigned int backlog = (unsigned int)(BACKLOG_S * rate_hz / (double)scans);

	leave_out_unfit(reader, can_buffer);
	for (size_t i = 0; i < reader->count; i++) {
		if (!reader->channels[i].left_out)
			iio_channel_enable(reader->channels[i].iio);
	}
	if (timestamp && stamps_wall_time(reader)) {
		iio_channel_enable(timestamp);
		reader->timestamp = timestamp;
	}
	if (CONTEXT_CALL(reader->context,
			 iio_device_set_kernel_buffers_count(reader->device, backlog)) == -ENOLINK)
		return -ENOLINK;

	reader->buffer = iio_device_create_buffer(reader->device, scans, false);
	reader->scans = 0;
	reader->next_scan = 0;
	reader->late_refills = 0;
	reader->check_due_us = clock_us() + MAX(reader->restart_delay_us, RESCALED_CHECK_US);
	return reader->buffer ? 0 : -EIO;
}

static int start_polls(struct reader *reader, bool may_set_rate, struct error *err)
{
	const struct reader_rate *rate = &reader->rate;
	size_t remaining = leave_out_unfit(reader, channel_can_poll);

	for (size_t i = 0; i < reader->count; i++) {
		const struct reader_channel *channel = &reader->channels[i];

		if (channel->left_out && !channel->missing &&
		    (!remaining || !reader->config.allow_missing))
			return error_set(
				err, -EIO,
				"%s of %s can be read only through the buffer, which cannot be started",
				channel->id, reader->config.device);
	}

	/* At twice our rate, each poll is sure to find a new reading. */
	if (may_set_rate && rate->device_hz > 0 && rate->device_hz < 2 * rate->wanted_hz)
		reader_set_rate(reader, fmin(2 * rate->wanted_hz, READER_RATE_MAX_HZ));
	reader->due_us = clock_us();
	return 0;
}

static int finish_start(struct reader *reader, struct error *err)
{
	/* From here on a buffer ends with its device, so this holds for all its scans. */
	if (!reader_same_device(reader))
		return error_set(err, -ENODEV, "%s has gone", reader->config.device);

	reader_take_rate(reader);
	reader_word_trouble(reader);
	return 0;
}

int reader_give_way(struct reader *reader, int64_t lost_us, struct error *err)
{
	int64_t delay_us = MAX(2 * reader->crowded_delay_us, CROWDED_SHARE * lost_us);

	if (reader->buffer) {
		/* iiod may still owe it an answer, for which a plain end would wait. */
		iio_buffer_cancel(reader->buffer);
		iio_buffer_destroy(reader->buffer);
		reader->buffer = NULL;
	}
	reader->crowded_delay_us = MIN(MAX(delay_us, BUFFER_RETRY_US), RESTART_DELAY_MAX_US);
	reader->buffer_due_us = clock_us() + reader->crowded_delay_us;
	return start_polls(reader, false, err) ?: finish_start(reader, err);
}

/* Of the buffer and the polls, the one that serves more channels is chosen. */
int reader_start(struct reader *reader, struct error *err)
{
	const struct reader_rate *rate = &reader->rate;
	size_t buffer_only = count_unfit(reader, channel_can_poll);
	size_t poll_only = count_unfit(reader, can_buffer);
	int access = buffer_access(reader);
	int64_t start_us = clock_us();
	bool buffers;

	reader->rescales = iio_device_find_attr(reader->device, RESCALED);
	reader_read_rate(reader);
	buffers = !reader->config.poll && rate->device_hz > 0 &&
		  rate->wanted_hz >= READER_BUFFER_RATE_MIN_HZ &&
		  (!poll_only || (reader->config.allow_missing && poll_only < buffer_only));

	if (buffers && !access && (reader_set_rate(reader, rate->wanted_hz) || buffer_only) &&
	    rate->device_hz >= READER_BUFFER_RATE_MIN_HZ) {
		if (!start_buffer(reader))
			return finish_start(reader, err);
		/* iiod lets a client join only when the others' buffer is full. */
		if (reader->config.uri &&
		    (reader->crowded_delay_us || clock_us() - start_us > US_PER_S))
			return reader_give_way(reader, clock_us() - start_us, err);
	}

	reader->buffer_due_us = buffers && buffer_only ? clock_us() + BUFFER_RETRY_US : 0;
	return start_polls(reader, access != -EBUSY, err) ?: finish_start(reader, err);
}

static bool is_rescaled(const struct reader *reader)
{
	bool rescaled = false;

	return !CONTEXT_CALL(reader->context,
			     iio_device_attr_read_bool(reader->device, RESCALED, &rescaled)) &&
	       rescaled;
}

/*
 * The driver keeps its scales through a quick restart, unless one that follows the settings is read
 * meanwhile. iiod makes such a restart for its other clients, up to a period after we have left, and
 * a read in the midst of that would change the scales under them.
 */
static void release_scales(struct reader *reader)
{
	char text[MODBUS_EXACT_TEXT_SIZE];
	int ret = 0;

	iio_buffer_destroy(reader->buffer);
	reader->buffer = NULL;
	if (reader->config.uri)
		clock_sleep_until(clock_us() + reader->period_us + IIOD_SETTLE_US);

	for (unsigned int i = 0;
	     i < iio_device_get_channels_count(reader->device) && ret != -ETIMEDOUT; i++) {
		const struct iio_channel *channel = iio_device_get_channel(reader->device, i);

		if (iio_channel_find_attr(channel, "scale"))
			ret = CONTEXT_CALL(reader->context,
					   iio_channel_attr_read(channel, "scale", text,
								 sizeof(text)));
	}
}

int reader_follow_scales(struct reader *reader, struct error *err)
{
	if (!reader->rescales || !reader->scans || clock_us() < reader->check_due_us ||
	    context_busy(reader->context))
		return 0;

	reader->check_due_us = clock_us() + RESCALED_CHECK_US;
	/* Another program's read can let them go unseen, while iiod restarts the buffer. */
	for (size_t i = 0; i < reader->count; i++)
		reader->channels[i].scaled = false;
	if (!is_rescaled(reader))
		return 0;

	release_scales(reader);
	/* With our buffer stopped, only another's can still hold the scales. */
	if (is_rescaled(reader))
		reader->restart_delay_us =
			MIN(MAX(2 * reader->restart_delay_us, RESTART_DELAY_MIN_US),
			    RESTART_DELAY_MAX_US);
	else
		reader->restart_delay_us = 0;

	reader->gap = true;
	reader->time_ns += GAP_DELAY_NS;
	reader->our_time_ns += GAP_DELAY_NS;
	return reader_start(reader, err);
}

void reader_stop(struct reader *reader)
{
	if (reader->buffer)
		iio_buffer_destroy(reader->buffer);
	if (!reader->failed)
		reader_restore_rate(reader);
}
