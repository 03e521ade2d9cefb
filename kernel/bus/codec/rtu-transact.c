// SPDX-License-Identifier: GPL-2.0-or-later
/* When to send a request again, and how to tell its echo from its reply. */
#include "modbus-rtu.h"

static bool modbus_reply_failed(int ret)
{
	return ret == -ETIMEDOUT || ret == -EBADMSG || ret == -EILSEQ || ret == -EPROTO;
}

static int modbus_exchange_once(struct modbus_transaction *t)
{
	int ret = t->exchange(t, &t->ex);

	if (!ret || ret == -EREMOTEIO || modbus_reply_failed(ret)) {
		enum modbus_echo echo = modbus_exchange_echo(&t->ex);

		/* When in doubt, a line that echoed before still does. */
		if (echo != MODBUS_ECHO_UNKNOWN || t->echo == MODBUS_ECHO_NO)
			t->echo = echo;
	}
	return ret;
}

/*
 * Learns whether the line echoes, by reading what @pdu is about. It does not
 * matter whether the module answers, refuses or is dead.
 */
static int modbus_test_echo(struct modbus_transaction *t, u8 address, const u8 *pdu)
{
	bool coil = pdu[0] == MODBUS_WRITE_COIL || pdu[0] == MODBUS_WRITE_COILS;
	u8 function = coil ? MODBUS_READ_COILS : MODBUS_READ_HOLDING;
	u16 reg = modbus_get16(pdu + 1);
	unsigned int tries = 0;
	u8 probe[5];
	int ret;

	if (!modbus_function_writes(pdu[0]))
		function = pdu[0];

	t->echo = MODBUS_ECHO_UNKNOWN;
	while (t->echo == MODBUS_ECHO_UNKNOWN && tries <= t->retries) {
		size_t len = modbus_pdu_simple(probe, function, reg, 1);

		ret = modbus_exchange_init(&t->ex, address, probe, len, t->echo);
		if (ret)
			return ret;

		/* A read of register 0 is never ambiguous: no byte count is 0. */
		if (modbus_exchange_ambiguous(&t->ex)) {
			reg = 0;
			continue;
		}

		t->ex.retry = tries++;
		ret = modbus_exchange_once(t);
		if (ret && ret != -EREMOTEIO && !modbus_reply_failed(ret))
			return ret;
	}
	return 0;
}

int modbus_transact(struct modbus_transaction *t, u8 address, const u8 *pdu, size_t len)
{
	unsigned int failures = 0;
	unsigned int busy = 0;
	u32 delay_us = 0;
	int ret;

	ret = modbus_exchange_init(&t->ex, address, pdu, len, t->echo);
	if (ret)
		return ret;

	/* A write that only seemed to succeed is the worst outcome, so old news will not do. */
	if (modbus_exchange_ambiguous(&t->ex) &&
	    (t->echo == MODBUS_ECHO_UNKNOWN || modbus_function_writes(pdu[0]))) {
		ret = modbus_test_echo(t, address, pdu);
		if (ret)
			return ret;
		modbus_exchange_init(&t->ex, address, pdu, len, t->echo);
	}

	for (;;) {
		ret = modbus_exchange_once(t);
		if (ret == -EREMOTEIO && t->ex.reply[1] == MODBUS_DEVICE_BUSY &&
		    busy++ < MODBUS_BUSY_RETRIES)
			delay_us = MODBUS_BUSY_DELAY_US;
		else if (modbus_reply_failed(ret) && failures++ < t->retries)
			delay_us = 0;
		else
			return ret;

		modbus_exchange_init(&t->ex, address, pdu, len, t->echo);
		t->ex.delay_us = delay_us;
		t->ex.retry = true;
	}
}
EXPORT_SYMBOL_GPL(modbus_transact);
