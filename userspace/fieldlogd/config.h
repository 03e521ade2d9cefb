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
#define CONFIG_SOURCES_MAX 256
#define CONFIG_CHANNELS_MAX 16384
#define CONFIG_OUTPUTS_MAX 64
#define CONFIG_OPTIONS_MAX 8

/* A GPIO line. @gpio, @on and @trouble are the main thread's. */
struct alarm_output {
	const char *name;
	const char *chip;
	unsigned int line;
	bool active_low;
	bool on_when_stopped;

	struct gpio *gpio;
	bool on;
	struct error trouble;
};

/**
 * struct log_channel - a recorded channel
 * @record: its name, unit and limits. The unit is the main thread's, and follows the scans.
 * @unit: the text that stands in place of its input's unit, or NULL
 * @input: its id or label at the source
 * @address: TC-ASCII: the indicator
 * @index: TC-ASCII: its channel, from 0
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
	unsigned int address;
	unsigned int index;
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
 * struct source - what one thread reads
 * @config: its owner
 * @name: in the file
 * @uri: of iiod, or NULL
 * @device: the IIO device's label
 * @poll: leave its buffer alone
 * @bus: with the protocol TC-ASCII, the line instead of those three
 * @address: the default of its TC-ASCII channels
 * @rate_hz: scans a second
 * @timeout_us: without a scan for this long, it is lost
 * @channels: its own
 * @count: their number
 * @heard_us: the main thread's: when its last scan came
 * @units: likewise: those of that scan; NULL before the first
 * @lost: likewise
 * @unit_sets: its own thread's: all that it has had, newest first
 */
struct source {
	struct config *config;
	const char *name;
	const char *uri;
	const char *device;
	bool poll;
	struct bus bus;
	unsigned int address;
	double rate_hz;
	int64_t timeout_us;
	struct log_channel *channels;
	size_t count;

	int64_t heard_us;
	struct unit_set *units;
	bool lost;
	bool up;
	int64_t time_us;
	u64 scans;
	u64 failures;
	struct error trouble;
	struct unit_set *unit_sets;
};

/* The texts are in @file. Once @retired, its sources' threads end. */
struct config {
	struct inifile file;
	const char *history_path;
	int64_t keep_us;
	int64_t max_bytes;
	const char *program;
	int64_t hold_off_us;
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

/* config.c. A bad file is -EINVAL with "PATH:LINE: cause". */

int config_load(struct config **out, const struct config_origin *origin, struct error *err);
struct config *config_get(struct config *config);
/* Takes NULL. */
void config_put(struct config *config);
/* Whether both read one device, or one port. */
bool source_same_origin(const struct source *a, const struct source *b);

/* config-channel.c */

/* Reads a [channel] section, once the sources and outputs are known. */
int config_add_channel(struct config *config, const struct inifile_section *section,
		       struct error *err);

#endif
