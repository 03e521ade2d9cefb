// SPDX-License-Identifier: GPL-2.0-or-later
/* Any Modbus device: see docs/instruments/generic.md. */
#include "lib/models/parts.h"

static void default_channel(struct channel *channel)
{
	channel->field.table = MODBUS_HOLDING;
	channel->field.decimals = MODBUS_DECIMALS_DEFAULT;
}

const struct model model_generic = {
	.name = "generic",
	.compatible = "fieldiio,modbus-generic",
	.node_name = "sensor",
	.title = "any Modbus device, from its description",
	.line = { MODBUS_BAUD_DEFAULT, LINE_PARITY_NONE, 1 },
	.address_max = MODULE_ADDRESS_MAX,
	.max_registers = MODBUS_READ_REGS_MAX,
	.channels_max = MODULE_CHANNELS_MAX,
	.features = MODEL_CHANNEL_NODES | MODEL_FREE_LAYOUT,
	.default_channel = default_channel,
	.default_type = CHANNEL_COUNT,
};
