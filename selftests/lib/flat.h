/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The oracle for superdomain routing: a search of all domains, which shares no code with it. */
#ifndef LIB_FLAT_H
#define LIB_FLAT_H

#include "base/rng.h"
#include "tools/domains/internetwork.h"

#define FLAT_NO_PATH UINT64_MAX

struct flat_query {
	uint32_t from, to; /* the traffic's ends */
	uint8_t plane;
	const struct sd_source_policy *policy;
};

bool flat_may_cross(const struct internetwork *net, const struct flat_query *query,
		    uint32_t domain);
/* The cost of the cheapest valid path. */
uint64_t flat_search(const struct internetwork *net, const struct flat_query *query);
/* What is wrong with a path from one end to the other, or NULL. */
const char *flat_fault(const struct internetwork *net, const struct flat_query *query,
		       const uint32_t *path, uint32_t count);

/* One of the addresses around a random domain, or now and then "" where @or_any. */
struct sd_name flat_random_scope(const struct internetwork *net, struct rng *rng, bool or_any);
/* Gives a domain new transit rules, planes (of 0 and 128) and source policy. */
void flat_random_policy(struct internetwork *net, struct rng *rng, uint32_t domain,
			unsigned int percent);
/* Domains at uneven depths, joined mostly to those near them; not yet converged. */
void flat_random_network(struct internetwork *net, struct rng *rng, uint32_t domains);
void flat_remove_link(struct internetwork *net, uint32_t a, uint32_t b);

#endif
