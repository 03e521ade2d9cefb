// SPDX-License-Identifier: GPL-2.0-or-later
/* XJC-F600, over Modbus: see docs/instruments/xjc-f600.md. */
#include <stdio.h>

#include "lib/models/parts.h"

#define INPUTS_MIN 8
#define INPUTS_MAX 16
#define ADDRESS_MAX 255
/* The valleys start at twice this, and must end within the register space. */
#define PEAK_REGISTER_MAX (MODEL_REGISTERS / 2 - INPUTS_MAX)

static int complete(struct module *module, struct error *err)
{
	static const char *const groups[] = { "gross", "peak", "valley" };
	unsigned int inputs = module->num_channels;
	unsigned int peaks = module->peak_register;
	unsigned int count = peaks ? ARRAY_SIZE(groups) * inputs : inputs;
	int ret = 0;

	if (inputs != INPUTS_MIN && inputs != INPUTS_MAX)
		return error_set(err, -EINVAL, "num-channels must be %d or %d, not %u", INPUTS_MIN,
				 INPUTS_MAX, inputs);
	if (peaks && (peaks % 2 || peaks < 2 * inputs || peaks > PEAK_REGISTER_MAX))
		return error_set(err, -EINVAL,
				 "peak-register must be an even number from %u to %d, not %u",
				 2 * inputs, PEAK_REGISTER_MAX, peaks);

	for (unsigned int i = 0; i < count && !ret; i++) {
		struct channel channel = channel_default(module->model, CHANNEL_COUNT, i);
		unsigned int group = i / inputs, input = i % inputs;

		snprintf(channel.label, sizeof(channel.label), "%s%u", groups[group], input + 1);
		channel.field = field_of_float(MODBUS_INPUT, group * peaks + 2 * input,
					       module->decimals);
		ret = module_add_channel(module, &channel, err);
	}
	return ret;
}

const struct model model_xjc_f600 = {
	.name = "xjc-f600",
	.compatible = "xjc,f600",
	.node_name = "force-sensor",
	.title = "force and weighing indicator",
	.line = { 9600, LINE_PARITY_NONE, 1 },
	.address_max = ADDRESS_MAX,
	.max_registers = 2 * INPUTS_MAX,
	.channels_max = INPUTS_MAX,
	.num_channels = INPUTS_MIN,
	.features = MODEL_NUM_CHANNELS | MODEL_WEIGHING | MODEL_TC_ASCII,
	.complete = complete,
};
