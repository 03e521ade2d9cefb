// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds the inputs that were asked for, and looks again for those that were missing. */
#include <math.h>
#include <stdlib.h>

#include "lib/iio/reader.h"
#include "lib/link/clock.h"
#include "lib/text/text.h"

#define LOOK_AGAIN_US (5 * US_PER_S)
#define LABEL_SIZE (2 * MODBUS_LABEL_SIZE)

/**
 * struct labels - those of a device's channels, read when the first is needed
 * @texts: by the channels' places; empty for one without
 * @words: room for every label and id
 * @read: @texts is filled in
 * @unsure: one could not be read
 */
struct labels {
	char (*texts)[LABEL_SIZE];
	const char **words;
	bool read;
	bool unsure;
};

static bool labels_init(struct labels *labels, const struct iio_device *device)
{
	size_t all = iio_device_get_channels_count(device) + 1;

	*labels = (struct labels){ .texts = calloc(all, LABEL_SIZE),
				   .words = calloc(2 * all, sizeof(char *)) };
	return labels->texts && labels->words;
}

static void labels_free(struct labels *labels)
{
	free(labels->texts);
	free(labels->words);
}

static bool is_input(const struct iio_channel *channel)
{
	return !iio_channel_is_output(channel) && iio_channel_get_type(channel) != IIO_TIMESTAMP &&
	       (iio_channel_is_scan_element(channel) || channel_can_poll(channel));
}

static void read_labels(const struct reader *reader, struct labels *labels)
{
	for (unsigned int i = 0; i < iio_device_get_channels_count(reader->device); i++) {
		const struct iio_channel *channel = iio_device_get_channel(reader->device, i);
		char *text = labels->texts[i];

		if (is_input(channel) && iio_channel_find_attr(channel, "label") &&
		    CONTEXT_CALL(reader->context,
				 iio_channel_attr_read(channel, "label", text, LABEL_SIZE)) < 0) {
			*text = '\0';
			labels->unsure = true;
		}
	}
	labels->read = true;
}

static struct iio_channel *find(const struct reader *reader, struct labels *labels,
				const char *name)
{
	const struct iio_device *device = reader->device;
	struct iio_channel *channel = iio_device_find_channel(device, name, false);

	if (!reader->config.by_label && channel && is_input(channel))
		return channel;

	if (!labels->read)
		read_labels(reader, labels);
	for (unsigned int i = 0; *name && i < iio_device_get_channels_count(device); i++) {
		if (!strcmp(labels->texts[i], name))
			return iio_device_get_channel(device, i);
	}
	return NULL;
}

static int no_such_input(const struct reader *reader, const struct labels *labels, const char *name,
			 struct error *err)
{
	const struct reader_config *config = &reader->config;
	const char *near;
	size_t count = 0;

	for (unsigned int i = 0; i < iio_device_get_channels_count(reader->device); i++) {
		const struct iio_channel *channel = iio_device_get_channel(reader->device, i);

		if (*labels->texts[i] && text_is_printable(labels->texts[i]))
			labels->words[count++] = labels->texts[i];
		if (!config->by_label && is_input(channel))
			labels->words[count++] = iio_channel_get_id(channel);
	}
	near = text_suggest(name, labels->words, count);
	return error_set(err, -EINVAL, "%s has no input with the %slabel '%.80s'%s%s%s",
			 config->device, config->by_label ? "" : "id or ", name,
			 near ? " (did you mean '" : "", near ?: "", near ? "'?)" : "");
}

/* @iio is NULL if there is no such input. */
static int add(struct reader *reader, struct labels *labels, const char *name,
	       struct iio_channel *iio, struct error *err)
{
	struct reader_channel *channel = &reader->channels[reader->count++];
	int ret = iio ? channel_open(channel, reader->context, iio) :
			no_such_input(reader, labels, name, err);

	if (!ret) {
		channel->twin = iio_channel_get_data(iio);
		iio_channel_set_data(iio, channel);
		return 0;
	}
	if (iio) {
		labels->unsure = true;
		ret = error_set(err, -EIO, "cannot read the unit of %s of %s: %s", channel->id,
				reader->config.device, strerror(-ret));
	}
	*channel = (struct reader_channel){
		.id = name,
		.conversion = modbus_unit_everyday(MODBUS_TYPE_COUNT),
		.value = NAN,
		.status = MODBUS_STATUS_NO_VALUE,
		.missing = true,
		.left_out = true,
	};
	return ret;
}

static int add_all(struct reader *reader, struct labels *labels, struct error *err)
{
	const struct reader_config *config = &reader->config;
	size_t asked = config->count ?: iio_device_get_channels_count(reader->device);
	struct remarks missing = { .out = &reader->missing };
	int ret = 0;

	for (size_t i = 0; i < asked; i++) {
		struct iio_channel *iio = config->count ? find(reader, labels, config->inputs[i]) :
							  iio_device_get_channel(reader->device, i);
		int lack;

		if (!config->count && !is_input(iio))
			continue;

		lack = add(reader, labels,
			   config->count ? config->inputs[i] : iio_channel_get_id(iio), iio, err);
		if (lack && !config->allow_missing)
			return lack;
		if (lack)
			remarks_add(&missing, "%s", err->text);
		ret = lack ?: ret;
	}
	remarks_end(&missing);
	if (!reader->count)
		return error_set(err, -EINVAL, "%s has no inputs", config->device);
	if (missing.count == reader->count)
		return error_set(err, ret, "%s", reader->missing.text);

	/* A device with an identity shows by that when it has been described anew. */
	if (missing.count && (labels->unsure || !*reader->identity))
		reader->look_due_us = clock_us() + LOOK_AGAIN_US;
	return 0;
}

int reader_find_inputs(struct reader *reader, struct error *err)
{
	unsigned int all = iio_device_get_channels_count(reader->device);
	struct labels labels;
	int ret;

	for (unsigned int i = 0; i < all; i++) {
		iio_channel_disable(iio_device_get_channel(reader->device, i));
		iio_channel_set_data(iio_device_get_channel(reader->device, i), NULL);
	}
	reader->channels = calloc((reader->config.count ?: all) + 1, sizeof(*reader->channels));
	if (labels_init(&labels, reader->device) && reader->channels)
		ret = add_all(reader, &labels, err);
	else
		ret = error_set(err, -ENOMEM, "out of memory");
	labels_free(&labels);
	return ret;
}

int reader_look_again(struct reader *reader, struct error *err)
{
	struct labels labels;
	bool room;
	int ret = 0;

	if (!reader->look_due_us || clock_us() < reader->look_due_us ||
	    context_busy(reader->context))
		return 0;

	room = labels_init(&labels, reader->device);
	for (size_t i = 0; room && !ret && i < reader->count; i++) {
		const char *name = reader->channels[i].id;
		struct iio_channel *iio = reader->channels[i].missing ?
						  find(reader, &labels, name) :
						  NULL;
		struct reader_channel trial;

		if (iio && !channel_open(&trial, reader->context, iio))
			ret = error_set(err, -ENODEV, "%s now has the input '%.80s'",
					reader->config.device, name);
	}
	labels_free(&labels);
	reader->look_due_us = clock_us() + LOOK_AGAIN_US;
	return ret;
}
