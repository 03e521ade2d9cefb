// SPDX-License-Identifier: GPL-2.0-or-later
#include <netdb.h>
#include <stdlib.h>

#include "fieldlogd/outlet/secret.h"
#include "fieldlogd/web/settings.h"
#include "lib/link/clock.h"
#include "lib/shipped.h"
#include "lib/text/text.h"
#include "lib/text/when.h"

#ifndef DYGRAPHS_DIRECTORY
#define DYGRAPHS_DIRECTORY "/usr/share/javascript/dygraphs"
#endif

#define TIMEOUT_DEFAULT_S 20
#define TIMEOUT_MAX_S 600
#define EXPORT_DEFAULT_BYTES 100000000
#define HOST_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_"

static const char *const keys[] = { "listen",  "password-file",	   "public",
				    "hosts",   "certificate-file", "key-file",
				    "timeout", "export-size",	   "dygraphs" };

int web_host_is_loopback(const char *host)
{
	const struct addrinfo hints = { .ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_STREAM };
	struct addrinfo *found;
	bool loopback;

	if (!strcasecmp(host, "localhost"))
		return true;
	if (getaddrinfo(host, NULL, &hints, &found))
		return -EINVAL;

	if (found->ai_family == AF_INET) {
		const struct sockaddr_in *four = (void *)found->ai_addr;

		loopback = ntohl(four->sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
	} else {
		const struct sockaddr_in6 *six = (void *)found->ai_addr;

		loopback = IN6_IS_ADDR_LOOPBACK(&six->sin6_addr);
	}
	freeaddrinfo(found);
	return loopback;
}

/* Leaves *@copy alone if it is set, or if @text is NULL. */
static int keep(char **copy, const char *text, struct error *err)
{
	if (*copy || !text)
		return 0;
	*copy = strdup(text);
	return *copy ? 0 : error_set(err, -ENOMEM, "out of memory");
}

/* A name server could hold up the alarms at a reload, or answer otherwise at the next call. */
static int load_address(struct web_settings *settings, const struct inifile_section *section,
			struct error *err)
{
	const struct inifile_entry *entry = inifile_find(section, "listen");
	struct port_address address;
	char local[TCP_NAME_SIZE];
	int loopback;

	if (tcp_listen_parse(&address, entry->value, err))
		return inifile_blame(err, section, entry);

	loopback = web_host_is_loopback(address.host);
	if (loopback < 0) {
		error_set(
			err, -EINVAL,
			"'%s' is neither localhost nor an IP address; 0.0.0.0 stands for all of this machine's",
			address.host);
		return inifile_blame(err, section, entry);
	}
	settings->loopback = loopback;
	snprintf(local, sizeof(local), "127.0.0.1:%s", address.service);
	return keep(&settings->texts[WEB_LISTEN],
		    strcasecmp(address.host, "localhost") ? entry->value : local, err);
}

static int load_access(struct web_settings *settings, const struct inifile_section *section,
		       struct error *err)
{
	bool public = false;
	int ret = inifile_get_bool(section, "public", &public, err);

	ret = ret ?: secret_load(section, "password-file", &settings->texts[WEB_PASSWORD], err);
	if (ret)
		return ret;
	if (public && settings->texts[WEB_PASSWORD])
		return inifile_error(
			err, section, inifile_find(section, "public"),
			"a public page asks for no password, so give only one of public and password-file");
	if (!public && !settings->loopback && !settings->texts[WEB_PASSWORD])
		return inifile_error(
			err, section, inifile_find(section, "listen"),
			"other machines can reach %s, so give a password-file, or let everyone read with public = yes (--public)",
			settings->texts[WEB_LISTEN]);
	return 0;
}

static int load_hosts(struct web_settings *settings, const struct inifile_section *section,
		      struct error *err)
{
	const char *hosts = inifile_get(section, "hosts", NULL);

	if (hosts && (!*hosts || hosts[strspn(hosts, HOST_CHARACTERS WEB_HOST_SEPARATORS)]))
		return inifile_error(
			err, section, inifile_find(section, "hosts"),
			"hosts takes names without a scheme or a port, as in plant.example, plant");
	return keep(&settings->texts[WEB_HOSTS], hosts, err);
}

static int load_file(const struct inifile_section *section, const char *key, char **text,
		     struct error *err)
{
	char *path = NULL;
	int ret = inifile_require(section, key, err) ?: inifile_get_path(section, key, &path, err);

	if (!ret && text_read_file(text, path, err))
		ret = inifile_blame(err, section, inifile_find(section, key));
	free(path);
	return ret;
}

static int load_tls(struct web_settings *settings, const struct inifile_section *section,
		    struct error *err)
{
	if (!inifile_find(section, "certificate-file") && !inifile_find(section, "key-file"))
		return 0;
	return load_file(section, "certificate-file", &settings->texts[WEB_CERTIFICATE], err) ?:
		       load_file(section, "key-file", &settings->texts[WEB_KEY], err);
}

static int load_limits(struct web_settings *settings, const struct inifile_section *section,
		       struct error *err)
{
	const struct inifile_entry *size = inifile_find(section, "export-size");

	settings->timeout_us = TIMEOUT_DEFAULT_S * US_PER_S;
	settings->export_bytes = EXPORT_DEFAULT_BYTES;
	if (inifile_get_duration(section, "timeout", &settings->timeout_us, err))
		return -EINVAL;
	if (settings->timeout_us < US_PER_S || settings->timeout_us > TIMEOUT_MAX_S * US_PER_S)
		return inifile_error(err, section, inifile_find(section, "timeout"),
				     "timeout must be from 1 s to %d s", TIMEOUT_MAX_S);
	if (size && parse_size(size->value, &settings->export_bytes, err))
		return inifile_blame(err, section, size);
	return 0;
}

static int load_directories(struct web_settings *settings, const struct inifile_section *section,
			    struct error *err)
{
	char **dygraphs = &settings->texts[WEB_DYGRAPHS_DIRECTORY];
	char page[PATH_MAX];
	int ret = shipped_directory(page, "page", err);

	ret = ret ?: keep(&settings->texts[WEB_PAGE_DIRECTORY], page, err);
	ret = ret ?: inifile_get_path(section, "dygraphs", dygraphs, err);
	return ret ?: keep(dygraphs, DYGRAPHS_DIRECTORY, err);
}

int web_settings_load(struct web_settings *settings, const struct inifile_section *section,
		      struct error *err)
{
	int ret = inifile_check_keys(section, keys, ARRAY_SIZE(keys), err);

	ret = ret ?: inifile_require(section, "listen", err);
	ret = ret ?: load_address(settings, section, err);
	ret = ret ?: load_access(settings, section, err);
	ret = ret ?: load_hosts(settings, section, err);
	ret = ret ?: load_tls(settings, section, err);
	ret = ret ?: load_limits(settings, section, err);
	return ret ?: load_directories(settings, section, err);
}

bool web_settings_same(const struct web_settings *a, const struct web_settings *b)
{
	for (enum web_text i = 0; i < WEB_TEXTS; i++) {
		if (strcmp(a->texts[i] ?: "", b->texts[i] ?: ""))
			return false;
	}
	return a->timeout_us == b->timeout_us && a->export_bytes == b->export_bytes;
}

void web_settings_free(struct web_settings *settings)
{
	for (enum web_text i = 0; i < WEB_TEXTS; i++)
		free(settings->texts[i]);
}
