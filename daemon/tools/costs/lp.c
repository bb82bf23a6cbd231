// SPDX-License-Identifier: GPL-2.0-or-later
/* Rows from faults, the dual simplex method, and the proof that comes with its failure. */
#include <limits.h>
#include <math.h>

#include "tools/costs/lp.h"

#define NEGLIGIBLE 1e-9
#define SETUP_PIVOTS 20 /* what starting the simplex method costs, counted as pivots */
#define MAX_IDLE 30
#define SLICE_MS 1000 /* between looks at the clock */

static void add_today_row(struct costs_lp *lp, int column, int distance, double sign, double today)
{
	int row = glp_add_rows(lp->glpk, 1);

	glp_set_mat_row(lp->glpk, row, 2, (int[]){ 0, distance, column }, (double[]){ 0, 1, sign });
	glp_set_row_bnds(lp->glpk, row, GLP_LO, sign * today, 0);
}

/* A column that is at least the distance of a cost from today's, in either direction. */
static int add_distance(struct costs_lp *lp, int column, double today)
{
	int distance = glp_add_cols(lp->glpk, 1);

	glp_set_col_bnds(lp->glpk, distance, GLP_LO, 0, 0);
	add_today_row(lp, column, distance, 1, today);
	add_today_row(lp, column, distance, -1, today);
	return distance;
}

void costs_lp_init(struct costs_lp *lp, const struct costs_net *net, struct costs_clock *clock,
		   uint32_t margin, bool near_today)
{
	uint32_t count = net->variables.count;

	*lp = (struct costs_lp){
		.net = net,
		.clock = clock,
		.glpk = glp_create_prob(),
		.count = count,
		.margin = margin,
		.near_today = near_today,
		.ranges = xcalloc(count, sizeof(*lp->ranges)),
		.values = xcalloc(count, sizeof(*lp->values)),
		.factors = xcalloc(count, sizeof(*lp->factors)),
		.draft = xcalloc(1, sizeof(*lp->draft) + count * sizeof(*lp->draft->terms)),
		.indexes = xcalloc(2 * count + 1, sizeof(*lp->indexes)),
		.numbers = xcalloc(2 * count + 1, sizeof(*lp->numbers)),
	};
	glp_term_out(GLP_OFF);
	glp_add_cols(lp->glpk, (int)count);
	for (int column = 1; column <= (int)count; column++) {
		const struct costs_variable *variable = &net->variables.items[column - 1];
		bool near = near_today && variable->today;

		glp_set_col_kind(lp->glpk, column, GLP_IV);
		glp_set_obj_coef(lp->glpk,
				 near ? add_distance(lp, column, variable->today) : column,
				 variable->directions);
	}
	lp->first_row = glp_get_num_rows(lp->glpk) + 1;
}

void costs_lp_free(struct costs_lp *lp)
{
	for (struct hash_node *node = hash_next(&lp->known, NULL), *next; node; node = next) {
		next = hash_next(&lp->known, node);
		free(container_of(node, struct costs_row, node));
	}
	hash_free(&lp->known);
	vec_free(&lp->rows);
	glp_delete_prob(lp->glpk);
	free(lp->ranges);
	free(lp->values);
	free(lp->factors);
	free(lp->draft);
	free(lp->indexes);
	free(lp->numbers);
}

uint64_t costs_lp_objective(const struct costs_lp *lp, const uint32_t *costs)
{
	uint64_t sum = 0;

	for (uint32_t i = 0; i < lp->count; i++) {
		const struct costs_variable *variable = &lp->net->variables.items[i];
		int64_t distance = (int64_t)costs[i] - (lp->near_today ? variable->today : 0);

		sum += variable->directions * (uint64_t)llabs(distance);
	}
	return sum;
}

void costs_lp_set_range(struct costs_lp *lp, uint32_t variable, struct costs_range range)
{
	lp->ranges[variable] = range;
	glp_set_col_bnds(lp->glpk, (int)variable + 1, range.low == range.high ? GLP_FX : GLP_DB,
			 range.low, range.high);
}

static void add_factors(struct costs_lp *lp, struct costs_path path, int32_t factor)
{
	for (uint32_t i = 0; i < path.length; i++)
		lp->factors[costs_arc(lp->net, path.arcs[i])->variable] += factor;
}

static void take_factors(struct costs_lp *lp, struct costs_path path)
{
	for (uint32_t i = 0; i < path.length; i++) {
		uint32_t variable = costs_arc(lp->net, path.arcs[i])->variable;

		if (lp->factors[variable])
			lp->draft->terms[lp->draft->count++] = (struct costs_coefficient){
				(int32_t)variable, lp->factors[variable]
			};
		lp->factors[variable] = 0;
	}
}

static int compare_terms(const void *a, const void *b)
{
	return ((const struct costs_coefficient *)a)->variable -
	       ((const struct costs_coefficient *)b)->variable;
}

struct costs_row *costs_lp_row(struct costs_lp *lp, const struct costs_fault *fault)
{
	struct costs_row *draft = lp->draft, *row;
	uint32_t hash;
	size_t size;

	draft->count = 0;
	draft->equal = fault->equal;
	add_factors(lp, fault->longer, 1);
	add_factors(lp, fault->shorter, -1);
	take_factors(lp, fault->longer);
	take_factors(lp, fault->shorter);
	qsort(draft->terms, draft->count, sizeof(*draft->terms), compare_terms);
	size = draft->count * sizeof(*draft->terms);
	hash = hash_bytes(draft->terms, size, 0);
	for (struct hash_node *at = hash_first_match(&lp->known, hash); at;
	     at = hash_next_match(at)) {
		row = container_of(at, struct costs_row, node);
		if (row->equal == draft->equal && row->count == draft->count &&
		    memcmp(row->terms, draft->terms, size) == 0)
			return row;
	}
	row = xmemdup(draft, sizeof(*draft) + size);
	hash_insert(&lp->known, &row->node, hash);
	return row;
}

void costs_lp_enforce(struct costs_lp *lp, struct costs_row *row, struct costs_claim *owner)
{
	if (!row->number) {
		for (uint32_t i = 0; i < row->count; i++) {
			lp->indexes[i + 1] = row->terms[i].variable + 1;
			lp->numbers[i + 1] = row->terms[i].factor;
		}
		row->number = glp_add_rows(lp->glpk, 1);
		glp_set_mat_row(lp->glpk, row->number, (int)row->count, lp->indexes, lp->numbers);
		vec_push(&lp->rows, row);
	}
	glp_set_row_bnds(lp->glpk, row->number, row->equal ? GLP_FX : GLP_LO,
			 row->equal ? 0 : lp->margin, 0);
	row->owner = owner;
	row->idle = 0;
}

/* Deleting a row that the basis rests on would lose the basis, so it is set free first. */
void costs_lp_release(struct costs_lp *lp, struct costs_row *row)
{
	glp_set_row_bnds(lp->glpk, row->number, GLP_FR, 0, 0);
	row->owner = NULL;
}

void costs_lp_tidy(struct costs_lp *lp, bool idle_too)
{
	int *numbers = xcalloc(lp->rows.count + 1, sizeof(*numbers)), deleted = 0;
	uint32_t kept = 0;
	struct costs_row **at;

	vec_for_each(at, &lp->rows) {
		struct costs_row *row = *at;
		bool unused = glp_get_row_stat(lp->glpk, row->number) == GLP_BS;

		row->idle = unused ? row->idle + 1 : 0;
		if (unused && (!row->owner || (idle_too && row->idle > MAX_IDLE))) {
			numbers[++deleted] = row->number;
			row->number = 0;
			row->owner = NULL;
		} else {
			row->number = lp->first_row + (int)kept;
			lp->rows.items[kept++] = row;
		}
	}
	lp->rows.count = kept;
	if (deleted)
		glp_del_rows(lp->glpk, deleted, numbers);
	free(numbers);
}

int costs_glpk_time(const struct costs_clock *clock)
{
	usec_t left = costs_clock_left(clock) / MSEC + 1;

	return (int)MIN(left, INT_MAX - 1);
}

static int run_simplex(struct costs_lp *lp)
{
	int before = glp_get_it_cnt(lp->glpk), left = costs_glpk_time(lp->clock), result;
	glp_smcp options;

	glp_init_smcp(&options);
	options.msg_lev = GLP_MSG_OFF;
	options.meth = GLP_DUALP;
	options.tm_lim = MIN(left, SLICE_MS);
	result = glp_simplex(lp->glpk, &options);
	lp->clock->work += (uint64_t)(SETUP_PIVOTS + glp_get_it_cnt(lp->glpk) - before) *
			   (glp_get_num_rows(lp->glpk) + lp->count);
	glp_set_it_cnt(lp->glpk, before);
	return result;
}

enum costs_outcome costs_lp_solve(struct costs_lp *lp)
{
	bool restarted = false;

	while (!costs_clock_expired(lp->clock)) {
		int result = run_simplex(lp);

		if (result == GLP_ETMLIM)
			continue;
		if (!result && glp_get_prim_stat(lp->glpk) == GLP_NOFEAS)
			return COSTS_IMPOSSIBLE;
		if (!result && glp_get_status(lp->glpk) == GLP_OPT) {
			for (uint32_t i = 0; i < lp->count; i++)
				lp->values[i] = glp_get_col_prim(lp->glpk, (int)i + 1);
			return COSTS_SOLVED;
		}
		if (restarted)
			break;
		/* Rounding has ruined the basis. */
		glp_std_basis(lp->glpk);
		restarted = true;
	}
	return COSTS_GAVE_UP;
}

/* GLPK numbers the rows first, and then the columns. */
static void add_to_proof(const struct costs_lp *lp, struct costs_proof *proof, int number)
{
	int variable = number - glp_get_num_rows(lp->glpk) - 1;

	if (variable < 0 && number >= lp->first_row &&
	    lp->rows.items[number - lp->first_row]->owner)
		vec_push(&proof->rows, lp->rows.items[number - lp->first_row]);
	else if (variable >= 0 && variable < (int)lp->count &&
		 lp->ranges[variable].low == lp->ranges[variable].high)
		vec_push(&proof->pinned, variable);
}

/* The basic variable that could not be brought within its bounds, or 0 if GLPK does not say. */
static int stuck_variable(struct costs_lp *lp)
{
	int number = glp_get_unbnd_ray(lp->glpk), rows = glp_get_num_rows(lp->glpk);

	if (!number || (!glp_bf_exists(lp->glpk) && glp_factorize(lp->glpk)))
		return 0;
	if (number <= rows)
		return glp_get_row_stat(lp->glpk, number) == GLP_BS ? number : 0;
	return glp_get_col_stat(lp->glpk, number - rows) == GLP_BS ? number : 0;
}

/* The stuck variable's row of the tableau is a Farkas certificate: it names all that hold it. */
void costs_lp_prove(struct costs_lp *lp, struct costs_proof *proof)
{
	int stuck = stuck_variable(lp), count;

	if (!stuck) {
		/* From this basis the dual method has no first phase, and ends with a ray. */
		glp_std_basis(lp->glpk);
		stuck = costs_lp_solve(lp) == COSTS_IMPOSSIBLE ? stuck_variable(lp) : 0;
	}
	proof->rows.count = 0;
	proof->pinned.count = 0;
	if (!stuck) {
		for (int i = glp_get_num_rows(lp->glpk) + (int)lp->count; i; i--)
			add_to_proof(lp, proof, i);
		return;
	}
	add_to_proof(lp, proof, stuck);
	count = glp_eval_tab_row(lp->glpk, stuck, lp->indexes, lp->numbers);
	for (int i = 1; i <= count; i++)
		if (fabs(lp->numbers[i]) > NEGLIGIBLE)
			add_to_proof(lp, proof, lp->indexes[i]);
}

void costs_proof_free(struct costs_proof *proof)
{
	vec_free(&proof->rows);
	vec_free(&proof->pinned);
}
