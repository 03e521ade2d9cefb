// SPDX-License-Identifier: GPL-2.0-only
/*
 * When each poll's job runs. A poll falls due on a fixed grid, so lateness never adds up to
 * drift. Of the polls that are due, the one that ran longest ago goes first. On a line that
 * cannot carry them all, slow polls therefore keep their rate and fast ones share the rest.
 */
#include "bus.h"

/* Nothing on the wire slows a poll whose requests are backed off, so this does. */
#define MODBUS_IDLE_PERIOD_NS (10 * NSEC_PER_MSEC)
#define MODBUS_STREAM_PERIOD_NS NSEC_PER_SEC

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

static void modbus_poll_set_period(struct modbus_poll *poll, u64 period_ns)
{
	struct modbus_module *module = modbus_job_module(&poll->job);
	int change = modbus_is_stream(period_ns) - modbus_is_stream(poll->period_ns);

	module->streams += change;
	module->ctlr->streams += change;
	poll->period_ns = period_ns;
}

static void modbus_poll_set_ailing(struct modbus_poll *poll, unsigned int ailing)
{
	modbus_job_module(&poll->job)->ctlr->ailing += ailing - poll->ailing;
	poll->ailing = ailing;
}

void modbus_poll_start(struct modbus_poll *poll, u64 period_ns)
{
	struct modbus_controller *ctlr = modbus_job_module(&poll->job)->ctlr;

	spin_lock(&ctlr->lock);
	modbus_poll_set_period(poll, period_ns);
	poll->due = ktime_get();
	if (!poll->job.queued) {
		poll->job.address = poll->job.mdev->address;
		poll->job.demand = MODBUS_PERIODIC;
		modbus_poll_queue(poll, &ctlr->waiting, poll->due);
		modbus_queue_kick(ctlr);
	}
	spin_unlock(&ctlr->lock);
}
EXPORT_SYMBOL_GPL(modbus_poll_start);

void modbus_poll_stop(struct modbus_poll *poll)
{
	struct modbus_controller *ctlr = modbus_job_module(&poll->job)->ctlr;

	spin_lock(&ctlr->lock);
	modbus_poll_set_period(poll, 0);
	modbus_poll_queue(poll, NULL, 0);
	modbus_queue_withdraw(ctlr, &poll->job);
	modbus_poll_set_ailing(poll, 0);
	/* So that the thread takes its timer back. */
	modbus_queue_kick(ctlr);
	spin_unlock(&ctlr->lock);
}
EXPORT_SYMBOL_GPL(modbus_poll_stop);

static struct modbus_poll *modbus_first_poll(struct timerqueue_head *queue)
{
	struct timerqueue_node *node = timerqueue_getnext(queue);

	return node ? container_of(node, struct modbus_poll, node) : NULL;
}

/* Returns the first poll that is due, and sets @wake to when the next one falls due. */
struct modbus_poll *modbus_poll_next(struct modbus_controller *ctlr, ktime_t now, ktime_t *wake)
{
	struct modbus_poll *poll;

	while ((poll = modbus_first_poll(&ctlr->waiting)) && poll->node.expires <= now)
		modbus_poll_queue(poll, &ctlr->ready, poll->last_run);
	*wake = poll ? poll->node.expires : KTIME_MAX;
	return modbus_first_poll(&ctlr->ready);
}

/* Queues the poll's job, which has waited for its turn already. */
void modbus_poll_launch(struct modbus_poll *poll, ktime_t now)
{
	struct modbus_module *module = modbus_job_module(&poll->job);
	u64 missed = div64_u64(now - poll->due, poll->period_ns);

	modbus_count(module->ctlr, module, MODBUS_MISSED_PERIODS, missed);
	poll->due += (missed + 1) * poll->period_ns;
	poll->last_run = now;
	modbus_poll_queue(poll, NULL, 0);
	modbus_queue_add(module->ctlr, &poll->job, 0);
}

void modbus_poll_finish(struct modbus_poll *poll)
{
	struct modbus_controller *ctlr = modbus_job_module(&poll->job)->ctlr;
	ktime_t next = poll->due;

	if (!poll->period_ns)
		return;

	if (!poll->job.used_line)
		next = max(next, ktime_add_ns(poll->last_run, MODBUS_IDLE_PERIOD_NS));
	modbus_poll_set_ailing(poll, poll->job.ailing);
	modbus_poll_queue(poll, &ctlr->waiting, next);
}
