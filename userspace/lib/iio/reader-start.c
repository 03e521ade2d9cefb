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

#define RATE "sampling_frequency"
#define RATE_DEFAULT_HZ 10
#define REFILLS_MAX_PER_S 100
/* What the kernel holds for a reader that is kept from the CPU. */
#define BACKLOG_S 10
#define RESCALED "rescaled"
#define RESCALED_CHECK_US (2 * US_PER_S)
/* After a restart that another client of iiod has made useless. It doubles each time. */
#define RESTART_DELAY_MIN_US (60 * US_PER_S)
#define RESTART_DELAY_MAX_US (3600 * US_PER_S)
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

static bool can_buffer(const struct reader *reader, double rate_hz)
{
	for (size_t i = 0; i < reader->count; i++) {
		const struct iio_channel *channel = reader->channels[i].iio;

		if (!iio_channel_is_scan_element(channel) ||
		    iio_channel_get_data_format(channel)->repeat > 1)
			return false;
	}
	return !reader->config.poll && rate_hz >= READER_BUFFER_RATE_MIN_HZ;
}

static int write_rate(const struct reader *reader, double rate_hz)
{
	return CONTEXT_CALL(reader->context,
			    iio_device_attr_write_double(reader->device, RATE, rate_hz));
}

static int set_rate(struct reader *reader, double own_hz, double rate_hz)
{
	int ret = own_hz == rate_hz ? 0 : write_rate(reader, rate_hz);

	if (!ret && own_hz != rate_hz && reader->rate_before == 0)
		reader->rate_before = own_hz;
	return ret;
}

static bool stamps_wall_time(const struct reader *reader)
{
	char clock[32] = "";

	return CONTEXT_CALL(reader->context,
			    iio_device_attr_read(reader->device, "current_timestamp_clock", clock,
						 sizeof(clock))) > 0 &&
	       !strncmp(clock, "realtime", strlen("realtime"));
}

static void start_buffer(struct reader *reader, double rate_hz)
{
	struct iio_channel *timestamp = iio_device_find_channel(reader->device, "timestamp", false);
	size_t scans = (size_t)ceil(rate_hz / REFILLS_MAX_PER_S);
	unsigned int backlog = (unsigned int)(BACKLOG_S * rate_hz) / scans;

	for (size_t i = 0; i < reader->count; i++)
		iio_channel_enable(reader->channels[i].iio);
	if (timestamp && stamps_wall_time(reader)) {
		iio_channel_enable(timestamp);
		reader->timestamp = timestamp;
	}
	if (CONTEXT_CALL(reader->context,
			 iio_device_set_kernel_buffers_count(reader->device, backlog)) == -ENOLINK)
		return;

	reader->buffer = iio_device_create_buffer(reader->device, scans, false);
	reader->scans = 0;
	reader->next_scan = 0;
	reader->period_us = (int64_t)(US_PER_S / rate_hz);
	reader->check_due_us = clock_us() + MAX(reader->restart_delay_us, RESCALED_CHECK_US);
}

int reader_start(struct reader *reader, struct error *err)
{
	int access = buffer_access(reader);
	double own_hz = 0, rate_hz;

	reader->rescales = iio_device_find_attr(reader->device, RESCALED);
	if (CONTEXT_CALL(reader->context,
			 iio_device_attr_read_double(reader->device, RATE, &own_hz)))
		own_hz = 0;
	rate_hz = reader->config.rate_hz > 0 ? reader->config.rate_hz :
		  own_hz > 0		     ? own_hz :
					       RATE_DEFAULT_HZ;
	if (!access && own_hz > 0 && can_buffer(reader, rate_hz) &&
	    !set_rate(reader, own_hz, rate_hz))
		start_buffer(reader, rate_hz);
	if (context_broken(reader->context))
		return reader_lost_iiod(reader, err);
	if (reader->buffer)
		return 0;

	for (size_t i = 0; i < reader->count; i++) {
		const struct iio_channel *channel = reader->channels[i].iio;

		if (!iio_channel_find_attr(channel, "raw") &&
		    !iio_channel_find_attr(channel, "input"))
			return error_set(
				err, -EIO,
				"%s of %s can be read only through the buffer, which cannot be started",
				reader->channels[i].id, reader->config.device);
	}

	/* A device may keep a reading for its own period, and one must not be taken twice. */
	if (own_hz > 0 && own_hz < 2 * rate_hz &&
	    (access == -EBUSY || set_rate(reader, own_hz, fmin(2 * rate_hz, READER_RATE_MAX_HZ))))
		rate_hz = fmin(rate_hz, own_hz);
	reader->period_us = (int64_t)(US_PER_S / rate_hz);
	reader->due_us = clock_us();
	return 0;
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
	for (size_t i = 0; i < reader->count; i++) {
		channel_clear(&reader->channels[i]);
		reader->channels[i].scaled = false;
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
		return context_broken(reader->context) ? reader_lost_iiod(reader, err) : 0;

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
	if (reader->rate_before > 0 && !reader->failed)
		write_rate(reader, reader->rate_before);
}
