/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One Modbus master over any port: RTU on a tty or over TCP, Modbus TCP, or the
 * kernel's bus through /dev/modbusN. A request fails with a message that says
 * what to try, and:
 *
 *   -EREMOTEIO  the module sent an exception; master_exception() has its code
 *   -ETIMEDOUT  silence, or a gateway that reports silence
 *   -EBADMSG, -EILSEQ, -EPROTO, -ECOMM  as in modbus-rtu.h
 *   -EINTR      Ctrl-C. The request may have been carried out.
 *   -ENOLINK    the adapter, connection or bus is gone. Each later request
 *               tries to open it again.
 */
#ifndef FIELDIIO_MASTER_H
#define FIELDIIO_MASTER_H

#include "lib/link/link.h"
#include "lib/models/model.h"
#include "modbus-rtu.h"

/**
 * struct master_config - how to open a master
 * @link: its port may also be /dev/modbusN, which has its own line settings
 * @tcp_crc: end Modbus TCP requests with a CRC, as the FST500-602's manual does
 * @tcp_broadcast: Modbus TCP's unit 0 may be a gateway's broadcast, so a write to it that meets
 *	silence does not fail, but counts as unconfirmed
 */
struct master_config {
	struct link_config link;
	bool tcp_crc;
	bool tcp_broadcast;
};

/* Either is the kernel bus's own setting on /dev/modbusN, and else the codec's default. */
#define MASTER_TIMEOUT_DEFAULT 0
#define MASTER_RETRIES_DEFAULT (-1)

/**
 * struct master_target - whom to ask, and how patiently
 * @address: 0 broadcasts a write, except where master_addressing() is PORT_TCP. There it is a
 *	unit like any other, but a write to it is not sent again.
 * @timeout_ms: from the end of the request to the start of the reply
 * @retries: further tries after a missing or bad reply
 * @gap_us: quiet before a request, if more than the standard's
 * @exception_name: names a model's own codes, or returns NULL; may be NULL
 */
struct master_target {
	u8 address;
	unsigned int timeout_ms;
	int retries;
	unsigned int gap_us;
	const char *(*exception_name)(u8 code);
};

/* Since the master was opened. On /dev/modbusN the kernel keeps these instead. */
struct master_counters {
	unsigned long requests;
	unsigned long retries;
	unsigned long timeouts;
	unsigned long bad_replies;
	unsigned long exceptions;
	unsigned long echoes;
	unsigned long dropped_bytes;
	unsigned long unconfirmed;
};

struct master;
struct bus;

/* It points into @bus. */
struct master_config master_config_of(const struct bus *bus);
struct master_target master_target_of(const struct module *module);
/* Whether one register or coil of it is written with function 06 or 05. */
bool master_writes_single(const struct module *module);
/* An enum port_kind, following links in the file system; or -EINVAL. */
int master_port_kind(const char *port, struct error *err);
/* The same, but PORT_TCP for a kernel bus that leads to a unit 0: whose rules addresses follow. */
int master_addressing(const char *port, struct error *err);
/* True of address 0 until it has answered: a gateway may pass a write there to all its modules. */
bool master_may_broadcast(const struct master *master, unsigned int address);
int master_open(struct master **out, const struct master_config *config, struct error *err);
/* Opens a port that was lost again, as the next request would. 0, -ENOLINK or -EINTR. */
int master_revive(struct master *master, struct error *err);
/* Takes NULL. */
void master_close(struct master *master);

/* Returns the length of the reply's PDU; 0 for a broadcast. An exception is left in @reply too. */
int master_request(struct master *master, const struct master_target *target, const u8 *pdu,
		   size_t len, u8 reply[MODBUS_PDU_MAX], struct error *err);
/* Functions 01 to 04. @data is as on the wire: two bytes a register, or eight bits a byte. */
int master_read(struct master *master, const struct master_target *target, u8 function, u16 start,
		u16 count, u8 *data, struct error *err);
/* Functions 05 and 06 (@count is 1), 0F and 10 hex, with @data as above. */
int master_write(struct master *master, const struct master_target *target, u8 function, u16 start,
		 u16 count, const u8 *data, struct error *err);

/* The last request's exception code, or 0. */
u8 master_exception(const struct master *master);
const struct master_counters *master_counters(const struct master *master);

enum port_kind master_kind(const struct master *master);
/* The settings in force: on /dev/modbusN, the kernel's. */
const struct line_settings *master_line(const struct master *master);
/* -EOPNOTSUPP unless the master is on a tty. */
int master_set_line(struct master *master, const struct line_settings *line, struct error *err);
/* The master's link, to speak another protocol on it for a while; NULL on /dev/modbusN. */
struct link *master_link(struct master *master);

#endif
