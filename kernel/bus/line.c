// SPDX-License-Identifier: GPL-2.0-only
/*
 * One exchange on the line, and all of its timing:
 *
 *   | gap | request | timeout + the reply's length |
 *
 * The time that a request takes to leave is computed, because asking a UART
 * sleeps in whole jiffies.
 */
#include <linux/delay.h>
#include <linux/hrtimer.h>
#include <linux/kthread.h>

#include "bus.h"

#define CREATE_TRACE_POINTS
#include "modbus-trace.h"

#define MODBUS_LEAD_MAX_US 250
#define MODBUS_LEAD_UP_US 2
#define MODBUS_LEAD_DOWN_US 4

static u32 modbus_chars_us(const struct modbus_controller *ctlr, size_t chars)
{
	return modbus_rtu_time_us(ctlr->baud, modbus_char_bits(ctlr), chars);
}

void modbus_controller_receive(struct modbus_controller *ctlr, const u8 *data, size_t len)
{
	struct modbus_call *call = &ctlr->call;
	size_t taken = 0;

	trace_modbus_receive(ctlr->dev.id, data, min_t(size_t, len, 2 * MODBUS_FRAME_MAX));

	spin_lock(&ctlr->lock);
	ctlr->last_byte = ktime_get();
	if (ctlr->listening) {
		taken = modbus_exchange_feed(&call->ex, data, len);
		call->first_bytes = call->first_bytes ?: taken;
		if (call->ex.done || call->ex.damaged)
			wake_up_process(ctlr->thread);
	}
	modbus_count(ctlr, NULL, MODBUS_DROPPED_BYTES, len - taken);
	spin_unlock(&ctlr->lock);
}
EXPORT_SYMBOL_GPL(modbus_controller_receive);

/* Sleeps until @until or some news. */
void modbus_line_sleep(struct modbus_controller *ctlr, ktime_t until) __must_hold(&ctlr->lock)
{
	set_current_state(TASK_IDLE);
	spin_unlock(&ctlr->lock);
	if (!kthread_should_stop())
		schedule_hrtimeout(until == KTIME_MAX ? NULL : &until, HRTIMER_MODE_ABS);
	__set_current_state(TASK_RUNNING);
	spin_lock(&ctlr->lock);
}

/*
 * One step towards the end of a gap. Waking up takes time, all of which is lost to
 * the line, so the timer is set early by a lead. Two wake-ups in three take longer
 * than the lead; after the third, the few microseconds that are left are spun away.
 */
static void modbus_approach(struct modbus_controller *ctlr, ktime_t start, ktime_t now)
	__must_hold(&ctlr->lock)
{
	ktime_t early = ktime_sub_us(start, ctlr->lead_us);

	if (now >= early) {
		spin_unlock(&ctlr->lock);
		udelay(max_t(s64, ktime_us_delta(start, now), 1));
		spin_lock(&ctlr->lock);
		return;
	}

	modbus_line_sleep(ctlr, early);
	ctlr->lead_us += ktime_get() > start ? MODBUS_LEAD_UP_US : -MODBUS_LEAD_DOWN_US;
	ctlr->lead_us = clamp(ctlr->lead_us, 0, MODBUS_LEAD_MAX_US);
}

static int modbus_await_gap(struct modbus_controller *ctlr) __must_hold(&ctlr->lock)
{
	struct modbus_call *call = &ctlr->call;
	u32 quiet_us = call->timing.gap_us + call->ex.delay_us;
	ktime_t now = ktime_get();
	ktime_t give_up;

	/* Any frame that is under way gets the time to end. */
	give_up = ktime_add_ms(now, call->timing.timeout_ms);
	give_up = ktime_add_us(give_up, quiet_us + modbus_chars_us(ctlr, MODBUS_FRAME_MAX));

	for (; ctlr->job && !ctlr->halt; now = ktime_get()) {
		ktime_t start = ktime_add_us(ctlr->last_byte, quiet_us);

		if (start <= now)
			return 0;
		if (now > give_up) {
			modbus_count(ctlr, call->module, MODBUS_LINE_BUSY, 1);
			return -ECOMM;
		}
		modbus_approach(ctlr, start, now);
	}
	return -EINTR;
}

/*
 * The wait ends at @deadline; or at @silence, if not a byte has come by then. A reply that
 * starts later would not be whole by the deadline either.
 */
static int modbus_await_reply(struct modbus_controller *ctlr, ktime_t silence, ktime_t deadline)
	__must_hold(&ctlr->lock)
{
	struct modbus_exchange *ex = &ctlr->call.ex;

	while (!ex->done) {
		ktime_t until = ex->received ? deadline : silence;
		ktime_t now = ktime_get();

		if (ex->damaged)
			until = min(until, ktime_add_us(ctlr->last_byte, MODBUS_DAMAGED_GRACE_US));
		if (until <= now)
			break;
		if (ctlr->halt && ctlr->cut_off <= now)
			return -EINTR;
		modbus_line_sleep(ctlr, ctlr->halt ? min(until, ctlr->cut_off) : until);
	}
	return 0;
}

/* Sends the request and takes what comes. @sent_by: when the request can at the latest have ended. */
static int modbus_converse(struct modbus_controller *ctlr, ktime_t start, ktime_t *sent_by)
	__must_hold(&ctlr->lock)
{
	struct modbus_call *call = &ctlr->call;
	struct modbus_exchange *ex = &call->ex;
	u32 request_us = modbus_chars_us(ctlr, ex->request_len);
	ktime_t begun_by;
	int ret;

	/* Before it is sent: nobody must be given a value from before, even if its reply is lost. */
	if (modbus_function_writes(ex->request[1]))
		modbus_outdate(ctlr, ex->request[0]);

	/* A reply can beat the return of send(). */
	call->first_bytes = 0;
	ctlr->listening = true;
	spin_unlock(&ctlr->lock);
	trace_modbus_request(ctlr->dev.id, ex->request, ex->request_len);
	ret = ctlr->transport.send(ctlr->transport.context, ex->request, ex->request_len);
	spin_lock(&ctlr->lock);

	call->sent = ktime_add_us(start, request_us);
	*sent_by = ktime_add_us(ktime_get(), request_us);
	begun_by = ex->reply_max ? ktime_add_ms(*sent_by, call->timing.timeout_ms) :
				   ktime_add_us(*sent_by, MODBUS_BROADCAST_DELAY_US);
	if (!ret)
		ret = modbus_await_reply(
			ctlr,
			ktime_add_us(begun_by,
				     modbus_chars_us(ctlr, call->expected_bytes ?: ex->reply_max)),
			ktime_add_us(begun_by, modbus_chars_us(ctlr, ex->reply_max)));
	ctlr->listening = false;
	return ret ?: modbus_exchange_finish(ex);
}

static void modbus_book(struct modbus_controller *ctlr, int result, ktime_t sent_by, ktime_t end)
{
	struct modbus_call *call = &ctlr->call;
	/* A caller's short timeout does not make the module any faster. */
	u32 timeout_ms = max(call->timing.timeout_ms,
			     call->module ? call->module->timing.timeout_ms : 0);
	const struct modbus_exchange_times times = {
		.sent_us = ktime_to_us(sent_by),
		.end_us = ktime_to_us(end),
		.timeout_us = timeout_ms * USEC_PER_MSEC,
		.reply_us = modbus_chars_us(ctlr, call->ex.reply_max),
	};

	modbus_ledger_note(&ctlr->ledger, &call->ex, result, &times);
}

/* Runs the bus's call. Returns what modbus_transaction_note() takes, or -EINTR if it was cut off. */
int modbus_line_exchange(struct modbus_controller *ctlr) __must_hold(&ctlr->lock)
{
	struct modbus_call *call = &ctlr->call;
	struct modbus_exchange *ex = &call->ex;
	ktime_t start, sent_by, end;
	s64 latency_us = 0;
	int ret;

	call->sent = 0;
	ret = modbus_await_gap(ctlr);
	if (ret)
		return ret;

	start = ktime_get();
	ret = modbus_converse(ctlr, start, &sent_by);
	if (ex->done) {
		end = ctlr->last_byte;
		/* A pty is faster than its baud rate. */
		call->sent = min(call->sent, end);
		latency_us = ktime_us_delta(end, call->sent) -
			     modbus_chars_us(ctlr, ex->reply_len + MODBUS_FRAME_OVERHEAD);
	} else {
		/* Our own request is traffic too, and a module's long gap counts from it. */
		ctlr->last_byte = max(ctlr->last_byte, call->sent);
		/* The port may have stalled. What is reported as failed must not happen later. */
		if (ret) {
			spin_unlock(&ctlr->lock);
			ctlr->transport.discard(ctlr->transport.context);
			spin_lock(&ctlr->lock);
		}
		end = ktime_get();
	}

	modbus_book(ctlr, ret, sent_by, end);
	trace_modbus_result(ctlr->dev.id, ex->request[0], ex->request[1], ret,
			    modbus_exchange_dropped(ex));
	modbus_count_exchange(ctlr, ret, max_t(s64, latency_us, 0),
			      ktime_us_delta(end, start) + call->timing.gap_us);
	return ret;
}
