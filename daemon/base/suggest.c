// SPDX-License-Identifier: GPL-2.0-or-later
/* The known word that a mistyped one was most likely meant to be. */
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "base/suggest.h"

#define MAX_WORD 64
#define MIN_ABBREVIATION 3

static bool same_letter(char a, char b)
{
	return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* How many letters must be added, dropped, changed, or swapped with their neighbour. */
static size_t edit_distance(const char *a, size_t a_len, const char *b, size_t b_len)
{
	uint8_t cost[MAX_WORD + 1][MAX_WORD + 1];

	for (size_t i = 0; i <= a_len; i++) {
		for (size_t j = 0; j <= b_len; j++) {
			int best;

			if (!i || !j) {
				cost[i][j] = i + j;
				continue;
			}
			best = MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
			best = MIN(best, cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
			if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
			    same_letter(a[i - 2], b[j - 1]))
				best = MIN(best, cost[i - 2][j - 2] + 1);
			cost[i][j] = best;
		}
	}
	return cost[a_len][b_len];
}

void suggest_offer(struct suggestion *suggestion, const char *word)
{
	size_t typed_len = strlen(suggestion->typed), word_len = strlen(word);
	size_t shorter = MIN(typed_len, word_len), longer = MAX(typed_len, word_len), distance;
	bool abbreviates;

	if (longer > MAX_WORD)
		return;
	distance = edit_distance(suggestion->typed, typed_len, word, word_len);
	abbreviates = shorter >= MIN_ABBREVIATION &&
		      strncasecmp(suggestion->typed, word, shorter) == 0;
	if (distance > longer / 3 && !abbreviates)
		return;
	if (!suggestion->best || distance < suggestion->distance) {
		suggestion->best = word;
		suggestion->distance = distance;
	}
}

const char *suggest_nearest(const char *typed, const char *const *words)
{
	struct suggestion suggestion = { .typed = typed };

	for (; *words; words++)
		suggest_offer(&suggestion, *words);
	return suggestion.best;
}
