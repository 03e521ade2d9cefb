// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Text to sections and entries, and back.
 *
 * inih tells comments, entries and nonsense apart, and finds the key. What else
 * it does depends on how it was built, and is done here instead: it cuts long
 * lines and headings without a word, hides empty sections, and joins indented
 * lines. So it gets trimmed lines, and values are taken from our own copy.
 */
#include <ctype.h>
#include <errno.h>
#include <ini.h>
#include <stdlib.h>
#include <string.h>

#include "lib/text/inifile.h"
#include "lib/text/text.h"

struct parser {
	struct inifile *file;
	char *rest;
	char *line;
	unsigned int number;
	int result;
	struct error *err;
};

static int syntax_error(struct parser *parser, const char *cause)
{
	return error_set(parser->err, -EINVAL, "%s:%u: %s", parser->file->path, parser->number,
			 cause);
}

/* Doubles @array whenever @count is a power of two. */
static void *make_room(void *array, size_t count, size_t size)
{
	if (count & (count - 1))
		return array;
	return reallocarray(array, count ? 2 * count : 1, size);
}

static int append_section(struct inifile *file, struct inifile_section section, struct error *err)
{
	struct inifile_section *sections = make_room(file->sections, file->count, sizeof(section));

	if (!sections)
		return error_set(err, -ENOMEM, "out of memory");
	section.path = file->path;
	file->sections = sections;
	sections[file->count++] = section;
	return 0;
}

static int append_entry(struct inifile_section *section, struct inifile_entry entry,
			struct error *err)
{
	struct inifile_entry *entries = make_room(section->entries, section->count, sizeof(entry));

	if (!entries)
		return error_set(err, -ENOMEM, "out of memory");
	section->entries = entries;
	entries[section->count++] = entry;
	return 0;
}

/* "Tank #1" and "a;b" are values. */
static const char *find_comment(const char *text)
{
	for (const char *c = text; *c; c++) {
		if (c != text && !isblank((unsigned char)c[-1]))
			continue;
		if (*c == ';' || (*c == '#' && (!c[1] || isblank((unsigned char)c[1]))))
			return c;
	}
	return NULL;
}

static bool only_comment(const char *text)
{
	text += strspn(text, " \t");
	return !*text || *text == ';' || *text == '#';
}

/* The quote that closes the one at @text, or NULL. */
static char *closing_quote(char *text)
{
	if (*text != '"')
		return NULL;
	do
		text = strchr(text + 1, '"');
	while (text && text[1] == '"' && *++text);
	return text;
}

static char *unquote(char *text, const char *end)
{
	char *out = text;

	for (const char *c = text + 1; c < end; c += *c == '"' ? 2 : 1)
		*out++ = *c;
	*out = '\0';
	return text;
}

static char *clean_value(char *value)
{
	const char *end;

	value = text_trim(value);
	end = closing_quote(value);
	if (end && only_comment(end + 1))
		return unquote(value, end);
	end = find_comment(value);
	if (end)
		value[end - value] = '\0';
	return text_trim(value);
}

/* The first ] that is outside quotes and has only a comment after it. */
static char *heading_end(char *line)
{
	char *quote = strpbrk(line, "\"]");
	char *end = quote ? closing_quote(quote) : NULL;

	end = strchr(end ? end : line, ']');
	while (end && !only_comment(end + 1))
		end = strchr(end + 1, ']');
	return end;
}

static int add_section(struct parser *parser)
{
	struct inifile_section section = { .line = parser->number };
	char *end = heading_end(parser->line);
	char *kind, *name;

	if (!end)
		return syntax_error(parser, "a heading ends with ] and has its line to itself");
	*end = '\0';
	kind = text_trim(parser->line + 1);
	if (!*kind)
		return syntax_error(parser, "the heading is empty");

	for (name = kind; *name && *name != ' ' && *name != '\t'; name++)
		*name = (char)tolower((unsigned char)*name);
	if (*name)
		*name++ = '\0';
	name = text_trim(name);
	end = closing_quote(name);
	if (end && !end[1])
		unquote(name, end);

	section.kind = kind;
	section.name = name;
	return append_section(parser->file, section, parser->err);
}

static int add_entry(struct parser *parser, size_t key_len)
{
	struct inifile_entry entry = { .line = parser->number };
	char *separator = strpbrk(parser->line + key_len, "=:");
	const struct inifile_entry *first;
	struct inifile_section *section;

	if (!separator || !key_len)
		return syntax_error(parser, "expected 'key = value'");
	if (!parser->file->count)
		return syntax_error(parser, "a key stands before the first [heading]");
	section = &parser->file->sections[parser->file->count - 1];
	if (section->count == INIFILE_SECTION_MAX_KEYS)
		return inifile_error(parser->err, section, &entry, "more than %d keys in a section",
				     INIFILE_SECTION_MAX_KEYS);

	*separator = '\0';
	entry.key = text_trim(parser->line);
	entry.value = clean_value(separator + 1);
	first = inifile_find(section, entry.key);
	if (first)
		return inifile_error(parser->err, section, &entry,
				     "'%s' is already given on line %u", entry.key, first->line);
	return append_entry(section, entry, parser->err);
}

static int on_entry(void *context, const char *section, const char *key, const char *value)
{
	struct parser *parser = context;

	(void)section;
	(void)value;
	parser->result = add_entry(parser, strlen(key));
	return 1;
}

static char *next_line(char *buffer, int size, void *context)
{
	struct parser *parser = context;

	if (parser->result || !parser->rest)
		return NULL;
	parser->number++;
	parser->line = text_trim(strsep(&parser->rest, "\n"));

	*buffer = '\0';
	if (strlen(parser->line) > INIFILE_LINE_MAX_BYTES)
		parser->result =
			error_set(parser->err, -EINVAL, "%s:%u: the line is longer than %d bytes",
				  parser->file->path, parser->number, INIFILE_LINE_MAX_BYTES);
	else if (*parser->line == '[')
		parser->result = add_section(parser);
	else /* Never a full buffer, which some builds take for half a line. */
		snprintf(buffer, size - 2, "%s", parser->line);
	return buffer;
}

/* Takes over @text. */
static int parse_text(struct inifile *file, const char *name, char *text, struct error *err)
{
	struct parser parser = { .file = file, .rest = text, .err = err };
	int bad_line = -1;

	file->text = text;
	file->path = strdup(name);
	if (file->path)
		bad_line = ini_parse_stream(next_line, &parser, on_entry, &parser);
	if (bad_line < 0) {
		parser.result = error_set(err, -ENOMEM, "out of memory");
	} else if (bad_line) {
		parser.number = bad_line;
		parser.result = syntax_error(&parser, "expected 'key = value' or a [heading]");
	}
	if (parser.result)
		inifile_free(file);
	return parser.result;
}

int inifile_load(struct inifile *file, const char *path, struct error *err)
{
	char *text = NULL;
	int ret = text_read_file(&text, path, err);

	*file = (struct inifile){ 0 };
	return ret ? ret : parse_text(file, path, text, err);
}

int inifile_parse(struct inifile *file, const char *name, const void *data, size_t size,
		  struct error *err)
{
	char *text = NULL;
	int ret = text_decode(&text, name, data, size, err);

	*file = (struct inifile){ 0 };
	return ret ? ret : parse_text(file, name, text, err);
}

void inifile_free(struct inifile *file)
{
	for (size_t i = 0; i < file->count; i++)
		free(file->sections[i].entries);
	free(file->sections);
	free(file->path);
	free(file->text);
	*file = (struct inifile){ 0 };
}

int inifile_override(struct inifile *file, const char *kind, struct inifile_entry entry,
		     struct error *err)
{
	const struct inifile_section blank = { .kind = kind, .name = "" };
	const struct inifile_entry *given;
	struct inifile_section *section;
	size_t i = 0;

	while (i < file->count && (strcmp(file->sections[i].kind, kind) || *file->sections[i].name))
		i++;
	if (i == file->count && append_section(file, blank, err))
		return -ENOMEM;

	section = &file->sections[i];
	given = inifile_find(section, entry.key);
	if (!given)
		return append_entry(section, entry, err);
	section->entries[given - section->entries] = entry;
	return 0;
}

static bool has_outer_space(const char *text)
{
	char copy[INIFILE_LINE_MAX_BYTES];

	snprintf(copy, sizeof(copy), "%s", text);
	return strcmp(text_trim(copy), text);
}

static void write_text(FILE *out, const char *text, const char *special)
{
	if (!strpbrk(text, special) && !find_comment(text) && !has_outer_space(text)) {
		fputs(text, out);
		return;
	}
	fputc('"', out);
	for (; *text; text++) {
		if (*text == '"')
			fputc('"', out);
		fputc(*text, out);
	}
	fputc('"', out);
}

void inifile_write_heading(FILE *out, const char *kind, const char *name)
{
	fprintf(out, "[%s%s", kind, *name ? " " : "");
	write_text(out, name, "\"]");
	fputs("]\n", out);
}

void inifile_write_entry(FILE *out, const char *key, const char *value)
{
	fprintf(out, "%s =%s", key, *value ? " " : "");
	write_text(out, value, "\"");
	fputc('\n', out);
}
