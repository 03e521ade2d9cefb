// SPDX-License-Identifier: GPL-2.0-or-later
#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "lib/link/port.h"
#include "modbus-types.h"

#define START_AND_DATA_BITS 9

const char *const line_parity_names[LINE_PARITIES + 1] = { "none", "odd", "even", NULL };

unsigned int line_char_bits(const struct line_settings *line)
{
	return START_AND_DATA_BITS + (line->parity != LINE_PARITY_NONE) + line->stop_bits;
}

const char *line_text(const struct line_settings *line, char text[LINE_TEXT_SIZE])
{
	snprintf(text, LINE_TEXT_SIZE, "%u baud 8%c%u", line->baud,
		 toupper(line_parity_names[line->parity][0]), line->stop_bits);
	return text;
}

/* The decimal number that is all of @text, or -1 if it is none or needs over 16 bits. */
static int parse_u16(const char *text)
{
	char *end;
	unsigned long value = strtoul(text, &end, 10);

	return isdigit((unsigned char)*text) && !*end && value <= UINT16_MAX ? (int)value : -1;
}

static const char *skip_prefix(const char *text, const char *prefix)
{
	return strncasecmp(text, prefix, strlen(prefix)) ? NULL : text + strlen(prefix);
}

int direction_parse(struct direction *direction, const char *text, struct error *err)
{
	static const char *const names[] = { "none", "kernel", "rts", "rts-low" };
	const char *chip = skip_prefix(text, "gpio:");
	const char *colon = chip ? strrchr(chip, ':') : NULL;
	int line = colon ? parse_u16(colon + 1) : -1;

	memset(direction, 0, sizeof(*direction));
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		if (!strcasecmp(text, names[i])) {
			direction->mode = i;
			return 0;
		}
	}
	if (line < 0 || colon == chip || (size_t)(colon - chip) >= sizeof(direction->chip))
		return error_set(err, -EINVAL,
				 "'%s' is not none, kernel, rts, rts-low or gpio:CHIP:LINE", text);

	direction->mode = DIRECTION_GPIO;
	direction->line = line;
	memcpy(direction->chip, chip, colon - chip);
	return 0;
}

int port_parse_host(struct port_address *address, const char *text, const char *default_service,
		    struct error *err)
{
	bool bracket = text[0] == '[';
	const char *host = text + bracket;
	size_t len = strcspn(host, bracket ? "]" : ":/ ");
	const char *rest = host + len + (bracket && host[len]);
	const char *service = *rest ? rest + 1 : default_service;
	int number;

	if (!len || len >= sizeof(address->host) || (bracket && !host[len]) ||
	    (*rest && *rest != ':'))
		return error_set(err, -EINVAL, "'%s' is not HOST:PORT or [IPV6]:PORT", text);
	if (!service)
		return error_set(err, -EINVAL, "'%s' needs a port number, as in HOST:PORT", text);

	number = parse_u16(service);
	if (number < 1)
		return error_set(err, -EINVAL, "'%s' is not a TCP port from 1 to 65535", service);

	snprintf(address->host, sizeof(address->host), "%.*s", (int)len, host);
	snprintf(address->service, sizeof(address->service), "%hu", (unsigned short)number);
	return 0;
}

int port_parse(struct port_address *address, const char *text, struct error *err)
{
	static const struct {
		const char *prefix;
		enum port_kind kind;
		const char *default_service;
	} schemes[] = {
		{ "tcp://", PORT_TCP, "502" },
		{ "rtu-tcp://", PORT_RTU_TCP, NULL },
	};
	const char *rest;

	memset(address, 0, sizeof(*address));
	for (size_t i = 0; i < ARRAY_SIZE(schemes); i++) {
		rest = skip_prefix(text, schemes[i].prefix);
		if (rest) {
			address->kind = schemes[i].kind;
			return port_parse_host(address, rest, schemes[i].default_service, err);
		}
	}
	if (!*text || strstr(text, "://"))
		return error_set(err, -EINVAL,
				 "'%s' is not a path, tcp://HOST[:PORT] or rtu-tcp://HOST:PORT",
				 text);

	rest = skip_prefix(text, "/dev/modbus");
	address->kind = rest && parse_u16(rest) >= 0 ? PORT_KERNEL : PORT_TTY;
	return 0;
}
