/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The chain of facts and rules behind an answer. Each reason comes after those that it needs. */
#ifndef POLICY_EXPLAIN_H
#define POLICY_EXPLAIN_H

#include "policy/policy.h"

struct policy_reason {
	const char *kind;	   /* "fact", "rule", "inheritance", "absence" or "policy" */
	struct policy_place place; /* with no file for inheritance and absence */
	char *text;
};

/* Empty when zeroed. No reason is given twice. */
struct explanation {
	VEC(struct policy_reason) reasons;
	struct pair_map given;
};

/* Adds why a frame meets the conditions of a statement. */
void explain_solution(struct explanation *explanation, struct policy *policy, uint32_t statement,
		      uint32_t frame);
/* Adds why a transit policy exists, why it covers the two names, and the policy itself. */
void explain_transit(struct explanation *explanation, struct policy *policy,
		     const struct policy_transit *transit, uint32_t from, uint32_t to);
void explanation_free(struct explanation *explanation);

#endif
