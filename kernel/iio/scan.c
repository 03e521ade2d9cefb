// SPDX-License-Identifier: GPL-2.0-only
/* Reads a module's channels and settings, and keeps the results for one sampling period. */
#include <linux/slab.h>

#include "layer.h"

#define MODBUS_IIO_SETTINGS_PERIOD_NS (2ULL * NSEC_PER_SEC)

void modbus_iio_plan(struct modbus_iio *st, struct modbus_iio_plan *plan)
{
	unsigned int count = 0;
	unsigned int i;

	for_each_set_bit(i, plan->channels, st->count)
		plan->reads[count++] = modbus_field_span(&st->channels[i].field);
	if (st->model->status_span.count)
		plan->reads[count++] = st->model->status_span;

	plan->count = modbus_plan_reads(plan->reads, count, st->max_regs, st->model->bridge_holes);
	if (st->scanned == plan)
		st->scanned = NULL;
}

static enum modbus_status modbus_iio_status_of(int error)
{
	switch (error) {
	case 0:
		return MODBUS_STATUS_OK;
	case -EREMOTEIO:
		return MODBUS_STATUS_REFUSED;
	case -EBADMSG:
	case -EILSEQ:
	case -EPROTO:
	case -ECOMM:
		return MODBUS_STATUS_BAD_REPLY;
	default:
		return MODBUS_STATUS_NO_REPLY;
	}
}

/* Such an error is the caller's own, and says nothing about the module. */
static bool modbus_iio_aborted(int error)
{
	return error == -EINTR || error == -ENODEV || error == -ENOMEM;
}

static int modbus_iio_read_settings(struct modbus_iio *st, enum modbus_demand demand)
{
	unsigned int i;
	int ret;

	st->settings_writes = atomic_read(&st->mdev->writes);
	ret = st->model->read_settings(st->mdev, demand, st->new_scalings);
	st->settings_known = !ret;
	if (ret)
		return ret;

	for (i = 0; i < st->count; i++) {
		struct modbus_scaling *scaling = &st->channels[i].scaling;

		if (!memcmp(scaling, &st->new_scalings[i], sizeof(*scaling)))
			continue;

		/* A channel that had no scale gave no samples that could now be misread. */
		if (scaling->scale.denominator)
			__set_bit(i, st->rescaled);
		st->scanned = NULL;

		spin_lock(&st->scaling_lock);
		*scaling = st->new_scalings[i];
		spin_unlock(&st->scaling_lock);
	}
	return 0;
}

static void modbus_iio_poll_settings(struct modbus_poll *poll)
{
	struct modbus_iio *st = container_of(poll, struct modbus_iio, settings_poll);

	mutex_lock(&st->lock);
	modbus_iio_read_settings(st, MODBUS_PERIODIC);
	mutex_unlock(&st->lock);
}

/* Decodes @channel from the outcome of reading @span into st->data. */
static void modbus_iio_decode(struct modbus_iio *st, unsigned int channel, struct modbus_span span,
			      int error)
{
	const struct modbus_field *field = &st->channels[channel].field;
	struct modbus_iio_reading *reading = &st->readings[channel];

	reading->sample = MODBUS_SAMPLE_INVALID;
	reading->status = modbus_iio_status_of(error);
	if (!error)
		reading->status = modbus_field_decode(field,
						      modbus_field_bits(field, span, st->data),
						      &reading->sample);
}

/* Lets the module's status registers, or the lack of them, overrule a decoded value. */
static void modbus_iio_judge(struct modbus_iio *st, unsigned int channel, int status_error)
{
	struct modbus_iio_reading *reading = &st->readings[channel];

	if (reading->status == MODBUS_STATUS_NO_REPLY ||
	    reading->status == MODBUS_STATUS_BAD_REPLY || reading->status == MODBUS_STATUS_REFUSED)
		return;

	if (status_error)
		reading->status = modbus_iio_status_of(status_error);
	else if (!st->channels[channel].scaling.scale.denominator)
		reading->status = MODBUS_STATUS_UNAVAILABLE;
	else if (st->model->judge)
		reading->status = st->model->judge(st->status_regs, channel, reading->status,
						   &reading->sample);

	if (reading->status != MODBUS_STATUS_OK)
		reading->sample = MODBUS_SAMPLE_INVALID;
}

/* Gives every channel of @plan a reading, whatever happens. Fails only if it was aborted. */
int modbus_iio_scan(struct modbus_iio *st, const struct modbus_iio_plan *plan,
		    enum modbus_demand demand)
{
	struct modbus_span status = st->model->status_span;
	int status_error = 0;
	int lost = 0;
	unsigned int i, channel;

	lockdep_assert_held(&st->lock);

	st->scan_writes = atomic_read(&st->mdev->writes);
	st->scan_time = 0;
	st->scan_status = MODBUS_STATUS_OK;
	if (st->model->read_settings &&
	    (!st->settings_known || st->settings_writes != st->scan_writes))
		lost = modbus_iio_read_settings(st, demand);

	for (i = 0; i < plan->count; i++) {
		struct modbus_span span = plan->reads[i];
		int ret = lost;

		if (!lost)
			ret = modbus_read(st->mdev, span, st->data, demand,
					  st->scan_time ? NULL : &st->scan_time);
		/* An exception spoils only its own request. After anything else, the rest is spared. */
		if (ret != -EREMOTEIO)
			lost = ret;
		if (ret)
			st->scan_status = modbus_iio_status_of(ret);

		for_each_set_bit(channel, plan->channels, st->count) {
			if (modbus_span_holds(span,
					      modbus_field_span(&st->channels[channel].field)))
				modbus_iio_decode(st, channel, span, ret);
		}
		if (status.count && modbus_span_holds(span, status)) {
			status_error = ret;
			memcpy(st->status_regs, st->data + 2 * (status.start - span.start),
			       2 * status.count);
		}
	}

	for_each_set_bit(channel, plan->channels, st->count)
		modbus_iio_judge(st, channel, status_error);

	/* It may come back with other settings, or as another unit. */
	if (lost)
		st->settings_known = false;

	st->scan_end = ktime_get();
	if (!st->scan_time)
		st->scan_time = st->scan_end;
	st->scanned = modbus_iio_aborted(lost) ? NULL : plan;
	return st->scanned ? 0 : lost;
}

/* Whether the last scan will do for someone who asked at the time @asked. */
static bool modbus_iio_scan_fresh(struct modbus_iio *st, ktime_t asked)
{
	return st->scanned && st->scan_writes == atomic_read(&st->mdev->writes) &&
	       ktime_before(asked, ktime_add_ns(st->scan_end, modbus_iio_period_ns(st)));
}

/* An output has a request of its own: if it is write-only, it must not spoil its neighbours'. */
static int modbus_iio_read_output(struct modbus_iio *st, unsigned int channel)
{
	struct modbus_span span = modbus_field_span(&st->channels[channel].field);
	int ret = modbus_read(st->mdev, span, st->data, MODBUS_ON_DEMAND, NULL);

	modbus_iio_decode(st, channel, span, ret);
	return modbus_iio_aborted(ret) ? ret : 0;
}

int modbus_iio_get_reading(struct modbus_iio *st, unsigned int channel, bool fresh,
			   struct modbus_iio_reading *reading)
{
	ktime_t asked = ktime_get();
	int ret;

	ret = mutex_lock_killable(&st->lock);
	if (ret)
		return ret;

	if (st->channels[channel].output)
		ret = modbus_iio_read_output(st, channel);
	else if (fresh || !modbus_iio_scan_fresh(st, asked) ||
		 !test_bit(channel, st->scanned->channels))
		ret = modbus_iio_scan(st, &st->all, MODBUS_ON_DEMAND);
	*reading = st->readings[channel];

	mutex_unlock(&st->lock);
	return ret;
}

/* Writes the module's status words, each with a space before it. */
int modbus_iio_get_status(struct modbus_iio *st, char *buf, size_t size)
{
	enum modbus_status status = MODBUS_STATUS_OK;
	ktime_t asked = ktime_get();
	int len = 0;
	int ret;

	ret = mutex_lock_killable(&st->lock);
	if (ret)
		return ret;

	if (!st->all.count) {
		/* A module of outputs alone has no scan to go by. */
		ret = modbus_iio_read_output(st, 0);
		status = st->readings[0].status;
	} else {
		if (!modbus_iio_scan_fresh(st, asked))
			ret = modbus_iio_scan(st, &st->all, MODBUS_ON_DEMAND);
		status = st->scan_status;
	}

	if (status == MODBUS_STATUS_OK && st->model->describe)
		len = st->model->describe(st->status_regs, buf, size);
	if (!len)
		scnprintf(buf, size, " %s", modbus_status_names[status]);

	mutex_unlock(&st->lock);
	return ret;
}

static void modbus_iio_stop_settings(void *poll)
{
	modbus_poll_stop(poll);
}

int devm_modbus_iio_scan_init(struct modbus_iio *st)
{
	struct device *dev = &st->mdev->dev;
	unsigned int i;

	st->all.reads = devm_kcalloc(dev, st->count + 1, sizeof(*st->all.reads), GFP_KERNEL);
	st->stream.reads = devm_kcalloc(dev, st->count + 1, sizeof(*st->stream.reads), GFP_KERNEL);
	st->readings = devm_kcalloc(dev, st->count, sizeof(*st->readings), GFP_KERNEL);
	if (!st->all.reads || !st->stream.reads || !st->readings)
		return -ENOMEM;

	for (i = 0; i < st->count; i++)
		__assign_bit(i, st->all.channels, !st->channels[i].output);
	modbus_iio_plan(st, &st->all);

	if (!st->model->read_settings)
		return 0;

	st->new_scalings = devm_kcalloc(dev, st->count, sizeof(*st->new_scalings), GFP_KERNEL);
	if (!st->new_scalings)
		return -ENOMEM;

	st->settings_poll.mdev = st->mdev;
	st->settings_poll.run = modbus_iio_poll_settings;
	modbus_poll_start(&st->settings_poll, MODBUS_IIO_SETTINGS_PERIOD_NS);
	return devm_add_action_or_reset(dev, modbus_iio_stop_settings, &st->settings_poll);
}
