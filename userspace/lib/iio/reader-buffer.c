// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Takes scans from the buffer.
 *
 * iiod has one buffer for all of a device's clients, with the channels of all and the size of the
 * largest, and gives each client as many bytes of it as that asked for. With them comes the mask that
 * libiio unpacks them by, so no value goes to a wrong channel. But a scan that has grown past our
 * request never comes, and of a larger buffer we get only the oldest scans, late.
 */
#include <sys/param.h>

#include "lib/iio/reader.h"
#include "lib/link/clock.h"
#include "lib/text/timestamp.h"

/* iiod gives an empty refill whenever another client joins or leaves. */
#define EMPTY_REFILLS_MAX 4
/* Refills that take this much longer than a period, twice in a row, are too late to be dated. */
#define REFILL_LATE_US US_PER_S
#define LATE_REFILLS_MAX 2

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
		reader->good += !channel->status;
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

static int refill(struct reader *reader, int64_t *waited_us)
{
	int64_t start_us = clock_us();
	ssize_t len = 0;
	bool late;

	for (int tries = 0; !len && tries < EMPTY_REFILLS_MAX; tries++)
		len = iio_buffer_refill(reader->buffer);
	*waited_us = clock_us() - start_us;
	if (len > 0) {
		/* A new buffer has no backlog, and the other clock may have been set since the last. */
		if (!reader->scans)
			reader->timebase = (struct timebase){};
		reader->scan_size = iio_buffer_step(reader->buffer);
		reader->scans = len / reader->scan_size;
		reader->next_scan = 0;
	}
	if (!reader->config.uri)
		return len < 0 ? (int)len : len && reader->scans ? 0 : -EPIPE;

	if (len == -ETIMEDOUT || (len < 0 && *waited_us > CONTEXT_GIVEN_UP_US))
		return -EUSERS;
	if (len < 0)
		return (int)len;

	/* A silent module's scans are late by themselves. */
	late = reader->good && *waited_us > reader->period_us + REFILL_LATE_US;
	reader->late_refills = late && !reader_rate_changed(reader) ? reader->late_refills + 1 : 0;
	return len && reader->scans ? 0 : -EUSERS;
}

int reader_next_buffered(struct reader *reader)
{
	int64_t waited_us = 0;
	int ret = reader->next_scan == reader->scans ? refill(reader, &waited_us) : 0;

	if (ret)
		return ret;

	reader->time_ns = timestamp_now_ns(CLOCK_REALTIME);
	reader->good = 0;
	for (size_t i = 0; i < reader->count; i++)
		channel_clear(&reader->channels[i]);
	if (iio_buffer_foreach_sample(reader->buffer, take_sample, reader) == -ENOLINK)
		return -ENOLINK;
	if (reader->good && reader->late_refills >= LATE_REFILLS_MAX)
		return -EUSERS;

	date_scan(reader);
	reader->next_scan++;
	/*
	 * We had to wait for this scan, so we have no backlog, and it has only just ended. For a period
	 * from then the driver answers from it, and leaves the line alone.
	 */
	if (reader->good < reader->count && waited_us >= reader->period_us / 2)
		reader_ask_statuses(reader);
	return 0;
}
