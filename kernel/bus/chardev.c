// SPDX-License-Identifier: GPL-2.0-only
/* /dev/modbusN, through which programs queue their requests along with the drivers'. */
#include <linux/fs.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/uaccess.h>

#include "bus.h"

static_assert(sizeof(struct modbus_ioc_info) == 32);
static_assert(sizeof(struct modbus_ioc_transfer) == 528);

static int modbus_check_transfer(struct file *file, const struct modbus_ioc_transfer *xfer)
{
	int ret;

	if (xfer->timeout_ms > MODBUS_TIMEOUT_MAX_MS ||
	    (xfer->retries > MODBUS_RETRIES_MAX && xfer->retries != MODBUS_RETRIES_OF_BUS) ||
	    memchr_inv(xfer->reserved, 0, sizeof(xfer->reserved)))
		return -EINVAL;

	/* Only known functions pass, so none can write without our knowing. */
	ret = modbus_pdu_check(xfer->request, xfer->request_len);
	if (ret)
		return ret;

	if (modbus_function_writes(xfer->request[0]))
		return file->f_mode & FMODE_WRITE ? 0 : -EBADF;
	return file->f_mode & (FMODE_READ | FMODE_WRITE) ? 0 : -EBADF;
}

static int modbus_ioctl_transfer(struct file *file, void __user *arg)
{
	struct modbus_ioc_transfer *xfer;
	int ret;

	xfer = memdup_user(arg, sizeof(*xfer));
	if (IS_ERR(xfer))
		return PTR_ERR(xfer);

	ret = modbus_check_transfer(file, xfer);
	if (!ret)
		ret = modbus_transfer_raw(file->private_data, xfer);
	if (!ret && copy_to_user(arg, xfer, sizeof(*xfer)))
		ret = -EFAULT;
	kfree(xfer);
	return ret;
}

static long modbus_ioctl(struct file *file, unsigned int cmd, unsigned long arg)
{
	struct modbus_ioc_info info;

	switch (cmd) {
	case MODBUS_IOC_INFO:
		modbus_controller_info(file->private_data, &info);
		return copy_to_user((void __user *)arg, &info, sizeof(info)) ? -EFAULT : 0;
	case MODBUS_IOC_TRANSFER:
		return modbus_ioctl_transfer(file, (void __user *)arg);
	default:
		return -ENOTTY;
	}
}

/* The open cdev holds a reference to the bus's device, so the pointer stays good. */
static int modbus_open(struct inode *inode, struct file *file)
{
	file->private_data = container_of(inode->i_cdev, struct modbus_controller, cdev);
	return nonseekable_open(inode, file);
}

const struct file_operations modbus_fops = {
	.owner = THIS_MODULE,
	.open = modbus_open,
	.unlocked_ioctl = modbus_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};
