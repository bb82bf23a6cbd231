/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From the text of a policy to its words and punctuation. */
#ifndef POLICY_LEXER_H
#define POLICY_LEXER_H

#include "policy/program.h"

/* Punctuation stands for itself. */
enum {
	LEX_END = 0,
	LEX_WORD = 256,
	LEX_QUOTED,
	LEX_IS_A,
	LEX_IS_NOT_A,
	LEX_OF,
	LEX_IF,
	LEX_THEN,
	LEX_AVOID,
	LEX_PREFER,
	LEX_AGGREGATE,
	LEX_AGGREGATE_TO,
	LEX_PROHIBIT,
	LEX_ALLOW,
	LEX_RATHER,
	LEX_DESTINED_TO,
	LEX_FROM,
	LEX_TO,
	LEX_FOR,
};

/* Failure is sticky: the first is kept, and every token after it is LEX_END. */
struct policy_lexer {
	int token;
	const char *text; /* of the token, without quotes */
	size_t len;
	struct policy_place place, next_place;
	const char *next;
	struct error *error;
	bool failed;
};

void policy_lex_start(struct policy_lexer *lexer, const char *file, const char *text,
		      struct error *error);
void policy_lex_next(struct policy_lexer *lexer);
/* Moves on if the token is this one, or this word in any case. */
bool policy_lex_take(struct policy_lexer *lexer, int token);
bool policy_lex_take_word(struct policy_lexer *lexer, const char *word);

void policy_lex_fail(struct policy_lexer *lexer, struct policy_place place, const char *format, ...)
	PRINTF_LIKE(3, 4);
/* Fails with "expected WHAT, found ...". */
void policy_lex_expected(struct policy_lexer *lexer, const char *what);
/* The keyword that a word was probably meant to be, or NULL. */
const char *policy_lex_nearest(const char *word);

#endif
