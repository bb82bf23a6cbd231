// SPDX-License-Identifier: GPL-2.0-or-later
/* Follows the names of sets, through any cycles, to what they hold. */
#include <stdio.h>

#include "tools/irr/meaning.h"

/* Pairs of a route-set and an operator that one name may lead to. */
#define ROUTE_SETS_MAX 100000
/* PeerAS on one side of an `except` is worked out for at most this many peers. */
#define BOUND_PEERS_MAX 1000

static void add_members(struct irr_pool *pool, struct irr_set *root, const struct irr_set *set,
			irr_runs *runs, irr_indexes *pending)
{
	root->has_any |= set->has_any;
	for (uint32_t i = 0; i < set->ases.count; i++) {
		uint32_t index = set->ases.items[i];

		if (runs->count && runs->items[runs->count - 1].end == index)
			runs->items[runs->count - 1].end++;
		else
			vec_push(runs, irr_run_of(index));
	}
	for (uint32_t i = 0; i < set->subsets.count; i++) {
		struct irr_set *subset = pool->sets.items[set->subsets.items[i]];

		if (subset->visit != pool->visit) {
			subset->visit = pool->visit;
			vec_push(pending, subset->index);
		}
	}
}

void irr_set_expand(struct irr_registry *registry, struct irr_set *root)
{
	struct irr_pool *pool = &registry->pool;
	irr_indexes pending = {};
	irr_runs runs = {};

	if (root->expanded)
		return;
	root->expanded = true;
	root->visit = ++pool->visit;
	vec_push(&pending, root->index);
	if (irr_registry_failed(registry))
		pending.count = 0;
	while (pending.count) {
		struct irr_set *set = pool->sets.items[pending.items[--pending.count]];

		if (irr_set_fetch(registry, set))
			add_members(pool, root, set, &runs, &pending);
		else
			vec_push(&root->missing, set->index);
	}
	root->members = irr_spans_from_runs(&runs);
	vec_free(&pending);
}

static struct irr_expr *too_deep(struct irr_pool *pool)
{
	return irr_plain(pool, IRR_OPAQUE, IRR_DOUBT_NESTING);
}

/* Also serves a set of any class that does not exist. */
static struct irr_expr *resolve_as_set(struct irr_registry *registry, struct irr_set *set,
				       struct irr_operator op)
{
	struct irr_pool *pool = &registry->pool;
	struct irr_expr *known = pool->none;

	irr_set_expand(registry, set);
	if (set->has_any)
		return irr_everything(pool, op);
	/* An empty set stays a leaf: to announce it is not to announce NOT ANY on purpose. */
	if (set->exists)
		known = irr_leaf(pool, IRR_MEMBERS, set->index, op);
	if (!set->missing.count)
		return known;
	return irr_join(pool, IRR_OR, known, irr_leaf(pool, IRR_GAP, set->index, op));
}

/* Gathers the members of route-sets or peering-sets, which are unions and may form cycles. */
struct union_walk {
	struct irr_registry *registry;
	irr_exprs names, others;
	irr_ranges ranges;
};

static void gather(struct union_walk *walk, struct irr_expr *part, struct irr_operator op)
{
	struct irr_pool *pool = &walk->registry->pool;
	const struct irr_range *range;
	struct irr_set *set;

	if (part->kind == IRR_PREFIXES) {
		vec_for_each(range, &part->ranges) {
			struct irr_range changed = *range;

			if (irr_operator_apply(op, &changed))
				vec_push(&walk->ranges, changed);
		}
		return;
	}
	if (part->kind == IRR_ANY)
		part = irr_everything(pool, op);
	if (part->kind == IRR_AS || part->kind == IRR_NAME)
		part = irr_leaf(pool, part->kind, part->number, irr_operator_compose(op, part->op));
	set = part->kind == IRR_NAME ? pool->sets.items[part->number] : NULL;
	if (!set || set->class == IRR_AS_SET || !irr_set_fetch(walk->registry, set))
		vec_push(&walk->others, part);
	else if (irr_first_visit(pool, part))
		vec_push(&walk->names, part);
}

static struct irr_expr *resolve_union(struct irr_registry *registry, struct irr_expr *name)
{
	struct union_walk walk = { .registry = registry };
	struct irr_pool *pool = &registry->pool;

	pool->visit++;
	gather(&walk, name, (struct irr_operator){});
	for (uint32_t i = 0;
	     i < walk.names.count && i < ROUTE_SETS_MAX && !irr_registry_failed(registry); i++) {
		const struct irr_expr *at = walk.names.items[i];
		const struct irr_set *set = pool->sets.items[at->number];

		for (uint32_t j = 0; j < set->parts.count; j++)
			gather(&walk, set->parts.items[j], at->op);
	}
	if (walk.names.count > ROUTE_SETS_MAX)
		vec_push(&walk.others, too_deep(pool));
	vec_free(&walk.names);
	vec_push(&walk.others, irr_prefixes(pool, &walk.ranges));
	return irr_join_all(pool, IRR_OR, &walk.others);
}

static struct irr_expr *name_for_peer(struct irr_pool *pool, const struct irr_expr *name,
				      uint32_t peer)
{
	const char *at = pool->sets.items[name->number]->name;
	irr_buffer text = {};
	struct irr_name asn;
	uint32_t index;

	snprintf(asn.s, sizeof(asn.s), "AS%u", pool->ases.items[peer]->asn);
	do {
		size_t len = strcspn(at, ":");

		if (len == strlen("PEERAS") && !strncmp(at, "PEERAS", len))
			irr_buffer_add(&text, asn.s, strlen(asn.s));
		else
			irr_buffer_add(&text, at, len);
		at += len;
		irr_buffer_add(&text, at, *at == ':');
	} while (*at++);
	index = irr_set_named(pool, text.items)->index;
	vec_free(&text);
	return irr_leaf(pool, IRR_NAME, index, name->op);
}

/* Resolves @part, on which @whole then depends. */
static struct irr_expr *resolve_part(struct irr_registry *registry, struct irr_expr *whole,
				     struct irr_expr *part, uint32_t peer)
{
	struct irr_expr *result = irr_resolve(registry, part, peer);

	whole->by_peer |= part->by_peer;
	return result;
}

static struct irr_expr *resolve_name(struct irr_registry *registry, struct irr_expr *name,
				     uint32_t peer)
{
	struct irr_set *set = registry->pool.sets.items[name->number];
	struct irr_expr *body;

	if (set->by_peer) {
		name->by_peer = true;
		return irr_resolve(registry, name_for_peer(&registry->pool, name, peer), peer);
	}
	if (set->class == IRR_AS_SET || !irr_set_fetch(registry, set))
		return resolve_as_set(registry, set, name->op);
	/* A filter-set that needs itself has no meaning. */
	if (name->resolving || registry->depth >= IRR_NESTING_MAX)
		return too_deep(&registry->pool);
	body = set->class == IRR_FILTER_SET ? set->parts.items[0] : resolve_union(registry, name);
	name->resolving = true;
	registry->depth++;
	body = resolve_part(registry, name, body, peer);
	registry->depth--;
	name->resolving = false;
	return body;
}

static struct irr_expr *resolve_bound(struct irr_registry *registry, struct irr_expr *bound,
				      uint32_t peer)
{
	struct irr_pool *pool = &registry->pool;
	struct irr_expr *filter = irr_resolve(registry, bound->left, peer), *peering;
	const struct irr_spans *peers;
	irr_exprs filters = {};

	if (!bound->left->by_peer)
		return filter;
	peering = irr_resolve(registry, bound->right, peer);
	peers = irr_peers(registry, peering, IRR_SURELY);
	irr_spans_for_each(peer, peers)
		if (filters.count < BOUND_PEERS_MAX)
			vec_push(&filters, irr_resolve(registry, bound->left, peer));
	if (peering->uncertain || irr_spans_endless(peers) || filters.count == BOUND_PEERS_MAX)
		vec_push(&filters, irr_plain(pool, IRR_OPAQUE, IRR_DOUBT_PEERING));
	return irr_join_all(pool, IRR_OR, &filters);
}

static struct irr_expr *resolve_peered(struct irr_registry *registry, struct irr_expr *expr,
				       uint32_t peer)
{
	struct irr_pool *pool = &registry->pool;
	struct irr_expr *filter = resolve_part(registry, expr, expr->left, peer);
	struct irr_expr *peering = resolve_part(registry, expr, expr->right, peer);

	if (irr_peers(registry, peering, IRR_SURELY)->count)
		return filter;
	if (!irr_peers(registry, peering, IRR_POSSIBLY)->count)
		return pool->none;
	return irr_join(pool, IRR_AND, filter, irr_plain(pool, IRR_OPAQUE, IRR_DOUBT_COMMON));
}

static struct irr_expr *resolve(struct irr_registry *registry, struct irr_expr *expr, uint32_t peer)
{
	struct irr_pool *pool = &registry->pool;
	struct irr_expr *left;

	switch (expr->kind) {
	case IRR_NAME:
		return resolve_name(registry, expr, peer);
	case IRR_PEER_AS:
		expr->by_peer = true;
		return irr_leaf(pool, IRR_AS, peer, expr->op);
	case IRR_BOUND:
		return resolve_bound(registry, expr, peer);
	case IRR_PEERED:
		return resolve_peered(registry, expr, peer);
	case IRR_NOT:
		return irr_not(pool, resolve_part(registry, expr, expr->left, peer));
	case IRR_AND:
	case IRR_OR:
		left = resolve_part(registry, expr, expr->left, peer);
		return irr_join(pool, expr->kind, left,
				resolve_part(registry, expr, expr->right, peer));
	default:
		return expr;
	}
}

struct irr_expr *irr_resolve(struct irr_registry *registry, struct irr_expr *expr, uint32_t peer)
{
	if (!expr->resolved || (expr->by_peer && expr->resolved_peer != peer)) {
		expr->resolved = resolve(registry, expr, peer);
		expr->resolved_peer = peer;
	}
	return expr->resolved;
}

static void find_gaps(struct irr_pool *pool, struct irr_expr *expr, irr_indexes *sets)
{
	const uint32_t *index;

	if (!expr || !expr->uncertain || !irr_first_visit(pool, expr))
		return;
	find_gaps(pool, expr->left, sets);
	find_gaps(pool, expr->right, sets);
	if (expr->kind != IRR_GAP)
		return;
	vec_for_each(index, &pool->sets.items[expr->number]->missing) {
		if (pool->sets.items[*index]->visit != pool->visit)
			vec_push(sets, *index);
		pool->sets.items[*index]->visit = pool->visit;
	}
}

static int by_name(const void *a, const void *b, void *context)
{
	const struct irr_pool *pool = context;

	return strcmp(pool->sets.items[*(const uint32_t *)a]->name,
		      pool->sets.items[*(const uint32_t *)b]->name);
}

void irr_missing_sets(struct irr_registry *registry, struct irr_expr *expr, irr_indexes *sets)
{
	registry->pool.visit++;
	find_gaps(&registry->pool, expr, sets);
	if (sets->count)
		qsort_r(sets->items, sets->count, sizeof(*sets->items), by_name, &registry->pool);
}
