// SPDX-License-Identifier: GPL-2.0-or-later
/* fieldsim lidar: serves the simulated scanner to one TCP client at a time, at its real pace. */
#include <getopt.h>
#include <limits.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "fieldsim/lidar/lidar.h"
#include "lib/link/link.h"
#include "lib/link/tcp-listen.h"
#include "lib/text/atomic-file.h"
#include "lib/text/parse.h"

#define TURN_US (US_PER_S / LIDAR_TURNS_PER_S)
#define TURN_POINTS_UNIT 80
#define EXIT_BAD_USAGE 2

static const char help[] =
	"Usage: fieldsim lidar --tcp HOST:PORT [OPTION]...\n"
	"  or:  fieldsim lidar --output FILE --turns N [OPTION]...\n"
	"Simulate an ESPE laser scanner in a room with a pillar and an open door.\n"
	"\n"
	"Options:\n"
	"  --tcp HOST:PORT  listen here, and print 'ready HOST:PORT'; port 0 is any\n"
	"  --output FILE    write the stream to a file, at once\n"
	"  --turns N        end the file, or hang up, after N turns\n"
	"  --step DEGREES   between points: 0.025 (default) or more, dividing 4\n"
	"  --drop N         leave out every Nth frame\n"
	"  --fault CODE     report this fault in the status\n"
	"  --short-status   send the status in 13 bytes, as Hinson's scanners do\n"
	"\n"
	"Example:\n"
	"  fieldsim lidar --tcp 127.0.0.1:8080\n";

struct simulation {
	struct scanner scanner;
	const char *address;
	const char *output;
	unsigned int turns;
	unsigned int drop;
	u64 frames;
};

/* Returns the length, which is 0 for a frame that is left out. */
static size_t next_frame(struct simulation *sim, u8 *frame)
{
	size_t len = scanner_next_frame(&sim->scanner, frame);

	sim->frames++;
	return sim->drop && sim->frames % sim->drop == 0 ? 0 : len;
}

static int write_stream(struct simulation *sim, struct error *err)
{
	u8 frame[LIDAR_FRAME_MAX];
	struct atomic_file file;
	int ret = atomic_file_open(&file, sim->output, err);

	if (ret)
		return ret;
	for (unsigned int turn = 0; turn < sim->turns && !ferror(file.stream);
	     turn += !sim->scanner.next)
		fwrite(frame, 1, next_frame(sim, frame), file.stream);
	return atomic_file_commit(&file, err);
}

/* A client that does not read loses bytes, and then its connection. */
static bool send_all(int client, const u8 *data, size_t len)
{
	return send(client, data, len, MSG_NOSIGNAL | MSG_DONTWAIT) == (ssize_t)len;
}

static bool take_commands(struct scanner *scanner, int client)
{
	u8 data[256], reply[LIDAR_STATUS_LEN];
	ssize_t len = recv(client, data, sizeof(data), 0);

	for (ssize_t i = 0; i < len; i++) {
		size_t reply_len = scanner_receive(scanner, data[i], reply);

		if (reply_len && !send_all(client, reply, reply_len))
			return false;
	}
	return len > 0;
}

static void serve_client(struct simulation *sim, int client)
{
	struct pollfd input = { .fd = client, .events = POLLIN };
	struct scanner *scanner = &sim->scanner;
	int64_t turn_us = 0, due_us = CLOCK_NEVER;
	u8 frame[LIDAR_FRAME_MAX];
	unsigned int turns = 0;
	size_t len = 0;
	int ready;

	scanner->streaming = false;
	memset(scanner->command, 0, sizeof(scanner->command));
	while ((ready = clock_poll(&input, 1, due_us)) >= 0) {
		if (ready && !take_commands(scanner, client))
			return;
		if (!scanner->streaming) {
			due_us = CLOCK_NEVER;
			continue;
		}
		if (due_us == CLOCK_NEVER) {
			scanner->next = 0;
			turn_us = clock_us();
		} else if (clock_us() < due_us) {
			continue;
		} else if (!send_all(client, frame, len)) {
			return;
		} else if (!scanner->next) {
			if (++turns == sim->turns)
				return;
			turn_us += TURN_US;
		}

		/* A frame leaves when its last point has been measured. */
		len = next_frame(sim, frame);
		due_us = turn_us + TURN_US * LIDAR_FIELD_DEG / 360 *
					   (scanner->next ?: scanner->turn_points) /
					   scanner->turn_points;
	}
}

static int serve(struct simulation *sim, struct error *err)
{
	struct pollfd listener = { .events = POLLIN };
	char name[TCP_NAME_SIZE];

	listener.fd = tcp_listen(sim->address, name, err);
	if (listener.fd < 0)
		return listener.fd;
	interrupt_catch();
	printf("ready %s\n", name);
	fflush(stdout);

	while (clock_poll(&listener, 1, CLOCK_NEVER) > 0) {
		int client = accept4(listener.fd, NULL, NULL, SOCK_CLOEXEC);

		if (client < 0)
			continue;
		setsockopt(client, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int));
		serve_client(sim, client);
		close(client);
	}
	close(listener.fd);
	return 0;
}

static int read_step(const char *text, unsigned int *turn_points, struct error *err)
{
	struct modbus_fraction step;
	int64_t points;

	if (parse_fraction(text, &step, err))
		return -EINVAL;
	points = step.numerator > 0 ? (int64_t)LIDAR_FIELD_DEG * step.denominator : 0;
	if (!points || points % ((int64_t)step.numerator * TURN_POINTS_UNIT) ||
	    points / step.numerator > LIDAR_TURN_POINTS_MAX)
		return error_set(err, -EINVAL, "'%s' is under 0.025, or does not divide 4", text);
	*turn_points = (unsigned int)(points / step.numerator);
	return 0;
}

static int read_option(struct simulation *sim, int option, struct error *err)
{
	switch (option) {
	case 't':
		sim->address = optarg;
		return 0;
	case 'o':
		sim->output = optarg;
		return 0;
	case 'n':
		return parse_uint(optarg, 1, INT_MAX, &sim->turns, err);
	case 's':
		return read_step(optarg, &sim->scanner.turn_points, err);
	case 'd':
		return parse_uint(optarg, 2, INT_MAX, &sim->drop, err);
	case 'f':
		return parse_uint(optarg, 0, UINT16_MAX, &sim->scanner.fault, err);
	default:
		sim->scanner.short_status = true;
		return 0;
	}
}

int lidar_main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "tcp", required_argument, NULL, 't' },
		{ "output", required_argument, NULL, 'o' },
		{ "turns", required_argument, NULL, 'n' },
		{ "step", required_argument, NULL, 's' },
		{ "drop", required_argument, NULL, 'd' },
		{ "fault", required_argument, NULL, 'f' },
		{ "short-status", no_argument, NULL, 'S' },
		{ "help", no_argument, NULL, 'h' },
		{},
	};
	struct simulation sim = { .scanner.turn_points = LIDAR_TURN_POINTS_MAX };
	int option, index = 0, ret = 0;
	struct error err;

	while (!ret && (option = getopt_long(argc, argv, "h", options, &index)) != -1) {
		if (option == 'h')
			return fputs(help, stdout) < 0;
		if (option == '?')
			return EXIT_BAD_USAGE;
		if (read_option(&sim, option, &err))
			ret = error_prefix(&err, -EINVAL, "--%s", options[index].name);
	}
	if (!ret && (optind < argc || !sim.address == !sim.output || (sim.output && !sim.turns)))
		ret = error_set(&err, -EINVAL, "give --tcp, or --output and --turns; see --help");
	if (!ret)
		ret = sim.output ? write_stream(&sim, &err) : serve(&sim, &err);
	if (ret)
		fprintf(stderr, "fieldsim lidar: %s\n", err.text);
	return ret == -EINVAL ? EXIT_BAD_USAGE : ret != 0;
}
