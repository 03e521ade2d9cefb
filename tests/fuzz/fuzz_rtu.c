// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The RTU codec: a reply that it accepts stands in the input with its CRC and fits the request,
 * however the bytes are cut; and a sound reply is found after any junk.
 */
#include "fuzz.h"
#include "modbus-rtu.h"

/* The input is an echo state, an address, a PDU's length, that PDU, and the bytes received. */
#define HEADER_LEN 3

static void check_reply(const struct modbus_exchange *ex, const u8 *received, size_t len)
{
	u8 frame[MODBUS_FRAME_MAX] = { ex->request[0] };

	require(ex->reply_len + MODBUS_FRAME_OVERHEAD <= sizeof(frame));
	require(modbus_pdu_answers(ex->request + 1, ex->reply, ex->reply_len));
	memcpy(frame + 1, ex->reply, ex->reply_len);
	require(memmem(received, len, frame, modbus_crc_append(frame, 1 + ex->reply_len)));
}

static void check_resynchronising(struct modbus_exchange *ex, const u8 *received, size_t len)
{
	u8 frame[MODBUS_FRAME_MAX] = { ex->request[0], ex->request[1],
				       ex->reply_max - MODBUS_FRAME_OVERHEAD - 2 };

	if (ex->request[1] > MODBUS_READ_INPUT || modbus_exchange_ambiguous(ex))
		return;

	modbus_exchange_feed(ex, received, len);
	modbus_exchange_feed(ex, frame, modbus_crc_append(frame, ex->reply_max - 2));
	require(ex->done);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static struct modbus_exchange fresh, whole, cut;
	const u8 *received;
	size_t len;
	int ret;

	if (size < HEADER_LEN || size - HEADER_LEN < data[2])
		return 0;

	received = data + HEADER_LEN + data[2];
	len = data + size - received;
	modbus_rtu_request_len(received, len);
	if (modbus_exchange_init(&fresh, data[1], data + HEADER_LEN, data[2], data[0] % 3))
		return 0;

	whole = fresh;
	cut = fresh;
	require(modbus_exchange_feed(&whole, received, len) == len || whole.done);
	for (size_t i = 0; i < len; i++)
		modbus_exchange_feed(&cut, received + i, 1);

	ret = modbus_exchange_finish(&whole);
	require(ret == modbus_exchange_finish(&cut) && modbus_exchange_dropped(&whole) <= len);
	if (data[1] == MODBUS_BROADCAST)
		return 0;
	if (!ret || ret == -EREMOTEIO)
		check_reply(&whole, received, len);
	check_resynchronising(&fresh, received, len);
	return 0;
}
