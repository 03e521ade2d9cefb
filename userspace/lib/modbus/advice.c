// SPDX-License-Identifier: GPL-2.0-or-later
/* What the counters of a kernel bus and its modules suggest. */
#include "lib/modbus/kernel-bus.h"
#include "modbus-types.h"

/* A line in a plant loses a frame now and then, and retries make up for it. */
#define TOLERATED_ONE_IN 1000
#define FULL_LOAD_PERCENT 90

static bool often(const struct kernel_device *device, uint64_t events)
{
	return events > device->counter[COUNTER_REQUESTS] / TOLERATED_ONE_IN;
}

static bool has_no_driver(const struct kernel_device *module)
{
	return !module->iio[0];
}

static bool is_never_heard(const struct kernel_device *device)
{
	const uint64_t *counter = device->counter;

	return counter[COUNTER_TIMEOUTS] && counter[COUNTER_TIMEOUTS] == counter[COUNTER_REQUESTS];
}

static bool fell_silent(const struct kernel_device *module)
{
	return module->counter[COUNTER_REPLIES] && !strcmp(module->state, "offline");
}

static bool misses_some(const struct kernel_device *module)
{
	return module->counter[COUNTER_REPLIES] && !fell_silent(module) &&
	       often(module, module->counter[COUNTER_TIMEOUTS]);
}

static bool swaps_crc(const struct kernel_device *module)
{
	return often(module, module->counter[COUNTER_CRC_SWAPPED]);
}

static bool is_damaged(const struct kernel_device *module)
{
	const uint64_t *counter = module->counter;

	return counter[COUNTER_CRC_ERRORS] > counter[COUNTER_CRC_SWAPPED] &&
	       often(module, counter[COUNTER_CRC_ERRORS] - counter[COUNTER_CRC_SWAPPED]);
}

static bool answers_amiss(const struct kernel_device *module)
{
	return often(module, module->counter[COUNTER_BAD_REPLIES]);
}

static bool refuses(const struct kernel_device *module)
{
	return often(module, module->counter[COUNTER_EXCEPTIONS]);
}

static bool misses_periods(const struct kernel_device *module)
{
	return module->counter[COUNTER_REPLIES] &&
	       often(module, module->counter[COUNTER_MISSED_PERIODS]);
}

static bool babbles(const struct kernel_device *bus)
{
	return often(bus, bus->counter[COUNTER_LINE_BUSY]);
}

static bool is_noisy(const struct kernel_device *bus)
{
	const uint64_t *counter = bus->counter;

	/* The bytes of a rejected reply are dropped too, and have their own advice. */
	return !babbles(bus) && !often(bus, counter[COUNTER_CRC_ERRORS]) && !answers_amiss(bus) &&
	       often(bus, counter[COUNTER_DROPPED_BYTES]);
}

static bool is_full(const struct kernel_device *bus)
{
	return bus->counter[COUNTER_REPLIES] &&
	       bus->counter[COUNTER_LOAD_PERCENT] >= FULL_LOAD_PERCENT;
}

static bool echoes(const struct kernel_device *bus)
{
	return often(bus, bus->counter[COUNTER_ECHOES]);
}

struct rule {
	bool (*applies)(const struct kernel_device *device);
	const char *advice;
};

static const struct rule bus_rules[] = {
	{ babbles,
	  "the line was never quiet. Look for a second master, an instrument that sends unasked, missing bias, or A and B swapped." },
	{ is_never_heard,
	  "nobody answers. Check the baud rate, the parity, the power and the direction control; try A and B swapped. On serdev, a UART that cannot do the baud rate runs at another without saying so." },
	{ is_noisy,
	  "stray bytes were dropped, and spoiled no value. They come from missing bias, late replies or a second master." },
	{ is_full,
	  "the line is full. Raise the baud rate, lower sampling_frequency, or enable fewer channels." },
	{ echoes, "the adapter echoes each request. That is harmless." },
	{},
};

static const struct rule module_rules[] = {
	{ has_no_driver,
	  "no driver has taken it. dmesg says whether its description was refused; else its kernel module is missing." },
	{ is_never_heard,
	  "it does not answer. Check its address, baud rate, parity, power and wires; 'fieldctl scan' looks for it." },
	{ fell_silent,
	  "it answered before, but not now. Check its power and wires; it comes back by itself." },
	{ swaps_crc, "its CRC bytes look swapped. Set it to send the low byte first." },
	{ is_damaged,
	  "replies are damaged. Check termination, bias, shield and parity, and that no two modules share the address." },
	{ misses_some,
	  "some requests got no answer. Unless it was off, try a longer timeout-ms for a slow module, or gap-us for one that needs quiet." },
	{ answers_amiss,
	  "replies do not fit the requests. Check the model; if they are late ones, raise timeout-ms." },
	{ refuses,
	  "it refused requests. Check the model and the registers, or lower max-registers; it may also just be busy at times." },
	{ misses_periods,
	  "sampling periods were missed. Lower sampling_frequency, or raise the baud rate." },
	{},
};

_Static_assert(ARRAY_SIZE(bus_rules) <= KERNEL_ADVICE_MAX &&
		       ARRAY_SIZE(module_rules) <= KERNEL_ADVICE_MAX,
	       "every rule's advice must fit");

size_t kernel_device_advice(const struct kernel_device *device,
			    const char *advice[KERNEL_ADVICE_MAX])
{
	size_t count = 0;

	for (const struct rule *rule = device->address ? module_rules : bus_rules; rule->applies;
	     rule++) {
		if (rule->applies(device))
			advice[count++] = rule->advice;
	}
	return count;
}
