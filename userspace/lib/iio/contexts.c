// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "lib/iio/contexts.h"
#include "lib/link/clock.h"
#include "modbus-types.h"

#define LOCAL_URI "local:"

/**
 * struct context - a libiio context, or the promise of one
 * @next: in the list of those that may be shared
 * @users: with @next, under @contexts_lock
 * @making: protects @iio and @error. Held while connecting, which holds up only this URI.
 * @iio: NULL until it is made
 * @error: why it could not be
 * @remote: it has a connection, to which the next three apply
 * @calling: held during a call, so that none starts before the last one has been judged
 * @called_us: when that call began
 * @broken: the connection has failed
 * @uri: as libiio takes it
 */
struct context {
	struct context *next;
	unsigned int users;
	pthread_mutex_t making; /* see above */
	struct iio_context *iio;
	int error;
	bool remote;
	pthread_mutex_t calling; /* see above */
	int64_t called_us;
	atomic_bool broken;
	char uri[];
};

static pthread_mutex_t contexts_lock = PTHREAD_MUTEX_INITIALIZER;
static struct context *contexts;

static struct context *find_or_add(const char *uri, bool shared)
{
	struct context *context = shared ? contexts : NULL;

	while (context && (context->broken || strcmp(context->uri, uri)))
		context = context->next;
	if (!context) {
		context = calloc(1, sizeof(*context) + strlen(uri) + 1);
		if (!context)
			return NULL;

		pthread_mutex_init(&context->making, NULL);
		pthread_mutex_init(&context->calling, NULL);
		context->remote = strcmp(uri, LOCAL_URI);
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
	context = find_or_add(uri ?: LOCAL_URI, shared);
	pthread_mutex_unlock(&contexts_lock);
	if (!context)
		return error_set(err, -ENOMEM, "out of memory");

	pthread_mutex_lock(&context->making);
	if (!context->iio && !context->error) {
		context->iio = create(context->uri);
		if (!context->iio)
			context->error = errno > 0 ? errno : EIO;
		else if (CONTEXT_CALL(context,
				      iio_context_set_timeout(context->iio, CONTEXT_TIMEOUT_MS)) ==
			 -ENOLINK)
			context->error = ENOLINK;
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
	pthread_mutex_destroy(&context->calling);
	free(context);
}

struct iio_context *context_iio(const struct context *context)
{
	return context->iio;
}

bool context_claim(struct iio_device *device)
{
	bool vacant;

	pthread_mutex_lock(&contexts_lock);
	vacant = !iio_device_get_data(device);
	iio_device_set_data(device, device);
	pthread_mutex_unlock(&contexts_lock);
	return vacant;
}

void context_release(struct iio_device *device)
{
	pthread_mutex_lock(&contexts_lock);
	iio_device_set_data(device, NULL);
	pthread_mutex_unlock(&contexts_lock);
}

int context_enter(struct context *context)
{
	if (!context->remote)
		return 0;

	pthread_mutex_lock(&context->calling);
	context->called_us = clock_us();
	return context->broken ? context_leave(context, -ENOLINK) : 0;
}

/* Any other error is one that iiod passes on from a driver, such as a silent module's ETIMEDOUT. */
static bool is_connection_error(int error)
{
	static const int errors[] = { EPIPE,	 ECONNRESET,   ECONNABORTED, ECONNREFUSED,
				      ENOTCONN,	 ENETDOWN,     ENETRESET,    ENETUNREACH,
				      EHOSTDOWN, EHOSTUNREACH, EBADF,	     EINTR };

	for (size_t i = 0; i < ARRAY_SIZE(errors); i++) {
		if (error == errors[i])
			return true;
	}
	return false;
}

int context_leave(struct context *context, int result)
{
	if (!context->remote)
		return result;

	if (result < 0 && (is_connection_error(-result) ||
			   clock_us() - context->called_us > CONTEXT_GIVEN_UP_US)) {
		context->broken = true;
		result = -ENOLINK;
	}
	pthread_mutex_unlock(&context->calling);
	return result;
}

bool context_broken(const struct context *context)
{
	return context->broken;
}

bool context_busy(struct context *context)
{
	if (pthread_mutex_trylock(&context->calling))
		return true;
	pthread_mutex_unlock(&context->calling);
	return false;
}
