/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The configuration, which docs/recorder.md describes, with the state that lasts as long as it
 * does. A reload makes a new one; the old one goes when the last thread lets go of it.
 */
#ifndef FIELDLOGD_CONFIG_H
#define FIELDLOGD_CONFIG_H

#include <stdatomic.h>

#include "fieldlogd/alarm.h"
#include "fieldlogd/outlet/outlets.h"
#include "fieldlogd/status.h"
#include "lib/busfile/busfile.h"
#include "lib/gpio.h"
#include "lib/text/inifile.h"

#define CONFIG_PATH_DEFAULT "/etc/fieldiio/fieldlogd.conf"
#define CONFIG_LINES_MAX 256
#define CONFIG_SOURCES_MAX 1024
#define CONFIG_CHANNELS_MAX 16384
#define CONFIG_OUTPUTS_MAX 64
#define CONFIG_OPTIONS_MAX 8

/**
 * struct alarm_output - what alarms drive: a GPIO line, or a module's output channel
 * @name: in the file
 * @active_low: on is low, or the module's "off"
 * @on_when_stopped: what it is left as
 * @chip: of a GPIO line; else NULL
 * @offset: that line's number
 * @line: of a module's channel, whose thread drives it; else NULL
 * @module: on that line
 * @channel: of that module
 * @samples: what it is sent for off and for on
 * @on: as the main thread wants it
 * @released: the next configuration has it too, or it has been set for the last time
 * @trouble: see journal_trouble()
 * @gpio: the main thread's, or NULL while the line cannot be had
 * @due_us: likewise: when the GPIO line is looked at again
 */
struct alarm_output {
	const char *name;
	bool active_low;
	bool on_when_stopped;
	const char *chip;
	unsigned int offset;
	struct log_line *line;
	const struct module *module;
	const struct modbus_channel *channel;
	s64 samples[2];

	atomic_bool on;
	atomic_bool released;
	struct error trouble;
	struct gpio *gpio;
	int64_t due_us;
};

/**
 * struct log_channel - a recorded channel
 * @record: its name, unit and limits. The unit is the main thread's, and follows the scans.
 * @unit: the text that stands in place of its input's unit, or NULL
 * @input: its id or label at the source; on a line, its label
 * @index: on a line: its place among its module's channels
 * @section_line: of its [channel] section; 0 if it only comes from a bus file
 * @left_out: it is not recorded, and is gone once the configuration is loaded
 * @k: the correction's factor
 * @b: what is then added
 * @rules: for its alarms
 * @outputs: what each alarm drives, or NULL
 * @states: names for its values, or NULL
 * @alarms: the main thread's, like the rest
 * @value: in the last scan
 * @note: goes with @value
 */
struct log_channel {
	struct history_channel record;
	const char *unit;
	const char *input;
	unsigned int index;
	unsigned int section_line;
	bool left_out;
	double k;
	double b;
	struct alarm_rules rules;
	struct alarm_output *outputs[ALARM_KINDS];
	const char *states;

	struct alarm alarms[ALARM_KINDS];
	double value;
	struct value_note note;
};

/**
 * struct unit_set - the units of a source's channels, which may differ each time that it is opened
 * @older: the set before it
 * @stream: the recorder's: the id in the history of scans in these units, or 0
 * @units: one for each channel; they never change
 */
struct unit_set {
	struct unit_set *older;
	int64_t stream;
	char units[][HISTORY_UNIT_SIZE];
};

/**
 * struct source_pace - how often something is read
 * @rate_hz: scans a second
 * @patience_us: one that is known to fail is lost after this long without a scan
 * @timeout_us: and any other after this long, which on a line allows for the other modules' turns
 * @poll: leave an IIO device's buffer alone
 */
struct source_pace {
	double rate_hz;
	int64_t patience_us;
	int64_t timeout_us;
	bool poll;
};

/**
 * struct log_line - a serial line or a TCP link, with a source for each of its modules
 * @config: its owner
 * @name: of its section, or else of its bus file
 * @bus: its settings and modules
 * @from_file: else it has TC-ASCII indicators, which its channels' addresses name
 * @address: the default of those channels
 * @pace: for its sources. A timeout of 0 is worked out once its modules are known.
 * @turn_max_us: its sources are also lost if its thread does not get on for this long
 * @wake_fd: an eventfd, for news of its outputs and of its configuration's end
 * @in_kernel: the kernel has this bus, so its modules are read as IIO devices
 * @trouble: see journal_trouble()
 * @turn_us: when its thread last got on
 * @devices_started: its own thread's: the threads for those devices run
 * @free_from_us: likewise: until then the port is left for the kernel to take
 * @finished: likewise: its outputs have had their last tries
 */
struct log_line {
	struct config *config;
	const char *name;
	struct bus bus;
	bool from_file;
	unsigned int address;
	struct source_pace pace;
	int64_t turn_max_us;
	int wake_fd;

	atomic_bool in_kernel;
	struct error trouble;
	atomic_int_least64_t turn_us;
	bool devices_started;
	int64_t free_from_us;
	bool finished;
};

/**
 * struct source - channels that are read together: an IIO device, or a module on a line
 * @config: its owner
 * @name: of its section or its module
 * @uri: of iiod, or NULL
 * @device: the IIO device's label; NULL on a line
 * @line: or NULL
 * @module: its place among that line's modules
 * @pace: how often it is read
 * @channels: its own
 * @count: their number
 * @failing: the last try to read it did
 * @trouble: see journal_trouble()
 * @unit_sets: all that it has had, newest first; see source_units()
 * @heard_us: the main thread's, like the rest: when its last scan came
 * @time_us: that scan's time, or when it was lost
 * @units: those of that scan; NULL before the first
 * @lost: the history has its gap
 * @up: its last scan was answered
 * @stalled: the recorder has stood still, so its next scans may follow a gap
 * @scans: so far
 * @failures: scans that were not answered, and the times that it was lost
 */
struct source {
	struct config *config;
	char name[HISTORY_NAME_SIZE];
	const char *uri;
	const char *device;
	struct log_line *line;
	unsigned int module;
	struct source_pace pace;
	struct log_channel *channels;
	size_t count;

	atomic_bool failing;
	struct error trouble;
	struct unit_set *unit_sets;

	int64_t heard_us;
	int64_t time_us;
	struct unit_set *units;
	bool lost;
	bool up;
	bool stalled;
	u64 scans;
	u64 failures;
};

/* The texts are in @file, or in a line's bus. Once @retired, its threads end. */
struct config {
	struct inifile file;
	const char *history_path;
	int64_t keep_us;
	int64_t max_bytes;
	const char *program;
	int64_t hold_off_us;
	struct log_line *lines[CONFIG_LINES_MAX];
	size_t line_count;
	struct source sources[CONFIG_SOURCES_MAX];
	size_t source_count;
	size_t channel_count;
	struct alarm_output outputs[CONFIG_OUTPUTS_MAX];
	size_t output_count;
	struct outlet outlets[OUTLET_KINDS];

	u64 generation;
	atomic_uint users;
	atomic_bool retired;
};

/* Declares @each, and points it at @count elements in turn. */
#define for_each_of(each, array, count) \
	for (typeof(*(array)) *(each) = (array); (each) < (array) + (count); (each)++)
#define for_each_source(each, config) for_each_of(each, (config)->sources, (config)->source_count)
#define for_each_channel(each, source) for_each_of(each, (source)->channels, (source)->count)
#define for_each_output(each, config) for_each_of(each, (config)->outputs, (config)->output_count)

static inline const struct module *source_module(const struct source *source)
{
	return &source->line->bus.modules[source->module];
}

/* A command-line option, as the key of a section that it stands for. */
struct config_option {
	const char *kind;
	struct inifile_entry entry;
};

/* What a configuration is made from. @path is NULL if @options are all that there is. */
struct config_origin {
	const char *path;
	struct config_option options[CONFIG_OPTIONS_MAX];
	size_t count;
};

/* A bad file is -EINVAL with "PATH:LINE: cause". */
int config_load(struct config **out, const struct config_origin *origin, struct error *err);
struct config *config_get(struct config *config);
/* Takes NULL. */
void config_put(struct config *config);
/* Whether both drive the same line or channel. */
bool output_same_target(const struct alarm_output *a, const struct alarm_output *b);

#endif
