/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One set of costs for as many wishes as can be had, taken in order. */
#ifndef TOOLS_COSTS_SOLVER_H
#define TOOLS_COSTS_SOLVER_H

#include "tools/costs/lp.h"

enum costs_goal {
	COSTS_GOAL_FRACTIONS, /* only which wishes can be had, were costs not whole numbers */
	COSTS_GOAL_SMALL,
	COSTS_GOAL_SMALLEST,
};

struct costs_rules {
	enum costs_goal goal;
	uint32_t slack;	 /* the least cost, and the least margin by which a path wins */
	bool fixed;	 /* fixed costs hold */
	bool keep;	 /* change the fewest of today's costs */
	bool spare_time; /* if claims are refused, leave time to find planes for them */
	bool thorough;	 /* only the time limit ends the search for the best */
};

enum costs_state {
	COSTS_WAITING, /* still so at the end if the time ran out */
	COSTS_HELD,
	COSTS_REFUSED,
};

/* A wish, before one solver. The caller sets @wish and @needs, and zeroes the rest. */
struct costs_claim {
	const struct costs_wish *wish;
	struct costs_claim *needs; /* of an earlier tier, without which it is refused; or NULL */
	enum costs_state state;
	uint32_t turn;
	/* Why it was refused. */
	VEC(struct costs_claim *) conflicts;
	bool for_fixed;	    /* fixed costs have a part in it */
	bool for_fractions; /* only costs that are not whole numbers were found */
};

struct costs_answer {
	uint32_t *costs; /* by variable, for the caller to free; they grant every claim held */
	bool optimal;	 /* the goal is proven to be reached */
	uint64_t bound;	 /* no such costs have a smaller sum; 0 if that is not known */
};

struct costs_answer costs_solve(const struct costs_net *net, struct costs_claim *claims,
				uint32_t count, const struct costs_rules *rules,
				struct costs_clock *clock);
void costs_claims_free(struct costs_claim *claims, uint32_t count);

/* The rest is shared by the solver's own files. */

struct costs_solver {
	const struct costs_net *net;
	const struct costs_rules *rules;
	struct costs_clock *clock;
	struct costs_lp lp;
	struct costs_judge judge;
	struct costs_proof proof;
	VEC(struct costs_claim *) held; /* by turn; those from @settled on are still on trial */
	uint32_t settled, turns;
	uint32_t cursors[2]; /* where the scans of the settled and of the others go on */
	double *fractions;   /* costs that grant the settled claims */
	uint32_t *scratch;   /* by variable */
};

/* admit.c */
/* The costs that a variable may take under the rules. */
struct costs_range costs_allowed(const struct costs_solver *solver, uint32_t variable);
/* Holds or refuses each claim, in fractional costs, until the time is up. */
void costs_admit(struct costs_solver *solver, struct costs_claim *claims, uint32_t count);
/* Adds rows against the held claims' faults under @values. False if there were none. */
bool costs_add_rows(struct costs_solver *solver, const double *values);
/* Solves, and adds rows, until the solution grants the held claims. */
enum costs_outcome costs_close(struct costs_solver *solver);
void costs_put_on_trial(struct costs_solver *solver, struct costs_claim *claim);
/* Refuses the latest claim in the proof that the program is impossible; false if none is on trial. */
bool costs_refuse_latest(struct costs_solver *solver);
/* Takes a claim out of the program, and gives it @state. */
void costs_drop(struct costs_solver *solver, struct costs_claim *claim, enum costs_state state);
/* Ends the trial of all that are on it. */
void costs_settle(struct costs_solver *solver);
/* Whether it was refused only for claims that are still held. */
bool costs_refusal_stands(const struct costs_claim *claim);

/* whole.c */
/*
 * Whole costs within the program's ranges that grant the held claims; the best if @best, as far as
 * the effort allowed goes. @answer->costs is written only on success.
 */
bool costs_find_whole(struct costs_solver *solver, bool best, struct costs_answer *answer);
/* The same from a multiple of @values, with no solving and no regard for the time. */
bool costs_scale_up(struct costs_solver *solver, const double *values, uint32_t *costs);

/* keep.c. Improves on an answer until it changes the fewest of today's costs. */
void costs_keep_most(struct costs_solver *solver, struct costs_answer *answer);

#endif
