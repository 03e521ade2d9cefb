/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Finds the messages in the scanner's byte stream. What it finds does not
 * depend on how the stream is cut. No I/O, no allocation and no clock.
 */
#ifndef FIELDIIO_LIDAR_PARSER_H
#define FIELDIIO_LIDAR_PARSER_H

#include "lib/lidar/protocol.h"

/* How far past a doubtful frame its successor may start. */
#define LIDAR_LOOKAHEAD 4096

enum lidar_message_type {
	LIDAR_NOTHING,
	LIDAR_FRAME,
	LIDAR_STATUS,
};

union lidar_message {
	struct lidar_frame frame; /* its points are valid until the next feed */
	struct lidar_status status;
};

/**
 * struct lidar_parser - ready when zeroed
 * @dropped_bytes: bytes that were in no message
 * @bad_messages: tags that did not start a message
 * @hunting: bytes were dropped since the last message
 * @head: the first byte of @buffer that is not yet parsed
 * @tail: the end of the data in @buffer
 * @buffer: with room for the longest frame and the search for its successor
 */
struct lidar_parser {
	u64 dropped_bytes;
	u64 bad_messages;
	bool hunting;
	size_t head;
	size_t tail;
	u8 buffer[4 * (LIDAR_FRAME_MAX + LIDAR_LOOKAHEAD)];
};

/* Returns how many bytes it took: at least one, after lidar_parser_next() found nothing. */
size_t lidar_parser_feed(struct lidar_parser *parser, const u8 *data, size_t len);
/*
 * Takes the next message. With @ended, the stream is over: once nothing is
 * left, the parser is ready for another stream.
 */
enum lidar_message_type lidar_parser_next(struct lidar_parser *parser, bool ended,
					  union lidar_message *message);

#endif
