// SPDX-License-Identifier: GPL-2.0-or-later
/* A reader's life, from one scan to the next. */
#include <stdlib.h>

#include "lib/iio/reader.h"
#include "lib/link/clock.h"

static int lost_iiod(const struct reader *reader, struct error *err)
{
	return error_set(err, -ENOLINK, "iiod at %s has stopped answering", reader->config.uri);
}

/* Under another of its names, a second reader may have the device in the shared context. */
static int claim_device(struct reader *reader, bool shared, struct error *err)
{
	int ret = context_get(&reader->context, reader->config.uri, shared, err);

	ret = ret ?: reader_find_device(reader, err);
	reader->claimed = !ret && context_claim(reader->device);
	if (ret || reader->claimed)
		return ret;

	context_put(reader->context, false);
	*reader = (struct reader){ .config = reader->config };
	ret = context_get(&reader->context, reader->config.uri, false, err);
	return ret ?: reader_find_device(reader, err);
}

int reader_open(struct reader *reader, const struct reader_config *config, struct error *err)
{
	bool polls = config->poll ||
		     (config->rate_hz > 0 && config->rate_hz < READER_BUFFER_RATE_MIN_HZ);
	int ret;

	*reader = (struct reader){ .config = *config };
	/* iiod answers a context's requests for attributes one at a time. */
	ret = claim_device(reader, !config->uri || !polls, err);
	ret = ret ?: reader_find_inputs(reader, err);
	ret = ret ?: reader_start(reader, err);
	if (reader->context && context_broken(reader->context))
		ret = lost_iiod(reader, err);
	reader->failed = ret;
	return ret;
}

void reader_close(struct reader *reader)
{
	reader_stop(reader);
	if (reader->claimed)
		context_release(reader->device);
	context_put(reader->context, reader->failed);
	free(reader->channels);
	*reader = (struct reader){};
}

static int word_failure(const struct reader *reader, int ret, struct error *err)
{
	const char *device = reader->config.device;

	if (ret == -EINTR)
		return error_wait(err, ret);
	if (ret == -ESTALE)
		return error_set(err, -ENODEV, "%s has come back with another unit", device);
	if (ret == -ETIMEDOUT)
		return error_set(err, ret,
				 "%s gives no scans; another program may have stopped its buffer",
				 device);
	return error_set(err, -ENODEV, "%s has gone: %s", device, strerror(-ret));
}

static int next_scan(struct reader *reader, struct error *err)
{
	int64_t start_us = clock_us();
	int ret = reader_look_again(reader, err);

	if (!ret && reader->buffer && reader->next_scan == reader->scans)
		ret = reader_follow_scales(reader, err);
	if (!ret && !reader->buffer && reader->buffer_due_us && start_us >= reader->buffer_due_us)
		ret = reader_start(reader, err);
	if (ret || reader->gap)
		return ret;

	ret = reader->buffer ? reader_next_buffered(reader) : reader_next_polled(reader);
	if (ret == -EUSERS) {
		ret = reader_give_way(reader, clock_us() - start_us, err);
		if (ret)
			return ret;
		ret = reader_next_polled(reader);
	}
	if (ret)
		return word_failure(reader, ret, err);

	if (reader_watch_rate(reader, clock_us()))
		reader_word_trouble(reader);
	return 0;
}

int reader_next(struct reader *reader, struct error *err)
{
	int ret;

	reader->gap = false;
	ret = next_scan(reader, err);
	if (ret != -EINTR && context_broken(reader->context))
		ret = lost_iiod(reader, err);
	reader->failed |= ret && ret != -EINTR;
	return ret;
}
