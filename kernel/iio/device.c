// SPDX-License-Identifier: GPL-2.0-only
/* Makes an IIO device of an instrument. */
#include <linux/iio/iio.h>

#include "layer.h"
#include "modbus-identity.h"

#define MODBUS_IIO_RATE_DEFAULT_UHZ 10000000

static int modbus_iio_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
			       int *val, int *val2, long mask)
{
	struct modbus_iio *st = iio_priv(indio_dev);
	u32 rate_uhz = READ_ONCE(st->rate_uhz);

	if (mask != IIO_CHAN_INFO_SAMP_FREQ)
		return modbus_iio_read_channel(st, chan->address, val, val2, mask);

	*val = rate_uhz / USEC_PER_SEC;
	*val2 = rate_uhz % USEC_PER_SEC;
	return IIO_VAL_INT_PLUS_MICRO;
}

static int modbus_iio_write_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
				int val, int val2, long mask)
{
	struct modbus_iio *st = iio_priv(indio_dev);

	if (mask == IIO_CHAN_INFO_SAMP_FREQ)
		return modbus_iio_set_rate(st, val, val2);
	if (mask != IIO_CHAN_INFO_RAW || !chan->output)
		return -EINVAL;

	return modbus_iio_write(st, chan->address, val);
}

static int modbus_iio_write_raw_get_fmt(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
					long mask)
{
	return mask == IIO_CHAN_INFO_RAW ? IIO_VAL_INT : IIO_VAL_INT_PLUS_MICRO;
}

static ssize_t modbus_iio_module_status_show(struct iio_dev *indio_dev, uintptr_t private,
					     const struct iio_chan_spec *chan, char *buf)
{
	char faults[MODBUS_FAULTS_SIZE];
	enum modbus_status status;
	int ret;

	ret = modbus_iio_get_status(iio_priv(indio_dev), &status, faults);
	if (ret)
		return ret;

	/* Faults stand in place of "ok". Flags are not known to be any. */
	if (*faults && !strstarts(faults, MODBUS_FLAGS_WORD))
		return sysfs_emit(buf, "%s\n", skip_spaces(faults));
	return sysfs_emit(buf, "%s%s\n", modbus_status_names[status], faults);
}

static const struct iio_chan_spec_ext_info modbus_iio_module_status = {
	"status", IIO_SHARED_BY_ALL, modbus_iio_module_status_show
};

/* For clients of iiod, which knows a device's label, name and scans only as they were at its start. */
static ssize_t modbus_iio_identity_show(struct iio_dev *indio_dev, uintptr_t private,
					const struct iio_chan_spec *chan, char *buf)
{
	struct modbus_iio *st = iio_priv(indio_dev);
	u32 layout = modbus_digest(MODBUS_DIGEST_BASIS, indio_dev->name);
	u32 meaning = MODBUS_DIGEST_BASIS;
	unsigned int place;

	for (place = 0; place < st->instrument->channel_count; place++) {
		const struct modbus_channel *channel = &st->instrument->channels[place];

		if (channel->output)
			continue;
		layout += modbus_layout_term(channel->id, place,
					     st->specs[place].scan_type.storagebits);
		meaning = modbus_digest(meaning, channel->label);
		meaning = modbus_digest(meaning, modbus_channel_unit(channel));
	}
	return sysfs_emit(buf, "%08x %08x %s\n", layout, meaning, indio_dev->label ?: "");
}

static const struct iio_chan_spec_ext_info modbus_iio_identity = { "identity", IIO_SHARED_BY_ALL,
								   modbus_iio_identity_show };

static const struct iio_info modbus_iio_info = {
	.read_raw = modbus_iio_read_raw,
	.write_raw = modbus_iio_write_raw,
	.write_raw_get_fmt = modbus_iio_write_raw_get_fmt,
	.fwnode_xlate = modbus_iio_fwnode_xlate,
	.update_scan_mode = modbus_iio_update_scan_mode,
};

static int devm_modbus_iio_channels_init(struct modbus_iio *st,
					 const struct iio_chan_spec_ext_info *commands,
					 unsigned int commanded)
{
	unsigned int count = st->instrument->channel_count;
	/* The module's status and identity, the timestamp's label, and the end of the list */
	unsigned int room = 4 + count * MODBUS_IIO_ATTRIBUTES_MAX;
	unsigned int i;
	int ret;

	for (i = 0; commanded && commands[i].name; i++)
		room += commanded;
	st->group.attrs = devm_kcalloc(&st->mdev->dev, room, sizeof(*st->group.attrs), GFP_KERNEL);
	if (!st->group.attrs)
		return -ENOMEM;

	ret = devm_modbus_iio_add_attribute(st, NULL, NULL, &modbus_iio_module_status);
	ret = ret ?: devm_modbus_iio_add_attribute(st, NULL, NULL, &modbus_iio_identity);
	for (i = 0; i < count && !ret; i++)
		ret = devm_modbus_iio_channel_init(st, i, i < commanded ? commands : NULL);
	st->indio_dev->channels = st->specs;
	st->indio_dev->num_channels = count;

	/* Outputs alone have nothing to stream. */
	if (ret || !st->all.count)
		return ret;

	st->indio_dev->num_channels++;
	return devm_modbus_iio_timestamp_init(st) ?: devm_modbus_iio_buffer_init(st);
}

static int devm_modbus_iio_gpio_init(struct modbus_iio *st)
{
	if (!st->instrument->gpio)
		return 0;
	if (IS_ENABLED(CONFIG_GPIOLIB))
		return devm_modbus_gpio_register(st);

	dev_warn(&st->mdev->dev, "gpio-controller has no effect, as the kernel lacks GPIOLIB\n");
	return 0;
}

int devm_modbus_iio_register(struct modbus_device *mdev, const struct modbus_instrument *instrument,
			     const struct iio_chan_spec_ext_info *commands, unsigned int commanded)
{
	struct device *dev = &mdev->dev;
	struct iio_dev *indio_dev;
	struct modbus_iio *st;
	int ret;

	indio_dev = devm_iio_device_alloc(dev,
					  struct_size(st, specs, instrument->channel_count + 1));
	if (!indio_dev)
		return -ENOMEM;

	indio_dev->name = instrument->name ?: instrument->model->name;
	indio_dev->label = *mdev->label ? mdev->label : NULL;
	indio_dev->modes = INDIO_DIRECT_MODE;

	st = iio_priv(indio_dev);
	st->info = modbus_iio_info;
	st->info.attrs = &st->group;
	indio_dev->info = &st->info;
	st->indio_dev = indio_dev;
	st->mdev = mdev;
	st->instrument = instrument;
	st->rate_uhz = MODBUS_IIO_RATE_DEFAULT_UHZ;
	spin_lock_init(&st->lock);
	mutex_init(&st->rate_lock);

	ret = devm_modbus_iio_scan_init(st);
	if (ret)
		return ret;

	ret = devm_modbus_iio_channels_init(st, commands, commanded);
	if (ret)
		return ret;

	ret = devm_modbus_iio_setup_init(st);
	if (ret)
		return ret;

	ret = devm_modbus_iio_gpio_init(st);
	if (ret)
		return ret;

	return devm_iio_device_register(dev, indio_dev);
}
EXPORT_SYMBOL_GPL(devm_modbus_iio_register);

int modbus_iio_probe(struct modbus_device *mdev, const struct of_device_id *id)
{
	struct modbus_instrument *instrument = devm_modbus_iio_describe(mdev, id->data);

	if (IS_ERR(instrument))
		return PTR_ERR(instrument);

	return devm_modbus_iio_register(mdev, instrument, NULL, 0);
}
EXPORT_SYMBOL_GPL(modbus_iio_probe);

MODULE_DESCRIPTION("IIO layer for Modbus instruments");
MODULE_LICENSE("GPL");
