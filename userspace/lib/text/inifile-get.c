// SPDX-License-Identifier: GPL-2.0-or-later
/* Looking things up in a loaded INI file, with messages that name the line. */
#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "lib/text/inifile.h"
#include "lib/text/text.h"
#include "lib/text/when.h"

const struct inifile_entry *inifile_find(const struct inifile_section *section, const char *key)
{
	for (size_t i = 0; i < section->count; i++) {
		if (text_same_word(section->entries[i].key, key))
			return &section->entries[i];
	}
	return NULL;
}

int inifile_error(struct error *err, const struct inifile_section *section,
		  const struct inifile_entry *entry, const char *format, ...)
{
	struct error cause;
	va_list args;

	va_start(args, format);
	vsnprintf(cause.text, sizeof(cause.text), format, args);
	va_end(args);
	if (entry && entry->option)
		return error_set(err, -EINVAL, "--%s: %s", entry->option, cause.text);
	if (!entry && !section->line)
		return error_set(err, -EINVAL, "%s", cause.text);
	return error_set(err, -EINVAL, "%s:%u: %s", section->path,
			 entry ? entry->line : section->line, cause.text);
}

int inifile_blame(struct error *err, const struct inifile_section *section,
		  const struct inifile_entry *entry)
{
	if (!entry || entry->option)
		return inifile_error(err, section, entry, "%s", err->text);
	return inifile_error(err, section, entry, "%s: %s", entry->key, err->text);
}

int inifile_kind(const struct inifile_section *section, const char *const *kinds, size_t count,
		 struct error *err)
{
	int kind = parse_choice(section->kind, kinds, count, err);

	return kind < 0 ? inifile_error(err, section, NULL, "unknown section: %s", err->text) :
			  kind;
}

int inifile_check_keys(const struct inifile_section *section, const char *const *keys, size_t count,
		       struct error *err)
{
	for (size_t i = 0; i < section->count; i++) {
		const struct inifile_entry *entry = &section->entries[i];

		if (parse_choice(entry->key, keys, count, err) < 0)
			return inifile_error(err, section, entry, "unknown key in [%s]: %s",
					     section->kind, err->text);
	}
	return 0;
}

static int compare_headings(const struct inifile_section *a, const struct inifile_section *b)
{
	int order = strcmp(a->kind, b->kind);

	return order ? order : strcmp(a->name, b->name);
}

static int compare_sections(const void *first, const void *second)
{
	const struct inifile_section *a = first, *b = second;
	int order = compare_headings(a, b);

	return order ? order : (a->line > b->line) - (a->line < b->line);
}

int inifile_check_unique(const struct inifile *file, struct error *err)
{
	struct inifile_section *sorted;
	int ret = 0;

	if (!file->count)
		return 0;
	sorted = calloc(file->count, sizeof(*sorted));
	if (!sorted)
		return error_set(err, -ENOMEM, "out of memory");
	memcpy(sorted, file->sections, file->count * sizeof(*sorted));
	qsort(sorted, file->count, sizeof(*sorted), compare_sections);

	for (size_t i = 1; i < file->count && !ret; i++) {
		const struct inifile_section *section = &sorted[i];

		if (!compare_headings(section - 1, section))
			ret = inifile_error(err, section, NULL, "[%s%s%s] is already on line %u",
					    section->kind, *section->name ? " " : "", section->name,
					    section[-1].line);
	}
	free(sorted);
	return ret;
}

int inifile_require(const struct inifile_section *section, const char *key, struct error *err)
{
	if (inifile_find(section, key))
		return 0;
	return inifile_error(err, section, NULL, "[%s%s%s] needs '%s = ...'", section->kind,
			     *section->name ? " " : "", section->name, key);
}

int inifile_get_uint(const struct inifile_section *section, const char *key, unsigned int min,
		     unsigned int max, unsigned int *value, struct error *err)
{
	const struct inifile_entry *entry = inifile_find(section, key);

	if (entry && parse_uint(entry->value, min, max, value, err))
		return inifile_blame(err, section, entry);
	return 0;
}

int inifile_get_double(const struct inifile_section *section, const char *key, double *value,
		       struct error *err)
{
	const struct inifile_entry *entry = inifile_find(section, key);

	if (entry && parse_double(entry->value, value, err))
		return inifile_blame(err, section, entry);
	return 0;
}

int inifile_get_bool(const struct inifile_section *section, const char *key, bool *value,
		     struct error *err)
{
	const struct inifile_entry *entry = inifile_find(section, key);

	if (entry && parse_bool(entry->value, value, err))
		return inifile_blame(err, section, entry);
	return 0;
}

int inifile_get_duration(const struct inifile_section *section, const char *key, int64_t *value_us,
			 struct error *err)
{
	const struct inifile_entry *entry = inifile_find(section, key);

	if (entry && parse_duration(entry->value, value_us, err))
		return inifile_blame(err, section, entry);
	return 0;
}

int inifile_get_choice(const struct inifile_section *section, const char *key,
		       const char *const *words, size_t count, unsigned int *value,
		       struct error *err)
{
	const struct inifile_entry *entry = inifile_find(section, key);
	int choice;

	if (!entry)
		return 0;
	choice = parse_choice(entry->value, words, count, err);
	if (choice < 0)
		return inifile_blame(err, section, entry);
	*value = choice;
	return 0;
}

int inifile_get_path(const struct inifile_section *section, const char *key, char **path,
		     struct error *err)
{
	const struct inifile_entry *entry = inifile_find(section, key);
	const char *slash = strrchr(section->path, '/');
	bool beside;

	if (!entry)
		return 0;
	if (!*entry->value) {
		error_set(err, -EINVAL, "the path is empty");
		return inifile_blame(err, section, entry);
	}

	beside = slash && *entry->value != '/' && !entry->option;
	if (asprintf(path, "%.*s%s", beside ? (int)(slash + 1 - section->path) : 0, section->path,
		     entry->value) >= 0)
		return 0;
	*path = NULL;
	return error_set(err, -ENOMEM, "out of memory");
}

const char *inifile_get(const struct inifile_section *section, const char *key,
			const char *fallback)
{
	const struct inifile_entry *entry = inifile_find(section, key);

	return entry ? entry->value : fallback;
}
