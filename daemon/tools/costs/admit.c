// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Which wishes can be had together. Claims go on trial in batches. Each path that beats one of
 * them adds a row; when the rows contradict each other, the latest claim among them is refused.
 */
#include <math.h>

#include "tools/costs/solver.h"

/* SPF works in whole numbers, so it is given fractional costs in these parts of one. */
#define PARTS 32768
#define TOLERANCE (PARTS / 128)
/* A batch is what a time limit can lose, and each costs a check of all that came before. */
#define FIRST_BATCH 256
#define ROWS_PER_ROUND 128
#define SPARE_ROWS 300	     /* beyond the most that a solution can rest on */
#define CLAIMS_PER_LOOK 1024 /* at the clock */

struct costs_range costs_allowed(const struct costs_solver *solver, uint32_t index)
{
	const struct costs_variable *variable = &solver->net->variables.items[index];
	const struct costs_rules *rules = solver->rules;
	struct costs_range range = { rules->slack, TOPOLOGY_MAX_COST };

	if (rules->fixed && variable->fixed)
		return (struct costs_range){ variable->fixed, variable->fixed };
	if (rules->keep && variable->today)
		range.low = MIN(range.low, variable->today);
	return range;
}

void costs_put_on_trial(struct costs_solver *solver, struct costs_claim *claim)
{
	claim->state = COSTS_HELD;
	claim->turn = solver->turns++;
	claim->conflicts.count = 0;
	claim->for_fixed = false;
	claim->for_fractions = false;
	vec_push(&solver->held, claim);
}

void costs_drop(struct costs_solver *solver, struct costs_claim *claim, enum costs_state state)
{
	struct costs_row **row;

	claim->state = state;
	vec_for_each(row, &solver->lp.rows)
		if ((*row)->owner == claim)
			costs_lp_release(&solver->lp, *row);
}

void costs_settle(struct costs_solver *solver)
{
	for (uint32_t i = solver->settled; i < solver->held.count; i++)
		if (solver->held.items[i]->state == COSTS_HELD)
			solver->held.items[solver->settled++] = solver->held.items[i];
	solver->held.count = solver->settled;
}

bool costs_refusal_stands(const struct costs_claim *claim)
{
	struct costs_claim **other;

	if (claim->needs && claim->needs->state != COSTS_HELD)
		return claim->state == COSTS_REFUSED;
	vec_for_each(other, &claim->conflicts)
		if ((*other)->state != COSTS_HELD)
			return false;
	return claim->state == COSTS_REFUSED;
}

static void add_conflict(struct costs_claim *claim, struct costs_claim *other)
{
	struct costs_claim **known;

	vec_for_each(known, &claim->conflicts)
		if (*known == other)
			return;
	vec_push(&claim->conflicts, other);
}

static bool is_on_trial(const struct costs_solver *solver, const struct costs_claim *claim)
{
	return solver->settled < solver->held.count &&
	       claim->turn >= solver->held.items[solver->settled]->turn;
}

bool costs_refuse_latest(struct costs_solver *solver)
{
	struct costs_row **row, *own = NULL;
	struct costs_claim *latest = NULL;
	uint32_t own_rows = 0;

	costs_lp_prove(&solver->lp, &solver->proof);
	vec_for_each(row, &solver->proof.rows)
		if (!latest || (*row)->owner->turn > latest->turn)
			latest = (*row)->owner;
	if (!latest || !is_on_trial(solver, latest))
		return false;
	vec_for_each(row, &solver->proof.rows) {
		if ((*row)->owner != latest) {
			add_conflict(latest, (*row)->owner);
			continue;
		}
		own = *row;
		own_rows++;
	}
	if (own_rows == 1) {
		own->refuted = latest;
		own->refuted_turn = latest->turn;
	}
	latest->for_fixed = solver->proof.pinned.count;
	costs_drop(solver, latest, COSTS_REFUSED);
	return true;
}

/* Many routes run through the same bad stretch, and one proof serves for them all. */
static bool refuse_likewise(struct costs_solver *solver, struct costs_claim *claim,
			    const struct costs_row *row)
{
	const struct costs_claim *example = row->refuted;
	struct costs_claim **other;

	if (!example || example->turn != row->refuted_turn || !is_on_trial(solver, claim) ||
	    !costs_refusal_stands(example))
		return false;
	vec_for_each(other, &example->conflicts)
		if ((*other)->turn >= claim->turn)
			return false;
	vec_for_each(other, &example->conflicts)
		vec_push(&claim->conflicts, *other);
	claim->for_fixed = example->for_fixed;
	costs_drop(solver, claim, COSTS_REFUSED);
	return true;
}

/* Goes on round the claims from where it last stopped. The clock running out counts as a fault. */
static bool scan(struct costs_solver *solver, uint32_t first, uint32_t count, uint32_t *cursor)
{
	uint32_t added = 0;

	for (uint32_t i = 1; i <= count && added < ROWS_PER_ROUND; i++) {
		struct costs_claim *claim = solver->held.items[first + (*cursor)++ % count];
		struct costs_fault fault;
		struct costs_row *row;

		if (i % CLAIMS_PER_LOOK == 0 && costs_clock_expired(solver->clock))
			return true;
		if (claim->state != COSTS_HELD ||
		    !costs_find_fault(&solver->judge, claim->wish, &fault))
			continue;
		row = costs_lp_row(&solver->lp, &fault);
		if (row->owner) {
			if (claim->turn < row->owner->turn)
				row->owner = claim;
			continue;
		}
		if (refuse_likewise(solver, claim, row))
			continue;
		costs_lp_enforce(&solver->lp, row, claim);
		added++;
	}
	*cursor %= MAX(count, 1);
	return added;
}

bool costs_add_rows(struct costs_solver *solver, const double *values)
{
	for (uint32_t i = 0; i < solver->lp.count; i++)
		solver->scratch[i] = (uint32_t)llround(values[i] * PARTS);
	costs_judge_set(&solver->judge, solver->scratch, solver->rules->slack * PARTS - TOLERANCE,
			TOLERANCE);
	return scan(solver, solver->settled, solver->held.count - solver->settled,
		    &solver->cursors[1]) ||
	       scan(solver, 0, solver->settled, &solver->cursors[0]);
}

enum costs_outcome costs_close(struct costs_solver *solver)
{
	enum costs_outcome outcome;

	while ((outcome = costs_lp_solve(&solver->lp)) == COSTS_SOLVED) {
		costs_lp_tidy(&solver->lp, solver->lp.rows.count > solver->lp.count + SPARE_ROWS);
		if (!costs_add_rows(solver, solver->lp.values))
			break;
	}
	return outcome;
}

/* Not by costs_drop(), which would go through the rows for each of a great many claims. */
static void abandon_trial(struct costs_solver *solver)
{
	struct costs_row **row;

	for (uint32_t i = solver->settled; i < solver->held.count; i++)
		if (solver->held.items[i]->state == COSTS_HELD)
			solver->held.items[i]->state = COSTS_WAITING;
	vec_for_each(row, &solver->lp.rows)
		if ((*row)->owner && (*row)->owner->state == COSTS_WAITING)
			costs_lp_release(&solver->lp, *row);
}

/* False, with the claims on trial waiting again, if it could not be finished. */
static bool hold_trial(struct costs_solver *solver)
{
	enum costs_outcome outcome;

	solver->cursors[1] = 0;
	do
		outcome = costs_close(solver);
	while (outcome == COSTS_IMPOSSIBLE && costs_refuse_latest(solver));
	if (outcome == COSTS_SOLVED)
		memcpy(solver->fractions, solver->lp.values, solver->lp.count * sizeof(double));
	else
		abandon_trial(solver);
	costs_settle(solver);
	return outcome == COSTS_SOLVED;
}

/* A claim that lost to one that then lost too is tried again, until every refusal stands. */
static bool admit_batch(struct costs_solver *solver, struct costs_claim *claims, uint32_t count)
{
	for (bool going = true;; going = hold_trial(solver)) {
		for (struct costs_claim *claim = claims; claim < claims + count; claim++) {
			if (claim->state == COSTS_HELD || costs_refusal_stands(claim))
				continue;
			if (!claim->wish->path_count ||
			    (claim->needs && claim->needs->state != COSTS_HELD))
				claim->state = COSTS_REFUSED;
			else if (going)
				costs_put_on_trial(solver, claim);
			else
				claim->state = COSTS_WAITING;
		}
		if (solver->settled == solver->held.count)
			return going;
	}
}

/* Within a batch, a claim that is tried again can lose to a later one. So stated ones go singly. */
static uint32_t batch_size(const struct costs_solver *solver, enum costs_tier tier, uint32_t done)
{
	bool stated = tier != COSTS_GLOBAL_PRIMARY && tier != COSTS_GLOBAL_SECONDARY;

	if (stated && done < FIRST_BATCH && solver->rules->goal == COSTS_GOAL_SMALLEST)
		return 1;
	return FIRST_BATCH + done / 2;
}

void costs_admit(struct costs_solver *solver, struct costs_claim *claims, uint32_t count)
{
	for (uint32_t first = 0, end = 0, of_tier = 0; first < count; first = end) {
		enum costs_tier tier = claims[first].wish->tier;

		if (first && tier != claims[first - 1].wish->tier)
			of_tier = 0;
		while (end < count && end - first < batch_size(solver, tier, of_tier) &&
		       claims[end].wish->tier == tier)
			end++;
		of_tier += end - first;
		if (solver->rules->goal == COSTS_GOAL_SMALLEST)
			costs_clock_stage(solver->clock, "%u of %u wishes tried, %u of them kept",
					  first, count, solver->settled);
		if (!admit_batch(solver, claims + first, end - first))
			return;
	}
}
