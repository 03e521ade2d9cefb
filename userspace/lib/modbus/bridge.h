/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Carries the RTU frames that a kernel bus sends on a pty over TCP, and the replies back. */
#ifndef FIELDIIO_BRIDGE_H
#define FIELDIIO_BRIDGE_H

#include "lib/busfile/busfile.h"
#include "lib/link/link.h"

/*
 * Serves until the connection fails, and returns why: -ENOLINK, -EINTR, or
 * -ESTALE if it is merely suspect and should be made anew. @pty is the master
 * side and does not block. What waited in it is dropped, for the kernel has given up on it.
 */
int bridge_serve(int pty, struct link *link, const struct bus *bus, struct error *err);

#endif
