// SPDX-License-Identifier: GPL-2.0-only
/* Tells the log of modules and requests that fall silent, and of their return: a line each way. */
#include "bus.h"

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

static void modbus_advise(struct modbus_controller *ctlr)
{
	if (ctlr->advised || ctlr->stats.counter[MODBUS_REPLIES])
		return;

	ctlr->advised = true;
	dev_warn(&ctlr->dev, "no module has answered yet: check power, wires, parity and speed%s\n",
		 ctlr->transport.speed_unchecked ?
			 "; a UART that cannot do current-speed runs at another without saying so" :
			 "");
}

void modbus_report_module(struct modbus_module *module)
{
	struct modbus_controller *ctlr = module->ctlr;
	enum modbus_state state = module->health.state;
	enum modbus_state was = module->state;

	if (state == was)
		return;

	ctlr->online += (state == MODBUS_ONLINE) - (was == MODBUS_ONLINE);
	ctlr->offline += (state == MODBUS_OFFLINE) - (was == MODBUS_OFFLINE);
	WRITE_ONCE(module->state, state);

	if (was == MODBUS_OFFLINE) {
		dev_info(&module->mdev.dev, "online again\n");
	} else if (state == MODBUS_OFFLINE) {
		dev_warn(&module->mdev.dev, "offline: %s\n",
			 modbus_failure_text(module->health.backoff.error));
		modbus_advise(ctlr);
	}
}

void modbus_report_request(struct modbus_module *module, struct modbus_request *request,
			   u8 function)
{
	struct device *dev = &module->mdev.dev;

	if (request->reported && modbus_answered(request->result)) {
		request->reported = false;
		dev_info_ratelimited(dev, "function %u at register %u: answered again\n", function,
				     request->span.start);
	} else if (!request->reported && request->excused && modbus_request_backed_off(request) &&
		   module->state != MODBUS_OFFLINE) {
		request->reported = true;
		dev_warn_ratelimited(dev, "function %u at register %u: %s\n", function,
				     request->span.start, modbus_failure_text(request->result));
	}
}
