/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Modbus TCP framing. Like the RTU codec it does no I/O and allocates nothing.
 *
 *   transaction id (2)  protocol, 0 (2)  length of the rest (2)  unit (1)  PDU  [CRC (2)]
 *
 * The CRC is the FST500-602's own addition: it covers the whole frame, and the
 * length does not count it.
 */
#ifndef FIELDIIO_MBAP_H
#define FIELDIIO_MBAP_H

#include "modbus-rtu.h"

#define MBAP_HEADER_LEN 7
#define MBAP_CRC_LEN 2
#define MBAP_FRAME_MAX (MBAP_HEADER_LEN + MODBUS_PDU_MAX + MBAP_CRC_LEN)

struct mbap_frame {
	u16 id;
	u8 unit;
	const u8 *pdu;
	size_t pdu_len;
};

/* Zero it for each connection. @dropped counts bytes that were in no frame, and no CRC. */
struct mbap_parser {
	size_t dropped;

	/* private: */
	bool crc_may_follow;
	u16 crc;
	size_t len;
	u8 bytes[MBAP_FRAME_MAX];
};

/* @frame's PDU has 1 to MODBUS_PDU_MAX bytes. Returns the length put in @bytes. */
size_t mbap_encode(u8 bytes[MBAP_FRAME_MAX], const struct mbap_frame *frame, bool crc);
/* True if @byte completes @frame, whose PDU then lasts until the next call. */
bool mbap_parse(struct mbap_parser *parser, u8 byte, struct mbap_frame *frame);
/* Whether a header has come, but not all that it promised. */
bool mbap_inside_frame(const struct mbap_parser *parser);

#endif
