/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The values of expressions, kept so that each is worked out once. */
#ifndef TOOLS_IRR_MEMO_H
#define TOOLS_IRR_MEMO_H

#include "tools/irr/expr.h"

/*
 * The routes of one family that a filter matches. @units numbers the registered prefixes,
 * and after them one stand-in for the routes of each AS that has registered none. @steps
 * holds what prefix lists and range operators match, and decides for all other prefixes.
 * So even the largest as-set is a list of runs, and no range is ever enumerated.
 */
struct irr_value {
	struct irr_spans units;
	irr_steps steps;
};

struct irr_meaning {
	struct irr_value *routes[2][2]; /* by family and bound */
	struct irr_spans *ases[3];	/* by bound; then those that a filter names */
};

/* Empty when zeroed. */
struct irr_memo {
	irr_exprs exprs;
	size_t bytes;
};

struct irr_meaning *irr_memo_of(struct irr_memo *memo, struct irr_expr *expr);
void irr_memo_clear(struct irr_memo *memo);
/* Clears it if it has grown too large. */
void irr_memo_trim(struct irr_memo *memo);

#endif
