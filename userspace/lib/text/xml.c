// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdint.h>

#include "lib/text/xml.h"

static const char *const entities[0x80] = {
	['\t'] = "&#9;", ['\n'] = "&#10;", ['\r'] = "&#13;", ['"'] = "&quot;",
	['&'] = "&amp;", ['\''] = "&#39;", ['<'] = "&lt;",   ['>'] = "&gt;",
};

/* The length of the character at @text, or 0 if XML does not allow it. */
static int character_length(const unsigned char *text)
{
	static const uint32_t smallest[] = { [2] = 0x80, [3] = 0x800, [4] = 0x10000 };
	int len = *text >= 0xf0 ? 4 : *text >= 0xe0 ? 3 : 2;
	uint32_t code = *text & (0x7f >> len);

	if (*text < 0x80)
		return *text >= ' ';
	if (*text < 0xc0 || *text > 0xf4)
		return 0;
	for (int i = 1; i < len; i++) {
		if ((text[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (text[i] & 0x3f);
	}
	if (code < smallest[len] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff) ||
	    code == 0xfffe || code == 0xffff)
		return 0;
	return len;
}

void xml_put_text(FILE *out, const char *text)
{
	const unsigned char *next = (const unsigned char *)text;

	while (*next) {
		int len = character_length(next);

		if (*next < 0x80 && entities[*next])
			fputs(entities[*next], out);
		else if (len)
			fwrite(next, 1, len, out);
		else
			fputs("&#xfffd;", out);
		next += len ?: 1;
	}
}
