// SPDX-License-Identifier: GPL-2.0-only
/*
 * A Modbus bus on any tty, as a line discipline: serdev cannot serve USB
 * adapters or ptys. A program sets the port up, selects the discipline and
 * describes the bus with MODBUS_IOC_ATTACH. A hang-up closes the discipline,
 * so close() is the one way in which a bus ends.
 */
#include <linux/capability.h>
#include <linux/delay.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/slab.h>
#include <linux/tty.h>
#include <linux/uaccess.h>

#include "modbus-compat.h"
#include "modbus-transport.h"
#include "tty-nodes.h"

#define MODBUS_TTY_STUCK_MS 1000
#define MODBUS_TTY_STUCK_POLL_MS 20

static int ldisc = N_DEVELOPMENT;
module_param(ldisc, int, 0444);
MODULE_PARM_DESC(ldisc, "Line discipline number (default: N_DEVELOPMENT)");

/**
 * struct modbus_tty - a tty that has the discipline
 * @lock: lets one of several attaching callers win
 * @ctlr: the bus; set once, with release ordering, when it is attached
 * @nodes: its description
 * @records: what @nodes point into
 * @name: of the bus's node
 */
struct modbus_tty {
	struct mutex lock; /* see above */
	struct modbus_controller *ctlr;
	struct modbus_nodes *nodes;
	struct modbus_record *records;
	char name[32];
};

static struct modbus_controller *modbus_tty_controller(struct tty_struct *tty)
{
	struct modbus_tty *mtty = tty->disc_data;

	/* Pairs with the release in modbus_tty_start(). */
	return smp_load_acquire(&mtty->ctlr);
}

static void modbus_tty_receive(struct tty_struct *tty, const u8 *data,
			       const modbus_tty_flag_t *flags, modbus_tty_count_t len)
{
	struct modbus_controller *ctlr = modbus_tty_controller(tty);

	/* A character with a parity or framing error is left for the CRC to catch. */
	if (ctlr)
		modbus_controller_receive(ctlr, data, len);
}

static int modbus_tty_send(void *context, const u8 *frame, size_t len)
{
	struct tty_struct *tty = context;

	return tty_write_room(tty) >= len && tty->ops->write(tty, frame, len) == len ? 0 : -EIO;
}

static void modbus_tty_discard(void *context)
{
	unsigned long give_up = jiffies + msecs_to_jiffies(MODBUS_TTY_STUCK_MS);
	struct tty_struct *tty = context;

	/* What a pty has sent waits in the other side's discipline, until that is read. */
	if (tty->link)
		tty_ldisc_flush(tty->link);
	tty_driver_flush_buffer(tty);

	/* The drivers of USB adapters cannot flush. Only closing the port takes their bytes back. */
	while (tty_chars_in_buffer(tty)) {
		if (time_after(jiffies, give_up)) {
			dev_warn_ratelimited(tty->dev, "the port sends nothing; hanging up\n");
			tty_hangup(tty);
			return;
		}
		msleep(MODBUS_TTY_STUCK_POLL_MS);
	}
}

static int modbus_tty_start(struct tty_struct *tty, struct modbus_nodes *nodes)
{
	const struct modbus_transport transport = {
		/* Not the tty's own device, which a UART's driver deletes before it hangs up. */
		.parent = tty->dev ? tty->dev->parent : NULL,
		.fwnode = software_node_fwnode(&nodes->node[0]),
		.port = tty_name(tty),
		.send = modbus_tty_send,
		.discard = modbus_tty_discard,
		.context = tty,
	};
	struct modbus_tty *mtty = tty->disc_data;
	struct modbus_controller *ctlr;
	int ret;

	ctlr = modbus_controller_alloc(&transport);
	if (IS_ERR(ctlr))
		return PTR_ERR(ctlr);

	/* Before registering, because a driver may poll as soon as it is bound. */
	smp_store_release(&mtty->ctlr, ctlr);

	ret = modbus_controller_register(ctlr);
	if (!ret)
		mtty->nodes = nodes;
	return ret;
}

static int modbus_tty_attach(struct tty_struct *tty, const struct modbus_ioc_attach *attach)
{
	struct modbus_tty *mtty = tty->disc_data;
	struct modbus_record *records;
	struct modbus_nodes *nodes;
	int ret;

	if (mtty->ctlr)
		return -EBUSY;
	if (attach->count > MODBUS_RECORDS_MAX)
		return -E2BIG;

	records = vmemdup_user(u64_to_user_ptr(attach->records), attach->count * sizeof(*records));
	if (IS_ERR(records))
		return PTR_ERR(records);

	nodes = modbus_nodes_create(mtty->name, records, attach->count);
	if (IS_ERR(nodes)) {
		kvfree(records);
		return PTR_ERR(nodes);
	}

	ret = modbus_tty_start(tty, nodes);
	if (ret) {
		modbus_nodes_destroy(nodes);
		kvfree(records);
		return ret;
	}
	mtty->records = records;
	return 0;
}

static int modbus_tty_ioctl_attach(struct tty_struct *tty, struct modbus_ioc_attach __user *arg)
{
	struct modbus_tty *mtty = tty->disc_data;
	struct modbus_ioc_attach attach;
	struct modbus_ioc_info info;
	int ret;

	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;
	if (copy_from_user(&attach, arg, sizeof(attach)))
		return -EFAULT;

	mutex_lock(&mtty->lock);
	ret = modbus_tty_attach(tty, &attach);
	mutex_unlock(&mtty->lock);
	if (ret)
		return ret;

	modbus_controller_info(mtty->ctlr, &info);
	return put_user(info.number, &arg->number);
}

static int modbus_tty_ioctl(struct tty_struct *tty, unsigned int cmd, unsigned long arg)
{
	struct modbus_controller *ctlr = modbus_tty_controller(tty);
	struct modbus_ioc_info info;

	switch (cmd) {
	case MODBUS_IOC_ATTACH:
		return modbus_tty_ioctl_attach(tty, (void __user *)arg);
	case MODBUS_IOC_INFO:
		if (!ctlr)
			return -ENODEV;
		modbus_controller_info(ctlr, &info);
		return copy_to_user((void __user *)arg, &info, sizeof(info)) ? -EFAULT : 0;
	case TCGETS:
		return tty_mode_ioctl(tty, cmd, arg);
	default:
		/* Nobody changes the line's settings under a running bus. */
		return ctlr ? -ENOIOCTLCMD : tty_mode_ioctl(tty, cmd, arg);
	}
}

static __poll_t modbus_tty_poll(struct tty_struct *tty, struct file *file, poll_table *wait)
{
	poll_wait(file, &tty->read_wait, wait);
	return tty_hung_up_p(file) || test_bit(TTY_OTHER_CLOSED, &tty->flags) ? EPOLLHUP : 0;
}

static int modbus_tty_open(struct tty_struct *tty)
{
	static atomic_t serial;
	struct modbus_tty *mtty;

	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;
	if (!tty->ops->write)
		return -EOPNOTSUPP;

	mtty = kzalloc_obj(*mtty);
	if (!mtty)
		return -ENOMEM;

	mutex_init(&mtty->lock);
	/* Not the tty's name, which ptys of different mounts share. */
	snprintf(mtty->name, sizeof(mtty->name), "modbus-tty%u", atomic_inc_return(&serial));
	tty->disc_data = mtty;
	tty->receive_room = U16_MAX;
	return 0;
}

/* The tty core has stopped all other calls into the discipline. */
static void modbus_tty_close(struct tty_struct *tty)
{
	struct modbus_tty *mtty = tty->disc_data;

	if (mtty->nodes) {
		modbus_controller_unregister(mtty->ctlr);
		modbus_nodes_destroy(mtty->nodes);
	}
	/* Even a bus that failed to register is kept until now, for the receiver's sake. */
	if (mtty->ctlr)
		modbus_controller_put(mtty->ctlr);

	kvfree(mtty->records);
	mutex_destroy(&mtty->lock);
	kfree(mtty);
	tty->disc_data = NULL;
}

/* With no compat_ioctl, the tty core passes a 32-bit caller's pointer to ioctl. */
static struct tty_ldisc_ops modbus_tty_ops = {
	.owner = THIS_MODULE,
	.name = "modbus",
	.open = modbus_tty_open,
	.close = modbus_tty_close,
	.ioctl = modbus_tty_ioctl,
	.poll = modbus_tty_poll,
	.receive_buf = modbus_tty_receive,
};

static int __init modbus_tty_init(void)
{
	/* tty_register_ldisc() would replace the terminal's own discipline without a word. */
	if (ldisc <= N_TTY || ldisc >= NR_LDISCS || ldisc == N_NULL) {
		pr_err("modbus_tty: ldisc=%d is not a free line discipline number\n", ldisc);
		return -EINVAL;
	}

	modbus_tty_ops.num = ldisc;
	return tty_register_ldisc(&modbus_tty_ops);
}
module_init(modbus_tty_init);

static void __exit modbus_tty_exit(void)
{
	tty_unregister_ldisc(&modbus_tty_ops);
}
module_exit(modbus_tty_exit);

MODULE_ALIAS_LDISC(N_DEVELOPMENT);
MODULE_DESCRIPTION("Modbus RTU bus as a tty line discipline");
MODULE_LICENSE("GPL");
