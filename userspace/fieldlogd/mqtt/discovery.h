/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Channels and alarms as Home Assistant's MQTT discovery wants them described. */
#ifndef FIELDLOGD_MQTT_DISCOVERY_H
#define FIELDLOGD_MQTT_DISCOVERY_H

#include <jansson.h>

#include "fieldlogd/mqtt/topic.h"
#include "fieldlogd/outlet/live.h"

/* For topic_discovery()'s topic of the same @kind. NULL without memory. */
json_t *discovery_describe(const struct mqtt_settings *settings, const struct live *live,
			   const struct live_channel *channel, unsigned int kind);

#endif
