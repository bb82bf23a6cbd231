/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The known word that a mistyped one was most likely meant to be. */
#ifndef BASE_SUGGEST_H
#define BASE_SUGGEST_H

#include "base/util.h"

/* Set @typed and zero the rest. @best stays NULL while no word offered is near enough. */
struct suggestion {
	const char *typed;
	const char *best;
	size_t distance;
};

/* Letter case does not count. Of equally near words, the first one offered stays. */
void suggest_offer(struct suggestion *suggestion, const char *word);
/* The nearest of @words, which end with NULL; or NULL. */
const char *suggest_nearest(const char *typed, const char *const *words);

#endif
