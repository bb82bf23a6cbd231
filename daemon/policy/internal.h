/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the stages of the compiler share. */
#ifndef POLICY_INTERNAL_H
#define POLICY_INTERNAL_H

#include "policy/policy.h"

/* A term met on the way down from a set, and the step that led to it. */
struct walk_step {
	uint32_t term, parent;
	uint32_t edge, entry; /* neither for a start, or for the step from x to "member of x" */
};

struct walk {
	VEC(struct walk_step) steps; /* the starts first, each its own parent */
};

void policy_walk(struct policy *policy, const uint32_t *terms, uint32_t count, struct walk *walk);

/* The transit policies that have one name at one end. */
struct policy_mention {
	uint32_t alone;	      /* the strongest that leaves the other end out, plus one */
	VEC(uint32_t) paired; /* all that name both ends */
};

void policy_index_transits(struct policy *policy);

/* What a route policy says of one domain or circuit. */
struct route_mark {
	uint32_t name, statement;
	int32_t priority;
	uint32_t to, to_size;
	int32_t level; /* among the policies of one priority and destination; never 0 */
	bool implied;
};

struct route_marks {
	VEC(struct route_mark) all; /* the strongest first */
};

/* Fills policy->preferences, and @marks. */
void policy_rank_routes(struct policy *policy, struct route_marks *marks);
/* Notes the policies that contradict others, or never decide anything. */
void policy_check(struct policy *policy, const struct route_marks *marks);

static inline struct transit_end policy_end(const struct policy *policy, uint32_t set)
{
	if (set == POLICY_ANY)
		return TRANSIT_ANY;
	return (struct transit_end){ set, policy->sets.items[set].domains };
}

#endif
