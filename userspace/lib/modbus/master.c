// SPDX-License-Identifier: GPL-2.0-or-later
/* Picks the transport, opens a lost port again, and puts failures into words. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/busfile/busfile.h"
#include "lib/modbus/kernel-bus.h"
#include "lib/modbus/transport.h"

struct master_config master_config_of(const struct bus *bus)
{
	return (struct master_config){
		.link.port = bus->port,
		.link.line = bus->line,
		.link.direction = bus->direction,
		.link.connect_delay_ms = bus->connect_delay_ms,
		.tcp_crc = bus->tcp_crc,
	};
}

int master_port_kind(const char *port, struct error *err)
{
	struct port_address address;
	char real[PATH_MAX];
	int ret = port_parse(&address, port, err);

	/* udev may have given /dev/modbusN another name. */
	if (!ret && address.kind == PORT_TTY && realpath(port, real))
		ret = port_parse(&address, real, err);
	return ret ?: (int)address.kind;
}

int master_addressing(const char *port, struct error *err)
{
	int kind = master_port_kind(port, err);

	return kind == PORT_KERNEL && kernel_bus_stand_in(port) ? PORT_TCP : kind;
}

int master_open(struct master **out, const struct master_config *config, struct error *err)
{
	int ret = master_port_kind(config->link.port, err);
	struct master *master;

	if (ret < 0)
		return ret;
	if (ret != PORT_KERNEL && !config->link.line.baud)
		return error_set(err, -EINVAL, "no baud rate is set for %s", config->link.port);

	master = calloc(1, sizeof(*master));
	if (!master)
		return error_set(err, -ENOMEM, "out of memory");

	snprintf(master->name, sizeof(master->name), "%s", config->link.port);
	master->kind = ret;
	master->tcp.crc = config->tcp_crc;
	master->tcp.broadcast = config->tcp_broadcast;
	master->kernel.fd = -1;
	master->kernel.trace = config->link.trace;
	ret = master->kind == PORT_KERNEL ? chardev_open(master, err) :
					    link_open(&master->link, &config->link, err);
	if (ret)
		free(master);
	else
		*out = master;
	return ret;
}

void master_close(struct master *master)
{
	if (!master)
		return;

	rtu_settle(master);
	link_close(master->link);
	if (master->kernel.fd >= 0)
		close(master->kernel.fd);
	free(master);
}

/* For a link that starts anew. */
static void master_forget(struct master *master)
{
	master->ledger.echo = MODBUS_ECHO_UNKNOWN;
	master->ledger.echo_proven = false;
	memset(&master->tcp.parser, 0, sizeof(master->tcp.parser));
}

int master_revive(struct master *master, struct error *err)
{
	int ret;

	if (master->link ? link_alive(master->link) : master->kernel.fd >= 0)
		return 0;

	master_forget(master);
	ret = master->link ? link_reopen(master->link, err) : chardev_open(master, err);
	return ret && ret != -EINTR ? -ENOLINK : ret;
}

static const char *advice_on_silence(const struct master *master)
{
	static const char *const advice[] = {
		[PORT_TTY] =
			"Check the address, the baud rate and parity, and the power; try A and B swapped. 'fieldctl scan' looks for modules",
		[PORT_KERNEL] =
			"Check the address, the baud rate and parity, and the power; try A and B swapped. 'fieldctl status' shows the bus's counters",
		[PORT_TCP] =
			"Check the address; try a longer --timeout, --tcp-crc for an FST500-602, or rtu-tcp:// if the gateway passes bytes unchanged",
		[PORT_RTU_TCP] =
			"Check the address and the gateway's baud rate and parity; try A and B swapped, or tcp:// if the gateway speaks Modbus TCP",
	};

	return advice[master->kind];
}

static int explain_line(const struct master *master, u8 address, int ret, struct error *err)
{
	const char *problem = "no answer from";
	const char *advice = advice_on_silence(master);
	char line[LINE_TEXT_SIZE];
	bool remote = master->kind == PORT_TCP || master->kind == PORT_RTU_TCP;

	if (ret == -EBADMSG) {
		problem = "a damaged reply from";
		advice =
			master->kind == PORT_TCP ?
				"This is not Modbus TCP: check the port number, or try rtu-tcp://" :
				"Check the baud rate and parity, termination and bias, and that no two modules share the address; try A and B swapped";
	} else if (ret == -EILSEQ) {
		problem = "a bad CRC from";
		advice = "Its two bytes look swapped: set the module to send the low byte first";
	} else if (ret == -EPROTO) {
		problem = "a reply that does not fit the request from";
		advice = "Check the model; try a longer --timeout, in case it answers an older one";
	} else if (ret == -ECOMM) {
		problem = "the line is never quiet, so nothing could be sent to";
		advice =
			"Look for a second master, an instrument that sends unasked, missing bias, or A and B swapped";
	}
	return error_set(err, ret, "%s address %u on %s%s%s. %s", problem, address, master->name,
			 remote ? "" : " at ", remote ? "" : line_text(master_line(master), line),
			 advice);
}

static int explain_exception(const struct master *master, const struct master_call *call)
{
	static const char *const names[] = {
		[MODBUS_ILLEGAL_FUNCTION] = "it does not have this function",
		[MODBUS_ILLEGAL_ADDRESS] = "no such register, or too many at once",
		[MODBUS_ILLEGAL_VALUE] = "a value or count that it does not take",
		[MODBUS_DEVICE_FAILURE] = "it could not do it",
		[MODBUS_DEVICE_BUSY] = "it stays busy",
	};
	const struct master_target *target = &call->target;
	u8 code = master->exception;
	const char *name = target->exception_name ? target->exception_name(code) : NULL;
	char where[32] = "";

	if (code == MODBUS_GATEWAY_NO_REPLY)
		return error_set(
			call->err, -ETIMEDOUT,
			"no answer from address %u, says the gateway %s. Check the address and the gateway's baud rate and parity; try A and B swapped",
			target->address, master->name);
	if (code == MODBUS_GATEWAY_NO_PATH)
		return error_set(call->err, -ETIMEDOUT,
				 "the gateway %s has no path to address %u. Check its routing",
				 master->name, target->address);

	if (!name && code < ARRAY_SIZE(names))
		name = names[code];
	if (call->pdu[0] != MODBUS_REPORT_ID)
		snprintf(where, sizeof(where), " at register %u", modbus_get16(call->pdu + 1));
	if (!name && code == MODBUS_ACKNOWLEDGE)
		return error_set(
			call->err, -EREMOTEIO,
			"address %u answered function 0x%02x%s with exception %u: accepted, still working. Read the result later",
			target->address, call->pdu[0], where, code);
	return error_set(call->err, -EREMOTEIO,
			 "address %u refused function 0x%02x%s with exception %u: %s",
			 target->address, call->pdu[0], where, code, name ?: "its manual says why");
}

static int check_call(const struct master *master, const struct master_call *call)
{
	bool broadcast = !call->target.address && master->kind != PORT_TCP &&
			 !master->kernel.stand_in;
	int ret = modbus_pdu_check(call->pdu, call->len);

	if (ret == -EOPNOTSUPP)
		return error_set(call->err, -EINVAL, "function 0x%02x is not supported",
				 call->pdu[0]);
	if (ret)
		return error_set(call->err, -EINVAL,
				 "the request's length, count or range is not valid in Modbus");
	if (broadcast && !modbus_function_writes(call->pdu[0]))
		return error_set(
			call->err, -EINVAL,
			"address 0 is a broadcast, which nobody answers: it can only write");
	return 0;
}

struct master_target master_target_of(const struct module *module)
{
	return (struct master_target){
		.address = module->address,
		.timeout_ms = module->timeout_ms,
		.retries = module->retries,
		.gap_us = module->gap_us,
		.exception_name = module->spec.model->exception_name,
	};
}

/* Every known model has function 10 hex, and only one has 06. */
bool master_writes_single(const struct module *module)
{
	return module->spec.model->features & MODBUS_FREE_LAYOUT && !module->spec.write_multiple;
}

bool master_may_broadcast(const struct master *master, unsigned int address)
{
	return !address && !master->unit_0_answered;
}

int master_request(struct master *master, const struct master_target *target, const u8 *pdu,
		   size_t len, u8 reply[MODBUS_PDU_MAX], struct error *err)
{
	static int (*const transports[])(struct master *, const struct master_call *) = {
		[PORT_TTY] = rtu_request,
		[PORT_KERNEL] = chardev_request,
		[PORT_TCP] = mbtcp_request,
		[PORT_RTU_TCP] = rtu_request,
	};
	struct master_call call = { *target, pdu, len, reply, err };
	bool once;
	int ret;

	master->exception = 0;
	ret = check_call(master, &call) ?: master_revive(master, err);
	if (ret)
		return ret;

	if (master->kind != PORT_KERNEL && target->timeout_ms == MASTER_TIMEOUT_DEFAULT)
		call.target.timeout_ms = MODBUS_TIMEOUT_DEFAULT_MS;
	if (master->kind != PORT_KERNEL && target->retries < 0)
		call.target.retries = MODBUS_RETRIES_DEFAULT;

	/* A gateway that broadcasts what is written to unit 0 carries it out in silence. */
	once = !target->address && modbus_function_writes(pdu[0]);
	if (once)
		call.target.retries = 0;

	ret = transports[master->kind](master, &call);
	if (ret < 0 && master->link &&
	    link_withdraw(master->link, modbus_function_writes(pdu[0]))) {
		master_forget(master);
	} else if (ret == -ETIMEDOUT && once && master->kind == PORT_TCP && master->tcp.broadcast) {
		master->counters.unconfirmed++;
		return 0;
	}
	if (ret == -ETIMEDOUT && once)
		return error_set(
			err, ret,
			"no answer from address 0 on %s. The write was not sent again: a gateway may have broadcast it to all its modules",
			master->name);
	if (modbus_line_failed(ret))
		return explain_line(master, target->address, ret, err);
	if (ret > 0 && reply[0] & MODBUS_EXCEPTION_FLAG) {
		master->exception = reply[1];
		ret = explain_exception(master, &call);
	}
	master->unit_0_answered |= !target->address && (ret > 0 || ret == -EREMOTEIO);
	return ret;
}

int master_read(struct master *master, const struct master_target *target, u8 function, u16 start,
		u16 count, u8 *data, struct error *err)
{
	u8 reply[MODBUS_PDU_MAX];
	u8 pdu[MODBUS_PDU_MAX];
	int ret;

	if (function < MODBUS_READ_COILS || function > MODBUS_READ_INPUT)
		return error_set(err, -EINVAL, "function 0x%02x does not read", function);

	ret = master_request(master, target, pdu, modbus_pdu_simple(pdu, function, start, count),
			     reply, err);
	if (ret < 0)
		return ret;

	/* The reply's length was checked against the request. */
	memcpy(data, reply + 2, modbus_pdu_reply_max(pdu) - 2);
	return 0;
}

int master_write(struct master *master, const struct master_target *target, u8 function, u16 start,
		 u16 count, const u8 *data, struct error *err)
{
	u8 reply[MODBUS_PDU_MAX];
	u8 pdu[MODBUS_PDU_MAX];
	size_t len;
	int ret;

	if (function == MODBUS_WRITE_COIL && count == 1)
		len = modbus_pdu_simple(pdu, function, start, data[0] & 1 ? MODBUS_COIL_ON : 0);
	else if (function == MODBUS_WRITE_REGISTER && count == 1)
		len = modbus_pdu_simple(pdu, function, start, modbus_get16(data));
	else if ((function == MODBUS_WRITE_COILS && count <= MODBUS_WRITE_BITS_MAX) ||
		 (function == MODBUS_WRITE_REGISTERS && count <= MODBUS_WRITE_REGS_MAX))
		len = modbus_pdu_write(pdu, function, start, count, data);
	else
		return error_set(err, -EINVAL, "function 0x%02x cannot write %u values", function,
				 count);

	ret = master_request(master, target, pdu, len, reply, err);
	return ret < 0 ? ret : 0;
}

u8 master_exception(const struct master *master)
{
	return master->exception;
}

const struct master_counters *master_counters(const struct master *master)
{
	return &master->counters;
}

enum port_kind master_kind(const struct master *master)
{
	return master->kind;
}

const struct line_settings *master_line(const struct master *master)
{
	return master->link ? link_line(master->link) : &master->kernel.line;
}

int master_set_line(struct master *master, const struct line_settings *line, struct error *err)
{
	if (!master->link)
		return error_set(err, -EOPNOTSUPP,
				 "the line settings of %s are fixed by the bus's description",
				 master->name);
	return link_set_line(master->link, line, err);
}

struct link *master_link(struct master *master)
{
	return master->link;
}
