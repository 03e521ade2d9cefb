/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * An INI file in memory, with line numbers.
 *
 *   # A comment, or ; a comment
 *   [kind the name]
 *   key = value ; a comment, or # a comment with a space after the sign
 *   other = "kept whole ; with ""quotes"" doubled"
 *
 * Keys and kinds match by text_same_word(). A key may stand once in a section,
 * and not before the first. Nothing continues a line, and nothing is cut short.
 * Every error in a file is -EINVAL, with a message that starts "PATH:LINE: ".
 */
#ifndef FIELDIIO_INIFILE_H
#define FIELDIIO_INIFILE_H

#include <stdio.h>

#include "lib/text/parse.h"

#define INIFILE_LINE_MAX_BYTES 4096
#define INIFILE_SECTION_MAX_KEYS 4096

/* @key is as it was typed. @value may be empty. @option: see inifile_override(); else NULL. */
struct inifile_entry {
	const char *key;
	const char *value;
	unsigned int line;
	const char *option;
};

/* @kind is the heading's first word, in lower case; @name is the rest, or empty. */
struct inifile_section {
	const char *path;
	const char *kind;
	const char *name;
	unsigned int line;
	struct inifile_entry *entries;
	size_t count;
};

struct inifile {
	char *path;
	struct inifile_section *sections;
	size_t count;
	/* private: */
	char *text;
};

/* After a failure there is nothing to free. */
int inifile_load(struct inifile *file, const char *path, struct error *err);
int inifile_parse(struct inifile *file, const char *name, const void *data, size_t size,
		  struct error *err);
void inifile_free(struct inifile *file);
/*
 * Lays a command-line option over the file, as @entry in the section [@kind], which is made if need
 * be. Messages then name the option in place of a line. The texts must last. Sections may move.
 */
int inifile_override(struct inifile *file, const char *kind, struct inifile_entry entry,
		     struct error *err);

/* Or NULL. */
const struct inifile_entry *inifile_find(const struct inifile_section *section, const char *key);

/* "PATH:LINE: message" at @entry's line, or at the heading's if it is NULL. Returns -EINVAL. */
__printf(4, 5) int inifile_error(struct error *err, const struct inifile_section *section,
				 const struct inifile_entry *entry, const char *format, ...);
/* Puts "PATH:LINE: key: " before the message in @err. Returns -EINVAL. */
int inifile_blame(struct error *err, const struct inifile_section *section,
		  const struct inifile_entry *entry);

/* Returns the index of the section's kind in @kinds, or fails with a suggestion. */
int inifile_kind(const struct inifile_section *section, const char *const *kinds, size_t count,
		 struct error *err);
/* Refuses any key that is not in @keys, with a suggestion. */
int inifile_check_keys(const struct inifile_section *section, const char *const *keys, size_t count,
		       struct error *err);
/* Refuses two sections of the same kind and name. */
int inifile_check_unique(const struct inifile *file, struct error *err);
/* Refuses a section that lacks @key. */
int inifile_require(const struct inifile_section *section, const char *key, struct error *err);

/* Each returns 0, leaving @value alone if the key is absent, or -EINVAL. */
int inifile_get_uint(const struct inifile_section *section, const char *key, unsigned int min,
		     unsigned int max, unsigned int *value, struct error *err);
int inifile_get_double(const struct inifile_section *section, const char *key, double *value,
		       struct error *err);
int inifile_get_bool(const struct inifile_section *section, const char *key, bool *value,
		     struct error *err);
int inifile_get_duration(const struct inifile_section *section, const char *key, int64_t *value_us,
			 struct error *err);
int inifile_get_choice(const struct inifile_section *section, const char *key,
		       const char *const *words, size_t count, unsigned int *value,
		       struct error *err);
/* A path in a file starts from that file's directory. free() the result. */
int inifile_get_path(const struct inifile_section *section, const char *key, char **path,
		     struct error *err);
/* The value, which lasts as long as the file, or @fallback. */
const char *inifile_get(const struct inifile_section *section, const char *key,
			const char *fallback);

/* Each writes a line that reads back the same, if the text is printable. @name may be empty. */
void inifile_write_heading(FILE *out, const char *kind, const char *name);
void inifile_write_entry(FILE *out, const char *key, const char *value);

#endif
