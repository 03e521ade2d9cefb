/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Passwords, which stand in files of their own so that the configuration can be shown. */
#ifndef FIELDLOGD_SECRET_H
#define FIELDLOGD_SECRET_H

#include "lib/text/inifile.h"

#define SECRET_MAX_BYTES 1024

/*
 * The one line of the file that @key names, without the space around it; free() it. Leaves
 * *@secret alone if the key is absent.
 */
int secret_load(const struct inifile_section *section, const char *key, char **secret,
		struct error *err);

#endif
