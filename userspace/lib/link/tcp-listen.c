// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "lib/link/tcp-listen.h"

static int open_listener(const struct addrinfo *at, char *service, socklen_t size)
{
	int fd = socket(at->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	struct sockaddr_storage bound;
	socklen_t len = sizeof(bound);
	int ret;

	if (fd < 0)
		return -errno;
	if (setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){ 1 }, sizeof(int)) ||
	    bind(fd, at->ai_addr, at->ai_addrlen) || listen(fd, SOMAXCONN) ||
	    getsockname(fd, (struct sockaddr *)&bound, &len)) {
		ret = -errno;
		close(fd);
		return ret;
	}
	getnameinfo((struct sockaddr *)&bound, len, NULL, 0, service, size, NI_NUMERICSERV);
	return fd;
}

int tcp_listen_parse(struct port_address *parsed, const char *address, struct error *err)
{
	const char *colon = strrchr(address, ':');
	char other[TCP_NAME_SIZE];

	if (!colon || strcmp(colon, ":0"))
		return port_parse_host(parsed, address, NULL, err);

	/* No client can use port 0, so the parser refuses it as text. */
	snprintf(other, sizeof(other), "%.*s:1", (int)(colon - address), address);
	if (port_parse_host(parsed, other, NULL, err))
		return error_set(err, -EINVAL, "'%s' is not HOST:PORT or [IPV6]:PORT", address);
	strcpy(parsed->service, "0");
	return 0;
}

int tcp_listen(const char *address, char name[TCP_NAME_SIZE], struct error *err)
{
	const struct addrinfo hints = { .ai_socktype = SOCK_STREAM };
	const char *colon = strrchr(address, ':');
	int host_len = colon ? (int)(colon - address) : 0;
	struct port_address parsed;
	struct addrinfo *list;
	int ret = tcp_listen_parse(&parsed, address, err);

	if (ret)
		return ret;

	ret = getaddrinfo(parsed.host, parsed.service, &hints, &list);
	if (ret)
		return error_set(err, -EADDRNOTAVAIL, "cannot find %s: %s", parsed.host,
				 gai_strerror(ret));
	ret = open_listener(list, parsed.service, sizeof(parsed.service));
	freeaddrinfo(list);
	if (ret < 0)
		return error_set(err, ret, "cannot listen on %s: %s", address, strerror(-ret));

	snprintf(name, TCP_NAME_SIZE, "%.*s:%s", host_len, address, parsed.service);
	return ret;
}
