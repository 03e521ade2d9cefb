// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>
#include <sys/param.h>

#include "lib/poll/poller.h"
#include "lib/tcascii/client.h"

/* With @probe it is tried only once. Modbus sees to that itself, by what @memory knows. */
static int read_module(const struct bus *bus, struct master *master, const struct module *module,
		       struct module_memory *memory, bool probe, struct module_scan *scan,
		       struct error *err)
{
	struct tcascii_client client;

	if (bus->protocol == BUS_MODBUS)
		return module_read(module, master, memory, scan, err);

	client = tcascii_client(master_link(master), bus, module);
	if (probe)
		client.retries = 0;
	return tcascii_read_module(&client, module, scan, err);
}

int poll_once(const struct bus *bus, struct master *master, const struct module *module,
	      struct module_scan *scan, struct error *err)
{
	struct module_memory memory = {};
	int ret = read_module(bus, master, module, &memory, false, scan, err);

	module_forget(&memory);
	return ret;
}

bool poll_answered(const struct module *module, const struct module_scan *scan)
{
	for (unsigned int i = 0; i < module->spec.channel_count; i++) {
		enum modbus_status status = scan->readings[i].status;

		/* What is unavailable may not have been asked for. */
		if (modbus_status_answered(status) && status != MODBUS_STATUS_UNAVAILABLE)
			return true;
	}
	return false;
}

bool poll_can_go_on(int code)
{
	return code == -ETIMEDOUT || modbus_status_of(code) != MODBUS_STATUS_NO_REPLY;
}

static bool backed_off(const struct polled *polled)
{
	return polled->silences >= MODBUS_FAILURES_MAX;
}

static bool any_answers(const struct poller *poller)
{
	for (unsigned int i = 0; i < poller->count; i++) {
		if (poller->polled[i].answered)
			return true;
	}
	return false;
}

/* The one that has been due longest goes first, so that each gets its turn. */
static bool may_probe(const struct poller *poller, const struct polled *polled)
{
	int64_t now_us = clock_us();

	if (now_us >= polled->retry_us && now_us < poller->spare_until_us)
		return true;
	if (now_us < MAX(polled->retry_us, poller->probe_us))
		return false;

	for (const struct polled *other = poller->polled; other < poller->polled + poller->count;
	     other++) {
		if (backed_off(other) && other->retry_us < polled->retry_us)
			return false;
	}
	return true;
}

void poller_charge_probe(struct poller *poller, int64_t began_us)
{
	int64_t now_us = clock_us();

	poller->probe_us = now_us + (now_us - began_us);
}

static void note_silence(struct poller *poller, unsigned int index, int64_t began_us)
{
	struct polled *polled = &poller->polled[index];
	int retries = poller->modules[index].retries;
	int64_t now_us = clock_us();

	if (!backed_off(polled))
		polled->silences += 1 + (retries < 0 ? MODBUS_RETRIES_DEFAULT : retries);
	polled->retry_us = now_us;
	if (!backed_off(polled) || !any_answers(poller))
		return;

	polled->wait_us = MIN(2 * polled->wait_us ?: MODBUS_BACKOFF_MIN_MS * US_PER_MS,
			      MODBUS_BACKOFF_MAX_MS * US_PER_MS);
	polled->retry_us += polled->wait_us;
	poller_charge_probe(poller, began_us);
}

int poller_read(struct poller *poller, unsigned int index, struct module_scan *scan)
{
	const struct module *module = &poller->modules[index];
	struct polled *polled = &poller->polled[index];
	int64_t began_us = clock_us();

	polled->skipped = backed_off(polled) && any_answers(poller) && !may_probe(poller, polled);
	if (polled->skipped) {
		scan->faults[0] = '\0';
		scan->time_us = 0;
		for (unsigned int i = 0; i < module->spec.channel_count; i++)
			scan->readings[i] =
				(struct reading){ .status = modbus_status_of(polled->result) };
		return polled->result;
	}

	polled->result = read_module(poller->bus, poller->master, module, &polled->memory,
				     backed_off(polled), scan, &polled->cause);
	polled->answered = modbus_answered(polled->result) || poll_answered(module, scan);
	if (polled->answered) {
		polled->silences = 0;
		polled->wait_us = 0;
	} else {
		note_silence(poller, index, began_us);
	}
	return polled->result;
}

int poller_open(struct poller *poller, struct error *err)
{
	poller->probe_us = 0;
	poller->polled = calloc(poller->count, sizeof(*poller->polled));
	return poller->polled ? 0 : error_set(err, -ENOMEM, "out of memory");
}

void poller_choose(struct poller *poller, unsigned int index, const bool *wanted)
{
	for (unsigned int i = 0; i < poller->modules[index].spec.channel_count; i++)
		poller->polled[index].memory.left_out[i] = !wanted[i];
}

void poller_close(struct poller *poller)
{
	for (unsigned int i = 0; poller->polled && i < poller->count; i++)
		module_forget(&poller->polled[i].memory);
	free(poller->polled);
	poller->polled = NULL;
}
