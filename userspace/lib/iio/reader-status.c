// SPDX-License-Identifier: GPL-2.0-or-later
/* Why a channel has no value, and the words for what a reader falls short of. */
#include <sys/param.h>

#include "lib/iio/reader.h"
#include "lib/link/clock.h"

#define STATUS_EVERY_US US_PER_S
#define STATUS_SIZE 32
/* Asking takes one part in this many of a period at a time, and of the next in all. */
#define PERIOD_SHARE 4
#define TIME_SHARE 20

static enum modbus_status read_status(const struct reader_channel *channel)
{
	char word[STATUS_SIZE];

	if (CONTEXT_CALL(channel->context,
			 iio_channel_attr_read(channel->iio, "status", word, sizeof(word))) <= 0)
		return MODBUS_STATUS_NO_VALUE;

	/* "ok" is about a later scan than ours. */
	for (enum modbus_status status = MODBUS_STATUS_OK + 1; status < MODBUS_STATUSES; status++) {
		if (!strcmp(word, modbus_status_names[status]))
			return status;
	}
	return MODBUS_STATUS_NO_VALUE;
}

static bool wants_status(const struct reader *reader, const struct reader_channel *channel,
			 int64_t now_us)
{
	return channel->status && channel->has_status && !channel->left_out &&
	       now_us >= channel->status_due_us &&
	       (reader->buffer || modbus_status_answered(channel->status));
}

void reader_ask_statuses(struct reader *reader)
{
	int64_t start_us = clock_us(), now_us = start_us;

	if (now_us < reader->status_due_us || context_busy(reader->context))
		return;

	for (size_t n = 0;
	     n < reader->count && now_us - start_us <= reader->period_us / PERIOD_SHARE; n++) {
		struct reader_channel *channel = &reader->channels[reader->next_status];

		reader->next_status = (reader->next_status + 1) % reader->count;
		if (!wants_status(reader, channel, now_us))
			continue;

		channel->status = read_status(channel);
		now_us = clock_us();
		channel->status_due_us = now_us + STATUS_EVERY_US;
		if (channel->status != MODBUS_STATUS_NO_REPLY || reader->good)
			continue;

		/* The whole module is silent, so one answer does for all. */
		for (size_t i = 0; i < reader->count; i++) {
			if (!reader->channels[i].left_out)
				reader->channels[i].status = MODBUS_STATUS_NO_REPLY;
			reader->channels[i].status_due_us = channel->status_due_us;
		}
	}
	reader->status_due_us = start_us + (now_us - start_us) * TIME_SHARE;
}

void reader_word_trouble(struct reader *reader)
{
	struct remarks remarks = { .out = &reader->trouble };
	const char *device = reader->config.device;

	reader->trouble = reader->missing;
	reader_word_rate(reader, &remarks);
	for (size_t i = 0; i < reader->count; i++) {
		const struct reader_channel *channel = &reader->channels[i];

		if (channel->left_out && !channel->missing)
			remarks_add(
				&remarks, "%s of %s %s", channel->id, device,
				reader->buffer ?
					"cannot be read through the buffer, as the others must" :
					"can be read only through the buffer, which is not in use");
		else if (channel->failures >= CHANNEL_FAILURES_LASTING)
			remarks_add(&remarks, "cannot read %s of %s, or its scale: %s", channel->id,
				    device, strerror(-channel->error));
	}
	remarks_end(&remarks);
}
