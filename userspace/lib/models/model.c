// SPDX-License-Identifier: GPL-2.0-or-later
/* The list of models, and a module's list of channels. */
#include <stdio.h>
#include <stdlib.h>

#include "lib/models/parts.h"
#include "lib/text/text.h"

const struct model *const models[] = {
	&model_is9101,	 &model_nhr_x31, &model_nhr_x33, &model_fst500_602,
	&model_xjc_f600, &model_generic, NULL,
};

const struct model *model_find(const char *name, struct error *err)
{
	const char *names[ARRAY_SIZE(models) - 1];
	int found;

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		if (text_same_word(name, models[i]->compatible))
			return models[i];
		names[i] = models[i]->name;
	}
	found = parse_choice(name, names, ARRAY_SIZE(names), err);
	return found < 0 ? NULL : models[found];
}

struct channel channel_default(const struct model *model, enum channel_type type,
			       unsigned int index)
{
	struct channel channel = { .type = type, .index = index, .scale = { 1, 1 } };

	snprintf(channel.id, sizeof(channel.id), "%s%u", channel_units[type].iio_name, index);
	snprintf(channel.label, sizeof(channel.label), "ch%u", index + 1);
	if (model->default_channel)
		model->default_channel(&channel);
	return channel;
}

struct modbus_field field_of_float(enum modbus_table table, unsigned int reg, unsigned int decimals)
{
	return (struct modbus_field){
		.table = table,
		.format = MODBUS_FLOAT,
		.decimals = decimals,
		.reg = reg,
	};
}

int module_insert_channel(struct module *module, unsigned int position,
			  const struct channel *channel, struct error *err)
{
	unsigned int count = module->channel_count;
	struct channel *channels = reallocarray(module->channels, count + 1, sizeof(*channels));

	if (!channels)
		return error_set(err, -ENOMEM, "out of memory");
	memmove(channels + position + 1, channels + position,
		(count - position) * sizeof(*channel));
	channels[position] = *channel;
	module->channels = channels;
	module->channel_count++;
	return 0;
}

int module_add_channel(struct module *module, const struct channel *channel, struct error *err)
{
	unsigned int position = 0;

	for (; position < module->channel_count; position++) {
		const struct channel *other = &module->channels[position];

		if (other->index == channel->index)
			return error_set(err, -EEXIST, "index %u is taken by '%s' on line %u",
					 other->index, other->label, other->line);
		if (other->index > channel->index)
			break;
	}
	return module_insert_channel(module, position, channel, err);
}

const struct channel *module_find_channel(const struct module *module, const char *name)
{
	const struct channel *labelled = NULL;

	for (unsigned int i = 0; i < module->channel_count; i++) {
		if (!strcmp(module->channels[i].id, name))
			return &module->channels[i];
		if (!labelled && !strcmp(module->channels[i].label, name))
			labelled = &module->channels[i];
	}
	return labelled;
}
