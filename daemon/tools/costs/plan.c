// SPDX-License-Identifier: GPL-2.0-or-later
/* From a policy to a verified answer. */
#include "tools/costs/plan.h"
#include "tools/costs/pseudo.h"

#define EXPLAINING_SHARE 0.25 /* of the time that remains */
#define EXPLAINING_EFFORT UINT64_C(20000000)

static void make_claims(struct costs_plan *plan)
{
	uint32_t count = plan->routes.wishes.count;

	plan->claims = xcalloc(count, sizeof(*plan->claims));
	plan->verdicts = xcalloc(count, sizeof(*plan->verdicts));
	for (uint32_t i = 0; i < count; i++) {
		const struct costs_wish *wish = plan->routes.wishes.items[i];

		plan->claims[i].wish = wish;
		if (wish->secondary)
			plan->claims[i].needs = &plan->claims[wish->route->primary->index];
	}
}

/* What is reported rests on this alone: SPF over the very costs that are printed. */
static void verify(struct costs_plan *plan, struct costs_judge *judge)
{
	costs_judge_set(judge, plan->answer.costs, 1, 0);
	plan->unmet = 0;
	for (uint32_t i = 0; i < plan->routes.wishes.count; i++) {
		plan->verdicts[i].met = costs_grants(judge, plan->claims[i].wish);
		plan->verdicts[i].plane = COSTS_NONE;
		plan->unmet += !plan->verdicts[i].met;
	}
}

/* The global pseudo-costs themselves, as nearly as OSPF can hold them. */
static uint32_t *plain_costs(const struct costs_plan *plan)
{
	const struct costs_net *net = plan->net;
	uint64_t *pseudo = costs_pseudo(net, &plan->policy->primary);
	uint32_t *costs = xcalloc(net->variables.count, sizeof(*costs));
	uint32_t slack = plan->options->rules.slack;

	for (uint32_t i = 0; i < net->arcs.count; i++) {
		uint32_t variable = costs_arc(net, i)->variable;
		uint32_t fixed = net->variables.items[variable].fixed;
		uint64_t steps = pseudo[i] / (COSTS_PSEUDO_FULL / (TOPOLOGY_MAX_COST / slack - 1));

		costs[variable] = fixed ? fixed : slack * (1 + steps);
	}
	free(pseudo);
	return costs;
}

/* Whether costs grant more than the answer does in the first tier where the two differ. */
static bool is_better(const struct costs_plan *plan, struct costs_judge *judge,
		      const uint32_t *costs)
{
	int64_t lead = 0;

	costs_judge_set(judge, costs, 1, 0);
	for (uint32_t i = 0; i < plan->routes.wishes.count; i++) {
		const struct costs_wish *wish = plan->claims[i].wish;

		if (wish->tier > COSTS_GLOBAL_PRIMARY ||
		    (lead && wish->tier != plan->claims[i - 1].wish->tier))
			break;
		lead += costs_grants(judge, wish) - plan->verdicts[i].met;
	}
	return lead > 0;
}

/* A solver that was stopped among the global primaries may have less to show than no solver. */
static void consider_plain_costs(struct costs_plan *plan, struct costs_judge *judge)
{
	uint32_t *costs = plain_costs(plan);

	if (!is_better(plan, judge, costs)) {
		free(costs);
		return;
	}
	free(plan->answer.costs);
	plan->answer = (struct costs_answer){ .costs = costs };
	verify(plan, judge);
}

/* Whether a claim is still refused beside its conflicts, less the one at @skipped. */
static bool still_conflicts(const struct costs_plan *plan, const struct costs_claim *claim,
			    uint32_t skipped, bool fixed)
{
	struct costs_claim *claims = xcalloc(claim->conflicts.count + 1, sizeof(*claims));
	struct costs_rules rules = {
		.goal = claim->for_fractions ? COSTS_GOAL_SMALL : COSTS_GOAL_FRACTIONS,
		.slack = plan->options->rules.slack,
		.fixed = fixed,
	};
	bool refused = false;
	uint32_t count = 0;

	for (uint32_t i = 0; i < claim->conflicts.count; i++)
		if (i != skipped)
			claims[count++].wish = claim->conflicts.items[i]->wish;
	claims[count++].wish = claim->wish;
	free(costs_solve(plan->net, claims, count, &rules, plan->clock).costs);
	for (uint32_t i = 0; i < count; i++)
		refused |= claims[i].state == COSTS_REFUSED;
	costs_claims_free(claims, count);
	return refused;
}

static int compare_claims(const void *left, const void *right)
{
	const struct costs_claim *a = *(struct costs_claim *const *)left;
	const struct costs_claim *b = *(struct costs_claim *const *)right;

	return (a > b) - (a < b);
}

/* A proof needs all of its rows, but fewer routes may imply as much. */
static void explain(struct costs_plan *plan)
{
	usec_t deadline = costs_clock_share(plan->clock, EXPLAINING_SHARE);
	uint64_t enough = plan->clock->work + EXPLAINING_EFFORT;
	bool ran_out = plan->clock->ran_out;

	costs_clock_stage(plan->clock, "narrowing down the conflicts");
	for (uint32_t i = 0; i < plan->routes.wishes.count; i++) {
		struct costs_claim *claim = &plan->claims[i];

		if (plan->verdicts[i].met || claim->state != COSTS_REFUSED)
			continue;
		for (uint32_t j = claim->conflicts.count;
		     j-- && plan->clock->work < enough && !costs_clock_expired(plan->clock);)
			if (still_conflicts(plan, claim, j, claim->for_fixed))
				vec_remove(&claim->conflicts, &claim->conflicts.items[j]);
		if (claim->for_fixed && plan->clock->work < enough &&
		    !costs_clock_expired(plan->clock))
			claim->for_fixed = !still_conflicts(plan, claim, COSTS_NONE, false);
		vec_sort(&claim->conflicts, compare_claims);
	}
	plan->clock->deadline = deadline;
	plan->clock->ran_out = ran_out;
}

void costs_plan_make(struct costs_plan *plan, const struct costs_policy *policy,
		     const struct costs_options *options, struct costs_clock *clock)
{
	struct costs_rules rules = options->rules;
	struct costs_judge judge;

	*plan = (struct costs_plan){
		.policy = policy, .net = &policy->net, .options = options, .clock = clock
	};
	costs_routes_select(&plan->routes, policy, options->lists_routes, clock);
	make_claims(plan);
	rules.spare_time = options->max_planes;
	plan->answer = costs_solve(plan->net, plan->claims, plan->routes.wishes.count, &rules,
				   clock);
	costs_judge_init(&judge, plan->net, &clock->work);
	verify(plan, &judge);
	if (plan->unmet && clock->ran_out && policy->primary.given && !options->rules.keep)
		consider_plain_costs(plan, &judge);
	costs_judge_free(&judge);
	explain(plan);
	costs_find_planes(plan);
}

void costs_plan_free(struct costs_plan *plan)
{
	struct costs_plane *plane;

	vec_for_each(plane, &plan->planes)
		free(plane->costs);
	vec_free(&plan->planes);
	costs_claims_free(plan->claims, plan->routes.wishes.count);
	free(plan->verdicts);
	free(plan->answer.costs);
	costs_routes_free(&plan->routes);
}
