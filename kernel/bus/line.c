// SPDX-License-Identifier: GPL-2.0-only
/*
 * One exchange on the line, and all of its timing:
 *
 *   | gap | request | timeout + the reply's length | settling, after silence |
 *
 * The time that a request takes to leave is computed, because asking a UART
 * sleeps in whole jiffies.
 */
#include <linux/delay.h>
#include <linux/hrtimer.h>
#include <linux/sched/signal.h>

#include "bus.h"

#define CREATE_TRACE_POINTS
#include "modbus-trace.h"

/* Waiting for the wire is not load on the machine. */
#define MODBUS_SLEEP_STATE (TASK_KILLABLE | TASK_NOLOAD)

#define MODBUS_LEAD_MAX_US 250
#define MODBUS_LEAD_UP_US 2
#define MODBUS_LEAD_DOWN_US 4

static u32 modbus_chars_us(const struct modbus_controller *ctlr, size_t chars)
{
	return modbus_rtu_time_us(ctlr->baud, modbus_char_bits(ctlr), chars);
}

void modbus_controller_receive(struct modbus_controller *ctlr, const u8 *data, size_t len)
{
	struct modbus_exchange *ex;
	size_t taken = 0;
	bool wake = false;

	trace_modbus_receive(ctlr->dev.id, data, min_t(size_t, len, 2 * MODBUS_FRAME_MAX));

	spin_lock(&ctlr->lock);
	ctlr->last_byte = ktime_get();
	ex = ctlr->exchange;
	if (ex) {
		taken = modbus_exchange_feed(ex, data, len);
		wake = ex->done || ex->damaged;
	}
	modbus_count(ctlr, NULL, MODBUS_DROPPED_BYTES, len - taken);
	spin_unlock(&ctlr->lock);

	if (wake)
		wake_up(&ctlr->wait);
}
EXPORT_SYMBOL_GPL(modbus_controller_receive);

/* Sleeps until @until or some news. Called with the lock held, which it drops meanwhile. */
static int modbus_sleep(struct modbus_controller *ctlr, ktime_t until) __must_hold(&ctlr->lock)
{
	DEFINE_WAIT(wait);

	if (ctlr->dead)
		return -ENODEV;
	if (fatal_signal_pending(current))
		return -EINTR;

	prepare_to_wait(&ctlr->wait, &wait, MODBUS_SLEEP_STATE);
	spin_unlock(&ctlr->lock);
	schedule_hrtimeout(&until, HRTIMER_MODE_ABS);
	finish_wait(&ctlr->wait, &wait);
	spin_lock(&ctlr->lock);
	return 0;
}

/*
 * One step towards the end of a gap. Waking up takes time, all of which is lost to
 * the line, so the timer is set early by a lead. Two wake-ups in three take longer
 * than the lead; after the third, the few microseconds that are left are spun away.
 */
static int modbus_approach(struct modbus_controller *ctlr, ktime_t start) __must_hold(&ctlr->lock)
{
	ktime_t early = ktime_sub_us(start, ctlr->lead_us);
	ktime_t now = ktime_get();
	int ret;

	if (now >= early) {
		spin_unlock(&ctlr->lock);
		udelay(max_t(s64, ktime_us_delta(start, now), 1));
		spin_lock(&ctlr->lock);
		return ctlr->dead ? -ENODEV : 0;
	}

	ret = modbus_sleep(ctlr, early);
	ctlr->lead_us += ktime_get() > start ? MODBUS_LEAD_UP_US : -MODBUS_LEAD_DOWN_US;
	ctlr->lead_us = clamp(ctlr->lead_us, 0, MODBUS_LEAD_MAX_US);
	return ret;
}

/* Others may use the line while this address alone has to settle. */
static int modbus_take_turn(struct modbus_controller *ctlr, const struct modbus_exchange *ex)
{
	u8 address = ex->request[0];

	for (;;) {
		ktime_t settled;
		int ret;

		if (down_killable(&ctlr->turn))
			return -EINTR;

		settled =
			ns_to_ktime(modbus_debt_wait_us(&ctlr->debts[address], ex) * NSEC_PER_USEC);
		settled = max(settled, ctlr->settle_until[address]);
		if (settled <= ctlr->hold_until || settled <= ktime_get())
			return 0;
		up(&ctlr->turn);

		spin_lock(&ctlr->lock);
		ret = modbus_sleep(ctlr, settled);
		spin_unlock(&ctlr->lock);
		if (ret)
			return ret;
	}
}

/* On success, received bytes go to @ex: a reply can beat the return of send(). */
static int modbus_await_gap(struct modbus_call *call, struct modbus_exchange *ex)
{
	struct modbus_controller *ctlr = call->ctlr;
	u32 quiet_us = call->timing.gap_us + ex->delay_us;
	ktime_t now = ktime_get();
	ktime_t give_up;
	int ret;

	/* Any frame that is under way gets the time to end. */
	give_up = ktime_add_ms(max(now, ctlr->hold_until), call->timing.timeout_ms);
	give_up = ktime_add_us(give_up, quiet_us + modbus_chars_us(ctlr, MODBUS_FRAME_MAX));

	spin_lock(&ctlr->lock);
	ret = ctlr->dead ? -ENODEV : 0;
	while (!ret) {
		ktime_t start = max(ktime_add_us(ctlr->last_byte, quiet_us), ctlr->hold_until);

		if (start <= now) {
			ctlr->exchange = ex;
			break;
		}
		ret = now > give_up ? -ECOMM : modbus_approach(ctlr, start);
		now = ktime_get();
	}
	if (ret == -ECOMM)
		modbus_count(ctlr, call->module, MODBUS_LINE_BUSY, 1);
	spin_unlock(&ctlr->lock);
	return ret;
}

static int modbus_await_reply(struct modbus_controller *ctlr, struct modbus_exchange *ex,
			      ktime_t deadline) __must_hold(&ctlr->lock)
{
	int ret = 0;

	while (!ret && !ex->done) {
		ktime_t until = deadline;

		if (ex->damaged)
			until = min(until, ktime_add_us(ctlr->last_byte, MODBUS_DAMAGED_GRACE_US));
		if (until <= ktime_get())
			break;
		ret = modbus_sleep(ctlr, until);
	}
	return ret;
}

/* The reply may still come: until @deadline if the wait was cut short, or late. */
static void modbus_settle(struct modbus_call *call, u8 address, ktime_t deadline)
{
	struct modbus_controller *ctlr = call->ctlr;
	ktime_t settled = deadline;

	/* A caller's short timeout does not make the module any faster. */
	if (address != MODBUS_BROADCAST)
		settled = ktime_add_ms(max(deadline, ktime_get()),
				       max(call->timing.timeout_ms,
					   call->module ? call->module->timing.timeout_ms : 0));

	ctlr->settle_until[address] = settled;
	ctlr->hold_until = call->hold_line ? settled : deadline;
}

static int modbus_converse(struct modbus_call *call, struct modbus_exchange *ex)
{
	struct modbus_controller *ctlr = call->ctlr;
	u32 reply_us = modbus_chars_us(ctlr, ex->reply_max);
	u32 wait_us = call->timing.timeout_ms * USEC_PER_MSEC + reply_us;
	ktime_t start, deadline, end;
	s64 latency_us = 0;
	int ret;

	trace_modbus_request(ctlr->dev.id, ex->request, ex->request_len);
	start = ktime_get();
	ret = ctlr->transport.send(ctlr->transport.context, ex->request, ex->request_len);

	/* The timeout counts from the latest moment at which the request can have ended. */
	call->sent = ktime_add_us(start, modbus_chars_us(ctlr, ex->request_len));
	deadline = ktime_add_us(ktime_get() + (call->sent - start),
				ex->reply_max ? wait_us : MODBUS_BROADCAST_DELAY_US);

	spin_lock(&ctlr->lock);
	if (!ret)
		ret = modbus_await_reply(ctlr, ex, deadline);
	ctlr->exchange = NULL;
	end = ex->done ? ctlr->last_byte : ktime_get();
	/* Our own request is traffic too, and a module's long gap counts from it. */
	if (!ex->done)
		ctlr->last_byte = max(ctlr->last_byte, call->sent);
	spin_unlock(&ctlr->lock);

	if (!ex->done && !ex->damaged)
		modbus_settle(call, ex->request[0], deadline);
	if (!ret)
		ret = modbus_exchange_finish(ex);
	modbus_debt_note(&ctlr->debts[ex->request[0]], ex, ret, ktime_to_us(call->sent), wait_us);
	if (ex->done) {
		/* A pty is faster than its baud rate. */
		call->sent = min(call->sent, end);
		latency_us = ktime_us_delta(end, call->sent) -
			     modbus_chars_us(ctlr, ex->reply_len + MODBUS_FRAME_OVERHEAD);
	}

	trace_modbus_result(ctlr->dev.id, ex->request[0], ex->request[1], ret,
			    modbus_exchange_dropped(ex));
	spin_lock(&ctlr->lock);
	modbus_count_exchange(call, ret, max_t(s64, latency_us, 0),
			      ktime_us_delta(max(end, ctlr->hold_until), start) +
				      call->timing.gap_us);
	spin_unlock(&ctlr->lock);
	return ret;
}

int modbus_line_exchange(struct modbus_transaction *t, struct modbus_exchange *ex)
{
	struct modbus_call *call = container_of(t, struct modbus_call, transaction);
	int ret;

	ret = modbus_take_turn(call->ctlr, ex);
	if (ret)
		return ret;

	call->exchanges++;
	ret = modbus_await_gap(call, ex);
	if (!ret)
		ret = modbus_converse(call, ex);
	up(&call->ctlr->turn);
	return ret;
}

/* Ends the exchange that is under way. Once this returns, the transport is not called again. */
void modbus_line_close(struct modbus_controller *ctlr)
{
	spin_lock(&ctlr->lock);
	ctlr->dead = true;
	spin_unlock(&ctlr->lock);
	wake_up_all(&ctlr->wait);

	down(&ctlr->turn);
	up(&ctlr->turn);
}
