// SPDX-License-Identifier: GPL-2.0-or-later
/* Which requests are answered at all. */
#include "fieldlogd/web/web.h"

static const char *header(struct MHD_Connection *connection, const char *name)
{
	return MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
}

bool web_has_body(struct MHD_Connection *connection)
{
	return header(connection, MHD_HTTP_HEADER_TRANSFER_ENCODING) ||
	       strcmp(header(connection, MHD_HTTP_HEADER_CONTENT_LENGTH) ?: "0", "0");
}

static bool is_listed(const char *list, const char *host)
{
	while (*(list += strspn(list, WEB_HOST_SEPARATORS))) {
		size_t length = strcspn(list, WEB_HOST_SEPARATORS);

		if (length == strlen(host) && !strncasecmp(list, host, length))
			return true;
		list += length;
	}
	return false;
}

/*
 * Another site's script can have its own name lead to this machine, and a browser then lets it read
 * the answers. Only the name in the Host header gives it away. No browser leaves that out.
 */
static bool host_is_ours(const struct web_settings *settings, const char *named)
{
	const char *hosts = settings->texts[WEB_HOSTS];
	struct port_address address;
	struct error ignored;
	int loopback;

	if (!named || (!settings->loopback && !hosts))
		return true;
	if (port_parse_host(&address, named, "80", &ignored))
		return false;

	loopback = web_host_is_loopback(address.host);
	return loopback > 0 || (!loopback && !settings->loopback) ||
	       is_listed(hosts ?: "", address.host);
}

/* The time that it takes tells nothing of @secret, not even its length. */
static bool same_secret(const char *secret, const char *given)
{
	size_t length = strlen(secret), given_length = strlen(given);
	volatile size_t difference = length ^ given_length;

	for (size_t i = 0; i < given_length; i++)
		difference |= (u8)(given[i] ^ secret[i % length]);
	return !difference;
}

/* Any user's name will do. */
static bool knows_password(struct MHD_Connection *connection, const char *password)
{
	char *given = NULL;
	char *user = MHD_basic_auth_get_username_password(connection, &given);
	bool known = user && given && same_secret(password, given);

	MHD_free(user);
	MHD_free(given);
	return known;
}

int web_admit(const struct request *request, const char *method, struct error *err)
{
	const struct web_settings *settings = &request->web->settings;
	const char *password = settings->texts[WEB_PASSWORD];

	if (!host_is_ours(settings, header(request->connection, MHD_HTTP_HEADER_HOST)))
		return error_set(
			err, -EPERM,
			"the Host header names another machine; further names go into 'hosts' in [web]");
	if (strcmp(method, MHD_HTTP_METHOD_GET) && strcmp(method, MHD_HTTP_METHOD_HEAD))
		return error_set(err, -EROFS, "this server only reads, with GET and HEAD");
	if (web_has_body(request->connection))
		return error_set(err, -EMSGSIZE, "a request may have no body");
	if (password && !knows_password(request->connection, password))
		return error_set(err, -EKEYREJECTED, "the password is missing or wrong");
	return 0;
}
