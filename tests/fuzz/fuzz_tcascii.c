// SPDX-License-Identifier: GPL-2.0-or-later
/* TC-ASCII: what is taken for a reply has its checksum, and what is taken for a value is in range. */
#include "fuzz.h"
#include "lib/tcascii/codec.h"

static void check_values(const struct tcascii_value *values, int count)
{
	require(count <= TCASCII_VALUES_MAX);
	for (int i = 0; i < count; i++) {
		require(values[i].channel >= 1 && values[i].channel <= TCASCII_VALUES_MAX);
		require(values[i].alarms >= TCASCII_NO_ALARMS &&
			values[i].alarms < 1 << TCASCII_ALARMS);
		require(values[i].kind != TCASCII_NUMBER ||
			(abs(values[i].digits) <= TCASCII_DATA_MAX &&
			 values[i].decimals <= TCASCII_DIGITS));
	}
}

static void check_reply(const struct tcascii_exchange *ex, enum tcascii_op op, const u8 *data,
			size_t size)
{
	char line[TCASCII_LINE_MAX + 4] = { tcascii_reply_delimiter(op) };
	size_t len = stpcpy(line + 1, ex->content) - line;

	tcascii_put_nibbles(line + len, tcascii_sum(line, len) + '0' + '1');
	require(memmem(data, size, line, len + 2));
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct tcascii_value values[TCASCII_VALUES_MAX];
	struct tcascii_command command = { .number = 2 };
	struct tcascii_station station = { .address = 1 };
	struct tcascii_lines lines = {};
	struct tcascii_exchange ex;

	if (!size)
		return 0;

	check_values(values, tcascii_parse_values(values, (const char *)data + 1, size - 1));
	for (size_t i = 1; i < size; i++) {
		if (tcascii_lines_feed(&lines, data[i]))
			check_values(values, tcascii_parse_unasked(values, lines.text, lines.len));
	}

	station.checksum = *data & 1;
	command.op = (*data >> 1) % TCASCII_OPS;
	require(!tcascii_exchange_init(&ex, &station, &command));
	tcascii_exchange_feed(&ex, data + 1, size - 1);
	if (!tcascii_exchange_finish(&ex) && station.checksum)
		check_reply(&ex, command.op, data, size);
	return 0;
}
