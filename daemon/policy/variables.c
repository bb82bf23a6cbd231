// SPDX-License-Identifier: GPL-2.0-or-later
/* Which words of a rule are variables, and whether its conditions give each a value. */
#include "policy/program.h"

struct scope {
	struct policy_program *program;
	const struct policy_statement *statement;
	struct error *error;
};

/* Tokyo or AS64496 is a name once it is used as one outside a rule. One letter never is. */
static uint32_t name_if_known(const void *context, uint32_t variable)
{
	const struct terms *terms = context;
	uint32_t name = term_at(terms, variable)->right;

	return term_at(terms, name)->plain && term_text(terms, name)[1] ? name : variable;
}

static void settle(struct terms *terms, uint32_t *term)
{
	*term = term_substitute(terms, *term, name_if_known, terms);
}

static bool is_bound(const struct scope *scope, uint32_t variable)
{
	const struct terms *terms = &scope->program->terms;

	for (uint32_t i = 0; i < scope->statement->conditions.count; i++) {
		const struct policy_condition *condition = policy_condition(scope->program,
									    scope->statement, i);

		if (!condition->negated && (term_root(terms, condition->sub) == variable ||
					    term_root(terms, condition->super) == variable))
			return true;
	}
	return false;
}

/* A rule that made circuits out of variables could go on making circuits out of those. */
static int check(const struct scope *scope, uint32_t term, bool in_policy)
{
	const struct terms *terms = &scope->program->terms;
	const struct policy_place *place = &scope->statement->place;
	uint32_t root = term_root(terms, term);
	const struct term *at = term_at(terms, root);
	const char *text;

	if (!at->open || (at->kind == TERM_VARIABLE && is_bound(scope, root)))
		return 0;
	if (at->kind == TERM_CIRCUIT && in_policy)
		return check(scope, at->left, true) ? -1 : check(scope, at->right, true);
	text = term_text(terms, root);
	if (at->kind == TERM_CIRCUIT)
		error_set(
			scope->error,
			"expected names at both ends of the circuit %s; only in a policy may they be variables",
			text);
	else
		error_set(
			scope->error,
			"nothing gives the variable %s a value; expected it in an \"is_a\" condition, or write '%s' for a name",
			text, text);
	return error_prefix(scope->error, "%s:%u:%u", place->file, place->line, place->column);
}

static int settle_conclusion(const struct scope *scope, struct policy_statement *statement)
{
	struct policy_program *program = scope->program;

	if (statement->verb == VERB_IS_A) {
		settle(&program->terms, &statement->sub);
		settle(&program->terms, &statement->super);
		term_at(&program->terms, statement->super)->is_set = true;
		return check(scope, statement->sub, false) ? -1 :
							     check(scope, statement->super, false);
	}
	for (int role = 0; role < ROLE_COUNT; role++)
		for (uint32_t i = 0; i < statement->roles[role].count; i++) {
			uint32_t *target =
				&program->targets.items[statement->roles[role].first + i];

			settle(&program->terms, target);
			if (check(scope, *target, true))
				return -1;
		}
	return 0;
}

int policy_settle_variables(struct policy_program *program, struct policy_statement *statement,
			    struct error *error)
{
	struct scope scope = { program, statement, error };

	for (uint32_t i = 0; i < statement->conditions.count; i++) {
		settle(&program->terms, &policy_condition(program, statement, i)->sub);
		settle(&program->terms, &policy_condition(program, statement, i)->super);
	}
	for (uint32_t i = 0; i < statement->conditions.count; i++) {
		const struct policy_condition *condition = policy_condition(program, statement, i);

		if (check(&scope, condition->sub, false) || check(&scope, condition->super, false))
			return -1;
	}
	return settle_conclusion(&scope, statement);
}
