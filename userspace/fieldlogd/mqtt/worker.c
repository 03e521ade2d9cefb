// SPDX-License-Identifier: GPL-2.0-or-later
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <systemd/sd-id128.h>
#include <unistd.h>

#include "fieldlogd/journal.h"
#include "fieldlogd/mqtt/worker.h"
#include "lib/link/clock.h"

#define TICK_US (50 * US_PER_MS)
#define RETRY_MIN_US US_PER_S
#define RETRY_MAX_US (8 * US_PER_S)
#define GOODBYE_US (800 * US_PER_MS)
/* A trouble that comes and goes is over when it has stayed away for this long. */
#define CALM_US (30 * US_PER_S)
/* So many connections in a row, each accepted and soon closed, point to a second client. */
#define OUSTED_TIMES 2
/* With "fieldlogd", the 23 letters and digits that every broker takes. */
#define ID_DIGITS 14

u64 mqtt_count(struct mqtt *mqtt, u64 sent, u64 unsent)
{
	pthread_mutex_lock(&mqtt->lock);
	mqtt->sent += sent;
	mqtt->unsent += unsent;
	unsent = mqtt->unsent;
	pthread_mutex_unlock(&mqtt->lock);
	return unsent;
}

static void say_unsent(struct mqtt *mqtt)
{
	u64 unsent = mqtt_count(mqtt, 0, 0);

	if (unsent != mqtt->unsent_said)
		journal(LOG_WARNING, "mqtt: messages that were not sent: %" PRIu64,
			unsent - mqtt->unsent_said);
	mqtt->unsent_said = unsent;
}

/* NULL when all is well. */
static void say(struct mqtt *mqtt, const struct error *trouble)
{
	struct error said = mqtt->trouble;

	journal_trouble(&said, "mqtt", trouble);
	pthread_mutex_lock(&mqtt->lock);
	mqtt->trouble = said;
	pthread_mutex_unlock(&mqtt->lock);
	if (!trouble)
		say_unsent(mqtt);
}

/* Stays the same over a restart, and differs between recorders, since each has its own history. */
static void make_id(char *id, const char *history_path)
{
	char host[HOST_NAME_MAX + 1] = "", path[PATH_MAX];
	sd_id128_t machine = {};
	u64 hash;

	gethostname(host, sizeof(host) - 1);
	sd_id128_get_machine(&machine);
	hash = topic_hash(HASH_START, SD_ID128_TO_STRING(machine));
	hash = topic_hash(hash, host);
	hash = topic_hash(hash, *history_path == '/' ? "" : getcwd(path, sizeof(path)) ?: "");
	hash = topic_hash(hash, history_path);
	snprintf(id, MQTT_ID_SIZE, "fieldlogd%0*" PRIx64, ID_DIGITS, hash >> (64 - 4 * ID_DIGITS));
}

static const char *client_id(const struct mqtt *mqtt)
{
	return mqtt->publisher.settings.client_id ?: mqtt->publisher.id;
}

static void hang_up(struct mqtt *mqtt, bool politely)
{
	struct session *session = &mqtt->publisher.session;

	mqtt_count(mqtt, 0, session->values_in_batch);
	client_close(session->client, politely);
	*session = (struct session){};
}

static void fail(struct mqtt *mqtt, int code, struct error *err)
{
	const struct mqtt_settings *settings = &mqtt->publisher.settings;
	const struct client *client = mqtt->publisher.session.client;
	bool lasted = client && client->accepted && clock_us() - mqtt->opened_us > CALM_US;

	hang_up(mqtt, false);
	if (code == -EPROTONOSUPPORT && mqtt->protocol == MQTT_5) {
		mqtt->protocol = MQTT_3_1_1;
		return;
	}

	mqtt->ousted = code == -ECONNRESET && !lasted ? mqtt->ousted + 1 : 0;
	if (mqtt->ousted >= OUSTED_TIMES)
		error_set(
			err, code,
			"%s keeps closing the connection. Does another client use the client-id %s?",
			settings->broker, client_id(mqtt));
	say(mqtt, err);

	mqtt->pause_us = lasted || !mqtt->pause_us ? RETRY_MIN_US : 2 * mqtt->pause_us;
	if (mqtt->pause_us > RETRY_MAX_US)
		mqtt->pause_us = RETRY_MAX_US;
	mqtt->retry_us = clock_us() + mqtt->pause_us;
	mqtt->calm_us = mqtt->ousted >= OUSTED_TIMES ? mqtt->retry_us + CALM_US : 0;
	if (lasted || code == -EPROTONOSUPPORT || code == -EPROTO)
		mqtt->protocol = settings->protocol;
}

static void dial(struct mqtt *mqtt)
{
	struct publisher *publisher = &mqtt->publisher;
	struct client *client;
	struct error err;
	int ret = client_open(&client, &publisher->settings, client_id(mqtt), mqtt->protocol, &err);

	mqtt->opened_us = clock_us();
	if (ret)
		fail(mqtt, ret, &err);
	else
		publisher_begin(publisher, client);
}

static void say_for_a_while(struct mqtt *mqtt, const struct error *trouble)
{
	/* Two troubles at once must not take turns in the journal. */
	if (clock_us() >= mqtt->calm_us)
		say(mqtt, trouble);
	mqtt->calm_us = clock_us() + CALM_US;
}

/* Hears the broker out until @deadline_us. */
static int attend(struct mqtt *mqtt, int64_t deadline_us, struct error *err)
{
	struct publisher *publisher = &mqtt->publisher;
	struct client *client = publisher->session.client;
	int ret = client_run(client, deadline_us, err);
	struct error trouble;

	mqtt_count(mqtt, client->confirmed, client->refused);
	if (client->refused) {
		error_set(&trouble, 0, "%s refuses messages: %s", publisher->settings.broker,
			  client->refusal);
		say_for_a_while(mqtt, &trouble);
	}
	client->confirmed = 0;
	client->refused = 0;
	if (!client->batch) {
		publisher->session.values_in_batch = 0;
		events_forget(&publisher->events, publisher->session.next_event);
	}
	return ret;
}

static void judge(struct mqtt *mqtt, const struct live *live, u64 passed)
{
	struct publisher *publisher = &mqtt->publisher;
	const struct session *session = &publisher->session;
	struct error trouble;

	if (!session->client || !session->client->accepted)
		return;

	if (!live) {
		error_set(&trouble, 0, "the recorder is stuck, so no values are sent");
		say(mqtt, &trouble);
		mqtt->calm_us = 0;
	} else if (publisher->shared) {
		error_set(&trouble, 0, "another recorder uses the prefix %s; give each its own",
			  publisher->settings.prefix);
		say_for_a_while(mqtt, &trouble);
		publisher->shared = false;
	} else if (passed && session->online) {
		error_set(&trouble, 0, "%s takes the values more slowly than they come",
			  publisher->settings.broker);
		say_for_a_while(mqtt, &trouble);
	} else if (session->online && client_idle(session->client) && clock_us() >= mqtt->calm_us) {
		say(mqtt, NULL);
	}
}

static void take_turn(struct mqtt *mqtt)
{
	struct publisher *publisher = &mqtt->publisher;
	struct live *live = live_get();
	u64 passed = publisher_keep_time(publisher, live);
	int64_t deadline_us = clock_us() + TICK_US;
	struct client *client;
	struct error err;
	int ret;

	mqtt_count(mqtt, 0, passed);
	judge(mqtt, live, passed);
	if (live && !*publisher->id)
		make_id(publisher->id, live->history_path);
	if (!publisher->session.client && *publisher->id && clock_us() >= mqtt->retry_us)
		dial(mqtt);

	client = publisher->session.client;
	if (client && client_idle(client))
		publisher_step(publisher, live);
	live_put(live);

	if (!client) {
		clock_sleep_until(deadline_us);
		return;
	}
	ret = attend(mqtt, deadline_us, &err);
	if (ret == -EINPROGRESS)
		say(mqtt, &err);
	else if (ret)
		fail(mqtt, ret, &err);
}

/* If this does not get through in time, the will says "offline". */
static bool say_goodbye(struct mqtt *mqtt)
{
	struct client *client = mqtt->publisher.session.client;
	int64_t deadline_us = clock_us() + GOODBYE_US;
	struct error err;

	if (!client || !client->accepted ||
	    (!client_idle(client) && clock_us() - client->waits_since_us > GOODBYE_US))
		return false;

	do {
		if (client_idle(client) && !publisher_step_down(&mqtt->publisher, BLANK_STOPPED))
			return true;
	} while (!attend(mqtt, deadline_us, &err) && clock_us() < deadline_us);
	return false;
}

void *mqtt_work(void *context)
{
	struct mqtt *mqtt = context;

	while (!mqtt->stopping)
		take_turn(mqtt);
	hang_up(mqtt, say_goodbye(mqtt));
	mqtt_count(mqtt, 0, events_forget(&mqtt->publisher.events, 0));
	say_unsent(mqtt);
	return NULL;
}
