/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Runs of numbers as bytes: the history's blobs, which docs/storage.md describes. The first byte
 * gives decimal places; each number is then the change from the one before, in as few bytes as it
 * takes. Numbers that have no short decimal form are kept as doubles.
 */
#ifndef FIELDIIO_HISTORY_PACK_H
#define FIELDIIO_HISTORY_PACK_H

#include "modbus-types.h"

#define PACK_SIZE_MAX(count) (1 + 10 * (size_t)(count))

/* Each returns the length put in @blob. The values are every @stride'th; NAN is no value. */
size_t pack_values(u8 *blob, const double *values, size_t count, size_t stride);
size_t pack_times(u8 *blob, const int64_t *times_us, size_t count);
/* False unless @blob holds exactly @count of them. */
bool unpack_values(const u8 *blob, size_t len, double *values, size_t count);
bool unpack_times(const u8 *blob, size_t len, int64_t *times_us, size_t count);

#endif
