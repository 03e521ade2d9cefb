// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The guest's process 1: runs jobs for the host over one virtio port. The other
 * end is tools/vmlib/jobs.py.
 *
 * A job is a program or, because starting programs is slow under emulation,
 * ":read PATH" or ":write PATH TEXT", whose exit status is an errno.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#define JOBS_MAX 256
#define CHUNK_BYTES 16384
#define EXIT_CANNOT_RUN 126
#define EXIT_NOT_FOUND 127

enum kind {
	INPUT, /* to the guest: data, or none for the end. Back: send the next. */
	OUTPUT,
	ERRORS,
	RUN, /* value: argc. Data: directory, arguments and environment, each terminated. */
	SIGNAL, /* value: the signal, for the job's process group */
	EXITED, /* value: the exit status, or minus the signal */
	READY,
	STREAMS = ERRORS + 1, /* the first kinds are also descriptor numbers */
};

struct header {
	uint32_t job;
	uint32_t kind;
	int32_t value;
	uint32_t len;
};

struct job {
	uint32_t id;
	pid_t pid;
	int fd[STREAMS];
	char *input; /* at most PIPE_BUF bytes that wait for room in the pipe */
	size_t input_len;
};

static struct job jobs[JOBS_MAX];
static int job_count;
static int port;

static void read_port(void *data, size_t len)
{
	for (ssize_t n; len; data += n, len -= n) {
		n = read(port, data, len);
		if (n <= 0)
			err(1, "reading from the host");
	}
}

static void write_port(const void *data, size_t len)
{
	for (ssize_t n; len; data += n, len -= n) {
		n = write(port, data, len);
		if (n <= 0)
			err(1, "writing to the host");
	}
}

static void tell(uint32_t job, enum kind kind, int value, const void *data, size_t len)
{
	struct header header = { job, kind, value, len };

	write_port(&header, sizeof(header));
	write_port(data, len);
}

static int read_file(const char *path)
{
	int fd = open(path, O_RDONLY | O_NOCTTY);
	char data[CHUNK_BYTES];
	ssize_t n;

	if (fd < 0)
		return errno;
	while ((n = read(fd, data, sizeof(data))) > 0)
		if (write(STDOUT_FILENO, data, n) != n)
			return errno;
	return n ? errno : 0;
}

static int write_file(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_NOCTTY, 0644);

	return fd < 0 || write(fd, text, strlen(text)) < 0 ? errno : 0;
}

static int execute(int argc, char *data, size_t len)
{
	char **argv = calloc(argc + 1, sizeof(*argv));
	char *word = data;
	int status;

	for (int i = 0; i < argc; i++) {
		word += strlen(word) + 1;
		argv[i] = word;
	}
	if (argc == 2 && !strcmp(argv[0], ":read"))
		return read_file(argv[1]);
	if (argc == 3 && !strcmp(argv[0], ":write"))
		return write_file(argv[1], argv[2]);

	clearenv();
	while ((word += strlen(word) + 1) < data + len)
		putenv(word);
	if (chdir(data)) {
		warn("%s", data);
		return EXIT_CANNOT_RUN;
	}
	execvp(argv[0], argv);
	status = errno == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN;
	warn("%s", argv[0]);
	return status;
}

static void start(const struct header *header, char *data)
{
	struct job *job = &jobs[job_count];
	int theirs[STREAMS], ends[2];
	sigset_t none;

	if (job_count++ == JOBS_MAX)
		errx(1, "more than %d jobs at once", JOBS_MAX);
	*job = (struct job){ .id = header->job };
	for (int i = 0; i < STREAMS; i++) {
		if (pipe2(ends, O_CLOEXEC))
			err(1, "pipe");
		job->fd[i] = ends[i == INPUT];
		theirs[i] = ends[i != INPUT];
	}

	job->pid = fork();
	if (job->pid < 0)
		err(1, "fork");
	setpgid(job->pid, 0);
	if (!job->pid) {
		for (int i = 0; i < STREAMS; i++)
			dup2(theirs[i], i);
		closefrom(STREAMS);
		sigemptyset(&none);
		sigprocmask(SIG_SETMASK, &none, NULL);
		_exit(execute(header->value, data, header->len));
	}
	for (int i = 0; i < STREAMS; i++)
		close(theirs[i]);
}

static void close_stream(struct job *job, int stream)
{
	close(job->fd[stream]);
	job->fd[stream] = -1;
}

static void feed(struct job *job)
{
	if (write(job->fd[INPUT], job->input, job->input_len) > 0)
		tell(job->id, INPUT, 0, NULL, 0);
	else
		close_stream(job, INPUT);
	free(job->input);
	job->input = NULL;
}

static ssize_t relay(struct job *job, int stream)
{
	char data[CHUNK_BYTES];
	ssize_t n = read(job->fd[stream], data, sizeof(data));

	if (n > 0)
		tell(job->id, stream, 0, data, n);
	else
		close_stream(job, stream);
	return n;
}

/* Children that the job left behind may hold its pipes, so their end is not awaited. */
static void finish(struct job *job, int status)
{
	int left;

	for (int i = OUTPUT; i < STREAMS; i++)
		if (!ioctl(job->fd[i], FIONREAD, &left))
			while (left > 0 && job->fd[i] >= 0)
				left -= relay(job, i);
	for (int i = 0; i < STREAMS; i++)
		close_stream(job, i);
	tell(job->id, EXITED, WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status), NULL, 0);
	free(job->input);
	*job = jobs[--job_count];
}

static void reap(int signals)
{
	struct signalfd_siginfo info;
	int status;
	pid_t pid;

	if (read(signals, &info, sizeof(info)) < 0)
		err(1, "signalfd");
	while ((pid = waitpid(-1, &status, WNOHANG)) > 0)
		for (int i = 0; i < job_count; i++)
			if (jobs[i].pid == pid)
				finish(&jobs[i], status);
}

static void obey(void)
{
	struct header header;
	struct job *job = NULL;
	char *data;

	read_port(&header, sizeof(header));
	data = malloc(header.len + 1);
	if (!data)
		err(1, "a message of %u bytes", header.len);
	read_port(data, header.len);
	for (int i = 0; i < job_count; i++)
		if (jobs[i].id == header.job)
			job = &jobs[i];

	if (header.kind == RUN) {
		start(&header, data);
	} else if (job && header.kind == SIGNAL) {
		kill(-job->pid, header.value);
	} else if (job && header.len) {
		job->input = data;
		job->input_len = header.len;
		return;
	} else if (job) {
		close_stream(job, INPUT);
	}
	free(data);
}

static void serve(int signals)
{
	struct pollfd fds[2 + JOBS_MAX * STREAMS] = { { port, POLLIN, 0 }, { signals, POLLIN, 0 } };
	struct pollfd *fd = &fds[2];

	for (struct job *job = jobs; job < jobs + job_count; job++) {
		*fd++ = (struct pollfd){ job->input ? job->fd[INPUT] : -1, POLLOUT, 0 };
		*fd++ = (struct pollfd){ job->fd[OUTPUT], POLLIN, 0 };
		*fd++ = (struct pollfd){ job->fd[ERRORS], POLLIN, 0 };
	}
	if (poll(fds, fd - fds, -1) < 0)
		return;

	fd = &fds[2];
	for (struct job *job = jobs; job < jobs + job_count; job++, fd += STREAMS) {
		if (fd[INPUT].revents)
			feed(job);
		for (int i = OUTPUT; i < STREAMS; i++)
			if (fd[i].revents)
				relay(job, i);
	}
	if (fds[1].revents)
		reap(signals);
	if (fds[0].revents)
		obey();
}

int main(int argc, char **argv)
{
	sigset_t blocked;
	int signals;

	if (argc != 2)
		errx(2, "usage: agent PORT");
	port = open(argv[1], O_RDWR);
	if (port < 0)
		err(1, "%s", argv[1]);

	sigemptyset(&blocked);
	sigaddset(&blocked, SIGCHLD);
	signals = signalfd(-1, &blocked, 0);
	sigaddset(&blocked, SIGPIPE);
	sigprocmask(SIG_BLOCK, &blocked, NULL);

	tell(0, READY, 0, NULL, 0);
	for (;;)
		serve(signals);
}
