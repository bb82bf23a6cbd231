/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The whole answer to a policy: costs, a verdict on each wish, and planes for the unmet. */
#ifndef TOOLS_COSTS_PLAN_H
#define TOOLS_COSTS_PLAN_H

#include "tools/costs/solver.h"

struct costs_options {
	struct costs_rules rules;
	uint32_t first_plane, max_planes;
	bool lists_routes; /* the report has every one, which takes time */
};

/* Costs of its own for routes that the IGP's costs cannot give. */
struct costs_plane {
	uint32_t *costs; /* by variable */
};

struct costs_verdict {
	bool met;
	uint32_t plane; /* that grants it if it is unmet, as an index; or COSTS_NONE */
};

struct costs_plan {
	const struct costs_policy *policy;
	const struct costs_net *net;
	const struct costs_options *options;
	struct costs_clock *clock;
	struct costs_routes routes;
	struct costs_answer answer;
	/* Both by the index of the wish. */
	struct costs_claim *claims;
	struct costs_verdict *verdicts;
	uint32_t unmet;
	VEC(struct costs_plane) planes;
};

void costs_plan_make(struct costs_plan *plan, const struct costs_policy *policy,
		     const struct costs_options *options, struct costs_clock *clock);
void costs_plan_free(struct costs_plan *plan);

/* planes.c */
void costs_find_planes(struct costs_plan *plan);

#endif
