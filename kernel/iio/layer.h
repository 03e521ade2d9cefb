/* SPDX-License-Identifier: GPL-2.0-only */
/* What the files of the IIO layer share. */
#ifndef MODBUS_IIO_LAYER_H
#define MODBUS_IIO_LAYER_H

#include <linux/bitmap.h>
#include <linux/mutex.h>
#include <linux/spinlock.h>

#include "modbus-compat.h"
#include "modbus-iio.h"

/**
 * struct modbus_iio_plan - the requests that read a set of channels
 * @channels: the set
 * @reads: room for one a channel, and one for the status
 * @count: how many there are
 */
struct modbus_iio_plan {
	DECLARE_BITMAP(channels, MODBUS_IIO_CHANNELS_MAX);
	struct modbus_span *reads;
	unsigned int count;
};

struct modbus_iio_reading {
	s32 sample;
	enum modbus_status status;
};

/**
 * struct modbus_iio - a module as an IIO device
 * @indio_dev: the device
 * @mdev: the module
 * @model: its kind
 * @channels: its channels. Their scaling is written under both @lock and
 *	@scaling_lock, and read under either.
 * @count: how many
 * @max_regs: the most registers in a read
 * @write_multiple: the module lacks functions 05 and 06
 * @scaling_lock: lets scale and offset be read without waiting for the line
 * @rate_lock: protects @rate_uhz from other writers, and @paced
 * @rate_uhz: the sampling frequency
 * @paced: @stream_poll runs
 * @stream_poll: feeds a buffer that has no trigger
 * @settings_poll: follows the instrument's settings
 * @lock: held across a scan; protects all that follows
 * @all: reads every input
 * @stream: reads the inputs that the buffer wants
 * @scanned: the plan of the last scan, or NULL if its results must not be used
 * @scan_writes: the module's count of writes before it
 * @scan_time: its timestamp, on the monotonic clock
 * @scan_end: when it ended
 * @scan_status: why one of its requests failed, if one did
 * @status_regs: the model's status span
 * @readings: its results, by channel
 * @settings_known: the channels' scaling matches the instrument
 * @settings_writes: the module's count of writes before they were read
 * @new_scalings: room for the model's read_settings()
 * @rescaled: channels whose scaling changed since the buffer's last scan
 * @data: room for a reply
 * @scan: room for a scan on its way to the buffer
 */
struct modbus_iio {
	struct iio_dev *indio_dev;
	struct modbus_device *mdev;
	const struct modbus_iio_model *model;
	struct modbus_iio_channel *channels;
	unsigned int count;
	u32 max_regs;
	bool write_multiple;
	spinlock_t scaling_lock; /* see above */

	struct mutex rate_lock; /* see above */
	u32 rate_uhz;
	bool paced;
	struct modbus_poll stream_poll;
	struct modbus_poll settings_poll;

	struct mutex lock; /* see above */
	struct modbus_iio_plan all;
	struct modbus_iio_plan stream;
	const struct modbus_iio_plan *scanned;
	int scan_writes;
	ktime_t scan_time;
	ktime_t scan_end;
	enum modbus_status scan_status;
	u8 status_regs[2 * MODBUS_IIO_STATUS_REGS_MAX];
	struct modbus_iio_reading *readings;
	bool settings_known;
	int settings_writes;
	struct modbus_scaling *new_scalings;
	DECLARE_BITMAP(rescaled, MODBUS_IIO_CHANNELS_MAX);
	u8 data[2 * MODBUS_READ_REGS_MAX];
	s32 scan[MODBUS_IIO_CHANNELS_MAX + sizeof(s64) / sizeof(s32)] __aligned(8);
};

static inline u64 modbus_iio_period_ns(struct modbus_iio *st)
{
	return div_u64((u64)NSEC_PER_SEC * USEC_PER_SEC, READ_ONCE(st->rate_uhz));
}

/* scan.c */
int devm_modbus_iio_scan_init(struct modbus_iio *st);
void modbus_iio_plan(struct modbus_iio *st, struct modbus_iio_plan *plan);
int modbus_iio_scan(struct modbus_iio *st, const struct modbus_iio_plan *plan,
		    enum modbus_demand demand);
int modbus_iio_get_reading(struct modbus_iio *st, unsigned int channel, bool fresh,
			   struct modbus_iio_reading *reading);
int modbus_iio_get_status(struct modbus_iio *st, char *buf, size_t size);

/* buffer.c */
int devm_modbus_iio_buffer_init(struct modbus_iio *st);
int modbus_iio_update_scan_mode(struct iio_dev *indio_dev, const unsigned long *mask);
int modbus_iio_set_rate(struct modbus_iio *st, int hz, int uhz);

#endif
