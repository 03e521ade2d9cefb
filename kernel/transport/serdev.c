// SPDX-License-Identifier: GPL-2.0-only
/*
 * A Modbus bus on a UART that device tree or ACPI describes. Driving an RS-485
 * transceiver's direction is the UART driver's job.
 */
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/property.h>
#include <linux/serdev.h>

#include "modbus-compat.h"
#include "modbus-transport.h"

static modbus_serdev_count_t modbus_serdev_receive(struct serdev_device *serdev, const u8 *data,
						   size_t len)
{
	modbus_controller_receive(serdev_device_get_drvdata(serdev), data, len);
	return len;
}

static const struct serdev_device_ops modbus_serdev_ops = {
	.receive_buf = modbus_serdev_receive,
};

static int modbus_serdev_send(void *context, const u8 *frame, size_t len)
{
	return serdev_device_write_buf(context, frame, len) == len ? 0 : -EIO;
}

static void modbus_serdev_discard(void *context)
{
	serdev_device_write_flush(context);
}

static int modbus_serdev_configure(struct serdev_device *serdev, const struct modbus_ioc_info *info)
{
	static const enum serdev_parity parity[] = {
		[MODBUS_PARITY_NONE] = SERDEV_PARITY_NONE,
		[MODBUS_PARITY_ODD] = SERDEV_PARITY_ODD,
		[MODBUS_PARITY_EVEN] = SERDEV_PARITY_EVEN,
	};
	struct device *dev = &serdev->dev;
	int ret;

	if (info->stop_bits != 1)
		return dev_err_probe(
			dev, -EINVAL,
			"%pfw: fieldiio,stop-bits: serdev cannot set two; use the line discipline\n",
			dev_fwnode(dev));

	/* serdev opens the port with hardware flow control on. */
	serdev_device_set_flow_control(serdev, false);

	/* For a tty's port this returns the speed that was asked for, whatever the UART took. */
	serdev_device_set_baudrate(serdev, info->baud);

	ret = serdev_device_set_parity(serdev, parity[info->parity]);
	if (ret)
		return dev_err_probe(dev, ret, "%pfw: fieldiio,parity: the UART cannot do it\n",
				     dev_fwnode(dev));
	return 0;
}

static void modbus_serdev_put(void *ctlr)
{
	modbus_controller_put(ctlr);
}

static void modbus_serdev_unregister(void *ctlr)
{
	modbus_controller_unregister(ctlr);
}

static int modbus_serdev_probe(struct serdev_device *serdev)
{
	struct device *dev = &serdev->dev;
	const struct modbus_transport transport = {
		.parent = dev,
		.fwnode = dev_fwnode(dev),
		.port = dev_name(dev),
		/* serdev probes in parallel, so the order of arrival changes from boot to boot. */
		.number = serdev->ctrl->nr,
		.speed_unchecked = true,
		.send = modbus_serdev_send,
		.discard = modbus_serdev_discard,
		.context = serdev,
	};
	struct modbus_controller *ctlr;
	struct modbus_ioc_info info;
	int ret;

	ctlr = modbus_controller_alloc(&transport);
	if (IS_ERR(ctlr))
		return PTR_ERR(ctlr);

	ret = devm_add_action_or_reset(dev, modbus_serdev_put, ctlr);
	if (ret)
		return ret;

	serdev_device_set_drvdata(serdev, ctlr);
	serdev_device_set_client_ops(serdev, &modbus_serdev_ops);
	ret = devm_serdev_device_open(dev, serdev);
	if (ret)
		return dev_err_probe(dev, ret, "cannot open the UART\n");

	modbus_controller_info(ctlr, &info);
	ret = modbus_serdev_configure(serdev, &info);
	if (ret)
		return ret;

	ret = modbus_controller_register(ctlr);
	if (ret)
		return ret;

	return devm_add_action_or_reset(dev, modbus_serdev_unregister, ctlr);
}

static const struct of_device_id modbus_serdev_of_match[] = {
	{ .compatible = "fieldiio,modbus-rtu" },
	{},
};
MODULE_DEVICE_TABLE(of, modbus_serdev_of_match);

static struct serdev_device_driver modbus_serdev_driver = {
	.driver.name = "modbus-rtu",
	.driver.of_match_table = modbus_serdev_of_match,
	.probe = modbus_serdev_probe,
};
module_serdev_device_driver(modbus_serdev_driver);

MODULE_DESCRIPTION("Modbus RTU bus on a serdev UART");
MODULE_LICENSE("GPL");
