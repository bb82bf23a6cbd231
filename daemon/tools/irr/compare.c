// SPDX-License-Identifier: GPL-2.0-or-later
/* Decides whether one filter lacks routes of another, and names those routes. */
#include "tools/irr/meaning.h"

/* Steps that a proof from the form of two filters may take before their values are compared. */
#define PROOF_STEPS 256
/* A range of up to 1 << this many prefixes, all of one length, reads better spelt out. */
#define SPELT_OUT_BITS 2

static bool same_or_more_specifics(const struct irr_expr *a, const struct irr_expr *b)
{
	return a->kind == b->kind && a->number == b->number && !a->op.present && b->op.present &&
	       !b->op.min && !b->op.shift && b->op.limit == IRR_LENGTH_MAX;
}

/*
 * True only if @a is within @b whatever the missing sets hold. A test of the path or the
 * communities proves nothing, even beside itself: both change between export and import.
 */
static bool implies(const struct irr_expr *a, const struct irr_expr *b, int *steps)
{
	if ((a == b && !a->opaque) || a->kind == IRR_NONE || b->kind == IRR_ANY ||
	    same_or_more_specifics(a, b))
		return true;
	if (--*steps < 0)
		return false;
	if (a->kind == IRR_OR)
		return implies(a->left, b, steps) && implies(a->right, b, steps);
	if (b->kind == IRR_AND)
		return implies(a, b->left, steps) && implies(a, b->right, steps);
	if (a->kind == IRR_NOT && b->kind == IRR_NOT)
		return implies(b->left, a->left, steps);
	return (b->kind == IRR_OR && (implies(a, b->left, steps) || implies(a, b->right, steps))) ||
	       (a->kind == IRR_AND && (implies(a->left, b, steps) || implies(a->right, b, steps)));
}

/* Marks the missing sets all of whose routes, whatever they are, @offered matches. */
static void grant_gaps(struct irr_pool *pool, struct irr_expr *offered, uint32_t mark)
{
	const uint32_t *index;

	if (!offered->uncertain || !irr_first_visit(pool, offered))
		return;
	if (offered->kind == IRR_OR) {
		grant_gaps(pool, offered->left, mark);
		grant_gaps(pool, offered->right, mark);
	} else if (offered->kind == IRR_GAP && !offered->op.present) {
		vec_for_each(index, &pool->sets.items[offered->number]->missing)
			pool->sets.items[*index]->visit = mark;
	}
}

/* A route in a granted set is offered, so only routes outside them all are left to compare. */
static struct irr_expr *drop_granted(struct irr_pool *pool, struct irr_expr *expr, uint32_t mark)
{
	struct irr_expr *result = expr, *left;
	const uint32_t *index;

	if (!expr->uncertain)
		return expr;
	if (!irr_first_visit(pool, expr))
		return expr->rewritten;
	if (expr->kind == IRR_GAP && !expr->op.present) {
		result = pool->none;
		vec_for_each(index, &pool->sets.items[expr->number]->missing)
			if (pool->sets.items[*index]->visit != mark)
				return expr->rewritten = expr;
	} else if (expr->left) {
		left = drop_granted(pool, expr->left, mark);
		result = !expr->right ? irr_not(pool, left) :
					irr_join(pool, expr->kind, left,
						 drop_granted(pool, expr->right, mark));
	}
	return expr->rewritten = result;
}

static const struct irr_route *route_of(const struct irr_table *table, uint32_t unit)
{
	return &table->routes.items[table->by_unit[unit]];
}

/* For a registered prefix the units decide, so it leaves the steps unless it is among them. */
static void settle(const struct irr_table *table, struct irr_value *value, enum ip_family family)
{
	irr_steps removed, kept;
	irr_ranges ranges = {};
	const struct irr_run *run;
	irr_runs runs = {};

	irr_table_units(table, &value->steps, &runs);
	vec_for_each(run, &runs)
		if (!irr_spans_cover(&value->units, *run))
			vec_push(&ranges, irr_range_exact(&route_of(table, run->first)->prefix));
	vec_free(&runs);
	if (!ranges.count)
		return;
	irr_ranges_sort(&ranges);
	removed = irr_steps_from_ranges(&ranges, family);
	kept = irr_steps_combine(&value->steps, &removed, IRR_FIRST_ONLY);
	vec_free(&value->steps);
	value->steps = kept;
	vec_free(&removed);
	vec_free(&ranges);
}

/* How many items may be added before it is known that there are more than the limit. */
static uint32_t room_in(const struct irr_listing *listing, uint32_t held_before)
{
	uint32_t added = listing->asns.count + listing->ranges.count - held_before;

	return added > listing->limit ? 0 : listing->limit + 1 - added;
}

static void list_range(struct irr_listing *listing, struct irr_range range)
{
	unsigned int bits = range.max - range.prefix.len;

	if (range.min != range.max || bits > SPELT_OUT_BITS) {
		vec_push(&listing->ranges, range);
		return;
	}
	for (unsigned int i = 0; i < 1U << bits; i++) {
		struct ip_prefix prefix = { range.prefix.addr, range.max };

		for (unsigned int j = 0, bit = range.prefix.len; j < bits; j++, bit++)
			prefix.addr.bytes[bit / 8] |= (i >> j & 1) << (7 - bit % 8);
		vec_push(&listing->ranges, irr_range_exact(&prefix));
	}
}

struct naming {
	struct irr_registry *registry;
	const struct irr_table *table;
	const struct irr_value *value;
	const struct irr_spans *named;
	struct irr_listing *listing;
	enum ip_family family;
};

static bool has_whole(const struct naming *naming, const struct irr_origin *origin)
{
	for (uint32_t i = 0; i < origin->run_count; i++)
		if (!irr_spans_cover(&naming->value->units,
				     naming->table->runs.items[origin->first_run + i]))
			return false;
	return true;
}

/* Lists the AS if the filter named it and all its routes are there; NULL if not. */
static const struct irr_origin *list_origin(const struct naming *naming, uint32_t asn)
{
	struct irr_pool *pool = &naming->registry->pool;
	struct irr_as *as = irr_as_get(pool, asn);
	const struct irr_origin *origin = irr_origin_of(naming->registry, as->index,
							naming->family);

	if (as->visit == pool->visit)
		return origin;
	if (!irr_spans_have(naming->named, as->index) || !has_whole(naming, origin))
		return NULL;
	as->visit = pool->visit;
	vec_push(&naming->listing->asns, asn);
	return origin;
}

/* Gives the next unit that is still to be listed. */
static uint32_t list_unit(const struct naming *naming, uint32_t unit)
{
	const struct irr_table *table = naming->table;
	const struct irr_route *first, *end;
	uint32_t next = unit + 1;
	bool listed = false;

	if (unit >= table->unit_count) {
		vec_push(&naming->listing->asns,
			 naming->registry->pool.ases.items[unit - table->unit_count]->asn);
		return next;
	}
	first = route_of(table, unit);
	end = table->routes.items + table->routes.count;
	for (const struct irr_route *route = first; route < end && route->unit == unit; route++) {
		const struct irr_origin *origin = list_origin(naming, route->origin);

		listed |= origin != NULL;
		if (origin && route == first)
			next = origin->units_end;
	}
	if (!listed && !irr_steps_have(&naming->value->steps, &first->prefix))
		vec_push(&naming->listing->ranges, irr_range_exact(&first->prefix));
	return next;
}

static void list_value(const struct naming *naming)
{
	struct irr_listing *listing = naming->listing;
	uint32_t held = listing->asns.count + listing->ranges.count, unit = 0;
	const struct irr_spans *units = &naming->value->units;
	const struct irr_range *range;
	irr_ranges ranges = {};

	if (irr_spans_endless(units)) {
		listing->any = true;
		return;
	}
	irr_steps_to_ranges(&naming->value->steps, naming->family, room_in(listing, held), &ranges);
	vec_for_each(range, &ranges)
		list_range(listing, *range);
	vec_free(&ranges);
	naming->registry->pool.visit++;
	for (uint32_t i = 0; i < units->count && room_in(listing, held); i += 2)
		for (unit = MAX(unit, units->edges[i]);
		     unit < units->edges[i + 1] && room_in(listing, held);)
			unit = list_unit(naming, unit);
}

void irr_listing_end(struct irr_listing *listing)
{
	irr_indexes *asns = &listing->asns;
	uint32_t kept = 0;

	vec_sort(asns, irr_number_cmp);
	for (uint32_t i = 0; i < asns->count; i++)
		if (!kept || asns->items[kept - 1] != asns->items[i])
			asns->items[kept++] = asns->items[i];
	irr_ranges_sort(&listing->ranges);
	listing->more = kept + listing->ranges.count > listing->limit;
	asns->count = MIN(kept, listing->limit);
	listing->ranges.count = MIN(listing->ranges.count, listing->limit - asns->count);
}

void irr_listing_free(struct irr_listing *listing)
{
	vec_free(&listing->asns);
	vec_free(&listing->ranges);
}

/* Whether @wanted at @bound has a route outside @offered at the other bound. */
static bool exceeds(struct irr_registry *registry, struct irr_expr *wanted, enum irr_bound bound,
		    struct irr_expr *offered, enum ip_family family, struct irr_listing *listing)
{
	const struct irr_table *table = irr_table_of(registry, family);
	const struct irr_value *less = irr_evaluate(registry, offered, family, !bound), *from;
	struct irr_value rest;
	bool found;

	if (less == irr_evaluate(registry, registry->pool.any, family, bound))
		return false;
	from = irr_evaluate(registry, wanted, family, bound);
	rest.units = irr_spans_combine(&from->units, &less->units, IRR_FIRST_ONLY);
	rest.steps = irr_steps_combine(&from->steps, &less->steps, IRR_FIRST_ONLY);
	if (!rest.units.count || (listing && !irr_spans_endless(&rest.units)))
		settle(table, &rest, family);
	found = rest.units.count || rest.steps.count;
	if (found && listing)
		list_value(&(struct naming){ registry, table, &rest,
					     irr_named_ases(registry, wanted), listing, family });
	irr_spans_free(&rest.units);
	vec_free(&rest.steps);
	return found;
}

enum irr_answer irr_lacks(struct irr_registry *registry, struct irr_expr *wanted,
			  struct irr_expr *offered, enum ip_family family,
			  struct irr_listing *listing)
{
	struct irr_pool *pool = &registry->pool;
	int steps = PROOF_STEPS;
	uint32_t mark;

	if (implies(wanted, offered, &steps))
		return IRR_NO;
	if (exceeds(registry, wanted, IRR_SURELY, offered, family, listing))
		return IRR_YES;
	if (!wanted->uncertain && !offered->uncertain)
		return IRR_NO;
	if (wanted->uncertain) {
		mark = ++pool->visit;
		grant_gaps(pool, offered, mark);
		pool->visit++;
		wanted = drop_granted(pool, wanted, mark);
	}
	return exceeds(registry, wanted, IRR_POSSIBLY, offered, family, NULL) ? IRR_MAYBE : IRR_NO;
}

void irr_filter_ranges(struct irr_registry *registry, struct irr_expr *filter,
		       enum ip_family family, irr_ranges *ranges)
{
	const struct irr_table *table = irr_table_of(registry, family);
	const struct irr_value *value = irr_evaluate(registry, filter, family, IRR_SURELY);
	irr_ranges registered = {};
	struct irr_value whole = { .units = value->units };
	irr_steps steps;

	for (uint32_t unit = 0; unit < table->unit_count; unit++)
		if (irr_spans_have(&value->units, unit))
			vec_push(&registered, irr_range_exact(&route_of(table, unit)->prefix));
	irr_ranges_sort(&registered);
	steps = irr_steps_from_ranges(&registered, family);
	whole.steps = irr_steps_combine(&steps, &value->steps, IRR_EITHER);
	settle(table, &whole, family);
	irr_steps_to_ranges(&whole.steps, family, UINT32_MAX, ranges);
	vec_free(&registered);
	vec_free(&steps);
	vec_free(&whole.steps);
}

char *irr_doubt_of(struct irr_registry *registry, const struct irr_expr *expr)
{
	static const char *const doubts[] = {
		[IRR_DOUBT_PATH] = "an AS-path expression",
		[IRR_DOUBT_ATTRIBUTE] = "a test of communities or another attribute",
		[IRR_DOUBT_SYNTAX] = "an expression that cannot be read",
		[IRR_DOUBT_NESTING] = "sets that refer to themselves or nest too deeply",
		[IRR_DOUBT_PEERING] = "PeerAS for peers that are not all known",
		[IRR_DOUBT_COMMON] = "a refinement whose sides may have no peer in common",
	};
	const struct irr_set *set, *first;

	while (expr->left)
		expr = (expr->opaque ? expr->left->opaque : expr->left->uncertain) ? expr->left :
										     expr->right;
	if (expr->kind == IRR_OPAQUE)
		return xstrdup(doubts[expr->number]);
	set = registry->pool.sets.items[expr->number];
	first = registry->pool.sets.items[set->missing.items[0]];
	if (set == first)
		return xasprintf("the missing set %s", set->name);
	if (set->missing.count == 1)
		return xasprintf("the missing set %s in %s", first->name, set->name);
	return xasprintf("%u missing sets in %s, such as %s", set->missing.count, set->name,
			 first->name);
}
