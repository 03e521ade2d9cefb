// SPDX-License-Identifier: GPL-2.0-or-later
/* fieldctl attach: keeps a kernel bus alive on a tty, or on a pty that is bridged to TCP. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "fieldctl/cli/instrument.h"
#include "lib/link/access.h"
#include "lib/modbus/bridge.h"
#include "lib/modbus/discipline.h"
#include "lib/modbus/kernel-find.h"

#define RETRY_US (500 * US_PER_MS)
/* Time for USB to come up at boot. An adapter that is missing must not hold up the rest. */
#define READY_ANYWAY_US (10 * US_PER_S)
/* A server that accepts and hangs up at once is one fault, not a new one twice a second. */
#define STEADY_US (5 * US_PER_S)
#define BRIEF_REPORTED_MAX 3

struct attach {
	struct instrument instrument;
	struct link_config config;
	bool wait;
	int discipline;
	int64_t ready_by_us;
	struct error reported; /* the last trouble, which is not said again */
};

static void report(struct attach *attach, const struct error *trouble)
{
	if (!strcmp(attach->reported.text, trouble->text))
		return;

	attach->reported = *trouble;
	note("%s (still trying)", trouble->text);
	sd_notifyf(0, "STATUS=%s", trouble->text);
}

static void list_modules(const struct bus *bus, unsigned int number)
{
	struct kernel_device *devices;
	struct error err;
	int count = kernel_devices_list(&devices, &err);

	for (unsigned int i = 0; i < bus->module_count; i++) {
		const struct module *module = &bus->modules[i];
		unsigned int address = bus_kernel_address(bus, module);
		const char *iio = "";

		for (int j = 0; j < count; j++) {
			if (devices[j].bus == number && devices[j].address == address)
				iio = devices[j].iio;
		}
		if (*iio)
			printf("  %s %s\n", iio, module->label);
		else
			note("%s has no IIO device; dmesg may say why", module->label);
		if (!module->address)
			printf("    unit 0 has address %u on /dev/modbus%u, where 0 is the broadcast\n",
			       address, number);
	}
	free(devices);
}

static int make_bus(struct attach *attach, struct link *tty, struct error *err)
{
	const struct bus *bus = &attach->instrument.bus;
	int number = discipline_attach(link_fd(tty), attach->discipline, bus, err);

	if (number < 0)
		return number;

	/* It lasts as long as this process does, and so does a bus that is bridged. */
	if (master_port_kind(bus->port, err) != PORT_TTY)
		kernel_bus_announce(number, bus->port);
	printf("/dev/modbus%d on %s\n", number, bus->port);
	list_modules(bus, number);
	fflush(stdout);
	sd_notifyf(0, "READY=1\nSTATUS=/dev/modbus%d on %s", number, bus->port);
	attach->ready_by_us = CLOCK_NEVER;
	return 0;
}

/* Returns once the port is open, or with -EINTR. */
static int await_port(struct attach *attach, struct link **link, struct error *err)
{
	for (;;) {
		int ret = link_open(link, &attach->config, err);

		if (!ret || ret == -EINTR)
			return ret;

		report(attach, err);
		if (clock_us() > attach->ready_by_us) {
			sd_notify(0, "READY=1");
			attach->ready_by_us = CLOCK_NEVER;
		}
		ret = clock_sleep_until(clock_us() + RETRY_US);
		if (ret)
			return error_wait(err, ret);
	}
}

/* Returns 0 when the adapter has gone. */
static int hold_tty(struct attach *attach, struct link *tty, struct error *err)
{
	struct pollfd hangup = { .fd = link_fd(tty) };
	int ret = make_bus(attach, tty, err);

	if (ret)
		return link_alive(tty) ? ret : 0;

	attach->reported.text[0] = '\0';
	ret = clock_poll(&hangup, 1, CLOCK_NEVER);
	discipline_detach(link_fd(tty));
	return ret < 0 ? error_wait(err, ret) : 0;
}

static int serve_tty(struct attach *attach, struct link **tty, struct error *err)
{
	struct bus *bus = &attach->instrument.bus;

	for (;;) {
		int ret = *tty ? 0 : await_port(attach, tty, err);

		if (ret)
			return ret;

		port_prefer_stable(bus->port, sizeof(bus->port));
		ret = hold_tty(attach, *tty, err);
		/* While it is open, a returning adapter cannot have its old number. */
		link_close(*tty);
		*tty = NULL;
		if (ret)
			return ret;

		note("%s has gone; waiting for it to come back", bus->port);
		clock_sleep_until(clock_us() + RETRY_US);
	}
}

/* The bus stays while the connection is down, so its modules are merely silent. */
static int bridge_forever(struct attach *attach, int pty, struct link **link, struct error *err)
{
	const struct bus *bus = &attach->instrument.bus;
	unsigned int brief = 0;

	for (;;) {
		int ret = *link ? 0 : await_port(attach, link, err);
		int64_t since_us = clock_us();

		if (ret)
			return ret;
		if (attach->reported.text[0] && brief < BRIEF_REPORTED_MAX) {
			note("connected to %s", link_name(*link));
			attach->reported.text[0] = '\0';
		}
		sd_notifyf(0, "STATUS=connected to %s", link_name(*link));

		ret = bridge_serve(pty, *link, bus, err);
		link_close(*link);
		*link = NULL;
		if (ret == -EINTR || ret == -EPIPE)
			return ret;

		brief = clock_us() - since_us < STEADY_US ? brief + 1 : 0;
		if (!brief)
			attach->reported.text[0] = '\0';
		if (ret != -ESTALE)
			report(attach, err);
		clock_sleep_until(clock_us() + RETRY_US);
	}
}

static int serve_tcp(struct attach *attach, struct link **link, struct error *err)
{
	int pty = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	struct link_config config = { .line = attach->config.line };
	struct link *tty = NULL;
	int ret;

	if (pty >= 0 && !unlockpt(pty))
		config.port = ptsname(pty);
	if (config.port)
		ret = link_open(&tty, &config, err);
	else
		ret = error_set(err, -EIO, "cannot make a pseudo-terminal: %m");

	if (!ret)
		ret = make_bus(attach, tty, err);
	if (!ret) {
		ret = bridge_forever(attach, pty, link, err);
		discipline_detach(link_fd(tty));
	}
	link_close(tty);
	if (pty >= 0)
		close(pty);
	return ret;
}

static int check_bus(const struct bus *bus, int kind)
{
	if (bus->protocol != BUS_MODBUS)
		return usage_error("the kernel speaks only Modbus; fieldlogd records TC-ASCII");
	if (kind == PORT_KERNEL)
		return usage_error("%s is a kernel bus already", bus->port);
	if (bus_module_at(bus, 0) && !bus_stand_in(bus))
		return usage_error("unit 0 needs a free address from 1 to %d on the kernel's bus",
				   MODBUS_STANDARD_ADDRESS_MAX);
	if (bus->direction.mode != DIRECTION_NONE && bus->direction.mode != DIRECTION_KERNEL)
		return usage_error(
			"under a kernel bus only the UART's driver can turn the line round: use direction kernel, with rts-gpios for a GPIO");
	return EXIT_OK;
}

static int attach_bus(struct attach *attach)
{
	struct link *link = NULL;
	struct error err;
	int kind = master_port_kind(attach->instrument.bus.port, &err);
	int ret;

	if (kind < 0)
		return fail(kind, &err);
	if (check_bus(&attach->instrument.bus, kind))
		return EXIT_USAGE;

	warn_of_hidden_labels(&attach->instrument.bus);
	attach->discipline = discipline_prepare(&err);
	if (attach->discipline < 0)
		return fail(attach->discipline, &err);

	interrupt_catch();
	attach->config = instrument_config(&attach->instrument).link;
	attach->ready_by_us = clock_us() + READY_ANYWAY_US;
	ret = attach->wait ? 0 : link_open(&link, &attach->config, &err);
	if (!ret)
		ret = (kind == PORT_TTY ? serve_tty : serve_tcp)(attach, &link, &err);

	link_close(link);
	return ret == -EINTR ? EXIT_OK : fail(ret, &err);
}

static int attach_run(int argc, char **argv)
{
	struct attach attach = {};
	const struct verb_option options[] = { OPTION_FLAG("wait", &attach.wait), {} };
	int status = instrument_parse(&attach.instrument, &argc, argv, options, NEED_BUS);

	if (!status)
		status = options_no_operands(argc, argv) ?: attach_bus(&attach);
	instrument_close(&attach.instrument);
	return status;
}

static const struct verb attach = {
	.name = "attach",
	.summary = "make IIO devices of a bus file's modules, with no device tree",
	.help = "Usage: fieldctl attach [OPTION]... BUSFILE\n"
		"Give the port to the kernel, and make an IIO device of each module of the bus file.\n"
		"They last until this is stopped. An adapter that is unplugged, or a connection that\n"
		"is lost, is taken up again when it returns. It needs root.\n\n"
		"Options:\n"
		"  --wait               keep trying if the port is not there at the start\n"
		"\n" LINE_HELP "\n"
		"Example:\n"
		"  sudo fieldctl attach bus.ini\n",
	.run = attach_run,
};
FIELDCTL_VERB(attach);
