// SPDX-License-Identifier: GPL-2.0-or-later
/* The stages of one solution, and what is done when no whole costs fit the claims that were held. */
#include <math.h>

#include "tools/costs/solver.h"

/* Of the time that remains. */
#define ADMISSION_SHARE 0.6
#define SHARE_BEFORE_PLANES 0.3

static void solver_init(struct costs_solver *solver, const struct costs_net *net,
			const struct costs_rules *rules, struct costs_clock *clock)
{
	uint32_t count = net->variables.count;

	*solver = (struct costs_solver){
		.net = net,
		.rules = rules,
		.clock = clock,
		.fractions = xcalloc(count, sizeof(*solver->fractions)),
		.scratch = xcalloc(count, sizeof(*solver->scratch)),
	};
	costs_lp_init(&solver->lp, net, clock, rules->slack, rules->keep);
	costs_judge_init(&solver->judge, net, &clock->work);
	for (uint32_t i = 0; i < count; i++) {
		struct costs_range range = costs_allowed(solver, i);
		uint32_t today = rules->keep ? net->variables.items[i].today : 0;

		costs_lp_set_range(&solver->lp, i, range);
		solver->fractions[i] = MIN(MAX(today, range.low), range.high);
	}
}

static void solver_free(struct costs_solver *solver)
{
	costs_lp_free(&solver->lp);
	costs_judge_free(&solver->judge);
	costs_proof_free(&solver->proof);
	vec_free(&solver->held);
	free(solver->fractions);
	free(solver->scratch);
}

/* There is no proof to name the culprits, so all that have a row in force are suspects. */
static void refuse_as_fractional(struct costs_solver *solver, struct costs_claim *claim)
{
	bool *suspect = xcalloc(solver->turns, sizeof(*suspect));
	struct costs_claim **other;
	struct costs_row **row;

	costs_drop(solver, claim, COSTS_REFUSED);
	vec_for_each(row, &solver->lp.rows)
		if ((*row)->owner)
			suspect[(*row)->owner->turn] = true;
	vec_for_each(other, &solver->held)
		if (suspect[(*other)->turn])
			vec_push(&claim->conflicts, *other);
	claim->for_fractions = true;
	claim->for_fixed = solver->rules->fixed;
	free(suspect);
}

/* Returns whether the answer's costs may have changed, or the judge's. */
static bool admit_whole(struct costs_solver *solver, struct costs_claim *claim,
			struct costs_answer *answer)
{
	enum costs_outcome outcome;

	costs_put_on_trial(solver, claim);
	if (costs_grants(&solver->judge, claim->wish))
		return false;
	if (costs_clock_expired(solver->clock)) {
		claim->state = COSTS_WAITING;
		return false;
	}
	outcome = costs_close(solver);
	if (claim->state != COSTS_HELD ||
	    (outcome == COSTS_IMPOSSIBLE && costs_refuse_latest(solver)) ||
	    (outcome == COSTS_SOLVED && costs_find_whole(solver, false, answer)))
		return true;
	if (outcome == COSTS_SOLVED && !costs_clock_expired(solver->clock))
		refuse_as_fractional(solver, claim);
	else
		costs_drop(solver, claim, COSTS_WAITING);
	return true;
}

/* Starts again, and this time holds a claim only once whole costs grant it. */
static void admit_singly(struct costs_solver *solver, struct costs_claim *claims, uint32_t count,
			 struct costs_answer *answer)
{
	struct costs_claim **held;
	struct costs_row **row;
	bool changed = true;

	vec_for_each(row, &solver->lp.rows)
		costs_lp_release(&solver->lp, *row);
	vec_for_each(held, &solver->held)
		(*held)->state = COSTS_WAITING;
	solver->held.count = 0;
	solver->settled = 0;
	for (uint32_t i = 0; i < solver->lp.count; i++)
		answer->costs[i] = (uint32_t)lround(solver->fractions[i]);
	for (struct costs_claim *claim = claims; claim < claims + count; claim++) {
		if (costs_refusal_stands(claim) || !claim->wish->path_count)
			continue;
		if (claim->needs && claim->needs->state != COSTS_HELD) {
			claim->state = claim->needs->state;
			continue;
		}
		if (changed)
			costs_judge_set(&solver->judge, answer->costs, solver->rules->slack, 0);
		changed = admit_whole(solver, claim, answer);
		costs_settle(solver);
	}
}

static void make_whole(struct costs_solver *solver, struct costs_claim *claims, uint32_t count,
		       struct costs_answer *answer)
{
	const struct costs_rules *rules = solver->rules;
	bool best = rules->goal == COSTS_GOAL_SMALLEST;

	if (best)
		costs_clock_stage(solver->clock, "finding the smallest whole costs");
	if (!costs_find_whole(solver, best, answer) &&
	    !costs_scale_up(solver, solver->fractions, answer->costs)) {
		admit_singly(solver, claims, count, answer);
		*answer = (struct costs_answer){ .costs = answer->costs };
		if (best)
			costs_find_whole(solver, true, answer);
	}
	if (best && rules->keep) {
		costs_keep_most(solver, answer);
		answer->bound = 0;
	}
}

static bool any_refused(const struct costs_claim *claims, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++)
		if (claims[i].state == COSTS_REFUSED)
			return true;
	return false;
}

struct costs_answer costs_solve(const struct costs_net *net, struct costs_claim *claims,
				uint32_t count, const struct costs_rules *rules,
				struct costs_clock *clock)
{
	usec_t deadline = costs_clock_share(clock, ADMISSION_SHARE);
	struct costs_answer answer = { 0 };
	struct costs_solver solver;

	solver_init(&solver, net, rules, clock);
	costs_admit(&solver, claims, count);
	clock->deadline = deadline;
	if (rules->spare_time && any_refused(claims, count))
		costs_clock_share(clock, SHARE_BEFORE_PLANES);
	if (rules->goal != COSTS_GOAL_FRACTIONS) {
		answer.costs = xcalloc(net->variables.count, sizeof(*answer.costs));
		make_whole(&solver, claims, count, &answer);
	}
	clock->deadline = deadline;
	solver_free(&solver);
	return answer;
}

void costs_claims_free(struct costs_claim *claims, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++)
		vec_free(&claims[i].conflicts);
	free(claims);
}
