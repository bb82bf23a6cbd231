// SPDX-License-Identifier: GPL-2.0-or-later
/* Tells where a file may hold a secret. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/suggest.h"
#include "config/secret.h"

#define WORD_SIZE 32

static const char *find(const char *key, size_t len, const char *const *words)
{
	while (*words && (len != strlen(*words) || strncasecmp(key, *words, len) != 0))
		words++;
	return *words;
}

const char *secret_key(const char *key, size_t len)
{
	static const char *const keys[] = { "secret", "password", "key", NULL };

	return find(key, len, keys);
}

bool secret_lies_under(const char *key, size_t len)
{
	static const char *const keys[] = { "neighbor", "neighbors", "domain", "key-chains", NULL };

	return find(key, len, keys);
}

bool secret_is_mentioned(const char *text, size_t len)
{
	static const char *const names[] = {
		"secret", "password", "passphrase", "key", "auth", "md5", "psk", "pwd", NULL,
	};

	for (size_t start = 0, end = 0; start < len; start = ++end) {
		char word[WORD_SIZE];

		while (end < len && isalnum((unsigned char)text[end]))
			end++;
		snprintf(word, sizeof(word), "%.*s", (int)MIN(end - start, WORD_SIZE),
			 text + start);
		if (suggest_nearest(word, names))
			return true;
	}
	return false;
}
