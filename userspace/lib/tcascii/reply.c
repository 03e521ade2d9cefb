// SPDX-License-Identifier: GPL-2.0-or-later
/* Cuts what comes into lines, and finds the one that answers a command. */
#include "lib/tcascii/codec.h"

/* What turning a driver on and off may put on a line where nobody answers. */
#define TURNAROUND_NOISE_MAX 3

static bool is_delimiter(u8 byte)
{
	static const char delimiters[] = "#$%&'=!>?";

	return memchr(delimiters, byte, sizeof(delimiters) - 1);
}

bool tcascii_lines_feed(struct tcascii_lines *lines, u8 byte)
{
	bool after_line = lines->complete;

	if (after_line)
		lines->len = 0;
	lines->complete = lines->len && byte == TCASCII_END;
	if (lines->complete) {
		lines->text[lines->len] = '\0';
		return true;
	}

	if (byte < ' ' || byte > '~' || lines->len == TCASCII_LINE_MAX) {
		lines->noise += lines->len;
		lines->len = 0;
	}
	if (lines->len || is_delimiter(byte))
		lines->text[lines->len++] = (char)byte;
	else if (!after_line || byte != '\n')
		lines->noise++;
	return false;
}

int tcascii_exchange_init(struct tcascii_exchange *ex, const struct tcascii_station *station,
			  const struct tcascii_command *command)
{
	int len;

	*ex = (struct tcascii_exchange){ .station = *station, .op = command->op };
	ex->verdict = -ETIMEDOUT;
	len = tcascii_encode(ex->request, station, command);
	if (len < 0)
		return len;

	ex->request_len = len;
	return 0;
}

static const char *address_of(const struct tcascii_exchange *ex)
{
	return ex->request + 1;
}

/* A reply's sum takes in the address, though the reply does not carry it. */
static bool checksum_holds(const struct tcascii_exchange *ex, const char *text, size_t len)
{
	return len >= 3 &&
	       tcascii_get_nibbles(text + len - 2) ==
		       (u8)(tcascii_sum(text, len - 2) + tcascii_sum(address_of(ex), 2));
}

static bool names_us(const struct tcascii_exchange *ex, const char *text, size_t len)
{
	return len == 3 && !memcmp(text + 1, address_of(ex), 2);
}

/* Judges @text, which starts with a delimiter, as tcascii_exchange_finish() does. */
static int judge(struct tcascii_exchange *ex, const char *text, size_t len)
{
	struct tcascii_value values[TCASCII_VALUES_MAX];
	bool checked = ex->station.checksum && checksum_holds(ex, text, len);
	bool write = ex->op == TCASCII_WRITE_PARAM || tcascii_reply_delimiter(ex->op) == '>';

	if (checked)
		len -= 2;
	/* The manual does not say whether a refusal has a checksum. */
	if (*text == '?')
		return names_us(ex, text, len) ? -EREMOTEIO : -EBADMSG;

	if (ex->station.checksum && !checked && tcascii_parse_unasked(values, text, len) > 0)
		ex->unchecked = true;
	if (*text != tcascii_reply_delimiter(ex->op))
		return -EBADMSG;
	if (ex->station.checksum && !checked)
		return -EILSEQ;
	if (write ? len > 1 && !names_us(ex, text, len) : len == 1)
		return -EBADMSG;

	memcpy(ex->content, text + 1, len - 1);
	ex->content[len - 1] = '\0';
	return 0;
}

static void take_line(struct tcascii_exchange *ex, const char *text, size_t len)
{
	size_t echo_len = ex->request_len - 1;

	if (len >= echo_len && !memcmp(text + len - echo_len, ex->request, echo_len)) {
		ex->echoed = true;
		return;
	}

	/* Noise may hold a delimiter; but only a checksum tells that from a damaged digit. */
	for (size_t i = 0; i < (ex->station.checksum ? len : 1) && !ex->done; i++) {
		int verdict;

		if (!is_delimiter(text[i]))
			continue;

		verdict = judge(ex, text + i, len - i);
		ex->done = !verdict || verdict == -EREMOTEIO;
		if (ex->done || ex->verdict != -EILSEQ)
			ex->verdict = verdict;
	}
}

void tcascii_exchange_feed(struct tcascii_exchange *ex, const u8 *data, size_t len)
{
	for (size_t i = 0; i < len && !ex->done; i++) {
		if (tcascii_lines_feed(&ex->lines, data[i]))
			take_line(ex, ex->lines.text, ex->lines.len);
	}
}

int tcascii_exchange_finish(const struct tcascii_exchange *ex)
{
	const struct tcascii_lines *lines = &ex->lines;
	u64 stray = lines->noise + (lines->complete ? 0 : lines->len);

	return ex->verdict == -ETIMEDOUT && stray > TURNAROUND_NOISE_MAX ? -EBADMSG : ex->verdict;
}
