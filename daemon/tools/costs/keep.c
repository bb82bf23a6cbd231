// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Changing the fewest costs. Holding costs at today's values fails with a proof that names a core:
 * some of them, of which one must change. The smallest set that meets every core so far is a lower
 * bound, and the answer once it is enough.
 */
#include <math.h>

#include "tools/costs/solver.h"

#define EFFORT UINT64_C(100000000)
#define NODE_WORK 20 /* for each row and column of the cores' program */

struct keeping {
	struct costs_solver *solver;
	struct costs_answer *answer;
	uint64_t changes; /* in the answer, counted by direction */
	uint64_t start;
	bool *freed; /* by variable */
	uint32_t *in_cores;
	glp_prob *cores;
	int *columns;
	double *ones;
	uint32_t *trial;
};

static const struct costs_variable *variable_at(const struct keeping *keeping, uint32_t index)
{
	return &keeping->solver->net->variables.items[index];
}

static bool can_stay(const struct keeping *keeping, uint32_t index)
{
	return variable_at(keeping, index)->today && !variable_at(keeping, index)->fixed;
}

static uint64_t count_changes(const struct keeping *keeping, const uint32_t *costs)
{
	uint64_t changes = 0;

	for (uint32_t i = 0; i < keeping->solver->lp.count; i++)
		if (can_stay(keeping, i) && costs[i] != variable_at(keeping, i)->today)
			changes += variable_at(keeping, i)->directions;
	return changes;
}

static bool is_spent(const struct keeping *keeping)
{
	struct costs_solver *solver = keeping->solver;

	return costs_clock_expired(solver->clock) ||
	       (!solver->rules->thorough && solver->clock->work - keeping->start > EFFORT);
}

static void set_free(struct keeping *keeping, uint32_t index, bool freed)
{
	uint32_t today = variable_at(keeping, index)->today;

	if (!can_stay(keeping, index))
		return;
	keeping->freed[index] = freed;
	costs_lp_set_range(&keeping->solver->lp, index,
			   freed ? costs_allowed(keeping->solver, index) :
				   (struct costs_range){ today, today });
}

/* Whether whole costs exist with only the freed ones changed. They are kept if they are better. */
static bool try_freed(struct keeping *keeping)
{
	struct costs_answer trial = { .costs = keeping->trial };

	if (!costs_find_whole(keeping->solver, false, &trial))
		return false;
	if (count_changes(keeping, trial.costs) < keeping->changes) {
		keeping->changes = count_changes(keeping, trial.costs);
		memcpy(keeping->answer->costs, trial.costs,
		       keeping->solver->lp.count * sizeof(*trial.costs));
	}
	return true;
}

static void free_only_changed(struct keeping *keeping)
{
	for (uint32_t i = 0; i < keeping->solver->lp.count; i++)
		set_free(keeping, i, keeping->answer->costs[i] != variable_at(keeping, i)->today);
}

/* Puts back, one at a time, each changed cost that the others can make up for. */
static void put_back(struct keeping *keeping)
{
	free_only_changed(keeping);
	for (uint32_t i = 0; i < keeping->solver->lp.count && !is_spent(keeping); i++) {
		if (!keeping->freed[i])
			continue;
		set_free(keeping, i, false);
		try_freed(keeping);
		free_only_changed(keeping);
	}
}

/* Records the @count columns as a core, and frees the one that is in the most. */
static void add_core(struct keeping *keeping, int count)
{
	int row = glp_add_rows(keeping->cores, 1);
	uint32_t best = keeping->columns[1] - 1;

	glp_set_mat_row(keeping->cores, row, count, keeping->columns, keeping->ones);
	glp_set_row_bnds(keeping->cores, row, GLP_LO, 1, 0);
	for (int i = 1; i <= count; i++)
		if (++keeping->in_cores[keeping->columns[i] - 1] > keeping->in_cores[best])
			best = keeping->columns[i] - 1;
	set_free(keeping, best, true);
}

static int proven_core(struct keeping *keeping)
{
	struct costs_solver *solver = keeping->solver;
	const uint32_t *index;
	int count = 0;

	costs_lp_prove(&solver->lp, &solver->proof);
	vec_for_each(index, &solver->proof.pinned)
		if (can_stay(keeping, *index))
			keeping->columns[++count] = (int)*index + 1;
	return count;
}

static int all_unfreed(struct keeping *keeping)
{
	int count = 0;

	for (uint32_t i = 0; i < keeping->solver->lp.count; i++)
		if (can_stay(keeping, i) && !keeping->freed[i])
			keeping->columns[++count] = (int)i + 1;
	return count;
}

/* Frees more costs until they are enough. False if it could not go on. */
static bool gather_cores(struct keeping *keeping)
{
	while (!is_spent(keeping)) {
		enum costs_outcome outcome = costs_close(keeping->solver);
		int count;

		if (outcome == COSTS_GAVE_UP)
			return false;
		if (outcome == COSTS_SOLVED && try_freed(keeping))
			return true;
		/* Not finding whole costs is no proof that there are none. */
		keeping->answer->optimal &= outcome == COSTS_IMPOSSIBLE;
		count = outcome == COSTS_IMPOSSIBLE ? proven_core(keeping) : all_unfreed(keeping);
		if (!count)
			return false;
		add_core(keeping, count);
	}
	return false;
}

static void on_search_event(glp_tree *tree, void *context)
{
	struct keeping *keeping = context;

	if (glp_ios_reason(tree) != GLP_ISELECT)
		return;
	keeping->solver->clock->work += (uint64_t)NODE_WORK * (glp_get_num_rows(keeping->cores) +
							       glp_get_num_cols(keeping->cores));
	if (is_spent(keeping))
		glp_ios_terminate(tree);
}

/* Frees the fewest costs that meet every core, and counts their directions. */
static bool free_fewest(struct keeping *keeping, uint64_t *changes)
{
	glp_iocp options;

	glp_init_iocp(&options);
	options.msg_lev = GLP_MSG_OFF;
	options.presolve = GLP_ON;
	options.tm_lim = costs_glpk_time(keeping->solver->clock);
	options.cb_func = on_search_event;
	options.cb_info = keeping;
	if (glp_intopt(keeping->cores, &options) || glp_mip_status(keeping->cores) != GLP_OPT)
		return false;
	for (uint32_t i = 0; i < keeping->solver->lp.count; i++)
		set_free(keeping, i, lround(glp_mip_col_val(keeping->cores, (int)i + 1)));
	*changes = llround(glp_mip_obj_val(keeping->cores));
	return true;
}

static bool close_the_gap(struct keeping *keeping)
{
	uint64_t least;

	while (free_fewest(keeping, &least)) {
		if (least >= keeping->changes)
			return true;
		costs_clock_stage(keeping->solver->clock, "%u costs change; at least %u must",
				  (unsigned int)keeping->changes, (unsigned int)least);
		if (!gather_cores(keeping))
			break;
	}
	return false;
}

void costs_keep_most(struct costs_solver *solver, struct costs_answer *answer)
{
	uint32_t count = solver->lp.count;
	struct keeping keeping = {
		.solver = solver,
		.answer = answer,
		.start = solver->clock->work,
		.freed = xcalloc(count, sizeof(*keeping.freed)),
		.in_cores = xcalloc(count, sizeof(*keeping.in_cores)),
		.cores = glp_create_prob(),
		.columns = xcalloc(count + 1, sizeof(*keeping.columns)),
		.ones = xcalloc(count + 1, sizeof(*keeping.ones)),
		.trial = xcalloc(count, sizeof(*keeping.trial)),
	};

	glp_add_cols(keeping.cores, (int)count);
	for (int column = 1; column <= (int)count; column++) {
		glp_set_col_kind(keeping.cores, column, GLP_BV);
		glp_set_obj_coef(keeping.cores, column,
				 variable_at(&keeping, column - 1)->directions);
		keeping.ones[column] = 1;
	}
	keeping.changes = count_changes(&keeping, answer->costs);
	costs_clock_stage(solver->clock, "putting today's costs back");
	put_back(&keeping);
	answer->optimal = true;
	if (!close_the_gap(&keeping))
		answer->optimal = false;
	glp_delete_prob(keeping.cores);
	free(keeping.freed);
	free(keeping.in_cores);
	free(keeping.columns);
	free(keeping.ones);
	free(keeping.trial);
}
