// SPDX-License-Identifier: GPL-2.0-or-later
#include <unistd.h>

#include "lib/lidar/recording.h"
#include "lib/link/clock.h"

#define BREAK_LEN (sizeof(LIDAR_RECORDING_BREAK) - 1)
#define READ_SIZE 65536

/* Decodes @buffer, but for an end that may be the start of a break: that moves to its front. */
static int decode(struct lidar_decoder *decoder, u8 *buffer, size_t *len)
{
	const u8 *at = buffer, *end = buffer + *len, *mark;
	int ret;

	while ((mark = memmem(at, (size_t)(end - at), LIDAR_RECORDING_BREAK, BREAK_LEN))) {
		ret = lidar_decoder_feed(decoder, at, (size_t)(mark - at), LIDAR_NO_CLOCK);
		if (!ret)
			ret = lidar_decoder_break(decoder);
		if (ret)
			return ret;
		at = mark + BREAK_LEN;
	}
	*len = (size_t)(end - at) < BREAK_LEN ? (size_t)(end - at) : BREAK_LEN;
	ret = lidar_decoder_feed(decoder, at, (size_t)(end - at) - *len, LIDAR_NO_CLOCK);
	memmove(buffer, end - *len, *len);
	return ret;
}

int lidar_replay(struct lidar_decoder *decoder, int fd, const char *name, struct error *err)
{
	struct pollfd input = { .fd = fd, .events = POLLIN };
	u8 buffer[READ_SIZE];
	size_t len = 0;
	ssize_t got;
	int ret;

	do {
		if (interrupted() || clock_poll(&input, 1, CLOCK_NEVER) == -EINTR)
			return 0;
		got = read(fd, buffer + len, sizeof(buffer) - len);
		if (got < 0)
			return error_set(err, -errno, "cannot read %s: %m", name);
		len += (size_t)got;
		ret = decode(decoder, buffer, &len);
	} while (got && !ret);

	if (!ret)
		ret = lidar_decoder_feed(decoder, buffer, len, LIDAR_NO_CLOCK);
	if (!ret)
		ret = lidar_decoder_break(decoder);
	if (!ret && !decoder->counters.frames && !decoder->counters.statuses)
		return error_set(err, -EBADMSG, "%s holds nothing that a laser scanner sent", name);
	return ret;
}
