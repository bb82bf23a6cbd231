// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Seeded knowledge bases against a naive evaluator. That one holds is_a as a matrix over every
 * term up to three attributes deep, one more than any program mentions, and tries every rule with
 * every value until nothing changes. For negation it takes the well-founded model, by van Gelder's
 * alternating fixed point, and so knows nothing of the order of rules.
 */
#include <stdio.h>

#include "base/rng.h"
#include "lib/test.h"
#include "policy/explain.h"
#include "unit/policy_text.h"

#define NAMES 8
#define SHAPES 15 /* shape s has the outer attribute s % 2, around shape (s - 1) / 2 */
#define WRITTEN_SHAPES 7
#define TERMS (NAMES * SHAPES)
#define VARIABLES 3
#define QUERIES 12

typedef unsigned __int128 row_t;

struct matrix {
	row_t above[TERMS];
};

/* The base is a name, or from NAMES up, a variable. */
struct pattern {
	int shape, base;
};

struct atom {
	struct pattern sub, super;
	bool negated;
};

struct clause {
	struct atom head, body[3];
	int count;
	unsigned int variables;
};

struct base {
	struct rng rng;
	struct clause clauses[24];
	int count;
	struct policy_draft draft;
};

static bool holds(const struct matrix *matrix, int sub, int super)
{
	return matrix->above[sub] >> super & 1;
}

static void add(struct matrix *matrix, int sub, int super)
{
	matrix->above[sub] |= (row_t)1 << super;
}

static int wrap(int term, int attribute)
{
	return (term / NAMES * 2 + 1 + attribute) * NAMES + term % NAMES;
}

static void inherit_and_chain(struct matrix *matrix)
{
	for (int sub = 0; sub < WRITTEN_SHAPES * NAMES; sub++)
		for (int super = 0; matrix->above[sub] && super < WRITTEN_SHAPES * NAMES; super++)
			for (int attribute = 0; holds(matrix, sub, super) && attribute < 2;
			     attribute++)
				add(matrix, wrap(sub, attribute), wrap(super, attribute));
	for (int middle = 0; middle < TERMS; middle++)
		for (int sub = 0; matrix->above[middle] && sub < TERMS; sub++)
			if (holds(matrix, sub, middle))
				matrix->above[sub] |= matrix->above[middle];
}

/* @values has a digit in base NAMES for each variable. */
static int ground(struct pattern pattern, int values)
{
	if (pattern.base < NAMES)
		return pattern.shape * NAMES + pattern.base;
	for (int i = NAMES; i < pattern.base; i++)
		values /= NAMES;
	return pattern.shape * NAMES + values % NAMES;
}

static bool body_holds(const struct clause *clause, int values, const struct matrix *known,
		       const struct matrix *assumed)
{
	for (int i = 0; i < clause->count; i++) {
		const struct atom *atom = &clause->body[i];

		if (holds(atom->negated ? assumed : known, ground(atom->sub, values),
			  ground(atom->super, values)) == atom->negated)
			return false;
	}
	return true;
}

static int assignments(const struct clause *clause)
{
	int count = 1;

	for (unsigned int i = 0; i < clause->variables; i++)
		count *= NAMES;
	return count;
}

static struct matrix fixed_point(const struct base *base, const struct matrix *assumed)
{
	struct matrix known = { 0 }, before;

	do {
		before = known;
		for (const struct clause *at = base->clauses; at < base->clauses + base->count;
		     at++)
			for (int values = assignments(at); values--;)
				if (body_holds(at, values, &known, assumed))
					add(&known, ground(at->head.sub, values),
					    ground(at->head.super, values));
		inherit_and_chain(&known);
	} while (memcmp(&before, &known, sizeof(known)) != 0);
	return known;
}

/* Returns whether everything is either true or false. */
static bool well_founded(const struct base *base, struct matrix *certain)
{
	struct matrix possible, before;

	*certain = (struct matrix){ 0 };
	do {
		before = *certain;
		possible = fixed_point(base, certain);
		*certain = fixed_point(base, &possible);
		if (!memcmp(&possible, certain, sizeof(possible)))
			return true;
	} while (memcmp(&before, certain, sizeof(before)) != 0);
	return false;
}

static struct pattern random_pattern(struct rng *rng, struct clause *clause, int percent_variable,
				     bool may_bind)
{
	struct pattern pattern = { .base = rng_below(rng, NAMES) };
	unsigned int choices = MIN(clause->variables + may_bind, VARIABLES);
	int dice = rng_below(rng, 100);

	pattern.shape = dice < 70 ? 0 : dice < 94 ? 1 + dice % 2 : 3 + dice % 4;
	if (choices && (int)rng_below(rng, 100) < percent_variable) {
		unsigned int variable = rng_below(rng, choices);

		pattern.base = NAMES + variable;
		clause->variables = MAX(clause->variables, variable + 1);
	}
	return pattern;
}

static struct atom random_atom(struct rng *rng, struct clause *clause, bool may_bind)
{
	struct atom atom = { .sub = random_pattern(rng, clause, 85, may_bind) };

	atom.super = random_pattern(rng, clause, 25, may_bind);
	return atom;
}

static struct clause random_clause(struct rng *rng, int conditions)
{
	struct clause clause = { .count = conditions };

	for (int i = 0; i < conditions; i++) {
		bool negated = i && !rng_below(rng, 3);

		clause.body[i] = random_atom(rng, &clause, !negated);
		clause.body[i].negated = negated;
	}
	clause.head = random_atom(rng, &clause, false);
	return clause;
}

static void write_pattern(struct policy_draft *draft, struct pattern pattern)
{
	for (int shape = pattern.shape; shape; shape = (shape - 1) / 2)
		policy_draft_add(draft, "%s of ", shape % 2 ? "member" : "friend");
	policy_draft_add(draft, "%c",
			 pattern.base < NAMES ? 'a' + pattern.base : 'X' + pattern.base - NAMES);
}

static void write_atoms(struct policy_draft *draft, const struct atom *atoms, int count)
{
	/* Backwards, so that a negation can come before what binds its variable. */
	while (count--) {
		write_pattern(draft, atoms[count].sub);
		policy_draft_add(draft, atoms[count].negated ? " is_not_a " : " is_a ");
		write_pattern(draft, atoms[count].super);
		policy_draft_add(draft, "%s", count ? ", " : "");
	}
}

static void make_base(struct base *base, unsigned int seed)
{
	*base = (struct base){ .rng = { seed } };
	base->count = 6 + rng_below(&base->rng, 12);
	for (int i = 0; i < base->count; i++) {
		int conditions = rng_below(&base->rng, 3) ? 0 : 1 + rng_below(&base->rng, 3);
		struct clause *clause = &base->clauses[i];

		*clause = random_clause(&base->rng, conditions);
		policy_draft_add(&base->draft, "%s", conditions ? "if " : "");
		write_atoms(&base->draft, clause->body, conditions);
		policy_draft_add(&base->draft, "%s", conditions ? " then " : "");
		write_atoms(&base->draft, &clause->head, 1);
		policy_draft_add(&base->draft, ".\n");
	}
}

static int read_term(const char **text)
{
	int attribute = **text == 'm' ? 0 : 1;

	if (strncmp(*text + strcspn(*text, " "), " of ", strlen(" of ")) != 0 || (*text)[1] == ',')
		return *(*text)++ - 'a';
	*text += strlen("member of ");
	return wrap(read_term(text), attribute);
}

/* The facts and conclusions that an explanation cites must be true, and enough for the answer. */
static void check_explanation(const struct base *base, struct policy *policy, uint32_t frame,
			      const struct clause *query, int values, const struct matrix *truth)
{
	struct explanation explanation = { 0 };
	const struct policy_reason *reason;
	struct matrix cited = { 0 }, before;

	explain_solution(&explanation, policy, policy->program.statements.count - 1, frame);
	vec_for_each(reason, &explanation.reasons) {
		const char *text = reason->text;
		int sub, super;

		if (!reason->place.file)
			continue;
		assert_int_equal(!strcmp(reason->kind, "fact"),
				 !base->clauses[reason->place.line - 1].count);
		sub = read_term(&text);
		text += strlen(" is_a ");
		super = read_term(&text);
		assert_true(holds(truth, sub, super));
		add(&cited, sub, super);
	}
	do {
		before = cited;
		inherit_and_chain(&cited);
	} while (memcmp(&before, &cited, sizeof(cited)) != 0);
	assert_true(body_holds(query, values, &cited, truth));
	explanation_free(&explanation);
}

static int values_of(struct policy *policy, uint32_t frame, const struct clause *query)
{
	int values = 0;

	for (int i = query->variables; i--;) {
		uint32_t name = policy_name(policy, (char[]){ 'X' + i, '\0' });
		uint32_t variable = term_variable(&policy->program.terms, name);
		uint32_t value = inference_value(&policy->inference, frame, variable);

		values = values * NAMES + *policy_text(policy, value) - 'a';
	}
	return values;
}

static unsigned int check_query(const struct base *base, struct policy *policy,
				const struct clause *query, const struct matrix *truth)
{
	unsigned int found[NAMES * NAMES * NAMES] = { 0 };
	struct policy_draft draft = { 0 };
	const uint32_t *frame;
	struct error error;

	write_atoms(&draft, query->body, query->count);
	assert_int_equal(policy_parse_query(&policy->program, draft.text, &error), 0);
	assert_int_equal(inference_solve(&policy->inference, policy->program.statements.count - 1,
					 &error),
			 0);
	vec_for_each(frame, &policy->inference.solutions)
		found[values_of(policy, *frame, query)]++;
	for (int values = assignments(query); values--;)
		if (found[values] != body_holds(query, values, truth, truth))
			fail_msg("%s: found %u times with values %03o in\n%s", draft.text,
				 found[values], values, base->draft.text);
	if (policy->inference.solutions.count) {
		frame = policy->inference.solutions.items;
		check_explanation(base, policy, *frame, query, values_of(policy, *frame, query),
				  truth);
	}
	return policy->inference.solutions.count;
}

static void random_knowledge_agrees_with_a_naive_evaluator(void **state)
{
	static const struct clause every_pair = {
		.body = { { .sub = { 0, NAMES }, .super = { 0, NAMES + 1 } } },
		.count = 1,
		.variables = 2,
	};
	unsigned int cases = policy_case_count(600), compared = 0, negating = 0, refused = 0;
	unsigned int answers = 0;

	for (unsigned int seed = 0; seed < cases; seed++) {
		struct policy *policy;
		struct matrix truth;
		struct error error;
		struct base base;

		make_base(&base, seed);
		policy = policy_from_text(base.draft.text, NULL, &error);
		if (!policy) {
			assert_contains(error.text, "negation through a cycle");
			assert_contains(base.draft.text, "is_not_a");
			refused++;
			continue;
		}
		if (!well_founded(&base, &truth))
			fail_msg("this has no one meaning, yet was accepted:\n%s", base.draft.text);
		answers += check_query(&base, policy, &every_pair, &truth);
		for (int i = 0; i < QUERIES; i++) {
			struct clause query = random_clause(&base.rng, 1 + i % 3);

			answers += check_query(&base, policy, &query, &truth);
		}
		compared++;
		negating += strstr(base.draft.text, "is_not_a") != NULL;
		policy_free(policy);
	}
	print_message("%u compared (%u with negation, %u answers), %u refused\n", compared,
		      negating, answers, refused);
	assert_true(compared > cases / 2 && negating > cases / 10 && refused);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(random_knowledge_agrees_with_a_naive_evaluator),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
