// SPDX-License-Identifier: GPL-2.0-or-later
/* Counts by holder. */
#include <stdlib.h>

#include "base/tally.h"

void tally_init(struct tally *tally)
{
	tally->holders = PATRICIA_OF(struct tally_holder, key);
}

uint32_t tally_of(const struct tally *tally, const struct ip_addr *key)
{
	const struct tally_holder *holder = patricia_find(&tally->holders, key);

	return holder ? holder->count : 0;
}

struct tally_holder *tally_take(struct tally *tally, const struct ip_addr *key)
{
	struct tally_holder *holder = patricia_find(&tally->holders, key);

	if (!holder) {
		holder = xnew(struct tally_holder);
		holder->key = *key;
		patricia_insert(&tally->holders, holder);
	}
	holder->count++;
	return holder;
}

void tally_give_back(struct tally *tally, struct tally_holder *holder)
{
	if (holder && !--holder->count)
		free(patricia_remove(&tally->holders, &holder->key));
}

static void keep_greater(void *item, void *context)
{
	const struct tally_holder *holder = item, **greatest = context;

	if (!*greatest || holder->count > (*greatest)->count)
		*greatest = holder;
}

const struct tally_holder *tally_greatest(const struct tally *tally)
{
	const struct tally_holder *greatest = NULL;

	patricia_walk(&tally->holders, keep_greater, &greatest);
	return greatest;
}
