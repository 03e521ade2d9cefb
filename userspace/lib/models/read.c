// SPDX-License-Identifier: GPL-2.0-or-later
/* Turns a module's channels into requests, and the replies into readings. */
#include <math.h>

#include "lib/link/clock.h"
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

/* @reads: the requests that read inputs. Each output has one of its own after them. */
struct scanner {
	const struct module *module;
	struct status_block *status;
	struct module_scan *scan;
	struct modbus_request *requests;
	unsigned int reads;
	unsigned int count;
	int status_error;
	struct error refusal; /* the first */
};

static void plan(struct scanner *scanner)
{
	const struct module *module = scanner->module;
	struct modbus_span spans[MODULE_CHANNELS_MAX + 1];
	unsigned int count = 0;

	for (unsigned int i = 0; i < module->channel_count; i++) {
		if (!module->channels[i].output)
			spans[count++] = modbus_field_span(&module->channels[i].field);
	}
	if (scanner->status)
		spans[count++] = scanner->status->span;
	count = modbus_plan_reads(spans, count, module->max_registers, module->model->bridge_holes);
	scanner->reads = count;

	/* An output may be write-only, and must not spoil its neighbours. */
	for (unsigned int i = 0; i < module->channel_count; i++) {
		if (module->channels[i].output)
			spans[count++] = modbus_field_span(&module->channels[i].field);
	}
	for (unsigned int i = 0; i < count; i++)
		scanner->requests[i].span = spans[i];
	scanner->count = count;
}

/* Takes what @request has brought, or its failure. */
static void take(struct scanner *scanner, const struct modbus_request *request, const u8 *data)
{
	bool for_output = request >= scanner->requests + scanner->reads;
	struct status_block *status = scanner->status;
	struct modbus_span span = request->span;

	for (unsigned int i = 0; i < scanner->module->channel_count; i++) {
		const struct channel *channel = &scanner->module->channels[i];
		struct reading *reading = &scanner->scan->readings[i];

		if (channel->output != for_output ||
		    !modbus_span_holds(span, modbus_field_span(&channel->field)))
			continue;
		*reading = (struct reading){ .status = modbus_status_of(request->result) };
		if (!request->result)
			decode(channel, span, data, reading);
	}
	if (!status || for_output || !modbus_span_holds(span, status->span))
		return;

	scanner->status_error = request->result;
	if (!request->result)
		memcpy(status->data, data + 2 * (status->span.start - span.start),
		       2 * status->span.count);
}

/* Returns 0, or an error that is not the module's and that spoils the whole scan. */
static int run_round(struct scanner *scanner, const struct register_source *source)
{
	const struct module *module = scanner->module;
	struct module_memory *memory = source->memory;
	struct modbus_round round = {
		.health = &memory->health,
		.retries = module->retries < 0 ? MODBUS_RETRIES_DEFAULT : module->retries,
		.timeout_ms = module->timeout_ms,
		.backoff_max_ms = MODBUS_BACKOFF_MAX_MS,
		/* How often a module that answers nothing is tried is the caller's choice. */
		.eager = true,
	};
	struct modbus_request *request;
	unsigned int retries;

	modbus_round_load(&round, scanner->requests, scanner->count, clock_us());
	while ((request = modbus_round_next(&round, clock_us(), &retries))) {
		u8 data[2 * MODBUS_READ_REGS_MAX];
		struct error cause;
		int ret = (retries ? source->read : source->probe)(source->context, request->span,
								   data, &cause);

		if (!modbus_answered(ret))
			memory->cause = cause;
		else if (ret && !*scanner->refusal.text)
			scanner->refusal = cause;
		if (!modbus_answered(ret) && !modbus_reply_failed(ret) && ret != -ECOMM)
			return ret;

		modbus_round_note(&round, ret, retries + 1, clock_us());
		if (!ret)
			take(scanner, request, data);
	}
	modbus_round_end(&round, clock_us());
	return 0;
}

static int explain(const struct scanner *scanner, const struct modbus_request *failed,
		   const struct error *cause, struct error *err)
{
	for (unsigned int i = 0; failed->result == -ETIMEDOUT && i < scanner->count; i++) {
		if (modbus_answered(scanner->requests[i].result))
			return error_set(
				err, failed->result,
				"no answer from address %u for register %u, though it answers other requests. Check that register and its table, or lower max-registers",
				scanner->module->address, failed->span.start);
	}
	*err = failed->result == -EREMOTEIO ? scanner->refusal : *cause;
	return failed->result;
}

int module_read_fields(const struct module *module, const struct register_source *source,
		       struct status_block *status, struct module_scan *scan, struct error *err)
{
	struct scanner scanner = {
		.module = module,
		.status = status,
		.scan = scan,
		.requests = source->memory->requests,
	};
	const struct modbus_request *failed = NULL;
	int lost;

	plan(&scanner);
	lost = run_round(&scanner, source);

	for (unsigned int i = 0; i < scanner.count; i++) {
		struct modbus_request *request = &scanner.requests[i];

		request->result = lost ?: request->result;
		if (!request->result)
			continue;

		take(&scanner, request, NULL);
		/* Silence and damage say more than a refusal. */
		if (!failed || request->result != -EREMOTEIO)
			failed = request;
	}

	for (unsigned int i = 0; scanner.status_error && i < module->channel_count; i++) {
		if (!module->channels[i].output && reading_answered(&scan->readings[i]))
			scan->readings[i].status = modbus_status_of(scanner.status_error);
	}
	return failed ? explain(&scanner, failed, &source->memory->cause, err) : 0;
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
