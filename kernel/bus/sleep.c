// SPDX-License-Identifier: GPL-2.0-only
/*
 * Halts every bus while the system sleeps. A device's suspend callback would come too late: the
 * freezer runs before it, and would wait for every caller who waits for a silent module.
 */
#include <linux/mutex.h>
#include <linux/suspend.h>

#include "bus.h"

/* Most exchanges end within this time, and a write then knows its outcome. */
#define MODBUS_SLEEP_GRACE_MS 500

static DEFINE_MUTEX(modbus_sleep_lock);
static LIST_HEAD(modbus_sleepers);
static bool modbus_asleep;

static void modbus_suspend_all(void)
{
	ktime_t cut_off = ktime_add_ms(ktime_get(), MODBUS_SLEEP_GRACE_MS);
	struct modbus_controller *ctlr;

	modbus_asleep = true;
	list_for_each_entry(ctlr, &modbus_sleepers, sleep_node)
		modbus_queue_halt(ctlr, -EAGAIN, cut_off);
	list_for_each_entry(ctlr, &modbus_sleepers, sleep_node) {
		modbus_queue_drain(ctlr);
		/* The monotonic clock stands still, so it cannot tell what has grown old. */
		spin_lock(&ctlr->lock);
		modbus_outdate(ctlr, MODBUS_BROADCAST);
		spin_unlock(&ctlr->lock);
	}
}

static void modbus_resume_all(void)
{
	struct modbus_controller *ctlr;

	modbus_asleep = false;
	list_for_each_entry(ctlr, &modbus_sleepers, sleep_node)
		modbus_queue_resume(ctlr);
}

static int modbus_sleep_notify(struct notifier_block *block, unsigned long event, void *unused)
{
	mutex_lock(&modbus_sleep_lock);
	switch (event) {
	case PM_SUSPEND_PREPARE:
	case PM_HIBERNATION_PREPARE:
	case PM_RESTORE_PREPARE:
		modbus_suspend_all();
		break;
	case PM_POST_SUSPEND:
	case PM_POST_HIBERNATION:
	case PM_POST_RESTORE:
		modbus_resume_all();
		break;
	}
	mutex_unlock(&modbus_sleep_lock);
	return NOTIFY_OK;
}

static struct notifier_block modbus_sleep_notifier = {
	.notifier_call = modbus_sleep_notify,
};

void modbus_sleep_add(struct modbus_controller *ctlr)
{
	mutex_lock(&modbus_sleep_lock);
	list_add_tail(&ctlr->sleep_node, &modbus_sleepers);
	if (modbus_asleep)
		modbus_queue_halt(ctlr, -EAGAIN, 0);
	mutex_unlock(&modbus_sleep_lock);
}

void modbus_sleep_del(struct modbus_controller *ctlr)
{
	mutex_lock(&modbus_sleep_lock);
	list_del(&ctlr->sleep_node);
	mutex_unlock(&modbus_sleep_lock);
}

int modbus_sleep_init(void)
{
	return register_pm_notifier(&modbus_sleep_notifier);
}

void modbus_sleep_exit(void)
{
	unregister_pm_notifier(&modbus_sleep_notifier);
}
