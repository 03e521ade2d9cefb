// SPDX-License-Identifier: GPL-2.0-or-later
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fieldlogd/journal.h"
#include "fieldlogd/program.h"
#include "lib/link/clock.h"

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

bool program_run(struct programs *programs, const char *path, const struct history_alarm *alarm,
		 unsigned int changes)
{
	char fields[ALARM_FIELDS][ALARM_FIELD_SIZE], count[ALARM_FIELD_SIZE];
	char *environment[ALARM_FIELDS + 3] = { "PATH=/usr/local/bin:/usr/bin:/bin", count };
	int place = 0, ret;
	pid_t pid;

	while (place < PROGRAMS_MAX && programs->running[place].pid)
		place++;
	if (place == PROGRAMS_MAX)
		return false;

	alarm_fields(alarm, fields);
	snprintf(count, sizeof(count), "FIELDLOG_CHANGES=%u", changes);
	for (int i = 0; i < ALARM_FIELDS; i++)
		environment[2 + i] = fields[i];

	ret = spawn(&pid, path, environment);
	if (ret)
		journal(LOG_ERR, "cannot run %s: %s", path, strerror(ret));
	programs->running[place].pid = ret ? 0 : pid;
	programs->running[place].deadline_us = clock_us() + PROGRAM_TIMEOUT_S * US_PER_S;
	return true;
}

void programs_reap(struct programs *programs)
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
		if (WIFSIGNALED(status))
			journal(LOG_ERR, "the alarm program ended by signal %d; it may take %d s",
				WTERMSIG(status), PROGRAM_TIMEOUT_S);
		else if (WEXITSTATUS(status))
			journal(LOG_ERR, "the alarm program failed with status %d",
				WEXITSTATUS(status));
	}
}
