/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How users name a port, its line settings and its RS-485 direction control. No I/O. */
#ifndef FIELDIIO_PORT_H
#define FIELDIIO_PORT_H

#include <stdbool.h>

#include "lib/error.h"

/* In the order of the uapi's MODBUS_PARITY_* and of the instruments' own codes. */
enum line_parity {
	LINE_PARITY_NONE,
	LINE_PARITY_ODD,
	LINE_PARITY_EVEN,
	LINE_PARITIES,
};

/* "none", "odd", "even", NULL */
extern const char *const line_parity_names[LINE_PARITIES + 1];

/* A character always has 8 data bits. */
struct line_settings {
	unsigned int baud;
	enum line_parity parity;
	unsigned int stop_bits;
};

#define LINE_TEXT_SIZE 32

unsigned int line_char_bits(const struct line_settings *line);
/* Such as "19200 baud 8N1". Returns @text. */
const char *line_text(const struct line_settings *line, char text[LINE_TEXT_SIZE]);

enum direction_mode {
	DIRECTION_NONE, /* the adapter turns the line round itself */
	DIRECTION_KERNEL, /* the UART driver's RS-485 mode */
	DIRECTION_RTS, /* RTS is asserted while sending */
	DIRECTION_RTS_LOW, /* RTS is asserted except while sending */
	DIRECTION_GPIO, /* a GPIO line is high while sending */
};

struct direction {
	enum direction_mode mode;
	char chip[64];
	unsigned int line;
};

/* none, kernel, rts, rts-low or gpio:CHIP:LINE; else -EINVAL. */
int direction_parse(struct direction *direction, const char *text, struct error *err);

enum port_kind {
	PORT_TTY,
	PORT_KERNEL, /* /dev/modbusN */
	PORT_TCP, /* tcp://HOST[:PORT] */
	PORT_RTU_TCP, /* rtu-tcp://HOST:PORT */
};

struct port_address {
	enum port_kind kind;
	char host[256];
	char service[8];
};

/* By the text alone, so a link to /dev/modbusN is a PORT_TTY. -EINVAL for a bad address. */
int port_parse(struct port_address *address, const char *text, struct error *err);
/* HOST[:PORT] or [IPV6][:PORT]. Without a @default_service the port is required. */
int port_parse_host(struct port_address *address, const char *text, const char *default_service,
		    struct error *err);

#endif
