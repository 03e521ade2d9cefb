// SPDX-License-Identifier: GPL-2.0-only
/*
 * Firstrate FST500-602 paperless recorder. Channel n is the float at holding
 * register 2n. No register tells what a channel measures, so its node does.
 */
#include "modbus-iio.h"

#define FST500_CHANNELS_MAX 64

static const struct modbus_iio_model fst500_model = {
	.name = "fst500-602",
	.max_regs = MODBUS_READ_REGS_MAX,
	.bridge_holes = true,
};

static int fst500_parse_channel(struct device *dev, const struct fwnode_handle *node,
				struct modbus_iio_channel *channel)
{
	channel->field = MODBUS_FLOAT_FIELD(MODBUS_HOLDING, 2 * channel->index, 0);
	channel->type = IIO_TEMP;
	return modbus_iio_parse_channel(dev, node, channel, true);
}

static int fst500_probe(struct modbus_device *mdev, const struct of_device_id *id)
{
	struct modbus_iio_channel *channels;
	struct device *dev = &mdev->dev;
	u32 limit = FST500_CHANNELS_MAX;
	struct fwnode_handle *any_node;
	bool fill;
	int ret;

	ret = modbus_property_u32(dev, dev_fwnode(dev), "fieldiio,num-channels", 1,
				  FST500_CHANNELS_MAX, &limit);
	if (ret)
		return ret;

	/* Channel nodes without a number of channels are the whole list, disabled ones too. */
	any_node = device_get_next_child_node(dev, NULL);
	fill = !any_node || device_property_present(dev, "fieldiio,num-channels");
	fwnode_handle_put(any_node);

	ret = devm_modbus_iio_parse_nodes(dev, limit, fill, fst500_parse_channel, &channels);
	if (ret < 0)
		return ret;

	return devm_modbus_iio_register(mdev, &fst500_model, channels, ret);
}

static const struct of_device_id fst500_of_match[] = {
	{ .compatible = "firstrate,fst500-602" },
	{},
};
MODULE_DEVICE_TABLE(of, fst500_of_match);

static struct modbus_driver fst500_driver = {
	.driver.name = "fst500",
	.driver.of_match_table = fst500_of_match,
	.probe = fst500_probe,
};
module_modbus_driver(fst500_driver);

MODULE_DESCRIPTION("Firstrate FST500-602 paperless recorder");
MODULE_LICENSE("GPL");
