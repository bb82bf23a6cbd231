/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Filters and peerings as shared expression trees, and the ASes and sets that they name. */
#ifndef TOOLS_IRR_EXPR_H
#define TOOLS_IRR_EXPR_H

#include "base/hash.h"
#include "tools/irr/lexer.h"
#include "tools/irr/ranges.h"

enum irr_kind {
	IRR_NONE,
	IRR_ANY,
	IRR_AS,	      /* @number is the index of the AS */
	IRR_PREFIXES, /* @ranges */
	IRR_OPAQUE,   /* @number is an enum irr_doubt */
	IRR_NOT,
	IRR_AND,
	IRR_OR,
	/* Resolving replaces these: */
	IRR_NAME, /* @number is the index of the set */
	IRR_PEER_AS,
	IRR_BOUND,  /* the filter @left, for any peer in @right */
	IRR_PEERED, /* @left, but nothing if @right has no peer */
	/* and brings in these, with the index of a set: */
	IRR_MEMBERS, /* what is known of an as-set */
	IRR_GAP,     /* the sets at or below it that do not exist */
};

/* Why a registry cannot tell what something matches. */
enum irr_doubt {
	IRR_DOUBT_PATH,
	IRR_DOUBT_ATTRIBUTE,
	IRR_DOUBT_SYNTAX,
	IRR_DOUBT_NESTING,
	IRR_DOUBT_PEERING,
	IRR_DOUBT_COMMON,
};

/* Equal expressions are one node, so that what is learnt of it is learnt once. */
struct irr_expr {
	struct hash_node node;
	struct irr_expr *left, *right;
	irr_ranges ranges;
	uint32_t number, id;
	struct irr_operator op;
	uint8_t kind;
	bool uncertain; /* holds IRR_GAP or IRR_OPAQUE */
	bool opaque;	/* holds IRR_OPAQUE */

	bool by_peer, resolving; /* whether @resolved holds only for @resolved_peer */
	uint32_t resolved_peer;
	struct irr_expr *resolved;
	uint8_t open, open_known; /* see irr_is_open(); a bit for each family */
	uint32_t visit;		  /* a walk's mark, and its result here */
	struct irr_expr *rewritten;
	struct irr_meaning *meaning;
};

typedef VEC(struct irr_expr *) irr_exprs;
typedef VEC(uint32_t) irr_indexes;

struct irr_set {
	struct hash_node node;
	char *name;
	uint32_t index, visit;
	enum irr_class class;
	bool by_peer;	      /* the name holds PeerAS */
	const char *proposed; /* text that stands in for the registered object */
	bool fetched, exists;

	irr_indexes ases, subsets; /* of an as-set */
	irr_exprs parts;	   /* of any other */
	VEC(struct irr_claim *) claims;

	bool expanded, has_any;
	struct irr_spans members;
	irr_indexes missing;
};

struct irr_as {
	struct hash_node node;
	uint32_t asn, index, visit;
	bool fetched, candidate;
	struct irr_autnum *autnum;
	struct irr_expr *leaf;
};

struct irr_pool {
	struct hash_table exprs, set_names, as_numbers;
	VEC(struct irr_set *) sets;
	VEC(struct irr_as *) ases;
	struct irr_expr *none, *any;
	uint64_t seed;
	uint32_t visit;
};

void irr_pool_init(struct irr_pool *pool);
void irr_pool_free(struct irr_pool *pool);

struct irr_as *irr_as_get(struct irr_pool *pool, uint32_t asn);
/* The set that a token, or the upper-case @name, stands for. */
struct irr_set *irr_set_get(struct irr_pool *pool, const struct irr_lexer *token);
struct irr_set *irr_set_named(struct irr_pool *pool, const char *name);

struct irr_expr *irr_leaf(struct irr_pool *pool, enum irr_kind kind, uint32_t number,
			  struct irr_operator op);
/* Takes @ranges. */
struct irr_expr *irr_prefixes(struct irr_pool *pool, irr_ranges *ranges);
struct irr_expr *irr_not(struct irr_pool *pool, struct irr_expr *expr);
/* IRR_AND, IRR_OR, IRR_BOUND or IRR_PEERED. */
struct irr_expr *irr_join(struct irr_pool *pool, enum irr_kind kind, struct irr_expr *left,
			  struct irr_expr *right);
/* Takes @operands, whose order does not count, and gives a balanced tree. */
struct irr_expr *irr_join_all(struct irr_pool *pool, enum irr_kind kind, irr_exprs *operands);

static inline struct irr_expr *irr_plain(struct irr_pool *pool, enum irr_kind kind, uint32_t number)
{
	return irr_leaf(pool, kind, number, (struct irr_operator){});
}

/* AS-ANY or RS-ANY. With an operator, what they stand for depends on every registry there is. */
static inline struct irr_expr *irr_everything(struct irr_pool *pool, struct irr_operator op)
{
	if (op.present && (op.min || op.shift || op.max < IRR_LENGTH_MAX))
		return irr_plain(pool, IRR_OPAQUE, IRR_DOUBT_SYNTAX);
	return pool->any;
}

static inline struct irr_expr *irr_without(struct irr_pool *pool, struct irr_expr *expr,
					   struct irr_expr *removed)
{
	return irr_join(pool, IRR_AND, expr, irr_not(pool, removed));
}

/* True the first time that the walk begun by `pool->visit++` comes to @expr. */
static inline bool irr_first_visit(const struct irr_pool *pool, struct irr_expr *expr)
{
	bool first = expr->visit != pool->visit;

	expr->visit = pool->visit;
	return first;
}

#endif
