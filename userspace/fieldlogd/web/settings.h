/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The section [web], which docs/web-api.md describes. */
#ifndef FIELDLOGD_WEB_SETTINGS_H
#define FIELDLOGD_WEB_SETTINGS_H

#include "lib/link/tcp-listen.h"
#include "lib/text/inifile.h"

enum web_text {
	WEB_LISTEN, /* for tcp_listen(), which need not look it up */
	WEB_HOSTS, /* further names for the Host header, between WEB_HOST_SEPARATORS */
	WEB_PASSWORD,
	WEB_CERTIFICATE, /* PEM, like the key */
	WEB_KEY,
	WEB_PAGE_DIRECTORY,
	WEB_DYGRAPHS_DIRECTORY,
	WEB_TEXTS
};

#define WEB_HOST_SEPARATORS ", \t"

/**
 * struct web_settings - what the section says, with the files that it names
 * @texts: NULL for those that are not set
 * @loopback: only this machine can reach the address
 * @timeout_us: a client's time to send a request, and to begin taking the answer
 * @export_bytes: the size of the largest download
 */
struct web_settings {
	char *texts[WEB_TEXTS];
	bool loopback;
	int64_t timeout_us;
	int64_t export_bytes;
};

/* @settings starts zeroed. Free it whatever the result. */
int web_settings_load(struct web_settings *settings, const struct inifile_section *section,
		      struct error *err);
bool web_settings_same(const struct web_settings *a, const struct web_settings *b);
void web_settings_free(struct web_settings *settings);
/* 1 or 0; or -EINVAL if @host is neither "localhost" nor an IP address. It asks no name server. */
int web_host_is_loopback(const char *host);

#endif
