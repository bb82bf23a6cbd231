/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The routes that a policy asks for, and the wishes that they make of the costs. */
#ifndef TOOLS_COSTS_ROUTES_H
#define TOOLS_COSTS_ROUTES_H

#include "tools/costs/clock.h"
#include "tools/costs/policy.h"

/* Where wishes conflict, that of the earlier tier is kept. */
enum costs_tier {
	COSTS_EXPLICIT_PRIMARY,
	COSTS_EXPLICIT_SECONDARY,
	COSTS_PAIR_PRIMARY,
	COSTS_PAIR_SECONDARY,
	COSTS_GLOBAL_PRIMARY,
	COSTS_LATE_SECONDARY, /* a pair's own, behind a global primary */
	COSTS_GLOBAL_SECONDARY,
};

struct costs_route;

/*
 * A primary wants @paths to be all the shortest ones. A secondary wants that of all but the last,
 * which are its primary's, and the last to be the only shortest among the rest.
 */
struct costs_wish {
	struct costs_route *route;
	bool secondary;
	enum costs_tier tier;
	uint32_t index;	     /* in the order of precedence */
	uint32_t path_count; /* 0 if the network has no such path */
	struct costs_path *paths;
};

struct costs_route {
	uint32_t from, to;
	bool mirrored; /* it stands for the way back too */
	bool diverted; /* the primary is not the preferred path, which would form a closed path */
	struct costs_wish *primary, *secondary;	       /* the secondary may be NULL */
	const struct costs_weights *secondary_weights; /* its pair's own, or NULL */
};

struct costs_routes {
	VEC(struct costs_route *)
	routes; /* those stated, in their order, and then the global ones */
	uint32_t stated;
	VEC(struct costs_wish *) wishes;
	bool incomplete; /* the time ran out before all were chosen */
};

/* For each route it reserves the time to verify it, and to print it if all are to be @listed. */
void costs_routes_select(struct costs_routes *routes, const struct costs_policy *policy,
			 bool listed, struct costs_clock *clock);
void costs_routes_free(struct costs_routes *routes);

#endif
