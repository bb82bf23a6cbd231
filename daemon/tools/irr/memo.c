// SPDX-License-Identifier: GPL-2.0-or-later
/* Holds the values of expressions, within a budget of memory. */
#include "tools/irr/memo.h"

#define BYTES_MAX (256 << 20)

struct irr_meaning *irr_memo_of(struct irr_memo *memo, struct irr_expr *expr)
{
	if (!expr->meaning) {
		expr->meaning = xnew(struct irr_meaning);
		vec_push(&memo->exprs, expr);
		memo->bytes += sizeof(struct irr_meaning) + sizeof(struct irr_value);
	}
	return expr->meaning;
}

static void free_meaning(struct irr_meaning *meaning)
{
	for (int i = 0; i < 4; i++) {
		struct irr_value *value = meaning->routes[i / 2][i % 2];

		if (value) {
			irr_spans_free(&value->units);
			vec_free(&value->steps);
			free(value);
		}
	}
	for (size_t i = 0; i < ARRAY_SIZE(meaning->ases); i++) {
		if (meaning->ases[i])
			irr_spans_free(meaning->ases[i]);
		free(meaning->ases[i]);
	}
	free(meaning);
}

void irr_memo_clear(struct irr_memo *memo)
{
	struct irr_expr **expr;

	vec_for_each(expr, &memo->exprs) {
		free_meaning((*expr)->meaning);
		(*expr)->meaning = NULL;
	}
	vec_free(&memo->exprs);
	memo->bytes = 0;
}

void irr_memo_trim(struct irr_memo *memo)
{
	if (memo->bytes > BYTES_MAX)
		irr_memo_clear(memo);
}
