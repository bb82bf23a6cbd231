// SPDX-License-Identifier: GPL-2.0-or-later
/* Choosing the best of a prefix's candidates. */
#include "ospf/topology.h"

void route_table_init(struct route_table *table, struct hop_pool *pool,
		      void (*changed)(struct route_table *table, const struct route_entry *entry))
{
	*table = (struct route_table){
		.entries = PATRICIA_OF(struct route_entry, prefix),
		.pool = pool,
		.changed = changed,
	};
}

static void remove_entry(struct route_table *table, struct route_entry *entry)
{
	patricia_remove(&table->entries, &entry->prefix);
	hop_set_assign(table->pool, &entry->hops, NULL);
	free(entry);
}

void route_table_free(struct route_table *table)
{
	for (struct route_entry *entry; (entry = patricia_first(&table->entries));)
		remove_entry(table, entry);
	vec_free(&table->stale);
}

static void mark_stale(struct route_table *table, struct route_entry *entry)
{
	if (entry->stale)
		return;
	entry->stale = true;
	vec_push(&table->stale, entry);
}

void route_offer(struct route_table *table, struct route_candidate **offers,
		 const struct ip_prefix *prefix, const struct route_candidate *candidate)
{
	struct route_candidate *copy = xmemdup(candidate, sizeof(*candidate));
	struct route_entry *entry = patricia_find(&table->entries, prefix);

	if (!entry) {
		entry = xnew(struct route_entry);
		entry->prefix = *prefix;
		patricia_insert(&table->entries, entry);
	}
	copy->entry = entry;
	copy->next_rival = entry->candidates;
	entry->candidates = copy;
	copy->next_offer = *offers;
	*offers = copy;
	mark_stale(table, entry);
}

static void withdraw_first(struct route_table *table, struct route_candidate **offers)
{
	struct route_candidate *candidate = *offers;
	struct route_candidate **rival = &candidate->entry->candidates;

	while (*rival != candidate)
		rival = &(*rival)->next_rival;
	*rival = candidate->next_rival;
	*offers = candidate->next_offer;
	mark_stale(table, candidate->entry);
	free(candidate);
}

void route_withdraw(struct route_table *table, struct route_candidate **offers,
		    enum ospf_route_type type, uint32_t source_id)
{
	while (*offers) {
		if ((*offers)->type == type && (*offers)->source_id == source_id)
			withdraw_first(table, offers);
		else
			offers = &(*offers)->next_offer;
	}
}

void route_withdraw_all(struct route_table *table, struct route_candidate **offers)
{
	while (*offers)
		withdraw_first(table, offers);
}

void route_reconsider(struct route_table *table, const struct route_candidate *offers)
{
	for (; offers; offers = offers->next_offer)
		mark_stale(table, offers->entry);
}

/* Our own links come first, whatever they cost: the kernel routes to them in any case. */
static uint64_t rank(const struct route_entry *route)
{
	return (uint64_t)!route->connected << 40 | (uint64_t)route->type << 32 | route->cost;
}

static void weigh(struct route_table *table, struct route_entry *best,
		  const struct route_candidate *candidate)
{
	const struct vertex *vertex = candidate->vertex;
	uint64_t cost = candidate->metric + (vertex ? vertex->distance : 0);
	struct route_entry route = {
		.connected = !vertex,
		.type = candidate->type,
		.cost = MIN(cost, UINT32_MAX),
		.advertising_router = vertex ? vertex_router(vertex) : 0,
	};

	if (!best->hops || rank(&route) < rank(best)) {
		hop_set_assign(table->pool, &best->hops, NULL);
		*best = route;
	} else if (rank(&route) > rank(best)) {
		return;
	}
	best->advertising_router = MIN(best->advertising_router, route.advertising_router);
	if (vertex)
		hop_set_merge(table->pool, &best->hops, vertex->hops);
	else
		hop_set_add(table->pool, &best->hops,
			    &(struct next_hop){ .ifindex = candidate->source_id });
}

static struct route_entry choose(struct route_table *table, const struct route_entry *entry)
{
	const struct route_candidate *candidate;
	struct route_entry best = { 0 };

	/* The root has no next hops either, so what our own LSAs say is never used. */
	for (candidate = entry->candidates; candidate; candidate = candidate->next_rival)
		if (!candidate->vertex || candidate->vertex->hops)
			weigh(table, &best, candidate);
	/* A prefix that is on a link is not also reached through routers, or on another link. */
	if (hop_set_is_on_link(best.hops) && best.hops->count > 1) {
		struct next_hop hop = best.hops->hops[0];

		hop_set_assign(table->pool, &best.hops, NULL);
		best.hops = hop_set_of(table->pool, &hop);
	}
	return best;
}

static void settle(struct route_table *table, struct route_entry *entry)
{
	struct route_entry best = choose(table, entry);
	bool differs = best.hops != entry->hops || rank(&best) != rank(entry) ||
		       best.advertising_router != entry->advertising_router;

	best.candidates = entry->candidates;
	best.prefix = entry->prefix;
	hop_set_assign(table->pool, &entry->hops, NULL);
	*entry = best;
	if (differs)
		table->changed(table, entry);
	if (!entry->candidates)
		remove_entry(table, entry);
}

void route_table_settle(struct route_table *table)
{
	for (uint32_t i = 0; i < table->stale.count; i++)
		settle(table, table->stale.items[i]);
	vec_free(&table->stale);
}
