// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/lidar/decoder.h"

#define CIRCLE_DEG 360

unsigned int lidar_run_end(const struct lidar_turn *turn, unsigned int index)
{
	bool missing = turn->points[index].state == LIDAR_POINT_MISSING;

	while (index < turn->count && (turn->points[index].state == LIDAR_POINT_MISSING) == missing)
		index++;
	return index;
}

void lidar_decoder_init(struct lidar_decoder *decoder, const struct lidar_handler *handler,
			s64 period_ns, unsigned int max_mm)
{
	memset(decoder, 0, sizeof(*decoder));
	decoder->handler = *handler;
	decoder->turn.period_ns = period_ns;
	decoder->turn.max_mm = max_mm;
}

/* When the turn of @frame began, given that the frame's last point was just measured. */
static s64 turn_start_ns(const struct lidar_decoder *decoder, const struct lidar_frame *frame)
{
	s64 sweep_ns = decoder->turn.period_ns * LIDAR_FIELD_DEG / CIRCLE_DEG;

	return decoder->now_ns - sweep_ns * (frame->first + frame->count) / frame->turn_points;
}

static bool continues_turn(const struct lidar_decoder *decoder, const struct lidar_frame *frame)
{
	const struct lidar_turn *turn = &decoder->turn;

	if (frame->turn_points != turn->count || frame->first < decoder->next)
		return false;
	if (frame->first == decoder->next || decoder->now_ns == LIDAR_NO_CLOCK)
		return true;
	/* Frames are not numbered: only the clock tells a short gap from one a turn longer. */
	return turn_start_ns(decoder, frame) - turn->time_ns < turn->period_ns / 2;
}

static void open_turn(struct lidar_decoder *decoder, const struct lidar_frame *frame)
{
	struct lidar_turn *turn = &decoder->turn;

	turn->number = decoder->counters.turns;
	if (decoder->now_ns == LIDAR_NO_CLOCK)
		turn->time_ns = (s64)turn->number * turn->period_ns;
	else
		turn->time_ns = turn_start_ns(decoder, frame);
	turn->count = frame->turn_points;
	turn->missing = turn->count;
	memset(turn->points, 0, turn->count * sizeof(turn->points[0]));
}

static int close_turn(struct lidar_decoder *decoder)
{
	if (!decoder->next)
		return 0;

	decoder->next = 0;
	decoder->counters.turns++;
	decoder->counters.incomplete_turns += decoder->turn.missing != 0;
	decoder->counters.missing_points += decoder->turn.missing;
	return decoder->handler.turn(decoder->handler.context, &decoder->turn);
}

static int add_frame(struct lidar_decoder *decoder, const struct lidar_frame *frame)
{
	struct lidar_turn *turn = &decoder->turn;
	const u8 *bytes = frame->points;
	int ret;

	decoder->counters.frames++;
	if (!decoder->next || !continues_turn(decoder, frame)) {
		ret = close_turn(decoder);
		if (ret)
			return ret;
		open_turn(decoder, frame);
	}

	for (unsigned int i = 0; i < frame->count; i++, bytes += LIDAR_POINT_LEN) {
		u16 mm = lidar_point_mm(bytes);
		bool returned = mm && mm <= turn->max_mm;

		turn->points[frame->first + i] = (struct lidar_point){
			.mm = returned ? mm : 0,
			.intensity = lidar_point_intensity(bytes),
			.state = returned ? LIDAR_POINT_OK : LIDAR_POINT_NO_RETURN,
		};
	}
	turn->missing -= frame->count;
	decoder->next = frame->first + frame->count;
	return decoder->next == turn->count ? close_turn(decoder) : 0;
}

static int drain(struct lidar_decoder *decoder, bool ended)
{
	union lidar_message message;
	int ret = 0;

	while (!ret) {
		switch (lidar_parser_next(&decoder->parser, ended, &message)) {
		case LIDAR_NOTHING:
			return 0;
		case LIDAR_FRAME:
			ret = add_frame(decoder, &message.frame);
			break;
		case LIDAR_STATUS:
			decoder->counters.statuses++;
			ret = decoder->handler.status(decoder->handler.context, &message.status);
			break;
		}
	}
	return ret;
}

int lidar_decoder_feed(struct lidar_decoder *decoder, const u8 *data, size_t len, s64 now_ns)
{
	int ret = 0;

	decoder->now_ns = now_ns;
	while (len && !ret) {
		size_t taken = lidar_parser_feed(&decoder->parser, data, len);

		data += taken;
		len -= taken;
		ret = drain(decoder, false);
	}
	return ret;
}

int lidar_decoder_break(struct lidar_decoder *decoder)
{
	int ret = drain(decoder, true);

	return ret ? ret : close_turn(decoder);
}
