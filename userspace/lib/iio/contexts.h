/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * libiio contexts, shared by the threads that read devices at one URI: a context describes every
 * device there, so one for each reader would cost by the square of their number.
 */
#ifndef FIELDIIO_IIO_CONTEXTS_H
#define FIELDIIO_IIO_CONTEXTS_H

#include <iio.h>
#include <stdbool.h>

#include "lib/error.h"
#include "lib/link/clock.h"

/* How long any call into a context waits. */
#define CONTEXT_TIMEOUT_MS 10000
/* A failure that took this long is libiio's own timeout, whatever its code. */
#define CONTEXT_GIVEN_UP_US (CONTEXT_TIMEOUT_MS * US_PER_MS * 9 / 10)

struct context;

int context_check_uri(const char *uri, struct error *err);
/* @uri is NULL for this machine. An unshared context is for one who blocks on its attributes. */
int context_get(struct context **out, const char *uri, bool shared, struct error *err);
/* Takes NULL. After @failed, those who come later get a new one, which sees new devices. */
void context_put(struct context *context, bool failed);
struct iio_context *context_iio(const struct context *context);
/* libiio keeps a device's choice of channels in the context, so only one user may have it. */
bool context_claim(struct iio_device *device);
void context_release(struct iio_device *device);

/*
 * Makes a libiio @call that iiod answers on the context's own connection, as all do but a buffer's.
 * libiio keeps that connection after a timeout, and would take the late answer for the next one.
 * So the call in which it fails, and every later one of any thread, gives -ENOLINK.
 */
#define CONTEXT_CALL(context, call) (context_enter(context) ?: context_leave(context, (int)(call)))
int context_enter(struct context *context);
int context_leave(struct context *context, int result);
bool context_broken(const struct context *context);
/* Whether a call would now have to wait for another thread's. */
bool context_busy(struct context *context);

#endif
