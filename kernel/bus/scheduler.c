// SPDX-License-Identifier: GPL-2.0-only
/*
 * The thread that owns a bus's line. It serves one exchange at a time, and chooses anew after
 * each:
 *
 * - A module's jobs run in the order in which they came.
 * - A job that has to wait for its module leaves the line to the others.
 * - Callers and streams take turns, so that neither starves the other.
 * - Among each, the one that has waited longest goes first; but a stream's scan that is being
 *   answered keeps its turn, so that its values are close in time.
 *
 * With nothing to do, the thread sleeps without a timer. It is not freezable, because a bus
 * may have to be removed during a resume; sleep.c halts it instead.
 */
#include <linux/bitmap.h>
#include <linux/kthread.h>
#include <linux/sched.h>

#include "bus.h"

/* Finds the job of each demand that could go now, and brings @wake forward for those that wait. */
static void modbus_find_jobs(struct modbus_controller *ctlr, ktime_t now, ktime_t *wake,
			     struct modbus_job **caller, struct modbus_job **stream)
{
	DECLARE_BITMAP(taken, MODBUS_ADDRESSES) = {};
	struct modbus_job *job;

	*caller = NULL;
	*stream = NULL;
	list_for_each_entry(job, &ctlr->jobs, node) {
		struct modbus_job **best = job->demand == MODBUS_ON_DEMAND ? caller : stream;

		if (__test_and_set_bit(job->address, taken))
			continue;
		if (job->not_before > now)
			*wake = min(*wake, job->not_before);
		else if (!*best || job->turn < (*best)->turn)
			*best = job;
	}
}

/* Returns the job to serve now, or sets @wake to when there will be one. */
static struct modbus_job *modbus_pick_job(struct modbus_controller *ctlr, ktime_t *wake)
{
	ktime_t now = ktime_get();

	for (;;) {
		struct modbus_poll *poll = modbus_poll_next(ctlr, now, wake);
		struct modbus_job *caller, *stream;

		modbus_find_jobs(ctlr, now, wake, &caller, &stream);
		if (caller && !ctlr->served_caller)
			return caller;
		if (!poll || (stream && stream->turn <= poll->last_run))
			return stream ?: caller;
		modbus_poll_launch(poll, now);
	}
}

static void modbus_set_phase(struct modbus_controller *ctlr, enum modbus_phase phase)
{
	ctlr->phase = phase;
	/* Those who wait for a phase join the queue under the lock that we hold. */
	if (waitqueue_active(&ctlr->wait))
		wake_up_all(&ctlr->wait);
}

/* Runs the call that the job has prepared. The job may be withdrawn meanwhile. */
static enum modbus_step modbus_serve_call(struct modbus_controller *ctlr, struct modbus_job *job)
	__must_hold(&ctlr->lock)
{
	enum modbus_step step;
	int ret;

	ctlr->served_caller = job->demand == MODBUS_ON_DEMAND;
	modbus_set_phase(ctlr, MODBUS_ON_LINE);
	ret = modbus_line_exchange(ctlr);
	if (!ctlr->job)
		return MODBUS_STEP_WAIT;

	job->used_line = true;
	job->wrote |= ctlr->call.sent && modbus_function_writes(ctlr->call.ex.request[1]);
	if (ret == -EINTR)
		return MODBUS_STEP_WAIT;

	job->turn = job->demand == MODBUS_PERIODIC && !ret ? 0 : ktime_get();
	modbus_set_phase(ctlr, MODBUS_IN_JOB);
	spin_unlock(&ctlr->lock);
	step = modbus_job_note(ctlr, job, ret);
	spin_lock(&ctlr->lock);
	return step;
}

static void modbus_serve(struct modbus_controller *ctlr, struct modbus_job *job)
	__must_hold(&ctlr->lock)
{
	enum modbus_step step;

	ctlr->job = job;
	modbus_set_phase(ctlr, MODBUS_IN_JOB);
	spin_unlock(&ctlr->lock);
	cond_resched();
	step = modbus_job_prepare(ctlr, job);
	spin_lock(&ctlr->lock);

	if (step == MODBUS_STEP_SEND)
		step = modbus_serve_call(ctlr, job);
	if (step == MODBUS_STEP_OVER)
		modbus_queue_finish(ctlr, job, 0);
	ctlr->job = NULL;
	modbus_set_phase(ctlr, MODBUS_IDLE);
}

static int modbus_scheduler(void *data)
{
	struct modbus_controller *ctlr = data;

	spin_lock(&ctlr->lock);
	while (!kthread_should_stop()) {
		ktime_t wake = KTIME_MAX;
		struct modbus_job *job = ctlr->halt ? NULL : modbus_pick_job(ctlr, &wake);

		if (job)
			modbus_serve(ctlr, job);
		else
			modbus_line_sleep(ctlr, wake);
	}
	spin_unlock(&ctlr->lock);
	return 0;
}

int modbus_scheduler_start(struct modbus_controller *ctlr)
{
	ctlr->thread = kthread_run(modbus_scheduler, ctlr, "%s", dev_name(&ctlr->dev));
	if (IS_ERR(ctlr->thread))
		return PTR_ERR(ctlr->thread);

	/* It works for microseconds at a time, and each one that it is late is lost to the line. */
	sched_set_fifo_low(ctlr->thread);
	modbus_sleep_add(ctlr);
	return 0;
}

/* Ends every wait at once. When this returns, the transport is not called again. */
void modbus_scheduler_stop(struct modbus_controller *ctlr)
{
	modbus_sleep_del(ctlr);
	modbus_queue_halt(ctlr, -ENODEV, 0);
	modbus_queue_drain(ctlr);
	kthread_stop(ctlr->thread);
}
