/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Scaled, timestamped scans of any IIO device, local or behind iiod. It uses the device's buffer
 * where it can, and otherwise polls the channels' attributes. A reader belongs to one thread.
 */
#ifndef FIELDIIO_IIO_READER_H
#define FIELDIIO_IIO_READER_H

#include <stdatomic.h>

#include "lib/iio/channel.h"
#include "lib/iio/remarks.h"
#include "lib/iio/timebase.h"
#include "lib/error.h"
#include "lib/models/reading.h"

#define READER_RATE_MIN_HZ 0.001
#define READER_RATE_MAX_HZ 1000.0
/* Slower than this, a wait for the buffer would come near the context's timeout. */
#define READER_BUFFER_RATE_MIN_HZ 0.5
#define READER_IDENTITY_SIZE (2 * MODBUS_LABEL_SIZE)

/**
 * struct reader_config - what to read
 * @uri: such as ip:HOST; NULL for this machine
 * @device: its label, or else its name or id
 * @inputs: ids or labels of channels; they may repeat
 * @count: their number; 0 for all of the device's inputs
 * @rate_hz: 0 for the device's own
 * @poll: leave the buffer to others
 * @by_label: @inputs are labels, even those that look like another channel's id
 * @allow_missing: an input that the device lacks, or that cannot be had, is no error unless all are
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

enum reader_pace {
	PACE_KEPT,
	PACE_SLOW,
	PACE_FAST
};

/**
 * struct reader_rate - the rate that is wanted, and the one that there is
 * @wanted_hz: as configured, or else the device's own
 * @device_hz: its sampling frequency; 0 if it has none
 * @before_hz: that, before we set it; 0 if we have not
 * @cause: why it would be another than the one that is wanted
 * @reread_due_us: when to read it again
 * @window_us: since when scans have been counted; 0 if they have not
 * @scans: their number
 * @silent: one of them had no value at all
 * @lately: the pace in the last windows
 * @agreeing: their number
 * @pace: the last on which enough have agreed
 */
struct reader_rate {
	double wanted_hz;
	double device_hz;
	double before_hz;
	const char *cause;
	int64_t reread_due_us;
	int64_t window_us;
	size_t scans;
	bool silent;
	enum reader_pace lately;
	int agreeing;
	enum reader_pace pace;
};

/**
 * struct reader - an open device
 * @channels: in the order asked for
 * @count: their number
 * @time_ns: of the last scan: the device's timestamp if that is wall-clock time, else ours
 * @our_time_ns: the same on this machine's wall clock. It runs backwards only if that does.
 * @gap: that scan has no values, and stands for a pause in which new scales were taken up
 * @trouble: how it falls short of its configuration though it works; else empty. The text stays
 *	the same for as long as its causes do.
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
	bool claimed;
	/* Empty if the device has none. */
	char identity[READER_IDENTITY_SIZE];
	/* The part of @trouble that is about missing inputs, and when to look for them; 0 for never. */
	struct error missing;
	int64_t look_due_us;
	struct reader_rate rate;
	int64_t period_us;
	/* How many channels have a value. */
	size_t good;
	size_t next_status;
	int64_t status_due_us;

	struct iio_channel *timestamp;
	struct timebase timebase;
	struct iio_buffer *buffer;
	size_t scan_size;
	size_t scans;
	size_t next_scan;
	int late_refills;
	bool rescales;
	int64_t check_due_us;
	int64_t restart_delay_us;

	int64_t due_us;
	size_t next_poll;
	/* When to try the buffer again; 0 for never. */
	int64_t buffer_due_us;
	/* Not 0 from when other clients of iiod crowd us out of the buffer until it works again. */
	int64_t crowded_delay_us;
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

int reader_find_device(struct reader *reader, struct error *err);
/* Whether its number still leads to the device that was found, as far as can be told. */
bool reader_same_device(const struct reader *reader);
int reader_find_inputs(struct reader *reader, struct error *err);
/* Now and then, fails if a missing input has appeared, so that the device is opened again. */
int reader_look_again(struct reader *reader, struct error *err);

/* Starts the buffer, or else the polls. */
int reader_start(struct reader *reader, struct error *err);
/* Polls for a while, since the buffer has failed us after @lost_us. */
int reader_give_way(struct reader *reader, int64_t lost_us, struct error *err);
/* Between two refills: restarts the buffer if the device's scales have changed, and sets @gap. */
int reader_follow_scales(struct reader *reader, struct error *err);
void reader_stop(struct reader *reader);

/* -EUSERS if iiod's buffer gives too few scans. */
int reader_next_buffered(struct reader *reader);
int reader_next_polled(struct reader *reader);
/* Just after a scan: asks why some of the channels that are due have no value. */
void reader_ask_statuses(struct reader *reader);
void reader_word_trouble(struct reader *reader);

void reader_read_rate(struct reader *reader);
/* Returns whether the device took it, if only roughly. */
bool reader_set_rate(struct reader *reader, double hz);
void reader_restore_rate(struct reader *reader);
/* Sets @period_us, for the buffer if there is one. */
void reader_take_rate(struct reader *reader);
/* Reads the device's frequency, and takes up a new one. */
bool reader_rate_changed(struct reader *reader);
/* Counts a scan. Every few seconds it judges them, and returns true. */
bool reader_watch_rate(struct reader *reader, int64_t now_us);
void reader_word_rate(const struct reader *reader, struct remarks *remarks);

#endif
