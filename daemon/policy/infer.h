/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Applies the rules until nothing new follows, then answers conditions against the result. */
#ifndef POLICY_INFER_H
#define POLICY_INFER_H

#include "policy/closure.h"
#include "policy/program.h"

/* One step towards meeting a statement's conditions. Its chain of parents is the whole proof. */
struct infer_frame {
	uint32_t parent;
	uint32_t entry;		  /* of the closure, that the step relies on, or 0 */
	uint32_t variable, value; /* that it binds, or 0 */
};

#define INFER_FIRST_FINDS 4

/* The values that one search under attributes has found. Few find more; those go into a map. */
struct infer_search {
	uint32_t first_finds[INFER_FIRST_FINDS];
};

struct inference {
	struct policy_program *program;
	struct closure closure;
	int64_t limit; /* of steps */
	VEC(struct infer_frame) frames;
	uint32_t kept_frames;
	VEC(struct infer_step) steps;
	VEC(struct infer_watcher) watchers;
	struct pair_map awaited, seen;
	VEC(struct infer_search) searches;
	/* The rule that relied on an is_not_a which then turned out false, plus one. */
	uint32_t refuted;
	/* Of the last statement that was solved, once the rules are complete. */
	VEC(uint32_t) solutions;
	bool complete;
};

/* Fills a zeroed @inference, which needs freeing even after a failure. */
int inference_run(struct inference *inference, struct policy_program *program, struct error *error);
void inference_free(struct inference *inference);

/* Sets inference->solutions to a frame for each way to meet the statement's conditions. */
int inference_solve(struct inference *inference, uint32_t statement, struct error *error);
/* @term with its variables as @frame binds them. */
uint32_t inference_value(struct inference *inference, uint32_t frame, uint32_t term);
/* Fails, blaming @place, if the limit of steps has been passed. */
int inference_check_limit(const struct inference *inference, const struct policy_place *place,
			  struct error *error);

#endif
