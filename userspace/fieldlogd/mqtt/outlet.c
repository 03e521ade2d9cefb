// SPDX-License-Identifier: GPL-2.0-or-later
/* The main thread's side of the outlet. */
#include <stdlib.h>

#include "fieldlogd/mqtt/worker.h"
#include "lib/link/clock.h"

static void release(void *outlet)
{
	struct mqtt *mqtt = outlet;

	mqtt->stopping = true;
	if (mqtt->started)
		pthread_join(mqtt->thread, NULL);
	ledger_free(&mqtt->publisher.ledger);
	mqtt_settings_free(&mqtt->publisher.settings);
	free(mqtt);
}

static int load(void **outlet, const struct inifile_section *section, struct error *err)
{
	struct mqtt *mqtt = calloc(1, sizeof(*mqtt));
	int ret;

	if (!mqtt)
		return error_set(err, -ENOMEM, "out of memory");

	pthread_mutex_init(&mqtt->lock, NULL);
	pthread_mutex_init(&mqtt->publisher.events.lock, NULL);
	ret = mqtt_settings_load(&mqtt->publisher.settings, section, err);
	if (ret)
		release(mqtt);
	else
		*outlet = mqtt;
	return ret;
}

static bool same(const void *outlet, const void *other)
{
	const struct mqtt *a = outlet, *b = other;

	return mqtt_settings_same(&a->publisher.settings, &b->publisher.settings);
}

static int start(void *outlet, struct error *err)
{
	/* Outlasts a reload, so that what an earlier outlet told Home Assistant can be withdrawn. */
	static char last_discovery[MQTT_PREFIX_SIZE];
	struct mqtt *mqtt = outlet;
	struct publisher *publisher = &mqtt->publisher;
	const struct mqtt_settings *settings = &publisher->settings;
	int ret;

	if (strcmp(last_discovery, settings->discovery ?: ""))
		memcpy(publisher->old_discovery, last_discovery, sizeof(last_discovery));
	if (settings->discovery)
		snprintf(last_discovery, sizeof(last_discovery), "%s", settings->discovery);
	publisher->round_us = clock_us() + settings->interval_us;
	mqtt->protocol = settings->protocol;

	ret = pthread_create(&mqtt->thread, NULL, mqtt_work, mqtt);
	mqtt->started = !ret;
	return ret ? error_set(err, -ret, "cannot make a thread: %s", strerror(ret)) : 0;
}

static void take_alarm(void *outlet, const struct history_alarm *change)
{
	struct mqtt *mqtt = outlet;

	mqtt_count(mqtt, 0, events_add(&mqtt->publisher.events, change));
}

static void report(void *outlet, struct live_outlet *health)
{
	struct mqtt *mqtt = outlet;

	pthread_mutex_lock(&mqtt->lock);
	health->trouble = mqtt->trouble;
	health->sent = mqtt->sent;
	health->unsent = mqtt->unsent;
	pthread_mutex_unlock(&mqtt->lock);
}

const struct outlet_type mqtt_outlet = {
	.load = load,
	.same = same,
	.start = start,
	.alarm = take_alarm,
	.report = report,
	.release = release,
};
