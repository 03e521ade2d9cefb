/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A channel's value as the tools show it. */
#ifndef FIELDIIO_READING_H
#define FIELDIIO_READING_H

#include "lib/text/choices.h"
#include "modbus-model.h"

#define READING_DECIMALS_MAX 15
#define READING_TEXT_SIZE 64
#define READING_WORDS_SIZE (READING_TEXT_SIZE + MODBUS_UNIT_SIZE)

/**
 * struct reading - a channel's value
 * @status: the rest holds only with MODBUS_STATUS_OK
 * @value: in modbus_channel_unit()
 * @decimals: the places to print it with
 * @digits: the same as text, if a double may not hold all of it; else empty
 */
struct reading {
	enum modbus_status status;
	double value;
	int decimals;
	char digits[READING_TEXT_SIZE];
};

/*
 * @faults: the module's own, as words with spaces between; empty for none. @time_us: when its first
 * values came, by clock_us(); or 0.
 */
struct module_scan {
	struct reading readings[MODBUS_CHANNELS_MAX];
	char faults[MODBUS_FAULTS_SIZE];
	int64_t time_us;
};

/* What a value that the channel's scaling leads to is divided by, to be shown. */
const struct modbus_unit *reading_unit(const struct modbus_channel *channel);
struct reading reading_of(const struct modbus_channel *channel, const struct modbus_reading *taken);
/* Empty unless the reading is good. Returns @text. */
const char *reading_text(const struct reading *reading, char text[READING_TEXT_SIZE]);
/* The name that the channel has for its value, or NULL. The result is in @choice. */
const char *reading_state(const struct reading *reading, const struct modbus_channel *channel,
			  struct choice *choice);
/* For a sentence: its state, or its number and unit, or else its status. Returns @text. */
const char *reading_words(const struct reading *reading, const struct modbus_channel *channel,
			  char text[READING_WORDS_SIZE]);
/* How many of IIO's unit make one of @unit. */
double unit_size(const struct modbus_unit *unit);
/* The decimal places that show every multiple of @step: 3 for 0.016, 0 for 10. */
int step_decimals(double step);

/* For people: "lead C is open". modbus_status_names has the words for programs. */
const char *status_explain(enum modbus_status status);

#endif
