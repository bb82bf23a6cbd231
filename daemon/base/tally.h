/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How many of something each host or link holds, so that none can take it all. */
#ifndef BASE_TALLY_H
#define BASE_TALLY_H

#include "base/patricia.h"

/* It lasts while its count is above 0. */
struct tally_holder {
	struct ip_addr key;
	uint32_t count;
};

struct tally {
	struct patricia holders;
};

void tally_init(struct tally *tally);
uint32_t tally_of(const struct tally *tally, const struct ip_addr *key);
struct tally_holder *tally_take(struct tally *tally, const struct ip_addr *key);
/* Harmless on NULL. */
void tally_give_back(struct tally *tally, struct tally_holder *holder);
/* NULL if nobody holds anything. */
const struct tally_holder *tally_greatest(const struct tally *tally);

/* The key of a link, in a tally of links. */
static inline struct ip_addr tally_link(uint32_t ifindex)
{
	return addr_from_u32(ifindex);
}

static inline uint32_t tally_ifindex(const struct tally_holder *link)
{
	return addr_to_u32(&link->key);
}

#endif
