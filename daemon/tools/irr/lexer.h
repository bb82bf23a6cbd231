/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The words of an attribute's value, read in place across comments and line breaks. */
#ifndef TOOLS_IRR_LEXER_H
#define TOOLS_IRR_LEXER_H

#include <strings.h>

#include "base/addr.h"

#define IRR_NAME_MAX 255

/* A token's kind is one of these, or the punctuation character itself. */
enum {
	IRR_TOKEN_END = 0,
	IRR_TOKEN_WORD = 'w',
};

struct irr_lexer {
	const char *at, *end; /* what follows the token */
	int kind;
	const char *text;
	size_t len;
	bool saw_unicode_blank;
};

enum irr_class {
	/* The database stores these numbers. */
	IRR_OTHER = 0,
	IRR_AUT_NUM = 1,
	IRR_AS_SET = 2,
	IRR_ROUTE_SET = 3,
	IRR_FILTER_SET = 4,
	IRR_PEERING_SET = 5,
	IRR_ROUTE = 6,
	IRR_ROUTE6 = 7,
	IRR_MNTNER = 8,
	IRR_CLASS_COUNT,
};

/* Starts on the first token. The text must go on to a newline or a NUL at or after @end. */
struct irr_lexer irr_lexer_of(const char *text, const char *end);
void irr_lexer_next(struct irr_lexer *lexer);

/* In any letter case. */
static inline bool irr_lexer_is(const struct irr_lexer *lexer, const char *word)
{
	return lexer->len == strlen(word) && !strncasecmp(lexer->text, word, lexer->len);
}

static inline bool irr_lexer_starts(const struct irr_lexer *lexer, const char *start)
{
	return lexer->len >= strlen(start) && !strncasecmp(lexer->text, start, strlen(start));
}

/* These pass the token if it is what is asked for. */
bool irr_lexer_take(struct irr_lexer *lexer, int kind);
bool irr_lexer_take_word(struct irr_lexer *lexer, const char *word);
/* "AS65546", "AS1.10" (RFC 5396) or "AS 65546". */
bool irr_lexer_take_asn(struct irr_lexer *lexer, uint32_t *asn);
bool irr_lexer_take_prefix(struct irr_lexer *lexer, struct ip_prefix *prefix);

/* The class of set that the token names (RFC 2622 section 5), or IRR_OTHER. */
enum irr_class irr_lexer_set_class(const struct irr_lexer *lexer);

struct irr_name {
	char s[IRR_NAME_MAX + 1];
};

/* The token in upper case, cut to fit. */
struct irr_name irr_lexer_name(const struct irr_lexer *lexer);
/* An AS number as a user types it, with or without "AS". */
bool irr_asn_parse(const char *text, uint32_t *asn);

#endif
