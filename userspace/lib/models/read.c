// SPDX-License-Identifier: GPL-2.0-or-later
/* Sends the requests of a scan, and puts its failures into words. */
#include "lib/link/clock.h"
#include "lib/models/read.h"

/* @refusal: the first of this pass. */
struct pass {
	struct master *master;
	struct master_target target;
	struct module_memory *memory;
	struct modbus_round round;
	struct error refusal;
};

static int send_request(struct pass *pass, const struct modbus_request *request, bool retry,
			u8 data[MODBUS_PDU_MAX], struct error *err)
{
	struct master_target target = pass->target;
	struct modbus_span span = request->span;
	int ret;

	if (!retry)
		target.retries = 0;
	if (!request->pdu)
		return master_read(pass->master, &target, modbus_table_function(span.table),
				   span.start, span.count, data, err);

	ret = master_request(pass->master, &target, request->pdu, request->pdu_len, data, err);
	return ret < 0 ? error_prefix(err, ret, "setting up register %u", span.start) : 0;
}

/* Returns 0, or an error that is not the module's and that spoils the whole scan. */
static int send_round(struct pass *pass)
{
	struct modbus_request *request;
	unsigned int retries;

	while ((request = modbus_round_next(&pass->round, clock_us(), &retries))) {
		u8 data[MODBUS_PDU_MAX];
		struct error cause;
		int ret = send_request(pass, request, retries, data, &cause);

		if (!modbus_answered(ret))
			pass->memory->cause = cause;
		else if (ret && !*pass->refusal.text)
			pass->refusal = cause;
		if (!modbus_answered(ret) && !modbus_line_failed(ret))
			return ret;

		modbus_round_note(&pass->round, ret, retries + 1, clock_us());
		if (!ret)
			modbus_scan_take(pass->memory->scan, request, data, clock_us());
	}
	return 0;
}

static int run_pass(struct pass *pass)
{
	struct modbus_request *requests;
	unsigned int stage = 0, count;

	while ((count = modbus_scan_next(pass->memory->scan, stage++, clock_us(), &requests))) {
		int ret;

		modbus_round_load(&pass->round, requests, count, clock_us());
		ret = send_round(pass);
		if (ret)
			return ret;
	}
	modbus_round_end(&pass->round, clock_us());
	return 0;
}

static int explain(const struct module *module, const struct pass *pass, struct error *err)
{
	const struct modbus_request *failed = modbus_scan_failure(pass->memory->scan);
	const struct modbus_pairs *setups = &module->spec.setups;
	u16 found;
	int unmet = modbus_scan_unmet_setup(pass->memory->scan, &found);

	if (!failed && unmet >= 0)
		return error_set(
			err, -EREMOTEIO,
			"register %u of address %u holds %u, and does not take the %u of its [setup]",
			setups->pair[unmet][0], module->address, found, setups->pair[unmet][1]);
	if (!failed)
		return 0;
	if (failed->result == -ETIMEDOUT && !failed->pdu &&
	    modbus_scan_answered(pass->memory->scan))
		return error_set(
			err, failed->result,
			"no answer from address %u for register %u, though it answers other requests. Check that register and its table, or lower max-registers",
			module->address, failed->span.start);

	*err = failed->result == -EREMOTEIO ? pass->refusal : pass->memory->cause;
	return failed->result;
}

/* The scan is of @count channels from @first on. */
static int plan(const struct module *module, unsigned int first, unsigned int count,
		unsigned int flags, struct module_memory *memory)
{
	u8 places[MODBUS_CHANNELS_MAX];
	unsigned int chosen = 0;

	if (memory->scan)
		return 0;

	for (unsigned int i = first; i < first + count; i++) {
		if (!memory->left_out[i])
			places[chosen++] = i;
	}
	memory->scan = modbus_scan_create(&module->spec, &memory->setups, places, chosen, flags);
	return memory->scan ? 0 : error_set(&memory->cause, -ENOMEM, "out of memory");
}

static struct pass pass_of(const struct module *module, struct master *master,
			   struct module_memory *memory)
{
	return (struct pass){
		.master = master,
		.target = master_target_of(module),
		.memory = memory,
		.round = {
			.health = &memory->health,
			.retries = module->retries < 0 ? MODBUS_RETRIES_DEFAULT : module->retries,
			.timeout_ms = module->timeout_ms,
			.backoff_max_ms = MODBUS_BACKOFF_MAX_MS,
			/* How often a module that answers nothing is tried is the caller's choice. */
			.eager = true,
		},
	};
}

int module_read(const struct module *module, struct master *master, struct module_memory *memory,
		struct module_scan *scan, struct error *err)
{
	struct pass pass = pass_of(module, master, memory);
	char faults[MODBUS_FAULTS_SIZE] = "";
	int lost = plan(module, 0, module->spec.channel_count, 0, memory);

	lost = lost ?: run_pass(&pass);
	for (unsigned int i = 0, place = 0; i < module->spec.channel_count; i++) {
		struct modbus_reading taken = { .status = modbus_status_of(lost) };

		if (memory->left_out[i])
			taken.status = MODBUS_STATUS_UNAVAILABLE;
		else if (!lost)
			modbus_scan_reading(memory->scan, place++, &taken);
		scan->readings[i] = reading_of(&module->spec.channels[i], &taken);
	}
	if (!lost)
		modbus_scan_faults(memory->scan, faults);
	scan->time_us = lost ? 0 : modbus_scan_time(memory->scan);
	snprintf(scan->faults, sizeof(scan->faults), "%s", faults + (*faults == ' '));

	if (lost)
		*err = memory->cause;
	return lost ?: explain(module, &pass, err);
}

int module_read_channel(const struct module *module, const struct modbus_channel *channel,
			unsigned int flags, struct master *master, struct module_memory *memory,
			struct modbus_reading *taken, struct error *err)
{
	struct pass pass = pass_of(module, master, memory);
	int lost = plan(module, channel - module->spec.channels, 1, flags, memory);

	lost = lost ?: run_pass(&pass);
	if (lost) {
		*taken = (struct modbus_reading){ .status = modbus_status_of(lost) };
		*err = memory->cause;
		return lost;
	}

	modbus_scan_reading(memory->scan, 0, taken);
	return explain(module, &pass, err);
}

void module_forget(struct module_memory *memory)
{
	modbus_scan_free(memory->scan);
	memory->scan = NULL;
}
