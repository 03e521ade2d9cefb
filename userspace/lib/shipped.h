/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The files that come with the programs, in a build as under any prefix. */
#ifndef FIELDIIO_SHIPPED_H
#define FIELDIIO_SHIPPED_H

#include <limits.h>

#include "lib/error.h"

/* The path of share/fieldiio/@name, from the directory above the program's. It need not exist. */
int shipped_directory(char path[PATH_MAX], const char *name, struct error *err);

#endif
