// SPDX-License-Identifier: GPL-2.0-or-later
/* From the text of a policy to its words and punctuation. */
#include <stdarg.h>
#include <stdio.h>
#include <strings.h>

#include "base/suggest.h"
#include "base/text.h"
#include "policy/lexer.h"

/* In the order of their tokens. */
static const char *const keywords[] = {
	"is_a",
	"is_not_a",
	"of",
	"if",
	"then",
	"avoid_route_through",
	"prefer_route_through",
	"aggregate_route",
	"aggregate_route_to",
	"prohibit_transit_packet",
	"allow_transit_packet",
	"rather_than_through",
	"destined_to",
	"from",
	"to",
	"for",
	NULL,
};

#define WIDE_SIZE 3

/* What an input method or a word processor makes of the ASCII marks. */
static const struct {
	char utf8[WIDE_SIZE + 1];
	char ascii;
} wide_marks[] = {
	{ "\u3000", ' ' },  { "\u3001", ',' }, { "\u3002", '.' },
	{ "\uff0c", ',' },  { "\uff0e", '.' }, { "\u2018", '\'' },
	{ "\u2019", '\'' }, { "\u201c", '"' }, { "\u201d", '"' },
};

#define LETTER 'a'

/* The ASCII mark at @text, a blank, or LETTER for any byte of a word. */
static char classify(const char *text, size_t *len)
{
	unsigned char byte = *text;

	*len = 1;
	if (byte < 0x80) {
		if (byte == '_' || (byte >= '0' && byte <= '9') ||
		    ((byte | 0x20) >= 'a' && (byte | 0x20) <= 'z'))
			return LETTER;
		return byte >= '\t' && byte <= '\r' ? ' ' : byte;
	}
	if (text_blank_length(text)) {
		*len = text_blank_length(text);
		return ' ';
	}
	for (size_t i = 0; i < ARRAY_SIZE(wide_marks); i++)
		if (!strncmp(text, wide_marks[i].utf8, WIDE_SIZE)) {
			*len = WIDE_SIZE;
			return wide_marks[i].ascii;
		}
	return LETTER;
}

void policy_lex_fail(struct policy_lexer *lexer, struct policy_place place, const char *format, ...)
{
	va_list arguments;

	lexer->token = LEX_END;
	if (lexer->failed)
		return;
	lexer->failed = true;
	va_start(arguments, format);
	vsnprintf(lexer->error->text, sizeof(lexer->error->text), format, arguments);
	va_end(arguments);
	error_prefix(lexer->error, "%s:%u:%u", place.file, place.line, place.column);
}

const char *policy_lex_nearest(const char *word)
{
	/* Any short name is near to "of" or "to". */
	return strlen(word) > 2 ? suggest_nearest(word, keywords) : NULL;
}

void policy_lex_expected(struct policy_lexer *lexer, const char *what)
{
	struct text_excerpt found = text_excerpt(lexer->text, lexer->len);
	const char *near = lexer->token == LEX_WORD ? policy_lex_nearest(found.s) : NULL;

	if (lexer->token == LEX_END)
		policy_lex_fail(lexer, lexer->place, "expected %s, found the end", what);
	else if (near)
		policy_lex_fail(lexer, lexer->place, "expected %s, found \"%s\"; did you mean %s?",
				what, found.s, near);
	else
		policy_lex_fail(lexer, lexer->place, "expected %s, found \"%s\"%s", what, found.s,
				lexer->token == ':' || lexer->token == '/' ?
					"; an address goes in quotes" :
					"");
}

/* Columns count characters. */
static void advance(struct policy_lexer *lexer, size_t len)
{
	for (; len; len--, lexer->next++) {
		if (*lexer->next == '\n') {
			lexer->next_place.line++;
			lexer->next_place.column = 1;
		} else if ((*lexer->next & 0xc0) != 0x80) {
			lexer->next_place.column++;
		}
	}
}

static void skip_blanks(struct policy_lexer *lexer)
{
	for (;;) {
		const char *at = lexer->next;
		size_t len;

		if (*at == '%') {
			len = strcspn(at, "\n");
		} else if (at[0] == '/' && at[1] == '*') {
			const char *end = strstr(at + 2, "*/");

			if (!end) {
				policy_lex_fail(
					lexer, lexer->next_place,
					"expected \"*/\" to end the comment that starts here");
				return;
			}
			len = end + 2 - at;
		} else if (classify(at, &len) != ' ') {
			return;
		}
		advance(lexer, len);
	}
}

/* A dot between letters is part of a word, as in the domain address G.E.d16. */
static size_t scan_word(struct policy_lexer *lexer)
{
	const char *text = lexer->text;
	size_t len = 0, step;

	while (classify(text + len + (text[len] == '.'), &step) == LETTER)
		len++;
	lexer->len = len;
	lexer->token = LEX_WORD;
	for (int i = 0; keywords[i]; i++)
		if ((*text | 0x20) == *keywords[i] && strlen(keywords[i]) == len &&
		    !strncasecmp(text, keywords[i], len))
			lexer->token = LEX_IS_A + i;
	return len;
}

static size_t scan_quoted(struct policy_lexer *lexer, char quote, size_t opening)
{
	const char *text = lexer->text + opening;
	size_t len = 0, closing = 0;

	while ((unsigned char)text[len] >= ' ' && classify(text + len, &closing) != quote)
		len++;
	lexer->token = LEX_QUOTED;
	lexer->text = text;
	lexer->len = len;
	if ((unsigned char)text[len] >= ' ')
		return opening + len + closing;
	policy_lex_fail(lexer, lexer->place, "expected a closing %c on this line", quote);
	return 0;
}

void policy_lex_next(struct policy_lexer *lexer)
{
	struct policy_place previous_end = lexer->next_place;
	size_t len;
	char mark;

	if (!lexer->failed)
		skip_blanks(lexer);
	lexer->text = lexer->next;
	lexer->len = 0;
	if (lexer->failed || !*lexer->next) {
		lexer->token = LEX_END;
		lexer->place = previous_end;
		return;
	}
	lexer->place = lexer->next_place;
	mark = classify(lexer->next, &len);
	if (mark == LETTER) {
		len = scan_word(lexer);
	} else if (mark == '\'' || mark == '"') {
		len = scan_quoted(lexer, mark, len);
	} else {
		lexer->token = (unsigned char)mark;
		lexer->len = len;
	}
	advance(lexer, len);
}

void policy_lex_start(struct policy_lexer *lexer, const char *file, const char *text,
		      struct error *error)
{
	*lexer =
		(struct policy_lexer){ .next = text, .next_place = { file, 1, 1 }, .error = error };
	policy_lex_next(lexer);
}

bool policy_lex_take(struct policy_lexer *lexer, int token)
{
	if (lexer->token != token)
		return false;
	policy_lex_next(lexer);
	return true;
}

bool policy_lex_take_word(struct policy_lexer *lexer, const char *word)
{
	return lexer->len == strlen(word) && !strncasecmp(lexer->text, word, lexer->len) &&
	       policy_lex_take(lexer, LEX_WORD);
}
