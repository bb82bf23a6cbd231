// SPDX-License-Identifier: GPL-2.0-or-later
/* Splits RPSL values into words and punctuation. */
#include <ctype.h>

#include "base/text.h"
#include "tools/irr/lexer.h"

#define ASDOT_BITS 16

static bool is_word_character(char c)
{
	return (c >= '-' && c <= ':') || ((c | ' ') >= 'a' && (c | ' ') <= 'z') || c == '_';
}

/* Beyond the no-break blanks, U+2000 to U+200F: spaces of set widths, and invisible marks. */
static size_t unicode_blank_length(const char *at)
{
	if (!strncmp(at, "\xe2\x80", 2) && ((uint8_t)at[2] & 0xf0) == 0x80)
		return 3;
	return text_blank_length(at);
}

static const char *skip_blanks(struct irr_lexer *lexer)
{
	const char *at = lexer->at;
	size_t len;

	while (at < lexer->end) {
		if (*at == ' ' || *at == '\t') {
			at++;
		} else if (*at == '#' || (*at == '\n' && at[1] == '%')) {
			at = strchrnul(at + 1, '\n');
		} else if (*at == '\n') {
			at += at[1] == '+' ? 2 : 1;
		} else if (!isascii(*at) && (len = unicode_blank_length(at))) {
			lexer->saw_unicode_blank = true;
			at += len;
		} else {
			return at;
		}
	}
	return lexer->end;
}

void irr_lexer_next(struct irr_lexer *lexer)
{
	const char *at = skip_blanks(lexer);

	lexer->text = at;
	while (at < lexer->end && is_word_character(*at))
		at++;
	if (at > lexer->text)
		lexer->kind = IRR_TOKEN_WORD;
	else
		lexer->kind = at < lexer->end ? (uint8_t)*at++ : IRR_TOKEN_END;
	lexer->len = at - lexer->text;
	lexer->at = at;
}

struct irr_lexer irr_lexer_of(const char *text, const char *end)
{
	struct irr_lexer lexer = { .at = text, .end = end };

	irr_lexer_next(&lexer);
	return lexer;
}

bool irr_lexer_take(struct irr_lexer *lexer, int kind)
{
	if (lexer->kind != kind)
		return false;
	irr_lexer_next(lexer);
	return true;
}

bool irr_lexer_take_word(struct irr_lexer *lexer, const char *word)
{
	return irr_lexer_is(lexer, word) && irr_lexer_take(lexer, IRR_TOKEN_WORD);
}

static bool parse_number(const char *at, const char *end, uint32_t max, uint32_t *number)
{
	uint64_t value = 0;

	if (at == end)
		return false;
	for (; at < end; at++) {
		value = value * 10 + (*at - '0');
		if (*at < '0' || *at > '9' || value > max)
			return false;
	}
	*number = value;
	return true;
}

static bool parse_asn(const char *at, const char *end, uint32_t *asn)
{
	uint32_t high, low;
	const char *dot;

	if (parse_number(at, end, UINT32_MAX, asn))
		return true;
	dot = memchr(at, '.', end - at);
	if (!dot || !parse_number(at, dot, UINT16_MAX, &high) ||
	    !parse_number(dot + 1, end, UINT16_MAX, &low))
		return false;
	*asn = high << ASDOT_BITS | low;
	return true;
}

bool irr_lexer_take_asn(struct irr_lexer *lexer, uint32_t *asn)
{
	struct irr_lexer ahead = *lexer;
	const char *digits;

	if (!irr_lexer_starts(lexer, "AS"))
		return false;
	digits = irr_lexer_take_word(&ahead, "AS") ? ahead.text : ahead.text + strlen("AS");
	if (!parse_asn(digits, ahead.at, asn))
		return false;
	*lexer = ahead;
	irr_lexer_next(lexer);
	return true;
}

bool irr_asn_parse(const char *text, uint32_t *asn)
{
	struct irr_lexer lexer = irr_lexer_of(text, text + strlen(text));

	if (parse_asn(lexer.text, lexer.at, asn))
		irr_lexer_next(&lexer);
	else if (!irr_lexer_take_asn(&lexer, asn))
		return false;
	return lexer.kind == IRR_TOKEN_END;
}

bool irr_lexer_take_prefix(struct irr_lexer *lexer, struct ip_prefix *prefix)
{
	struct addr_text text;

	if (lexer->len >= sizeof(text.s) || !memchr(lexer->text, '/', lexer->len))
		return false;
	*(char *)mempcpy(text.s, lexer->text, lexer->len) = '\0';
	return prefix_parse(text.s, prefix) == 0 && irr_lexer_take(lexer, IRR_TOKEN_WORD);
}

enum irr_class irr_lexer_set_class(const struct irr_lexer *lexer)
{
	static const char *const starts[] = {
		[IRR_AS_SET] = "AS-",
		[IRR_ROUTE_SET] = "RS-",
		[IRR_FILTER_SET] = "FLTR-",
		[IRR_PEERING_SET] = "PRNG-",
	};
	enum irr_class found = IRR_OTHER;

	if (lexer->len > IRR_NAME_MAX || memchr(lexer->text, '/', lexer->len))
		return IRR_OTHER;
	for (size_t at = 0; at < lexer->len; at++) {
		struct irr_lexer part = { .text = lexer->text + at, .len = lexer->len - at };

		if (at && part.text[-1] != ':')
			continue;
		for (enum irr_class class = IRR_AS_SET; class <= IRR_PEERING_SET; class ++)
			if (irr_lexer_starts(&part, starts[class]))
				found = class;
	}
	return found;
}

struct irr_name irr_lexer_name(const struct irr_lexer *lexer)
{
	size_t len = MIN(lexer->len, IRR_NAME_MAX);
	struct irr_name name;

	for (size_t i = 0; i < len; i++)
		name.s[i] = (char)toupper((uint8_t)lexer->text[i]);
	name.s[len] = '\0';
	return name;
}
