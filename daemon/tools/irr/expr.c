// SPDX-License-Identifier: GPL-2.0-or-later
/* Makes each expression, AS and set once, and simplifies constants away. */
#include <sys/random.h>

#include "base/rng.h"
#include "tools/irr/expr.h"

static uint32_t expr_hash(const struct irr_pool *pool, const struct irr_expr *expr)
{
	uint64_t state = rng_mix(pool->seed ^ ((uint64_t)expr->kind << 32 | expr->number));

	if (expr->left)
		return rng_mix(state ^ ((uint64_t)expr->left->id << 32 |
					(expr->right ? expr->right->id : 0)));
	if (expr->ranges.count)
		return hash_bytes(expr->ranges.items, expr->ranges.count * sizeof(struct irr_range),
				  state);
	return expr->op.present ? hash_bytes(&expr->op, sizeof(expr->op), state) : state;
}

static bool expr_equal(const struct irr_expr *a, const struct irr_expr *b)
{
	return a->kind == b->kind && a->number == b->number && a->left == b->left &&
	       a->right == b->right && !memcmp(&a->op, &b->op, sizeof(a->op)) &&
	       a->ranges.count == b->ranges.count &&
	       (!a->ranges.count || !memcmp(a->ranges.items, b->ranges.items,
					    a->ranges.count * sizeof(struct irr_range)));
}

static struct irr_expr *intern(struct irr_pool *pool, struct irr_expr *model)
{
	const struct irr_expr *left = model->left, *right = model->right;
	uint32_t hash = expr_hash(pool, model);
	struct hash_node *node = hash_first_match(&pool->exprs, hash);
	struct irr_expr *expr;

	for (; node; node = hash_next_match(node)) {
		expr = container_of(node, struct irr_expr, node);
		if (expr_equal(expr, model)) {
			vec_free(&model->ranges);
			return expr;
		}
	}
	expr = xmemdup(model, sizeof(*model));
	expr->id = pool->exprs.count;
	expr->opaque = expr->kind == IRR_OPAQUE || (left && left->opaque) ||
		       (right && right->opaque);
	expr->uncertain = expr->opaque || expr->kind == IRR_GAP || (left && left->uncertain) ||
			  (right && right->uncertain);
	hash_insert(&pool->exprs, &expr->node, hash);
	return expr;
}

struct irr_expr *irr_leaf(struct irr_pool *pool, enum irr_kind kind, uint32_t number,
			  struct irr_operator op)
{
	/* Nearly every rule names a plain AS, and the table of all expressions is slow to reach. */
	struct irr_as *as = kind == IRR_AS && !op.present ? pool->ases.items[number] : NULL;
	struct irr_expr *leaf = as ? as->leaf : NULL;

	if (!leaf)
		leaf = intern(pool, &(struct irr_expr){ .kind = kind, .number = number, .op = op });
	if (as)
		as->leaf = leaf;
	return leaf;
}

struct irr_expr *irr_prefixes(struct irr_pool *pool, irr_ranges *ranges)
{
	struct irr_expr model = { .kind = ranges->count ? IRR_PREFIXES : IRR_NONE };

	irr_ranges_sort(ranges);
	model.ranges = *ranges;
	*ranges = (irr_ranges){};
	return intern(pool, &model);
}

struct irr_expr *irr_not(struct irr_pool *pool, struct irr_expr *expr)
{
	if (expr->kind == IRR_NOT)
		return expr->left;
	if (expr == pool->any || expr == pool->none)
		return expr == pool->any ? pool->none : pool->any;
	return intern(pool, &(struct irr_expr){ .kind = IRR_NOT, .left = expr });
}

struct irr_expr *irr_join(struct irr_pool *pool, enum irr_kind kind, struct irr_expr *left,
			  struct irr_expr *right)
{
	struct irr_expr *neutral = kind == IRR_AND ? pool->any : pool->none;
	struct irr_expr *decisive = kind == IRR_AND ? pool->none : pool->any;

	if (kind == IRR_AND || kind == IRR_OR) {
		if (left == right || left == decisive || right == neutral)
			return left;
		if (right == decisive || left == neutral)
			return right;
	}
	return intern(pool, &(struct irr_expr){ .kind = kind, .left = left, .right = right });
}

static int by_id(const void *a, const void *b)
{
	return irr_number_cmp(&(*(struct irr_expr *const *)a)->id,
			      &(*(struct irr_expr *const *)b)->id);
}

struct irr_expr *irr_join_all(struct irr_pool *pool, enum irr_kind kind, irr_exprs *operands)
{
	struct irr_expr **items = operands->items, *result;

	vec_sort(operands, by_id);
	for (size_t stride = 1; stride < operands->count; stride *= 2)
		for (size_t i = 0; i + stride < operands->count; i += 2 * stride)
			items[i] = irr_join(pool, kind, items[i], items[i + stride]);
	if (operands->count)
		result = items[0];
	else
		result = kind == IRR_AND ? pool->any : pool->none;
	vec_free(operands);
	return result;
}

struct irr_as *irr_as_get(struct irr_pool *pool, uint32_t asn)
{
	uint32_t hash = rng_mix(pool->seed ^ asn);
	struct hash_node *node = hash_first_match(&pool->as_numbers, hash);
	struct irr_as *as;

	for (; node; node = hash_next_match(node)) {
		as = container_of(node, struct irr_as, node);
		if (as->asn == asn)
			return as;
	}
	as = xnew(struct irr_as);
	as->asn = asn;
	as->index = pool->ases.count;
	vec_push(&pool->ases, as);
	hash_insert(&pool->as_numbers, &as->node, hash);
	return as;
}

static bool holds_peer_as(const char *name)
{
	return !strncmp(name, "PEERAS:", strlen("PEERAS:")) || strstr(name, ":PEERAS:") ||
	       !strcmp(strrchr(name, ':') ?: "", ":PEERAS");
}

struct irr_set *irr_set_named(struct irr_pool *pool, const char *name)
{
	struct irr_lexer token = { .text = name, .len = strlen(name) };
	uint32_t hash = hash_bytes(name, token.len, pool->seed);
	struct hash_node *node = hash_first_match(&pool->set_names, hash);
	struct irr_set *set;

	for (; node; node = hash_next_match(node)) {
		set = container_of(node, struct irr_set, node);
		if (!strcmp(set->name, name))
			return set;
	}
	set = xnew(struct irr_set);
	set->name = xstrdup(name);
	set->index = pool->sets.count;
	set->class = irr_lexer_set_class(&token);
	set->by_peer = holds_peer_as(name);
	vec_push(&pool->sets, set);
	hash_insert(&pool->set_names, &set->node, hash);
	return set;
}

struct irr_set *irr_set_get(struct irr_pool *pool, const struct irr_lexer *token)
{
	return irr_set_named(pool, irr_lexer_name(token).s);
}

void irr_pool_init(struct irr_pool *pool)
{
	*pool = (struct irr_pool){};
	/* Anyone may register a name, so names must not choose their buckets. */
	if (getrandom(&pool->seed, sizeof(pool->seed), GRND_NONBLOCK) < 0)
		pool->seed = (uintptr_t)pool;
	pool->none = irr_plain(pool, IRR_NONE, 0);
	pool->any = irr_plain(pool, IRR_ANY, 0);
}

static void free_set(struct irr_set *set)
{
	vec_free(&set->ases);
	vec_free(&set->subsets);
	vec_free(&set->parts);
	vec_free(&set->claims);
	vec_free(&set->missing);
	irr_spans_free(&set->members);
	free(set->name);
	free(set);
}

void irr_pool_free(struct irr_pool *pool)
{
	for (struct hash_node *node = hash_next(&pool->exprs, NULL), *next; node; node = next) {
		struct irr_expr *expr = container_of(node, struct irr_expr, node);

		next = hash_next(&pool->exprs, node);
		vec_free(&expr->ranges);
		free(expr);
	}
	for (uint32_t i = 0; i < pool->sets.count; i++)
		free_set(pool->sets.items[i]);
	for (uint32_t i = 0; i < pool->ases.count; i++)
		free(pool->ases.items[i]);
	vec_free(&pool->sets);
	vec_free(&pool->ases);
	hash_free(&pool->exprs);
	hash_free(&pool->set_names);
	hash_free(&pool->as_numbers);
}
