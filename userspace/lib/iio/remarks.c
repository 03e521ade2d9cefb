// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdarg.h>
#include <stdio.h>

#include "lib/iio/remarks.h"

#define REMARKS_SHOWN 3

void remarks_add(struct remarks *remarks, const char *format, ...)
{
	struct error before = *remarks->out, remark;
	va_list args;

	if (remarks->count++ >= REMARKS_SHOWN)
		return;

	va_start(args, format);
	vsnprintf(remark.text, sizeof(remark.text), format, args);
	va_end(args);
	error_set(remarks->out, 0, "%s%s%s", before.text, *before.text ? "; " : "", remark.text);
}

void remarks_end(struct remarks *remarks)
{
	struct error before = *remarks->out;

	if (remarks->count > REMARKS_SHOWN)
		error_set(remarks->out, 0, "%s; and %zu more", before.text,
			  remarks->count - REMARKS_SHOWN);
}
