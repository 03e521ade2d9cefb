// SPDX-License-Identifier: GPL-2.0-only
/* Reads the channel nodes below a module's node. */
#include <linux/gcd.h>
#include <linux/slab.h>

#include "modbus-compat.h"
#include "modbus-iio.h"

/* sysfs shows a scale with nine decimals. */
#define MODBUS_IIO_SCALE_RESOLUTION 1000000000ULL

static const struct {
	const char *name;
	enum iio_chan_type type;
	/* IIO's units in one degree Celsius, volt or per cent; otherwise 1 */
	s32 everyday_scale;
} modbus_iio_types[] = {
	{ "count", IIO_COUNT, 1 },	     { "temperature", IIO_TEMP, 1000 },
	{ "voltage", IIO_VOLTAGE, 1000 },    { "current", IIO_CURRENT, 1 },
	{ "power", IIO_POWER, 1 },	     { "energy", IIO_ENERGY, 1 },
	{ "pressure", IIO_PRESSURE, 1 },     { "humidity", IIO_HUMIDITYRELATIVE, 1000 },
	{ "resistance", IIO_RESISTANCE, 1 }, { "distance", IIO_DISTANCE, 1 },
	{ "velocity", IIO_VELOCITY, 1 },
};

/* Returns -ERANGE for a scale that sysfs cannot show, and -EOVERFLOW for such an offset. */
int modbus_iio_set_scaling(struct modbus_iio_channel *channel, struct modbus_fraction scale,
			   s32 offset)
{
	const struct modbus_field *field = &channel->field;
	u32 power = field->format == MODBUS_FLOAT ? modbus_power_of_ten(field->decimals) : 1;
	s64 raw_offset = (s64)offset * power;
	u32 numerator = abs((s64)scale.numerator);
	u64 denominator;
	u32 divisor;

	if (raw_offset != (s32)raw_offset)
		return -EOVERFLOW;

	divisor = gcd(numerator, scale.denominator);
	numerator /= divisor;
	denominator = scale.denominator / divisor;

	divisor = gcd(numerator, power);
	numerator /= divisor;
	denominator *= power / divisor;

	if (numerator > S32_MAX || denominator > S32_MAX ||
	    numerator * MODBUS_IIO_SCALE_RESOLUTION < denominator)
		return -ERANGE;

	channel->scaling = MODBUS_SCALE(scale.numerator < 0 ? -numerator : numerator, denominator);
	channel->scaling.offset.numerator = raw_offset;
	return 0;
}
EXPORT_SYMBOL_GPL(modbus_iio_set_scaling);

/* Returns the type's row in the table. The channel's present type is the default. */
static int modbus_iio_parse_type(struct device *dev, const struct fwnode_handle *node,
				 struct modbus_iio_channel *channel)
{
	const char *names[ARRAY_SIZE(modbus_iio_types)];
	unsigned int i;
	u8 row = 0;
	int ret;

	for (i = 0; i < ARRAY_SIZE(names); i++) {
		names[i] = modbus_iio_types[i].name;
		if (modbus_iio_types[i].type == channel->type)
			row = i;
	}

	ret = modbus_property_choice(dev, node, "fieldiio,type", names, ARRAY_SIZE(names), &row);
	if (ret)
		return ret;

	channel->type = modbus_iio_types[row].type;
	return row;
}

static int modbus_iio_parse_field(struct device *dev, const struct fwnode_handle *node,
				  struct modbus_field *field)
{
	u32 marker_max = modbus_field_span(field).count == 1 ? U16_MAX : U32_MAX;
	u32 decimals = MODBUS_DECIMALS_DEFAULT;
	int ret;

	if (field->format != MODBUS_FLOAT && fwnode_property_present(node, "fieldiio,decimals"))
		return modbus_property_error(dev, node, "fieldiio,decimals", "is for floats only");

	ret = modbus_property_u32(dev, node, "fieldiio,decimals", 0, MODBUS_DECIMALS_MAX,
				  &decimals);
	if (ret)
		return ret;

	field->decimals = decimals;
	field->has_marker = fwnode_property_present(node, "fieldiio,no-value");
	return modbus_property_u32(dev, node, "fieldiio,no-value", 0, marker_max, &field->marker);
}

static int modbus_iio_parse_scaling(struct device *dev, const struct fwnode_handle *node,
				    struct modbus_iio_channel *channel, s32 default_scale)
{
	const char *name = "fieldiio,scale";
	u32 cells[2] = { default_scale, 1 };
	u32 offset = 0;
	int ret;

	if (fwnode_property_present(node, name) &&
	    (fwnode_property_count_u32(node, name) != ARRAY_SIZE(cells) ||
	     fwnode_property_read_u32_array(node, name, cells, ARRAY_SIZE(cells)) || !cells[0] ||
	     (s32)cells[1] <= 0))
		return modbus_property_error(
			dev, node, name,
			"must be a numerator other than 0 and a positive denominator");

	ret = modbus_property_u32(dev, node, "fieldiio,offset", 0, U32_MAX, &offset);
	if (ret)
		return ret;

	ret = modbus_iio_set_scaling(channel, (struct modbus_fraction){ cells[0], cells[1] },
				     offset);
	if (ret)
		return modbus_property_error(dev, node, ret == -ERANGE ? name : "fieldiio,offset",
					     "is beyond what sysfs can show; try fewer decimals");
	return 0;
}

int modbus_iio_parse_channel(struct device *dev, const struct fwnode_handle *node,
			     struct modbus_iio_channel *channel, bool everyday_units)
{
	int row, ret;

	row = modbus_iio_parse_type(dev, node, channel);
	if (row < 0)
		return row;

	ret = modbus_property_label(dev, node, channel->label);
	if (ret)
		return ret;

	ret = modbus_iio_parse_field(dev, node, &channel->field);
	if (ret)
		return ret;

	return modbus_iio_parse_scaling(dev, node, channel,
					everyday_units ? modbus_iio_types[row].everyday_scale : 1);
}
EXPORT_SYMBOL_GPL(modbus_iio_parse_channel);

/* Fills @nodes by index, taking a reference to each, and returns how many it found. */
static int modbus_iio_collect_nodes(struct device *dev, struct fwnode_handle **nodes,
				    unsigned int limit)
{
	struct fwnode_handle *node;
	int count = 0;

	modbus_for_each_node(dev_fwnode(dev), node) {
		u32 index = 0;
		int ret;

		ret = modbus_property_required(dev, node, "reg");
		if (!ret)
			ret = modbus_property_u32(dev, node, "reg", 0, limit - 1, &index);
		if (!ret && nodes[index])
			ret = modbus_property_error(dev, node, "reg", "channel %u is taken", index);
		if (ret) {
			fwnode_handle_put(node);
			return ret;
		}

		nodes[index] = fwnode_handle_get(node);
		count++;
	}
	return count;
}

int devm_modbus_iio_parse_nodes(struct device *dev, unsigned int limit, bool fill,
				int (*parse)(struct device *dev, const struct fwnode_handle *node,
					     struct modbus_iio_channel *channel),
				struct modbus_iio_channel **channels)
{
	struct fwnode_handle **nodes;
	unsigned int count = 0;
	unsigned int i;
	int ret;

	nodes = kzalloc_objs(*nodes, limit);
	if (!nodes)
		return -ENOMEM;

	ret = modbus_iio_collect_nodes(dev, nodes, limit);
	if (!ret && !fill)
		ret = modbus_property_error(dev, dev_fwnode(dev), "channel nodes",
					    "there are none");
	if (ret >= 0) {
		*channels = devm_kcalloc(dev, fill ? limit : ret, sizeof(**channels), GFP_KERNEL);
		ret = *channels ? 0 : -ENOMEM;
	}

	for (i = 0; i < limit; i++) {
		if (!ret && (nodes[i] || fill)) {
			struct modbus_iio_channel *channel = &(*channels)[count++];

			channel->index = i;
			ret = parse(dev, nodes[i], channel);
		}
		fwnode_handle_put(nodes[i]);
	}
	kfree(nodes);
	return ret ?: count;
}
EXPORT_SYMBOL_GPL(devm_modbus_iio_parse_nodes);
