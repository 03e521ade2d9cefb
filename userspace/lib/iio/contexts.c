// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "lib/iio/contexts.h"

/**
 * struct context - a libiio context, or the promise of one
 * @next: in the list of those that may be shared
 * @users: with @next, under @contexts_lock
 * @making: protects @iio and @error. Held while connecting, which holds up only this URI.
 * @iio: NULL until it is made
 * @error: why it could not be
 * @uri: as libiio takes it
 */
struct context {
	struct context *next;
	unsigned int users;
	pthread_mutex_t making; /* see above */
	struct iio_context *iio;
	int error;
	char uri[];
};

static pthread_mutex_t contexts_lock = PTHREAD_MUTEX_INITIALIZER;
static struct context *contexts;

static struct context *find_or_add(const char *uri, bool shared)
{
	struct context *context = shared ? contexts : NULL;

	while (context && strcmp(context->uri, uri))
		context = context->next;
	if (!context) {
		context = calloc(1, sizeof(*context) + strlen(uri) + 1);
		if (!context)
			return NULL;

		pthread_mutex_init(&context->making, NULL);
		memcpy(context->uri, uri, strlen(uri));
		if (shared) {
			context->next = contexts;
			contexts = context;
		}
	}
	context->users++;
	return context;
}

/* libiio 0.24 cuts the port off the string that it is given. */
static struct iio_context *create(const char *uri)
{
	char *copy = strdup(uri);
	struct iio_context *iio = copy ? iio_create_context_from_uri(copy) : NULL;

	free(copy);
	return iio;
}

/* With no host, libiio would search the network for one. */
int context_check_uri(const char *uri, struct error *err)
{
	const char *colon = strchr(uri, ':');

	if (!colon || !colon[1] || colon[1] == ':')
		return error_set(err, -EINVAL, "'%s' is no URI such as ip:HOST", uri);
	return 0;
}

int context_get(struct context **out, const char *uri, bool shared, struct error *err)
{
	struct context *context;
	int error;

	if (uri && context_check_uri(uri, err))
		return -EINVAL;

	pthread_mutex_lock(&contexts_lock);
	context = find_or_add(uri ?: "local:", shared);
	pthread_mutex_unlock(&contexts_lock);
	if (!context)
		return error_set(err, -ENOMEM, "out of memory");

	pthread_mutex_lock(&context->making);
	if (!context->iio && !context->error) {
		context->iio = create(context->uri);
		if (context->iio)
			iio_context_set_timeout(context->iio, CONTEXT_TIMEOUT_MS);
		else
			context->error = errno > 0 ? errno : EIO;
	}
	error = context->error;
	pthread_mutex_unlock(&context->making);

	if (!error) {
		*out = context;
		return 0;
	}
	context_put(context, true);
	if (uri)
		return error_set(err, -ENOLINK, "cannot reach iiod at %s: %s", uri,
				 strerror(error));
	return error_set(err, -ENODEV, "cannot list this machine's IIO devices: %s",
			 error == ENOENT ? "it has none" : strerror(error));
}

void context_put(struct context *context, bool failed)
{
	bool last;

	if (!context)
		return;

	pthread_mutex_lock(&contexts_lock);
	last = !--context->users;
	for (struct context **link = &contexts; *link && (last || failed); link = &(*link)->next) {
		if (*link == context) {
			*link = context->next;
			break;
		}
	}
	pthread_mutex_unlock(&contexts_lock);
	if (!last)
		return;

	if (context->iio)
		iio_context_destroy(context->iio);
	pthread_mutex_destroy(&context->making);
	free(context);
}

struct iio_context *context_iio(const struct context *context)
{
	return context->iio;
}
