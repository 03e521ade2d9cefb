/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef FIELDIIO_TCP_LISTEN_H
#define FIELDIIO_TCP_LISTEN_H

#include "lib/link/port.h"

#define TCP_NAME_SIZE 272

/* Only reads an address for tcp_listen(). */
int tcp_listen_parse(struct port_address *parsed, const char *address, struct error *err);
/*
 * Listens on HOST:PORT or [IPV6]:PORT, where port 0 is any free one. Returns a
 * socket that does not block, and in @name the address with the real port.
 */
int tcp_listen(const char *address, char name[TCP_NAME_SIZE], struct error *err);

#endif
