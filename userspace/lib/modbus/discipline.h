/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Hands a tty to the kernel's Modbus line discipline, which makes a bus of it. */
#ifndef FIELDIIO_DISCIPLINE_H
#define FIELDIIO_DISCIPLINE_H

#include "lib/busfile/busfile.h"

/* Checks for privilege and loads the kernel module. Returns the discipline's number. */
int discipline_prepare(struct error *err);
/* Creates @bus's modules and loads their drivers. Returns the N of /dev/modbusN. */
int discipline_attach(int tty, int discipline, const struct bus *bus, struct error *err);
/* Closing is not enough: a pty keeps its discipline while its other side is open. */
void discipline_detach(int tty);

#endif
