// SPDX-License-Identifier: GPL-2.0-or-later
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fieldlogd/journal.h"
#include "fieldlogd/program.h"
#include "lib/link/clock.h"

enum urgency {
	URGENT_OUTER_LIMIT,
	URGENT_LIMIT,
	URGENT_NOT,
	URGENCIES
};

struct orphan {
	struct orphan *next;
	struct history_alarm change;
	unsigned int changes;
};

/* A run starts only while fewer than so many are under way, so urgent ones always find room. */
static const unsigned int room[URGENCIES] = { PROGRAMS_MAX, 6, 4 };

static int spawn(pid_t *pid, const char *path, char **environment)
{
	posix_spawn_file_actions_t files;
	posix_spawnattr_t attributes;
	sigset_t none, all;
	int ret;

	sigemptyset(&none);
	sigfillset(&all);
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setsigmask(&attributes, &none);
	posix_spawnattr_setsigdefault(&attributes, &all);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF |
						      POSIX_SPAWN_SETPGROUP);
	posix_spawn_file_actions_init(&files);
	posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
	posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);

	ret = posix_spawn(pid, path, &files, &attributes, (char *[]){ (char *)path, NULL },
			  environment);
	posix_spawn_file_actions_destroy(&files);
	posix_spawnattr_destroy(&attributes);
	return ret;
}

/* @changes is how many this run stands for. There must be a free place. */
static void launch(struct programs *programs, const char *path, const struct history_alarm *alarm,
		   unsigned int changes)
{
	char fields[ALARM_FIELDS][ALARM_FIELD_SIZE], count[ALARM_FIELD_SIZE];
	char *environment[ALARM_FIELDS + 3] = { "PATH=/usr/local/bin:/usr/bin:/bin", count };
	int place = 0, ret;
	pid_t pid;

	while (programs->running[place].pid)
		place++;

	alarm_fields(alarm, fields);
	snprintf(count, sizeof(count), "FIELDLOG_CHANGES=%u", changes);
	for (int i = 0; i < ALARM_FIELDS; i++)
		environment[2 + i] = fields[i];

	ret = spawn(&pid, path, environment);
	if (ret)
		journal(LOG_ERR, "cannot run %s: %s", path, strerror(ret));
	programs->running[place].pid = ret ? 0 : pid;
	programs->running[place].deadline_us = clock_us() + PROGRAM_TIMEOUT_S * US_PER_S;
	programs->count += !ret;
}

/* Collects those that have ended, and kills those that are overdue. */
static void reap(struct programs *programs)
{
	for (int i = 0; i < PROGRAMS_MAX; i++) {
		pid_t pid = programs->running[i].pid;
		int status = 0;

		if (!pid)
			continue;
		if (!waitpid(pid, &status, WNOHANG)) {
			if (clock_us() > programs->running[i].deadline_us)
				kill(-pid, SIGKILL);
			continue;
		}

		programs->running[i].pid = 0;
		programs->count--;
		if (WIFSIGNALED(status))
			journal(LOG_ERR, "the alarm program ended by signal %d; it may take %d s",
				WTERMSIG(status), PROGRAM_TIMEOUT_S);
		else if (WEXITSTATUS(status))
			journal(LOG_ERR, "the alarm program failed with status %d",
				WEXITSTATUS(status));
	}
}

static enum urgency urgency_of(const struct alarm *alarm, enum alarm_kind kind)
{
	if (!alarm->active || kind == ALARM_FAULT)
		return URGENT_NOT;
	return kind == ALARM_HIGH || kind == ALARM_LOW ? URGENT_LIMIT : URGENT_OUTER_LIMIT;
}

/* Changes inside a hold-off are told at its end, as one. */
static void tell(struct programs *programs, const struct config *config,
		 struct log_channel *channel, enum urgency urgency)
{
	for (enum alarm_kind kind = 0; kind < ALARM_KINDS; kind++) {
		struct alarm *alarm = &channel->alarms[kind];
		struct history_alarm change;

		if (!alarm->untold || urgency_of(alarm, kind) != urgency ||
		    programs->count >= room[urgency] || clock_us() < alarm->quiet_until_us)
			continue;

		change = alarm_describe(alarm, kind, &channel->record);
		launch(programs, config->program, &change, alarm->untold);
		alarm->untold = 0;
		alarm->quiet_until_us = clock_us() + config->hold_off_us;
	}
}

void programs_adopt(struct programs *programs, const struct alarm *alarm, enum alarm_kind kind,
		    const struct history_channel *channel)
{
	struct orphan *orphan = malloc(sizeof(*orphan));

	if (!orphan)
		return;
	*orphan = (struct orphan){ programs->orphans, alarm_describe(alarm, kind, channel),
				   alarm->untold };
	programs->orphans = orphan;
}

static void tell_orphans(struct programs *programs, const char *path)
{
	while (programs->orphans && (!path || programs->count < room[URGENT_NOT])) {
		struct orphan *orphan = programs->orphans;

		if (path)
			launch(programs, path, &orphan->change, orphan->changes);
		programs->orphans = orphan->next;
		free(orphan);
	}
}

void programs_tick(struct programs *programs, const struct config *config)
{
	reap(programs);
	tell_orphans(programs, config->program);
	for (enum urgency urgency = 0; config->program && urgency < URGENCIES; urgency++) {
		for_each_source(source, config) {
			for_each_channel(channel, source)
				tell(programs, config, channel, urgency);
		}
	}
}
