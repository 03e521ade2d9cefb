/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The HTTP server, which docs/web-api.md describes. Each connection has a thread. An answer is made
 * whole before its first byte is sent, so it has a length, and no client keeps the history open.
 */
#ifndef FIELDLOGD_WEB_H
#define FIELDLOGD_WEB_H

#include <microhttpd.h>
#include <semaphore.h>

#include "fieldlogd/outlet/json.h"
#include "fieldlogd/outlet/live.h"
#include "fieldlogd/web/clients.h"
#include "fieldlogd/web/settings.h"

enum view_kind {
	VIEW_LIVE,
	VIEW_METRICS,
	VIEWS
};

/* The picture with @serial as @text, which all who ask for it share. */
struct view {
	pthread_mutex_t lock;
	u64 serial;
	char *text;
	size_t size;
};

/**
 * struct web - the server
 * @settings: they never change
 * @clients: its connections
 * @views: what was last made of a picture
 * @answered: requests that got what they asked for
 * @refused: the others
 * @daemon: NULL until it has started
 * @keeper: the thread that drops late clients, and in the end stops @daemon and frees all this
 * @stop: tells it to
 */
struct web {
	struct web_settings settings;
	struct clients clients;
	struct view views[VIEWS];
	atomic_uint_least64_t answered;
	atomic_uint_least64_t refused;
	struct MHD_Daemon *daemon;
	pthread_t keeper;
	sem_t stop;
};

/**
 * struct request - one request, and its answer so far
 * @web: the server
 * @connection: libmicrohttpd's side of it
 * @client: ours
 * @path: decoded, without the query
 * @out: takes the answer, into memory
 * @fd: a file that is the answer instead, or -1; it is closed for the route
 * @type: the answer's media type
 * @filename: to save the answer under; else empty
 */
struct request {
	struct web *web;
	struct MHD_Connection *connection;
	struct client *client;
	const char *path;
	FILE *out;
	int fd;
	const char *type;
	char filename[64];
};

/* route.c, which also has the HTTP status for each error code. */

enum MHD_Result web_answer(struct request *request, const char *method);
/* As live_get(), but says why there is none. */
int web_get_picture(struct live **live, struct error *err);

/* json.c. Each drops the value that it is given, and takes NULL for a lack of memory. */

/* Begins an object with the members of @head, and then a list under @key. */
int web_open_list(FILE *out, json_t *head, const char *key, struct error *err);
int web_put_item(FILE *out, size_t index, json_t *value, struct error *err);
/* Ends the list and its object. */
void web_close_list(FILE *out);
/* A string even if @text is not UTF-8, as a path or a message that was cut may be. */
json_t *web_text(const char *text);

/* guard.c */

bool web_has_body(struct MHD_Connection *connection);
int web_admit(const struct request *request, const char *method, struct error *err);

/* The routes. */

int web_get_file(struct request *request, struct error *err);
int web_get_channels(struct request *request, struct error *err);
int web_get_history(struct request *request, struct error *err);
int web_get_export(struct request *request, struct error *err);
int web_get_alarms(struct request *request, struct error *err);

/* live.c and metrics.c */

int web_put_live(const struct live *live, FILE *out, struct error *err);
int web_put_metrics(const struct live *live, FILE *out, struct error *err);
/* An object with those of a channel's @limits that are set. */
json_t *web_limits(const double *limits);

#endif
