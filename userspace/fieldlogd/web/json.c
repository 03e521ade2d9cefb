// SPDX-License-Identifier: GPL-2.0-or-later
/* Writes JSON piece by piece, so that a long list is never in memory as a tree. */
#include <stdlib.h>

#include "fieldlogd/web/web.h"

static int dump(FILE *out, json_t *value, size_t flags, struct error *err)
{
	int failed = !value || json_dumpf(value, out, OUTLET_JSON_FLAGS | flags);

	json_decref(value);
	return failed ? error_set(err, -ENOMEM, "out of memory") : 0;
}

int web_put_item(FILE *out, size_t index, json_t *value, struct error *err)
{
	fputs(index ? "," : "", out);
	return dump(out, value, 0, err);
}

int web_open_list(FILE *out, json_t *head, const char *key, struct error *err)
{
	bool members = json_object_size(head);
	int ret;

	fputc('{', out);
	ret = dump(out, head, JSON_EMBED, err);
	fprintf(out, "%s\"%s\":[", members ? "," : "", key);
	return ret;
}

void web_close_list(FILE *out)
{
	fputs("]}", out);
}

json_t *web_text(const char *text)
{
	json_t *string = json_string(text);
	char *plain = string ? NULL : strdup(text);

	for (char *at = plain; at && *at; at++)
		*at = *at & 0x80 ? '?' : *at;
	string = string ?: json_string(plain);
	free(plain);
	return string;
}
