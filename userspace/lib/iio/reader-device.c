// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds a device, and makes sure that its number still leads to it. A context describes the devices
 * as they were when it was made, and iiod's is as old as iiod. It reads attributes anew, but does
 * not serve label or name as one, so our driver has an identity attribute.
 */
#include <stdio.h>

#include "lib/iio/reader.h"
#include "modbus-identity.h"

#define IDENTITY "identity"
/* Two digests, each with a space, come before the label. */
#define DIGEST_LEN 9
#define LABEL_AT (2 * DIGEST_LEN)

static const char *label_of(const struct iio_device *device)
{
	return iio_device_get_label(device) ?: "";
}

static u32 layout_of(const struct iio_device *device)
{
	u32 layout = modbus_digest(MODBUS_DIGEST_BASIS, iio_device_get_name(device) ?: "");

	for (unsigned int i = 0; i < iio_device_get_channels_count(device); i++) {
		const struct iio_channel *channel = iio_device_get_channel(device, i);

		if (iio_channel_is_scan_element(channel) &&
		    iio_channel_get_type(channel) != IIO_TIMESTAMP)
			layout += modbus_layout_term(iio_channel_get_id(channel),
						     iio_channel_get_index(channel),
						     iio_channel_get_data_format(channel)->length);
	}
	return layout;
}

static bool read_identity(const struct reader *reader, const struct iio_device *device,
			  char identity[READER_IDENTITY_SIZE])
{
	return CONTEXT_CALL(reader->context, iio_device_attr_read(device, IDENTITY, identity,
								  READER_IDENTITY_SIZE)) > 0 &&
	       strlen(identity) >= LABEL_AT;
}

/* Whether @device now has @label, and scans as its context describes them. */
static bool confirm(struct reader *reader, const struct iio_device *device, const char *label)
{
	char layout[DIGEST_LEN + 1];

	snprintf(layout, sizeof(layout), "%08x ", layout_of(device));
	return read_identity(reader, device, reader->identity) &&
	       !strncmp(reader->identity, layout, DIGEST_LEN) &&
	       !strcmp(reader->identity + LABEL_AT, label);
}

bool reader_same_device(const struct reader *reader)
{
	const char *known = iio_device_get_label(reader->device);
	char text[READER_IDENTITY_SIZE];

	if (*reader->identity)
		return read_identity(reader, reader->device, text) &&
		       !strcmp(text, reader->identity);
	if (reader->config.uri || !known)
		return true;
	return iio_device_attr_read(reader->device, "label", text, sizeof(text)) > 0 &&
	       !strcmp(text, known);
}

/* Modules of one kind that have swapped numbers are still described well enough. */
static int follow_label(struct reader *reader, struct error *err)
{
	const struct iio_context *iio = context_iio(reader->context);
	const char *label = label_of(reader->device);
	bool movable = reader->config.uri && !strcmp(label, reader->config.device);

	if (confirm(reader, reader->device, label))
		return 0;

	for (unsigned int i = 0; movable && i < iio_context_get_devices_count(iio); i++) {
		struct iio_device *device = iio_context_get_device(iio, i);

		if (confirm(reader, device, label)) {
			reader->device = device;
			return 0;
		}
	}
	return error_set(err, -ENODEV, "%s has gone or changed%s", reader->config.device,
			 reader->config.uri ? " since iiod started; restart iiod" : "");
}

int reader_find_device(struct reader *reader, struct error *err)
{
	const struct iio_context *iio = context_iio(reader->context);
	const char *wanted = reader->config.device;
	unsigned int matches = 0;

	for (int by_label = 1; by_label >= 0 && !matches; by_label--) {
		for (unsigned int i = 0; i < iio_context_get_devices_count(iio); i++) {
			struct iio_device *device = iio_context_get_device(iio, i);
			const char *name = by_label ? iio_device_get_label(device) :
						      iio_device_get_name(device);

			if ((name && !strcmp(name, wanted)) ||
			    !strcmp(iio_device_get_id(device), wanted)) {
				reader->device = device;
				matches++;
			}
		}
	}
	if (matches > 1)
		return error_set(err, -EINVAL,
				 "%u IIO devices are called '%s'; give each a label of its own",
				 matches, wanted);
	if (!matches || !reader_same_device(reader))
		return error_set(err, -ENODEV, "no IIO device is labelled '%s'%s", wanted,
				 reader->config.uri ?
					 "; iiod sees only those that were there at its start" :
					 "; iio_info lists them");
	return iio_device_find_attr(reader->device, IDENTITY) ? follow_label(reader, err) : 0;
}
