// SPDX-License-Identifier: GPL-2.0-only
/* Transactions for drivers and programs, and the health of the modules that they go to. */
#include <linux/slab.h>

#include "bus.h"

#define MODBUS_OFFLINE_FAILURES 3
#define MODBUS_BACKOFF_MIN_MS 250U
/* With a probe's own timeout, a module is found well within 10 s of getting power. */
#define MODBUS_BACKOFF_MAX_MS 6000U
/* Probes of many dead modules take at most one part in this many from the live ones. */
#define MODBUS_PROBE_SHARE 4

static void modbus_set_state(struct modbus_module *module, enum modbus_state state)
{
	struct modbus_controller *ctlr = module->ctlr;

	ctlr->online += (state == MODBUS_ONLINE) - (module->state == MODBUS_ONLINE);
	ctlr->offline += (state == MODBUS_OFFLINE) - (module->state == MODBUS_OFFLINE);
	WRITE_ONCE(module->state, state);
}

static void modbus_back_off(struct modbus_module *module)
{
	struct modbus_controller *ctlr = module->ctlr;
	u32 timeout_ms = module->timing.timeout_ms;
	u32 limit_ms = MODBUS_BACKOFF_MAX_MS;

	if (ctlr->online)
		limit_ms = max(limit_ms, MODBUS_PROBE_SHARE * ctlr->offline * timeout_ms);

	module->backoff_ms = clamp(2 * module->backoff_ms, MODBUS_BACKOFF_MIN_MS, limit_ms);
	/* Not before the address has settled, or the probe would hold up the other polls. */
	module->next_probe = ktime_add_ms(ktime_get(), max(module->backoff_ms, timeout_ms));
}

static const char *modbus_failure_text(int error)
{
	switch (error) {
	case -ETIMEDOUT:
		return "no reply";
	case -EBADMSG:
		return "damaged replies";
	case -EILSEQ:
		return "replies with swapped CRC bytes";
	case -EPROTO:
		return "replies that do not fit the request";
	case -ECOMM:
		return "the line is never quiet";
	default:
		return "cannot send";
	}
}

static void modbus_note_answer(struct modbus_module *module)
{
	bool was_offline;

	spin_lock(&module->ctlr->lock);
	was_offline = module->state == MODBUS_OFFLINE;
	modbus_set_state(module, MODBUS_ONLINE);
	module->failures = 0;
	module->backoff_ms = 0;
	spin_unlock(&module->ctlr->lock);

	if (was_offline)
		dev_info(&module->mdev.dev, "online again\n");
}

static void modbus_note_failure(struct modbus_module *module, int error, unsigned int exchanges)
{
	bool went_offline = false;

	spin_lock(&module->ctlr->lock);
	module->failures = min_t(unsigned int, module->failures + exchanges,
				 MODBUS_OFFLINE_FAILURES);
	if (module->failures == MODBUS_OFFLINE_FAILURES) {
		went_offline = module->state != MODBUS_OFFLINE;
		modbus_set_state(module, MODBUS_OFFLINE);
		module->error = error;
		modbus_back_off(module);
	}
	spin_unlock(&module->ctlr->lock);

	if (went_offline)
		dev_warn(&module->mdev.dev, "offline: %s\n", modbus_failure_text(error));
}

static struct modbus_call *modbus_call_alloc(struct modbus_controller *ctlr,
					     struct modbus_module *module)
{
	struct modbus_call *call = kzalloc_obj(*call);

	if (!call)
		return NULL;

	call->transaction.exchange = modbus_line_exchange;
	call->ctlr = ctlr;
	call->module = module;
	call->timing = module ? module->timing : ctlr->timing;
	/* Where no reply is expected, a late one is not worth everybody's wait. */
	call->hold_line = module && READ_ONCE(module->state) != MODBUS_OFFLINE;
	return call;
}

static void modbus_note_write(struct modbus_controller *ctlr, u8 address)
{
	unsigned int i;

	spin_lock(&ctlr->lock);
	for (i = 0; i < MODBUS_ADDRESSES; i++) {
		if (ctlr->modules[i] && (address == i || address == MODBUS_BROADCAST))
			atomic_inc(&ctlr->modules[i]->mdev.writes);
	}
	spin_unlock(&ctlr->lock);
}

static int modbus_call_run(struct modbus_call *call, u8 address, const u8 *pdu, size_t len)
{
	struct modbus_transaction *t = &call->transaction;
	struct modbus_controller *ctlr = call->ctlr;
	enum modbus_echo echo = READ_ONCE(ctlr->echo);
	int ret;

	t->retries = call->timing.retries;
	t->echo = echo;
	ret = modbus_transact(t, address, pdu, len);
	if (t->echo != echo)
		WRITE_ONCE(ctlr->echo, t->echo);

	/* A write whose reply was lost may have been carried out all the same. */
	if (call->exchanges && modbus_function_writes(pdu[0]))
		modbus_note_write(ctlr, address);
	if (call->module && (!ret || ret == -EREMOTEIO))
		modbus_note_answer(call->module);
	return ret;
}

/* Returns 0 for an online module, 1 for a probe, or the error of a module that is backed off. */
static int modbus_admit(struct modbus_module *module, enum modbus_demand demand)
{
	struct modbus_controller *ctlr = module->ctlr;
	int ret;

	spin_lock(&ctlr->lock);
	if (ctlr->dead)
		ret = -ENODEV;
	else if (module->state != MODBUS_OFFLINE)
		ret = 0;
	else if (demand == MODBUS_ON_DEMAND && ctlr->streams == module->streams)
		ret = 1;
	else
		ret = ktime_get() >= module->next_probe ? 1 : module->error;
	spin_unlock(&ctlr->lock);
	return ret;
}

/* @data is NULL for a write. */
static int modbus_transfer(struct modbus_device *mdev, const u8 *pdu, size_t len, u8 *data,
			   enum modbus_demand demand, ktime_t *sent)
{
	struct modbus_module *module = to_modbus_module(&mdev->dev);
	struct modbus_exchange *ex;
	struct modbus_call *call;
	int ret;

	ret = modbus_admit(module, demand);
	if (ret < 0)
		return ret;

	call = modbus_call_alloc(module->ctlr, module);
	if (!call)
		return -ENOMEM;
	if (ret)
		call->timing.retries = 0;

	ex = &call->transaction.ex;
	ret = modbus_call_run(call, mdev->address, pdu, len);
	if (!ret) {
		/* The codec has held the reply to the length that the request asked for. */
		if (data)
			memcpy(data, ex->reply + 2, modbus_pdu_reply_max(pdu) - 2);
		if (sent)
			*sent = call->sent;
	} else if (ret != -EREMOTEIO && ret != -EINTR && ret != -ENODEV) {
		modbus_note_failure(module, ret, call->exchanges);
	}
	kfree(call);
	return ret;
}

int modbus_read(struct modbus_device *mdev, struct modbus_span span, u8 *data,
		enum modbus_demand demand, ktime_t *sent)
{
	u8 pdu[8];
	size_t len = modbus_pdu_simple(pdu, modbus_table_function(span.table), span.start,
				       span.count);

	return modbus_transfer(mdev, pdu, len, data, demand, sent);
}
EXPORT_SYMBOL_GPL(modbus_read);

int modbus_write(struct modbus_device *mdev, struct modbus_span span, const u8 *data, bool multiple)
{
	bool coil = span.table == MODBUS_COIL;
	u8 pdu[MODBUS_PDU_MAX];
	size_t len;

	if (!coil && span.table != MODBUS_HOLDING)
		return -EINVAL;
	if (span.count > (coil ? MODBUS_WRITE_BITS_MAX : MODBUS_WRITE_REGS_MAX))
		return -EINVAL;

	if (multiple || span.count != 1)
		len = modbus_pdu_write(pdu, coil ? MODBUS_WRITE_COILS : MODBUS_WRITE_REGISTERS,
				       span.start, span.count, data);
	else if (coil)
		len = modbus_pdu_simple(pdu, MODBUS_WRITE_COIL, span.start,
					*data ? MODBUS_COIL_ON : 0);
	else
		len = modbus_pdu_simple(pdu, MODBUS_WRITE_REGISTER, span.start, modbus_get16(data));

	return modbus_transfer(mdev, pdu, len, NULL, MODBUS_ON_DEMAND, NULL);
}
EXPORT_SYMBOL_GPL(modbus_write);

/*
 * A program's transaction ignores the back-off. It can bring a module back, but
 * never takes one offline: the program may have chosen too short a timeout.
 */
int modbus_transfer_raw(struct modbus_controller *ctlr, struct modbus_ioc_transfer *xfer)
{
	struct modbus_module *module;
	struct modbus_exchange *ex;
	struct modbus_call *call;
	int ret;

	spin_lock(&ctlr->lock);
	module = ctlr->modules[xfer->address];
	spin_unlock(&ctlr->lock);

	call = modbus_call_alloc(ctlr, module);
	if (!call)
		return -ENOMEM;
	if (xfer->timeout_ms)
		call->timing.timeout_ms = xfer->timeout_ms;
	if (xfer->retries != MODBUS_RETRIES_OF_BUS)
		call->timing.retries = xfer->retries;

	ex = &call->transaction.ex;
	ret = modbus_call_run(call, xfer->address, xfer->request, xfer->request_len);
	if (!ret || ret == -EREMOTEIO) {
		xfer->reply_len = ex->reply_len;
		if (ex->done)
			memcpy(xfer->reply, ex->reply, ex->reply_len);
		ret = 0;
	}
	kfree(call);
	return ret;
}
