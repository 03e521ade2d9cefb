// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Parses values. They may come with no checksum, so whatever no instrument is
 * known to send is refused: it is likelier to be damage than a new format.
 */
#include "lib/tcascii/codec.h"

/* Only the form that keeps its leading zeros has a plus sign. */
#define PADDED_DIGITS_MIN 4

struct cursor {
	const char *at;
	const char *end;
};

static char peek(const struct cursor *cursor, size_t ahead)
{
	if ((size_t)(cursor->end - cursor->at) <= ahead)
		return '\0';
	return cursor->at[ahead];
}

static bool take(struct cursor *cursor, char wanted)
{
	bool found = peek(cursor, 0) == wanted;

	cursor->at += found;
	return found;
}

static bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static bool take_overload(struct cursor *cursor)
{
	struct cursor ahead = *cursor;

	while (peek(&ahead, 0) == ' ')
		ahead.at++;
	if (!(take(&ahead, 'o') || take(&ahead, 'O')) || !(take(&ahead, 'L') || take(&ahead, 'l')))
		return false;

	*cursor = ahead;
	return true;
}

static bool take_number(struct cursor *cursor, bool plus, bool minus, struct tcascii_value *value)
{
	unsigned int count = 0;
	bool point = false;

	/* Leading zeros without a sign: it was lost, and may have been a minus. */
	if (!plus && !minus && peek(cursor, 0) == '0' && is_digit(peek(cursor, 1)))
		return false;

	for (;;) {
		point = point || take(cursor, '.');
		if (!is_digit(peek(cursor, 0)))
			break;
		if (++count > TCASCII_DIGITS)
			return false;

		value->digits = value->digits * 10 + (*cursor->at++ - '0');
		value->decimals += point;
	}
	if (minus)
		value->digits = -value->digits;
	return count >= (plus ? PADDED_DIGITS_MIN : 1);
}

static bool take_value(struct cursor *cursor, u8 channel, struct tcascii_value *value)
{
	bool plus = take(cursor, '+');
	bool minus = !plus && take(cursor, '-');

	*value = (struct tcascii_value){ .alarms = TCASCII_NO_ALARMS, .channel = channel };
	if (take_overload(cursor))
		value->kind = minus ? TCASCII_UNDERLOAD : TCASCII_OVERLOAD;
	else if (!take_number(cursor, plus, minus, value))
		return false;

	if ((peek(cursor, 0) & 0xf0) == 0x40)
		value->alarms = *cursor->at++ & 0xf;
	return true;
}

int tcascii_parse_values(struct tcascii_value values[TCASCII_VALUES_MAX], const char *text,
			 size_t len)
{
	struct cursor cursor = { text, text + len };
	int count = 0;

	do {
		if (count == TCASCII_VALUES_MAX || !take_value(&cursor, count + 1, &values[count]))
			return -EBADMSG;
		count++;
	} while (peek(&cursor, 0) == '+' || peek(&cursor, 0) == '-');

	return cursor.at == cursor.end ? count : -EBADMSG;
}

/* The channel of "#nn&", or 0. */
static u8 take_tag(struct cursor *cursor)
{
	u8 channel;

	if (peek(cursor, 0) != '#' || !is_digit(peek(cursor, 1)) || !is_digit(peek(cursor, 2)) ||
	    peek(cursor, 3) != '&')
		return 0;

	channel = (cursor->at[1] - '0') * 10 + (cursor->at[2] - '0');
	cursor->at += 4;
	return channel <= TCASCII_VALUES_MAX ? channel : 0;
}

int tcascii_parse_unasked(struct tcascii_value values[TCASCII_VALUES_MAX], const char *line,
			  size_t len)
{
	struct cursor cursor = { line, line + len };
	int count = 0;

	if (take(&cursor, '='))
		return tcascii_parse_values(values, cursor.at, len - 1);

	do {
		u8 channel = take_tag(&cursor);

		if (!channel)
			return count ? -EBADMSG : -ENOMSG;
		if (count == TCASCII_VALUES_MAX || !take_value(&cursor, channel, &values[count]))
			return -EBADMSG;
		count++;
	} while (cursor.at < cursor.end);

	return count;
}
