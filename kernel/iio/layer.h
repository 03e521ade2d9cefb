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
 * @requests: room for one a channel, and one for the status
 * @count: how many there are
 */
struct modbus_iio_plan {
	DECLARE_BITMAP(channels, MODBUS_IIO_CHANNELS_MAX);
	struct modbus_request *requests;
	unsigned int count;
};

struct modbus_iio_reading {
	s32 sample;
	enum modbus_status status;
};

/**
 * struct modbus_iio_scan - the results of a scan
 * @usable: there are some, and the scaling has not changed since
 * @channels: those that have a reading
 * @readings: by channel
 * @status: why one of its requests failed, if one did
 * @status_regs: the model's status span
 * @changes: the module's count of changes before it
 * @time: its timestamp, on the monotonic clock
 * @end: when it ended
 */
struct modbus_iio_scan {
	bool usable;
	DECLARE_BITMAP(channels, MODBUS_IIO_CHANNELS_MAX);
	struct modbus_iio_reading *readings;
	enum modbus_status status;
	u8 status_regs[2 * MODBUS_IIO_STATUS_REGS_MAX];
	int changes;
	ktime_t time;
	ktime_t end;
};

struct modbus_iio_output {
	struct modbus_request read;
	struct modbus_request write;
};

/**
 * struct modbus_iio - a module as an IIO device
 * @indio_dev: the device
 * @mdev: the module
 * @model: its kind
 * @channels: its channels. The bus's thread changes their scaling under @lock.
 * @count: how many
 * @max_regs: the most registers in a read
 * @write_multiple: the module lacks functions 05 and 06
 * @spans: room for planning, which the IIO core never does twice at once
 * @rate_lock: protects @rate_uhz from other writers, and @paced
 * @rate_uhz: the sampling frequency
 * @paced: @stream_poll runs
 * @stream_poll: feeds a buffer that has no trigger
 * @settings_poll: follows the instrument's settings
 * @lock: lets others see @last, @rescaled and the scaling without waiting for the line
 * @last: the last whole scan; only the bus's thread changes it
 * @rescaled: channels whose scaling changed since the buffer's last scan
 * @all: reads every input. This and what follows belong to the bus's thread.
 * @stream: reads the inputs that the buffer wants; planned while the buffer is off
 * @outputs: by channel; NULL if the module has none
 * @work: the scan that is under way
 * @scanning: its plan; NULL while the settings are being read
 * @status_error: the result of the request for its status registers
 * @settings: the requests for the model's settings
 * @settings_regs: what they brought
 * @settings_error: why they could not be read
 * @settings_known: the channels' scaling matches the instrument
 * @settings_changes: the module's count of changes before they were read
 * @new_scalings: room for the model's scale()
 * @samples: room for a scan on its way to the buffer
 */
struct modbus_iio {
	struct iio_dev *indio_dev;
	struct modbus_device *mdev;
	const struct modbus_iio_model *model;
	struct modbus_iio_channel *channels;
	unsigned int count;
	u32 max_regs;
	bool write_multiple;
	struct modbus_span *spans;

	struct mutex rate_lock; /* see above */
	u32 rate_uhz;
	bool paced;
	struct modbus_poll stream_poll;
	struct modbus_poll settings_poll;

	spinlock_t lock; /* see above */
	struct modbus_iio_scan last;
	DECLARE_BITMAP(rescaled, MODBUS_IIO_CHANNELS_MAX);

	struct modbus_iio_plan all;
	struct modbus_iio_plan stream;
	struct modbus_iio_output *outputs;
	struct modbus_iio_scan work;
	const struct modbus_iio_plan *scanning;
	int status_error;
	struct modbus_request *settings;
	u8 *settings_regs;
	int settings_error;
	bool settings_known;
	int settings_changes;
	struct modbus_scaling *new_scalings;
	s32 samples[MODBUS_IIO_CHANNELS_MAX + sizeof(s64) / sizeof(s32)] __aligned(8);
};

#define MODBUS_IIO_JOB(st, plan_) \
	((struct modbus_job){ (st)->mdev, plan_, modbus_iio_scan_reply, st })

static inline u64 modbus_iio_period_ns(struct modbus_iio *st)
{
	return div_u64((u64)NSEC_PER_SEC * USEC_PER_SEC, READ_ONCE(st->rate_uhz));
}

/* scan.c */
int devm_modbus_iio_scan_init(struct modbus_iio *st);
void modbus_iio_plan(struct modbus_iio *st, struct modbus_iio_plan *plan);
struct modbus_iio_reading modbus_iio_decode(const struct modbus_iio_channel *channel,
					    struct modbus_span span, const u8 *data, int error);
/* The body of a job's plan(). When it returns 0, st->last has every channel of @plan. */
unsigned int modbus_iio_scan_plan(struct modbus_iio *st, struct modbus_iio_plan *plan,
				  unsigned int stage, struct modbus_request **requests);
void modbus_iio_scan_reply(struct modbus_job *job, const struct modbus_request *request,
			   const u8 *pdu, size_t len);

/* query.c */
int devm_modbus_iio_outputs_init(struct modbus_iio *st);
int modbus_iio_get_reading(struct modbus_iio *st, unsigned int channel, bool fresh,
			   struct modbus_iio_reading *reading);
int modbus_iio_get_status(struct modbus_iio *st, char *buf, size_t size);

/* buffer.c */
int devm_modbus_iio_buffer_init(struct modbus_iio *st);
int modbus_iio_update_scan_mode(struct iio_dev *indio_dev, const unsigned long *mask);
int modbus_iio_set_rate(struct modbus_iio *st, int hz, int uhz);

#endif
