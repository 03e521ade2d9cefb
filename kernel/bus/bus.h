/* SPDX-License-Identifier: GPL-2.0-only */
/* What the files of the bus core share. */
#ifndef MODBUS_BUS_H
#define MODBUS_BUS_H

#include <linux/cdev.h>
#include <linux/semaphore.h>
#include <linux/spinlock.h>
#include <linux/wait.h>

#include "modbus-compat.h"
#include "modbus-driver.h"
#include "modbus-transport.h"

#define MODBUS_ADDRESSES 256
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

enum modbus_state {
	MODBUS_UNKNOWN,
	MODBUS_ONLINE,
	MODBUS_OFFLINE,
	MODBUS_STATES
};

/**
 * struct modbus_module - the bus's side of a module
 * @mdev: the driver's side
 * @ctlr: its bus
 * @timing: its own, or the bus's
 * @state: whether it answers. This and what follows are under @ctlr->lock.
 * @failures: exchanges that failed since it last answered
 * @error: why it is offline
 * @backoff_ms: the last wait between probes
 * @next_probe: until then, transfers fail with @error
 * @streams: its polls that run at least once a second
 * @stats: its share of the bus's statistics
 */
struct modbus_module {
	struct modbus_device mdev;
	struct modbus_controller *ctlr;
	struct modbus_timing timing;

	enum modbus_state state;
	unsigned int failures;
	int error;
	u32 backoff_ms;
	ktime_t next_probe;
	unsigned int streams;
	struct modbus_statistics stats;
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
 * @turn: held for one exchange. A semaphore, because it serves waiters in order.
 * @hold_until: under @turn: the line is settling until then
 * @settle_until: under @turn: an address may still send a late reply until then
 * @debts: under @turn: by address, for a reply that is later still
 * @lead_us: under @turn: how early to wake for the end of a gap
 * @wait: woken when an exchange has its verdict, and when the bus goes away
 * @poll_done: woken when a poll's run ends
 * @thread: runs the polls
 * @lock: protects all that follows, and the state of modules and polls
 * @dead: the transport is going away
 * @exchange: takes the received bytes; NULL between exchanges
 * @last_byte: when the line was last heard
 * @echo: whether the line returns what is sent
 * @modules: by address; each stays until the bus is released
 * @online: how many of them are online
 * @offline: how many are offline
 * @streams: the sum of the modules' streams
 * @waiting: polls that are not due, soonest first
 * @ready: polls that are due, the one that ran longest ago first
 * @running: the poll that @thread is in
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

	struct semaphore turn;
	ktime_t hold_until;
	ktime_t settle_until[MODBUS_ADDRESSES];
	struct modbus_debt debts[MODBUS_ADDRESSES];
	int lead_us;
	wait_queue_head_t wait;
	wait_queue_head_t poll_done;
	struct task_struct *thread;

	spinlock_t lock; /* see above */
	bool dead;
	struct modbus_exchange *exchange;
	ktime_t last_byte;
	enum modbus_echo echo;
	struct modbus_module *modules[MODBUS_ADDRESSES];
	unsigned int online;
	unsigned int offline;
	unsigned int streams;
	struct timerqueue_head waiting;
	struct timerqueue_head ready;
	struct modbus_poll *running;
	struct modbus_statistics stats;
};

/**
 * struct modbus_call - a transaction on a bus
 * @transaction: the codec's part, which ends up holding the reply
 * @ctlr: the bus
 * @module: the module at the address, or NULL
 * @timing: what applies to this call
 * @hold_line: after silence, the whole line settles, not only this address
 * @exchanges: how many were tried
 * @sent: when the last request's last bit left
 */
struct modbus_call {
	struct modbus_transaction transaction;
	struct modbus_controller *ctlr;
	struct modbus_module *module;
	struct modbus_timing timing;
	bool hold_line;
	unsigned int exchanges;
	ktime_t sent;
};

static inline struct modbus_controller *to_modbus_controller(struct device *dev)
{
	return container_of(dev, struct modbus_controller, dev);
}

static inline struct modbus_module *to_modbus_module(struct device *dev)
{
	return container_of(dev, struct modbus_module, mdev.dev);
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

/* property.c */
int modbus_property_timing(struct modbus_controller *ctlr, const struct fwnode_handle *node,
			   struct modbus_timing *timing);

/* line.c */
int modbus_line_exchange(struct modbus_transaction *t, struct modbus_exchange *ex);
void modbus_line_close(struct modbus_controller *ctlr);

/* transfer.c */
int modbus_transfer_raw(struct modbus_controller *ctlr, struct modbus_ioc_transfer *xfer);

/* scheduler.c */
int modbus_scheduler_start(struct modbus_controller *ctlr);
void modbus_scheduler_stop(struct modbus_controller *ctlr);

/* statistics.c; the caller of these functions holds the bus's lock */
extern const struct attribute_group modbus_statistics_group;
void modbus_count(struct modbus_controller *ctlr, struct modbus_module *module,
		  enum modbus_counter counter, u64 amount);
void modbus_count_exchange(const struct modbus_call *call, int result, u32 reply_us, u32 busy_us);

/* chardev.c */
extern const struct file_operations modbus_fops;

#endif
