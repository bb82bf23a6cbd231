// SPDX-License-Identifier: GPL-2.0-or-later
/* From bytes as editors save them to one clean form of text. */
#include <stdlib.h>

#include "base/text.h"
#include "base/wire.h"

#define BYTE_ORDER_MARK 0xfeff
#define SWAPPED_BYTE_ORDER_MARK 0xfffe
#define HIGH_SURROGATE 0xd800
#define LOW_SURROGATE 0xdc00
#define SURROGATE_BITS 10
#define FIRST_SUPPLEMENTARY 0x10000
#define LAST_CHARACTER 0x10ffff
#define DOS_END_OF_FILE 0x1a
#define ESCAPE 0x1b
#define DELETE 0x7f
#define BROKEN UINT32_MAX

#define UTF8_MAX 4
#define UTF8_TAIL 0x80
#define UTF8_TAIL_BITS 6
#define UTF8_TAIL_MASK 0x3f

/* How much of a file with no byte order mark is looked at to tell its encoding. */
#define SAMPLE_SIZE 4096

enum encoding {
	BYTES, /* UTF-8 where it is valid, else Latin-1 */
	UTF16_LE,
	UTF16_BE,
};

/* By the length of a UTF-8 sequence: its least character, and the fixed bits of its first byte. */
static const uint32_t utf8_least[UTF8_MAX + 1] = { 0, 0, 0x80, 0x800, FIRST_SUPPLEMENTARY };
static const uint8_t utf8_lead[UTF8_MAX + 2] = { 0, 0, 0xc0, 0xe0, 0xf0, 0xf8 };

static bool is_tail(uint8_t byte)
{
	return (byte & ~UTF8_TAIL_MASK) == UTF8_TAIL;
}

static bool in_surrogates(uint32_t character, uint32_t first)
{
	return character >> SURROGATE_BITS == first >> SURROGATE_BITS;
}

/* In UTF-16 each ASCII character has a zero byte, on the side that gives away the order. */
static enum encoding detect_encoding(const uint8_t *bytes, size_t len)
{
	size_t sample = MIN(len, SAMPLE_SIZE), zeros[2] = { 0, 0 };

	if (len >= 2 && load_be16(bytes) == BYTE_ORDER_MARK)
		return UTF16_BE;
	if (len >= 2 && load_be16(bytes) == SWAPPED_BYTE_ORDER_MARK)
		return UTF16_LE;
	for (size_t i = 0; i < sample; i++)
		zeros[i % 2] += bytes[i] == 0;
	if (MAX(zeros[0], zeros[1]) <= sample / 8)
		return BYTES;
	return zeros[0] > zeros[1] ? UTF16_BE : UTF16_LE;
}

static uint32_t get_unit(struct reader *in, enum encoding encoding)
{
	uint16_t unit = get_u16(in);

	return encoding == UTF16_BE ? unit : __builtin_bswap16(unit);
}

static uint32_t get_utf16(struct reader *in, enum encoding encoding)
{
	uint32_t high = get_unit(in, encoding), low;

	if (in->failed || in_surrogates(high, LOW_SURROGATE))
		return BROKEN;
	if (!in_surrogates(high, HIGH_SURROGATE))
		return high;
	low = get_unit(in, encoding);
	if (!in_surrogates(low, LOW_SURROGATE))
		return BROKEN;
	return FIRST_SUPPLEMENTARY + ((high - HIGH_SURROGATE) << SURROGATE_BITS) +
	       (low - LOW_SURROGATE);
}

/* Latin-1 has only unused controls from 0x80 to 0x9f, where Windows has quotes and dashes. */
static uint32_t from_latin1(uint8_t byte)
{
	static const uint16_t windows_1252[] = {
		0x20ac, 0x0081, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021,
		0x02c6, 0x2030, 0x0160, 0x2039, 0x0152, 0x008d, 0x017d, 0x008f,
		0x0090, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022, 0x2013, 0x2014,
		0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0x009d, 0x017e, 0x0178,
	};
	size_t index = (size_t)byte - UTF8_TAIL;

	return index < ARRAY_SIZE(windows_1252) ? windows_1252[index] : byte;
}

/* A byte that starts no valid sequence (RFC 3629 section 4) is taken for Latin-1. */
static uint32_t get_utf8(struct reader *in)
{
	uint8_t first = get_u8(in);
	uint32_t character;
	size_t len = 1;

	while (len <= UTF8_MAX && first >= utf8_lead[len + 1])
		len++;
	if (len == 1 || len > UTF8_MAX || len - 1 > in->left)
		return from_latin1(first);
	character = first - utf8_lead[len];
	for (size_t i = 0; i < len - 1; i++) {
		if (!is_tail(in->at[i]))
			return first;
		character = character << UTF8_TAIL_BITS | (in->at[i] & UTF8_TAIL_MASK);
	}
	if (character < utf8_least[len] || character > LAST_CHARACTER ||
	    in_surrogates(character, HIGH_SURROGATE) || in_surrogates(character, LOW_SURROGATE))
		return first;
	get_span(in, len - 1);
	return character;
}

static char *put_utf8(char *out, uint32_t character)
{
	size_t len = UTF8_MAX;

	while (character < utf8_least[len])
		len--;
	for (size_t i = len - 1; i > 0; i--) {
		out[i] = (char)(UTF8_TAIL | (character & UTF8_TAIL_MASK));
		character >>= UTF8_TAIL_BITS;
	}
	out[0] = (char)(utf8_lead[len] | character);
	return out + len;
}

static bool is_binary(uint32_t character)
{
	return character < ' ' && (character < '\t' || character > '\r') && character != ESCAPE;
}

static char *refuse(char *text, uint32_t character, const char *name, size_t line,
		    struct error *error)
{
	if (character == BROKEN)
		error_set(error, "the UTF-16 text is cut short or damaged; save the file as UTF-8");
	else
		error_set(
			error,
			"byte 0x%02x is not text; expected a text file in UTF-8, UTF-16 or Latin-1",
			character);
	error_prefix(error, "%s:%zu", name, line);
	free(text);
	return NULL;
}

/* Most of any file is printable ASCII, which needs no decoding. */
static char *copy_printable(struct reader *in, char *out)
{
	const uint8_t *at = in->at;
	size_t len = 0, left = in->left;

	while (len < left && at[len] >= ' ' && at[len] < DELETE)
		len++;
	return mempcpy(out, get_span(in, len), len);
}

char *text_decode(const void *bytes, size_t len, const char *name, struct error *error)
{
	enum encoding encoding = detect_encoding(bytes, len);
	struct reader in = reader_of(bytes, len);
	/* A byte grows to three at most; then come a newline and the terminator. */
	char *text = xreallocarray(NULL, len + 1, 3), *out = text;
	bool after_cr = false;
	size_t line = 1;

	while (in.left) {
		uint32_t character = encoding == BYTES ? get_utf8(&in) : get_utf16(&in, encoding);
		bool ends_crlf = after_cr && character == '\n';

		after_cr = character == '\r';
		if (after_cr)
			character = '\n';
		/* Files that were joined with cat have marks in the middle too. */
		if (ends_crlf || character == BYTE_ORDER_MARK ||
		    (character == DOS_END_OF_FILE && !in.left))
			continue;
		if (character == BROKEN || is_binary(character))
			return refuse(text, character, name, line, error);
		line += character == '\n';
		out = put_utf8(out, character);
		if (encoding == BYTES && !after_cr)
			out = copy_printable(&in, out);
	}
	if (out > text && out[-1] != '\n')
		*out++ = '\n';
	*out = '\0';
	return text;
}

size_t text_blank_length(const char *text)
{
	static const char *const no_break[] = { "\u00a0", "\u2009", "\u202f", "\u3000" };

	if (*text == ' ' || *text == '\t')
		return 1;
	if ((uint8_t)*text < UTF8_TAIL)
		return 0;
	for (size_t i = 0; i < ARRAY_SIZE(no_break); i++)
		if (strncmp(text, no_break[i], strlen(no_break[i])) == 0)
			return strlen(no_break[i]);
	return 0;
}

struct text_excerpt text_excerpt(const char *text, size_t len)
{
	static const char more[] = "...";
	struct reader in = reader_of(text, len);
	struct text_excerpt excerpt = {};
	char *out = excerpt.s;

	while (in.left && out + UTF8_MAX + sizeof(more) <= excerpt.s + sizeof(excerpt.s)) {
		uint32_t character = get_utf8(&in);
		bool control = character < ' ' ||
			       (character >= DELETE && character < UTF8_TAIL + ' ');

		out = put_utf8(out, control ? '?' : character);
	}
	if (in.left)
		memcpy(out, more, sizeof(more));
	return excerpt;
}
