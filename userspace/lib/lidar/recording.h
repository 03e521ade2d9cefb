/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A recording is the bytes that the scanner sent, so any capture of its stream
 * is one. Between two connections it has LIDAR_RECORDING_BREAK, lest a replay
 * join the halves of two turns.
 */
#ifndef FIELDIIO_LIDAR_RECORDING_H
#define FIELDIIO_LIDAR_RECORDING_H

#include "lib/error.h"
#include "lib/lidar/decoder.h"

#define LIDAR_RECORDING_BREAK "\nfieldiio break 1\n"

/*
 * Decodes all of @fd, or until an interrupt. Returns 0, what a handler
 * returned, or a negative errno; -EBADMSG when the file holds no message.
 */
int lidar_replay(struct lidar_decoder *decoder, int fd, const char *name, struct error *err);

#endif
