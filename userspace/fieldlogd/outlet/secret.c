// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>

#include "fieldlogd/outlet/secret.h"
#include "lib/text/text.h"

static int read_secret(const char *path, char **secret, struct error *err)
{
	const char *line;
	char *text;
	int ret = text_read_file(&text, path, err);

	if (ret)
		return ret;

	line = text_trim(text);
	if (!*line || strchr(line, '\n') || strlen(line) > SECRET_MAX_BYTES) {
		ret = error_set(err, -EINVAL,
				"%s must hold one line, with a password of 1 to %d bytes", path,
				SECRET_MAX_BYTES);
	} else {
		*secret = strdup(line);
		ret = *secret ? 0 : error_set(err, -ENOMEM, "out of memory");
	}
	free(text);
	return ret;
}

int secret_load(const struct inifile_section *section, const char *key, char **secret,
		struct error *err)
{
	char *path = NULL;
	int ret = inifile_get_path(section, key, &path, err);

	if (!ret && path && read_secret(path, secret, err))
		ret = inifile_blame(err, section, inifile_find(section, key));
	free(path);
	return ret;
}
