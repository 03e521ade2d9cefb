/* SPDX-License-Identifier: GPL-2.0-only */
/* What a transport sees of the bus. It moves bytes, and knows no Modbus. */
#ifndef MODBUS_TRANSPORT_H
#define MODBUS_TRANSPORT_H

#include <linux/types.h>

#include "uapi/modbus.h"

struct device;
struct fwnode_handle;
struct modbus_controller;

/**
 * struct modbus_transport - a serial line
 * @parent: the device below which the bus appears; may be NULL
 * @fwnode: the bus's node, whose children are the modules
 * @port: the line's name, for people
 * @number: the bus gets the first free number from this one on
 * @speed_unchecked: the port may run at another speed than it was asked for
 * @send: queues a whole frame without waiting for it to leave, or fails
 * @discard: drops what has not left yet, so that it cannot go out at some later time
 * @context: for both. Only the bus's thread calls them, and not after
 *	modbus_controller_unregister() or while the system sleeps.
 */
struct modbus_transport {
	struct device *parent;
	struct fwnode_handle *fwnode;
	const char *port;
	unsigned int number;
	bool speed_unchecked;
	int (*send)(void *context, const u8 *frame, size_t len);
	void (*discard)(void *context);
	void *context;
};

/* Reads the bus's settings. From here until the put, bytes may be received. */
struct modbus_controller *modbus_controller_alloc(const struct modbus_transport *transport);
void modbus_controller_put(struct modbus_controller *ctlr);
void modbus_controller_info(struct modbus_controller *ctlr, struct modbus_ioc_info *info);

/* Starts the bus and adds its modules. */
int modbus_controller_register(struct modbus_controller *ctlr);
void modbus_controller_unregister(struct modbus_controller *ctlr);

/* Hands over received bytes. Not for interrupt context. */
void modbus_controller_receive(struct modbus_controller *ctlr, const u8 *data, size_t len);

#endif
