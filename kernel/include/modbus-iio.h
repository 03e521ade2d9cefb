/* SPDX-License-Identifier: GPL-2.0-only */
/* What a model gives the IIO layer: its channels, and how to judge their values. */
#ifndef MODBUS_IIO_H
#define MODBUS_IIO_H

#include <linux/iio/iio.h>

#include "modbus-driver.h"

#define MODBUS_IIO_CHANNELS_MAX 256
#define MODBUS_IIO_STATUS_REGS_MAX 4

/* A denominator of 0 means that there is no such number. */
struct modbus_fraction {
	s32 numerator;
	s32 denominator;
};

/* A channel that has no scale is "unavailable". */
struct modbus_scaling {
	struct modbus_fraction scale;
	struct modbus_fraction offset;
};

#define MODBUS_SCALE(numerator, denominator) \
	((struct modbus_scaling){ .scale = { numerator, denominator }, .offset = { 0, 1 } })

/* A float whose most significant byte comes first. */
#define MODBUS_FLOAT_FIELD(table_, reg_, decimals_) \
	((struct modbus_field){                     \
		.table = table_, .format = MODBUS_FLOAT, .decimals = decimals_, .reg = reg_ })

/**
 * struct modbus_iio_channel - one value of a module
 * @field: where it is
 * @type: what it measures
 * @index: the Y of in_tempY_raw
 * @output: it can be written, and is in no scan
 * @scaling: its scale and offset, unless the model reads settings
 * @ext_info: its own attributes, MODBUS_IIO_STATUS among them; NULL for that one alone
 * @label: if empty, "ch" and @index plus one
 */
struct modbus_iio_channel {
	struct modbus_field field;
	enum iio_chan_type type;
	unsigned int index;
	bool output;
	struct modbus_scaling scaling;
	const struct iio_chan_spec_ext_info *ext_info;
	char label[MODBUS_LABEL_SIZE];
};

/**
 * struct modbus_iio_model - what instruments of one kind have in common
 * @name: the IIO device's name
 * @max_regs: the most registers that a request may read, unless the description says
 * @bridge_holes: registers between the channels' may be read along with them
 * @status_span: registers that every scan reads, for @judge and @describe
 * @judge: optional. Gets the @status_span's bytes and the outcome of decoding
 *	@channel, counted as in the array of channels. Returns the final outcome,
 *	and may change the sample.
 * @describe: optional. Writes the module's own faults for the status attribute,
 *	each with a space before it, and returns the length.
 * @settings: for a model whose scaling depends on the instrument's settings:
 *	their registers. The layer reads them whenever they may have changed.
 * @settings_count: how many spans those are
 * @scale: gets their bytes, one span after the other, and fills in the scaling
 *	of each channel that has one
 */
struct modbus_iio_model {
	const char *name;
	unsigned int max_regs;
	bool bridge_holes;
	struct modbus_span status_span;
	enum modbus_status (*judge)(const u8 *status, unsigned int channel,
				    enum modbus_status decoded, s32 *sample);
	int (*describe)(const u8 *status, char *buf, size_t size);
	const struct modbus_span *settings;
	unsigned int settings_count;
	void (*scale)(const u8 *settings, struct modbus_scaling *scalings);
};

/* The layer keeps @channels, whose order is the scan's. Each iio_chan_spec's address indexes it. */
int devm_modbus_iio_register(struct modbus_device *mdev, const struct modbus_iio_model *model,
			     struct modbus_iio_channel *channels, unsigned int count);

/* For a model's own attributes */

ssize_t modbus_iio_status_show(struct iio_dev *indio_dev, uintptr_t private,
			       const struct iio_chan_spec *chan, char *buf);

#define MODBUS_IIO_STATUS                                                                \
	{                                                                                \
		.name = "status", .shared = IIO_SEPARATE, .read = modbus_iio_status_show \
	}

/* Like reading the channel's raw attribute; with @fresh, never from an earlier scan. */
int modbus_iio_read(struct iio_dev *indio_dev, unsigned int channel, bool fresh, s32 *sample);

/* For models whose description has a say in their channels */

/* Sets the scaling of a field whose (value + @offset) * @scale is in IIO's unit. */
int modbus_iio_set_scaling(struct modbus_iio_channel *channel, struct modbus_fraction scale,
			   s32 offset);

/*
 * Reads the properties that all channel nodes have, the field's format being
 * known. With @everyday_units the default scale is for °C, V, mA and per cent.
 */
int modbus_iio_parse_channel(struct device *dev, const struct fwnode_handle *node,
			     struct modbus_iio_channel *channel, bool everyday_units);

/*
 * Makes a channel of each child node, in the order of their "reg", which is the
 * index and lies below @limit. With @fill, indices that have no node get a channel
 * too. @parse completes each one, from a NULL node if it has none. Returns how
 * many there are in the device-managed array @channels, or an error.
 */
int devm_modbus_iio_parse_nodes(struct device *dev, unsigned int limit, bool fill,
				int (*parse)(struct device *dev, const struct fwnode_handle *node,
					     struct modbus_iio_channel *channel),
				struct modbus_iio_channel **channels);

#endif
