// SPDX-License-Identifier: GPL-2.0-or-later
/* Lays the shared options over the bus file, picks the module, and opens the port. */
#include <stdio.h>
#include <string.h>

#include "fieldctl/cli/instrument.h"
#include "lib/catalog/catalog.h"

#define ADDRESS_NOT_GIVEN (UINT8_MAX + 1)

/* An option that stands for a bus-file key. With a @flag_value it takes none of its own. */
struct key_option {
	const char *name;
	const char *key;
	const char *flag_value;
};

static const struct key_option bus_options[] = {
	{ "port", "port", NULL },
	{ "baud", "baud", NULL },
	{ "parity", "parity", NULL },
	{ "stop-bits", "stop-bits", NULL },
	{ "direction", "direction", NULL },
	{ "protocol", "protocol", NULL },
	{ "timeout", "timeout-ms", NULL },
	{ "retries", "retries", NULL },
	{ "gap", "gap-us", NULL },
	{ "connect-delay", "connect-delay-ms", NULL },
	{ "tcp-crc", "tcp-crc", "yes" },
	{ "no-checksum", "checksum", "no" },
	{ "hex-address", "hex-address", "yes" },
};

static const char *const module_options[] = {
	"num-channels",
	"peak-register",
	"decimals",
	"max-registers",
};

struct given {
	const char *bus_value[ARRAY_SIZE(bus_options)];
	bool bus_flag[ARRAY_SIZE(bus_options)];
	const char *module_value[ARRAY_SIZE(module_options)];
	const char *module;
	const char *model;
	unsigned int address;
};

static int read_options(struct instrument *instrument, struct given *given, int *argc, char **argv,
			const struct verb_option *own, enum instrument_need need)
{
	struct verb_option shared[ARRAY_SIZE(bus_options) + ARRAY_SIZE(module_options) + 6] = {};
	struct verb_option *option = shared;

	*option++ = (struct verb_option)OPTION_TEXT("bus", &instrument->bus_path);
	*option++ = (struct verb_option)OPTION_FLAG("trace", &instrument->trace);
	for (size_t i = 0; i < ARRAY_SIZE(bus_options); i++, option++) {
		option->name = bus_options[i].name;
		if (bus_options[i].flag_value)
			option->flag = &given->bus_flag[i];
		else
			option->text = &given->bus_value[i];
	}
	if (need == NEED_LINE || need == NEED_BUS)
		return options_parse(argc, argv, own, shared);

	*option++ = (struct verb_option)OPTION_TEXT("module", &given->module);
	*option++ = (struct verb_option)OPTION_TEXT("model", &given->model);
	*option++ = (struct verb_option)OPTION_NUMBER("address", &given->address, 0, UINT8_MAX);
	for (size_t i = 0; i < ARRAY_SIZE(module_options); i++, option++) {
		option->name = module_options[i];
		option->text = &given->module_value[i];
	}
	return options_parse(argc, argv, own, shared);
}

static int apply_bus_options(struct instrument *instrument, const struct given *given)
{
	struct error err;

	for (size_t i = 0; i < ARRAY_SIZE(bus_options); i++) {
		const struct key_option *option = &bus_options[i];
		const char *value = given->bus_flag[i] ? option->flag_value : given->bus_value[i];

		if (!value)
			continue;
		if (bus_set(&instrument->bus, option->key, value, &err))
			return usage_error("--%s: %s", option->name, err.text);
		instrument->baud_given |= !strcmp(option->key, "baud");
		instrument->parity_given |= !strcmp(option->key, "parity");
	}
	return EXIT_OK;
}

static int check_port(struct instrument *instrument)
{
	const struct bus *bus = &instrument->bus;
	struct error err;
	int ret;

	if (!bus->port[0])
		return usage_error("give --port%s; 'fieldctl ports' lists the ports",
				   instrument->bus_path ? ", since the bus file has no port" : "");

	ret = master_addressing(bus->port, &err);
	if (ret >= 0) {
		instrument->addressing = ret;
		ret = bus_check_port(bus, instrument->addressing, &err);
	}
	return ret ? fail(ret, &err) : EXIT_OK;
}

static int check_address(const struct instrument *instrument, enum instrument_need need)
{
	const struct module *module = instrument->module;
	struct error err;

	if (need != NEED_ADDRESS && bus_check_unit(&instrument->bus, module->spec.model,
						   module->address, instrument->addressing, &err))
		return usage_error("--address: %s", err.text);
	return EXIT_OK;
}

static void print_warnings(const struct bus *bus)
{
	for (const char *line = bus->warnings; line && *line; line = strchr(line, '\n') + 1)
		note("warning: %.*s", (int)strcspn(line, "\n"), line);
}

/* For a module that is in no bus file. Those that are there are of no use to such a run. */
static int make_module(struct instrument *instrument, const struct modbus_model *model,
		       unsigned int address, enum instrument_need need)
{
	struct bus *bus = &instrument->bus;
	char label[MODBUS_LABEL_SIZE];
	struct bus settings;
	struct error err;
	int ret;

	if (!model && bus->protocol == BUS_TC_ASCII)
		model = model_indicator();
	if (!model && need == NEED_ADDRESS)
		model = model_generic();
	if (!model && instrument->bus_path)
		return usage_error("%s has no module at address %u: give --model",
				   instrument->bus_path, address);
	if (!model)
		return usage_error("give --model, or --bus FILE; 'fieldctl scan' tells the model");

	settings = *bus;
	settings.modules = NULL;
	settings.module_count = 0;
	settings.warnings = NULL;
	settings.file = (struct inifile){};
	bus_free(bus);
	*bus = settings;
	if (!instrument->bus_path)
		bus_suit_model(bus, model);

	/* The caller checks and sets the address: more are allowed than in a file. */
	snprintf(label, sizeof(label), "%s-%u", model->name, address);
	ret = bus_add_module(bus, label, model, MODEL_ADDRESS_DEFAULT, &err);
	if (ret)
		return fail(ret, &err);

	print_warnings(bus);
	instrument->module = bus->modules;
	return EXIT_OK;
}

static int pick_module(struct instrument *instrument, const struct given *given,
		       enum instrument_need need)
{
	unsigned int address = given->address;
	struct bus *bus = &instrument->bus;
	const struct modbus_model *model = NULL;
	struct module *module = NULL;
	struct error err;

	if (given->model) {
		model = model_find(given->model, &err);
		if (!model)
			return usage_error("--model: %s", err.text);
	}

	if (given->module && !instrument->bus_path)
		return usage_error("--module names a module of a bus file: give --bus FILE too");
	if (given->module) {
		module = bus_find_module(bus, given->module, &err);
		if (!module)
			return usage_error("--module: %s", err.text);
	} else if (address != ADDRESS_NOT_GIVEN) {
		module = bus_module_at(bus, address);
	} else if (bus->module_count > 1) {
		return usage_error("%s has %u modules: pick one with --module NAME",
				   instrument->bus_path, bus->module_count);
	} else if (bus->module_count) {
		module = bus->modules;
	}

	if (module && model && module->spec.model != model)
		return usage_error("%s says that %s is model %s, not %s", instrument->bus_path,
				   module->label, module->spec.model->name, model->name);
	if (address == ADDRESS_NOT_GIVEN)
		address = module ? module->address :
				   model_factory_address(model ?: model_generic());

	instrument->module = module;
	instrument->module_count = 1;
	if (!module)
		make_module(instrument, model, address, need);
	if (!instrument->module)
		return EXIT_USAGE;

	/* Unit 0 is expected to answer if the bus file has a module there. */
	instrument->broadcast = need == NEED_ADDRESS && !address && (!module || module->address);
	instrument->module->address = address;
	return check_address(instrument, need);
}

static int apply_module_options(struct module *module, const struct given *given)
{
	struct error err;

	for (size_t i = 0; i < ARRAY_SIZE(module_options); i++) {
		const char *value = given->module_value[i];

		if (value && module_set(module, module_options[i], value, &err))
			return usage_error("--%s: %s", module_options[i], err.text);
	}
	return EXIT_OK;
}

static bool names_a_module(const struct given *given)
{
	for (size_t i = 0; i < ARRAY_SIZE(module_options); i++) {
		if (given->module_value[i])
			return true;
	}
	return given->module || given->model || given->address != ADDRESS_NOT_GIVEN;
}

static int check_protocol(const struct instrument *instrument)
{
	for (unsigned int i = 0; instrument->module && i < instrument->module_count; i++) {
		const struct modbus_model *model = instrument->module[i].spec.model;

		if (instrument->bus.protocol == BUS_TC_ASCII &&
		    !(model->features & MODBUS_TC_ASCII))
			return usage_error("%s does not speak TC-ASCII", model->name);
	}
	return EXIT_OK;
}

static void warn_of_hidden_label(const struct module *module)
{
	for (unsigned int i = 0; i < module->spec.channel_count; i++) {
		const struct modbus_channel *channel = &module->spec.channels[i];
		const struct modbus_channel *other = module_channel_with_id(module, channel->label);

		/* Only a label that a file has chosen can be helped. */
		if (!channel->origin || !other || other == channel)
			continue;
		note("warning: in '%s', the label '%s' is also the id of '%s', which stream and fieldlogd would take; give them the id %s, or choose labels that are no ids",
		     module->label, channel->label, other->label, channel->id);
		return;
	}
}

void warn_of_hidden_labels(const struct bus *bus)
{
	for (unsigned int i = 0; i < bus->module_count; i++)
		warn_of_hidden_label(&bus->modules[i]);
}

int load_bus(struct bus *bus, const char *path, struct error *err)
{
	int ret = bus_load(bus, path, err);

	print_warnings(bus);
	return ret;
}

int instrument_parse(struct instrument *instrument, int *argc, char **argv,
		     const struct verb_option *options, enum instrument_need need)
{
	struct given given = { .address = ADDRESS_NOT_GIVEN };
	struct bus *bus = &instrument->bus;
	struct error err;
	int ret;

	memset(instrument, 0, sizeof(*instrument));
	bus_init(bus);
	if (read_options(instrument, &given, argc, argv, options, need))
		return EXIT_USAGE;

	if (need == NEED_BUS && !instrument->bus_path) {
		if (*argc != 1)
			return usage_error("give one bus file; 'fieldctl scan' writes one");
		instrument->bus_path = argv[--*argc];
	}

	ret = instrument->bus_path ? load_bus(bus, instrument->bus_path, &err) : 0;
	if (ret) {
		bus_init(bus);
		return fail(ret, &err);
	}
	if (apply_bus_options(instrument, &given) || check_port(instrument))
		return EXIT_USAGE;

	if (need == NEED_BUS && !bus->module_count)
		return usage_error("%s has no modules", instrument->bus_path);
	if (need == NEED_LINE || need == NEED_BUS ||
	    (need == NEED_MODULES && bus->module_count && !names_a_module(&given))) {
		instrument->module = bus->module_count ? bus->modules : NULL;
		instrument->module_count = bus->module_count;
	} else if (pick_module(instrument, &given, need) ||
		   apply_module_options(instrument->module, &given)) {
		return EXIT_USAGE;
	}
	if (instrument->module)
		instrument->target = master_target_of(instrument->module);
	return check_protocol(instrument);
}

static void trace_hex(bool sent, const uint8_t *data, size_t len)
{
	fputs(sent ? "TX" : "RX", stderr);
	for (size_t i = 0; i < len; i++)
		fprintf(stderr, " %02X", data[i]);
	fputc('\n', stderr);
}

struct master_config instrument_config(const struct instrument *instrument)
{
	struct master_config config = master_config_of(&instrument->bus);

	config.link.trace = instrument->trace ? trace_hex : NULL;
	config.tcp_broadcast = instrument->broadcast;
	return config;
}

/* Options that the kernel's bus cannot follow must not seem to have been followed. */
static int check_kernel_line(struct instrument *instrument)
{
	const struct line_settings *line = master_line(instrument->master);
	struct line_settings *asked = &instrument->bus.line;
	char text[LINE_TEXT_SIZE];

	if ((instrument->baud_given && asked->baud != line->baud) ||
	    (instrument->parity_given && asked->parity != line->parity))
		return usage_error("%s runs at %s, which only its description can change",
				   instrument->bus.port, line_text(line, text));
	*asked = *line;
	return EXIT_OK;
}

int instrument_open(struct instrument *instrument)
{
	struct master_config config = instrument_config(instrument);
	struct error err;
	int ret;

	ret = master_open(&instrument->master, &config, &err);
	if (ret)
		return fail(ret, &err);

	instrument->link = master_link(instrument->master);
	if (!instrument->link && instrument->bus.protocol != BUS_MODBUS)
		return usage_error("%s speaks only Modbus", instrument->bus.port);
	return instrument->link ? EXIT_OK : check_kernel_line(instrument);
}

static void trace_counters(const struct master_counters *counters)
{
	note("%lu requests, %lu retries, %lu timeouts, %lu bad replies, %lu exceptions, %lu echoes, %lu dropped bytes",
	     counters->requests, counters->retries, counters->timeouts, counters->bad_replies,
	     counters->exceptions, counters->echoes, counters->dropped_bytes);
}

void instrument_close(struct instrument *instrument)
{
	if (instrument->master && master_counters(instrument->master)->unconfirmed)
		note("the write was sent once and is not confirmed: unit 0 did not answer, as when a gateway broadcasts it");
	if (instrument->trace && instrument->link && instrument->bus.protocol == BUS_MODBUS)
		trace_counters(master_counters(instrument->master));
	master_close(instrument->master);
	bus_free(&instrument->bus);
	memset(instrument, 0, sizeof(*instrument));
}
