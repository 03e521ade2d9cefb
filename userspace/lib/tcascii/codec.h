/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * TC-ASCII, the text protocol of force and weighing indicators: see docs/tc-ascii.md.
 * The codec does no I/O, allocates nothing and reads no clock.
 *
 *	#0102NF<CR>	delimiter, address, content, checksum
 *	=+123.5A@C<CR>	delimiter, content, checksum
 */
#ifndef FIELDIIO_TCASCII_CODEC_H
#define FIELDIIO_TCASCII_CODEC_H

#include "modbus-types.h"

#define TCASCII_END '\r'
#define TCASCII_COMMAND_MAX 20
#define TCASCII_LINE_MAX 255
#define TCASCII_VALUES_MAX 16
#define TCASCII_DECIMAL_ADDRESS_MAX 99
#define TCASCII_DIGITS 6
#define TCASCII_DATA_MAX 999999
#define TCASCII_OUTPUTS 8

/* Values of BB in #AABB. */
#define TCASCII_ALL_CHANNELS 98
#define TCASCII_VERSION 99

/* Commands (command.c) */

/* @hex_address: the address is written 00 to FF, not 00 to 99. */
struct tcascii_station {
	u8 address;
	bool hex_address;
	bool checksum;
};

enum tcascii_op {
	TCASCII_READ_GROSS, /* #AA */
	TCASCII_READ_VALUE, /* #AABB */
	TCASCII_READ_ANALOG, /* #AA0001 */
	TCASCII_READ_INPUTS, /* #AA0002 */
	TCASCII_READ_OUTPUTS, /* #AA0003 */
	TCASCII_READ_SYMBOL, /* 'AABB or 'AA@@BBBB */
	TCASCII_READ_PARAM, /* $AABB or $AA@@BBBB */
	TCASCII_WRITE_PARAM, /* %AABB(data) or %AA@@BBBB(data) */
	TCASCII_WRITE_ANALOG, /* &AA(data) */
	TCASCII_WRITE_OUTPUTS, /* &AABBDD; number 0 is all of them */
	TCASCII_OPS
};

/* @number is BB or BBBB. @data is six digits without their point, or the bits of DD. */
struct tcascii_command {
	enum tcascii_op op;
	u16 number;
	s32 data;
};

/* The two characters of the address; false if it has none in this notation. */
bool tcascii_put_address(char text[2], const struct tcascii_station *station);
/* A byte as 0x40 + each nibble: how checksums and digital signals travel. */
void tcascii_put_nibbles(char text[2], u8 byte);
/* The byte, or -EBADMSG. */
int tcascii_get_nibbles(const char text[2]);
u8 tcascii_sum(const char *text, size_t len);
/* The delimiter that starts the answer to @op. */
char tcascii_reply_delimiter(enum tcascii_op op);
/* Returns the frame's length with its CR, or -ERANGE if something does not fit its field. */
int tcascii_encode(char frame[TCASCII_COMMAND_MAX], const struct tcascii_station *station,
		   const struct tcascii_command *command);

/* Values (value.c) */

enum tcascii_kind {
	TCASCII_NUMBER,
	TCASCII_OVERLOAD, /* oL */
	TCASCII_UNDERLOAD, /* -oL */
};

#define TCASCII_ALARMS 4
#define TCASCII_NO_ALARMS (-1)

/**
 * struct tcascii_value - one value
 * @kind: @digits and @decimals hold only for a number
 * @digits: the number without its point
 * @decimals: how many of them follow the point
 * @alarms: bit N is the value's comparison output N + 1; or TCASCII_NO_ALARMS if not sent
 * @channel: from 1: the value's place in the row, or the nn of #nn&
 */
struct tcascii_value {
	enum tcascii_kind kind;
	s32 digits;
	unsigned int decimals;
	int alarms;
	unsigned int channel;
};

/*
 * Parses what follows a reply's delimiter. Returns how many values it holds, or
 * -EBADMSG if any part of it is neither a number nor an overload.
 */
int tcascii_parse_values(struct tcascii_value values[TCASCII_VALUES_MAX], const char *text,
			 size_t len);
/* The same for a whole line sent unasked. -ENOMSG if it does not even start like values. */
int tcascii_parse_unasked(struct tcascii_value values[TCASCII_VALUES_MAX], const char *line,
			  size_t len);

/* Lines, and the search for a reply (reply.c) */

/**
 * struct tcascii_lines - cuts bytes into lines; zero it to start
 * @text: from a delimiter up to the CR, all printable, and ended by a NUL
 * @len: its length
 * @noise: the bytes so far that were part of no line
 */
struct tcascii_lines {
	char text[TCASCII_LINE_MAX + 1];
	size_t len;
	u64 noise;

	/* private: */
	bool complete;
};

/* True if @byte completes a line, which lasts until the next call. */
bool tcascii_lines_feed(struct tcascii_lines *lines, u8 byte);

/**
 * struct tcascii_exchange - a command, and the search for its reply
 * @request: the frame to send
 * @request_len: its length
 * @done: the reply or a refusal is here, and further bytes are not taken
 * @echoed: the command came back
 * @unchecked: a line of values came without the checksum that was asked for
 * @content: once done, the reply without delimiter and checksum, ended by a NUL
 */
struct tcascii_exchange {
	char request[TCASCII_COMMAND_MAX];
	size_t request_len;
	bool done;
	bool echoed;
	bool unchecked;
	char content[TCASCII_LINE_MAX + 1];

	/* private: */
	struct tcascii_station station;
	enum tcascii_op op;
	struct tcascii_lines lines;
	int verdict;
};

/* Returns 0 or tcascii_encode()'s error. */
int tcascii_exchange_init(struct tcascii_exchange *ex, const struct tcascii_station *station,
			  const struct tcascii_command *command);
/* Takes received bytes, cut anywhere. */
void tcascii_exchange_feed(struct tcascii_exchange *ex, const u8 *data, size_t len);
/*
 * The verdict, once done or out of time:
 *
 *   0           the reply is in @ex->content
 *   -EREMOTEIO  the instrument answered ?AA
 *   -ETIMEDOUT  nothing came but an echo, or a little noise
 *   -EILSEQ     a reply came with a wrong checksum, or with none
 *   -EBADMSG    noise, a clipped reply, or lines that do not answer the command
 */
int tcascii_exchange_finish(const struct tcascii_exchange *ex);

#endif
