// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>

#include "fieldlogd/mqtt/discovery.h"
#include "modbus-unit.h"

/* A null comes out as None, which makes the entity unknown. An empty text would be ignored. */
#define VALUE_TEMPLATE "{{ value_json.value if value_json.unit == %s else None }}"
#define ALARM_TEMPLATE "{{ None if value_json.state == 'unknown' else value_json.state }}"

/*
 * Home Assistant refuses a sensor whose unit is not one of its class, so only units that have long
 * been there get a class. A meter may count down, so it is a "total", not a "total_increasing".
 */
static const struct {
	const char *units;
	const char *device_class;
	bool total;
} classes[] = {
	{ " °C °F K ", "temperature", false },
	{ " V mV ", "voltage", false },
	{ " A mA ", "current", false },
	{ " W kW ", "power", false },
	{ " VA ", "apparent_power", false },
	{ " var ", "reactive_power", false },
	{ " Wh kWh MWh MJ GJ ", "energy", true },
	{ " mWh GWh J kJ Ws varh kvarh Mvarh VAh kVAh Ah mAh ", NULL, true },
	{ " Hz kHz ", "frequency", false },
	{ " Pa hPa kPa mbar bar psi mmHg inHg ", "pressure", false },
	{ " %RH RH% ", "humidity", false },
	{ " mm cm m km in ft ", "distance", false },
	{ " m/s km/h ft/s mph kn ", "speed", false },
	{ " kg lb ", "weight", false },
	{ " lx ", "illuminance", false },
};

static const char *const spellings[][2] = {
	{ "degC", "°C" },     { "degF", "°F" },	    { "deg", "°" },	{ "deg/s", "°/s" },
	{ "lux", "lx" },      { "knot", "kn" },	    { "ohm", "Ω" },	{ "kohm", "kΩ" },
	{ "ug/m3", "μg/m³" }, { "mg/m3", "mg/m³" }, { "m/s2", "m/s²" }, { "uS/cm", "μS/cm" },
};

static const char *spell(const char *text)
{
	const struct modbus_unit *near, *unit = modbus_unit_find(text, MODBUS_TYPES, &near);
	const char *symbol = unit && unit->type != MODBUS_TYPE_COUNT ? unit->symbol : text;

	for (size_t i = 0; i < ARRAY_SIZE(spellings); i++) {
		if (!strcmp(symbol, spellings[i][0]))
			return spellings[i][1];
	}
	return symbol;
}

/* A description can outlast its unit. Jinja reads a text in quotes as JSON does. */
static json_t *value_template(const char *unit)
{
	json_t *text = json_string(unit);
	char *quoted = json_dumps(text, JSON_ENCODE_ANY);
	json_t *template = quoted ? json_sprintf(VALUE_TEMPLATE, quoted) : NULL;

	free(quoted);
	json_decref(text);
	return template;
}

static json_t *describe_value(const struct mqtt_settings *settings,
			      const struct live_channel *channel)
{
	/* The mean of numbers that stand for states would mean nothing. */
	const char *state_class = channel->states ? NULL : "measurement";
	const char *unit = spell(channel->unit), *device_class = NULL;
	char word[HISTORY_UNIT_SIZE + 2];

	snprintf(word, sizeof(word), " %s ", unit);
	for (size_t i = 0; i < ARRAY_SIZE(classes) && !strchr(unit, ' '); i++) {
		if (strstr(classes[i].units, word)) {
			device_class = classes[i].device_class;
			state_class = classes[i].total ? "total" : state_class;
		}
	}
	if (device_class && !strcmp(device_class, "humidity"))
		unit = "%";

	return json_pack("{s:s, s:o, s:s*, s:s*, s:s*, s:i}", "name", channel->label,
			 "value_template", value_template(channel->unit), "unit_of_measurement",
			 *unit ? unit : NULL, "device_class", device_class, "state_class",
			 state_class, "expire_after", mqtt_value_life_s(settings));
}

static json_t *describe_alarm(const struct live_channel *channel, enum alarm_kind kind)
{
	return json_pack("{s:s+++, s:s, s:s, s:s, s:s, s:i}", "name", channel->label, " ",
			 alarm_names[kind], " alarm", "value_template", ALARM_TEMPLATE,
			 "payload_on", "raised", "payload_off", "cleared", "device_class",
			 "problem", "expire_after", MQTT_STATE_LIFE_S);
}

json_t *discovery_describe(const struct mqtt_settings *settings, const struct live *live,
			   const struct live_channel *channel, unsigned int kind)
{
	char id[TOPIC_SIZE], state[TOPIC_SIZE], status[TOPIC_SIZE];
	const struct live_source *source = live->sources;
	json_t *entity, *common;

	while (channel >= source->channels + source->count)
		source++;

	entity = kind == TOPIC_VALUE ? describe_value(settings, channel) :
				       describe_alarm(channel, kind);
	common = json_pack("{s:s, s:s, s:s, s:{s:[s++], s:s}, s:{s:s, s:s}}", "unique_id",
			   topic_unique_id(id, settings->prefix, channel->name, kind),
			   "state_topic", topic_state(state, settings->prefix, channel->name, kind),
			   "availability_topic", topic_join(status, settings->prefix, TOPIC_STATUS),
			   "device", "identifiers", settings->prefix, "#", source->name, "name",
			   source->name, "origin", "name", "fieldlogd", "sw_version",
			   FIELDIIO_VERSION);
	if (!json_object_update_new(entity, common))
		return entity;
	json_decref(entity);
	return NULL;
}
