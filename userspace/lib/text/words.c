// SPDX-License-Identifier: GPL-2.0-or-later
/* Trimming and comparing what people type. */
#include <string.h>

#include "lib/text/text.h"
#include "modbus-types.h"

#define SUGGEST_MAX_BYTES 64

/* Text copied from web pages, PDF manuals and Chinese input methods brings the wide ones. */
static const char *const spaces[] = {
	" ", "\t", "\n", "\r", "\u00a0", "\u2009", "\u200b", "\u202f", "\u3000", "\ufeff",
};

/* The length of the space at the start, or at the end, of @len bytes; or 0. */
static size_t space_len(const char *text, size_t len, bool at_end)
{
	for (size_t i = 0; i < ARRAY_SIZE(spaces); i++) {
		size_t space = strlen(spaces[i]);

		if (space <= len && !memcmp(at_end ? text + len - space : text, spaces[i], space))
			return space;
	}
	return 0;
}

char *text_trim(char *text)
{
	size_t len = strlen(text);
	size_t space;

	while ((space = space_len(text, len, true)))
		len -= space;
	text[len] = '\0';
	while ((space = space_len(text, len, false))) {
		text += space;
		len -= space;
	}
	return text;
}

static int fold(char c)
{
	if (c == '_')
		return '-';
	return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

bool text_same_word(const char *a, const char *b)
{
	for (; *a && fold(*a) == fold(*b); a++)
		b++;
	return !*a && !*b;
}

static size_t smaller(size_t a, size_t b)
{
	return a < b ? a : b;
}

/* Insertions, deletions, changes and swaps of neighbours. */
static size_t edit_distance(const char *a, size_t a_len, const char *b, size_t b_len)
{
	u8 cost[SUGGEST_MAX_BYTES + 1][SUGGEST_MAX_BYTES + 1] = { 0 };

	for (size_t i = 0; i <= a_len; i++) {
		for (size_t j = 0; j <= b_len; j++) {
			size_t best = i + j;

			if (i && j) {
				best = smaller(cost[i - 1][j], cost[i][j - 1]) + 1;
				best = smaller(best, cost[i - 1][j - 1] +
							     (fold(a[i - 1]) != fold(b[j - 1])));
			}
			if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
				best = smaller(best, cost[i - 2][j - 2] + 1U);
			cost[i][j] = (u8)best;
		}
	}
	return cost[a_len][b_len];
}

const char *text_suggest(const char *typed, const char *const *words, size_t count)
{
	size_t len = strlen(typed);
	size_t limit = len / 4 + 2;
	const char *best = NULL;

	if (len > SUGGEST_MAX_BYTES)
		return NULL;
	for (size_t i = 0; i < count; i++) {
		size_t word_len = strlen(words[i]);
		size_t distance;

		if (word_len > SUGGEST_MAX_BYTES)
			continue;
		distance = edit_distance(typed, len, words[i], word_len);
		/* "timeout" for "timeout-ms", and "baudrate" for "baud". */
		if (smaller(len, word_len) >= 3 && distance > 2 &&
		    !strncasecmp(typed, words[i], smaller(len, word_len)))
			distance = 2;
		if (distance < limit && distance < len) {
			limit = distance;
			best = words[i];
		}
	}
	return best;
}
