// SPDX-License-Identifier: GPL-2.0-only
/* Makes an IIO device of a model's channels, and answers for it in sysfs. */
#include <linux/iio/iio.h>
#include <linux/iio/sysfs.h>

#include "layer.h"

#define MODBUS_IIO_RATE_DEFAULT_UHZ 10000000

int modbus_iio_read(struct iio_dev *indio_dev, unsigned int channel, bool fresh, s32 *sample)
{
	struct modbus_iio_reading reading;
	int ret;

	ret = modbus_iio_get_reading(iio_priv(indio_dev), channel, fresh, &reading);
	if (ret)
		return ret;

	switch (reading.status) {
	case MODBUS_STATUS_OK:
		*sample = reading.sample;
		return 0;
	case MODBUS_STATUS_NO_REPLY:
		return -ETIMEDOUT;
	case MODBUS_STATUS_BAD_REPLY:
		return -EBADMSG;
	case MODBUS_STATUS_REFUSED:
		return -EREMOTEIO;
	default:
		return -ENODATA;
	}
}
EXPORT_SYMBOL_GPL(modbus_iio_read);

static int modbus_iio_read_fraction(struct modbus_iio *st, const struct modbus_fraction *fraction,
				    int *val, int *val2)
{
	spin_lock(&st->lock);
	*val = fraction->numerator;
	*val2 = fraction->denominator;
	spin_unlock(&st->lock);

	if (!*val2)
		return -ENODATA;
	return *val2 == 1 ? IIO_VAL_INT : IIO_VAL_FRACTIONAL;
}

static int modbus_iio_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
			       int *val, int *val2, long mask)
{
	struct modbus_iio *st = iio_priv(indio_dev);
	struct modbus_scaling *scaling = &st->channels[chan->address].scaling;
	u32 rate_uhz;

	switch (mask) {
	case IIO_CHAN_INFO_RAW:
		return modbus_iio_read(indio_dev, chan->address, false, val) ?: IIO_VAL_INT;
	case IIO_CHAN_INFO_SCALE:
		return modbus_iio_read_fraction(st, &scaling->scale, val, val2);
	case IIO_CHAN_INFO_OFFSET:
		return modbus_iio_read_fraction(st, &scaling->offset, val, val2);
	case IIO_CHAN_INFO_SAMP_FREQ:
		rate_uhz = READ_ONCE(st->rate_uhz);
		*val = rate_uhz / USEC_PER_SEC;
		*val2 = rate_uhz % USEC_PER_SEC;
		return IIO_VAL_INT_PLUS_MICRO;
	default:
		return -EINVAL;
	}
}

static int modbus_iio_write_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
				int val, int val2, long mask)
{
	struct modbus_iio *st = iio_priv(indio_dev);
	const struct modbus_field *field = &st->channels[chan->address].field;
	u8 data[4];
	int ret;

	if (mask == IIO_CHAN_INFO_SAMP_FREQ)
		return modbus_iio_set_rate(st, val, val2);
	if (mask != IIO_CHAN_INFO_RAW || !chan->output)
		return -EINVAL;

	ret = modbus_field_encode(field, val, data);
	if (ret)
		return ret;

	return modbus_write(st->mdev, &st->outputs[chan->address].write, data, st->write_multiple);
}

static int modbus_iio_write_raw_get_fmt(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
					long mask)
{
	return mask == IIO_CHAN_INFO_RAW ? IIO_VAL_INT : IIO_VAL_INT_PLUS_MICRO;
}

static int modbus_iio_read_label(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
				 char *label)
{
	struct modbus_iio *st = iio_priv(indio_dev);
	const char *text = st->channels[chan->address].label;

	if (chan->type == IIO_TIMESTAMP)
		return sysfs_emit(label, "timestamp\n");
	if (!text[0])
		return sysfs_emit(label, "ch%d\n", chan->channel + 1);
	return sysfs_emit(label, "%s\n", text);
}

ssize_t modbus_iio_status_show(struct iio_dev *indio_dev, uintptr_t private,
			       const struct iio_chan_spec *chan, char *buf)
{
	struct modbus_iio_reading reading;
	int ret;

	ret = modbus_iio_get_reading(iio_priv(indio_dev), chan->address, false, &reading);
	if (ret)
		return ret;

	return sysfs_emit(buf, "%s\n", modbus_status_names[reading.status]);
}
EXPORT_SYMBOL_GPL(modbus_iio_status_show);

static const struct iio_chan_spec_ext_info modbus_iio_ext_info[] = {
	MODBUS_IIO_STATUS,
	{},
};

static ssize_t status_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	char words[128];
	int ret;

	ret = modbus_iio_get_status(iio_priv(dev_to_iio_dev(dev)), words, sizeof(words));
	if (ret)
		return ret;

	return sysfs_emit(buf, "%s\n", skip_spaces(words));
}
static IIO_DEVICE_ATTR_RO(status, 0);

static struct attribute *modbus_iio_attrs[] = {
	&iio_dev_attr_status.dev_attr.attr,
	NULL,
};

static const struct attribute_group modbus_iio_group = {
	.attrs = modbus_iio_attrs,
};

static const struct iio_info modbus_iio_info = {
	.attrs = &modbus_iio_group,
	.read_raw = modbus_iio_read_raw,
	.write_raw = modbus_iio_write_raw,
	.write_raw_get_fmt = modbus_iio_write_raw_get_fmt,
	.read_label = modbus_iio_read_label,
	.update_scan_mode = modbus_iio_update_scan_mode,
};

/* A channel's place in the array is also its scan index. */
static void modbus_iio_fill_spec(struct iio_chan_spec *spec,
				 const struct modbus_iio_channel *channel, unsigned int place)
{
	spec->type = channel->type;
	spec->indexed = 1;
	spec->channel = channel->index;
	spec->output = channel->output;
	spec->address = place;
	spec->info_mask_separate = BIT(IIO_CHAN_INFO_RAW) | BIT(IIO_CHAN_INFO_SCALE) |
				   BIT(IIO_CHAN_INFO_OFFSET);
	spec->info_mask_shared_by_all = BIT(IIO_CHAN_INFO_SAMP_FREQ);
	spec->ext_info = channel->ext_info ?: modbus_iio_ext_info;
	spec->scan_index = channel->output ? -1 : place;
	spec->scan_type.modbus_scan_format = IIO_SCAN_FORMAT_SIGNED_INT;
	spec->scan_type.realbits = 32;
	spec->scan_type.storagebits = 32;
	spec->scan_type.endianness = IIO_CPU;
}

static int devm_modbus_iio_channels_init(struct modbus_iio *st)
{
	struct iio_chan_spec *specs;
	unsigned int i;

	specs = devm_kcalloc(&st->mdev->dev, st->count + 1, sizeof(*specs), GFP_KERNEL);
	if (!specs)
		return -ENOMEM;

	for (i = 0; i < st->count; i++)
		modbus_iio_fill_spec(&specs[i], &st->channels[i], i);
	st->indio_dev->channels = specs;
	st->indio_dev->num_channels = st->count;

	/* Outputs alone have nothing to stream. */
	if (!st->all.count)
		return 0;

	specs[i] = (struct iio_chan_spec)IIO_CHAN_SOFT_TIMESTAMP(i);
	st->indio_dev->num_channels++;
	return devm_modbus_iio_buffer_init(st);
}

int devm_modbus_iio_register(struct modbus_device *mdev, const struct modbus_iio_model *model,
			     struct modbus_iio_channel *channels, unsigned int count)
{
	struct device *dev = &mdev->dev;
	struct iio_dev *indio_dev;
	struct modbus_iio *st;
	int ret;

	if (!count || count > MODBUS_IIO_CHANNELS_MAX ||
	    model->status_span.count > MODBUS_IIO_STATUS_REGS_MAX)
		return -EINVAL;

	indio_dev = devm_iio_device_alloc(dev, sizeof(*st));
	if (!indio_dev)
		return -ENOMEM;

	indio_dev->name = model->name;
	indio_dev->info = &modbus_iio_info;
	indio_dev->modes = INDIO_DIRECT_MODE;

	st = iio_priv(indio_dev);
	st->indio_dev = indio_dev;
	st->mdev = mdev;
	st->model = model;
	st->channels = channels;
	st->count = count;
	st->rate_uhz = MODBUS_IIO_RATE_DEFAULT_UHZ;
	st->write_multiple = device_property_present(dev, "fieldiio,write-multiple");
	spin_lock_init(&st->lock);
	mutex_init(&st->rate_lock);

	st->max_regs = model->max_regs;
	ret = modbus_property_u32(dev, dev_fwnode(dev), "fieldiio,max-registers", 2,
				  MODBUS_READ_REGS_MAX, &st->max_regs);
	if (ret)
		return ret;

	ret = devm_modbus_iio_scan_init(st);
	if (ret)
		return ret;

	ret = devm_modbus_iio_outputs_init(st);
	if (ret)
		return ret;

	ret = devm_modbus_iio_channels_init(st);
	if (ret)
		return ret;

	/* The core takes the device's label from the module's node. */
	return devm_iio_device_register(dev, indio_dev);
}
EXPORT_SYMBOL_GPL(devm_modbus_iio_register);

MODULE_DESCRIPTION("IIO layer for Modbus instruments");
MODULE_LICENSE("GPL");
