// SPDX-License-Identifier: GPL-2.0-or-later
/* Modbus RTU on a link: the I/O and timing under the shared codec's retry and echo policy. */
#include "lib/modbus/transport.h"

/* Enough to take all that waited while we were not scheduled. */
#define READ_SIZE 4096

struct rtu_call {
	struct master *master;
	const struct master_call *call;
};

static int64_t max64(int64_t a, int64_t b)
{
	return a > b ? a : b;
}

static int rtu_wait_for_quiet(struct rtu_call *rtu, const struct modbus_exchange *ex)
{
	const struct master_target *target = &rtu->call->target;
	struct master *master = rtu->master;
	const struct line_settings *line = link_line(master->link);
	int64_t quiet_us = max64(modbus_rtu_gap_us(line->baud, line_char_bits(line)),
				 target->gap_us);
	int64_t patience_us = target->timeout_ms * US_PER_MS + quiet_us + ex->delay_us +
			      link_time_us(master->link, MODBUS_FRAME_MAX);
	ssize_t ret = clock_sleep_until((int64_t)modbus_ledger_wait_us(&master->ledger, ex));

	if (ret)
		return error_wait(rtu->call->err, (int)ret);

	ret = link_drain(master->link, quiet_us + ex->delay_us, clock_us() + patience_us,
			 rtu->call->err);
	if (ret < 0)
		return (int)ret;

	master->counters.dropped_bytes += ret;
	return 0;
}

static int rtu_receive(struct rtu_call *rtu, struct modbus_exchange *ex, int64_t limit_us)
{
	int64_t deadline_us = limit_us;
	u8 bytes[READ_SIZE];
	bool last = false;

	while (!ex->done && !last) {
		bool damaged = ex->damaged;
		ssize_t len;

		last = clock_us() >= deadline_us;
		len = link_read(rtu->master->link, bytes, sizeof(bytes), deadline_us,
				rtu->call->err);
		if (len <= 0)
			return (int)len;

		rtu->master->counters.dropped_bytes += len - modbus_exchange_feed(ex, bytes, len);
		if (ex->damaged != damaged)
			deadline_us = damaged ? limit_us : clock_us() + MODBUS_DAMAGED_GRACE_US;
	}
	return 0;
}

static void rtu_count(struct master_counters *counters, const struct modbus_exchange *ex, int ret)
{
	counters->requests++;
	counters->retries += ex->retry;
	counters->timeouts += ret == -ETIMEDOUT;
	counters->bad_replies += ret == -EBADMSG || ret == -EILSEQ || ret == -EPROTO;
	counters->exceptions += ret == -EREMOTEIO;
	counters->echoes += ex->echoed;
	counters->dropped_bytes += modbus_exchange_dropped(ex);
}

static int rtu_exchange(struct rtu_call *rtu, struct modbus_exchange *ex)
{
	struct master *master = rtu->master;
	struct modbus_exchange_times times = {
		.timeout_us = ex->reply_max ? rtu->call->target.timeout_ms * US_PER_MS :
					      MODBUS_BROADCAST_DELAY_US,
		.reply_us = link_time_us(master->link, ex->reply_max),
	};
	int ret;

	ret = rtu_wait_for_quiet(rtu, ex) ?:
		      link_write(master->link, ex->request, ex->request_len, rtu->call->err);
	if (ret)
		return ret;

	times.sent_us = link_sent_us(master->link);
	ret = rtu_receive(rtu, ex, (int64_t)times.sent_us + times.timeout_us + times.reply_us);
	ret = ret ?: modbus_exchange_finish(ex);
	times.end_us = clock_us();

	link_trace_flush(master->link);
	rtu_count(&master->counters, ex, ret);
	modbus_ledger_note(&master->ledger, ex, ret, &times);
	return ret;
}

int rtu_request(struct master *master, const struct master_call *call)
{
	struct modbus_transaction transaction = {
		.address = call->target.address,
		.pdu = call->pdu,
		.len = call->len,
		.retries = call->target.retries,
	};
	struct rtu_call rtu = { master, call };
	struct modbus_exchange ex;
	int ret;

	do {
		ret = modbus_transaction_next(&transaction, &ex, &master->ledger);
		if (ret)
			return ret;
		ret = modbus_transaction_note(&transaction, &ex, rtu_exchange(&rtu, &ex));
	} while (ret == -EINPROGRESS);

	if (!modbus_answered(ret) || !ex.done)
		return ret;

	memcpy(call->reply, ex.reply, ex.reply_len);
	return (int)ex.reply_len;
}

void rtu_settle(struct master *master)
{
	/* The next program cannot know what is owed. */
	int64_t until_us = (int64_t)modbus_ledger_clear_us(&master->ledger);
	struct error ignored;

	/* Reading it shows a late reply in the trace, and takes it off a gateway's hands. */
	if (until_us > clock_us() && link_alive(master->link) && !clock_sleep_until(until_us))
		link_drain(master->link, 0, until_us, &ignored);
}
