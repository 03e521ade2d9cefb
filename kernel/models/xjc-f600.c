// SPDX-License-Identifier: GPL-2.0-only
/*
 * XJC-F600 force and weighing indicator, with 8 or 16 channels. Gross values are
 * floats from input register 0, peaks from M and valleys from 2M. The manual's M
 * is not legible, so there are peaks and valleys only if the description gives it.
 */
#include <linux/delay.h>

#include "modbus-iio.h"

#define XJC_CHANNELS_MIN 8
#define XJC_CHANNELS_MAX 16
#define XJC_MAX_REGS (2 * XJC_CHANNELS_MAX)
/* The valleys must end within the register space. */
#define XJC_PEAK_REG_MAX ((0x10000 - XJC_MAX_REGS) / 2)

/* Each takes a float: a channel's number from 1, or XJC_ALL_CHANNELS. */
#define XJC_REG_ZERO 0x4604
#define XJC_REG_CLEAR_PEAKS 0x4608
#define XJC_ALL_CHANNELS 255

/* The instrument's filter needs a while to follow a zeroing. */
#define XJC_ZERO_WAIT_MS 1000
#define XJC_ZERO_POLL_MS 50
#define XJC_ZERO_RESIDUE_DIVISOR 100

struct xjc {
	struct modbus_device *mdev;
	u32 inputs;
	u32 zero_tolerance;
};

static struct xjc *xjc_of(struct iio_dev *indio_dev)
{
	return dev_get_drvdata(indio_dev->dev.parent);
}

static int xjc_command(struct xjc *xjc, u16 reg, unsigned int target)
{
	struct modbus_field field = MODBUS_FLOAT_FIELD(MODBUS_HOLDING, reg, 0);
	struct modbus_request request = { modbus_field_span(&field) };
	u8 data[4];
	int ret;

	ret = modbus_field_encode(&field, target, data);
	if (ret)
		return ret;

	return modbus_write(xjc->mdev, &request, data, true);
}

/* Reads the magnitudes of the gross channels in @mask. One without a value counts as U32_MAX. */
static int xjc_read_gross(struct iio_dev *indio_dev, unsigned long mask, u32 *magnitudes)
{
	bool fresh = true;
	unsigned int i;

	for_each_set_bit(i, &mask, XJC_CHANNELS_MAX) {
		s32 sample;
		int ret = modbus_iio_read(indio_dev, i, fresh, &sample);

		if (ret && ret != -ENODATA)
			return ret;
		magnitudes[i] = ret ? U32_MAX : abs(sample);
		fresh = false;
	}
	return 0;
}

/*
 * The instrument declines to zero a load that moves or is too large, and may do
 * so without an exception. Only reading back shows that it was done.
 */
static int xjc_zero(struct iio_dev *indio_dev, unsigned int target)
{
	u32 before[XJC_CHANNELS_MAX], after[XJC_CHANNELS_MAX];
	struct xjc *xjc = xjc_of(indio_dev);
	unsigned long pending = target == XJC_ALL_CHANNELS ? BIT(xjc->inputs) - 1 : BIT(target - 1);
	ktime_t deadline;
	unsigned int i;
	int ret;

	ret = xjc_read_gross(indio_dev, pending, before);
	if (ret)
		return ret;

	ret = xjc_command(xjc, XJC_REG_ZERO, target);
	if (ret)
		return ret;

	deadline = ktime_add_ms(ktime_get(), XJC_ZERO_WAIT_MS);
	for (;;) {
		bool last = ktime_after(ktime_get(), deadline);

		ret = xjc_read_gross(indio_dev, pending, after);
		/* Starting again after a system sleep would zero whatever load there is then. */
		if (ret)
			return ret == -ERESTARTSYS ? -EINTR : ret;

		for_each_set_bit(i, &pending, XJC_CHANNELS_MAX) {
			u32 residue = before[i] == U32_MAX ? 0 :
							     before[i] / XJC_ZERO_RESIDUE_DIVISOR;

			if (after[i] <= max(xjc->zero_tolerance, residue))
				__clear_bit(i, &pending);
		}
		if (!pending)
			return 0;
		if (last)
			return -EIO;
		msleep(XJC_ZERO_POLL_MS);
	}
}

static ssize_t xjc_run(struct iio_dev *indio_dev, u16 reg, unsigned int target, const char *buf,
		       size_t len)
{
	bool run;
	int ret;

	ret = kstrtobool(buf, &run);
	if (ret || !run)
		return ret ?: len;

	if (reg == XJC_REG_ZERO)
		return xjc_zero(indio_dev, target) ?: len;
	return xjc_command(xjc_of(indio_dev), reg, target) ?: len;
}

static ssize_t xjc_store_one(struct iio_dev *indio_dev, uintptr_t reg,
			     const struct iio_chan_spec *chan, const char *buf, size_t len)
{
	return xjc_run(indio_dev, reg, chan->channel + 1, buf, len);
}

static ssize_t xjc_store_all(struct iio_dev *indio_dev, uintptr_t reg,
			     const struct iio_chan_spec *chan, const char *buf, size_t len)
{
	return xjc_run(indio_dev, reg, XJC_ALL_CHANNELS, buf, len);
}

/* IIO makes these attributes readable. They read like bits that clear themselves. */
static ssize_t xjc_show_idle(struct iio_dev *indio_dev, uintptr_t reg,
			     const struct iio_chan_spec *chan, char *buf)
{
	return sysfs_emit(buf, "0\n");
}

static const struct iio_chan_spec_ext_info xjc_gross_ext_info[] = {
	MODBUS_IIO_STATUS,
	{ "zero", IIO_SEPARATE, xjc_show_idle, xjc_store_one, XJC_REG_ZERO },
	{ "zero", IIO_SHARED_BY_ALL, xjc_show_idle, xjc_store_all, XJC_REG_ZERO },
	{ "clear_peaks", IIO_SEPARATE, xjc_show_idle, xjc_store_one, XJC_REG_CLEAR_PEAKS },
	{ "clear_peaks", IIO_SHARED_BY_ALL, xjc_show_idle, xjc_store_all, XJC_REG_CLEAR_PEAKS },
	{},
};

static const struct modbus_iio_model xjc_model = {
	.name = "xjc-f600",
	.max_regs = XJC_MAX_REGS,
};

static int xjc_describe(struct xjc *xjc, u32 *peak_reg, u32 *decimals)
{
	struct device *dev = &xjc->mdev->dev;
	struct fwnode_handle *node = dev_fwnode(dev);
	int ret;

	xjc->inputs = XJC_CHANNELS_MIN;
	ret = modbus_property_u32(dev, node, "fieldiio,num-channels", 0, U32_MAX, &xjc->inputs);
	if (ret)
		return ret;
	if (xjc->inputs != XJC_CHANNELS_MIN && xjc->inputs != XJC_CHANNELS_MAX)
		return modbus_property_error(dev, node, "fieldiio,num-channels", "must be 8 or 16");

	ret = modbus_property_u32(dev, node, "fieldiio,peak-register", 2 * xjc->inputs,
				  XJC_PEAK_REG_MAX, peak_reg);
	if (ret)
		return ret;
	if (*peak_reg % 2)
		return modbus_property_error(dev, node, "fieldiio,peak-register", "must be even");

	ret = modbus_property_u32(dev, node, "fieldiio,decimals", 0, MODBUS_DECIMALS_MAX, decimals);
	if (ret)
		return ret;

	return modbus_property_u32(dev, node, "fieldiio,zero-tolerance", 0, S32_MAX,
				   &xjc->zero_tolerance);
}

static int xjc_probe(struct modbus_device *mdev, const struct of_device_id *id)
{
	static const char *const groups[] = { "gross", "peak", "valley" };
	u32 decimals = MODBUS_DECIMALS_DEFAULT;
	struct modbus_iio_channel *channels;
	unsigned int count, i;
	u32 peak_reg = 0;
	struct xjc *xjc;
	int ret;

	xjc = devm_kzalloc(&mdev->dev, sizeof(*xjc), GFP_KERNEL);
	if (!xjc)
		return -ENOMEM;

	xjc->mdev = mdev;
	dev_set_drvdata(&mdev->dev, xjc);
	ret = xjc_describe(xjc, &peak_reg, &decimals);
	if (ret)
		return ret;

	count = xjc->inputs * (peak_reg ? ARRAY_SIZE(groups) : 1);
	channels = devm_kcalloc(&mdev->dev, count, sizeof(*channels), GFP_KERNEL);
	if (!channels)
		return -ENOMEM;

	for (i = 0; i < count; i++) {
		struct modbus_iio_channel *channel = &channels[i];
		unsigned int group = i / xjc->inputs;
		unsigned int input = i % xjc->inputs;

		channel->field = MODBUS_FLOAT_FIELD(MODBUS_INPUT, group * peak_reg + 2 * input,
						    decimals);
		channel->type = IIO_COUNT;
		channel->index = i;
		channel->scaling = MODBUS_SCALE(1, modbus_power_of_ten(decimals));
		channel->ext_info = group ? NULL : xjc_gross_ext_info;
		snprintf(channel->label, sizeof(channel->label), "%s%u", groups[group], input + 1);
	}
	return devm_modbus_iio_register(mdev, &xjc_model, channels, count);
}

static const struct of_device_id xjc_of_match[] = {
	{ .compatible = "xjc,f600" },
	{},
};
MODULE_DEVICE_TABLE(of, xjc_of_match);

static struct modbus_driver xjc_driver = {
	.driver.name = "xjc-f600",
	.driver.of_match_table = xjc_of_match,
	.probe = xjc_probe,
};
module_modbus_driver(xjc_driver);

MODULE_DESCRIPTION("XJC-F600 force and weighing indicator");
MODULE_LICENSE("GPL");
