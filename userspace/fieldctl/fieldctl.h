/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What every verb of fieldctl shares: its entry in the program, and how it ends. */
#ifndef FIELDCTL_H
#define FIELDCTL_H

#include "lib/error.h"

enum exit_status {
	EXIT_OK,
	EXIT_ERROR, /* a port, a file, a permission: anything not below */
	EXIT_USAGE, /* a bad option, value or bus file */
	EXIT_SILENT, /* no valid answer */
	EXIT_REFUSED, /* the instrument said no, or did not do it */
	EXIT_INTERRUPTED = 130, /* Ctrl-C before the work was done, as shells report it */
};

/**
 * struct verb - one of fieldctl's commands
 * @name: what the user types
 * @summary: its line in the list of verbs
 * @help: its whole --help text, with an example
 * @run: gets the verb as argv[0]; returns an enum exit_status
 */
struct verb {
	const char *name;
	const char *summary;
	const char *help;
	int (*run)(int argc, char **argv);
};

/* Adds a struct verb to the program; the linker gathers them. */
#define FIELDCTL_VERB(verb_)                          \
	static const struct verb *const verb_##_entry \
		__attribute__((used, section("verbs"))) = &verb_

extern const struct verb *const __start_verbs[];
extern const struct verb *const __stop_verbs[];

/* Prints "fieldctl VERB: message" on stderr. */
__printf(1, 2) void note(const char *format, ...);
/* Prints the message and where to find help. Returns EXIT_USAGE. */
__printf(1, 2) int usage_error(const char *format, ...);
/* Prints the message, and returns the exit status for the negative errno @code. */
int fail(int code, const struct error *err);

#endif
