// SPDX-License-Identifier: GPL-2.0-or-later
/* Turns a module's channels into requests, and the replies into readings. */
#include <math.h>

#include "lib/models/parts.h"

static const char *const explanations[MODBUS_STATUSES] = {
	[MODBUS_STATUS_OK] = "ok",
	[MODBUS_STATUS_NO_REPLY] = "no reply",
	[MODBUS_STATUS_BAD_REPLY] = "the reply is damaged",
	[MODBUS_STATUS_REFUSED] = "the module refuses the request",
	[MODBUS_STATUS_NAN] = "not a number",
	[MODBUS_STATUS_INFINITE] = "an infinite value",
	[MODBUS_STATUS_OVERFLOW] = "too large for a 32-bit sample",
	[MODBUS_STATUS_NO_VALUE] = "the module has no value",
	[MODBUS_STATUS_OUT_OF_RANGE] = "outside the sensor's range",
	[MODBUS_STATUS_UNAVAILABLE] = "not available with these settings",
	[MODBUS_STATUS_ADC_FAULT] = "the A/D converter has failed",
	[MODBUS_STATUS_CHANNEL_FAULT] = "the channel is faulty",
	[MODBUS_STATUS_OPEN_LEAD_C] = "lead C is open",
	[MODBUS_STATUS_OPEN_LEAD_AB] = "lead A or B is open",
	[MODBUS_STATUS_FAULT_5] = "a fault in status byte 5",
	[MODBUS_STATUS_FAULT_6] = "a fault in status byte 6",
	[MODBUS_STATUS_OPEN_INPUT] = "the input is open",
	[MODBUS_STATUS_SHORTED_INPUT] = "the input is shorted",
	[MODBUS_STATUS_OVER_RANGE] = "the input is over range",
	[MODBUS_STATUS_COMPENSATION_FAULT] = "the compensation input is open",
	[MODBUS_STATUS_DISPLAY_LIMIT] = "beyond the display's limits",
};

const char *status_explain(enum modbus_status status)
{
	return explanations[status] ? explanations[status] : modbus_status_names[status];
}

enum modbus_status status_of_error(int code)
{
	switch (-code) {
	case 0:
		return MODBUS_STATUS_OK;
	case EREMOTEIO:
		return MODBUS_STATUS_REFUSED;
	case EBADMSG:
	case EILSEQ:
	case EPROTO:
	case ECOMM:
		return MODBUS_STATUS_BAD_REPLY;
	default:
		return MODBUS_STATUS_NO_REPLY;
	}
}

bool reading_answered(const struct reading *reading)
{
	return reading->status != MODBUS_STATUS_NO_REPLY &&
	       reading->status != MODBUS_STATUS_BAD_REPLY &&
	       reading->status != MODBUS_STATUS_REFUSED;
}

void reading_scale(struct reading *reading, enum channel_type type, double offset, double scale)
{
	double step = scale / channel_units[type].iio_per_unit;

	/* Adding zero turns -0 into 0. */
	reading->value = (reading->raw + offset) * step + 0.0;
	reading->decimals = unit_decimals(step);
}

static void decode(const struct channel *channel, struct modbus_span span, const u8 *data,
		   struct reading *reading)
{
	const struct modbus_field *field = &channel->field;
	double power = field->format == MODBUS_FLOAT ? modbus_power_of_ten(field->decimals) : 1;

	reading->status = modbus_field_decode(field, modbus_field_bits(field, span, data),
					      &reading->raw);
	reading_scale(reading, channel->type, channel->offset * power,
		      channel->scale.numerator / (channel->scale.denominator * power));
}

struct scanner {
	const struct register_source *source;
	struct error *err;
	int result;
	u8 data[2 * MODBUS_READ_REGS_MAX];
};

/* An exception spoils only its own request. After anything else, the rest is spared. */
static int request(struct scanner *scanner, struct modbus_span span)
{
	struct error cause;
	int ret;

	if (scanner->result && scanner->result != -EREMOTEIO)
		return scanner->result;
	ret = scanner->source->read(scanner->source->context, span, scanner->data, &cause);
	if (ret >= 0)
		return 0;
	if (ret != scanner->result)
		*scanner->err = cause;
	scanner->result = ret;
	return ret;
}

static void take(const struct channel *channel, struct modbus_span span, const u8 *data, int error,
		 struct reading *reading)
{
	*reading = (struct reading){ .status = status_of_error(error) };
	if (!error)
		decode(channel, span, data, reading);
}

static unsigned int plan(const struct module *module, const struct status_block *status,
			 struct modbus_span *reads)
{
	unsigned int count = 0;

	for (unsigned int i = 0; i < module->channel_count; i++) {
		if (!module->channels[i].output)
			reads[count++] = modbus_field_span(&module->channels[i].field);
	}
	if (status)
		reads[count++] = status->span;
	return modbus_plan_reads(reads, count, module->max_registers, module->model->bridge_holes);
}

int module_read_fields(const struct module *module, const struct register_source *source,
		       struct status_block *status, struct module_scan *scan, struct error *err)
{
	struct scanner scanner = { .source = source, .err = err };
	struct modbus_span reads[MODULE_CHANNELS_MAX + 1];
	unsigned int count = plan(module, status, reads);
	int status_error = 0;

	for (const struct modbus_span *span = reads; span < reads + count; span++) {
		int ret = request(&scanner, *span);

		for (unsigned int i = 0; i < module->channel_count; i++) {
			const struct channel *channel = &module->channels[i];

			if (modbus_span_holds(*span, modbus_field_span(&channel->field)))
				take(channel, *span, scanner.data, ret, &scan->readings[i]);
		}
		if (status && modbus_span_holds(*span, status->span)) {
			status_error = ret;
			memcpy(status->data, scanner.data + 2 * (status->span.start - span->start),
			       2 * status->span.count);
		}
	}

	for (unsigned int i = 0; i < module->channel_count; i++) {
		const struct channel *channel = &module->channels[i];
		struct modbus_span span = modbus_field_span(&channel->field);
		struct reading *reading = &scan->readings[i];

		/* An output has a request of its own, since it may be write-only. */
		if (channel->output)
			take(channel, span, scanner.data, request(&scanner, span), reading);
		else if (status_error && reading_answered(reading))
			reading->status = status_of_error(status_error);
	}
	return scanner.result;
}

int module_read(const struct module *module, const struct register_source *source,
		struct module_scan *scan, struct error *err)
{
	int ret;

	scan->faults[0] = '\0';
	if (module->model->read)
		ret = module->model->read(module, source, scan, err);
	else
		ret = module_read_fields(module, source, NULL, scan, err);

	/* So that whoever forgets the status still gets no number that looks good. */
	for (unsigned int i = 0; i < module->channel_count; i++) {
		if (scan->readings[i].status != MODBUS_STATUS_OK) {
			scan->readings[i].raw = MODBUS_SAMPLE_INVALID;
			scan->readings[i].value = NAN;
		}
	}
	return ret;
}
