// SPDX-License-Identifier: GPL-2.0-or-later
/* IS9101: see docs/instruments/is9101.md. */
#include <stdio.h>

#include "lib/models/parts.h"

#define CHANNELS 6
#define DECIMALS 3
#define REG_STATUS 12
#define STATUS_REGS 3
#define MIN_MDEGC (-200000)
#define MAX_MDEGC 650000

/* In the first status byte, which is the module's own. */
#define FAULT_CRC 0x10
#define FAULT_ADC 0x20
#define FAULT_EEPROM 0x40
#define FAULTS_KNOWN (FAULT_CRC | FAULT_ADC | FAULT_EEPROM)

/* By precedence. Bit n of each byte is for channel n. */
static const struct {
	enum modbus_status status;
	unsigned int byte;
} channel_faults[] = {
	{ MODBUS_STATUS_OPEN_LEAD_C, 2 },   { MODBUS_STATUS_OPEN_LEAD_AB, 3 },
	{ MODBUS_STATUS_CHANNEL_FAULT, 1 }, { MODBUS_STATUS_FAULT_5, 4 },
	{ MODBUS_STATUS_FAULT_6, 5 },
};

static int complete(struct module *module, struct error *err)
{
	int ret = 0;

	for (unsigned int i = 0; i < CHANNELS && !ret; i++) {
		struct channel channel = channel_default(module->model, CHANNEL_TEMPERATURE, i);

		channel.field = field_of_float(MODBUS_INPUT, 2 * i, DECIMALS);
		channel.scale.numerator = (s32)channel_units[CHANNEL_TEMPERATURE].iio_per_unit;
		ret = module_add_channel(module, &channel, err);
	}
	return ret;
}

static enum modbus_status judge(const struct reading *reading, unsigned int index, const u8 *bytes)
{
	if (bytes[0] & FAULT_ADC)
		return MODBUS_STATUS_ADC_FAULT;
	for (size_t i = 0; i < ARRAY_SIZE(channel_faults); i++) {
		if (bytes[channel_faults[i].byte] >> index & 1)
			return channel_faults[i].status;
	}
	if (reading->status != MODBUS_STATUS_OK)
		return reading->status;
	if (reading->raw < MIN_MDEGC || reading->raw > MAX_MDEGC)
		return MODBUS_STATUS_OUT_OF_RANGE;
	return MODBUS_STATUS_OK;
}

static void name_faults(u8 byte, char faults[MODULE_FAULTS_SIZE])
{
	char words[MODULE_FAULTS_SIZE];
	int len = snprintf(words, sizeof(words), "%s%s%s", byte & FAULT_CRC ? " crc-fault" : "",
			   byte & FAULT_ADC ? " adc-fault" : "",
			   byte & FAULT_EEPROM ? " eeprom-fault" : "");

	if (byte & ~FAULTS_KNOWN)
		snprintf(words + len, sizeof(words) - len, " flags=0x%02x", byte & ~FAULTS_KNOWN);
	snprintf(faults, MODULE_FAULTS_SIZE, "%s", byte ? words + 1 : "");
}

static int read_module(const struct module *module, const struct register_source *source,
		       struct module_scan *scan, struct error *err)
{
	struct status_block status = { .span = { MODBUS_INPUT, REG_STATUS, STATUS_REGS } };
	int ret = module_read_fields(module, source, &status, scan, err);

	for (unsigned int i = 0; i < CHANNELS; i++) {
		struct reading *reading = &scan->readings[i];

		if (reading_answered(reading))
			reading->status = judge(reading, i, status.data);
	}
	if (!ret)
		name_faults(status.data[0], scan->faults);
	return ret;
}

const struct model model_is9101 = {
	.name = "is9101",
	.compatible = "fieldiio,is9101",
	.node_name = "temperature-sensor",
	.title = "six-channel Pt100 module",
	.line = { 19200, LINE_PARITY_NONE, 1 },
	.address_max = MODULE_ADDRESS_MAX,
	.max_registers = MODBUS_READ_REGS_MAX,
	.bridge_holes = true,
	.complete = complete,
	.read = read_module,
};
