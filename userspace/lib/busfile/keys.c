// SPDX-License-Identifier: GPL-2.0-or-later
#include <float.h>
#include <inttypes.h>
#include <math.h>

#include "lib/busfile/keys.h"
#include "lib/models/parts.h"
#include "lib/text/text.h"

const char *const bus_protocol_names[BUS_PROTOCOLS] = { "modbus", "tc-ascii" };

/* clang-format off */
#define MEMBER(type, member) .offset = offsetof(type, member), .size = sizeof(((type *)0)->member)
#define BUS(member) MEMBER(struct bus, member)
#define MODULE(member) MEMBER(struct module, member)
#define CHANNEL(member) MEMBER(struct channel, member)

#define OURS(name_) .name = (name_), .property = "fieldiio," name_
#define NUMBER(min_, max_) .kind = KEY_NUMBER, .min = (min_), .max = (max_)
#define CHOICE(words_, count) .kind = KEY_CHOICE, .words = (words_), .max = (count)

const struct key bus_keys[] = {
	{ .name = "port", BUS(port), .kind = KEY_PORT },
	{ .name = "baud", .property = "current-speed", BUS(line.baud),
	  NUMBER(MODBUS_BAUD_MIN, MODBUS_BAUD_MAX), .always = true },
	{ OURS("parity"), BUS(line.parity), CHOICE(line_parity_names, LINE_PARITIES),
	  .always = true },
	{ OURS("stop-bits"), BUS(line.stop_bits), NUMBER(1, 2) },
	{ OURS("timeout-ms"), BUS(timeout_ms), NUMBER(1, MODBUS_TIMEOUT_MAX_MS) },
	{ OURS("retries"), BUS(retries), NUMBER(0, MODBUS_RETRIES_MAX) },
	{ OURS("gap-us"), BUS(gap_us), NUMBER(0, MODBUS_GAP_MAX_US) },
	{ .name = "direction", BUS(direction), .kind = KEY_DIRECTION },
	{ .name = "protocol", BUS(protocol), CHOICE(bus_protocol_names, BUS_PROTOCOLS) },
	{ .name = "tcp-crc", BUS(tcp_crc), .kind = KEY_FLAG },
	{ .name = "checksum", BUS(checksum), .kind = KEY_FLAG },
	{ .name = "hex-address", BUS(hex_address), .kind = KEY_FLAG },
	{},
};

const struct key module_keys[] = {
	{ .name = "model", .property = "compatible", .offset = offsetof(struct module, model),
	  .kind = KEY_MODEL, .always = true },
	{ .name = "address", .property = "reg", MODULE(address), NUMBER(0, UINT8_MAX),
	  .always = true },
	{ OURS("timeout-ms"), MODULE(timeout_ms), NUMBER(1, MODBUS_TIMEOUT_MAX_MS) },
	{ OURS("retries"), MODULE(retries), NUMBER(0, MODBUS_RETRIES_MAX) },
	{ OURS("gap-us"), MODULE(gap_us), NUMBER(0, MODBUS_GAP_MAX_US) },
	{ OURS("max-registers"), MODULE(max_registers), NUMBER(2, MODBUS_READ_REGS_MAX) },
	{ OURS("num-channels"), MODULE(num_channels), NUMBER(1, MODULE_CHANNELS_MAX),
	  .features = MODEL_NUM_CHANNELS },
	{ OURS("peak-register"), MODULE(peak_register), NUMBER(1, UINT16_MAX),
	  .features = MODEL_WEIGHING },
	{ OURS("decimals"), MODULE(decimals), NUMBER(0, MODBUS_DECIMALS_MAX),
	  .features = MODEL_WEIGHING },
	{ OURS("zero-tolerance"), MODULE(zero_tolerance), NUMBER(0, INT32_MAX),
	  .features = MODEL_WEIGHING },
	{ OURS("write-multiple"), MODULE(write_multiple), .kind = KEY_FLAG,
	  .features = MODEL_FREE_LAYOUT },
	{},
};

const struct key channel_keys[] = {
	{ .name = "index", .property = "reg", CHANNEL(index), NUMBER(0, MODULE_CHANNELS_MAX - 1),
	  .always = true },
	{ OURS("type"), CHANNEL(type), CHOICE(channel_type_names, CHANNEL_TYPES) },
	{ OURS("table"), CHANNEL(field.table), CHOICE(modbus_table_names, MODBUS_TABLES),
	  .features = MODEL_FREE_LAYOUT },
	{ OURS("register"), CHANNEL(field.reg), NUMBER(0, UINT16_MAX),
	  .features = MODEL_FREE_LAYOUT, .always = true },
	{ OURS("format"), CHANNEL(field.format), CHOICE(modbus_format_names, MODBUS_FORMATS),
	  .features = MODEL_FREE_LAYOUT },
	{ OURS("word-order"), CHANNEL(field.order), CHOICE(modbus_order_names, MODBUS_ORDERS),
	  .features = MODEL_FREE_LAYOUT },
	{ OURS("decimals"), CHANNEL(field.decimals), NUMBER(0, MODBUS_DECIMALS_MAX) },
	{ OURS("scale"), CHANNEL(scale), .kind = KEY_SCALE },
	{ OURS("offset"), CHANNEL(offset), NUMBER(INT32_MIN, INT32_MAX) },
	{ OURS("no-value"), CHANNEL(field), .kind = KEY_MARKER },
	{ OURS("output"), CHANNEL(output), .kind = KEY_FLAG, .features = MODEL_FREE_LAYOUT },
	{},
};
/* clang-format on */

_Static_assert(ARRAY_SIZE(bus_keys) <= KEYS_MAX, "KEYS_MAX");
_Static_assert(ARRAY_SIZE(module_keys) <= KEYS_MAX, "KEYS_MAX");
_Static_assert(ARRAY_SIZE(channel_keys) <= KEYS_MAX, "KEYS_MAX");

static bool key_applies(const struct key *key, const struct model *model)
{
	return !model || (model->features & key->features) == key->features;
}

const struct key *key_find(const struct key *keys, const struct model *model, const char *name,
			   struct error *err)
{
	const char *names[KEYS_MAX];
	size_t count = 0;

	for (const struct key *key = keys; key->name; key++) {
		bool same = text_same_word(name, key->name);

		if (same && key_applies(key, model))
			return key;
		if (same) {
			error_set(err, -EINVAL, "'%s' does not apply to %s", name, model->name);
			return NULL;
		}
		if (key->property && text_same_word(name, key->property)) {
			error_set(err, -EINVAL, "'%s' is called '%s' in a bus file", name,
				  key->name);
			return NULL;
		}
		if (key_applies(key, model))
			names[count++] = key->name;
	}
	parse_choice(name, names, count, err);
	error_prefix(err, -EINVAL, "unknown key");
	return NULL;
}

const void *key_member(const struct key *key, const void *object)
{
	return (const char *)object + key->offset;
}

static void store_number(const struct key *key, void *member, int64_t number)
{
	if (key->size == sizeof(u8))
		*(u8 *)member = (u8)number;
	else if (key->size == sizeof(u16))
		*(u16 *)member = (u16)number;
	else
		*(u32 *)member = (u32)number;
}

int64_t key_number(const struct key *key, const void *object)
{
	const void *member = key_member(key, object);

	if (key->kind == KEY_MARKER)
		return ((const struct modbus_field *)member)->marker;
	if (key->size == sizeof(u8))
		return *(const u8 *)member;
	if (key->size == sizeof(u16))
		return *(const u16 *)member;
	return key->min < 0 ? *(const s32 *)member : (int64_t)(*(const u32 *)member);
}

/* Hexadecimal gives the bits; decimal gives the number that they stand for. */
static int set_marker(struct modbus_field *field, const char *text, struct error *err)
{
	u32 mask = modbus_field_span(field).count == 1 ? UINT16_MAX : UINT32_MAX;
	bool is_signed = field->format == MODBUS_S16 || field->format == MODBUS_S32;
	int64_t bits = 0;
	double number;
	float single;

	field->has_marker = true;
	if (field->format != MODBUS_FLOAT || !strncasecmp(text, "0x", 2)) {
		int ret = parse_int(text, is_signed ? -1 - (int64_t)(mask / 2) : 0, mask, &bits,
				    err);

		field->marker = (u32)bits & mask;
		return ret;
	}
	if (parse_double(text, &number, err))
		return -EINVAL;
	if (fabs(number) > FLT_MAX)
		return error_set(err, -EINVAL, "%s is too large for a float", text);
	single = (float)number;
	memcpy(&field->marker, &single, sizeof(single));
	return 0;
}

static int set_scale(struct fraction *scale, const char *text, struct error *err)
{
	int ret = parse_fraction(text, scale, err);

	if (!ret && !scale->numerator)
		return error_set(err, -EINVAL, "0 would make every value zero");
	return ret;
}

static int set_port(char *port, const char *text, struct error *err)
{
	struct port_address address;

	if (!*text)
		return error_set(err, -EINVAL,
				 "the value is empty; give a path such as /dev/ttyUSB0");
	if (strlen(text) >= BUS_PORT_SIZE)
		return error_set(err, -EINVAL, "it is longer than %d bytes", BUS_PORT_SIZE - 1);
	if (port_parse(&address, text, err))
		return -EINVAL;
	memmove(port, text, strlen(text) + 1);
	return 0;
}

int key_set(const struct key *key, void *object, const char *text, struct error *err)
{
	void *member = (char *)object + key->offset;
	const struct model *model;
	int64_t number;

	switch (key->kind) {
	case KEY_NUMBER:
		if (parse_int(text, key->min, key->max, &number, err))
			return -EINVAL;
		store_number(key, member, number);
		return 0;
	case KEY_CHOICE:
		number = parse_choice(text, key->words, key->max, err);
		if (number < 0)
			return -EINVAL;
		store_number(key, member, number);
		return 0;
	case KEY_FLAG:
		return parse_bool(text, member, err);
	case KEY_SCALE:
		return set_scale(member, text, err);
	case KEY_MARKER:
		return set_marker(member, text, err);
	case KEY_MODEL:
		model = model_find(text, err);
		if (!model)
			return -EINVAL;
		*(const struct model **)member = model;
		return 0;
	case KEY_PORT:
		return set_port(member, text, err);
	case KEY_DIRECTION:
		return direction_parse(member, text, err);
	}
	return -EINVAL;
}

static const char *direction_text(const struct direction *direction, char buffer[KEY_TEXT_SIZE])
{
	static const char *const names[] = {
		[DIRECTION_NONE] = "none",
		[DIRECTION_KERNEL] = "kernel",
		[DIRECTION_RTS] = "rts",
		[DIRECTION_RTS_LOW] = "rts-low",
	};

	if (direction->mode != DIRECTION_GPIO)
		return names[direction->mode];
	snprintf(buffer, KEY_TEXT_SIZE, "gpio:%s:%u", direction->chip, direction->line);
	return buffer;
}

static const char *scale_text(const struct fraction *scale, char buffer[KEY_TEXT_SIZE])
{
	for (unsigned int decimals = 0; decimals <= MODBUS_DECIMALS_MAX; decimals++) {
		double value = (double)scale->numerator / scale->denominator;

		if (modbus_power_of_ten(decimals) % scale->denominator == 0) {
			snprintf(buffer, KEY_TEXT_SIZE, "%.*f", decimals, value);
			/* A double is not exact beyond this many digits. */
			if (strlen(buffer) <= DBL_DIG)
				return buffer;
		}
	}
	snprintf(buffer, KEY_TEXT_SIZE, "%d/%d", scale->numerator, scale->denominator);
	return buffer;
}

const char *key_text(const struct key *key, const void *object, char buffer[KEY_TEXT_SIZE])
{
	const void *member = key_member(key, object);

	switch (key->kind) {
	case KEY_NUMBER:
		snprintf(buffer, KEY_TEXT_SIZE, "%" PRId64, key_number(key, object));
		return buffer;
	case KEY_CHOICE:
		return key->words[key_number(key, object)];
	case KEY_FLAG:
		return key_number(key, object) ? "yes" : "no";
	case KEY_SCALE:
		return scale_text(member, buffer);
	case KEY_MARKER:
		if (!((const struct modbus_field *)member)->has_marker)
			return "";
		snprintf(buffer, KEY_TEXT_SIZE, "0x%" PRIx64, key_number(key, object));
		return buffer;
	case KEY_MODEL:
		return (*(const struct model *const *)member)->name;
	case KEY_PORT:
		return member;
	case KEY_DIRECTION:
		return direction_text(member, buffer);
	}
	return "";
}

bool key_needed(const struct key *key, const struct model *model, const void *object,
		const void *defaults)
{
	char own[KEY_TEXT_SIZE], usual[KEY_TEXT_SIZE];

	if (!key_applies(key, model))
		return false;
	return key->always || strcmp(key_text(key, object, own), key_text(key, defaults, usual));
}
