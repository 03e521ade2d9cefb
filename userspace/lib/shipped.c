// SPDX-License-Identifier: GPL-2.0-or-later
#include <libgen.h>
#include <stdio.h>
#include <unistd.h>

#include "lib/shipped.h"

int shipped_directory(char path[PATH_MAX], const char *name, struct error *err)
{
	char program[PATH_MAX] = "";

	if (readlink("/proc/self/exe", program, sizeof(program) - 1) < 0)
		return error_set(err, -errno,
				 "cannot find share/fieldiio/%s without /proc/self/exe: %m", name);
	if (snprintf(path, PATH_MAX, "%s/share/fieldiio/%s", dirname(dirname(program)), name) >=
	    PATH_MAX)
		return error_set(err, -ENAMETOOLONG, "the program's path is too long");
	return 0;
}
