/* SPDX-License-Identifier: GPL-2.0-only */
/* What a module's driver sees of the bus. It knows no transport and no timing. */
#ifndef MODBUS_DRIVER_H
#define MODBUS_DRIVER_H

#include <linux/device.h>
#include <linux/ktime.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/property.h>
#include <linux/timerqueue.h>

#include "modbus-rtu.h"
#include "modbus-value.h"

#define MODBUS_LABEL_SIZE 64

/**
 * struct modbus_device - a module on a bus
 * @dev: its device, whose fwnode describes it
 * @address: 1 to 255
 * @label: the description's name for it; may be empty
 * @writes: counts the writes sent to it by anyone, after which what was read is old
 */
struct modbus_device {
	struct device dev;
	u8 address;
	char label[MODBUS_LABEL_SIZE];
	atomic_t writes;
};

/**
 * struct modbus_driver - a driver for modules
 * @driver: its of_match_table is matched whatever firmware describes the module
 * @probe: gets the entry that matched. The module may be without power, so a
 *	probe does no I/O. All that it sets up must be device-managed.
 */
struct modbus_driver {
	struct device_driver driver;
	int (*probe)(struct modbus_device *mdev, const struct of_device_id *id);
};

int __modbus_driver_register(struct modbus_driver *drv, struct module *owner);
void modbus_driver_unregister(struct modbus_driver *drv);

#define modbus_driver_register(drv) __modbus_driver_register(drv, THIS_MODULE)
#define module_modbus_driver(drv) \
	module_driver(drv, modbus_driver_register, modbus_driver_unregister)

/*
 * Transfers sleep, and take turns on the line exchange by exchange. They return
 * 0 or an error of modbus_transact(); -ENODEV when the bus is going away; or
 * -EINTR when the caller is killed. While an offline module is backed off, they
 * fail at once as its last probe did.
 */
enum modbus_demand {
	MODBUS_PERIODIC, /* always respects the back-off */
	MODBUS_ON_DEMAND, /* someone is waiting: probes at once if that delays no other stream */
};

/* @sent, if not NULL, gets the monotonic time at which the answered request ended. */
int modbus_read(struct modbus_device *mdev, struct modbus_span span, u8 *data,
		enum modbus_demand demand, ktime_t *sent);
/* Uses function 05 or 06 for a single bit or register, unless @multiple. */
int modbus_write(struct modbus_device *mdev, struct modbus_span span, const u8 *data,
		 bool multiple);

/**
 * struct modbus_poll - work that the bus's thread does once a period
 * @mdev: the module that it reads
 * @run: does the transfers. It must not stop a poll, nor wait for one who does.
 */
struct modbus_poll {
	struct modbus_device *mdev;
	void (*run)(struct modbus_poll *poll);

	/* private: zero at first, then under the scheduler's lock */
	struct timerqueue_node node;
	struct timerqueue_head *queue;
	u64 period_ns;
	ktime_t due;
	ktime_t last_run;
};

/* Starts a poll, or gives a running one a new period. The first run is due at once. */
void modbus_poll_start(struct modbus_poll *poll, u64 period_ns);
/* Returns once the poll is not running and will not run. */
void modbus_poll_stop(struct modbus_poll *poll);

/*
 * Reading a description. An absent property leaves the value as it was. A bad
 * one gives -EINVAL, and a message that names the node and the property.
 */
__printf(4, 5) int modbus_property_error(struct device *dev, const struct fwnode_handle *node,
					 const char *name, const char *format, ...);
int modbus_property_required(struct device *dev, const struct fwnode_handle *node,
			     const char *name);
int modbus_property_u32(struct device *dev, const struct fwnode_handle *node, const char *name,
			u32 min, u32 max, u32 *value);
int modbus_property_choice(struct device *dev, const struct fwnode_handle *node, const char *name,
			   const char *const *choices, size_t count, u8 *value);
/* @label has MODBUS_LABEL_SIZE bytes. */
int modbus_property_label(struct device *dev, const struct fwnode_handle *node, char *label);

struct fwnode_handle *modbus_next_node(const struct fwnode_handle *parent,
				       struct fwnode_handle *child);

/* The children that are not disabled. Leaving early takes a fwnode_handle_put(). */
#define modbus_for_each_node(parent, child) \
	for (child = modbus_next_node(parent, NULL); child; child = modbus_next_node(parent, child))

#endif
