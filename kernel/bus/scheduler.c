// SPDX-License-Identifier: GPL-2.0-only
/*
 * Runs each poll at its own rate, on one thread per bus.
 *
 * A poll falls due on a fixed grid, so lateness never adds up to drift. Of the
 * polls that are due, the one that ran longest ago goes first. On a line that
 * cannot carry them all, slow polls therefore keep their rate and fast ones
 * share the rest evenly. With no poll, the thread sleeps without a timer.
 */
#include <linux/freezer.h>
#include <linux/hrtimer.h>
#include <linux/kthread.h>
#include <linux/sched.h>

#include "bus.h"

/* Nothing on the wire slows the poll of an offline module, so this does. */
#define MODBUS_OFFLINE_PERIOD_NS (10 * NSEC_PER_MSEC)
#define MODBUS_STREAM_PERIOD_NS NSEC_PER_SEC

static struct modbus_module *modbus_poll_module(struct modbus_poll *poll)
{
	return to_modbus_module(&poll->mdev->dev);
}

/* Moves the poll to @queue, or to none. */
static void modbus_poll_queue(struct modbus_poll *poll, struct timerqueue_head *queue, ktime_t key)
{
	if (poll->queue)
		timerqueue_del(poll->queue, &poll->node);

	poll->queue = queue;
	if (queue) {
		timerqueue_init(&poll->node);
		poll->node.expires = key;
		timerqueue_add(queue, &poll->node);
	}
}

static bool modbus_is_stream(u64 period_ns)
{
	return period_ns && period_ns <= MODBUS_STREAM_PERIOD_NS;
}

/* A period of 0 stops the poll. */
static void modbus_poll_set_period(struct modbus_poll *poll, u64 period_ns)
{
	struct modbus_module *module = modbus_poll_module(poll);
	struct modbus_controller *ctlr = module->ctlr;
	int change;

	spin_lock(&ctlr->lock);
	change = modbus_is_stream(period_ns) - modbus_is_stream(poll->period_ns);
	module->streams += change;
	ctlr->streams += change;
	poll->period_ns = period_ns;
	poll->due = ktime_get();
	modbus_poll_queue(poll, period_ns ? &ctlr->waiting : NULL, poll->due);
	spin_unlock(&ctlr->lock);

	wake_up_process(ctlr->thread);
}

void modbus_poll_start(struct modbus_poll *poll, u64 period_ns)
{
	modbus_poll_set_period(poll, period_ns);
}
EXPORT_SYMBOL_GPL(modbus_poll_start);

static bool modbus_poll_running(struct modbus_controller *ctlr, struct modbus_poll *poll)
{
	bool running;

	spin_lock(&ctlr->lock);
	running = ctlr->running == poll;
	spin_unlock(&ctlr->lock);
	return running;
}

void modbus_poll_stop(struct modbus_poll *poll)
{
	struct modbus_controller *ctlr = modbus_poll_module(poll)->ctlr;

	modbus_poll_set_period(poll, 0);
	wait_event_idle(ctlr->poll_done, !modbus_poll_running(ctlr, poll));
}
EXPORT_SYMBOL_GPL(modbus_poll_stop);

static struct modbus_poll *modbus_first_poll(struct timerqueue_head *queue)
{
	struct timerqueue_node *node = timerqueue_getnext(queue);

	return node ? container_of(node, struct modbus_poll, node) : NULL;
}

/* Books the run that starts @now, and queues the next one. */
static void modbus_poll_advance(struct modbus_poll *poll, ktime_t now)
{
	struct modbus_module *module = modbus_poll_module(poll);
	u64 missed = div64_u64(now - poll->due, poll->period_ns);
	ktime_t earliest = now;

	modbus_count(module->ctlr, module, MODBUS_MISSED_PERIODS, missed);
	poll->due += (missed + 1) * poll->period_ns;
	poll->last_run = now;

	if (module->state == MODBUS_OFFLINE && poll->period_ns < MODBUS_OFFLINE_PERIOD_NS)
		earliest += MODBUS_OFFLINE_PERIOD_NS;
	modbus_poll_queue(poll, &module->ctlr->waiting, max(poll->due, earliest));
}

/* Returns the poll to run now, or sets @wake to when there will be one. */
static struct modbus_poll *modbus_pick_poll(struct modbus_controller *ctlr, ktime_t *wake)
{
	struct modbus_poll *poll;
	ktime_t now;

	spin_lock(&ctlr->lock);
	now = ktime_get();
	while ((poll = modbus_first_poll(&ctlr->waiting)) && poll->node.expires <= now)
		modbus_poll_queue(poll, &ctlr->ready, poll->last_run);
	*wake = poll && !ctlr->dead ? poll->node.expires : KTIME_MAX;

	poll = ctlr->dead ? NULL : modbus_first_poll(&ctlr->ready);
	if (poll)
		modbus_poll_advance(poll, now);
	ctlr->running = poll;
	spin_unlock(&ctlr->lock);
	return poll;
}

static void modbus_run_poll(struct modbus_controller *ctlr, struct modbus_poll *poll)
{
	poll->run(poll);

	spin_lock(&ctlr->lock);
	ctlr->running = NULL;
	spin_unlock(&ctlr->lock);
	wake_up_all(&ctlr->poll_done);
	cond_resched();
}

static int modbus_scheduler(void *data)
{
	struct modbus_controller *ctlr = data;

	set_freezable();
	while (!kthread_freezable_should_stop(NULL)) {
		struct modbus_poll *poll;
		ktime_t wake;

		/* Before looking, so that a wake-up in between is not lost. */
		set_current_state(TASK_INTERRUPTIBLE);
		poll = modbus_pick_poll(ctlr, &wake);
		if (!poll && !kthread_should_stop() && !freezing(current))
			schedule_hrtimeout(wake == KTIME_MAX ? NULL : &wake, HRTIMER_MODE_ABS);
		__set_current_state(TASK_RUNNING);

		if (poll)
			modbus_run_poll(ctlr, poll);
	}
	return 0;
}

int modbus_scheduler_start(struct modbus_controller *ctlr)
{
	init_waitqueue_head(&ctlr->poll_done);
	timerqueue_init_head(&ctlr->waiting);
	timerqueue_init_head(&ctlr->ready);

	ctlr->thread = kthread_run(modbus_scheduler, ctlr, "%s", dev_name(&ctlr->dev));
	if (IS_ERR(ctlr->thread))
		return PTR_ERR(ctlr->thread);

	/* It works for microseconds at a time, and each one that it is late is lost to the line. */
	sched_set_fifo_low(ctlr->thread);
	return 0;
}

void modbus_scheduler_stop(struct modbus_controller *ctlr)
{
	kthread_stop(ctlr->thread);
}
