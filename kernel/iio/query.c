// SPDX-License-Identifier: GPL-2.0-only
/* Answers one who asks for a value: from the last scan for a sampling period, else from the line. */
#include "layer.h"

/**
 * struct modbus_iio_query - a question, and the job that answers it if the last scan cannot
 * @job: that job
 * @asked: when it was put; KTIME_MAX if no earlier scan will do
 * @channel: what it is about, or MODBUS_IIO_ANY_CHANNEL
 * @reading: that channel's
 * @status: the scan's
 * @status_regs: the scan's
 */
struct modbus_iio_query {
	struct modbus_job job;
	ktime_t asked;
	unsigned int channel;
	struct modbus_iio_reading reading;
	enum modbus_status status;
	u8 status_regs[2 * MODBUS_IIO_STATUS_REGS_MAX];
};

#define MODBUS_IIO_ANY_CHANNEL UINT_MAX

static void modbus_iio_answer(struct modbus_iio *st, struct modbus_iio_query *query)
{
	if (query->channel != MODBUS_IIO_ANY_CHANNEL)
		query->reading = st->last.readings[query->channel];
	query->status = st->last.status;
	memcpy(query->status_regs, st->last.status_regs, sizeof(query->status_regs));
}

static bool modbus_iio_answer_if_fresh(struct modbus_iio *st, struct modbus_iio_query *query)
{
	const struct modbus_iio_scan *scan = &st->last;
	bool fresh;

	spin_lock(&st->lock);
	fresh = scan->usable && scan->changes == atomic_read(&st->mdev->changes) &&
		ktime_before(query->asked, ktime_add_ns(scan->end, modbus_iio_period_ns(st))) &&
		(query->channel == MODBUS_IIO_ANY_CHANNEL ||
		 test_bit(query->channel, scan->channels));
	if (fresh)
		modbus_iio_answer(st, query);
	spin_unlock(&st->lock);
	return fresh;
}

static unsigned int modbus_iio_query_plan(struct modbus_job *job, struct modbus_request **requests)
{
	struct modbus_iio_query *query = container_of(job, struct modbus_iio_query, job);
	struct modbus_iio *st = job->context;
	unsigned int count;

	/* A scan that was ahead in the queue may have brought the answer. */
	if (!job->stage && modbus_iio_answer_if_fresh(st, query))
		return 0;

	count = modbus_iio_scan_plan(st, &st->all, job->stage, requests);
	if (!count)
		modbus_iio_answer(st, query);
	return count;
}

static int modbus_iio_ask(struct modbus_iio *st, unsigned int channel, bool fresh,
			  struct modbus_iio_query *query)
{
	*query = (struct modbus_iio_query){
		.job = MODBUS_IIO_JOB(st, modbus_iio_query_plan),
		.asked = fresh ? KTIME_MAX : ktime_get(),
		.channel = channel,
	};

	if (modbus_iio_answer_if_fresh(st, query))
		return 0;
	return modbus_job_run(&query->job, MODBUS_ON_DEMAND);
}

/* An output has a request of its own: if it is write-only, it must not spoil its neighbours'. */
static int modbus_iio_read_output(struct modbus_iio *st, unsigned int channel,
				  struct modbus_iio_reading *reading)
{
	struct modbus_request *request = &st->outputs[channel].read;
	u8 data[4];
	int ret = modbus_read(st->mdev, request, data, MODBUS_ON_DEMAND);

	/* Such an error is the caller's own, and says nothing about the module. */
	if (ret == -EINTR || ret == -ERESTARTSYS || ret == -EAGAIN || ret == -ENODEV)
		return ret;

	*reading = modbus_iio_decode(&st->channels[channel], request->span, data, ret);
	return 0;
}

int modbus_iio_get_reading(struct modbus_iio *st, unsigned int channel, bool fresh,
			   struct modbus_iio_reading *reading)
{
	struct modbus_iio_query query;
	int ret;

	if (st->channels[channel].output)
		return modbus_iio_read_output(st, channel, reading);

	ret = modbus_iio_ask(st, channel, fresh, &query);
	*reading = query.reading;
	return ret;
}

/* Writes the module's status words, each with a space before it. */
int modbus_iio_get_status(struct modbus_iio *st, char *buf, size_t size)
{
	struct modbus_iio_query query = {};
	int len = 0;
	int ret;

	if (st->all.count) {
		ret = modbus_iio_ask(st, MODBUS_IIO_ANY_CHANNEL, false, &query);
	} else {
		/* A module of outputs alone has no scan to go by. */
		ret = modbus_iio_read_output(st, 0, &query.reading);
		query.status = query.reading.status;
	}
	if (ret)
		return ret;

	if (query.status == MODBUS_STATUS_OK && st->model->describe)
		len = st->model->describe(query.status_regs, buf, size);
	if (!len)
		scnprintf(buf, size, " %s", modbus_status_names[query.status]);
	return 0;
}

int devm_modbus_iio_outputs_init(struct modbus_iio *st)
{
	unsigned int i;

	if (bitmap_full(st->all.channels, st->count))
		return 0;

	st->outputs = devm_kcalloc(&st->mdev->dev, st->count, sizeof(*st->outputs), GFP_KERNEL);
	if (!st->outputs)
		return -ENOMEM;

	for (i = 0; i < st->count; i++) {
		st->outputs[i].read.span = modbus_field_span(&st->channels[i].field);
		st->outputs[i].read.excused = true;
		st->outputs[i].write.span = st->outputs[i].read.span;
	}
	return 0;
}
