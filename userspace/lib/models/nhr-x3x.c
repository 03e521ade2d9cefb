// SPDX-License-Identifier: GPL-2.0-or-later
/* Hongrun NHR-X31 and NHR-X33: see docs/instruments/nhr-x3x.md. */
#include <stdio.h>

#include "lib/models/parts.h"

#define INPUTS 2
#define MAX_REGISTERS 24
#define DECIMALS_MAX 3

/* Those of the first input, and how far on the second's are. */
#define REG_VALUE 4
#define REG_OUTPUT 5
#define REG_STATUS 6
#define VALUES_STRIDE 3
#define REG_SETTINGS 34
#define SETTINGS_STRIDE 9
#define REG_ALARMS 10

#define STATUS_INPUT 0x03
#define STATUS_COMPENSATION 0x0c
#define STATUS_DISPLAY 0x30

enum setting {
	INPUT_TYPE,
	DECIMAL_PLACES,
	ON_OPEN_INPUT,
	DISPLAY_LOW,
	DISPLAY_HIGH,
	SETTINGS
};

enum role {
	DISPLAY,
	VOLTAGE,
	CURRENT,
	OUTPUT,
	ALARM,
	ROLES
};

/* Each gives a channel for every input. */
static const struct {
	const char *label;
	enum channel_type type;
	unsigned int index;
	unsigned int reg;
	unsigned int stride;
} roles[ROLES] = {
	[DISPLAY] = { "display", CHANNEL_COUNT, 0, REG_VALUE, VALUES_STRIDE },
	[VOLTAGE] = { "voltage", CHANNEL_VOLTAGE, 0, REG_VALUE, VALUES_STRIDE },
	[CURRENT] = { "current", CHANNEL_CURRENT, 0, REG_VALUE, VALUES_STRIDE },
	[OUTPUT] = { "output", CHANNEL_COUNT, 2, REG_OUTPUT, VALUES_STRIDE },
	[ALARM] = { "alarm", CHANNEL_COUNT, 4, REG_ALARMS, 0 },
};

/* By input type, in mV or mA. A type that is not listed has the role DISPLAY, and no signal. */
static const struct signal {
	enum role role;
	int low;
	int high;
} signals[] = {
	[20] = { VOLTAGE, 0, 20 },	   [21] = { VOLTAGE, 0, 40 },
	[22] = { VOLTAGE, 0, 100 },	   [23] = { VOLTAGE, -20, 20 },
	[24] = { VOLTAGE, -100, 100 },	   [25] = { CURRENT, 0, 20 },
	[26] = { CURRENT, 0, 10 },	   [27] = { CURRENT, 4, 20 },
	[28] = { VOLTAGE, 0, 5000 },	   [29] = { VOLTAGE, 1000, 5000 },
	[30] = { VOLTAGE, -5000, 5000 },   [31] = { VOLTAGE, 0, 10000 },
	[36] = { VOLTAGE, -10000, 10000 }, [37] = { VOLTAGE, 0, 75 },
	[42] = { VOLTAGE, -40, 40 },	   [46] = { VOLTAGE, -75, 75 },
};

static int complete(struct module *module, struct error *err)
{
	int ret = 0;

	for (unsigned int i = 0; i < ROLES * INPUTS && !ret; i++) {
		unsigned int role = i / INPUTS, input = i % INPUTS;
		struct channel channel = channel_default(module->model, roles[role].type,
							 roles[role].index + input);

		snprintf(channel.label, sizeof(channel.label), "%s%u", roles[role].label,
			 input + 1);
		channel.field.table = MODBUS_HOLDING;
		channel.field.format = MODBUS_S16;
		channel.field.reg = roles[role].reg + input * roles[role].stride;
		ret = module_insert_channel(module, i, &channel, err);
	}
	return ret;
}

/* False if the settings give the channel no meaning. */
static bool scale(struct reading *reading, enum role role, const u8 *settings)
{
	unsigned int type = modbus_get16(settings + 2 * INPUT_TYPE);
	unsigned int decimals = modbus_get16(settings + 2 * DECIMAL_PLACES);
	int low = (s16)modbus_get16(settings + 2 * DISPLAY_LOW);
	int high = (s16)modbus_get16(settings + 2 * DISPLAY_HIGH);
	const struct signal *signal;
	double span;

	if (role == DISPLAY) {
		if (decimals > DECIMALS_MAX)
			return false;
		reading_scale(reading, CHANNEL_COUNT, 0, 1.0 / modbus_power_of_ten(decimals));
		return true;
	}
	if (type >= ARRAY_SIZE(signals) || signals[type].role != role || low == high)
		return false;

	signal = &signals[type];
	span = signal->high - signal->low;
	reading_scale(reading, roles[role].type, signal->low * (high - low) / span - low,
		      span / (high - low));
	return true;
}

static enum modbus_status input_status(u16 bits)
{
	static const enum modbus_status faults[] = {
		[1] = MODBUS_STATUS_OPEN_INPUT,
		[2] = MODBUS_STATUS_SHORTED_INPUT,
		[3] = MODBUS_STATUS_OVER_RANGE,
	};

	if (bits & STATUS_INPUT)
		return faults[bits & STATUS_INPUT];
	if (bits & STATUS_COMPENSATION)
		return MODBUS_STATUS_COMPENSATION_FAULT;
	return bits & STATUS_DISPLAY ? MODBUS_STATUS_DISPLAY_LIMIT : MODBUS_STATUS_OK;
}

static void judge(struct reading *reading, enum role role, unsigned int input, const u8 *settings,
		  const u8 *status)
{
	if (role == ALARM) {
		reading->raw = (s32)((u32)reading->raw >> input & 1);
		reading->value = reading->raw;
	} else if (role != OUTPUT) {
		reading->status = MODBUS_STATUS_UNAVAILABLE;
		if (scale(reading, role, settings))
			reading->status =
				input_status(modbus_get16(status + 2 * VALUES_STRIDE * input));
	}
}

/* The front panel may change the settings at any time, so they are read with every scan. */
static int read_module(const struct module *module, const struct register_source *source,
		       struct module_scan *scan, struct error *err)
{
	struct status_block status = { .span = { MODBUS_HOLDING, REG_STATUS, VALUES_STRIDE + 1 } };
	u8 settings[INPUTS][2 * SETTINGS];
	int ret;

	for (unsigned int input = 0; input < INPUTS; input++) {
		struct modbus_span span = { MODBUS_HOLDING, REG_SETTINGS + input * SETTINGS_STRIDE,
					    SETTINGS };

		ret = source->read(source->context, span, settings[input], err);
		if (ret < 0) {
			for (unsigned int i = 0; i < module->channel_count; i++)
				scan->readings[i] =
					(struct reading){ .status = modbus_status_of(ret) };
			return ret;
		}
	}

	ret = module_read_fields(module, source, &status, scan, err);
	for (unsigned int i = 0; i < module->channel_count; i++) {
		if (reading_answered(&scan->readings[i]))
			judge(&scan->readings[i], i / INPUTS, i % INPUTS, settings[i % INPUTS],
			      status.data);
	}
	return ret;
}

static const char *exception_name(u8 code)
{
	static const char *const names[] = {
		[1] = "bad register count",
		[2] = "bad register address",
		[3] = "protected by the password",
		[4] = "access not allowed",
	};

	return code < ARRAY_SIZE(names) ? names[code] : NULL;
}

/* clang-format off */
#define NHR_MODEL(name_) {				\
	.name = (name_),				\
	.compatible = "hongrun," name_,			\
	.node_name = "adc",				\
	.title = "Hongrun signal isolator",		\
	.line = { 9600, LINE_PARITY_NONE, 1 },		\
	.address_max = MODULE_ADDRESS_MAX,		\
	.max_registers = MAX_REGISTERS,			\
	.bridge_holes = true,				\
	.exception_name = exception_name,		\
	.complete = complete,				\
	.read = read_module,				\
}
/* clang-format on */

const struct model model_nhr_x31 = NHR_MODEL("nhr-x31");
const struct model model_nhr_x33 = NHR_MODEL("nhr-x33");
