// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/modbus/identify.h"
#include "lib/modbus/master.h"

#define SIGNS_MAX 4
/* Both characters of a register are printable: roughly, as a range. */
#define TEXT_MIN 0x2020
#define TEXT_MAX 0x7e7e
#define NHR_TYPE_REGISTER 2
#define NHR_TYPE_X33 0x3333

const char *const certainty_names[CERTAINTIES] = { "none", "low", "medium", "high" };

enum sign_kind {
	SIGN_END,
	SIGN_OWN_ADDRESS,
	SIGN_CHANNELS, /* in range, and the number of channels */
	SIGN_IN_RANGE,
	SIGN_READABLE,
	SIGN_REFUSED,
};

/* One read, and what it gives on the model. Two registers are a float with a whole value. */
struct sign {
	enum sign_kind kind;
	struct modbus_span span;
	s32 min;
	s32 max;
};

/* The first sign must hold. The weakest profile comes last, and loses a tie. */
static const struct profile {
	const struct model *model;
	const char *remark;
	struct sign signs[SIGNS_MAX];
} profiles[] = {
	/* clang-format off */
	{
		.model = &model_is9101,
		.signs = {
			{ SIGN_OWN_ADDRESS, { MODBUS_HOLDING, 0x4004, 2 }, 0, 0 },
			{ SIGN_IN_RANGE, { MODBUS_HOLDING, 0x400a, 2 }, 1, 20 }, /* filter */
			{ SIGN_READABLE, { MODBUS_INPUT, 0, 15 }, 0, 0 },
		},
	},
	{
		.model = &model_xjc_f600,
		.remark = "set num-channels = 16 if it has 16",
		.signs = {
			{ SIGN_OWN_ADDRESS, { MODBUS_HOLDING, 2 * 512, 2 }, 0, 0 },
			{ SIGN_IN_RANGE, { MODBUS_HOLDING, 2 * 517, 2 }, 1, 1 }, /* protocol */
			{ SIGN_READABLE, { MODBUS_INPUT, 0x8000, 2 }, 0, 0 },
		},
	},
	{
		.model = &model_nhr_x31,
		.remark = "X31 and X33 work alike; the nameplate tells which",
		.signs = {
			{ SIGN_OWN_ADDRESS, { MODBUS_HOLDING, 26, 1 }, 0, 0 },
			{ SIGN_IN_RANGE, { MODBUS_HOLDING, 42, 1 }, 1, 30 }, /* filter */
			{ SIGN_IN_RANGE, { MODBUS_HOLDING, NHR_TYPE_REGISTER, 1 }, TEXT_MIN, TEXT_MAX },
			{ SIGN_REFUSED, { MODBUS_INPUT, 4, 1 }, 0, 0 },
		},
	},
	{
		.model = &model_fst500_602,
		.remark = "its channels count as temperatures until given a type",
		.signs = {
			{ SIGN_CHANNELS, { MODBUS_HOLDING, 0xa0, 1 }, 1, 64 },
			{ SIGN_READABLE, { MODBUS_HOLDING, 0, 8 }, 0, 0 },
			{ SIGN_REFUSED, { MODBUS_INPUT, 0, 2 }, 0, 0 },
		},
	},
	/* clang-format on */
};

/* MODBUS_SAMPLE_INVALID for a float that is not a whole number. */
static s32 whole_value(struct modbus_span span, const u8 *data)
{
	u32 bits = (u32)modbus_get16(data) << 16 | modbus_get16(data + 2);
	s32 value;

	if (span.count == 1)
		return modbus_get16(data);
	if (modbus_float_to_sample(bits, 0, &value) || modbus_sample_to_float(value, 0) != bits)
		return MODBUS_SAMPLE_INVALID;
	return value;
}

/* Returns 1 if the sign holds, 0 if not, or the source's error. */
static int sign_holds(const struct sign *sign, const struct register_source *source,
		      unsigned int address, struct identity *guess, struct error *err)
{
	u8 data[2 * MODBUS_READ_REGS_MAX] = {};
	int ret = source->read(source->context, sign->span, data, err);
	s32 value = whole_value(sign->span, data);

	/* Some modules meet a request that they do not know with silence. */
	if (ret == -EREMOTEIO || master_unanswered(ret))
		return sign->kind == SIGN_REFUSED;
	if (ret)
		return ret;
	if (sign->kind == SIGN_READABLE || sign->kind == SIGN_REFUSED)
		return sign->kind == SIGN_READABLE;
	if (sign->kind == SIGN_OWN_ADDRESS)
		return value == (s32)address;

	if (sign->kind == SIGN_CHANNELS)
		guess->num_channels = value;
	if (guess->model == &model_nhr_x31 && sign->span.start == NHR_TYPE_REGISTER &&
	    value == NHR_TYPE_X33)
		guess->model = &model_nhr_x33;
	return value >= sign->min && value <= sign->max;
}

static int try_profile(const struct profile *profile, const struct register_source *source,
		       unsigned int address, struct identity *guess, struct error *err)
{
	unsigned int missed;

	*guess = (struct identity){ .model = profile->model, .remark = profile->remark };
	for (; guess->signs < SIGNS_MAX && profile->signs[guess->signs].kind; guess->signs++) {
		int ret = sign_holds(&profile->signs[guess->signs], source, address, guess, err);

		if (ret < 0 || (!ret && !guess->signs))
			return ret;
		guess->signs_held += ret;
	}

	missed = guess->signs - guess->signs_held + (profile->signs[0].kind != SIGN_OWN_ADDRESS);
	guess->certainty = missed < CERTAINTY_HIGH ? CERTAINTY_HIGH - missed : CERTAINTY_NONE;
	return 0;
}

int module_identify(const struct register_source *source, unsigned int address,
		    struct identity *identity, struct error *err)
{
	*identity = (struct identity){
		.model = &model_generic,
		.remark = "like no known model; describe its channels from its manual",
	};

	for (size_t i = 0; i < ARRAY_SIZE(profiles) && identity->certainty != CERTAINTY_HIGH; i++) {
		struct identity guess;
		int ret = try_profile(&profiles[i], source, address, &guess, err);

		if (ret)
			return ret;
		if (guess.certainty > identity->certainty && address <= guess.model->address_max)
			*identity = guess;
	}
	return 0;
}
