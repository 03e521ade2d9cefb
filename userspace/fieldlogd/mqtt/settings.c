// SPDX-License-Identifier: GPL-2.0-or-later
#include <mosquitto.h>
#include <stdlib.h>

#include "fieldlogd/mqtt/settings.h"
#include "fieldlogd/outlet/secret.h"
#include "lib/link/clock.h"
#include "lib/link/port.h"
#include "lib/text/text.h"

/* The recorder makes no newer picture of its channels than this. */
#define INTERVAL_MIN_US (200 * US_PER_MS)
#define INTERVAL_MAX_US (3600 * US_PER_S)
#define LIFE_INTERVALS 2
#define LIFE_SLACK_S 5
#define QOS_MAX 2

static const char *const keys[] = {
	"broker",    "prefix",	       "interval",	   "qos", "retain",  "protocol",
	"client-id", "user",	       "password-file",	   "tls", "ca-file", "certificate-file",
	"key-file",  "home-assistant", "discovery-prefix",
};

static const char *const protocols[] = { [MQTT_5] = "5", [MQTT_3_1_1] = "3.1.1" };

/* Each key on the left means nothing without the one on its right. */
static const char *const needs[][2] = {
	{ "password-file", "user" },
	{ "certificate-file", "key-file" },
	{ "key-file", "certificate-file" },
	{ "discovery-prefix", "home-assistant" },
};

static const size_t texts[] = {
	offsetof(struct mqtt_settings, broker),		  offsetof(struct mqtt_settings, host),
	offsetof(struct mqtt_settings, prefix),		  offsetof(struct mqtt_settings, discovery),
	offsetof(struct mqtt_settings, client_id),	  offsetof(struct mqtt_settings, user),
	offsetof(struct mqtt_settings, password),	  offsetof(struct mqtt_settings, ca_file),
	offsetof(struct mqtt_settings, certificate_file), offsetof(struct mqtt_settings, key_file),
};

static char *text_at(const struct mqtt_settings *settings, size_t index)
{
	return *(char *const *)((const char *)settings + texts[index]);
}

static int refuse(const struct inifile_section *section, const char *key, const char *why,
		  struct error *err)
{
	error_set(err, -EINVAL, "%s", why);
	return inifile_blame(err, section, inifile_find(section, key));
}

static int get_text(const struct inifile_section *section, const char *key, const char *fallback,
		    size_t size, char **text, struct error *err)
{
	const char *value = inifile_get(section, key, fallback);

	if (!value)
		return 0;
	if (!*value || strlen(value) >= size ||
	    mosquitto_validate_utf8(value, (int)strlen(value))) {
		error_set(err, -EINVAL, "it must be printable text of 1 to %zu bytes", size - 1);
		return inifile_blame(err, section, inifile_find(section, key));
	}
	*text = strdup(value);
	return *text ? 0 : error_set(err, -ENOMEM, "out of memory");
}

static int get_broker(const struct inifile_section *section, struct mqtt_settings *settings,
		      struct error *err)
{
	struct port_address address = {};

	if (inifile_require(section, "broker", err) ||
	    get_text(section, "broker", "", MQTT_HOST_SIZE, &settings->broker, err))
		return -EINVAL;
	if (strstr(settings->broker, "://"))
		return refuse(section, "broker", "write it as HOST:PORT, such as broker.lan:1883",
			      err);
	if (port_parse_host(&address, settings->broker, NULL, err) ||
	    parse_uint(address.service, 1, UINT16_MAX, &settings->port, err))
		return inifile_blame(err, section, inifile_find(section, "broker"));

	settings->host = strdup(address.host);
	return settings->host ? 0 : error_set(err, -ENOMEM, "out of memory");
}

static int get_prefix(const struct inifile_section *section, const char *key, const char *fallback,
		      char **prefix, struct error *err)
{
	const char *text = inifile_get(section, key, fallback);

	if (get_text(section, key, fallback, MQTT_PREFIX_SIZE, prefix, err))
		return -EINVAL;
	if (strpbrk(text, "+#") || *text == '$' || text[strlen(text) - 1] == '/')
		return refuse(section, key,
			      "it may not hold + or #, begin with $, or end with a slash", err);
	return 0;
}

static int get_topics(const struct inifile_section *section, struct mqtt_settings *settings,
		      struct error *err)
{
	bool discovery = false;

	if (get_prefix(section, "prefix", "fieldiio", &settings->prefix, err) ||
	    inifile_get_bool(section, "home-assistant", &discovery, err))
		return -EINVAL;
	if (!discovery)
		return 0;
	if (get_prefix(section, "discovery-prefix", "homeassistant", &settings->discovery, err))
		return -EINVAL;
	if (!strcmp(settings->prefix ?: "", settings->discovery ?: ""))
		return refuse(section, "home-assistant", "its prefix is also that of the values",
			      err);
	return 0;
}

/* The library reads the file at each connection. This only finds a mistake early. */
static int get_pem(const struct inifile_section *section, const char *key, const char *mark,
		   char **path, struct error *err)
{
	int ret = inifile_get_path(section, key, path, err);
	char *text;

	if (ret || !*path)
		return ret;
	if (text_read_file(&text, *path, err))
		return inifile_blame(err, section, inifile_find(section, key));

	if (!strstr(text, mark))
		ret = error_set(err, -EINVAL, "%s holds no %s in PEM format", *path, mark);
	else if (strstr(text, "ENCRYPTED"))
		ret = error_set(err, -EINVAL, "%s needs a pass phrase", *path);
	free(text);
	return ret ? inifile_blame(err, section, inifile_find(section, key)) : 0;
}

static int get_tls(const struct inifile_section *section, struct mqtt_settings *settings,
		   struct error *err)
{
	bool files;

	if (get_pem(section, "ca-file", "CERTIFICATE", &settings->ca_file, err) ||
	    get_pem(section, "certificate-file", "CERTIFICATE", &settings->certificate_file, err) ||
	    get_pem(section, "key-file", "PRIVATE KEY", &settings->key_file, err))
		return -EINVAL;

	files = settings->ca_file || settings->certificate_file;
	settings->tls = files;
	if (inifile_get_bool(section, "tls", &settings->tls, err))
		return -EINVAL;
	return files && !settings->tls ?
		       refuse(section, "tls", "it is off, but a certificate is given", err) :
		       0;
}

int mqtt_settings_load(struct mqtt_settings *settings, const struct inifile_section *section,
		       struct error *err)
{
	*settings = (struct mqtt_settings){ .interval_us = US_PER_S };
	if (inifile_check_keys(section, keys, ARRAY_SIZE(keys), err))
		return -EINVAL;
	for (size_t i = 0; i < ARRAY_SIZE(needs); i++) {
		const struct inifile_entry *entry = inifile_find(section, needs[i][0]);

		if (entry && !inifile_find(section, needs[i][1]))
			return inifile_error(err, section, entry, "%s needs %s", needs[i][0],
					     needs[i][1]);
	}

	if (get_broker(section, settings, err) || get_topics(section, settings, err) ||
	    get_tls(section, settings, err) ||
	    get_text(section, "client-id", NULL, MQTT_ID_SIZE, &settings->client_id, err) ||
	    get_text(section, "user", NULL, SECRET_MAX_BYTES + 1, &settings->user, err) ||
	    secret_load(section, "password-file", &settings->password, err) ||
	    inifile_get_choice(section, "protocol", protocols, ARRAY_SIZE(protocols),
			       &settings->protocol, err) ||
	    inifile_get_uint(section, "qos", 0, QOS_MAX, &settings->qos, err) ||
	    inifile_get_bool(section, "retain", &settings->retain, err) ||
	    inifile_get_duration(section, "interval", &settings->interval_us, err))
		return -EINVAL;

	if (settings->interval_us < INTERVAL_MIN_US || settings->interval_us > INTERVAL_MAX_US)
		return refuse(section, "interval", "it must be from 200 ms to 1 h", err);
	if (settings->retain && settings->protocol != MQTT_5)
		return refuse(section, "retain", "only protocol 5 lets a retained value expire",
			      err);
	return 0;
}

bool mqtt_settings_same(const struct mqtt_settings *a, const struct mqtt_settings *b)
{
	for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
		if (strcmp(text_at(a, i) ?: "", text_at(b, i) ?: ""))
			return false;
	}
	return a->protocol == b->protocol && a->qos == b->qos && a->retain == b->retain &&
	       a->tls == b->tls && a->interval_us == b->interval_us;
}

void mqtt_settings_free(struct mqtt_settings *settings)
{
	for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
		free(text_at(settings, i));
}

unsigned int mqtt_value_life_s(const struct mqtt_settings *settings)
{
	return LIFE_INTERVALS * settings->interval_us / US_PER_S + LIFE_SLACK_S;
}
