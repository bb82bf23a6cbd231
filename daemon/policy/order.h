/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An order of the rules in which each is_not_a is tested only when its answer is final. */
#ifndef POLICY_ORDER_H
#define POLICY_ORDER_H

#include "policy/closure.h"
#include "policy/program.h"

struct rule_precedence {
	uint32_t before, after;
};

struct rule_order {
	VEC(uint32_t) rules; /* indexes of the statements that conclude an is_a */
	/* What the text does not show: one rule's results refuted an is_not_a of another. */
	VEC(struct rule_precedence) learnt;
};

/* @facts holds the facts alone. Fails, naming the rules, on negation through a cycle. */
int rule_order_find(struct rule_order *order, const struct policy_program *program,
		    struct closure *facts, struct error *error);

#endif
