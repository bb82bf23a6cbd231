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
	route_path_release(table->pool, &entry->best);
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

static void mark_item_stale(void *entry, void *table)
{
	mark_stale(table, entry);
}

void route_table_set_backbone_only(struct route_table *table, bool backbone_only)
{
	if (table->backbone_only != backbone_only)
		patricia_walk(&table->entries, mark_item_stale, table);
	table->backbone_only = backbone_only;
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
	copy->offer_link = offers;
	if (*offers)
		(*offers)->offer_link = &copy->next_offer;
	*offers = copy;
	mark_stale(table, entry);
}

static void withdraw(struct route_table *table, struct route_candidate *candidate)
{
	struct route_candidate **rival = &candidate->entry->candidates;

	while (*rival != candidate)
		rival = &(*rival)->next_rival;
	*rival = candidate->next_rival;
	*candidate->offer_link = candidate->next_offer;
	if (candidate->next_offer)
		candidate->next_offer->offer_link = candidate->offer_link;
	mark_stale(table, candidate->entry);
	free(candidate);
}

void route_retract(struct route_table *table, const struct ip_prefix *prefix,
		   const struct route_candidate *candidate)
{
	const struct route_entry *entry = patricia_find(&table->entries, prefix);
	struct route_candidate *offer = entry ? entry->candidates : NULL;

	while (offer && (offer->vertex != candidate->vertex || offer->type != candidate->type ||
			 offer->source_id != candidate->source_id))
		offer = offer->next_rival;
	if (offer)
		withdraw(table, offer);
}

void route_withdraw(struct route_table *table, struct route_candidate **offers, uint32_t source_id)
{
	for (struct route_candidate *offer = *offers, *next; offer; offer = next) {
		next = offer->next_offer;
		if (offer->source_id == source_id)
			withdraw(table, offer);
	}
}

void route_withdraw_all(struct route_table *table, struct route_candidate **offers)
{
	for (struct route_candidate *offer = *offers, *next; offer; offer = next) {
		next = offer->next_offer;
		withdraw(table, offer);
	}
}

void route_reconsider(struct route_table *table, const struct route_candidate *offers)
{
	for (; offers; offers = offers->next_offer)
		mark_stale(table, offers->entry);
}

/*
 * Lower is better (RFC 2328 16.4 (6)). Our own links come first, whatever they
 * cost: the kernel routes to them in any case.
 */
static uint64_t rank(const struct route_path *path)
{
	return (uint64_t)!path->connected << 59 | (uint64_t)path->type << 57 |
	       (uint64_t)path->type_2_cost << 33 | (uint64_t)!path->preferred << 32 | path->cost;
}

void route_path_release(struct hop_pool *pool, struct route_path *path)
{
	hop_set_assign(pool, &path->hops, NULL);
}

bool route_paths_equal(const struct route_path *a, const struct route_path *b)
{
	return a->hops == b->hops && rank(a) == rank(b) && a->area == b->area &&
	       a->advertising_router == b->advertising_router && a->exit_router == b->exit_router;
}

void route_path_merge(struct hop_pool *pool, struct route_path *best, const struct route_path *path)
{
	if (!path->hops || (best->hops && rank(path) > rank(best)))
		return;
	if (!best->hops || rank(path) < rank(best)) {
		route_path_release(pool, best);
		*best = *path;
		best->hops = NULL;
	}
	best->area = MIN(best->area, path->area);
	best->advertising_router = MIN(best->advertising_router, path->advertising_router);
	best->exit_router = MIN(best->exit_router, path->exit_router);
	hop_set_merge(pool, &best->hops, path->hops);
}

/* The root has no next hops, so what our own LSAs say is never used. */
struct route_path route_path_via(const struct vertex *vertex, uint32_t area, uint32_t metric)
{
	return (struct route_path){
		.hops = vertex->hops,
		.cost = MIN(vertex->distance + metric, UINT32_MAX),
		.area = area,
		.advertising_router = vertex_router(vertex),
		.exit_router = vertex_router(vertex),
	};
}

/* Of a candidate that has a vertex or a gateway. Its hops are a loan. */
static struct route_path path_of(const struct route_table *table,
				 const struct route_candidate *candidate)
{
	struct route_path path;

	if (route_type_is_external(candidate->type)) {
		path = candidate->gateway->path;
		if (candidate->type == OSPF_ROUTE_EXTERNAL_2)
			path.type_2_cost = candidate->metric;
		else
			path.cost = MIN((uint64_t)path.cost + candidate->metric, UINT32_MAX);
	} else {
		path = route_path_via(candidate->vertex, candidate->area, candidate->metric);
	}
	if (candidate->type == OSPF_ROUTE_INTER_AREA &&
	    (!candidate->vertex->border ||
	     (table->backbone_only && candidate->area != OSPF_BACKBONE)))
		path.hops = NULL;
	path.type = candidate->type;
	return path;
}

/* A range outranks the summaries of its prefix (RFC 2328 16.2 (3)), but no route of an NSSA. */
static void weigh_own(struct route_table *table, struct route_path *best,
		      const struct route_candidate *candidate)
{
	struct route_path path = {
		.hops = hop_set_of(table->pool,
				   &(struct next_hop){ .ifindex = candidate->source_id }),
		.cost = candidate->metric,
		.type_2_cost = route_type_is_external(candidate->type) ? OSPF_INFINITY : 0,
		.area = candidate->area,
		.type = candidate->type,
		.connected = candidate->type == OSPF_ROUTE_INTRA_AREA,
		.discards = candidate->type != OSPF_ROUTE_INTRA_AREA,
	};

	route_path_merge(table->pool, best, &path);
	route_path_release(table->pool, &path);
}

static bool is_external_range(const struct route_entry *entry)
{
	const struct route_candidate *candidate = entry->candidates;

	while (candidate && (candidate->gateway || !route_type_is_external(candidate->type)))
		candidate = candidate->next_rival;
	return candidate;
}

/* Among the candidates up to type @worst, and only those of @area unless that is NULL. */
static struct route_path choose(struct route_table *table, const struct route_entry *entry,
				enum ospf_route_type worst, const uint32_t *area)
{
	const struct route_candidate *candidate;
	struct route_path best = { 0 }, path;
	bool is_range = is_external_range(entry);

	for (candidate = entry->candidates; candidate; candidate = candidate->next_rival) {
		if (candidate->type > worst || (area && candidate->area != *area))
			continue;
		if (!candidate->vertex) {
			weigh_own(table, &best, candidate);
			continue;
		}
		/* Or two translators would each follow the other's AS-External-LSA for it. */
		if (is_range && route_type_is_external(candidate->type) &&
		    candidate->area == OSPF_BACKBONE)
			continue;
		path = path_of(table, candidate);
		route_path_merge(table->pool, &best, &path);
	}
	/* A prefix that is on a link is not also reached through routers, or on another link. */
	if (hop_set_is_on_link(best.hops) && best.hops->count > 1) {
		struct next_hop hop = best.hops->hops[0];

		route_path_release(table->pool, &best);
		best.hops = hop_set_of(table->pool, &hop);
	}
	return best;
}

bool route_is_best(const struct route_table *table, const struct route_candidate *candidate)
{
	struct route_path path = path_of(table, candidate);

	return path.hops && rank(&path) == rank(&candidate->entry->best);
}

struct route_path route_resolve(struct route_table *table, const struct ip_addr *addr,
				const uint32_t *area)
{
	struct route_path path = { 0 };

	for (int len = (int)family_bits(addr->family); len >= 0; len--) {
		struct ip_prefix prefix = prefix_make(addr, len);
		const struct route_entry *entry = patricia_find(&table->entries, &prefix);

		if (entry)
			path = choose(table, entry, OSPF_ROUTE_INTER_AREA, NULL);
		if (!path.hops)
			continue;
		if (!area)
			break;
		route_path_release(table->pool, &path);
		return choose(table, entry, OSPF_ROUTE_INTRA_AREA, area);
	}
	return path;
}

static void settle(struct route_table *table, struct route_entry *entry)
{
	struct route_path best = choose(table, entry, OSPF_ROUTE_EXTERNAL_2, NULL);
	bool differs = !route_paths_equal(&best, &entry->best);

	route_path_release(table->pool, &entry->best);
	entry->best = best;
	entry->stale = false;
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
