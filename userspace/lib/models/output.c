// SPDX-License-Identifier: GPL-2.0-or-later
/* Writes an output when its description permits that, and checks that the value took. */
#include "lib/models/output.h"

static int see_to_permit(struct output *output, struct master *master, struct error *err)
{
	const struct modbus_channel *channel = output->channel;
	struct modbus_reading permit;
	int ret;

	/* The checks that allowed one write say nothing of the next. */
	if (output->permit.scan)
		modbus_scan_outdate(output->permit.scan);
	ret = module_read_channel(output->module, channel, MODBUS_SCAN_NO_VALUES, master,
				  &output->permit, &permit, err);
	if (ret || !permit.status)
		return ret;
	if (permit.status != MODBUS_STATUS_UNAVAILABLE)
		return error_set(err, -EREMOTEIO, "%s", status_explain(permit.status));
	return error_set(err, -EREMOTEIO, "its guard, %u in the %s table, does not hold %u",
			 channel->guard.start, modbus_table_names[channel->guard.table],
			 channel->guard_value);
}

int output_write(struct output *output, struct master *master, s64 sample, struct error *err)
{
	const struct modbus_channel *channel = output->channel;
	struct master_target target = master_target_of(output->module);
	struct modbus_span span = modbus_field_span(&channel->field);
	u8 data[MODBUS_FIELD_BYTES_MAX], pdu[MODBUS_PDU_MAX], reply[MODBUS_PDU_MAX];
	size_t len;
	int ret;

	if (!channel->output || modbus_channel_encode(channel, sample, data))
		return error_set(err, -EINVAL, "%s cannot take that value", channel->label);

	ret = see_to_permit(output, master, err);
	if (ret)
		return error_prefix(err, ret, "%s was not written", channel->label);

	len = modbus_pdu_store(pdu, span.table == MODBUS_COIL, span.start, span.count, data,
			       output->module->spec.write_multiple);
	ret = master_request(master, &target, pdu, len, reply, err);
	if (output->state.scan)
		modbus_scan_outdate(output->state.scan);
	return ret < 0 ? error_prefix(err, ret, "writing %s", channel->label) : 0;
}

/* The sample that a write of @sample leaves: a float may have too few digits for all of it. */
static s64 as_stored(const struct modbus_field *field, s64 sample)
{
	if (modbus_format_is_float(field->format))
		modbus_float_to_sample(field, modbus_sample_to_float(field, sample), &sample);
	return sample;
}

/* Some outputs can only be written: the module refuses a read of them, or ignores it. */
static bool is_write_only(int result, const struct modbus_reading *taken)
{
	return (result == -EREMOTEIO || result == -ETIMEDOUT) &&
	       !modbus_status_answered(taken->status);
}

bool output_shows(const struct modbus_channel *channel, const struct reading *reading, s64 sample)
{
	struct reading wanted = output_reading(channel, as_stored(&channel->field, sample));

	return !reading->status && reading->value == wanted.value &&
	       !strcmp(reading->digits, wanted.digits);
}

static int change_output(struct output *output, struct master *master, s64 sample, bool always,
			 struct output_change *change, struct error *err)
{
	const struct modbus_channel *channel = output->channel;
	char sent[READING_WORDS_SIZE], found[READING_WORDS_SIZE];
	s64 stored = as_stored(&channel->field, sample);
	struct modbus_reading taken;
	bool write_only;
	int ret;

	ret = module_read_channel(output->module, channel, 0, master, &output->state, &taken, err);
	output->readable |= !ret;
	write_only = !output->readable && is_write_only(ret, &taken) &&
		     !master_may_broadcast(master, output->module->address);
	if (ret && !write_only)
		return error_prefix(err, ret, "%s was not written", channel->label);

	*change = (struct output_change){ .before = reading_of(channel, &taken),
					  .after = output_reading(channel, stored) };
	change->confirmed = !always && !taken.status && taken.sample == stored;
	if (change->confirmed)
		return 0;

	ret = output_write(output, master, sample, err);
	if (ret)
		return ret;

	change->written = true;
	reading_words(&change->after, channel, sent);
	ret = module_read_channel(output->module, channel, 0, master, &output->state, &taken, err);
	if (write_only && is_write_only(ret, &taken))
		return 0;
	if (ret)
		return error_prefix(err, ret, "%s was written as %s, but not read back",
				    channel->label, sent);

	change->after = reading_of(channel, &taken);
	change->confirmed = !taken.status && taken.sample == stored;
	if (change->confirmed)
		return 0;
	return error_set(err, -EREMOTEIO, "%s was written as %s, but reads back as %s",
			 channel->label, sent, reading_words(&change->after, channel, found));
}

int output_set(struct output *output, struct master *master, s64 sample,
	       struct output_change *change, struct error *err)
{
	return change_output(output, master, sample, true, change, err);
}

int output_keep(struct output *output, struct master *master, s64 sample,
		struct output_change *change, struct error *err)
{
	return change_output(output, master, sample, false, change, err);
}

void output_forget(struct output *output)
{
	module_forget(&output->permit);
	module_forget(&output->state);
}
