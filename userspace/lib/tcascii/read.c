// SPDX-License-Identifier: GPL-2.0-or-later
/* Turns an indicator's replies into numbers, bits and a module's readings. */
#include <math.h>
#include <stdio.h>

#include "lib/modbus/master.h"
#include "lib/tcascii/client.h"

/* Far above a double's error in six digits, and far below a further decimal place. */
#define SCALING_ERROR_MAX 1e-6

double tcascii_to_double(const struct tcascii_value *value)
{
	return (double)value->digits / modbus_power_of_ten(value->decimals);
}

int tcascii_scale(double value, unsigned int decimals, s32 *data, struct error *err)
{
	double power = modbus_power_of_ten(decimals);
	double digits = round(value * power);

	if (!(fabs(digits) <= TCASCII_DATA_MAX))
		return error_set(err, -ERANGE,
				 "%.10g does not fit the indicator's six digits, which end at %.*f",
				 value, (int)decimals, TCASCII_DATA_MAX / power);
	if (fabs(digits - value * power) > SCALING_ERROR_MAX)
		return error_set(
			err, -ERANGE,
			"%.10g has more decimal places than the %u that the indicator keeps", value,
			decimals);
	*data = (s32)digits;
	return 0;
}

int tcascii_read_values(const struct tcascii_client *client, const struct tcascii_command *command,
			struct tcascii_value values[TCASCII_VALUES_MAX], struct error *err)
{
	char content[TCASCII_TEXT_SIZE];
	int ret = tcascii_request(client, command, content, err);

	if (ret)
		return ret;

	ret = tcascii_parse_values(values, content, strlen(content));
	if (ret < 0)
		return error_set(err, -ENODATA, "address %u answered '%s', which is not a number",
				 client->station.address, content);
	return ret;
}

int tcascii_read_number(const struct tcascii_client *client, const struct tcascii_command *command,
			struct tcascii_value *value, struct error *err)
{
	struct tcascii_value values[TCASCII_VALUES_MAX] = {};
	int ret = tcascii_read_values(client, command, values, err);

	if (ret < 0)
		return ret == -ENODATA ? -EPROTO : ret;
	if (ret > 1 || values->kind != TCASCII_NUMBER)
		return error_set(err, -EPROTO, "address %u answered with %s, not with one number",
				 client->station.address, ret > 1 ? "a row of values" : "overload");
	*value = values[0];
	return 0;
}

int tcascii_read_bits(const struct tcascii_client *client, enum tcascii_op op, struct error *err)
{
	const struct tcascii_command command = { .op = op };
	char content[TCASCII_TEXT_SIZE];
	int ret = tcascii_request(client, &command, content, err);

	if (ret)
		return ret;
	if (strlen(content) != 2 || tcascii_get_nibbles(content) < 0)
		return error_set(err, -EPROTO,
				 "address %u answered '%s', not two characters from @ to O",
				 client->station.address, content);
	return tcascii_get_nibbles(content);
}

static void set_reading(const struct module *module, struct module_scan *scan, unsigned int index,
			const struct tcascii_value *value)
{
	struct reading *reading = &scan->readings[index];
	double raw = round(tcascii_to_double(value) * modbus_power_of_ten(module->spec.decimals));

	if (value->kind != TCASCII_NUMBER) {
		reading->status = MODBUS_STATUS_OVER_RANGE;
		snprintf(scan->faults, sizeof(scan->faults), "overload");
	} else if (fabs(raw) > S32_MAX) {
		reading->status = MODBUS_STATUS_OVERFLOW;
	} else {
		*reading = (struct reading){ .value = tcascii_to_double(value),
					     .decimals = value->decimals };
	}
}

/* Returns how many readings it has set, from @index on. */
static int read_from(const struct tcascii_client *client, const struct module *module,
		     struct module_scan *scan, unsigned int index, struct error *err)
{
	struct tcascii_command command = { .op = TCASCII_READ_VALUE, .number = index + 1 };
	struct tcascii_value values[TCASCII_VALUES_MAX] = {};
	int ret = tcascii_read_values(client, &command, values, err);
	unsigned int count;

	/* That BB is the channel is only a reading of the manual, while #AA is certain. */
	if (!index && (ret == -EREMOTEIO || ret > 1)) {
		command.op = TCASCII_READ_GROSS;
		ret = tcascii_read_values(client, &command, values, err);
	}
	if (ret == -ENODATA) {
		scan->readings[index].status = MODBUS_STATUS_NAN;
		return 1;
	}
	if (ret < 0)
		return ret;
	if (index && ret > 1)
		return error_set(err, -EPROTO, "address %u sent %d values for channel %u",
				 client->station.address, ret, index + 1);

	for (count = 0; count < (unsigned int)ret && index + count < module->spec.num_channels;
	     count++)
		set_reading(module, scan, index + count, &values[count]);
	return (int)count;
}

int tcascii_read_module(const struct tcascii_client *client, const struct module *module,
			struct module_scan *scan, struct error *err)
{
	unsigned int index = 0;
	int result = 0;

	scan->faults[0] = '\0';
	scan->time_us = 0;
	for (unsigned int i = 0; i < module->spec.channel_count; i++)
		scan->readings[i] = (struct reading){ .status = MODBUS_STATUS_UNAVAILABLE,
						      .value = NAN };

	while (index < module->spec.num_channels) {
		struct error cause;
		int ret = read_from(client, module, scan, index, &cause);

		if (ret > 0) {
			scan->time_us = scan->time_us ?: clock_us();
			index += ret;
			continue;
		}
		if (!result || ret != -EREMOTEIO) {
			result = ret;
			*err = cause;
		}
		/* A refusal spoils one channel. After anything else, asking on only takes long. */
		do
			scan->readings[index++].status = modbus_status_of(ret);
		while (ret != -EREMOTEIO && index < module->spec.num_channels);
	}
	return result;
}
