// SPDX-License-Identifier: GPL-2.0-only
/*
 * Hongrun NHR-X31 and NHR-X33 signal isolators. Each of two inputs has a signed
 * display value without its decimal point. The electrical signal is that same
 * number, taken back through the display range:
 *
 *   signal = low + (raw - PL) * (high - low) / (PH - PL)
 *
 * The input type can change at the front panel while IIO's channels cannot, so
 * each input has both a voltage and a current, of which at most one is available.
 */
#include <linux/bitfield.h>

#include "modbus-iio.h"

#define NHR_INPUTS 2
#define NHR_MAX_REGS 24
#define NHR_DECIMALS_MAX 3

#define NHR_REG_VALUE(input) (4 + 3 * (input))
#define NHR_REG_OUTPUT(input) (5 + 3 * (input))
#define NHR_REG_STATUS(input) (6 + 3 * (input))
#define NHR_REG_ALARMS 10
#define NHR_REG_SETTINGS(input) (34 + 9 * (input))

#define NHR_STATUS_INPUT GENMASK(1, 0)
#define NHR_STATUS_COMPENSATION GENMASK(3, 2)
#define NHR_STATUS_DISPLAY GENMASK(5, 4)

/* From NHR_REG_SETTINGS() on. A reserved register lies between the two inputs' blocks. */
enum nhr_setting {
	NHR_PN,
	NHR_DP,
	NHR_BRK,
	NHR_PL,
	NHR_PH,
	NHR_SETTINGS
};

/* The channels come in pairs, in this order. */
enum nhr_pair {
	NHR_DISPLAY,
	NHR_VOLTAGE,
	NHR_CURRENT,
	NHR_OUTPUT,
	NHR_ALARM,
	NHR_PAIRS
};

#define NHR_CHANNELS (NHR_PAIRS * NHR_INPUTS)

static const struct {
	const char *name;
	enum iio_chan_type type;
	u8 first_index;
	u8 reg[NHR_INPUTS];
} nhr_pairs[NHR_PAIRS] = {
	[NHR_DISPLAY] = { "display", IIO_COUNT, 0, { NHR_REG_VALUE(0), NHR_REG_VALUE(1) } },
	[NHR_VOLTAGE] = { "voltage", IIO_VOLTAGE, 0, { NHR_REG_VALUE(0), NHR_REG_VALUE(1) } },
	[NHR_CURRENT] = { "current", IIO_CURRENT, 0, { NHR_REG_VALUE(0), NHR_REG_VALUE(1) } },
	[NHR_OUTPUT] = { "output", IIO_COUNT, 2, { NHR_REG_OUTPUT(0), NHR_REG_OUTPUT(1) } },
	[NHR_ALARM] = { "alarm", IIO_COUNT, 4, { NHR_REG_ALARMS, NHR_REG_ALARMS } },
};

/* The range of each input type, in millivolts or milliamps. */
static const struct nhr_range {
	u8 code;
	enum nhr_pair pair;
	s16 low;
	s16 high;
} nhr_ranges[] = {
	{ 20, NHR_VOLTAGE, 0, 20 },	    { 21, NHR_VOLTAGE, 0, 40 },
	{ 22, NHR_VOLTAGE, 0, 100 },	    { 23, NHR_VOLTAGE, -20, 20 },
	{ 24, NHR_VOLTAGE, -100, 100 },	    { 25, NHR_CURRENT, 0, 20 },
	{ 26, NHR_CURRENT, 0, 10 },	    { 27, NHR_CURRENT, 4, 20 },
	{ 28, NHR_VOLTAGE, 0, 5000 },	    { 29, NHR_VOLTAGE, 1000, 5000 },
	{ 30, NHR_VOLTAGE, -5000, 5000 },   { 31, NHR_VOLTAGE, 0, 10000 },
	{ 36, NHR_VOLTAGE, -10000, 10000 }, { 37, NHR_VOLTAGE, 0, 75 },
	{ 42, NHR_VOLTAGE, -40, 40 },	    { 46, NHR_VOLTAGE, -75, 75 },
};

static enum modbus_status nhr_judge(const u8 *status, unsigned int channel,
				    enum modbus_status decoded, s32 *sample)
{
	static const enum modbus_status input_faults[] = {
		MODBUS_STATUS_OK,
		MODBUS_STATUS_OPEN_INPUT,
		MODBUS_STATUS_SHORTED_INPUT,
		MODBUS_STATUS_OVER_RANGE,
	};
	unsigned int input = channel % NHR_INPUTS;
	u16 bits = modbus_get16(status + 2 * (NHR_REG_STATUS(input) - NHR_REG_STATUS(0)));

	if (channel / NHR_INPUTS == NHR_ALARM)
		*sample = (u32)*sample >> input & 1;
	if (channel / NHR_INPUTS >= NHR_OUTPUT)
		return decoded;

	if (bits & NHR_STATUS_INPUT)
		return input_faults[FIELD_GET(NHR_STATUS_INPUT, bits)];
	if (bits & NHR_STATUS_COMPENSATION)
		return MODBUS_STATUS_COMPENSATION_FAULT;
	if (bits & NHR_STATUS_DISPLAY)
		return MODBUS_STATUS_DISPLAY_LIMIT;
	return decoded;
}

static struct modbus_fraction nhr_fraction(s32 numerator, s32 denominator)
{
	if (numerator % denominator == 0)
		return (struct modbus_fraction){ numerator / denominator, 1 };
	if (denominator < 0)
		return (struct modbus_fraction){ -numerator, -denominator };
	return (struct modbus_fraction){ numerator, denominator };
}

/* @scalings starts at the input's first channel, and has no scale set. */
static void nhr_scale_input(const u8 *settings, struct modbus_scaling *scalings)
{
	u16 code = modbus_get16(settings + 2 * NHR_PN);
	u16 decimals = modbus_get16(settings + 2 * NHR_DP);
	s32 pl = (s16)modbus_get16(settings + 2 * NHR_PL);
	s32 ph = (s16)modbus_get16(settings + 2 * NHR_PH);
	const struct nhr_range *range;

	scalings[NHR_OUTPUT * NHR_INPUTS] = MODBUS_SCALE(1, 1);
	scalings[NHR_ALARM * NHR_INPUTS] = MODBUS_SCALE(1, 1);
	if (decimals <= NHR_DECIMALS_MAX)
		scalings[NHR_DISPLAY * NHR_INPUTS] = MODBUS_SCALE(1, modbus_power_of_ten(decimals));

	for (range = nhr_ranges; range < nhr_ranges + ARRAY_SIZE(nhr_ranges); range++) {
		struct modbus_scaling *signal = &scalings[range->pair * NHR_INPUTS];
		s32 span = range->high - range->low;

		if (range->code != code || ph == pl)
			continue;

		/* The products stay below 2^31 for any 16-bit PL and PH. */
		signal->scale = nhr_fraction(span, ph - pl);
		signal->offset = nhr_fraction(range->low * ph - range->high * pl, span);
	}
}

static const struct modbus_span nhr_settings[NHR_INPUTS] = {
	{ MODBUS_HOLDING, NHR_REG_SETTINGS(0), NHR_SETTINGS },
	{ MODBUS_HOLDING, NHR_REG_SETTINGS(1), NHR_SETTINGS },
};

static void nhr_scale(const u8 *settings, struct modbus_scaling *scalings)
{
	unsigned int input;

	for (input = 0; input < NHR_INPUTS; input++)
		nhr_scale_input(settings + 2 * NHR_SETTINGS * input, scalings + input);
}

#define NHR_MODEL(name_)                                                                     \
	{                                                                                    \
		.name = name_, .max_regs = NHR_MAX_REGS, .bridge_holes = true,               \
		.status_span = { MODBUS_HOLDING, NHR_REG_STATUS(0), 4 }, .judge = nhr_judge, \
		.settings = nhr_settings, .settings_count = NHR_INPUTS, .scale = nhr_scale,  \
	}

static const struct modbus_iio_model nhr_x31_model = NHR_MODEL("nhr-x31");
static const struct modbus_iio_model nhr_x33_model = NHR_MODEL("nhr-x33");

static int nhr_probe(struct modbus_device *mdev, const struct of_device_id *id)
{
	struct modbus_iio_channel *channels;
	unsigned int i;

	channels = devm_kcalloc(&mdev->dev, NHR_CHANNELS, sizeof(*channels), GFP_KERNEL);
	if (!channels)
		return -ENOMEM;

	for (i = 0; i < NHR_CHANNELS; i++) {
		struct modbus_iio_channel *channel = &channels[i];
		unsigned int input = i % NHR_INPUTS;
		unsigned int pair = i / NHR_INPUTS;

		channel->field.table = MODBUS_HOLDING;
		channel->field.format = MODBUS_S16;
		channel->field.reg = nhr_pairs[pair].reg[input];
		channel->type = nhr_pairs[pair].type;
		channel->index = nhr_pairs[pair].first_index + input;
		snprintf(channel->label, sizeof(channel->label), "%s%u", nhr_pairs[pair].name,
			 input + 1);
	}
	return devm_modbus_iio_register(mdev, id->data, channels, NHR_CHANNELS);
}

static const struct of_device_id nhr_of_match[] = {
	{ .compatible = "hongrun,nhr-x31", .data = &nhr_x31_model },
	{ .compatible = "hongrun,nhr-x33", .data = &nhr_x33_model },
	{},
};
MODULE_DEVICE_TABLE(of, nhr_of_match);

static struct modbus_driver nhr_driver = {
	.driver.name = "nhr-x3x",
	.driver.of_match_table = nhr_of_match,
	.probe = nhr_probe,
};
module_modbus_driver(nhr_driver);

MODULE_DESCRIPTION("Hongrun NHR-X31 and NHR-X33 signal isolators");
MODULE_LICENSE("GPL");
