// SPDX-License-Identifier: GPL-2.0-or-later
/* The bus-file reader: a bad file gets a message, and a good one reads back as it is written. */
#include "fuzz.h"
#include "lib/busfile/busfile.h"

static char *text_of(const struct bus *bus)
{
	size_t len;
	char *text;
	FILE *out = open_memstream(&text, &len);

	bus_write(out, bus);
	fclose(out);
	return text;
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	char *first, *second;
	struct error err = {};
	struct bus bus;

	if (bus_parse(&bus, "input", data, size, &err)) {
		require(!strncmp(err.text, "input:", strlen("input:")));
		return 0;
	}
	first = text_of(&bus);
	bus_free(&bus);

	require(!bus_parse(&bus, "written", first, strlen(first), &err));
	second = text_of(&bus);
	require(!strcmp(first, second));
	bus_free(&bus);
	free(first);
	free(second);
	return 0;
}
