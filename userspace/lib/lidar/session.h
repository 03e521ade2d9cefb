/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Keeps a scanner's stream flowing into a decoder, across drops and silences. */
#ifndef FIELDIIO_LIDAR_SESSION_H
#define FIELDIIO_LIDAR_SESSION_H

#include "lib/lidar/decoder.h"
#include "lib/link/link.h"

/* For ever once the scanner has been heard, and a few times until then. */
#define LIDAR_RETRIES_AUTO (-1)

/**
 * struct lidar_session - one scanner, over as many connections as it takes
 * @address: where it listens
 * @timeout_ms: for connecting, for the next frame and for the zone's reply
 * @retries: reconnections in a row that may bring no frame, or LIDAR_RETRIES_AUTO
 * @zone: selected once, or NULL. It is not repeated: it may be out of date by then.
 * @recording: the path to save the stream to, or NULL
 * @report: told when the stream is lost, and when it is back
 * @reconnects: counts the connections after the first
 * @lost_turns: counts the turns that fit in the outages
 */
struct lidar_session {
	struct port_address address;
	unsigned int timeout_ms;
	int retries;
	const struct lidar_zone *zone;
	const char *recording;
	void (*report)(const char *text);
	u64 reconnects;
	u64 lost_turns;
};

/* Returns 0 after an interrupt, what a handler returned, or a negative errno. */
int lidar_session_run(struct lidar_session *session, struct lidar_decoder *decoder,
		      struct error *err);

#endif
