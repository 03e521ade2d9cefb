// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdbool.h>
#include <string.h>

#include "lib/text/csv.h"

static bool looks_like_formula(const char *text)
{
	text += strspn(text, " \t\r\n");
	return *text && strchr("=+-@", *text);
}

void csv_put_text(FILE *out, const char *text)
{
	/* Where the decimal mark is a comma, spreadsheets split at semicolons. */
	bool quoted = strpbrk(text, ",;\"\t\r\n");

	if (quoted)
		fputc('"', out);
	if (looks_like_formula(text))
		fputc('\'', out);
	for (; *text; text++) {
		if (*text == '"')
			fputc('"', out);
		fputc(*text, out);
	}
	if (quoted)
		fputc('"', out);
}
