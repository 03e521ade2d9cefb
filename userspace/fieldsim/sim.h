/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The whole simulator: one line, its modules, and the masters that are connected to it. */
#ifndef FIELDSIM_SIM_H
#define FIELDSIM_SIM_H

#include <jansson.h>

#include "fieldsim/line/protocol.h"
#include "lib/busfile/busfile.h"
#include "lib/link/tcp-listen.h"

#define SIM_MASTERS_MAX 16
#define SIM_INPUT_MAX 1024
#define SIM_BURSTS_MAX 64
#define SIM_LOG_MAX 65536

enum sim_port_kind {
	SIM_PORT_PTY,
	SIM_PORT_SOCKET,
	SIM_PORT_TCP,
	SIM_PORT_RTU_TCP,
};

enum sim_tcp_crc {
	SIM_TCP_CRC_NO,
	SIM_TCP_CRC_YES,
	SIM_TCP_CRC_REQUIRED,
};

/* docs/fieldsim.md describes them. */
enum sim_outcome {
	SIM_UNHEARD,
	SIM_SHORT_GAP,
	SIM_OVERRUN,
	SIM_IGNORED,
	SIM_BROADCAST,
	SIM_EXCEPTION,
	SIM_REPLY,
	SIM_OUTCOMES
};

/**
 * struct sim_master - a connection
 * @fd: -1 while the place is free
 * @input: what has come and is not yet a request
 * @arrived_ns: when each of those bytes came
 * @len: their number
 * @stalled: it has been set up for the stall fault
 */
struct sim_master {
	int fd;
	u8 input[SIM_INPUT_MAX];
	u64 arrived_ns[SIM_INPUT_MAX];
	size_t len;
	bool stalled;
};

/**
 * struct sim_burst - bytes that follow each other on the wire
 * @to: or NULL for every master
 * @from: or NULL for the line itself
 * @start_ns: when the first of them begins
 * @char_ns: how long each takes
 * @chunk: how many are delivered at a time
 * @echo: they are the master's own
 * @noise: they are random, and @bytes is not used
 * @len: their number; 0 while the place is free
 * @sent: how many have been delivered
 * @bytes: see above
 */
struct sim_burst {
	struct sim_master *to;
	struct sim_module *from;
	u64 start_ns;
	u64 char_ns;
	size_t chunk;
	bool echo;
	bool noise;
	size_t len;
	size_t sent;
	u8 bytes[SIM_FRAME_MAX];
};

/**
 * struct sim_request - a request on its way to the modules and the log
 * @master: who sent it
 * @exchange: its frames and faults
 * @address: as the log shows it
 * @pdu: for Modbus; else NULL
 * @pdu_len: its length
 * @start_ns: when it began
 * @quiet_ns: how long the line was quiet before
 * @outcome: the best that any module gave it
 */
struct sim_request {
	struct sim_master *master;
	struct sim_exchange exchange;
	unsigned int address;
	const u8 *pdu;
	size_t pdu_len;
	u64 start_ns;
	s64 quiet_ns;
	enum sim_outcome outcome;
};

struct sim_line_counters {
	struct sim_counters all;
	u64 short_gaps;
	u64 overruns;
	u64 junk_bytes;
	u64 tcp_crcs;
	u64 connections;
	s64 min_gap_ns;
};

struct sim_port {
	enum sim_port_kind kind;
	const char *where;
	char name[TCP_NAME_SIZE];
	bool plugged;
	int listener;
	int pty_slave;
	struct sim_master masters[SIM_MASTERS_MAX];
};

struct sim_log {
	struct sim_log_entry *entries[SIM_LOG_MAX];
	size_t first;
	size_t count;
};

/**
 * struct sim - the simulator
 * @bus: the bus file
 * @modules: one for each of the bus file's
 * @port: where masters connect
 * @pacing: a line setting, like the next two
 * @chunk: see above
 * @tcp_crc: an enum sim_tcp_crc
 * @faults: injected on the line
 * @stalled: the listener has been set up for the stall fault
 * @random: the state of the seeded sequence
 * @serial: the last request's number
 * @master_end_ns: when the last request left the wire
 * @module_end_ns: when a module's bytes were last delivered
 * @noise_end_ns: the line babbles until then
 * @bursts: bytes that have yet to be delivered
 * @counters: for the stats command
 * @log: for the log command
 */
struct sim {
	struct bus bus;
	struct sim_module *modules;
	struct sim_port port;
	unsigned int pacing;
	unsigned int chunk;
	unsigned int tcp_crc;
	struct sim_faults faults;
	bool stalled;
	u64 random;
	u64 serial;
	u64 master_end_ns;
	u64 module_end_ns;
	u64 noise_end_ns;
	struct sim_burst bursts[SIM_BURSTS_MAX];
	struct sim_line_counters counters;
	struct sim_log log;
};

static inline struct sim_module *sim_modules_end(const struct sim *sim)
{
	return sim->modules + sim->bus.module_count;
}

/* port/port.c */

int sim_port_open(struct sim *sim, struct error *err);
void sim_port_close(struct sim *sim);
void sim_port_accept(struct sim *sim);
/* Appends to the master's input. False if there was nothing, or it has gone. */
bool sim_port_read(struct sim *sim, struct sim_master *master);
/* Takes the first @len bytes out of the master's input. */
void sim_port_consume(struct sim_master *master, size_t len);
/* False if the port has no line settings. */
bool sim_port_line(const struct sim *sim, struct line_settings *line);

/* port/stall.c */

/* Whether the link is stalled: no master is then read. Call it before each wait. */
bool sim_stall(struct sim *sim);

/* line/wire.c */

/* Queues @len bytes, or noise if @bytes is NULL, and moves @burst->start_ns to their end. */
void sim_wire_send(struct sim *sim, struct sim_burst *burst, const u8 *bytes, size_t len);
/* Queues a reply, as the faults that strike it leave it. */
void sim_wire_reply(struct sim *sim, struct sim_burst *burst, const struct sim_exchange *exchange);
/* Delivers what is due, and returns when more will be. */
u64 sim_wire_deliver(struct sim *sim);
/* Forgets what was queued for a master, or by a module; the other is NULL. */
void sim_wire_cancel(struct sim *sim, const struct sim_master *to, const struct sim_module *from);

/* line/request.c */

/* Draws the faults for a request that reaches @module. False if the module ignores it. */
bool sim_request_heard(struct sim *sim, struct sim_request *request, struct sim_module *module);
/* Counts the module's answer, and queues it for @burst->start_ns plus its time to think. */
void sim_request_answered(struct sim *sim, struct sim_request *request, struct sim_burst *burst);

/* line/line.c: the serial line. modbus/gateway.c: Modbus TCP. */

void sim_line_receive(struct sim *sim, struct sim_master *master);
/* Queues what is sent without a request, and returns when to call again. */
u64 sim_line_unasked(struct sim *sim);
void sim_gateway_receive(struct sim *sim, struct sim_master *master);

/* line/log.c */

void sim_log_add(struct sim *sim, const struct sim_request *request);
/* Empties the log; into a JSON array unless @array is NULL. */
void sim_log_drain(struct sim *sim, json_t *array);

#endif
