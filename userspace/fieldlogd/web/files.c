// SPDX-License-Identifier: GPL-2.0-or-later
/* The page's own files, and those of dygraphs. */
#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>

#include "fieldlogd/web/web.h"

/* Without a slash, no name leads out of its directory. */
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_"

/* The paths that are not a file's name. @advice is for when the file is missing. */
static const struct place {
	const char *path;
	enum web_text directory;
	const char *name;
	const char *advice;
} places[] = {
	{ "/", WEB_PAGE_DIRECTORY, "index.html", "the page is not installed" },
	{ "/dygraph.js", WEB_DYGRAPHS_DIRECTORY, "dygraph.min.js", "install libjs-dygraphs" },
	{ "/dygraph.css", WEB_DYGRAPHS_DIRECTORY, "dygraph.css", "install libjs-dygraphs" },
};

static const struct {
	const char *suffix;
	const char *type;
} types[] = {
	{ ".html", "text/html; charset=utf-8" },
	{ ".css", "text/css; charset=utf-8" },
	{ ".js", "text/javascript; charset=utf-8" },
	{ ".svg", "image/svg+xml" },
};

/* NULL for a name that is not served. */
static const char *type_of(const char *name)
{
	const char *suffix = strrchr(name, '.');

	if (!suffix || *name == '.' || name[strspn(name, NAME_CHARACTERS)])
		return NULL;
	for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
		if (!strcmp(suffix, types[i].suffix))
			return types[i].type;
	}
	return NULL;
}

int web_get_file(struct request *request, struct error *err)
{
	struct place place = { .directory = WEB_PAGE_DIRECTORY,
			       .name = *request->path == '/' ? request->path + 1 : "" };
	char path[PATH_MAX];
	struct stat file;

	for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
		if (!strcmp(request->path, places[i].path))
			place = places[i];
	}

	request->type = type_of(place.name);
	if (request->type &&
	    snprintf(path, sizeof(path), "%s/%s", request->web->settings.texts[place.directory],
		     place.name) < (int)sizeof(path))
		request->fd = open(path, O_RDONLY | O_CLOEXEC);
	if (request->fd < 0 && place.advice)
		return error_set(err, -ENOENT, "cannot read %s: %m; %s", path, place.advice);
	if (request->fd < 0 || fstat(request->fd, &file) || !S_ISREG(file.st_mode))
		return error_set(err, -ENOENT, "there is nothing at this path");
	return 0;
}
