// SPDX-License-Identifier: GPL-2.0-or-later
/* The Modbus TCP framer: every frame is in the input as it stands, and no sound one is lost. */
#include "fuzz.h"
#include "lib/modbus/mbap.h"

/* The fuzzer's bytes as the PDUs of a server that sends a CRC with some of them. */
static void round_trip(const u8 *data, size_t size)
{
	struct mbap_parser parser = {};
	u8 bytes[MBAP_FRAME_MAX];

	while (size > 4 && 4U + data[3] % MODBUS_PDU_MAX < size) {
		const struct mbap_frame sent = { modbus_get16(data), data[2], data + 4,
						 1 + data[3] % MODBUS_PDU_MAX };
		size_t len = mbap_encode(bytes, &sent, sent.unit & 1);
		struct mbap_frame got;

		for (size_t i = 0; i < len; i++) {
			bool complete = mbap_parse(&parser, bytes[i], &got);

			require(complete == (i + 1 == MBAP_HEADER_LEN + sent.pdu_len));
			require(!complete || (got.id == sent.id && got.unit == sent.unit &&
					      got.pdu_len == sent.pdu_len &&
					      !memcmp(got.pdu, sent.pdu, got.pdu_len)));
		}
		data += 4 + sent.pdu_len;
		size -= 4 + sent.pdu_len;
	}
	require(!parser.dropped);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct mbap_parser parser = {};
	u8 bytes[MBAP_FRAME_MAX];
	struct mbap_frame frame;

	for (size_t i = 0; i < size; i++) {
		size_t len;

		if (!mbap_parse(&parser, data[i], &frame))
			continue;

		require(frame.pdu_len >= 1 && frame.pdu_len <= MODBUS_PDU_MAX);
		len = mbap_encode(bytes, &frame, false);
		require(len <= i + 1 && !memcmp(bytes, data + i + 1 - len, len));
	}
	require(parser.dropped <= size);
	round_trip(data, size);
	return 0;
}
