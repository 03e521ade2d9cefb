// SPDX-License-Identifier: GPL-2.0-or-later
/* The server as an outlet: starting and stopping libmicrohttpd, and its calls to us. */
#include <stdlib.h>
#include <unistd.h>

#include "fieldlogd/journal.h"
#include "fieldlogd/web/web.h"
#include "lib/link/clock.h"

/* For a request's line and headers, and for the answer's headers. */
#define CONNECTION_BYTES ((size_t)32 << 10)
#define STACK_BYTES ((size_t)512 << 10)
#define TLS_PRIORITIES "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1"

static struct client *client_of(struct MHD_Connection *connection)
{
	return MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)
		->socket_context;
}

/* The socket is closed only after the second call, so its number is not yet another's. */
static void on_connection(void *clients, struct MHD_Connection *connection, void **client,
			  enum MHD_ConnectionNotificationCode code)
{
	const union MHD_ConnectionInfo *info =
		MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD);

	if (code == MHD_CONNECTION_NOTIFY_STARTED)
		*client = clients_add(clients, info->connect_fd);
	else if (*client)
		client_remove(*client);
}

static enum MHD_Result on_request(void *web, struct MHD_Connection *connection, const char *path,
				  const char *method, const char *version __attribute__((unused)),
				  const char *body __attribute__((unused)),
				  size_t *body_size __attribute__((unused)), void **seen)
{
	struct request request = { web, connection, client_of(connection), path, .fd = -1 };

	if (!request.client)
		return MHD_NO;
	/* An answer at the first call ends the connection, and so leaves a body unread. */
	if (!*seen && !web_has_body(connection)) {
		*seen = web;
		return MHD_YES;
	}
	client_serve(request.client);
	return web_answer(&request, method);
}

static void on_completed(void *web __attribute__((unused)), struct MHD_Connection *connection,
			 void **seen __attribute__((unused)),
			 enum MHD_RequestTerminationCode code __attribute__((unused)))
{
	if (client_of(connection))
		client_finish(client_of(connection));
}

/* With @fd -1 it has no socket and no thread, and only shows that the certificate is usable. */
static struct MHD_Daemon *start_daemon(struct web *web, int fd)
{
	char *const *texts = web->settings.texts;
	struct MHD_OptionItem tls[] = {
		{ MHD_OPTION_HTTPS_MEM_CERT, 0, texts[WEB_CERTIFICATE] },
		{ MHD_OPTION_HTTPS_MEM_KEY, 0, texts[WEB_KEY] },
		{ MHD_OPTION_HTTPS_PRIORITIES, 0, TLS_PRIORITIES },
		{ MHD_OPTION_END, 0, NULL },
	};
	struct MHD_OptionItem serving[] = {
		{ MHD_OPTION_LISTEN_SOCKET, fd, NULL },
		{ MHD_OPTION_CONNECTION_LIMIT, CLIENT_SLOTS, NULL },
		{ MHD_OPTION_CONNECTION_MEMORY_LIMIT, CONNECTION_BYTES, NULL },
		{ MHD_OPTION_CONNECTION_TIMEOUT, (intptr_t)(web->settings.timeout_us / US_PER_S),
		  NULL },
		{ MHD_OPTION_THREAD_STACK_SIZE, STACK_BYTES, NULL },
		{ MHD_OPTION_NOTIFY_CONNECTION, (intptr_t)on_connection, &web->clients },
		{ MHD_OPTION_NOTIFY_COMPLETED, (intptr_t)on_completed, NULL },
		{ MHD_OPTION_END, 0, NULL },
	};
	struct MHD_OptionItem none[] = { { MHD_OPTION_END, 0, NULL } };
	unsigned int flags = fd < 0 ? MHD_USE_NO_LISTEN_SOCKET :
				      MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD |
					      MHD_USE_ITC;

	return MHD_start_daemon(flags | (texts[WEB_KEY] ? MHD_USE_TLS : 0), 0, NULL, NULL,
				on_request, web, MHD_OPTION_ARRAY, texts[WEB_KEY] ? tls : none,
				MHD_OPTION_ARRAY, fd < 0 ? none : serving, MHD_OPTION_END);
}

static void destroy(struct web *web)
{
	for (enum view_kind kind = 0; kind < VIEWS; kind++)
		free(web->views[kind].text);
	web_settings_free(&web->settings);
	sem_destroy(&web->stop);
	free(web);
}

static int check_tls(struct web *web, const struct inifile_section *section, struct error *err)
{
	const struct inifile_entry *entry = inifile_find(section, "certificate-file");
	struct MHD_Daemon *trial;

	if (!entry)
		return 0;
	if (MHD_is_feature_supported(MHD_FEATURE_TLS) != MHD_YES)
		return inifile_error(err, section, entry, "libmicrohttpd was built without TLS");

	trial = start_daemon(web, -1);
	if (!trial)
		return inifile_error(
			err, section, entry,
			"certificate-file and key-file must hold a certificate and its own key, in PEM form and without a passphrase");
	MHD_stop_daemon(trial);
	return 0;
}

static int load(void **outlet, const struct inifile_section *section, struct error *err)
{
	struct web *web = calloc(1, sizeof(*web));
	int ret;

	if (!web)
		return error_set(err, -ENOMEM, "out of memory");

	sem_init(&web->stop, 0, 0);
	pthread_mutex_init(&web->clients.lock, NULL);
	for (enum view_kind kind = 0; kind < VIEWS; kind++)
		pthread_mutex_init(&web->views[kind].lock, NULL);
	ret = web_settings_load(&web->settings, section, err) ?: check_tls(web, section, err);
	if (ret) {
		destroy(web);
		return ret;
	}
	web->clients.timeout_us = web->settings.timeout_us;
	*outlet = web;
	return 0;
}

static bool same(const void *outlet, const void *other)
{
	return web_settings_same(&((const struct web *)outlet)->settings,
				 &((const struct web *)other)->settings);
}

static struct timespec in_a_second(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	time.tv_sec++;
	return time;
}

static void *keep(void *outlet)
{
	struct web *web = outlet;
	struct timespec next;

	do {
		clients_drop_late(&web->clients);
		next = in_a_second();
	} while (sem_clockwait(&web->stop, CLOCK_MONOTONIC, &next));

	/* This shuts every socket down, which ends the queries too. */
	MHD_stop_daemon(web->daemon);
	destroy(web);
	return NULL;
}

static void announce(const struct web_settings *settings, const char *address)
{
	journal(LOG_INFO, "serving %s://%s/", settings->texts[WEB_KEY] ? "https" : "http", address);
	if (!settings->loopback && settings->texts[WEB_PASSWORD] && !settings->texts[WEB_KEY])
		journal(LOG_WARNING,
			"web: without certificate-file and key-file, the password crosses the network unencrypted");
}

static int start(void *outlet, struct error *err)
{
	struct web *web = outlet;
	char address[TCP_NAME_SIZE];
	int fd = tcp_listen(web->settings.texts[WEB_LISTEN], address, err);

	if (fd < 0)
		return fd;

	web->daemon = start_daemon(web, fd);
	if (!web->daemon) {
		close(fd);
		return error_set(err, -EIO, "libmicrohttpd cannot serve %s", address);
	}
	if (pthread_create(&web->keeper, NULL, keep, web)) {
		MHD_stop_daemon(web->daemon);
		web->daemon = NULL;
		return error_set(err, -EAGAIN, "there is no room for another thread");
	}
	announce(&web->settings, address);
	return 0;
}

static void report(void *outlet, struct live_outlet *report)
{
	struct web *web = outlet;

	report->sent = web->answered;
	report->unsent = web->refused;
}

/* A query that hangs in a read of the disk is left to end by itself. */
static void release(void *outlet)
{
	struct web *web = outlet;
	struct timespec limit = in_a_second();
	pthread_t keeper = web->keeper;

	if (!web->daemon) {
		destroy(web);
		return;
	}
	sem_post(&web->stop);
	if (pthread_clockjoin_np(keeper, NULL, CLOCK_MONOTONIC, &limit))
		pthread_detach(keeper);
}

const struct outlet_type web_outlet = {
	.load = load,
	.same = same,
	.start = start,
	.report = report,
	.release = release,
};
