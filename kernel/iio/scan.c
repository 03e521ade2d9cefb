// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reads a module's settings and channels. All but the planning runs on the bus's thread, a job
 * at a time; a scan is worked out in st->work, and others see it only when it is whole.
 */
#include "layer.h"

#define MODBUS_IIO_SETTINGS_PERIOD_NS (2ULL * NSEC_PER_SEC)

void modbus_iio_plan(struct modbus_iio *st, struct modbus_iio_plan *plan)
{
	unsigned int count = 0;
	unsigned int i;

	for_each_set_bit(i, plan->channels, st->count)
		st->spans[count++] = modbus_field_span(&st->channels[i].field);
	if (st->model->status_span.count)
		st->spans[count++] = st->model->status_span;

	plan->count = modbus_plan_reads(st->spans, count, st->max_regs, st->model->bridge_holes);
	for (i = 0; i < plan->count; i++)
		plan->requests[i] = (struct modbus_request){ .span = st->spans[i] };
}

/* Decodes @channel from the outcome of reading @span into @data. */
struct modbus_iio_reading modbus_iio_decode(const struct modbus_iio_channel *channel,
					    struct modbus_span span, const u8 *data, int error)
{
	const struct modbus_field *field = &channel->field;
	struct modbus_iio_reading reading = { MODBUS_SAMPLE_INVALID, modbus_status_of(error) };

	if (!error)
		reading.status = modbus_field_decode(field, modbus_field_bits(field, span, data),
						     &reading.sample);
	return reading;
}

/* Takes what @request has brought, or its failure. */
static void modbus_iio_take(struct modbus_iio *st, const struct modbus_iio_plan *plan,
			    const struct modbus_request *request, const u8 *data)
{
	struct modbus_span status = st->model->status_span;
	struct modbus_span span = request->span;
	unsigned int i;

	for_each_set_bit(i, plan->channels, st->count) {
		if (modbus_span_holds(span, modbus_field_span(&st->channels[i].field)))
			st->work.readings[i] = modbus_iio_decode(&st->channels[i], span, data,
								 request->result);
	}
	if (!status.count || !modbus_span_holds(span, status))
		return;

	st->status_error = request->result;
	if (!request->result)
		memcpy(st->work.status_regs, data + 2 * (status.start - span.start),
		       2 * status.count);
}

/* Lets the module's status registers, or the lack of them, overrule a decoded value. */
static void modbus_iio_judge(struct modbus_iio *st, unsigned int channel)
{
	struct modbus_iio_reading *reading = &st->work.readings[channel];

	if (reading->status == MODBUS_STATUS_NO_REPLY ||
	    reading->status == MODBUS_STATUS_BAD_REPLY || reading->status == MODBUS_STATUS_REFUSED)
		return;

	if (st->status_error)
		reading->status = modbus_status_of(st->status_error);
	else if (!st->channels[channel].scaling.scale.denominator)
		reading->status = MODBUS_STATUS_UNAVAILABLE;
	else if (st->model->judge)
		reading->status = st->model->judge(st->work.status_regs, channel, reading->status,
						   &reading->sample);

	if (reading->status != MODBUS_STATUS_OK)
		reading->sample = MODBUS_SAMPLE_INVALID;
}

/* Gives each channel of @plan a reading, and makes the scan st->last. @lost spoils all of it. */
static void modbus_iio_publish(struct modbus_iio *st, const struct modbus_iio_plan *plan, int lost)
{
	struct modbus_iio_scan *scan = &st->work;
	unsigned int i;

	scan->status = MODBUS_STATUS_OK;
	for (i = 0; i < plan->count; i++) {
		struct modbus_request *request = &plan->requests[i];

		request->result = lost ?: request->result;
		if (!request->result)
			continue;

		modbus_iio_take(st, plan, request, NULL);
		scan->status = modbus_status_of(request->result);
		/* It may come back with other settings, or as another unit. */
		if (!modbus_answered(request->result))
			st->settings_known = false;
	}
	for_each_set_bit(i, plan->channels, st->count)
		modbus_iio_judge(st, i);

	bitmap_copy(scan->channels, plan->channels, st->count);
	scan->end = ktime_get();
	scan->time = scan->time ?: scan->end;
	scan->usable = true;

	spin_lock(&st->lock);
	swap(st->work, st->last);
	spin_unlock(&st->lock);
}

static void modbus_iio_rescale(struct modbus_iio *st)
{
	unsigned int i;

	memset(st->new_scalings, 0, st->count * sizeof(*st->new_scalings));
	st->model->scale(st->settings_regs, st->new_scalings);

	spin_lock(&st->lock);
	for (i = 0; i < st->count; i++) {
		struct modbus_scaling *scaling = &st->channels[i].scaling;

		if (!memcmp(scaling, &st->new_scalings[i], sizeof(*scaling)))
			continue;

		/* A channel that had no scale gave no samples that could now be misread. */
		if (scaling->scale.denominator)
			__set_bit(i, st->rescaled);
		st->last.usable = false;
		*scaling = st->new_scalings[i];
	}
	spin_unlock(&st->lock);
}

/*
 * The settings are of use only together, so they go a request at a time, and the first failure
 * ends them. Returns the next request, or NULL; and then st->settings_error has the outcome.
 */
static struct modbus_request *modbus_iio_next_setting(struct modbus_iio *st, unsigned int done)
{
	if (!done) {
		st->settings_known = false;
		st->settings_changes = atomic_read(&st->mdev->changes);
	}

	st->settings_error = done ? st->settings[done - 1].result : 0;
	if (st->settings_error)
		return NULL;
	if (done < st->model->settings_count)
		return &st->settings[done];

	modbus_iio_rescale(st);
	st->settings_known = true;
	return NULL;
}

static void modbus_iio_take_setting(struct modbus_iio *st, const struct modbus_request *request,
				    const u8 *pdu, size_t len)
{
	const struct modbus_request *earlier;
	u8 *regs = st->settings_regs;

	for (earlier = st->settings; earlier < request; earlier++)
		regs += 2 * earlier->span.count;
	if (!request->result)
		memcpy(regs, pdu + 2, len - 2);
}

unsigned int modbus_iio_scan_plan(struct modbus_iio *st, struct modbus_iio_plan *plan,
				  unsigned int stage, struct modbus_request **requests)
{
	if (!stage) {
		st->work.changes = atomic_read(&st->mdev->changes);
		st->work.time = 0;
		st->status_error = 0;
		st->settings_error = 0;
		st->scanning = NULL;
	}

	if (st->scanning) {
		modbus_iio_publish(st, plan, 0);
		return 0;
	}

	if (st->model->settings_count &&
	    (stage || !st->settings_known || st->settings_changes != st->work.changes)) {
		*requests = modbus_iio_next_setting(st, stage);
		if (*requests)
			return 1;
	}

	/* A buffer of timestamps alone needs no request. */
	if (st->settings_error || !plan->count) {
		modbus_iio_publish(st, plan, st->settings_error);
		return 0;
	}

	st->scanning = plan;
	*requests = plan->requests;
	return plan->count;
}

void modbus_iio_scan_reply(struct modbus_job *job, const struct modbus_request *request,
			   const u8 *pdu, size_t len)
{
	struct modbus_iio *st = job->context;

	if (!st->scanning) {
		modbus_iio_take_setting(st, request, pdu, len);
	} else if (!request->result) {
		modbus_iio_take(st, st->scanning, request, pdu + 2);
		st->work.time = st->work.time ?: job->sent;
	}
}

static unsigned int modbus_iio_settings_plan(struct modbus_job *job,
					     struct modbus_request **requests)
{
	struct modbus_iio *st = job->context;

	st->scanning = NULL;
	*requests = modbus_iio_next_setting(st, job->stage);
	return !!*requests;
}

static void modbus_iio_stop_settings(void *poll)
{
	modbus_poll_stop(poll);
}

static int devm_modbus_iio_settings_init(struct modbus_iio *st)
{
	unsigned int count = st->model->settings_count;
	struct device *dev = &st->mdev->dev;
	size_t regs = 0;
	unsigned int i;

	st->settings = devm_kcalloc(dev, count, sizeof(*st->settings), GFP_KERNEL);
	if (!st->settings)
		return -ENOMEM;

	for (i = 0; i < count; i++) {
		st->settings[i].span = st->model->settings[i];
		regs += st->model->settings[i].count;
	}

	st->settings_regs = devm_kcalloc(dev, regs, 2, GFP_KERNEL);
	st->new_scalings = devm_kcalloc(dev, st->count, sizeof(*st->new_scalings), GFP_KERNEL);
	if (!st->settings_regs || !st->new_scalings)
		return -ENOMEM;

	st->settings_poll.job = MODBUS_IIO_JOB(st, modbus_iio_settings_plan);
	modbus_poll_start(&st->settings_poll, MODBUS_IIO_SETTINGS_PERIOD_NS);
	return devm_add_action_or_reset(dev, modbus_iio_stop_settings, &st->settings_poll);
}

int devm_modbus_iio_scan_init(struct modbus_iio *st)
{
	struct device *dev = &st->mdev->dev;
	unsigned int count = st->count;
	unsigned int i;

	st->spans = devm_kcalloc(dev, count + 1, sizeof(*st->spans), GFP_KERNEL);
	st->all.requests = devm_kcalloc(dev, count + 1, sizeof(*st->all.requests), GFP_KERNEL);
	st->stream.requests = devm_kcalloc(dev, count + 1, sizeof(*st->all.requests), GFP_KERNEL);
	st->work.readings = devm_kcalloc(dev, count, sizeof(*st->work.readings), GFP_KERNEL);
	st->last.readings = devm_kcalloc(dev, count, sizeof(*st->last.readings), GFP_KERNEL);
	if (!st->spans || !st->all.requests || !st->stream.requests || !st->work.readings ||
	    !st->last.readings)
		return -ENOMEM;

	for (i = 0; i < count; i++)
		__assign_bit(i, st->all.channels, !st->channels[i].output);
	modbus_iio_plan(st, &st->all);

	return st->model->settings_count ? devm_modbus_iio_settings_init(st) : 0;
}
