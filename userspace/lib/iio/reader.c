// SPDX-License-Identifier: GPL-2.0-or-later
/* Takes scans from the buffer or the attributes. */
#include <sys/param.h>

#include "lib/iio/reader.h"
#include "lib/link/clock.h"
#include "lib/text/timestamp.h"

#define CANCEL_CHECK_US (500 * US_PER_MS)

static ssize_t take_sample(const struct iio_channel *iio, void *sample, size_t size, void *context)
{
	struct reader *reader = context;
	size_t scan = ((char *)sample - (char *)iio_buffer_start(reader->buffer)) /
		      reader->scan_size;

	if (scan != reader->next_scan)
		return scan < reader->next_scan ? (ssize_t)size : -ECANCELED;

	if (iio == reader->timestamp && size == sizeof(reader->time_ns))
		iio_channel_convert(iio, &reader->time_ns, sample);
	for (struct reader_channel *channel = iio_channel_get_data(iio); channel;
	     channel = channel->twin) {
		if (channel_take_sample(channel, sample) == -ENOLINK)
			return -ENOLINK;
	}
	return (ssize_t)size;
}

static void date_scan(struct reader *reader)
{
	int64_t monotonic_ns, wall_ns;

	reader->our_time_ns = reader->time_ns;
	if (!reader->config.uri || !reader->timestamp)
		return;

	do {
		monotonic_ns = timestamp_now_ns(CLOCK_MONOTONIC);
		wall_ns = timestamp_now_ns(CLOCK_REALTIME);
	} while (timestamp_now_ns(CLOCK_MONOTONIC) - monotonic_ns > TIMEBASE_READING_NS);
	reader->our_time_ns = timebase_map(&reader->timebase, reader->time_ns, monotonic_ns,
					   wall_ns);
}

static int next_buffered(struct reader *reader)
{
	while (reader->next_scan == reader->scans) {
		ssize_t len = iio_buffer_refill(reader->buffer);

		if (len <= 0)
			return len ? (int)len : -EPIPE;
		reader->scan_size = iio_buffer_step(reader->buffer);
		reader->scans = len / reader->scan_size;
		reader->next_scan = 0;
	}

	reader->time_ns = timestamp_now_ns(CLOCK_REALTIME);
	for (size_t i = 0; i < reader->count; i++)
		channel_clear(&reader->channels[i]);
	if (iio_buffer_foreach_sample(reader->buffer, take_sample, reader) == -ENOLINK)
		return -ENOLINK;
	date_scan(reader);
	reader->next_scan++;
	return 0;
}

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

static int next_polled(struct reader *reader)
{
	int ret = reader_pace(&reader->due_us, reader->period_us, reader->config.cancel);

	if (ret)
		return ret;

	reader->time_ns = timestamp_now_ns(CLOCK_REALTIME);
	reader->our_time_ns = reader->time_ns;
	for (size_t i = 0; i < reader->count; i++) {
		/* After silence, each further channel would wait as long in vain. */
		if (ret == -ETIMEDOUT)
			channel_clear(&reader->channels[i]);
		else
			ret = channel_poll(&reader->channels[i], reader->rescales);
		if (ret == -ENOENT || ret == -ENODEV || ret == -EPIPE || ret == -ENOLINK ||
		    ret == -ESTALE)
			return ret;
	}
	return reader_same_device(reader) ? 0 : -ENODEV;
}

int reader_next(struct reader *reader, struct error *err)
{
	int ret = 0;

	reader->gap = false;
	if (reader->buffer && reader->next_scan == reader->scans)
		ret = reader_follow_scales(reader, err);
	reader->failed |= ret != 0;
	if (ret || reader->gap)
		return ret;

	ret = reader->buffer ? next_buffered(reader) : next_polled(reader);
	if (!ret || ret == -EINTR)
		return ret ? error_wait(err, ret) : 0;

	reader->failed = true;
	if (context_broken(reader->context))
		return reader_lost_iiod(reader, err);
	if (ret == -ESTALE)
		return error_set(err, -ENODEV, "%s has come back with another unit",
				 reader->config.device);
	if (ret == -ETIMEDOUT)
		return error_set(err, ret,
				 "%s gives no scans; another program may have stopped its buffer",
				 reader->config.device);
	return error_set(err, -ENODEV, "%s has gone: %s", reader->config.device, strerror(-ret));
}
