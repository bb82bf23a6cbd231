// SPDX-License-Identifier: GPL-2.0-or-later
/* Turns expressions into sets of routes and of ASes, and remembers the results. */
#include "tools/irr/meaning.h"

/* The stand-in for unregistered routes has this length, and an address that no list names. */
#define TYPICAL_LENGTH(family) ((family) == IP_V4 ? 24 : 48)

/* Beside the two bounds of a peering. */
#define NAMED 2

/* The ASes of an IRR_AS or IRR_MEMBERS leaf. @edges is room for the first kind. */
static struct irr_spans ases_of(const struct irr_registry *registry, const struct irr_expr *leaf,
				uint32_t edges[2])
{
	if (leaf->kind == IRR_MEMBERS)
		return registry->pool.sets.items[leaf->number]->members;
	edges[0] = leaf->number;
	edges[1] = leaf->number + 1;
	return (struct irr_spans){ edges, 2 };
}

void irr_origin_ranges(struct irr_registry *registry, const struct irr_expr *leaf,
		       enum ip_family family, irr_ranges *ranges)
{
	const struct irr_table *table = irr_table_of(registry, family);
	uint32_t edges[2], as;
	struct irr_spans ases = ases_of(registry, leaf, edges);

	irr_spans_for_each(as, &ases) {
		const struct irr_origin *origin = irr_origin_of(registry, as, family);

		for (uint32_t i = 0; i < origin->route_count; i++) {
			uint32_t route = table->by_origin[origin->first_route + i];
			struct irr_range range =
				irr_range_exact(&table->routes.items[route].prefix);

			if (irr_operator_apply(leaf->op, &range))
				vec_push(ranges, range);
		}
	}
}

static bool keeps_stand_in(struct irr_operator op, enum ip_family family)
{
	struct ip_prefix typical = { .addr.family = family, .len = TYPICAL_LENGTH(family) };
	struct irr_range range = irr_range_exact(&typical);

	return irr_operator_apply(op, &range) && range.min == typical.len;
}

static bool lists_stand_ins(const irr_ranges *ranges, enum ip_family family)
{
	const struct irr_range *range;

	vec_for_each(range, ranges)
		if (range->prefix.addr.family == family && !range->prefix.len &&
		    range->min <= TYPICAL_LENGTH(family) && range->max >= TYPICAL_LENGTH(family))
			return true;
	return false;
}

static struct irr_value evaluate_origins(struct irr_registry *registry, const struct irr_expr *leaf,
					 enum ip_family family)
{
	const struct irr_table *table = irr_table_of(registry, family);
	bool stand_ins = keeps_stand_in(leaf->op, family);
	uint32_t edges[2], as;
	struct irr_spans ases = ases_of(registry, leaf, edges);
	struct irr_value value = {};
	irr_ranges ranges = {};
	irr_runs runs = {};

	irr_spans_for_each(as, &ases) {
		const struct irr_origin *origin = irr_origin_of(registry, as, family);

		for (uint32_t i = 0; i < origin->run_count && !leaf->op.present; i++)
			vec_push(&runs, table->runs.items[origin->first_run + i]);
		if (stand_ins && !origin->run_count &&
		    !irr_origin_of(registry, as, family == IP_V4 ? IP_V6 : IP_V4)->run_count)
			vec_push(&runs, irr_run_of(table->unit_count + as));
	}
	if (leaf->op.present) {
		irr_origin_ranges(registry, leaf, family, &ranges);
		irr_ranges_sort(&ranges);
		value.steps = irr_steps_from_ranges(&ranges, family);
		irr_table_units(table, &value.steps, &runs);
		vec_free(&ranges);
	}
	value.units = irr_spans_from_runs(&runs);
	return value;
}

static struct irr_value evaluate_list(struct irr_registry *registry, const irr_ranges *ranges,
				      enum ip_family family)
{
	const struct irr_table *table = irr_table_of(registry, family);
	struct irr_value value = { .steps = irr_steps_from_ranges(ranges, family) };
	uint32_t first_stand_in = table->unit_count;
	struct irr_spans stand_ins = { &first_stand_in, lists_stand_ins(ranges, family) }, listed;
	irr_runs runs = {};

	irr_table_units(table, &value.steps, &runs);
	listed = irr_spans_from_runs(&runs);
	value.units = irr_spans_combine(&listed, &stand_ins, IRR_EITHER);
	irr_spans_free(&listed);
	return value;
}

static struct irr_value all_routes(enum ip_family family)
{
	struct irr_range all = { .prefix.addr.family = family, .max = family_bits(family) };

	return (struct irr_value){ irr_spans_copy(&irr_spans_all),
				   irr_steps_from_ranges(&(irr_ranges){ &all, 1, 1 }, family) };
}

/* An operator as one operation on two operands, with no complement made for AND NOT. */
struct operation {
	struct irr_expr *left, *right;
	enum irr_logic logic;
	enum irr_bound right_bound;
};

static struct operation operation_of(struct irr_pool *pool, struct irr_expr *expr,
				     enum irr_bound bound)
{
	struct irr_expr *left = expr->left, *right = expr->right;

	if (expr->kind == IRR_NOT)
		return (struct operation){ pool->any, left, IRR_FIRST_ONLY, !bound };
	if (expr->kind == IRR_OR)
		return (struct operation){ left, right, IRR_EITHER, bound };
	if (right->kind == IRR_NOT)
		return (struct operation){ left, right->left, IRR_FIRST_ONLY, !bound };
	if (left->kind == IRR_NOT)
		return (struct operation){ right, left->left, IRR_FIRST_ONLY, !bound };
	return (struct operation){ left, right, IRR_BOTH, bound };
}

/* The simplest expression with the same @bound, so that equal results are held once. */
static struct irr_expr *at_bound(struct irr_pool *pool, struct irr_expr *expr, enum irr_bound bound)
{
	while (expr->kind == IRR_OR && expr->right->kind == IRR_GAP)
		expr = bound == IRR_SURELY ? expr->left : expr->right;
	if (expr->kind == IRR_GAP || expr->kind == IRR_OPAQUE)
		return bound == IRR_SURELY ? pool->none : pool->any;
	return expr;
}

static struct irr_value evaluate(struct irr_registry *registry, struct irr_expr *filter,
				 enum ip_family family, enum irr_bound bound)
{
	const struct irr_value *left, *right;
	struct operation operation;

	if (irr_registry_failed(registry))
		return (struct irr_value){};
	if (filter->kind == IRR_AS || filter->kind == IRR_MEMBERS)
		return evaluate_origins(registry, filter, family);
	if (filter->kind == IRR_PREFIXES)
		return evaluate_list(registry, &filter->ranges, family);
	if (!filter->left)
		return filter->kind == IRR_ANY ? all_routes(family) : (struct irr_value){};
	operation = operation_of(&registry->pool, filter, bound);
	left = irr_evaluate(registry, operation.left, family, bound);
	right = irr_evaluate(registry, operation.right, family, operation.right_bound);
	return (struct irr_value){ irr_spans_combine(&left->units, &right->units, operation.logic),
				   irr_steps_combine(&left->steps, &right->steps,
						     operation.logic) };
}

const struct irr_value *irr_evaluate(struct irr_registry *registry, struct irr_expr *filter,
				     enum ip_family family, enum irr_bound bound)
{
	struct irr_value **slot, value;

	filter = at_bound(&registry->pool, filter, bound);
	slot = &irr_memo_of(&registry->memo, filter)
			->routes[family == IP_V6][filter->uncertain && bound];
	if (!*slot) {
		value = evaluate(registry, filter, family, bound);
		registry->memo.bytes += value.units.count * sizeof(uint32_t) +
					value.steps.capacity * sizeof(struct irr_step);
		*slot = xmemdup(&value, sizeof(value));
	}
	return *slot;
}

static const struct irr_spans *remember(struct irr_registry *registry, struct irr_spans **slot,
					struct irr_spans ases)
{
	registry->memo.bytes += ases.count * sizeof(uint32_t);
	return *slot = xmemdup(&ases, sizeof(ases));
}

const struct irr_spans *irr_peers(struct irr_registry *registry, struct irr_expr *peering,
				  enum irr_bound bound)
{
	static const struct irr_spans nobody;
	struct irr_spans **slot, leaf;
	const struct irr_spans *left, *right;
	struct operation operation;
	uint32_t edges[2];

	peering = at_bound(&registry->pool, peering, bound);
	if (peering->kind == IRR_MEMBERS)
		return &registry->pool.sets.items[peering->number]->members;
	if (peering->kind != IRR_AS && !peering->left)
		return peering->kind == IRR_ANY ? &irr_spans_all : &nobody;
	slot = &irr_memo_of(&registry->memo, peering)->ases[peering->uncertain && bound];
	if (*slot)
		return *slot;
	if (peering->kind == IRR_AS) {
		leaf = ases_of(registry, peering, edges);
		return remember(registry, slot, irr_spans_copy(&leaf));
	}
	operation = operation_of(&registry->pool, peering, bound);
	left = irr_peers(registry, operation.left, bound);
	right = irr_peers(registry, operation.right, operation.right_bound);
	return remember(registry, slot, irr_spans_combine(left, right, operation.logic));
}

const struct irr_spans *irr_named_ases(struct irr_registry *registry, struct irr_expr *filter)
{
	const struct irr_spans *left, *right;
	struct irr_spans **slot;

	filter = at_bound(&registry->pool, filter, IRR_SURELY);
	if (filter->kind == IRR_NOT || filter->kind == IRR_ANY)
		filter = registry->pool.none;
	if (!filter->left)
		return irr_peers(registry, filter, IRR_SURELY);
	slot = &irr_memo_of(&registry->memo, filter)->ases[NAMED];
	if (*slot)
		return *slot;
	left = irr_named_ases(registry, filter->left);
	right = irr_named_ases(registry, filter->right);
	return remember(registry, slot, irr_spans_combine(left, right, IRR_EITHER));
}

static bool is_open(struct irr_expr *filter, enum ip_family family)
{
	switch (filter->kind) {
	case IRR_PREFIXES:
		return lists_stand_ins(&filter->ranges, family);
	case IRR_NOT:
		return !irr_is_open(filter->left, family);
	case IRR_AND:
		return irr_is_open(filter->left, family) && irr_is_open(filter->right, family);
	case IRR_OR:
		return irr_is_open(filter->left, family) || irr_is_open(filter->right, family);
	default:
		return filter->kind == IRR_ANY;
	}
}

bool irr_is_open(struct irr_expr *filter, enum ip_family family)
{
	if (!(filter->open_known & 1 << family)) {
		filter->open |= is_open(filter, family) << family;
		filter->open_known |= 1 << family;
	}
	return filter->open & 1 << family;
}
