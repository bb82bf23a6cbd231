// SPDX-License-Identifier: GPL-2.0-or-later
/* Interning and uniting sets of next hops. */
#include "ospf/hops.h"
#include "ospf/ospf.h"

static int compare_hops(const struct next_hop *a, const struct next_hop *b)
{
	if (a->router_id != b->router_id)
		return a->router_id < b->router_id ? -1 : 1;
	if (a->ifindex != b->ifindex)
		return a->ifindex < b->ifindex ? -1 : 1;
	return addr_cmp(&a->via, &b->via);
}

static bool holds_exactly(const struct hop_set *set, const struct next_hop *hops, uint32_t count)
{
	if (set->count != count)
		return false;
	for (uint32_t i = 0; i < count; i++)
		if (compare_hops(&set->hops[i], &hops[i]) != 0)
			return false;
	return true;
}

static struct hop_set *intern(struct hop_pool *pool, const struct next_hop *hops, uint32_t count)
{
	uint64_t hash = pool->seed;
	struct hash_node *node;
	struct hop_set *set;

	for (uint32_t i = 0; i < count; i++)
		hash = rng_mix(hash ^ ((uint64_t)hops[i].router_id << 32 | hops[i].ifindex));
	for (node = hash_first_match(&pool->sets, hash); node; node = hash_next_match(node)) {
		set = container_of(node, struct hop_set, node);
		if (holds_exactly(set, hops, count)) {
			set->refs++;
			return set;
		}
	}
	set = xmalloc(sizeof(*set) + count * sizeof(*hops));
	set->refs = 1;
	set->count = count;
	memcpy(set->hops, hops, count * sizeof(*hops));
	hash_insert(&pool->sets, &set->node, hash);
	return set;
}

static void release(struct hop_pool *pool, struct hop_set *set)
{
	if (!set || --set->refs)
		return;
	hash_remove(&pool->sets, &set->node);
	free(set);
}

struct hop_set *hop_set_of(struct hop_pool *pool, const struct next_hop *hop)
{
	return intern(pool, hop, 1);
}

void hop_set_assign(struct hop_pool *pool, struct hop_set **set, struct hop_set *value)
{
	if (value)
		value->refs++;
	release(pool, *set);
	*set = value;
}

static void unite(struct hop_pool *pool, struct hop_set **set, const struct next_hop *more,
		  uint32_t more_count)
{
	struct next_hop hops[OSPF_MAX_PATHS];
	struct hop_set *old = *set;
	uint32_t count = 0, i = 0, j = 0;

	while (count < OSPF_MAX_PATHS && (i < old->count || j < more_count)) {
		int order = i < old->count ? -1 : 1;

		if (i < old->count && j < more_count)
			order = compare_hops(&old->hops[i], &more[j]);
		hops[count++] = order <= 0 ? old->hops[i] : more[j];
		i += order <= 0;
		j += order >= 0;
	}
	*set = intern(pool, hops, count);
	release(pool, old);
}

void hop_set_merge(struct hop_pool *pool, struct hop_set **set, struct hop_set *more)
{
	if (!*set)
		hop_set_assign(pool, set, more);
	else if (more && more != *set)
		unite(pool, set, more->hops, more->count);
}

void hop_set_add(struct hop_pool *pool, struct hop_set **set, const struct next_hop *hop)
{
	if (*set)
		unite(pool, set, hop, 1);
	else
		*set = hop_set_of(pool, hop);
}

void hop_pool_free(struct hop_pool *pool)
{
	hash_free(&pool->sets);
}
