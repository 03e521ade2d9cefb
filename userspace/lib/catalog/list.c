// SPDX-License-Identifier: GPL-2.0-or-later
/* Which device files there are. */
#include <dirent.h>
#include <stdlib.h>

#include "lib/catalog/catalog.h"
#include "lib/shipped.h"
#include "lib/text/text.h"

static int is_device_file(const struct dirent *file)
{
	const char *suffix = strrchr(file->d_name, '.');

	return *file->d_name != '.' && suffix && !strcmp(suffix, CATALOG_SUFFIX);
}

/* Returns false without memory. */
static bool add_file(struct catalog *catalog, const char *directory, const char *file, bool users)
{
	struct catalog_entry entry = { strndup(file, strlen(file) - strlen(CATALOG_SUFFIX)),
				       .users = users };
	struct catalog_entry *entries = reallocarray(catalog->entries, catalog->count + 1,
						     sizeof(entry));
	bool hidden = false;

	catalog->entries = entries ?: catalog->entries;
	for (size_t i = 0; entry.name && i < catalog->count; i++)
		hidden |= text_same_word(entry.name, catalog->entries[i].name);
	if (!entries || !entry.name || hidden ||
	    asprintf(&entry.path, "%s/%s", directory, file) < 0) {
		free(entry.name);
		return hidden;
	}
	entries[catalog->count++] = entry;
	return true;
}

static int add_directory(struct catalog *catalog, const char *directory, bool users,
			 struct error *err)
{
	struct dirent **files;
	int count = scandir(directory, &files, is_device_file, alphasort);
	bool room = true;

	if (count < 0 && errno == ENOENT)
		return 0;
	/* To pass over it would put our files in the place of the user's. */
	if (count < 0)
		return error_set(err, -errno, "cannot list the device files in %s: %s", directory,
				 strerror(errno));

	for (int i = 0; i < count; i++) {
		room = room && add_file(catalog, directory, files[i]->d_name, users);
		free(files[i]);
	}
	free(files);
	return room ? 0 : error_set(err, -ENOMEM, "out of memory");
}

static int add_shipped(struct catalog *catalog, struct error *err)
{
	char directory[PATH_MAX];

	return shipped_directory(directory, "devices", err) ?:
		       add_directory(catalog, directory, false, err);
}

static int by_name(const void *a, const void *b)
{
	return strcasecmp(((const struct catalog_entry *)a)->name,
			  ((const struct catalog_entry *)b)->name);
}

int catalog_list(struct catalog *catalog, struct error *err)
{
	const char *users = secure_getenv(CATALOG_USER_VARIABLE);
	int ret;

	*catalog = (struct catalog){};
	ret = add_directory(catalog, users && *users ? users : CATALOG_USER_DIRECTORY, true, err) ?:
		      add_shipped(catalog, err);
	if (ret)
		catalog_free(catalog);
	if (catalog->count)
		qsort(catalog->entries, catalog->count, sizeof(*catalog->entries), by_name);
	return ret;
}

void catalog_free(struct catalog *catalog)
{
	for (size_t i = 0; i < catalog->count; i++) {
		free(catalog->entries[i].name);
		free(catalog->entries[i].path);
	}
	free(catalog->entries);
	*catalog = (struct catalog){};
}
