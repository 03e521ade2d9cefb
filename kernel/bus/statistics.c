// SPDX-License-Identifier: GPL-2.0-only
/* The counters of each bus and module, and their directory in sysfs. */
#include "bus.h"

#define MODBUS_LOAD_WINDOW_US USEC_PER_SEC

void modbus_count(struct modbus_controller *ctlr, struct modbus_module *module,
		  enum modbus_counter counter, u64 amount)
{
	lockdep_assert_held(&ctlr->lock);

	ctlr->stats.counter[counter] += amount;
	if (module)
		module->stats.counter[counter] += amount;
}

/* Done in passing, by exchanges and readers: an idle bus has no timer to do it. */
static void modbus_update_load(struct modbus_statistics *stats, ktime_t now)
{
	u64 busy_us = stats->counter[MODBUS_BUSY_TIME_US] - stats->window_busy_us;
	s64 window_us = ktime_us_delta(now, stats->window_start);

	if (window_us < MODBUS_LOAD_WINDOW_US)
		return;

	stats->counter[MODBUS_LOAD_PERCENT] =
		min_t(u64, DIV64_U64_ROUND_CLOSEST(100 * busy_us, window_us), 100);
	stats->window_start = now;
	stats->window_busy_us += busy_us;
}

static void modbus_count_into(struct modbus_statistics *stats, const struct modbus_exchange *ex,
			      int result, u32 reply_us, u32 busy_us)
{
	u64 *counter = stats->counter;

	counter[MODBUS_REQUESTS]++;
	counter[MODBUS_RETRIES] += ex->retry;
	counter[MODBUS_REPLIES] += ex->done;
	counter[MODBUS_ECHOES] += ex->echoed;
	counter[MODBUS_EXCEPTIONS] += result == -EREMOTEIO;
	counter[MODBUS_TIMEOUTS] += result == -ETIMEDOUT;
	counter[MODBUS_CRC_ERRORS] += result == -EBADMSG || result == -EILSEQ;
	counter[MODBUS_CRC_SWAPPED] += result == -EILSEQ;
	counter[MODBUS_BAD_REPLIES] += result == -EPROTO;
	counter[MODBUS_DROPPED_BYTES] += modbus_exchange_dropped(ex);
	counter[MODBUS_BUSY_TIME_US] += busy_us;
	if (ex->done) {
		counter[MODBUS_REPLY_TIME_US] = reply_us;
		if (reply_us > counter[MODBUS_REPLY_TIME_MAX_US])
			counter[MODBUS_REPLY_TIME_MAX_US] = reply_us;
	}
}

void modbus_count_exchange(struct modbus_controller *ctlr, int result, u32 reply_us, u32 busy_us)
{
	const struct modbus_call *call = &ctlr->call;
	struct modbus_statistics *all[] = {
		&ctlr->stats,
		call->module ? &call->module->stats : NULL,
	};
	ktime_t now = ktime_get();
	unsigned int i;

	lockdep_assert_held(&ctlr->lock);

	for (i = 0; i < ARRAY_SIZE(all) && all[i]; i++) {
		modbus_count_into(all[i], &call->ex, result, reply_us, busy_us);
		modbus_update_load(all[i], now);
	}
}

struct modbus_counter_attr {
	struct device_attribute attr;
	enum modbus_counter counter;
};

static ssize_t modbus_counter_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	enum modbus_counter counter = container_of(attr, struct modbus_counter_attr, attr)->counter;
	struct modbus_module *module = dev->type == &modbus_module_type ? to_modbus_module(dev) :
									  NULL;
	struct modbus_controller *ctlr = module ? module->ctlr : to_modbus_controller(dev);
	struct modbus_statistics *stats = module ? &module->stats : &ctlr->stats;
	u64 value;

	spin_lock(&ctlr->lock);
	modbus_update_load(stats, ktime_get());
	value = stats->counter[counter];
	spin_unlock(&ctlr->lock);

	return sysfs_emit(buf, "%llu\n", value);
}

#define MODBUS_COUNTER(name, counter) \
	((struct modbus_counter_attr){ __ATTR(name, 0444, modbus_counter_show, NULL), counter })
#define MODBUS_COUNTER_ATTR(name, counter) (&MODBUS_COUNTER(name, counter).attr.attr)

static struct attribute *modbus_statistics_attrs[] = {
	MODBUS_COUNTER_ATTR(requests, MODBUS_REQUESTS),
	MODBUS_COUNTER_ATTR(replies, MODBUS_REPLIES),
	MODBUS_COUNTER_ATTR(retries, MODBUS_RETRIES),
	MODBUS_COUNTER_ATTR(timeouts, MODBUS_TIMEOUTS),
	MODBUS_COUNTER_ATTR(crc_errors, MODBUS_CRC_ERRORS),
	MODBUS_COUNTER_ATTR(crc_swapped, MODBUS_CRC_SWAPPED),
	MODBUS_COUNTER_ATTR(bad_replies, MODBUS_BAD_REPLIES),
	MODBUS_COUNTER_ATTR(exceptions, MODBUS_EXCEPTIONS),
	MODBUS_COUNTER_ATTR(echoes, MODBUS_ECHOES),
	MODBUS_COUNTER_ATTR(dropped_bytes, MODBUS_DROPPED_BYTES),
	MODBUS_COUNTER_ATTR(line_busy, MODBUS_LINE_BUSY),
	MODBUS_COUNTER_ATTR(missed_periods, MODBUS_MISSED_PERIODS),
	MODBUS_COUNTER_ATTR(reply_time_us, MODBUS_REPLY_TIME_US),
	MODBUS_COUNTER_ATTR(reply_time_max_us, MODBUS_REPLY_TIME_MAX_US),
	MODBUS_COUNTER_ATTR(busy_time_us, MODBUS_BUSY_TIME_US),
	MODBUS_COUNTER_ATTR(load_percent, MODBUS_LOAD_PERCENT),
	NULL,
};

const struct attribute_group modbus_statistics_group = {
	.name = "statistics",
	.attrs = modbus_statistics_attrs,
};
