/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The instruments: one table a model, the channels that a module of it has, and
 * how registers become readings. They know no transport, and give the same
 * channels, values and statuses as the kernel's drivers.
 */
#ifndef FIELDIIO_MODEL_H
#define FIELDIIO_MODEL_H

#include "lib/error.h"
#include "lib/link/port.h"
#include "lib/models/units.h"
#include "lib/text/parse.h"
#include "modbus-health.h"

#define LABEL_SIZE 64
#define CHANNEL_ID_SIZE 24
#define MODULE_CHANNELS_MAX 256
#define MODULE_FAULTS_SIZE 96

/**
 * struct channel - one value of a module
 * @id: as IIO names it, such as "temp0"
 * @label: such as "ch1"
 * @type: what it measures
 * @index: the number in @id
 * @field: where it is on the wire
 * @offset: in the register's units
 * @scale: (the register's value + @offset) * @scale is in IIO's unit
 * @output: it can be written too
 * @line: of its [channel] section; 0 if the model alone makes it
 */
struct channel {
	char id[CHANNEL_ID_SIZE];
	char label[LABEL_SIZE];
	enum channel_type type;
	unsigned int index;
	struct modbus_field field;
	s32 offset;
	struct fraction scale;
	bool output;
	unsigned int line;
};

/**
 * struct module - one instrument on a line
 * @label: its name
 * @model: its table
 * @address: on the line
 * @timeout_ms: its own, or else the bus's; 0 if neither is given
 * @retries: its own, or else the bus's; -1 if neither is given
 * @gap_us: its own, or else the bus's; 0 if neither is given
 * @max_registers: in one request
 * @num_channels: the key's value: the model's default, or 0, if it is not given
 * @peak_register: 0 if it is not given
 * @decimals: of the floats in the channels that the model makes
 * @zero_tolerance: in raw counts
 * @write_multiple: outputs are written with functions 0F and 10 hex
 * @channels: in the order of the kernel's scan
 * @channel_count: 0 only for a generic module that has no description
 * @line: of its [module] section, or 0
 */
struct module {
	char label[LABEL_SIZE];
	const struct model *model;
	unsigned int address;
	unsigned int timeout_ms;
	int retries;
	unsigned int gap_us;
	unsigned int max_registers;
	unsigned int num_channels;
	unsigned int peak_register;
	unsigned int decimals;
	unsigned int zero_tolerance;
	bool write_multiple;
	struct channel *channels;
	unsigned int channel_count;
	unsigned int line;
};

/**
 * struct reading - a channel's value
 * @status: the rest holds only with MODBUS_STATUS_OK
 * @raw: what IIO's _raw would give
 * @value: in the type's everyday unit
 * @decimals: the places to print it with
 */
struct reading {
	enum modbus_status status;
	s32 raw;
	double value;
	int decimals;
};

/* @faults: the module's own, as words with spaces between; empty for none. */
struct module_scan {
	struct reading readings[MODULE_CHANNELS_MAX];
	char faults[MODULE_FAULTS_SIZE];
};

/* What the reads of a module so far have shown; zero it to start. */
struct module_memory {
	struct modbus_health health;
	struct modbus_request requests[MODULE_CHANNELS_MAX + 1];
	struct error cause; /* of the last failure other than a refusal */
};

/**
 * struct register_source - where a module's registers come from
 * @read: fills @data as on the wire, or fails as master_read() does
 * @context: for @read and @probe
 * @probe: for module_read(): as @read, without retries
 * @memory: for module_read(). Kept from one to the next, it lets requests that the module
 *	ignores be backed off.
 */
struct register_source {
	int (*read)(void *context, struct modbus_span span, u8 *data, struct error *err);
	void *context;
	int (*probe)(void *context, struct modbus_span span, u8 *data, struct error *err);
	struct module_memory *memory;
};

/* The keys that only some models take. */
enum model_feature {
	MODEL_NUM_CHANNELS = 1 << 0,
	MODEL_WEIGHING = 1 << 1, /* peak-register, decimals, zero-tolerance */
	MODEL_CHANNEL_NODES = 1 << 2, /* [channel] sections, with type, scale and the like */
	MODEL_FREE_LAYOUT = 1 << 3, /* register, table, format, word-order, output */
	MODEL_TC_ASCII = 1 << 4,
};

/**
 * struct model - a kind of instrument
 * @name: in bus files, and IIO's name
 * @compatible: in device trees
 * @node_name: what its device-tree node is called
 * @title: a few words for people
 * @line: its factory settings
 * @address_max: the highest address
 * @max_registers: the default for one request
 * @channels_max: the highest num-channels, and one more than the highest index
 * @num_channels: the default of that key
 * @features: enum model_feature bits
 * @bridge_holes: a request may cover registers that no channel needs
 * @exception_name: for a master_target; may be NULL
 * @default_channel: with MODEL_CHANNEL_NODES, fills in what a section leaves out
 *	for the channel's index and type
 * @default_type: with MODEL_CHANNEL_NODES
 * @complete: checks the module's settings, with messages that start with the key
 *	at fault, and adds the channels that they imply; may be NULL
 * @read: for module_read(); NULL if each channel is just its field
 */
struct model {
	const char *name;
	const char *compatible;
	const char *node_name;
	const char *title;
	struct line_settings line;
	unsigned int address_max;
	unsigned int max_registers;
	unsigned int channels_max;
	unsigned int num_channels;
	unsigned int features;
	bool bridge_holes;
	const char *(*exception_name)(u8 code);
	void (*default_channel)(struct channel *channel);
	enum channel_type default_type;
	int (*complete)(struct module *module, struct error *err);
	int (*read)(const struct module *module, const struct register_source *source,
		    struct module_scan *scan, struct error *err);
};

extern const struct model model_is9101, model_nhr_x31, model_nhr_x33, model_fst500_602,
	model_xjc_f600, model_generic;
/* All of them, then NULL. */
extern const struct model *const models[];

/* By name or compatible. NULL, with a message that suggests one, if there is none. */
const struct model *model_find(const char *name, struct error *err);

/* By id or else by label; or NULL. */
const struct channel *module_find_channel(const struct module *module, const char *name);

/*
 * Reads every channel. Returns 0 if all requests were answered, even if sensors
 * are at fault, or else the source's error. Either way each reading is set.
 */
int module_read(const struct module *module, const struct register_source *source,
		struct module_scan *scan, struct error *err);

/* For people: "lead C is open". modbus_status_names has the words for programs. */
const char *status_explain(enum modbus_status status);

#endif
