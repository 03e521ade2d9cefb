/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Writes a file whole or not at all, by a temporary name and a rename. */
#ifndef FIELDIIO_ATOMIC_FILE_H
#define FIELDIIO_ATOMIC_FILE_H

#include <stdio.h>

#include "lib/error.h"

struct atomic_file {
	FILE *stream;
	/* private: */
	char *path;
	char *temporary;
};

/*
 * Write to @file->stream, then commit or abort. A NULL or "-" @path is standard
 * output. A device or pipe is written directly, a symbolic link is followed, and
 * a file that is replaced keeps its permissions.
 */
int atomic_file_open(struct atomic_file *file, const char *path, struct error *err);
/* Reports any earlier write error too. Whatever the result, the file is closed. */
int atomic_file_commit(struct atomic_file *file, struct error *err);
/* Leaves what was there before. Does nothing after a commit or a failed open. */
void atomic_file_abort(struct atomic_file *file);

#endif
