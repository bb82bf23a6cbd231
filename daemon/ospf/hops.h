/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sets of next hops. Equal sets are one object, so they compare as pointers; NULL is empty. */
#ifndef OSPF_HOPS_H
#define OSPF_HOPS_H

#include "base/hash.h"
#include "base/link.h"

/* Empty when zeroed. */
struct hop_pool {
	struct hash_table sets;
	uint64_t seed;
};

/* Sorted by router ID, so hops that lead onto a link rather than to a router come first. */
struct hop_set {
	struct hash_node node;
	uint32_t refs, count;
	struct next_hop hops[];
};

static inline bool hop_set_is_on_link(const struct hop_set *set)
{
	return set && !set->hops[0].router_id && set->hops[0].via.family == IP_NONE;
}

/* Gives a new reference. */
struct hop_set *hop_set_of(struct hop_pool *pool, const struct next_hop *hop);
/* Makes *@set, which holds a reference, equal to @value. */
void hop_set_assign(struct hop_pool *pool, struct hop_set **set, struct hop_set *value);
/* These add to *@set, which keeps the first OSPF_MAX_PATHS hops. */
void hop_set_merge(struct hop_pool *pool, struct hop_set **set, struct hop_set *more);
void hop_set_add(struct hop_pool *pool, struct hop_set **set, const struct next_hop *hop);
/* Once all its sets have been let go. */
void hop_pool_free(struct hop_pool *pool);

#endif
