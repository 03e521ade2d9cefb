// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A scan frame has no CRC, and its points may spell a header. So a frame is
 * believed only for what follows it, and comes out one frame late.
 */
#include "lib/lidar/parser.h"

enum verdict {
	NO,
	YES,
	UNDECIDED, /* until more bytes come */
};

/* The bytes that are not yet parsed. */
struct window {
	const u8 *bytes;
	size_t len;
	bool ended;
};

static enum verdict cut_short(const struct window *window)
{
	return window->ended ? NO : UNDECIDED;
}

static enum verdict tag_at(const struct window *window, size_t offset, const char *tag)
{
	for (; *tag; tag++, offset++) {
		if (offset >= window->len)
			return UNDECIDED;
		if (window->bytes[offset] != (u8)*tag)
			return NO;
	}
	return YES;
}

/* Whether a message starts at @offset, or the stream ends in a way that allows it. */
static enum verdict boundary_at(const struct window *window, size_t offset)
{
	enum verdict verdict = tag_at(window, offset, LIDAR_FRAME_TAG);

	if (verdict == NO)
		verdict = tag_at(window, offset, LIDAR_ZONE_TAG);
	return verdict == UNDECIDED && window->ended ? YES : verdict;
}

static bool follows(const struct lidar_frame *frame, const struct lidar_frame *next)
{
	unsigned int end = frame->first + frame->count;

	if (end == frame->turn_points)
		return next->first == 0;
	return next->turn_points == frame->turn_points && next->first == end;
}

/*
 * Whether the next header is the one that the scanner sends after @frame. It is
 * not when @frame lost bytes, or is itself only some other frame's points.
 */
static enum verdict has_successor(const struct window *window, const struct lidar_frame *frame)
{
	size_t end = lidar_frame_len(frame);
	struct lidar_frame next;

	for (size_t offset = end; offset <= end + LIDAR_LOOKAHEAD; offset++) {
		if (offset + LIDAR_HEADER_LEN > window->len)
			return window->ended ? boundary_at(window, end) : UNDECIDED;
		if (lidar_header_decode(window->bytes + offset, &next))
			return follows(frame, &next) ? YES : NO;
	}
	return NO;
}

static bool holds_header(const struct lidar_frame *frame)
{
	size_t len = (size_t)frame->count * LIDAR_POINT_LEN;
	struct lidar_frame inner;

	for (size_t offset = 0; offset + LIDAR_HEADER_LEN <= len; offset++) {
		if (frame->points[offset] == LIDAR_FRAME_TAG[0] &&
		    lidar_header_decode(frame->points + offset, &inner))
			return true;
	}
	return false;
}

static enum verdict find_frame(const struct window *window, bool hunting, struct lidar_frame *frame)
{
	if (window->len < LIDAR_HEADER_LEN)
		return cut_short(window);
	if (!lidar_header_decode(window->bytes, frame))
		return NO;
	if (window->len < lidar_frame_len(frame))
		return cut_short(window);
	/* A frame beyond doubt counts even when the next one is lost. */
	if (!hunting && boundary_at(window, lidar_frame_len(frame)) == YES && !holds_header(frame))
		return YES;
	return has_successor(window, frame);
}

/*
 * A temperature can equal the CRC of a short reply, and the bytes after a short
 * reply can pass for a long one's. A motor speed never looks like a tag.
 */
static enum verdict find_status(const struct window *window, struct lidar_status *status)
{
	bool is_short = window->len >= LIDAR_SHORT_STATUS_LEN &&
			lidar_status_decode(window->bytes, LIDAR_SHORT_STATUS_LEN, status);

	if (is_short && boundary_at(window, LIDAR_SHORT_STATUS_LEN) == YES)
		return YES;
	if (window->len < LIDAR_STATUS_LEN && !window->ended)
		return UNDECIDED;
	if (window->len >= LIDAR_STATUS_LEN &&
	    lidar_status_decode(window->bytes, LIDAR_STATUS_LEN, status))
		return YES;
	return is_short ? YES : NO;
}

size_t lidar_parser_feed(struct lidar_parser *parser, const u8 *data, size_t len)
{
	if (len > sizeof(parser->buffer) - parser->tail) {
		parser->tail -= parser->head;
		memmove(parser->buffer, parser->buffer + parser->head, parser->tail);
		parser->head = 0;
	}
	if (len > sizeof(parser->buffer) - parser->tail)
		len = sizeof(parser->buffer) - parser->tail;
	memcpy(parser->buffer + parser->tail, data, len);
	parser->tail += len;
	return len;
}

enum lidar_message_type lidar_parser_next(struct lidar_parser *parser, bool ended,
					  union lidar_message *message)
{
	for (; parser->head < parser->tail; parser->head++) {
		const struct window window = {
			.bytes = parser->buffer + parser->head,
			.len = parser->tail - parser->head,
			.ended = ended,
		};
		enum verdict verdict = boundary_at(&window, 0);
		bool is_frame = window.bytes[0] == LIDAR_FRAME_TAG[0];

		if (verdict == YES) {
			verdict = is_frame ? find_frame(&window, parser->hunting, &message->frame) :
					     find_status(&window, &message->status);
			parser->bad_messages += verdict == NO;
		}
		if (verdict == UNDECIDED)
			return LIDAR_NOTHING;

		parser->hunting = verdict == NO;
		if (verdict == YES && is_frame) {
			parser->head += lidar_frame_len(&message->frame);
			return LIDAR_FRAME;
		}
		if (verdict == YES) {
			parser->head += message->status.extended ? LIDAR_STATUS_LEN :
								   LIDAR_SHORT_STATUS_LEN;
			return LIDAR_STATUS;
		}
		parser->dropped_bytes++;
	}
	if (ended)
		parser->hunting = false;
	return LIDAR_NOTHING;
}
