/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The words of one command, read as ip(8) reads them. */
#ifndef CLI_WORDS_H
#define CLI_WORDS_H

#include "base/addr.h"
#include "base/error.h"

/*
 * Failure is sticky: the first one sets @error and empties the list, and later
 * reads give zeros. So a parser reads a whole command and then checks once.
 */
struct words {
	char **at;
	size_t left;
	const char *last; /* the word last taken */
	bool failed;
	bool wants_help; /* the word that failed was a request for help */
	struct error error;
};

/* The names in an array of strings, or of structures that start with one. NULLs are passed over. */
struct names {
	const void *first;
	size_t count, stride;
};

#define NAMES(array) ((struct names){ array, ARRAY_SIZE(array), sizeof((array)[0]) })

void words_init(struct words *words, char **list, size_t count);
void words_fail(struct words *words, const char *format, ...) PRINTF_LIKE(2, 3);
/* Fails with `"WORD" is not ...`, for the word last taken. */
void words_reject(struct words *words, const char *format, ...) PRINTF_LIKE(2, 3);
/* Fails if a word is left. Says whether all went well. */
bool words_end(struct words *words);

/* In each of these, @what completes "expected ...", as "a label" does. */
const char *take_word(struct words *words, const char *what);
/* The index of the name that the word spells or alone abbreviates, in any letter case; or -1. */
int take_name(struct words *words, struct names names, const char *what);
/* As take_name(), but -1 at the end too; fails on a name whose bit is in @seen, and adds it. */
int take_keyword(struct words *words, struct names names, uint32_t *seen);
/* Fails, naming the first keyword whose bit is in @needed but not in @seen. */
void need_keywords(struct words *words, struct names names, uint32_t seen, uint32_t needed);
/* Takes the next word only if it is @word. */
bool take_if(struct words *words, const char *word);
uint32_t take_number(struct words *words, const char *what, uint32_t least, uint32_t most);
struct ip_addr take_address(struct words *words);
void take_source_and_group(struct words *words, struct ip_addr *source, struct ip_addr *group);
struct ip_prefix take_prefix(struct words *words);

/* Reads a decimal or 0x number of at most @most from *@text, and moves past it. */
bool scan_number(const char **text, uint32_t most, uint32_t *number);

#define KEYWORD_BIT(keyword) (1U << (keyword))

#endif
