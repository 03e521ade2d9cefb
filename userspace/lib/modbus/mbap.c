// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/modbus/mbap.h"

#define MBAP_ID 0
#define MBAP_PROTOCOL 2
#define MBAP_LENGTH 4
#define MBAP_UNIT 6

size_t mbap_encode(u8 bytes[MBAP_FRAME_MAX], const struct mbap_frame *frame, bool crc)
{
	size_t len = MBAP_HEADER_LEN + frame->pdu_len;

	modbus_put16(bytes + MBAP_ID, frame->id);
	modbus_put16(bytes + MBAP_PROTOCOL, 0);
	modbus_put16(bytes + MBAP_LENGTH, len - MBAP_UNIT);
	bytes[MBAP_UNIT] = frame->unit;
	memcpy(bytes + MBAP_HEADER_LEN, frame->pdu, frame->pdu_len);
	return crc ? modbus_crc_append(bytes, len) : len;
}

static bool mbap_header_ok(const u8 *bytes)
{
	size_t length = modbus_get16(bytes + MBAP_LENGTH);

	return !modbus_get16(bytes + MBAP_PROTOCOL) && length > 1 && length <= 1 + MODBUS_PDU_MAX;
}

/*
 * Moves past what cannot start a header. A CRC never can, even by chance: the
 * next header's zero protocol field would then be its length. So a transaction
 * id that happens to equal the last frame's CRC is not mistaken for it.
 */
static void mbap_skip(struct mbap_parser *parser)
{
	bool crc = parser->crc_may_follow &&
		   (parser->bytes[0] | parser->bytes[1] << 8) == parser->crc;
	size_t len = crc ? MBAP_CRC_LEN : 1;

	parser->dropped += !crc;
	parser->crc_may_follow = false;
	parser->len -= len;
	memmove(parser->bytes, parser->bytes + len, parser->len);
}

bool mbap_parse(struct mbap_parser *parser, u8 byte, struct mbap_frame *frame)
{
	const u8 *bytes = parser->bytes;

	parser->bytes[parser->len++] = byte;
	if (parser->len == MBAP_UNIT && !mbap_header_ok(bytes))
		mbap_skip(parser);
	if (!mbap_inside_frame(parser) ||
	    parser->len - MBAP_UNIT < modbus_get16(bytes + MBAP_LENGTH))
		return false;

	frame->id = modbus_get16(bytes + MBAP_ID);
	frame->unit = bytes[MBAP_UNIT];
	frame->pdu = bytes + MBAP_HEADER_LEN;
	frame->pdu_len = parser->len - MBAP_HEADER_LEN;
	parser->crc = modbus_crc(bytes, parser->len);
	parser->crc_may_follow = true;
	parser->len = 0;
	return true;
}

bool mbap_inside_frame(const struct mbap_parser *parser)
{
	return parser->len >= MBAP_UNIT;
}
