/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What models, and the bus-file reader, build a module and its readings from. */
#ifndef FIELDIIO_MODEL_PARTS_H
#define FIELDIIO_MODEL_PARTS_H

#include "lib/models/model.h"
#include "modbus-rtu.h"

#define MODULE_ADDRESS_MAX 247
#define MODEL_REGISTERS 0x10000

/* With the label "chM", a scale of 1, and what else the model's default_channel gives. */
struct channel channel_default(const struct model *model, enum channel_type type,
			       unsigned int index);
/* A float whose most significant byte comes first. */
struct modbus_field field_of_float(enum modbus_table table, unsigned int reg,
				   unsigned int decimals);

/* Puts a copy of @channel before the one at @position, or last. */
int module_insert_channel(struct module *module, unsigned int position,
			  const struct channel *channel, struct error *err);
/* For models whose indices are unique: keeps the channels in their order. -EEXIST if it is taken. */
int module_add_channel(struct module *module, const struct channel *channel, struct error *err);

/* Registers that tell whether the channels are good; @data gets them as on the wire. */
struct status_block {
	struct modbus_span span;
	u8 data[8];
};

/*
 * Reads and decodes the channels' fields, and @status if it is not NULL, in the
 * fewest requests. Without its @status, no channel is good. Returns as module_read().
 */
int module_read_fields(const struct module *module, const struct register_source *source,
		       struct status_block *status, struct module_scan *scan, struct error *err);
/* Whether the reading's requests were answered, whatever they said. */
bool reading_answered(const struct reading *reading);
/* Sets the value from the raw one; (raw + @offset) * @scale is in IIO's unit. */
void reading_scale(struct reading *reading, enum channel_type type, double offset, double scale);

#endif
