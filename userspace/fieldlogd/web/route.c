// SPDX-License-Identifier: GPL-2.0-or-later
/* From a request to its route, and from the route's result to a response. */
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "fieldlogd/web/web.h"

#define JSON_TYPE "application/json"
#define METRICS_TYPE "text/plain; version=0.0.4; charset=utf-8"

#define POLICY                                                                      \
	"default-src 'none'; script-src 'self'; style-src 'self'; "                 \
	"img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; " \
	"frame-ancestors 'none'"

struct header {
	const char *name;
	const char *value;
};

static const struct header common_headers[] = {
	{ "Cache-Control", "no-store" },
	{ "Content-Security-Policy", POLICY },
	{ "Cross-Origin-Resource-Policy", "same-origin" },
	{ "Referrer-Policy", "no-referrer" },
	{ "X-Content-Type-Options", "nosniff" },
};

/* The last is for any other code. */
static const struct outcome {
	int code;
	unsigned int status;
	struct header header;
} outcomes[] = {
	{ 0, MHD_HTTP_OK, {} },
	{ -EINVAL, MHD_HTTP_BAD_REQUEST, {} },
	{ -EKEYREJECTED,
	  MHD_HTTP_UNAUTHORIZED,
	  { "WWW-Authenticate", "Basic realm=\"fieldiio\", charset=\"UTF-8\"" } },
	{ -EPERM, MHD_HTTP_FORBIDDEN, {} },
	{ -ENOENT, MHD_HTTP_NOT_FOUND, {} },
	{ -EROFS, MHD_HTTP_METHOD_NOT_ALLOWED, { "Allow", "GET, HEAD" } },
	{ -EMSGSIZE, MHD_HTTP_CONTENT_TOO_LARGE, {} },
	{ -EBUSY, MHD_HTTP_SERVICE_UNAVAILABLE, { "Retry-After", "2" } },
	{ -EIO, MHD_HTTP_INTERNAL_SERVER_ERROR, {} },
};

int web_get_picture(struct live **live, struct error *err)
{
	*live = live_get();
	return *live ? 0 : error_set(err, -EBUSY, "the recorder has no current values");
}

/* Closes a stream into memory, and returns @ret or what went wrong with that. */
static int close_memory(FILE *out, int ret, struct error *err)
{
	bool failed = !out || ferror(out);

	failed |= out && fclose(out);
	return ret ?: failed ? error_set(err, -ENOMEM, "out of memory") : 0;
}

/* However many ask, a picture is put into words once. */
static int get_view(struct request *request, struct view *view,
		    int (*put)(const struct live *live, FILE *out, struct error *err),
		    struct error *err)
{
	struct live *live;
	int ret;

	pthread_mutex_lock(&view->lock);
	ret = web_get_picture(&live, err);
	if (!ret && view->serial != live->serial) {
		FILE *out;

		free(view->text);
		view->text = NULL;
		out = open_memstream(&view->text, &view->size);
		ret = close_memory(out, out ? put(live, out, err) : 0, err);
		view->serial = ret ? 0 : live->serial;
	}
	if (!ret)
		fwrite(view->text, 1, view->size, request->out);
	pthread_mutex_unlock(&view->lock);
	live_put(live);
	return ret;
}

static int get_live(struct request *request, struct error *err)
{
	return get_view(request, &request->web->views[VIEW_LIVE], web_put_live, err);
}

static int get_metrics(struct request *request, struct error *err)
{
	request->type = METRICS_TYPE;
	return get_view(request, &request->web->views[VIEW_METRICS], web_put_metrics, err);
}

static int route(struct request *request, struct error *err)
{
	static const struct {
		const char *path;
		int (*get)(struct request *request, struct error *err);
	} routes[] = {
		{ "/api/live", get_live },	     { "/api/channels", web_get_channels },
		{ "/api/history", web_get_history }, { "/api/export", web_get_export },
		{ "/api/alarms", web_get_alarms },   { "/metrics", get_metrics },
	};

	for (size_t i = 0; i < ARRAY_SIZE(routes); i++) {
		if (!strcmp(request->path, routes[i].path))
			return routes[i].get(request, err);
	}
	return web_get_file(request, err);
}

/* Takes over the request's file if it has one, and else @text. */
static int wrap(struct request *request, char **text, size_t size, struct MHD_Response **response,
		struct error *err)
{
	struct stat file = {};

	if (request->fd >= 0 && fstat(request->fd, &file))
		return error_set(err, -EIO, "cannot read the answer's file: %m");
	if (client_answer(request->client, file.st_size + size, request->fd < 0, err))
		return -EBUSY;

	*response = request->fd >= 0 ?
			    MHD_create_response_from_fd64(file.st_size, request->fd) :
			    MHD_create_response_from_buffer(size, *text, MHD_RESPMEM_MUST_FREE);
	if (!*response)
		return error_set(err, -ENOMEM, "out of memory");
	if (request->fd < 0)
		*text = NULL;
	request->fd = -1;
	return 0;
}

static int tell_error(struct request *request, struct error *err)
{
	request->filename[0] = '\0';
	return web_put_item(request->out, 0, json_pack("{s:o}", "error", web_text(err->text)), err);
}

static int respond(struct request *request, int (*get)(struct request *request, struct error *err),
		   struct MHD_Response **response, struct error *err)
{
	char *text = NULL;
	size_t size = 0;
	int ret;

	request->type = JSON_TYPE;
	request->fd = -1;
	request->out = open_memstream(&text, &size);
	ret = close_memory(request->out, request->out ? get(request, err) : 0, err);
	ret = ret ?: wrap(request, &text, size, response, err);
	if (request->fd >= 0)
		close(request->fd);
	free(text);
	return ret;
}

static bool add_header(struct MHD_Response *response, struct header header)
{
	return !header.name || MHD_add_response_header(response, header.name, header.value);
}

static bool add_headers(struct MHD_Response *response, const struct request *request,
			const struct outcome *outcome)
{
	char attachment[sizeof(request->filename) + sizeof("attachment; filename=\"\"")];
	bool added = add_header(response, (struct header){ "Content-Type", request->type }) &&
		     add_header(response, outcome->header);

	for (size_t i = 0; i < ARRAY_SIZE(common_headers); i++)
		added &= add_header(response, common_headers[i]);
	if (!*request->filename)
		return added;

	snprintf(attachment, sizeof(attachment), "attachment; filename=\"%s\"", request->filename);
	return added && add_header(response, (struct header){ "Content-Disposition", attachment });
}

enum MHD_Result web_answer(struct request *request, const char *method)
{
	const struct outcome *outcome = outcomes;
	struct MHD_Response *response = NULL;
	enum MHD_Result result = MHD_NO;
	struct error err;
	int ret = web_admit(request, method, &err) ?: respond(request, route, &response, &err);

	atomic_fetch_add(ret ? &request->web->refused : &request->web->answered, 1);
	if (ret && respond(request, tell_error, &response, &err))
		return MHD_NO;

	while (outcome->code != ret && outcome < outcomes + ARRAY_SIZE(outcomes) - 1)
		outcome++;
	if (add_headers(response, request, outcome))
		result = MHD_queue_response(request->connection, outcome->status, response);
	MHD_destroy_response(response);
	return result;
}
