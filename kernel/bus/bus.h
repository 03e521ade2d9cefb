/* SPDX-License-Identifier: GPL-2.0-only */
/* What the files of the bus core share. */
#ifndef MODBUS_BUS_H
#define MODBUS_BUS_H

#include <linux/cdev.h>
#include <linux/spinlock.h>
#include <linux/wait.h>

#include "modbus-compat.h"
#include "modbus-driver.h"
#include "modbus-transport.h"

#define MODBUS_BUSES_MAX 256

enum modbus_counter {
	MODBUS_REQUESTS,
	MODBUS_REPLIES,
	MODBUS_RETRIES,
	MODBUS_TIMEOUTS,
	MODBUS_CRC_ERRORS,
	MODBUS_CRC_SWAPPED,
	MODBUS_BAD_REPLIES,
	MODBUS_EXCEPTIONS,
	MODBUS_ECHOES,
	MODBUS_DROPPED_BYTES,
	MODBUS_LINE_BUSY,
	MODBUS_MISSED_PERIODS,
	MODBUS_REPLY_TIME_US,
	MODBUS_REPLY_TIME_MAX_US,
	MODBUS_BUSY_TIME_US,
	MODBUS_LOAD_PERCENT,
	MODBUS_COUNTERS
};

/**
 * struct modbus_statistics - the statistics directory of a bus or a module
 * @counter: one per attribute
 * @window_start: when the load was last worked out
 * @window_busy_us: the busy time at that moment
 */
struct modbus_statistics {
	u64 counter[MODBUS_COUNTERS];
	ktime_t window_start;
	u64 window_busy_us;
};

struct modbus_timing {
	u32 timeout_ms;
	u32 retries;
	u32 gap_us;
};

/**
 * struct modbus_module - the bus's side of a module
 * @mdev: the driver's side
 * @ctlr: its bus
 * @timing: its own, or the bus's
 * @health: how it has been answering; the thread's
 * @state: @health's, as last logged and as sysfs shows it
 * @streams: under @ctlr->lock: its polls that run at least once a second
 * @stats: under @ctlr->lock: its share of the bus's statistics
 */
struct modbus_module {
	struct modbus_device mdev;
	struct modbus_controller *ctlr;
	struct modbus_timing timing;
	struct modbus_health health;
	enum modbus_state state;
	unsigned int streams;
	struct modbus_statistics stats;
};

/**
 * struct modbus_call - the exchange that has the line. It goes on if its job is withdrawn.
 * @ex: the codec's part, which ends up holding the reply
 * @module: the module at the address, or NULL
 * @timing: what applies to it
 * @expected_bytes: how much of the reply is likely to come first, or 0 if that is not known
 * @first_bytes: how much did
 * @sent: when the request's last bit left, or 0 if it was not sent
 */
struct modbus_call {
	struct modbus_exchange ex;
	struct modbus_module *module;
	struct modbus_timing timing;
	size_t expected_bytes;
	size_t first_bytes;
	ktime_t sent;
};

enum modbus_phase {
	MODBUS_IDLE,
	MODBUS_IN_JOB, /* the thread is using its job's memory, and will not be long */
	MODBUS_ON_LINE, /* it is busy with its call alone */
};

/**
 * struct modbus_controller - a bus
 * @dev: modbusN
 * @cdev: /dev/modbusN
 * @transport: its line
 * @baud: bits a second
 * @parity: a MODBUS_PARITY_* value
 * @stop_bits: 1 or 2
 * @timing: the default for modules and for other addresses
 * @sleep_node: in the list of buses that stop for a system sleep
 * @wait: woken when @phase or @halt changes
 * @thread: alone uses the line, and the members from here to @lock
 * @call: its exchange
 * @ledger: late replies that may still come, and the line's echo
 * @lead_us: how early to wake for the end of a gap
 * @served_caller: the last exchange was for someone who waits, so a stream is next
 * @online: how many modules are online
 * @offline: how many are offline
 * @advised: the log has said what to check on a line where nothing answers
 * @lock: protects all that follows, and the queueing of jobs and polls
 * @halt: 0; or why no job is taken: -EAGAIN during a system sleep, -ENODEV once the bus is gone
 * @cut_off: while it halts, when the exchange under way is given up
 * @jobs: those that are queued or under way, oldest first
 * @job: the one that @thread is serving; NULL once it is withdrawn
 * @phase: what @thread is doing
 * @listening: received bytes go to @call
 * @last_byte: when the line was last heard
 * @modules: by address; each stays until the bus is released
 * @streams: the sum of the modules' streams
 * @ailing: how many of the polls' requests are backed off
 * @waiting: polls that are not due, soonest first
 * @ready: polls that are due, the one that ran longest ago first
 * @stats: everything on the line
 */
struct modbus_controller {
	struct device dev;
	struct cdev cdev;
	struct modbus_transport transport;
	u32 baud;
	u8 parity;
	u32 stop_bits;
	struct modbus_timing timing;
	struct list_head sleep_node;
	wait_queue_head_t wait;

	struct task_struct *thread;
	struct modbus_call call;
	struct modbus_ledger ledger;
	int lead_us;
	bool served_caller;
	unsigned int online;
	unsigned int offline;
	bool advised;

	spinlock_t lock; /* see above */
	int halt;
	ktime_t cut_off;
	struct list_head jobs;
	struct modbus_job *job;
	enum modbus_phase phase;
	bool listening;
	ktime_t last_byte;
	struct modbus_module *modules[MODBUS_ADDRESSES];
	unsigned int streams;
	unsigned int ailing;
	struct timerqueue_head waiting;
	struct timerqueue_head ready;
	struct modbus_statistics stats;
};

static inline struct modbus_controller *to_modbus_controller(struct device *dev)
{
	return container_of(dev, struct modbus_controller, dev);
}

static inline struct modbus_module *to_modbus_module(struct device *dev)
{
	return container_of(dev, struct modbus_module, mdev.dev);
}

static inline struct modbus_module *modbus_job_module(struct modbus_job *job)
{
	return job->mdev ? to_modbus_module(&job->mdev->dev) : NULL;
}

static inline u32 modbus_char_bits(const struct modbus_controller *ctlr)
{
	return 1 + 8 + (ctlr->parity != MODBUS_PARITY_NONE) + ctlr->stop_bits;
}

/* core.c */
extern modbus_bus_type_t modbus_bus_type;
extern const struct device_type modbus_module_type;
extern dev_t modbus_devt;
int modbus_module_add(struct modbus_controller *ctlr, struct fwnode_handle *node);
void modbus_module_del(struct modbus_module *module);
void modbus_outdate(struct modbus_controller *ctlr, u8 address);

/* property.c */
int modbus_property_timing(struct modbus_controller *ctlr, const struct fwnode_handle *node,
			   struct modbus_timing *timing);

/* transfer.c */
int modbus_transfer_raw(struct modbus_controller *ctlr, struct modbus_ioc_transfer *xfer);

/* queue.c; the caller of the first four holds the bus's lock */
void modbus_queue_add(struct modbus_controller *ctlr, struct modbus_job *job, ktime_t turn);
void modbus_queue_finish(struct modbus_controller *ctlr, struct modbus_job *job, int result);
void modbus_queue_withdraw(struct modbus_controller *ctlr, struct modbus_job *job);
void modbus_queue_kick(struct modbus_controller *ctlr);
int modbus_queue_run(struct modbus_controller *ctlr, struct modbus_job *job);
void modbus_queue_halt(struct modbus_controller *ctlr, int reason, ktime_t cut_off);
void modbus_queue_drain(struct modbus_controller *ctlr);
void modbus_queue_resume(struct modbus_controller *ctlr);

/* poll.c; the caller holds the bus's lock */
struct modbus_poll *modbus_poll_next(struct modbus_controller *ctlr, ktime_t now, ktime_t *wake);
void modbus_poll_launch(struct modbus_poll *poll, ktime_t now);
void modbus_poll_finish(struct modbus_poll *poll);

/* scheduler.c */
int modbus_scheduler_start(struct modbus_controller *ctlr);
void modbus_scheduler_stop(struct modbus_controller *ctlr);

/* job.c; for the thread, without the lock */
enum modbus_step {
	MODBUS_STEP_SEND, /* the bus's call is ready */
	MODBUS_STEP_WAIT, /* there is more to do, from the job's not_before on */
	MODBUS_STEP_OVER,
};

enum modbus_step modbus_job_prepare(struct modbus_controller *ctlr, struct modbus_job *job);
enum modbus_step modbus_job_note(struct modbus_controller *ctlr, struct modbus_job *job,
				 int result);

/* report.c; for the thread, without the lock */
void modbus_report_module(struct modbus_module *module);
void modbus_report_request(struct modbus_module *module, struct modbus_request *request,
			   u8 function);

/* line.c; for the thread. It holds the bus's lock, which these drop meanwhile. */
void modbus_line_sleep(struct modbus_controller *ctlr, ktime_t until);
int modbus_line_exchange(struct modbus_controller *ctlr);

/* sleep.c */
int modbus_sleep_init(void);
void modbus_sleep_exit(void);
void modbus_sleep_add(struct modbus_controller *ctlr);
void modbus_sleep_del(struct modbus_controller *ctlr);

/* statistics.c; the caller of these functions holds the bus's lock */
extern const struct attribute_group modbus_statistics_group;
void modbus_count(struct modbus_controller *ctlr, struct modbus_module *module,
		  enum modbus_counter counter, u64 amount);
void modbus_count_exchange(struct modbus_controller *ctlr, int result, u32 reply_us, u32 busy_us);

/* chardev.c */
extern const struct file_operations modbus_fops;

#endif
