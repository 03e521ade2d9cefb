// SPDX-License-Identifier: GPL-2.0-only
/* A bus's life, from a transport's first call to its last, and its settings in sysfs. */
#include <linux/idr.h>
#include <linux/slab.h>

#include "bus.h"

static DEFINE_IDA(modbus_ida);

static const char *const modbus_parity_names[] = {
	[MODBUS_PARITY_NONE] = "none",
	[MODBUS_PARITY_ODD] = "odd",
	[MODBUS_PARITY_EVEN] = "even",
};

#define MODBUS_SETTING_ATTR(name, format, member)                                                \
	static ssize_t name##_show(struct device *dev, struct device_attribute *attr, char *buf) \
	{                                                                                        \
		return sysfs_emit(buf, format "\n", to_modbus_controller(dev)->member);          \
	}                                                                                        \
	static DEVICE_ATTR_RO(name)

MODBUS_SETTING_ATTR(port, "%s", transport.port);
MODBUS_SETTING_ATTR(baud, "%u", baud);
MODBUS_SETTING_ATTR(stop_bits, "%u", stop_bits);
MODBUS_SETTING_ATTR(timeout_ms, "%u", timing.timeout_ms);
MODBUS_SETTING_ATTR(retries, "%u", timing.retries);
MODBUS_SETTING_ATTR(gap_us, "%u", timing.gap_us);

static ssize_t parity_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%s\n", modbus_parity_names[to_modbus_controller(dev)->parity]);
}
static DEVICE_ATTR_RO(parity);

static struct attribute *modbus_controller_attrs[] = {
	&dev_attr_port.attr,	   &dev_attr_baud.attr,
	&dev_attr_parity.attr,	   &dev_attr_stop_bits.attr,
	&dev_attr_timeout_ms.attr, &dev_attr_retries.attr,
	&dev_attr_gap_us.attr,	   NULL,
};

static const struct attribute_group modbus_controller_group = {
	.attrs = modbus_controller_attrs,
};

static const struct attribute_group *modbus_controller_groups[] = {
	&modbus_controller_group,
	&modbus_statistics_group,
	NULL,
};

static void modbus_controller_release(struct device *dev)
{
	struct modbus_controller *ctlr = to_modbus_controller(dev);
	unsigned int i;

	for (i = 0; i < MODBUS_ADDRESSES; i++) {
		if (ctlr->modules[i])
			put_device(&ctlr->modules[i]->mdev.dev);
	}
	kfree(ctlr);
}

static const struct device_type modbus_controller_type = {
	.name = "modbus_controller",
	.groups = modbus_controller_groups,
	.release = modbus_controller_release,
};

static int modbus_controller_describe(struct modbus_controller *ctlr)
{
	struct fwnode_handle *node = ctlr->transport.fwnode;
	struct device *dev = &ctlr->dev;
	int ret;

	ctlr->baud = MODBUS_BAUD_DEFAULT;
	ctlr->stop_bits = 1;
	ctlr->timing.timeout_ms = MODBUS_TIMEOUT_DEFAULT_MS;
	ctlr->timing.retries = MODBUS_RETRIES_DEFAULT;

	ret = modbus_property_u32(dev, node, "current-speed", MODBUS_BAUD_MIN, MODBUS_BAUD_MAX,
				  &ctlr->baud);
	if (ret)
		return ret;

	ret = modbus_property_choice(dev, node, "fieldiio,parity", modbus_parity_names,
				     ARRAY_SIZE(modbus_parity_names), &ctlr->parity);
	if (ret)
		return ret;

	ret = modbus_property_u32(dev, node, "fieldiio,stop-bits", 1, 2, &ctlr->stop_bits);
	if (ret)
		return ret;

	return modbus_property_timing(ctlr, node, &ctlr->timing);
}

struct modbus_controller *modbus_controller_alloc(const struct modbus_transport *transport)
{
	struct modbus_controller *ctlr;
	int ret;

	ctlr = kzalloc_obj(*ctlr);
	if (!ctlr)
		return ERR_PTR(-ENOMEM);

	ret = ida_alloc_range(&modbus_ida, transport->number, MODBUS_BUSES_MAX - 1, GFP_KERNEL);
	if (ret < 0) {
		kfree(ctlr);
		return ERR_PTR(ret);
	}

	ctlr->transport = *transport;
	spin_lock_init(&ctlr->lock);
	init_waitqueue_head(&ctlr->wait);
	INIT_LIST_HEAD(&ctlr->jobs);
	timerqueue_init_head(&ctlr->waiting);
	timerqueue_init_head(&ctlr->ready);
	/* Nothing is known of the line before now, so the first request waits for a gap too. */
	ctlr->last_byte = ktime_get();
	ctlr->stats.window_start = ctlr->last_byte;

	device_initialize(&ctlr->dev);
	ctlr->dev.id = ret;
	ctlr->dev.devt = modbus_devt + ctlr->dev.id;
	ctlr->dev.parent = transport->parent;
	ctlr->dev.bus = &modbus_bus_type;
	ctlr->dev.type = &modbus_controller_type;
	cdev_init(&ctlr->cdev, &modbus_fops);
	ctlr->cdev.owner = THIS_MODULE;

	ret = dev_set_name(&ctlr->dev, "modbus%u", ctlr->dev.id);
	if (!ret)
		ret = modbus_controller_describe(ctlr);
	if (ret) {
		modbus_controller_put(ctlr);
		return ERR_PTR(ret);
	}
	return ctlr;
}
EXPORT_SYMBOL_GPL(modbus_controller_alloc);

/* The number is free at once: a descriptor left open must not rename a bus that returns. */
void modbus_controller_put(struct modbus_controller *ctlr)
{
	ida_free(&modbus_ida, ctlr->dev.id);
	put_device(&ctlr->dev);
}
EXPORT_SYMBOL_GPL(modbus_controller_put);

void modbus_controller_info(struct modbus_controller *ctlr, struct modbus_ioc_info *info)
{
	*info = (struct modbus_ioc_info){
		.version = MODBUS_API_VERSION,
		.number = ctlr->dev.id,
		.baud = ctlr->baud,
		.timeout_ms = ctlr->timing.timeout_ms,
		.gap_us = ctlr->timing.gap_us,
		.parity = ctlr->parity,
		.stop_bits = ctlr->stop_bits,
		.retries = ctlr->timing.retries,
	};
}
EXPORT_SYMBOL_GPL(modbus_controller_info);

int modbus_controller_register(struct modbus_controller *ctlr)
{
	struct fwnode_handle *node;
	int ret;

	ret = modbus_scheduler_start(ctlr);
	if (ret)
		return ret;

	ret = cdev_device_add(&ctlr->cdev, &ctlr->dev);
	if (ret) {
		modbus_scheduler_stop(ctlr);
		return ret;
	}

	/* One module's bad description does not take the others off the line. */
	modbus_for_each_node(ctlr->transport.fwnode, node) {
		ret = modbus_module_add(ctlr, node);
		if (ret)
			dev_err(&ctlr->dev, "%pfw is left out: %pe\n", node, ERR_PTR(ret));
	}
	return 0;
}
EXPORT_SYMBOL_GPL(modbus_controller_register);

void modbus_controller_unregister(struct modbus_controller *ctlr)
{
	unsigned int i;

	/* First, so that no driver's removal has to sit out a timeout. */
	modbus_scheduler_stop(ctlr);

	for (i = 0; i < MODBUS_ADDRESSES; i++) {
		if (ctlr->modules[i])
			modbus_module_del(ctlr->modules[i]);
	}
	cdev_device_del(&ctlr->cdev, &ctlr->dev);
}
EXPORT_SYMBOL_GPL(modbus_controller_unregister);
