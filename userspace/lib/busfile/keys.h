/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The keys of a bus file. One table serves reading, writing and the hardware description. */
#ifndef FIELDIIO_BUS_KEYS_H
#define FIELDIIO_BUS_KEYS_H

#include "lib/busfile/busfile.h"

#define KEYS_MAX 16
#define KEY_TEXT_SIZE BUS_PORT_SIZE

enum key_kind {
	KEY_NUMBER,
	KEY_CHOICE,
	KEY_FLAG,
	KEY_SCALE, /* a struct fraction */
	KEY_MARKER, /* the marker of a struct modbus_field */
	KEY_MODEL,
	KEY_PORT,
	KEY_DIRECTION,
};

/**
 * struct key - a member of struct bus, struct module or struct channel
 * @name: in a bus file; NULL ends a table
 * @property: in a hardware description, or NULL
 * @kind: how it is written
 * @offset: of the member
 * @size: of the member
 * @min: for a number
 * @max: for a number; for a choice, how many @words there are
 * @words: for a choice
 * @features: what a model needs to take the key
 * @always: written even when it has its default value
 */
struct key {
	const char *name;
	const char *property;
	enum key_kind kind;
	size_t offset;
	size_t size;
	int64_t min;
	int64_t max;
	const char *const *words;
	unsigned int features;
	bool always;
};

/* Each is in the order in which its keys must be set. */
extern const struct key bus_keys[], module_keys[], channel_keys[];

/* NULL, with a message, unless @model takes such a key. Without a @model any key will do. */
const struct key *key_find(const struct key *keys, const struct model *model, const char *name,
			   struct error *err);
int key_set(const struct key *key, void *object, const char *text, struct error *err);

/* Whether a description of @object must give the key. */
bool key_needed(const struct key *key, const struct model *model, const void *object,
		const void *defaults);
const void *key_member(const struct key *key, const void *object);
/* Of a number, a choice, a flag or a marker. */
int64_t key_number(const struct key *key, const void *object);
/* As key_set() takes it. The result may be in @buffer. */
const char *key_text(const struct key *key, const void *object, char buffer[KEY_TEXT_SIZE]);

/* What a section that gave no key would make: what key_needed() compares with. */
struct module module_defaults(const struct bus *bus, const struct model *model);
struct channel channel_defaults(const struct model *model, const struct channel *channel);

/* Steps of reading a file that bus_add_module() and module_set() take too. */
int label_set(char label[LABEL_SIZE], const char *text, struct error *err);
int bus_check_address(const struct bus *bus, const struct model *model, unsigned int address,
		      struct error *err);
int module_remake_channels(struct module *module, struct error *err);

#endif
