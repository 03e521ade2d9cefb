// SPDX-License-Identifier: GPL-2.0-or-later
/* fieldlogd: its command line, and its life as a service. */
#include <getopt.h>
#include <malloc.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <systemd/sd-daemon.h>
#include <systemd/sd-event.h>
#include <unistd.h>

#include "fieldlogd/check.h"
#include "fieldlogd/journal.h"
#include "fieldlogd/monitor.h"
#include "lib/link/clock.h"

#define EXIT_BAD_USAGE 2
/* Scans that come closer together than this are judged at one wake-up. */
#define BATCH_US (20 * US_PER_MS)
#define TICK_US (200 * US_PER_MS)
#define TICK_ACCURACY_US (20 * US_PER_MS)
#define CORRECTION_DIGITS 10

static const char help[] =
	"Usage: fieldlogd --bus FILE --history PATH [OPTION]...\n"
	"  or:  fieldlogd [--config FILE] [OPTION]...\n"
	"  or:  fieldlogd --two-point SHOWN=TRUE SHOWN=TRUE\n"
	"Record Modbus modules, TC-ASCII indicators and IIO channels, and raise alarms.\n"
	"SIGHUP reloads the configuration; 'fieldctl history' reads what was recorded.\n"
	"\n"
	"Options:\n"
	"  --bus FILE            record every channel of a bus file, as MODULE/LABEL\n"
	"  --port PORT           in place of that file's port\n"
	"  --rate N              its scans a second (default 1)\n"
	"  --history PATH        default " HISTORY_PATH_DEFAULT "\n"
	"  --listen HOST:PORT    serve the web page and /metrics there\n"
	"  --password-file FILE  the page asks for the password in that file\n"
	"  --public              it needs none, though HOST is not loopback\n"
	"  --mqtt HOST:PORT      publish to that broker\n"
	"  --config FILE         sources, limits and all other settings. Without --bus,\n"
	"                        the default is " CONFIG_PATH_DEFAULT "\n"
	"  --check               only check the configuration\n"
	"  --two-point           work out k and b from two uncorrected readings\n"
	"  --help                show this help\n"
	"  --version             show the version\n"
	"\n"
	"Example:\n"
	"  fieldlogd --bus bus.ini --history plant.db --listen 127.0.0.1:8080\n";

struct service {
	const struct config_origin *origin;
	struct monitor monitor;
};

static int configure(struct service *service, struct error *err)
{
	struct config *config;
	int ret = load_config(&config, service->origin, err);

	return ret ?: monitor_configure(&service->monitor, config, err);
}

static int on_signal(sd_event_source *event, const struct signalfd_siginfo *info, void *context)
{
	struct error err;

	if (info->ssi_signo != SIGHUP)
		return sd_event_exit(sd_event_source_get_event(event), 0);

	sd_notify(0, "RELOADING=1");
	if (configure(context, &err))
		journal(LOG_ERR, "keeping the old configuration: %s", err.text);
	else
		journal(LOG_INFO, "reloaded");
	sd_notify(0, "READY=1");
	return 0;
}

static int on_scans(sd_event_source *event __attribute__((unused)), int fd,
		    uint32_t events __attribute__((unused)), void *monitor)
{
	eventfd_t count;

	eventfd_read(fd, &count);
	monitor_take_scans(monitor);
	return 0;
}

static int on_tick(sd_event_source *event, uint64_t due_us __attribute__((unused)), void *monitor)
{
	monitor_tick(monitor);
	sd_event_source_set_time_relative(event, TICK_US);
	return sd_event_source_set_enabled(event, SD_EVENT_ONESHOT);
}

/* Before any thread starts, so that all of them have the signals blocked. */
static int make_loop(struct service *service, sd_event **loop)
{
	static const int signals[] = { SIGHUP, SIGINT, SIGTERM };
	struct monitor *monitor = &service->monitor;
	int ret = sd_event_new(loop);
	sd_event_source *scans = NULL;
	sigset_t set;

	signal(SIGPIPE, SIG_IGN);
	/* A limit on file size is then a failed write, like a full disk. */
	signal(SIGXFSZ, SIG_IGN);
	sigemptyset(&set);
	for (size_t i = 0; i < ARRAY_SIZE(signals) && ret >= 0; i++) {
		sigaddset(&set, signals[i]);
		sigprocmask(SIG_BLOCK, &set, NULL);
		ret = sd_event_add_signal(*loop, NULL, signals[i], on_signal, service);
	}

	monitor->inbox.wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (ret >= 0)
		ret = sd_event_add_io(*loop, &scans, monitor->inbox.wake_fd, EPOLLIN, on_scans,
				      monitor);
	if (ret >= 0)
		ret = sd_event_source_set_ratelimit(scans, BATCH_US, 1);
	if (ret >= 0)
		ret = sd_event_source_set_floating(scans, true);
	sd_event_source_unref(scans);
	if (ret >= 0)
		ret = sd_event_add_time_relative(*loop, NULL, CLOCK_MONOTONIC, TICK_US,
						 TICK_ACCURACY_US, on_tick, monitor);
	return ret < 0 ? ret : sd_event_set_watchdog(*loop, true);
}

static int serve(const struct config_origin *origin, struct error *err)
{
	/* A source's thread may outlive this function by a moment. */
	static struct service service = { .monitor.inbox = QUEUE_INIT };
	sd_event *loop = NULL;
	int ret;

	/* An arena for each thread would only scatter the memory. */
	mallopt(M_ARENA_MAX, 1);
	service.origin = origin;
	ret = make_loop(&service, &loop);
	ret = ret < 0 ? error_set(err, ret, "cannot make the event loop: %s", strerror(-ret)) :
			configure(&service, err);
	if (!ret) {
		sd_notify(0, "READY=1");
		ret = sd_event_loop(loop);
		if (ret)
			error_set(err, ret, "the event loop failed: %s", strerror(-ret));
		sd_notify(0, "STOPPING=1");
		monitor_stop(&service.monitor);
	}
	sd_event_unref(loop);
	return ret;
}

static int two_point(int count, char **points, struct error *err)
{
	double shown[2], real[2], k;

	for (int i = 0; i < 2; i++) {
		char *rest = count == 2 ? points[i] : NULL;
		const char *first = strsep(&rest, "=");

		if (!rest)
			return error_set(err, -EINVAL,
					 "--two-point takes two of SHOWN=TRUE, as in 3=0 110=100");
		if (parse_double(first, &shown[i], err) || parse_double(rest, &real[i], err))
			return -EINVAL;
	}
	k = (real[1] - real[0]) / (shown[1] - shown[0]);
	if (!isnormal(k))
		return error_set(err, -EINVAL, "the two points must differ, both shown and true");

	printf("k = %.*g\nb = %.*g\n", CORRECTION_DIGITS, k, CORRECTION_DIGITS,
	       real[0] - k * shown[0] + 0.0);
	return 0;
}

/* The options that stand for a key of the configuration. One with a value here takes none. */
static const struct config_option key_options[] = {
	{ "source", { "bus", .option = "bus" } },
	{ "source", { "port", .option = "port" } },
	{ "source", { "rate", .option = "rate" } },
	{ "history", { "path", .option = "history" } },
	{ "web", { "listen", .option = "listen" } },
	{ "web", { "password-file", .option = "password-file" } },
	{ "web", { "public", "yes", .option = "public" } },
	{ "mqtt", { "broker", .option = "mqtt" } },
};

_Static_assert(ARRAY_SIZE(key_options) <= CONFIG_OPTIONS_MAX, "each can be given");

static int take_key_option(struct config_origin *origin, const struct config_option *option,
			   struct error *err)
{
	for (size_t i = 0; i < origin->count; i++) {
		if (origin->options[i].entry.option == option->entry.option)
			return error_set(err, -EINVAL, "--%s is given twice", option->entry.option);
	}
	origin->options[origin->count] = *option;
	origin->options[origin->count++].entry.value = option->entry.value ?: optarg;
	return 0;
}

static bool names_a_source(const struct config_origin *origin)
{
	for (size_t i = 0; i < origin->count; i++) {
		if (!strcmp(origin->options[i].kind, "source"))
			return true;
	}
	return false;
}

static int run(int argc, char **argv, struct error *err)
{
	struct option options[ARRAY_SIZE(key_options) + 5] = {
		[ARRAY_SIZE(key_options)] = { "config", required_argument, NULL, 'c' },
		{ "check", no_argument, NULL, 'k' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
	};
	struct config_origin origin = {};
	bool only_check = false;
	int option, index;

	/* Not by getopt, which would take a negative reading for an option. */
	if (argc > 1 && !strcmp(argv[1], "--two-point"))
		return two_point(argc - 2, argv + 2, err);

	for (size_t i = 0; i < ARRAY_SIZE(key_options); i++) {
		options[i].name = key_options[i].entry.option;
		options[i].has_arg = key_options[i].entry.value ? no_argument : required_argument;
	}
	while ((option = getopt_long(argc, argv, "h", options, &index)) != -1) {
		if (option == '?')
			return error_set(err, -EINVAL, "see --help");
		if (option == 'h' || option == 'V') {
			fputs(option == 'h' ? help : "fieldlogd " FIELDIIO_VERSION "\n", stdout);
			return 0;
		}
		if (!option && take_key_option(&origin, &key_options[index], err))
			return -EINVAL;
		if (option == 'c')
			origin.path = optarg;
		only_check |= option == 'k';
	}
	if (optind < argc)
		return error_set(err, -EINVAL, "unexpected argument '%s'; see --help",
				 argv[optind]);
	if (!origin.path && !names_a_source(&origin))
		origin.path = CONFIG_PATH_DEFAULT;
	return (only_check ? check_config : serve)(&origin, err);
}

int main(int argc, char **argv)
{
	struct error err;
	int ret = run(argc, argv, &err);

	if (ret)
		journal(LOG_ERR, "%s", err.text);
	return ret == -EINVAL ? EXIT_BAD_USAGE : ret != 0;
}
