// SPDX-License-Identifier: GPL-2.0-or-later
/* From fractional costs to whole ones: by scaling, by pinning one at a time, and by branch and cut. */
#include <math.h>

#include "tools/costs/solver.h"

#define WHOLE_TOLERANCE 1e-6
#define DIVE_STEPS_PER_VARIABLE 5
#define MAX_EXACT_MULTIPLE 12 /* past it, multiples double */
/* The work spent on bettering an answer, and on finding one where rounding gave none. */
#define EFFORT_TO_DIVE UINT64_C(50000000)
#define EFFORT_TO_IMPROVE UINT64_C(8000000)
#define EFFORT_TO_FIND (5 * EFFORT_TO_IMPROVE)
#define NODE_PIVOTS 200 /* what a node of the search costs, counted as pivots */

struct hunt {
	struct costs_solver *solver;
	struct costs_answer *answer;
	bool found, offered;
	bool best;
	uint64_t objective; /* of the answer, once found */
	uint64_t start;	    /* the work done before this stage */
	int pivots;
	double *values; /* by column, from 1 */
};

static bool grants_all(struct costs_solver *solver, const uint32_t *costs)
{
	uint32_t count = solver->held.count, *cursor = &solver->cursors[0];

	costs_judge_set(&solver->judge, costs, solver->rules->slack, 0);
	for (uint32_t i = 0; i < count; i++, ++*cursor)
		if (!costs_grants(&solver->judge, solver->held.items[*cursor % count]->wish))
			return false;
	return true;
}

/* Takes the rounded multiple of @values into @costs, if it serves. */
static bool try_multiple(struct costs_solver *solver, const double *values, uint32_t multiple,
			 uint32_t *costs)
{
	for (uint32_t i = 0; i < solver->lp.count; i++) {
		struct costs_range range = solver->lp.ranges[i];
		double cost = round(values[i] * multiple);

		solver->scratch[i] = (uint32_t)MIN(MAX(cost, range.low), range.high);
	}
	if (!grants_all(solver, solver->scratch))
		return false;
	memcpy(costs, solver->scratch, solver->lp.count * sizeof(*costs));
	return true;
}

/* Multiplying widens every margin, until rounding no longer matters. */
bool costs_scale_up(struct costs_solver *solver, const double *values, uint32_t *costs)
{
	for (uint32_t multiple = 1; multiple <= TOPOLOGY_MAX_COST;
	     multiple += multiple < MAX_EXACT_MULTIPLE ? 1 : multiple)
		if (try_multiple(solver, values, multiple, costs))
			return true;
	return false;
}

static void note_found(struct hunt *hunt)
{
	hunt->found = true;
	hunt->objective = costs_lp_objective(&hunt->solver->lp, hunt->answer->costs);
}

/* Of the variables that are not whole, one that was pinned least often and is nearest its ceiling. */
static uint32_t next_fraction(const struct costs_lp *lp, const uint32_t *pinnings)
{
	uint32_t best = COSTS_NONE;
	double least = INFINITY;

	for (uint32_t i = 0; i < lp->count; i++) {
		double way = ceil(lp->values[i] - WHOLE_TOLERANCE) - lp->values[i];

		if (way > WHOLE_TOLERANCE && pinnings[i] + way < least) {
			least = pinnings[i] + way;
			best = i;
		}
	}
	return best;
}

static enum costs_outcome pin(struct costs_lp *lp, uint32_t variable, uint32_t cost)
{
	costs_lp_set_range(lp, variable, (struct costs_range){ cost, cost });
	return costs_lp_solve(lp);
}

/* Merely raising its floor would not do: two costs a half apart would lift each other for ever. */
static enum costs_outcome pin_to_cheaper_side(struct costs_lp *lp, uint32_t variable)
{
	uint32_t below = (uint32_t)lp->values[variable];
	bool can_sink = pin(lp, variable, below) == COSTS_SOLVED;
	double sunk = glp_get_obj_val(lp->glpk);
	enum costs_outcome outcome = pin(lp, variable, below + 1);

	if (!can_sink || (outcome == COSTS_SOLVED && glp_get_obj_val(lp->glpk) <= sunk))
		return outcome;
	return pin(lp, variable, below);
}

/* Lets the costs that made the program impossible rise again. False if the dive pinned none. */
static bool unpin(struct costs_solver *solver, const struct costs_range *ranges)
{
	struct costs_lp *lp = &solver->lp;
	const uint32_t *index;
	bool lifted = false;

	costs_lp_prove(lp, &solver->proof);
	vec_for_each(index, &solver->proof.pinned) {
		struct costs_range range = { lp->ranges[*index].low, ranges[*index].high };

		lifted |= range.low < range.high;
		costs_lp_set_range(lp, *index, range);
	}
	return lifted;
}

/* Whether a dive is heading for nothing better than what was found, or costs too much. */
static bool is_futile(const struct hunt *hunt)
{
	const struct costs_solver *solver = hunt->solver;

	return hunt->found &&
	       (glp_get_obj_val(solver->lp.glpk) >= (double)hunt->objective ||
		(!solver->rules->thorough && solver->clock->work - hunt->start > EFFORT_TO_DIVE));
}

static void dive(struct hunt *hunt)
{
	struct costs_solver *solver = hunt->solver;
	struct costs_lp *lp = &solver->lp;
	struct costs_range *ranges = xmemdup(lp->ranges, lp->count * sizeof(*ranges));
	uint32_t *pinnings = xcalloc(lp->count, sizeof(*pinnings));
	enum costs_outcome outcome = COSTS_SOLVED;

	for (uint32_t steps = DIVE_STEPS_PER_VARIABLE * lp->count; steps; steps--) {
		uint32_t variable = next_fraction(lp, pinnings);

		if (outcome == COSTS_IMPOSSIBLE && unpin(solver, ranges)) {
			outcome = costs_lp_solve(lp);
		} else if (outcome != COSTS_SOLVED || is_futile(hunt)) {
			break;
		} else if (variable != COSTS_NONE) {
			pinnings[variable]++;
			outcome = pin_to_cheaper_side(lp, variable);
		} else if (costs_add_rows(solver, lp->values)) {
			outcome = costs_lp_solve(lp);
		} else {
			if (try_multiple(solver, lp->values, 1, hunt->answer->costs))
				note_found(hunt);
			break;
		}
	}
	for (uint32_t i = 0; i < lp->count; i++)
		costs_lp_set_range(lp, i, ranges[i]);
	free(ranges);
	free(pinnings);
}

static bool is_spent(const struct hunt *hunt)
{
	struct costs_solver *solver = hunt->solver;

	if ((hunt->found && !hunt->best) || costs_clock_expired(solver->clock))
		return true;
	return !(solver->rules->thorough && hunt->best) &&
	       solver->clock->work - hunt->start >
		       (hunt->found ? EFFORT_TO_IMPROVE : EFFORT_TO_FIND);
}

static void offer_answer(struct hunt *hunt, glp_tree *tree)
{
	const struct costs_lp *lp = &hunt->solver->lp;
	uint32_t column = lp->count;

	for (uint32_t i = 0; i < lp->count; i++) {
		uint32_t today = lp->net->variables.items[i].today;

		hunt->values[i + 1] = hunt->answer->costs[i];
		if (lp->near_today && today)
			hunt->values[++column] = fabs(hunt->values[i + 1] - today);
	}
	glp_ios_heur_sol(tree, hunt->values);
	hunt->offered = true;
}

/* GLPK's solution satisfies the rows so far, which is not to say that it grants the claims. */
static bool take_solution(struct hunt *hunt)
{
	struct costs_lp *lp = &hunt->solver->lp;

	for (uint32_t i = 0; i < lp->count; i++)
		hunt->values[i] = glp_mip_col_val(lp->glpk, (int)i + 1);
	if (hunt->found && glp_mip_obj_val(lp->glpk) > (double)hunt->objective - WHOLE_TOLERANCE)
		return true;
	if (!try_multiple(hunt->solver, hunt->values, 1, hunt->answer->costs))
		return false;
	note_found(hunt);
	return true;
}

static void on_search_event(glp_tree *tree, void *context)
{
	struct hunt *hunt = context;
	struct costs_lp *lp = &hunt->solver->lp;
	int reason = glp_ios_reason(tree), pivots = glp_get_it_cnt(lp->glpk);

	if (reason == GLP_IHEUR && hunt->found && !hunt->offered)
		offer_answer(hunt, tree);
	if (reason == GLP_IBINGO && !take_solution(hunt))
		glp_ios_terminate(tree);
	if (reason != GLP_ISELECT)
		return;
	lp->clock->work += (uint64_t)(NODE_PIVOTS + pivots - hunt->pivots) *
			   (glp_get_num_rows(lp->glpk) + lp->count);
	hunt->pivots = pivots;
	if (is_spent(hunt))
		glp_ios_terminate(tree);
}

/* Returns whether the search is worth repeating, because its solution called for more rows. */
static bool branch(struct hunt *hunt)
{
	struct costs_lp *lp = &hunt->solver->lp;
	glp_iocp options;
	int result;

	glp_init_iocp(&options);
	options.msg_lev = GLP_MSG_OFF;
	options.tm_lim = costs_glpk_time(lp->clock);
	options.gmi_cuts = GLP_ON;
	options.cb_func = on_search_event;
	options.cb_info = hunt;
	hunt->offered = false;
	hunt->pivots = 0;
	glp_set_it_cnt(lp->glpk, 0);
	result = glp_intopt(lp->glpk, &options);
	if (glp_mip_status(lp->glpk) != GLP_OPT && glp_mip_status(lp->glpk) != GLP_FEAS)
		return false;
	if (!take_solution(hunt))
		return costs_add_rows(hunt->solver, hunt->values);
	hunt->answer->optimal = !result;
	return false;
}

/* The next value that the objective can take. Symmetric costs count twice. */
static uint64_t round_bound(const struct costs_lp *lp)
{
	uint64_t step = lp->net->symmetric ? 2 : 1;
	double bound = glp_get_obj_val(lp->glpk) / (double)step;

	return step * (uint64_t)ceil(bound - WHOLE_TOLERANCE * (1 + bound));
}

bool costs_find_whole(struct costs_solver *solver, bool best, struct costs_answer *answer)
{
	struct hunt hunt = { .solver = solver, .answer = answer, .best = best };
	struct costs_lp *lp = &solver->lp;

	if (costs_close(solver) != COSTS_SOLVED)
		return false;
	answer->bound = round_bound(lp);
	hunt.values = xcalloc(2 * lp->count + 1, sizeof(*hunt.values));
	if (costs_scale_up(solver, lp->values, answer->costs))
		note_found(&hunt);
	hunt.start = solver->clock->work;
	if (!hunt.found || (best && hunt.objective > answer->bound))
		dive(&hunt);
	answer->optimal = hunt.found && hunt.objective <= answer->bound;
	hunt.start = solver->clock->work;
	while (!answer->optimal && !is_spent(&hunt) && costs_lp_solve(lp) == COSTS_SOLVED &&
	       branch(&hunt))
		continue;
	answer->optimal |= hunt.found && hunt.objective <= answer->bound;
	if (answer->optimal)
		answer->bound = hunt.objective;
	free(hunt.values);
	return hunt.found;
}
