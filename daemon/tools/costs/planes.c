// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Splitting the unmet routes over planes. Each plane takes all that it can of what is left. Doing so
 * again, with the routes of the last planes first, often needs fewer (Culberson's iterated greedy).
 */
#include "tools/costs/plan.h"

#define MAX_ATTEMPTS 12
#define EFFORT UINT64_C(30000000) /* past which no further attempt starts */

struct entry {
	const struct costs_wish *wish;
	uint32_t plane;
};

struct split {
	VEC(struct entry) entries; /* in the order in which they are tried */
	VEC(struct costs_plane) planes;
	uint32_t placed;
};

static void split_free(struct split *split)
{
	struct costs_plane *plane;

	vec_for_each(plane, &split->planes)
		free(plane->costs);
	vec_free(&split->planes);
	vec_free(&split->entries);
}

static uint32_t *solve_plane(struct costs_plan *plan, const struct split *split,
			     const struct costs_rules *rules)
{
	struct costs_claim *claims = xcalloc(split->entries.count, sizeof(*claims));
	const struct entry *entry;
	uint32_t count = 0, *costs;

	vec_for_each(entry, &split->entries)
		if (entry->plane == COSTS_NONE)
			claims[count++].wish = entry->wish;
	costs = costs_solve(plan->net, claims, count, rules, plan->clock).costs;
	costs_claims_free(claims, count);
	return costs;
}

/* A plane's costs are its own, so the fixed ones and today's do not bind them. */
static bool add_plane(struct costs_plan *plan, struct split *split, struct costs_judge *judge)
{
	struct costs_rules rules = { .goal = COSTS_GOAL_SMALL,
				     .slack = plan->options->rules.slack };
	struct costs_plane plane = { solve_plane(plan, split, &rules) };
	uint32_t before = split->placed;
	struct entry *entry;

	costs_judge_set(judge, plane.costs, 1, 0);
	vec_for_each(entry, &split->entries) {
		if (entry->plane == COSTS_NONE && costs_grants(judge, entry->wish)) {
			entry->plane = split->planes.count;
			split->placed++;
		}
	}
	if (split->placed == before)
		free(plane.costs);
	else
		vec_push(&split->planes, plane);
	return split->placed > before;
}

static void fill(struct costs_plan *plan, struct split *split, struct costs_judge *judge,
		 uint32_t max_planes)
{
	do
		costs_clock_stage(plan->clock, "%u planes hold %u of %u unmet routes",
				  split->planes.count, split->placed, split->entries.count);
	while (split->placed < split->entries.count && split->planes.count < max_planes &&
	       !costs_clock_expired(plan->clock) && add_plane(plan, split, judge));
}

/* Those with no plane first, then those of the last plane, and so on back. */
static struct split reordered(const struct split *split)
{
	struct split next = { 0 };
	const struct entry *entry;

	for (uint32_t plane = split->planes.count + 1; plane--;)
		vec_for_each(entry, &split->entries)
			if (MIN(entry->plane, split->planes.count) == plane)
				vec_push(&next.entries,
					 ((struct entry){ entry->wish, COSTS_NONE }));
	return next;
}

static void improve(struct costs_plan *plan, struct split *split, struct costs_judge *judge,
		    uint64_t enough)
{
	for (int i = 1; i < MAX_ATTEMPTS && split->planes.count > 1 && plan->clock->work < enough;
	     i++) {
		struct split next = reordered(split);

		fill(plan, &next, judge, split->planes.count);
		if (next.placed < split->placed) {
			split_free(&next);
			return;
		}
		split_free(split);
		*split = next;
	}
}

static bool wants_plane(const struct costs_plan *plan, const struct costs_wish *wish)
{
	const struct costs_claim *claim = &plan->claims[wish->index];

	if (plan->verdicts[wish->index].met || !wish->path_count)
		return false;
	return claim->state == COSTS_REFUSED ||
	       (claim->needs && claim->needs->state == COSTS_REFUSED);
}

/* A secondary's plane has its primary too, and the route belongs in one plane. */
static void record(struct costs_plan *plan, const struct split *split)
{
	const struct entry *entry;

	vec_for_each(entry, &split->entries)
		plan->verdicts[entry->wish->index].plane = entry->plane;
	vec_for_each(entry, &split->entries) {
		struct costs_verdict *primary = &plan->verdicts[entry->wish->route->primary->index];

		if (entry->plane != COSTS_NONE && !primary->met)
			primary->plane = entry->plane;
	}
}

/* Whether a route's secondary can stand for its primary, by being possible in a plane at all. */
static bool secondary_leads(struct costs_plan *plan, const struct costs_route *route)
{
	struct costs_rules rules = { .slack = plan->options->rules.slack };
	struct costs_claim claim = { .wish = route->secondary };

	if (!route->secondary || !wants_plane(plan, route->secondary))
		return false;
	/* A chosen secondary is one detour from its primary, which is always possible. */
	if (route->secondary->tier != COSTS_EXPLICIT_SECONDARY)
		return true;
	if (costs_clock_expired(plan->clock))
		return false;
	costs_solve(plan->net, &claim, 1, &rules, plan->clock);
	vec_free(&claim.conflicts);
	return claim.state == COSTS_HELD;
}

void costs_find_planes(struct costs_plan *plan)
{
	uint64_t enough = plan->options->rules.thorough ? UINT64_MAX : plan->clock->work + EFFORT;
	struct split split = { 0 };
	struct costs_judge judge;
	struct costs_plane *plane;
	struct costs_wish **wish;

	if (!plan->unmet || !plan->options->max_planes)
		return;
	vec_for_each(wish, &plan->routes.wishes)
		if (wants_plane(plan, *wish) &&
		    ((*wish)->secondary || !secondary_leads(plan, (*wish)->route)))
			vec_push(&split.entries, ((struct entry){ *wish, COSTS_NONE }));
	costs_judge_init(&judge, plan->net, &plan->clock->work);
	fill(plan, &split, &judge, plan->options->max_planes);
	improve(plan, &split, &judge, enough);
	costs_judge_free(&judge);
	record(plan, &split);
	vec_for_each(plane, &split.planes)
		vec_push(&plan->planes, *plane);
	vec_free(&split.planes);
	vec_free(&split.entries);
}
