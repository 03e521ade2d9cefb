/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef FIELDIIO_FUZZ_H
#define FIELDIIO_FUZZ_H

#include <stdlib.h>

#include "modbus-types.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

static inline void require(bool condition)
{
	if (!condition)
		abort();
}

#endif
