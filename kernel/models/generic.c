// SPDX-License-Identifier: GPL-2.0-only
/* Any Modbus device, whose channels its description alone defines. */
#include "modbus-iio.h"

static const struct modbus_iio_model generic_model = {
	.name = "generic",
	.max_regs = MODBUS_READ_REGS_MAX,
};

static int generic_parse_layout(struct device *dev, const struct fwnode_handle *node,
				struct modbus_field *field)
{
	static const char *const register_only[] = {
		"fieldiio,format",
		"fieldiio,word-order",
		"fieldiio,no-value",
	};
	unsigned int i;
	int ret;

	field->table = MODBUS_HOLDING;
	ret = modbus_property_choice(dev, node, "fieldiio,table", modbus_table_names, MODBUS_TABLES,
				     &field->table);
	if (ret)
		return ret;

	for (i = 0; i < ARRAY_SIZE(register_only); i++) {
		if (modbus_table_is_bits(field->table) &&
		    fwnode_property_present(node, register_only[i]))
			return modbus_property_error(dev, node, register_only[i],
						     "does not apply to a single bit");
	}

	ret = modbus_property_choice(dev, node, "fieldiio,format", modbus_format_names,
				     MODBUS_FORMATS, &field->format);
	if (ret)
		return ret;

	return modbus_property_choice(dev, node, "fieldiio,word-order", modbus_order_names,
				      MODBUS_ORDERS, &field->order);
}

static int generic_parse_channel(struct device *dev, const struct fwnode_handle *node,
				 struct modbus_iio_channel *channel)
{
	struct modbus_field *field = &channel->field;
	u32 reg = 0;
	int ret;

	ret = generic_parse_layout(dev, node, field);
	if (ret)
		return ret;

	ret = modbus_property_required(dev, node, "fieldiio,register");
	if (ret)
		return ret;

	ret = modbus_property_u32(dev, node, "fieldiio,register", 0,
				  U16_MAX + 1 - modbus_field_span(field).count, &reg);
	if (ret)
		return ret;
	field->reg = reg;

	channel->output = fwnode_property_present(node, "fieldiio,output");
	if (channel->output && field->table != MODBUS_HOLDING && field->table != MODBUS_COIL)
		return modbus_property_error(dev, node, "fieldiio,output",
					     "only holding registers and coils can be written");

	channel->type = IIO_COUNT;
	return modbus_iio_parse_channel(dev, node, channel, false);
}

static int generic_probe(struct modbus_device *mdev, const struct of_device_id *id)
{
	struct modbus_iio_channel *channels;
	int count;

	count = devm_modbus_iio_parse_nodes(&mdev->dev, MODBUS_IIO_CHANNELS_MAX, false,
					    generic_parse_channel, &channels);
	if (count < 0)
		return count;

	return devm_modbus_iio_register(mdev, &generic_model, channels, count);
}

static const struct of_device_id generic_of_match[] = {
	{ .compatible = "fieldiio,modbus-generic" },
	{},
};
MODULE_DEVICE_TABLE(of, generic_of_match);

static struct modbus_driver generic_driver = {
	.driver.name = "modbus-generic",
	.driver.of_match_table = generic_of_match,
	.probe = generic_probe,
};
module_modbus_driver(generic_driver);

MODULE_DESCRIPTION("Any Modbus device, from its description");
MODULE_LICENSE("GPL");
