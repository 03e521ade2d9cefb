/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The one place that reads users' text files, however their editors saved them. */
#ifndef FIELDIIO_TEXT_H
#define FIELDIIO_TEXT_H

#include <stdbool.h>
#include <stddef.h>

#include "lib/error.h"

#define TEXT_FILE_MAX_BYTES (16U << 20)

/*
 * Turns UTF-8, UTF-16 or UTF-32, with any line ends, into a string of UTF-8
 * whose lines end in \n and that has no byte-order mark. The caller frees it.
 * Other encodings and control characters are -EINVAL, with "@name:LINE: cause".
 */
int text_decode(char **text, const char *name, const void *data, size_t size, struct error *err);
/* The same for a file or a pipe of up to TEXT_FILE_MAX_BYTES. */
int text_read_file(char **text, const char *path, struct error *err);

/* Whether @text is valid UTF-8 without any control character. */
bool text_is_printable(const char *text);
/* The terminal columns that UTF-8 @text takes, whatever the locale. */
int text_width(const char *text);
/* Cuts white space, Unicode's too, from both ends in place. Returns the new start. */
char *text_trim(char *text);
/* Whether two words are equal but for ASCII letter case, and _ for -. */
bool text_same_word(const char *a, const char *b);
/* The one of @words that @typed is a slip of the fingers away from, or NULL. */
const char *text_suggest(const char *typed, const char *const *words, size_t count);

#endif
