// SPDX-License-Identifier: GPL-2.0-or-later
/* Builds TC-ASCII commands. */
#include "lib/tcascii/codec.h"

#define NIBBLE_BASE 0x40

enum number_form {
	NUMBER_NONE,
	NUMBER_DECIMAL, /* BB */
	NUMBER_PARAM, /* BB or @@BBBB, in hex */
};

enum data_form {
	DATA_NONE,
	DATA_DIGITS,
	DATA_NIBBLES,
};

static const struct command_form {
	const char *fixed;
	enum number_form number;
	enum data_form data;
	char delimiter;
	char reply;
} forms[TCASCII_OPS] = {
	[TCASCII_READ_GROSS] = { "", NUMBER_NONE, DATA_NONE, '#', '=' },
	[TCASCII_READ_VALUE] = { "", NUMBER_DECIMAL, DATA_NONE, '#', '=' },
	[TCASCII_READ_ANALOG] = { "0001", NUMBER_NONE, DATA_NONE, '#', '=' },
	[TCASCII_READ_INPUTS] = { "0002", NUMBER_NONE, DATA_NONE, '#', '=' },
	[TCASCII_READ_OUTPUTS] = { "0003", NUMBER_NONE, DATA_NONE, '#', '=' },
	[TCASCII_READ_SYMBOL] = { "", NUMBER_PARAM, DATA_NONE, '\'', '!' },
	[TCASCII_READ_PARAM] = { "", NUMBER_PARAM, DATA_NONE, '$', '!' },
	[TCASCII_WRITE_PARAM] = { "", NUMBER_PARAM, DATA_DIGITS, '%', '!' },
	[TCASCII_WRITE_ANALOG] = { "", NUMBER_NONE, DATA_DIGITS, '&', '>' },
	[TCASCII_WRITE_OUTPUTS] = { "", NUMBER_DECIMAL, DATA_NIBBLES, '&', '>' },
};

/* These return the end of what they wrote, or NULL if it does not fit. */
static char *put_digits(char *at, u32 value, unsigned int base, unsigned int width)
{
	for (unsigned int i = width; i-- > 0; value /= base)
		at[i] = "0123456789ABCDEF"[value % base];
	return value ? NULL : at + width;
}

static char *put_number(char *at, enum number_form form, u16 number)
{
	if (form == NUMBER_NONE)
		return at;
	if (form == NUMBER_DECIMAL)
		return put_digits(at, number, 10, 2);
	if (number <= UINT8_MAX)
		return put_digits(at, number, 16, 2);

	at[0] = '@';
	at[1] = '@';
	return put_digits(at + 2, number, 16, 4);
}

static char *put_data(char *at, enum data_form form, s32 data)
{
	if (form == DATA_NONE)
		return at;
	if (form == DATA_DIGITS) {
		*at = data < 0 ? '-' : '+';
		return put_digits(at + 1, data < 0 ? -(u32)data : (u32)data, 10, TCASCII_DIGITS);
	}

	tcascii_put_nibbles(at, (u8)data);
	return data < 0 || data > UINT8_MAX ? NULL : at + 2;
}

bool tcascii_put_address(char text[2], const struct tcascii_station *station)
{
	return put_digits(text, station->address, station->hex_address ? 16 : 10, 2);
}

void tcascii_put_nibbles(char text[2], u8 byte)
{
	text[0] = (char)(NIBBLE_BASE | byte >> 4);
	text[1] = (char)(NIBBLE_BASE | (byte & 0xf));
}

int tcascii_get_nibbles(const char text[2])
{
	if ((text[0] & 0xf0) != NIBBLE_BASE || (text[1] & 0xf0) != NIBBLE_BASE)
		return -EBADMSG;
	return (text[0] & 0xf) << 4 | (text[1] & 0xf);
}

u8 tcascii_sum(const char *text, size_t len)
{
	u8 sum = 0;

	for (size_t i = 0; i < len; i++)
		sum += (u8)text[i];
	return sum;
}

char tcascii_reply_delimiter(enum tcascii_op op)
{
	return forms[op].reply;
}

int tcascii_encode(char frame[TCASCII_COMMAND_MAX], const struct tcascii_station *station,
		   const struct tcascii_command *command)
{
	const struct command_form *form = &forms[command->op];
	char *at = frame + 3;

	frame[0] = form->delimiter;
	if (!tcascii_put_address(frame + 1, station))
		return -ERANGE;

	for (const char *fixed = form->fixed; *fixed; fixed++)
		*at++ = *fixed;
	at = put_number(at, form->number, command->number);
	if (at)
		at = put_data(at, form->data, command->data);
	if (!at)
		return -ERANGE;

	if (station->checksum) {
		tcascii_put_nibbles(at, tcascii_sum(frame, at - frame));
		at += 2;
	}
	*at++ = TCASCII_END;
	return (int)(at - frame);
}
