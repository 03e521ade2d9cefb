// SPDX-License-Identifier: GPL-2.0-or-later
/* fieldctl read: every channel once, as a table, CSV or JSON. */
#include <jansson.h>
#include <stdlib.h>

#include "fieldctl/readings/sample.h"
#include "lib/text/csv.h"

#define VALUE_WIDTH 12
/* Enough for any 32-bit sample, and too few to show a double's rounding. */
#define JSON_DIGITS 15

enum format {
	FORMAT_TABLE,
	FORMAT_CSV,
	FORMAT_JSON,
};

static const char *const format_names[] = { "table", "csv", "json", NULL };

/* One module's outcome. @first: nothing has been printed yet. @several: others are read too. */
struct report {
	const struct module *module;
	struct module_scan scan;
	int result;
	bool first;
	bool several;
	struct sample_columns columns;
	json_t *json;
};

static void put_row(const struct sample_columns *columns, const char *id, const char *label,
		    const char *value, const char *unit)
{
	printf("%-*s  ", columns->id, id);
	put_padded(stdout, label, columns->label);
	printf("  %*s  ", VALUE_WIDTH, value);
	put_padded(stdout, unit, columns->unit + 2);
}

static void print_table(const struct report *report)
{
	const struct module *module = report->module;

	if (report->several)
		printf("%s%s: %s at address %u\n", report->first ? "" : "\n", module->label,
		       module->spec.model->name, module->address);
	put_row(&report->columns, "CHANNEL", "LABEL", "VALUE", "UNIT");
	puts("STATUS");

	for (unsigned int i = 0; i < module->spec.channel_count; i++) {
		const struct reading *reading = &report->scan.readings[i];
		const struct modbus_channel *channel = &module->spec.channels[i];
		char value[READING_TEXT_SIZE];
		struct choice state;

		put_row(&report->columns, channel->id, channel->label, reading_text(reading, value),
			modbus_channel_unit(channel));
		fputs(modbus_status_names[reading->status], stdout);
		if (reading->status != MODBUS_STATUS_OK && modbus_status_answered(reading->status))
			printf(": %s", status_explain(reading->status));
		if (reading_state(reading, channel, &state))
			printf(": %s", state.name);
		putchar('\n');
	}
}

static void print_csv(const struct report *report)
{
	const struct module *module = report->module;

	if (report->first)
		printf("%schannel,value,unit,status\n", report->several ? "module," : "");

	for (unsigned int i = 0; i < module->spec.channel_count; i++) {
		const struct reading *reading = &report->scan.readings[i];
		const struct modbus_channel *channel = &module->spec.channels[i];
		char value[READING_TEXT_SIZE];

		if (report->several) {
			csv_put_text(stdout, module->label);
			putchar(',');
		}
		printf("%s,%s,", channel->id, reading_text(reading, value));
		csv_put_text(stdout, modbus_channel_unit(channel));
		printf(",%s\n", modbus_status_names[reading->status]);
	}
}

/* Through its text, so that every format gives the same number. */
static json_t *json_of_value(const struct reading *reading)
{
	char text[READING_TEXT_SIZE];
	struct error unused;
	int64_t whole;

	if (!*reading_text(reading, text))
		return json_null();
	if (!parse_int(text, INT64_MIN, INT64_MAX, &whole, &unused))
		return json_integer(whole);
	return json_real(strtod(text, NULL));
}

/* Returns non-zero when memory runs out. jansson takes NULL wherever it takes a value. */
static int add_json(const struct report *report)
{
	const struct module *module = report->module;
	json_t *channels = json_array();
	int ret = 0;

	for (unsigned int i = 0; i < module->spec.channel_count; i++) {
		const struct reading *reading = &report->scan.readings[i];
		const struct modbus_channel *channel = &module->spec.channels[i];
		json_t *row = json_pack("{ss, ss, so, ss, ss}", "channel", channel->id, "label",
					channel->label, "value", json_of_value(reading), "unit",
					modbus_channel_unit(channel), "status",
					modbus_status_names[reading->status]);
		struct choice state;

		if (channel->states)
			ret |= json_object_set_new(row, "state",
						   json_pack("s?", reading_state(reading, channel,
										 &state)));
		ret |= json_array_append_new(channels, row);
	}
	return ret |
	       json_array_append_new(
		       report->json,
		       json_pack("{ss, ss, si, ss, ss, so}", "module", module->label, "model",
				 module->spec.model->name, "address", (int)module->address,
				 "status", modbus_status_names[modbus_status_of(report->result)],
				 "faults", report->scan.faults, "channels", channels));
}

static int print_report(struct report *report, enum format format)
{
	int ret = 0;

	if (format == FORMAT_TABLE)
		print_table(report);
	else if (format == FORMAT_CSV)
		print_csv(report);
	else
		ret = add_json(report);
	report->first = false;
	/* Keeps the rows and the messages in order when both go to one place. */
	fflush(stdout);
	return ret;
}

/* Returns the exit status of the first failure. */
static int read_modules(struct instrument *instrument, struct report *report, enum format format)
{
	int status = EXIT_OK;

	for (unsigned int i = 0; i < instrument->module_count; i++) {
		const struct module *module = &instrument->module[i];
		struct error err;
		int ret;

		ret = poll_once(&instrument->bus, instrument->master, module, &report->scan, &err);
		if (!poll_can_go_on(ret))
			return fail(ret, &err);

		report->module = module;
		report->result = ret;
		if ((report->several || !ret || poll_answered(module, &report->scan)) &&
		    print_report(report, format))
			return fail(error_set(&err, -ENOMEM, "out of memory"), &err);
		if (*report->scan.faults)
			note("%s reports: %s", module->label, report->scan.faults);
		if (!ret)
			continue;

		if (instrument->bus_path)
			error_prefix(&err, ret, "%s", module->label);
		ret = fail(ret, &err);
		status = status ?: ret;
	}
	return status;
}

static int read_and_print(struct instrument *instrument, enum format format)
{
	struct report report = {
		.first = true,
		.several = instrument->module_count > 1,
		.columns = sample_columns(instrument),
		.json = json_array(),
	};
	int status = read_modules(instrument, &report, format);

	if (json_array_size(report.json)) {
		json_dumpf(report.json, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(JSON_DIGITS));
		putchar('\n');
	}
	json_decref(report.json);
	return status;
}

static int run(int argc, char **argv)
{
	unsigned int format = FORMAT_TABLE;
	const struct verb_option options[] = { OPTION_CHOICE("format", &format, format_names), {} };
	struct instrument instrument;
	int status = instrument_parse(&instrument, &argc, argv, options, NEED_MODULES);

	status = status ?: options_no_operands(argc, argv);
	status = status ?: sample_open(&instrument);
	status = status ?: read_and_print(&instrument, format);
	instrument_close(&instrument);
	return status;
}

static const struct verb read_verb = {
	.name = "read",
	.summary = "read every channel of a module, or of a whole bus, once",
	.help = "Usage: fieldctl read --port PORT --model MODEL --address N [OPTION]...\n"
		"       fieldctl read --bus FILE [--module NAME] [OPTION]...\n"
		"Print each channel's value, unit and status. A faulty channel has no value.\n"
		"\n"
		"Options:\n"
		"  --format FORMAT      table (default), csv or json\n"
		"\n" INSTRUMENT_HELP "\n"
		"Example:\n"
		"  fieldctl read --port /dev/ttyUSB0 --model is9101 --address 1 --format csv\n",
	.run = run,
};
FIELDCTL_VERB(read_verb);
