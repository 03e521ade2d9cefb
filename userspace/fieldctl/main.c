// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds the verb, and turns its outcome into a message and an exit status. */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "fieldctl/fieldctl.h"

static char program[32] = "fieldctl";

static __printf(1, 0) void vnote(const char *format, va_list args)
{
	fprintf(stderr, "%s: ", program);
	vfprintf(stderr, format, args);
	fputc('\n', stderr);
}

void note(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vnote(format, args);
	va_end(args);
}

int usage_error(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vnote(format, args);
	va_end(args);
	fprintf(stderr, "Try '%s --help'.\n", program);
	return EXIT_USAGE;
}

int fail(int code, const struct error *err)
{
	note("%s", err->text);
	switch (-code) {
	case EINVAL:
	case ERANGE:
		return EXIT_USAGE;
	case ETIMEDOUT:
	case EBADMSG:
	case EILSEQ:
	case EPROTO:
	case ECOMM:
		return EXIT_SILENT;
	case EREMOTEIO:
		return EXIT_REFUSED;
	case EINTR:
		return EXIT_INTERRUPTED;
	default:
		return EXIT_ERROR;
	}
}

/* In alphabetical order; NULL after the last. */
static const struct verb *verb_after(const char *name)
{
	const struct verb *next = NULL;

	for (const struct verb *const *verb = __start_verbs; verb < __stop_verbs; verb++) {
		if (strcmp((*verb)->name, name) > 0 &&
		    (!next || strcmp((*verb)->name, next->name) < 0))
			next = *verb;
	}
	return next;
}

static void list_verbs(FILE *out)
{
	fputs("Usage: fieldctl VERB [OPTION]...\n"
	      "Find, read and configure RS-485 instruments.\n\nVerbs:\n",
	      out);
	for (const struct verb *verb = verb_after(""); verb; verb = verb_after(verb->name))
		fprintf(out, "  %-12s %s\n", verb->name, verb->summary);
	fputs("\n'fieldctl VERB --help' gives a verb's options and an example.\n"
	      "Exit status: 0 done, 1 error, 2 bad usage, 3 no valid answer, 4 refused.\n",
	      out);
}

static int is_help(const char *arg)
{
	return !strcmp(arg, "--help") || !strcmp(arg, "-h");
}

static int run_verb(const struct verb *verb, int argc, char **argv)
{
	snprintf(program, sizeof(program), "fieldctl %s", verb->name);
	for (int i = 1; i < argc && strcmp(argv[i], "--") != 0; i++) {
		if (is_help(argv[i])) {
			fputs(verb->help, stdout);
			return EXIT_OK;
		}
	}
	return verb->run(argc, argv);
}

static int dispatch(int argc, char **argv)
{
	if (argc < 2) {
		list_verbs(stderr);
		return EXIT_USAGE;
	}
	if (is_help(argv[1]) || !strcmp(argv[1], "help")) {
		list_verbs(stdout);
		return EXIT_OK;
	}
	if (!strcmp(argv[1], "--version")) {
		puts("fieldctl " FIELDIIO_VERSION);
		return EXIT_OK;
	}
	for (const struct verb *const *verb = __start_verbs; verb < __stop_verbs; verb++) {
		if (!strcmp(argv[1], (*verb)->name))
			return run_verb(*verb, argc - 1, argv + 1);
	}
	return usage_error("unknown verb '%s'", argv[1]);
}

int main(int argc, char **argv)
{
	int status = dispatch(argc, argv);

	/* Output that was lost, on a full disk say, is a failure. */
	if ((fflush(stdout) || ferror(stdout)) && status == EXIT_OK) {
		note("cannot write the output: %s", strerror(errno));
		return EXIT_ERROR;
	}
	return status;
}
