/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Several findings in one message: the first few, and how many more there are. */
#ifndef FIELDIIO_IIO_REMARKS_H
#define FIELDIIO_IIO_REMARKS_H

#include "lib/error.h"

/* Start with @out, whose text is added to, and a @count of 0. */
struct remarks {
	struct error *out;
	size_t count;
};

__printf(2, 3) void remarks_add(struct remarks *remarks, const char *format, ...);
void remarks_end(struct remarks *remarks);

#endif
