// SPDX-License-Identifier: GPL-2.0-only
/*
 * IS9101 six-channel Pt100 module. One read of input registers has it all:
 *
 *   0-11   six temperatures in °C, as floats
 *   12-14  six status bytes: the module's own, then one for each kind of
 *          channel fault, in which bit n stands for channel n
 */
#include <linux/bits.h>

#include "modbus-iio.h"

#define IS9101_CHANNELS 6
#define IS9101_REG_STATUS 12
#define IS9101_DECIMALS 3
#define IS9101_MIN_MDEGC (-200000)
#define IS9101_MAX_MDEGC 650000

#define IS9101_CRC_FAULT BIT(4)
#define IS9101_ADC_FAULT BIT(5)
#define IS9101_EEPROM_FAULT BIT(6)

/* The most telling first. What the last two mean is not known. */
static const struct {
	u8 byte;
	enum modbus_status status;
} is9101_channel_faults[] = {
	{ .byte = 2, .status = MODBUS_STATUS_OPEN_LEAD_C },
	{ .byte = 3, .status = MODBUS_STATUS_OPEN_LEAD_AB },
	{ .byte = 1, .status = MODBUS_STATUS_CHANNEL_FAULT },
	{ .byte = 4, .status = MODBUS_STATUS_FAULT_5 },
	{ .byte = 5, .status = MODBUS_STATUS_FAULT_6 },
};

static const struct {
	u8 mask;
	const char *name;
} is9101_module_faults[] = {
	{ IS9101_CRC_FAULT, "crc-fault" },
	{ IS9101_ADC_FAULT, "adc-fault" },
	{ IS9101_EEPROM_FAULT, "eeprom-fault" },
};

static enum modbus_status is9101_judge(const u8 *status, unsigned int channel,
				       enum modbus_status decoded, s32 *sample)
{
	unsigned int i;

	if (status[0] & IS9101_ADC_FAULT)
		return MODBUS_STATUS_ADC_FAULT;

	for (i = 0; i < ARRAY_SIZE(is9101_channel_faults); i++) {
		if (status[is9101_channel_faults[i].byte] & BIT(channel))
			return is9101_channel_faults[i].status;
	}

	/* What the float holds during a fault is not known, so its range is checked too. */
	if (decoded == MODBUS_STATUS_OK &&
	    (*sample < IS9101_MIN_MDEGC || *sample > IS9101_MAX_MDEGC))
		return MODBUS_STATUS_OUT_OF_RANGE;
	return decoded;
}

static int is9101_describe(const u8 *status, char *buf, size_t size)
{
	u8 flags = status[0];
	unsigned int i;
	int len = 0;

	for (i = 0; i < ARRAY_SIZE(is9101_module_faults); i++) {
		if (flags & is9101_module_faults[i].mask)
			len += scnprintf(buf + len, size - len, " %s",
					 is9101_module_faults[i].name);
		flags &= ~is9101_module_faults[i].mask;
	}

	/* The other bits are not known to be faults. */
	if (flags)
		len += scnprintf(buf + len, size - len, "%s flags=0x%02x", len ? "" : " ok", flags);
	return len;
}

static const struct modbus_iio_model is9101_model = {
	.name = "is9101",
	.max_regs = MODBUS_READ_REGS_MAX,
	.bridge_holes = true,
	.status_span = { MODBUS_INPUT, IS9101_REG_STATUS, 3 },
	.judge = is9101_judge,
	.describe = is9101_describe,
};

static int is9101_probe(struct modbus_device *mdev, const struct of_device_id *id)
{
	struct modbus_iio_channel *channels;
	unsigned int i;

	channels = devm_kcalloc(&mdev->dev, IS9101_CHANNELS, sizeof(*channels), GFP_KERNEL);
	if (!channels)
		return -ENOMEM;

	for (i = 0; i < IS9101_CHANNELS; i++) {
		channels[i].field = MODBUS_FLOAT_FIELD(MODBUS_INPUT, 2 * i, IS9101_DECIMALS);
		channels[i].type = IIO_TEMP;
		channels[i].index = i;
		channels[i].scaling = MODBUS_SCALE(1, 1);
	}
	return devm_modbus_iio_register(mdev, &is9101_model, channels, IS9101_CHANNELS);
}

static const struct of_device_id is9101_of_match[] = {
	{ .compatible = "fieldiio,is9101" },
	{},
};
MODULE_DEVICE_TABLE(of, is9101_of_match);

static struct modbus_driver is9101_driver = {
	.driver.name = "is9101",
	.driver.of_match_table = is9101_of_match,
	.probe = is9101_probe,
};
module_modbus_driver(is9101_driver);

MODULE_DESCRIPTION("IS9101 six-channel Pt100 module");
MODULE_LICENSE("GPL");
