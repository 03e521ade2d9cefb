// SPDX-License-Identifier: GPL-2.0-or-later
/* Firstrate FST500-602: see docs/instruments/fst500-602.md. */
#include "lib/models/parts.h"

#define CHANNELS_MAX 64

static void default_channel(struct channel *channel)
{
	channel->field = field_of_float(MODBUS_HOLDING, 2 * channel->index,
					MODBUS_DECIMALS_DEFAULT);
	/* The recorder shows degrees, volts and per cent, where IIO counts thousandths. */
	if (channel->type == CHANNEL_TEMPERATURE || channel->type == CHANNEL_VOLTAGE ||
	    channel->type == CHANNEL_HUMIDITY)
		channel->scale.numerator = (s32)channel_units[channel->type].iio_per_unit;
}

static int complete(struct module *module, struct error *err)
{
	unsigned int count = module->num_channels;

	if (!count && !module->channel_count)
		count = CHANNELS_MAX;

	for (unsigned int i = 0; i < count; i++) {
		struct channel channel = channel_default(module->model, CHANNEL_TEMPERATURE, i);
		int ret = module_add_channel(module, &channel, err);

		if (ret && ret != -EEXIST)
			return ret;
	}
	if (count && module->channel_count > count)
		return error_set(err, -EINVAL, "num-channels is %u, which leaves out '%s'", count,
				 module->channels[count].label);
	return 0;
}

const struct model model_fst500_602 = {
	.name = "fst500-602",
	.compatible = "firstrate,fst500-602",
	.node_name = "recorder",
	.title = "Firstrate paperless recorder",
	.line = { 9600, LINE_PARITY_NONE, 1 },
	.address_max = MODULE_ADDRESS_MAX,
	.max_registers = MODBUS_READ_REGS_MAX,
	.channels_max = CHANNELS_MAX,
	.features = MODEL_NUM_CHANNELS | MODEL_CHANNEL_NODES,
	.bridge_holes = true,
	.default_channel = default_channel,
	.default_type = CHANNEL_TEMPERATURE,
	.complete = complete,
};
