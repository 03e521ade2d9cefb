/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What the recorder knows at one moment, for the outlets' threads. The main thread publishes a new
 * picture several times a second and never changes one, so no reader can hold it up.
 */
#ifndef FIELDLOGD_LIVE_H
#define FIELDLOGD_LIVE_H

#include "fieldlogd/recorder.h"
#include "fieldlogd/status.h"
#include "lib/text/choices.h"

#define LIVE_OUTLETS_MAX 2
/* An older picture means that the main thread is stuck, and its values must not be passed on. */
#define LIVE_AGE_MAX_US INT64_C(3000000)

/**
 * struct live_channel - a recorded channel
 * @name: as in the history; like every text here it is printable UTF-8
 * @label: the part of @name after "SOURCE/", or else all of it
 * @unit: empty for none, and perhaps until the first scan
 * @value: NAN unless @status is MODBUS_STATUS_OK
 * @status: see status.h
 * @decimals: the places that show @value
 * @states: names for its values, for CHOICES(); or NULL
 * @time_us: of the scan that @value or @status is from; 0 before the first
 * @limits: NAN for those that are not set
 * @raised: which of its alarms are
 * @raised_us: and since when
 */
struct live_channel {
	const char *name;
	const char *label;
	char unit[HISTORY_UNIT_SIZE];
	double value;
	u8 status;
	u8 decimals;
	const char *states;
	int64_t time_us;
	double limits[ALARM_LIMITS];
	bool raised[ALARM_KINDS];
	int64_t raised_us[ALARM_KINDS];
};

/**
 * struct live_source - an IIO device, or a module on a line
 * @name: unique
 * @channels: its own, which are a part of the picture's
 * @count: their number
 * @rate_hz: the scans a second that it is asked for
 * @timeout_us: without a scan for this long, it is lost
 * @up: its last scan came in time, and was answered
 * @trouble: what is wrong with it, or NULL. One that is @up can have trouble too.
 * @scans: since the configuration was loaded
 * @failures: those of @scans that got no answer, and the times that it was lost
 */
struct live_source {
	const char *name;
	const struct live_channel *channels;
	size_t count;
	double rate_hz;
	int64_t timeout_us;
	bool up;
	char *trouble;
	u64 scans;
	u64 failures;
};

/* @on: as its alarms want it. @trouble: why it may not be so, or NULL. */
struct live_output {
	const char *name;
	bool on;
	char *trouble;
};

/**
 * struct live_outlet - how an outlet is doing
 * @name: its section's
 * @trouble: empty if there is none
 * @sent: messages or responses, since it started
 * @unsent: messages that it gave up, or requests that it refused
 */
struct live_outlet {
	const char *name;
	struct error trouble;
	u64 sent;
	u64 unsent;
};

/**
 * struct live - the picture
 * @serial: counts the pictures
 * @generation: counts the configurations. Within one, the lists keep their length and order.
 * @taken_us: when it was made, by clock_us()
 * @time_us: the same by the wall clock
 * @started_us: when the recorder started, by the wall clock
 * @history_path: for history_open()
 * @storage: how the history is doing
 * @channels: source by source
 * @channel_count: their number
 * @sources: in the configuration's order
 * @source_count: their number
 * @outputs: what alarms drive
 * @output_count: their number
 * @outlets: those that are configured
 * @outlet_count: their number
 */
struct live {
	u64 serial;
	u64 generation;
	int64_t taken_us;
	int64_t time_us;
	int64_t started_us;
	const char *history_path;
	struct storage_health storage;
	struct live_channel *channels;
	size_t channel_count;
	struct live_source *sources;
	size_t source_count;
	struct live_output *outputs;
	size_t output_count;
	struct live_outlet outlets[LIVE_OUTLETS_MAX];
	size_t outlet_count;

	/* private: */
	struct config *config;
	atomic_uint users;
};

/* For any thread: the newest picture, or NULL if there is none within LIVE_AGE_MAX_US. */
struct live *live_get(void);
/* Takes NULL. */
void live_put(struct live *live);

/* For the main thread: a picture of @config, which lacks @storage and @outlets; or NULL. */
struct live *live_make(struct config *config);
/* Takes @live over. After NULL there is no picture. */
void live_publish(struct live *live);

#endif
