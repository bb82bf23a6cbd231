// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Applies the rules until nothing new follows.
 *
 * A rule's conditions are met one by one from the closure's tables. Wherever a table is read, a
 * watcher stays behind to go on from there with each later entry, so no combination is tried
 * twice however deep the recursion between rules.
 */
#include <inttypes.h>

#include "policy/infer.h"
#include "policy/order.h"

#define BASE_STEPS 20000000
#define STEPS_PER_FACT 50
/* What is kept costs memory as well as time. */
#define STEPS_TO_KEEP 4

enum step_kind {
	STEP_ABSENT,  /* far is not in the table of near */
	STEP_PRESENT, /* it is */
	STEP_MATCH,   /* each value for the variable in far that puts it there */
	STEP_EACH,    /* each object for the variable far */
	STEP_CONCLUDE,
};

struct infer_step {
	enum step_kind kind;
	enum isa_way way;
	uint32_t near, far;
	uint32_t statement;
};

struct cursor {
	uint32_t step, frame;
	uint32_t pattern; /* what is left of the step's far term */
	uint32_t search;  /* if not 0, the number of the search that notes matched terms */
};

struct infer_watcher {
	struct cursor cursor;
	uint32_t since; /* the first entry that it has not seen */
	uint32_t next;
};

struct binding {
	const struct inference *inference;
	uint32_t frame;
};

static uint32_t bound_value(const void *context, uint32_t variable)
{
	const struct binding *binding = context;
	const struct infer_frame *frames = binding->inference->frames.items;
	uint32_t frame = binding->frame;

	while (frames[frame].variable != variable)
		frame = frames[frame].parent;
	return frames[frame].value;
}

uint32_t inference_value(struct inference *inference, uint32_t frame, uint32_t term)
{
	struct binding binding = { inference, frame };

	return term_substitute(&inference->program->terms, term, bound_value, &binding);
}

static uint32_t push_frame(struct inference *inference, struct infer_frame frame)
{
	vec_push(&inference->frames, frame);
	return inference->frames.count - 1;
}

/* Frames that led to nothing are used again. */
static void pop_frame(struct inference *inference, uint32_t frame)
{
	inference->frames.count = MAX(frame, inference->kept_frames);
}

static void keep_frames(struct inference *inference)
{
	inference->kept_frames = inference->frames.count;
	closure_spend(&inference->closure, STEPS_TO_KEEP);
}

static bool proceed(struct inference *inference)
{
	return closure_spend(&inference->closure, 1) && !inference->refuted;
}

static void watch(struct inference *inference, uint32_t *list, struct cursor cursor)
{
	struct infer_watcher watcher = { cursor, inference->closure.entries.count, *list };

	*list = inference->watchers.count;
	vec_push(&inference->watchers, watcher);
	keep_frames(inference);
}

static void solve(struct inference *inference, uint32_t step, uint32_t frame);
static void search(struct inference *inference, struct cursor cursor, uint32_t term);

static void solve_with(struct inference *inference, uint32_t step, struct infer_frame frame)
{
	uint32_t pushed = push_frame(inference, frame);

	solve(inference, step, pushed);
	pop_frame(inference, pushed);
}

/* Takes the outer attribute off the pattern and the term, if they have the same one. */
static bool strip(const struct terms *terms, struct cursor *cursor, uint32_t *term)
{
	const struct term *pattern = term_at(terms, cursor->pattern), *at = term_at(terms, *term);

	if (pattern->kind != TERM_OF || at->kind != TERM_OF || at->left != pattern->left)
		return false;
	cursor->pattern = pattern->right;
	*term = at->right;
	return true;
}

static bool is_first_find(struct inference *inference, uint32_t search, uint32_t term)
{
	uint32_t *first = inference->searches.items[search - 1].first_finds;

	for (size_t i = 0; i < INFER_FIRST_FINDS; i++) {
		if (first[i] == term)
			return false;
		if (!first[i]) {
			first[i] = term;
			return true;
		}
	}
	return pair_map_add(&inference->seen, search, term);
}

/* Goes on with each value for which the pattern is @term, or inherits from it. */
static void fit(struct inference *inference, struct cursor cursor, uint32_t term, uint32_t entry)
{
	const struct terms *terms = &inference->program->terms;
	struct infer_frame frame = { .parent = cursor.frame, .entry = entry };

	if (!proceed(inference))
		return;
	if (strip(terms, &cursor, &term)) {
		cursor.frame = push_frame(inference, frame);
		fit(inference, cursor, term, 0);
		search(inference, cursor, term);
		pop_frame(inference, cursor.frame);
	} else if (term_at(terms, cursor.pattern)->kind == TERM_VARIABLE &&
		   term_is_object(terms, term) &&
		   (!cursor.search || is_first_find(inference, cursor.search, term))) {
		frame.variable = cursor.pattern;
		frame.value = term;
		solve_with(inference, cursor.step + 1, frame);
	}
}

/* Goes on with each value for which the pattern lies beyond @term. */
static void search(struct inference *inference, struct cursor cursor, uint32_t term)
{
	struct closure *closure = &inference->closure;
	uint32_t table = closure_table(closure, inference->steps.items[cursor.step].way, term);

	if (!proceed(inference))
		return;
	if (!inference->complete)
		watch(inference, &closure->tables.items[table].watchers, cursor);
	closure_for_each_entry(entry, closure, table)
		fit(inference, cursor, closure->entries.items[entry].term, entry);
	if (strip(&inference->program->terms, &cursor, &term))
		search(inference, cursor, term);
}

static void match(struct inference *inference, struct cursor cursor, uint32_t near)
{
	/* Under attributes one value can be reached in many ways. */
	if (term_at(&inference->program->terms, cursor.pattern)->kind == TERM_OF) {
		vec_add(&inference->searches);
		cursor.search = inference->searches.count;
	}
	search(inference, cursor, near);
}

static void test(struct inference *inference, struct cursor cursor, const struct infer_step *step)
{
	struct closure *closure = &inference->closure;
	uint32_t far = inference_value(inference, cursor.frame, step->far);
	uint32_t near = inference_value(inference, cursor.frame, step->near);
	uint32_t table = closure_table(closure, step->way, near);
	uint32_t entry = closure_entry(closure, table, far);

	if (!entry && !inference->complete) {
		closure->tables.items[table].awaited = true;
		watch(inference, pair_map_at(&inference->awaited, table, far), cursor);
	}
	if (!entry == (step->kind == STEP_ABSENT))
		solve_with(inference, cursor.step + 1,
			   (struct infer_frame){ .parent = cursor.frame, .entry = entry });
}

static void try_each(struct inference *inference, struct cursor cursor)
{
	const struct terms *terms = &inference->program->terms;

	for (uint32_t term = 1, end = terms->all.count; term < end; term++)
		fit(inference, cursor, term, 0);
}

static void conclude(struct inference *inference, uint32_t index, uint32_t frame)
{
	const struct policy_statement *statement = &inference->program->statements.items[index];
	uint32_t sub, super;

	if (inference->complete) {
		vec_push(&inference->solutions, frame);
		keep_frames(inference);
		return;
	}
	sub = inference_value(inference, frame, statement->sub);
	super = inference_value(inference, frame, statement->super);
	if (closure_add(&inference->closure, sub, super, index, frame))
		keep_frames(inference);
}

static void solve(struct inference *inference, uint32_t index, uint32_t frame)
{
	const struct infer_step *step = &inference->steps.items[index];
	struct cursor cursor = { .step = index, .frame = frame, .pattern = step->far };

	if (!proceed(inference))
		return;
	if (step->kind == STEP_CONCLUDE)
		conclude(inference, step->statement, frame);
	else if (step->kind == STEP_EACH)
		try_each(inference, cursor);
	else if (step->kind == STEP_MATCH)
		match(inference, cursor, inference_value(inference, frame, step->near));
	else
		test(inference, cursor, step);
}

static void wake(struct inference *inference, uint32_t list, uint32_t entry)
{
	while (list && proceed(inference)) {
		struct infer_watcher watcher = inference->watchers.items[list];
		const struct infer_step *step = &inference->steps.items[watcher.cursor.step];
		struct infer_frame frame = { .parent = watcher.cursor.frame, .entry = entry };

		list = watcher.next;
		if (entry < watcher.since)
			continue;
		if (step->kind == STEP_ABSENT)
			inference->refuted = step->statement + 1;
		else if (step->kind == STEP_PRESENT)
			solve_with(inference, watcher.cursor.step + 1, frame);
		else
			fit(inference, watcher.cursor, inference->closure.entries.items[entry].term,
			    entry);
	}
}

static void wake_all(struct inference *inference, uint32_t first_entry)
{
	const struct closure *closure = &inference->closure;

	for (uint32_t i = first_entry; i < closure->entries.count && proceed(inference); i++) {
		struct isa_entry entry = closure->entries.items[i];
		struct isa_table table = closure->tables.items[entry.table];

		if (!entry.from)
			continue;
		if (table.awaited)
			wake(inference, pair_map_get(&inference->awaited, entry.table, entry.term),
			     i);
		wake(inference, table.watchers, i);
	}
}

static bool has_value(const struct inference *inference, uint32_t first_step, uint32_t term)
{
	const struct terms *terms = &inference->program->terms;
	uint32_t root = term_root(terms, term);

	for (uint32_t i = first_step; i < inference->steps.count; i++)
		if (term_root(terms, inference->steps.items[i].far) == root)
			return true;
	return !term_at(terms, term)->open;
}

/* The step that would meet a condition next, and roughly how many ways it would go on. */
static uint64_t weigh(struct inference *inference, uint32_t first_step,
		      const struct policy_condition *condition, struct infer_step *step)
{
	const struct terms *terms = &inference->program->terms;
	bool sub = has_value(inference, first_step, condition->sub);
	bool super = has_value(inference, first_step, condition->super);
	uint32_t table;

	/* A constant's table serves every solution. Failing that, few terms lie above a term. */
	step->way = !sub || !term_at(terms, condition->super)->open ? ISA_DOWN : ISA_UP;
	step->near = step->way == ISA_DOWN ? condition->super : condition->sub;
	step->far = step->way == ISA_DOWN ? condition->sub : condition->super;
	step->kind = condition->negated ? STEP_ABSENT : STEP_PRESENT;
	if (sub && super)
		return condition->negated;
	if (condition->negated)
		return UINT64_MAX;
	if (!sub && !super) {
		step->kind = STEP_EACH;
		step->far = term_root(terms, condition->super);
		return UINT64_MAX - 1;
	}
	step->kind = STEP_MATCH;
	if (term_at(terms, step->near)->open)
		return 2;
	table = closure_table(&inference->closure, step->way, step->near);
	return 3 + inference->closure.tables.items[table].count;
}

/* Orders the conditions, cheapest first, and gives the first step. */
static uint32_t plan(struct inference *inference, uint32_t index)
{
	const struct policy_statement *statement = &inference->program->statements.items[index];
	uint32_t first = inference->steps.count, left = statement->conditions.count;
	bool planned[POLICY_MAX_CONDITIONS] = { false };

	while (left) {
		struct infer_step step = { .statement = index }, best = step;
		uint64_t least = UINT64_MAX;
		uint32_t chosen = 0;

		for (uint32_t i = 0; i < statement->conditions.count; i++) {
			uint64_t weight;

			if (planned[i])
				continue;
			weight = weigh(inference, first,
				       policy_condition(inference->program, statement, i), &step);
			if (weight < least) {
				least = weight;
				best = step;
				chosen = i;
			}
		}
		vec_push(&inference->steps, best);
		planned[chosen] = best.kind != STEP_EACH;
		left -= planned[chosen];
	}
	*vec_add(&inference->steps) = (struct infer_step){ .kind = STEP_CONCLUDE,
							   .statement = index };
	return first;
}

int inference_check_limit(const struct inference *inference, const struct policy_place *place,
			  struct error *error)
{
	if (inference->closure.budget >= 0)
		return 0;
	return error_set(error,
			 "%s:%u: too much follows from this; the limit is %" PRId64
			 " steps of inference, so narrow its conditions or its sets",
			 place->file, place->line, inference->limit);
}

int inference_solve(struct inference *inference, uint32_t statement, struct error *error)
{
	inference->solutions.count = 0;
	solve(inference, plan(inference, statement), 0);
	return inference_check_limit(inference,
				     &inference->program->statements.items[statement].place, error);
}

void inference_free(struct inference *inference)
{
	closure_free(&inference->closure);
	vec_free(&inference->frames);
	vec_free(&inference->steps);
	vec_free(&inference->watchers);
	vec_free(&inference->solutions);
	pair_map_free(&inference->awaited);
	pair_map_free(&inference->seen);
	vec_free(&inference->searches);
}

static void start(struct inference *inference, struct policy_program *program, int64_t budget)
{
	int64_t limit = inference->limit;

	inference_free(inference);
	*inference = (struct inference){ .program = program, .limit = limit, .kept_frames = 1 };
	vec_add(&inference->frames);
	vec_add(&inference->watchers);
	closure_init(&inference->closure, &program->terms, budget - program->facts.count);
	for (uint32_t i = 0; i < program->facts.count; i++)
		closure_add(&inference->closure, program->facts.items[i].sub,
			    program->facts.items[i].super, i, 0);
}

/* Stops at a rule that refutes what an earlier one assumed, and notes that for the next try. */
static int apply_rules(struct inference *inference, struct rule_order *order, struct error *error)
{
	const uint32_t *rule;

	vec_for_each(rule, &order->rules) {
		uint32_t first_entry = inference->closure.entries.count;

		solve(inference, plan(inference, *rule), 0);
		wake_all(inference, first_entry);
		if (inference_check_limit(
			    inference, &inference->program->statements.items[*rule].place, error))
			return -1;
		if (inference->refuted) {
			*vec_add(&order->learnt) =
				(struct rule_precedence){ *rule, inference->refuted - 1 };
			return 0;
		}
	}
	inference->complete = true;
	return 0;
}

int inference_run(struct inference *inference, struct policy_program *program, struct error *error)
{
	struct rule_order order = { 0 };
	int result = 0;

	inference->limit = BASE_STEPS + (int64_t)STEPS_PER_FACT * program->facts.count;
	inference->closure.budget = inference->limit;
	while (!result && !inference->complete) {
		start(inference, program, inference->closure.budget);
		result = rule_order_find(&order, program, &inference->closure, error);
		if (!result)
			result = apply_rules(inference, &order, error);
	}
	vec_free(&order.rules);
	vec_free(&order.learnt);
	return result;
}
