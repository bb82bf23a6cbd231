/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The linear program over the costs, in GLPK. Its rows come and go with the wishes. */
#ifndef TOOLS_COSTS_LP_H
#define TOOLS_COSTS_LP_H

#include <glpk.h>

#include "tools/costs/judge.h"

struct costs_claim;

struct costs_coefficient {
	int32_t variable, factor;
};

/* One path less another: at least the margin, or zero. */
struct costs_row {
	struct hash_node node;
	struct costs_claim *owner;   /* that needs it; NULL while it is not in force */
	struct costs_claim *refuted; /* a claim that was refused for needing just this row */
	uint32_t refuted_turn;	     /* at which; after another trial its conflicts are others */
	int number;		     /* in GLPK, or 0 */
	uint32_t idle;		     /* solutions in a row that did not rest on it */
	bool equal;
	uint32_t count;
	struct costs_coefficient terms[];
};

struct costs_range {
	uint32_t low, high;
};

struct costs_lp {
	const struct costs_net *net;
	struct costs_clock *clock;
	glp_prob *glpk;
	uint32_t count; /* of variables, which are the first columns */
	uint32_t margin;
	bool near_today; /* the objective is the distance from today's costs, not the sum */
	int first_row;	 /* the number of the first of @rows */
	VEC(struct costs_row *) rows;
	struct hash_table known;
	struct costs_range *ranges;
	double *values;	  /* the last solution */
	int32_t *factors; /* all zero between calls */
	struct costs_row *draft;
	int *indexes;
	double *numbers;
};

enum costs_outcome {
	COSTS_SOLVED,
	COSTS_IMPOSSIBLE,
	COSTS_GAVE_UP,
};

/* Rows, and variables held to one value, that cannot all be satisfied. */
struct costs_proof {
	VEC(struct costs_row *) rows;
	VEC(uint32_t) pinned;
};

void costs_lp_init(struct costs_lp *lp, const struct costs_net *net, struct costs_clock *clock,
		   uint32_t margin, bool near_today);
void costs_lp_free(struct costs_lp *lp);
void costs_lp_set_range(struct costs_lp *lp, uint32_t variable, struct costs_range range);
/* The row that would mend a fault. The same constraint always gives the same row. */
struct costs_row *costs_lp_row(struct costs_lp *lp, const struct costs_fault *fault);
void costs_lp_enforce(struct costs_lp *lp, struct costs_row *row, struct costs_claim *owner);
void costs_lp_release(struct costs_lp *lp, struct costs_row *row);
/* After a solution: takes out the rows that were released, and those long unused if @idle_too. */
void costs_lp_tidy(struct costs_lp *lp, bool idle_too);

enum costs_outcome costs_lp_solve(struct costs_lp *lp);
/* After COSTS_IMPOSSIBLE. It replaces what @proof held. */
void costs_lp_prove(struct costs_lp *lp, struct costs_proof *proof);
void costs_proof_free(struct costs_proof *proof);
/* The objective's value for whole costs. */
uint64_t costs_lp_objective(const struct costs_lp *lp, const uint32_t *costs);
/* The time that is left, as GLPK takes it. */
int costs_glpk_time(const struct costs_clock *clock);

#endif
