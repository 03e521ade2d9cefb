// SPDX-License-Identifier: GPL-2.0-or-later
/* Bytes to clean UTF-8. Not iconv(), whose UTF-16 module small boards often leave out. */
#include <errno.h>
#include <locale.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#include "lib/text/text.h"
#include "modbus-types.h"

#define CODE_INVALID UINT32_MAX
#define CODE_MAX 0x10ffff
#define CODE_DOS_END 0x1a
#define SURROGATE_HIGH 0xd800
#define SURROGATE_LOW 0xdc00
#define SURROGATE_END 0xe000
#define READ_CHUNK_BYTES 4096

struct encoding {
	const char *name;
	const char *mark;
	size_t mark_len;
	size_t unit;
	bool big_endian;
};

/* The first match wins: UTF-32LE's mark begins with UTF-16LE's. */
static const struct encoding encodings[] = {
	{ "UTF-8", "\xef\xbb\xbf", 3, 1, false }, { "UTF-32", "\xff\xfe\0\0", 4, 4, false },
	{ "UTF-32", "\0\0\xfe\xff", 4, 4, true }, { "UTF-16", "\xff\xfe", 2, 2, false },
	{ "UTF-16", "\xfe\xff", 2, 2, true },
};

struct decoder {
	const u8 *next;
	size_t left;
	struct encoding encoding;
};

static struct decoder decoder_start(const u8 *data, size_t size)
{
	struct decoder decoder = { data, size, encodings[0] };

	for (size_t i = 0; i < ARRAY_SIZE(encodings); i++) {
		size_t len = encodings[i].mark_len;

		if (size >= len && !memcmp(data, encodings[i].mark, len))
			return (struct decoder){ data + len, size - len, encodings[i] };
	}
	/* Our files start with an ASCII character, so half of it is zero in UTF-16. */
	if (size >= 2 && !data[0] != !data[1])
		decoder.encoding = (struct encoding){ "UTF-16", "", 0, 2, !data[0] };
	return decoder;
}

static u32 take_unit(struct decoder *decoder)
{
	size_t len = decoder->encoding.unit;
	u32 unit = 0;

	if (decoder->left < len)
		return CODE_INVALID;
	for (size_t i = 0; i < len; i++)
		unit = unit << 8 | decoder->next[decoder->encoding.big_endian ? i : len - 1 - i];
	decoder->next += len;
	decoder->left -= len;
	return unit;
}

static u32 finish_utf8(struct decoder *decoder, u32 first)
{
	static const u32 shortest[] = { 0, 0x80, 0x800, 0x10000 };
	unsigned int more = first >= 0xf0 ? 3 : first >= 0xe0 ? 2 : 1;
	u32 code = first & (0x3fU >> more);

	if (first < 0xc0 || first >= 0xf8)
		return CODE_INVALID;
	for (unsigned int i = 0; i < more; i++) {
		u32 byte = take_unit(decoder);

		if (byte < 0x80 || byte >= 0xc0)
			return CODE_INVALID;
		code = code << 6 | (byte & 0x3f);
	}
	return code < shortest[more] ? CODE_INVALID : code;
}

static u32 take_code(struct decoder *decoder)
{
	u32 code = take_unit(decoder);

	if (decoder->encoding.unit == 1 && code >= 0x80) {
		code = finish_utf8(decoder, code);
	} else if (decoder->encoding.unit == 2 && code >= SURROGATE_HIGH && code < SURROGATE_LOW) {
		u32 low = take_unit(decoder);

		if (low >= SURROGATE_LOW && low < SURROGATE_END)
			code = 0x10000 + ((code - SURROGATE_HIGH) << 10) + low - SURROGATE_LOW;
	}
	if (code > CODE_MAX || (code >= SURROGATE_HIGH && code < SURROGATE_END))
		return CODE_INVALID;
	return code;
}

static char *put_utf8(char *out, u32 code)
{
	static const u8 lead[] = { 0, 0xc0, 0xe0, 0xf0 };
	unsigned int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);

	*out++ = (char)(lead[more] | code >> 6 * more);
	while (more--)
		*out++ = (char)(0x80 | (code >> 6 * more & 0x3f));
	return out;
}

static bool is_control(u32 code)
{
	return code < ' ' || (code >= 0x7f && code < 0xa0);
}

static int decode(char *out, const char *name, struct decoder *decoder, struct error *err)
{
	unsigned int line = 1;
	bool after_cr = false;

	while (decoder->left) {
		u32 code = take_code(decoder);
		bool ends_line = code == '\r' || code == '\n';

		if (code == CODE_INVALID)
			return error_set(err, -EINVAL,
					 "%s:%u: the text is not valid %s; save the file as UTF-8",
					 name, line, decoder->encoding.name);
		if (code == CODE_DOS_END && !decoder->left)
			break;
		if (is_control(code) && !ends_line && code != '\t')
			return error_set(err, -EINVAL,
					 "%s:%u: control character 0x%02x; is this a text file?",
					 name, line, code);
		if (!after_cr || code != '\n') {
			out = put_utf8(out, ends_line ? '\n' : code);
			line += ends_line;
		}
		after_cr = code == '\r';
	}
	*out = '\0';
	return 0;
}

int text_decode(char **text, const char *name, const void *data, size_t size, struct error *err)
{
	struct decoder decoder = decoder_start(data, size);
	char *out;
	int ret;

	if (size > TEXT_FILE_MAX_BYTES)
		return error_set(err, -EINVAL, "%s: the file is larger than %u MiB", name,
				 TEXT_FILE_MAX_BYTES >> 20);
	/* At worst two bytes of UTF-16 become three. */
	out = malloc(size + size / 2 + 1);
	if (!out)
		return error_set(err, -ENOMEM, "%s: out of memory", name);
	ret = decode(out, name, &decoder, err);
	if (ret)
		free(out);
	else
		*text = out;
	return ret;
}

/* Stops once past the limit, so that /dev/zero ends too. */
static int read_all(FILE *in, char **data, size_t *size)
{
	FILE *out = open_memstream(data, size);
	size_t total = 0;
	int ret = 0;

	if (!out)
		return -ENOMEM;
	while (!ret && !feof(in) && total <= TEXT_FILE_MAX_BYTES) {
		char chunk[READ_CHUNK_BYTES];
		size_t len = fread(chunk, 1, sizeof(chunk), in);

		if (ferror(in))
			ret = -errno;
		else if (fwrite(chunk, 1, len, out) != len)
			ret = -ENOMEM;
		total += len;
	}
	return fclose(out) ? -ENOMEM : ret;
}

int text_read_file(char **text, const char *path, struct error *err)
{
	FILE *in = fopen(path, "re");
	char *data = NULL;
	size_t size = 0;
	int ret;

	if (!in)
		return error_set(err, -errno, "cannot open %s: %s", path, strerror(errno));
	ret = read_all(in, &data, &size);
	fclose(in);
	if (ret)
		error_set(err, ret, "cannot read %s: %s", path, strerror(-ret));
	else
		ret = text_decode(text, path, data, size, err);
	free(data);
	return ret;
}

bool text_is_printable(const char *text)
{
	struct decoder decoder = { (const u8 *)text, strlen(text), encodings[0] };

	while (decoder.left) {
		u32 code = take_code(&decoder);

		if (code == CODE_INVALID || is_control(code))
			return false;
	}
	return true;
}

int text_width(const char *text)
{
	struct decoder decoder = { (const u8 *)text, strlen(text), encodings[0] };
	static locale_t utf8;
	locale_t before;
	int width = 0;

	if (!utf8)
		utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
	/* Without that locale this changes nothing, and each character counts as one column. */
	before = uselocale(utf8);
	while (decoder.left) {
		int columns = wcwidth((wchar_t)take_code(&decoder));

		width += columns < 0 ? 1 : columns;
	}
	uselocale(before);
	return width;
}
