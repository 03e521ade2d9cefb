/* SPDX-License-Identifier: GPL-2.0-only */
/* A transport with three scripted modules on it. Each register holds its own number. */
#ifndef FAKE_LINE_H
#define FAKE_LINE_H

#include <kunit/test.h>

#include "modbus-driver.h"
#include "modbus-transport.h"

#define FAKE_MODULES 3
#define FAKE_TIMEOUT_MS 20
#define FAKE_RETRIES 2
#define FAKE_LOG_MAX 64U

/**
 * struct fake_line - the line, as a test sees it
 * @ctlr: its bus
 * @registered: the bus has not been unregistered
 * @module: by address, from 1
 * @echo: the line returns what is sent
 * @script: what happens to the next requests, one letter each: '.' an answer,
 *	's' silence, 'c' a bad CRC, 'b' busy, 'x' exception 02. Then answers.
 * @dead: by address: always silent
 * @requests: how many were sent
 * @discards: how often the bus has taken back what it sent
 * @log: the first of them
 */
struct fake_line {
	struct modbus_controller *ctlr;
	bool registered;
	struct modbus_device *module[FAKE_MODULES + 1];
	bool echo;
	const char *script;
	bool dead[FAKE_MODULES + 1];
	unsigned int requests;
	unsigned int discards;
	struct {
		u8 address;
		u8 function;
		ktime_t time;
	} log[FAKE_LOG_MAX];
};

/* A suite's init and exit. The line is the test's priv. */
int fake_line_init(struct kunit *test);
void fake_line_exit(struct kunit *test);

#endif
