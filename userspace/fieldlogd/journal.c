// SPDX-License-Identifier: GPL-2.0-or-later
#define SD_JOURNAL_SUPPRESS_LOCATION
#include <math.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <systemd/sd-journal.h>
#include <unistd.h>

#include "fieldlogd/journal.h"
#include "lib/history/report.h"
#include "lib/text/timestamp.h"

#define MESSAGE_SIZE 1024
#define NUMBER_SIZE 32

/* Protects the troubles that have been said. */
static pthread_mutex_t said_lock = PTHREAD_MUTEX_INITIALIZER;

static bool stderr_is_journal(void)
{
	const char *stream = getenv("JOURNAL_STREAM");
	char ours[64];
	struct stat st;

	if (!stream || fstat(STDERR_FILENO, &st))
		return false;
	snprintf(ours, sizeof(ours), "%ju:%ju", (uintmax_t)st.st_dev, (uintmax_t)st.st_ino);
	return !strcmp(stream, ours);
}

static void emit(int priority, const char *message, char (*fields)[ALARM_FIELD_SIZE])
{
	char text[MESSAGE_SIZE + sizeof("MESSAGE=")], level[32];
	struct iovec parts[2 + ALARM_FIELDS] = {
		{ text, snprintf(text, sizeof(text), "MESSAGE=%s", message) },
		{ level, snprintf(level, sizeof(level), "PRIORITY=%d", priority) },
	};
	int count = 2;

	for (int i = 0; fields && i < ALARM_FIELDS; i++)
		parts[count++] = (struct iovec){ fields[i], strlen(fields[i]) };
	if (!stderr_is_journal() || sd_journal_sendv(parts, count) < 0)
		fprintf(stderr, "fieldlogd: %s\n", message);
}

void journal(int priority, const char *format, ...)
{
	char message[MESSAGE_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	emit(priority, message, NULL);
}

static const char *number_text(double number, char text[NUMBER_SIZE])
{
	*text = '\0';
	if (!isnan(number))
		snprintf(text, NUMBER_SIZE, "%.*g", history_digits(number), number);
	return text;
}

void alarm_fields(const struct history_alarm *alarm, char fields[ALARM_FIELDS][ALARM_FIELD_SIZE])
{
	char value[NUMBER_SIZE], limit[NUMBER_SIZE], time[TIMESTAMP_SIZE];
	const char *const pairs[ALARM_FIELDS][2] = {
		{ "CHANNEL", alarm->channel },
		{ "ALARM", alarm_names[alarm->kind] },
		{ "STATE", alarm->active ? "raised" : "cleared" },
		{ "VALUE", number_text(alarm->value, value) },
		{ "UNIT", alarm->unit },
		{ "LIMIT", number_text(alarm->limit, limit) },
		{ "TIME", timestamp_format(time, alarm->time_us * 1000, TIMESTAMP_LOCAL, 3) },
	};

	for (int i = 0; i < ALARM_FIELDS; i++)
		snprintf(fields[i], ALARM_FIELD_SIZE, "FIELDLOG_%s=%s", pairs[i][0], pairs[i][1]);
}

void journal_alarm(const struct history_alarm *alarm, const char *why)
{
	char fields[ALARM_FIELDS][ALARM_FIELD_SIZE], message[MESSAGE_SIZE];
	char number[NUMBER_SIZE], shown[ALARM_FIELD_SIZE];

	alarm_fields(alarm, fields);
	if (isnan(alarm->value))
		snprintf(shown, sizeof(shown), "no value (%s)", why);
	else
		snprintf(shown, sizeof(shown), "%s%s%s", number_text(alarm->value, number),
			 *alarm->unit ? " " : "", alarm->unit);
	snprintf(message, sizeof(message), "%s: %s alarm %s: %s%s%s", alarm->channel,
		 alarm_names[alarm->kind], alarm->active ? "raised" : "cleared", shown,
		 isnan(alarm->limit) ? "" : ", limit ", number_text(alarm->limit, number));
	emit(alarm->active ? LOG_WARNING : LOG_NOTICE, message, fields);
}

void journal_trouble_of(const char *kind, const char *name, struct error *said,
			const struct error *now)
{
	const char *space = *name ? " " : "";
	bool news;

	pthread_mutex_lock(&said_lock);
	news = strcmp(said->text, now ? now->text : "");
	if (news)
		*said = now ? *now : (struct error){};
	pthread_mutex_unlock(&said_lock);

	if (news && now)
		journal(LOG_ERR, "%s%s%s: %s (still trying)", kind, space, name, now->text);
	else if (news)
		journal(LOG_NOTICE, "%s%s%s works again", kind, space, name);
}

void journal_trouble(struct error *said, const char *subject, const struct error *now)
{
	journal_trouble_of(subject, "", said, now);
}

char *journal_trouble_copy(const struct error *said)
{
	char *copy;

	pthread_mutex_lock(&said_lock);
	copy = *said->text ? strdup(said->text) : NULL;
	pthread_mutex_unlock(&said_lock);
	return copy;
}
