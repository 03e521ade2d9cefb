/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * libiio contexts, shared by the threads that read devices at one URI: a context describes every
 * device there, so one for each reader would cost by the square of their number.
 */
#ifndef FIELDIIO_IIO_CONTEXTS_H
#define FIELDIIO_IIO_CONTEXTS_H

#include <iio.h>

#include "lib/error.h"

/* How long any call into a context waits. */
#define CONTEXT_TIMEOUT_MS 10000

struct context;

int context_check_uri(const char *uri, struct error *err);
/* @uri is NULL for this machine. An unshared context is for one who blocks on its attributes. */
int context_get(struct context **out, const char *uri, bool shared, struct error *err);
/* Takes NULL. After @failed, those who come later get a new one, which sees new devices. */
void context_put(struct context *context, bool failed);
struct iio_context *context_iio(const struct context *context);

#endif
