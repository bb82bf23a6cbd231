/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Cheapest paths by pseudo-cost, that can keep clear of closed paths (Eto 2006, figure 18). */
#ifndef TOOLS_COSTS_SEARCH_H
#define TOOLS_COSTS_SEARCH_H

#include "base/heap.h"
#include "tools/costs/net.h"

/*
 * Two routes that pass the same two routers in the same order, by different ways, form a closed
 * path: each way would have to be shorter than the other. The search remembers the primaries that
 * were chosen, so that it can avoid this.
 */
struct costs_search {
	const struct costs_net *net;
	uint32_t *last_arc; /* by pair of routers: how the chosen way from one to the other ends */
	uint64_t *distance;
	uint32_t *reached_by;
	bool *dead_end;
	struct heap_node *nodes;
	struct heap heap;
};

/* Only a search that @remembers can be asked about closed paths. */
void costs_search_init(struct costs_search *search, const struct costs_net *net, bool remembers);
void costs_search_free(struct costs_search *search);

/* Remembers a primary, unless it forms a closed path with an earlier one. */
bool costs_choose(struct costs_search *search, struct costs_path primary);
/* Whether a secondary forms no closed path with the primaries that survive its own's failure. */
bool costs_is_open(const struct costs_search *search, struct costs_path primary,
		   struct costs_path secondary);

/* @weights are by arc. Paths are the caller's to free, and empty where there is none. */
uint64_t costs_weigh(const uint64_t *weights, struct costs_path path);
/* The cheapest paths to all routers; costs_found_path() then gives each. */
void costs_search_from(struct costs_search *search, const uint64_t *weights, uint32_t from);
struct costs_path costs_found_path(const struct costs_search *search, uint32_t to);
/* The cheapest that can be found of those that form no closed path. */
struct costs_path costs_open_path(struct costs_search *search, const uint64_t *weights,
				  uint32_t from, uint32_t to);
/* The same, of those that share nothing with a primary but its ends. */
struct costs_path costs_open_bypass(struct costs_search *search, const uint64_t *weights,
				    struct costs_path primary);
/* The cheapest that leaves a primary once and joins it once, as a second shortest path must. */
struct costs_path costs_best_detour(struct costs_search *search, const uint64_t *weights,
				    struct costs_path primary);

#endif
