/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whether costs grant a wish, by the daemon's own SPF; and if not, a path that shows it. */
#ifndef TOOLS_COSTS_JUDGE_H
#define TOOLS_COSTS_JUDGE_H

#include "ospf/spf.h"
#include "tools/costs/routes.h"

struct costs_target {
	uint64_t *distance; /* by router */
	uint64_t edition;   /* of the costs */
};

struct costs_judge {
	const struct costs_net *net;
	uint32_t *arc_costs;
	uint32_t margin;    /* by which a path must beat its rivals */
	uint32_t tolerance; /* by which equal paths may differ */
	uint64_t edition;
	uint64_t *work;
	struct spf_graph reversed; /* so that one run gives every router's distance to a target */
	struct spf_tree tree;
	struct costs_target *targets;
	uint32_t *places; /* by router: where it is on the path in hand, or COSTS_NONE */
	uint32_t *rival;
};

/* @longer should cost more than @shorter, or the same if @equal. Lent until the next call. */
struct costs_fault {
	struct costs_path shorter, longer;
	bool equal;
};

/* It adds what it does to *@work. */
void costs_judge_init(struct costs_judge *judge, const struct costs_net *net, uint64_t *work);
void costs_judge_free(struct costs_judge *judge);
/* @costs are by variable, and none is 0. */
void costs_judge_set(struct costs_judge *judge, const uint32_t *costs, uint32_t margin,
		     uint32_t tolerance);
/* For a wish that has paths. */
bool costs_find_fault(struct costs_judge *judge, const struct costs_wish *wish,
		      struct costs_fault *fault);
bool costs_grants(struct costs_judge *judge, const struct costs_wish *wish);

#endif
