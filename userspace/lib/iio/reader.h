/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Scaled, timestamped scans of any IIO device, local or behind iiod. It uses the device's buffer
 * where it can, and otherwise polls the channels' attributes. A reader belongs to one thread, and
 * a device to one reader of a process.
 */
#ifndef FIELDIIO_IIO_READER_H
#define FIELDIIO_IIO_READER_H

#include <stdatomic.h>

#include "lib/iio/channel.h"
#include "lib/iio/timebase.h"
#include "lib/error.h"
#include "lib/models/reading.h"

#define READER_RATE_MIN_HZ 0.001
#define READER_RATE_MAX_HZ 1000.0
/* Slower than this, a wait for the buffer would come near the context's timeout. */
#define READER_BUFFER_RATE_MIN_HZ 0.5

/**
 * struct reader_config - what to read
 * @uri: such as ip:HOST; NULL for this machine
 * @device: its label, or else its name or id
 * @inputs: ids or labels of channels; they may repeat
 * @count: their number; 0 for all of the device's inputs
 * @rate_hz: 0 for the device's own
 * @poll: leave the buffer to others
 * @by_label: @inputs are labels, even those that look like another channel's id
 * @allow_missing: an input that the device lacks is no error, unless it lacks them all
 * @cancel: or NULL. Once another thread sets it, a wait between polls ends with -EINTR.
 */
struct reader_config {
	const char *uri;
	const char *device;
	const char *const *inputs;
	size_t count;
	double rate_hz;
	bool poll;
	bool by_label;
	bool allow_missing;
	const atomic_bool *cancel;
};

/**
 * struct reader - an open device
 * @channels: in the order asked for
 * @count: their number
 * @time_ns: of the last scan: the device's timestamp if that is wall-clock time, else ours
 * @our_time_ns: the same on this machine's wall clock. It runs backwards only if that does.
 * @gap: that scan has no values, and stands for a pause in which new scales were taken up
 * @trouble: how it falls short of its configuration though it works; else empty
 */
struct reader {
	struct reader_channel *channels;
	size_t count;
	int64_t time_ns;
	int64_t our_time_ns;
	bool gap;
	struct error trouble;

	/* private: */
	struct reader_config config;
	struct context *context;
	struct iio_device *device;
	struct iio_channel *timestamp;
	struct timebase timebase;
	struct iio_buffer *buffer;
	size_t scan_size;
	size_t scans;
	size_t next_scan;
	double rate_before;
	int64_t period_us;
	int64_t due_us;
	bool rescales;
	int64_t check_due_us;
	int64_t restart_delay_us;
	bool failed;
};

/* Close it whatever the result. -ENODEV: there is no such device now. @config's texts must last. */
int reader_open(struct reader *reader, const struct reader_config *config, struct error *err);
/* Waits for a scan. After an error other than -EINTR, close it and open it again. */
int reader_next(struct reader *reader, struct error *err);
/* Puts the device's sampling frequency back. */
void reader_close(struct reader *reader);

/* Waits for the next point of a fixed grid, and moves *@due_us on. 0 or -EINTR. */
int reader_pace(int64_t *due_us, int64_t period_us, const atomic_bool *cancel);

/* Between the reader's own files */

/* Whether the device's number still is that of its label. */
bool reader_same_device(const struct reader *reader);
/* Says that the connection to iiod has failed, and returns -ENOLINK. */
int reader_lost_iiod(const struct reader *reader, struct error *err);
/* Starts the buffer, or else the polls. */
int reader_start(struct reader *reader, struct error *err);
/* Between two refills: restarts the buffer if the device's scales have changed, and sets @gap. */
int reader_follow_scales(struct reader *reader, struct error *err);
void reader_stop(struct reader *reader);

#endif
