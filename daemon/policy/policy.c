// SPDX-License-Identifier: GPL-2.0-or-later
/* From a program and what it implies to policies over sets of domains. */
#include <stdarg.h>
#include <stdio.h>

#include "base/hash.h"
#include "base/suggest.h"
#include "policy/internal.h"

/* Each is a search of all the names. */
#define MAX_SUGGESTIONS 4

const char *policy_note_kind_name(enum policy_note_kind kind)
{
	static const char *const names[] = {
		[NOTE_CONTRADICTORY] = "contradictory",
		[NOTE_SHADOWED] = "shadowed",
		[NOTE_EMPTY] = "empty",
		[NOTE_UNKNOWN] = "unknown",
		[NOTE_UNCHECKED] = "unchecked",
		[NOTE_INEXACT] = "inexact",
	};

	return names[kind];
}

void policy_note(struct policy *policy, uint32_t statement, enum policy_note_kind kind,
		 const char *format, ...)
{
	struct error message;
	va_list arguments;

	if (!pair_map_add(&policy->noted, statement + 1, hash_bytes(format, strlen(format), 0)))
		return;
	va_start(arguments, format);
	vsnprintf(message.text, sizeof(message.text), format, arguments);
	va_end(arguments);
	*vec_add(&policy->notes) = (struct policy_note){ policy_statement(policy, statement)->place,
							 kind, xstrdup(message.text) };
}

static int compare_notes(const void *left, const void *right)
{
	const struct policy_note *a = left, *b = right;
	int order = strcmp(a->place.file, b->place.file) ?: COMPARE(a->place.line, b->place.line);

	return order ?: COMPARE(a->kind, b->kind) ?: strcmp(a->text, b->text);
}

void policy_sort_notes(struct policy *policy)
{
	vec_sort(&policy->notes, compare_notes);
}

struct policy_place policy_edge_place(const struct policy *policy, uint32_t edge)
{
	const struct isa_edge *at = &policy->inference.closure.edges.items[edge];
	const struct policy_fact *fact;

	if (at->frame)
		return policy_statement(policy, at->origin)->place;
	fact = &policy->program.facts.items[at->origin];
	return (struct policy_place){ policy->program.files.items[fact->file], fact->line, 1 };
}

static void note_unknown(struct policy *policy, uint32_t statement, uint32_t name)
{
	struct suggestion suggestion = { .typed = policy_text(policy, name) };
	const struct term *term;

	if (policy->notes.count < MAX_SUGGESTIONS)
		vec_for_each(term, &policy->program.terms.all)
			if (term->stated)
				suggest_offer(&suggestion, term->text);
	policy_note(policy, statement, NOTE_UNKNOWN,
		    "no fact mentions %s, so it is taken for one domain%s%s%s", suggestion.typed,
		    suggestion.best ? "; did you mean " : "", suggestion.best ?: "",
		    suggestion.best ? "?" : "");
}

/* Where there are no facts at all, every name is plainly a domain. */
static void check_names(struct policy *policy, uint32_t index)
{
	const struct policy_program *program = &policy->program;

	for (int role = 0; role < ROLE_COUNT && program->facts.count; role++) {
		struct policy_span span = policy_statement(policy, index)->roles[role];

		for (uint32_t i = 0; i < span.count; i++) {
			uint32_t name = program->targets.items[span.first + i];

			if (!term_at(&program->terms, name)->stated &&
			    policy_is_domain(policy, name)) {
				note_unknown(policy, index, name);
				return;
			}
		}
	}
}

/* Returns false if the role is given and holds nothing of the kind that it needs. */
static bool fill_role(struct policy *policy, struct policy_instance *instance,
		      enum policy_role role)
{
	struct policy_span span = policy_statement(policy, instance->statement)->roles[role];
	struct policy_names terms = { 0 };
	const struct policy_set *set;
	uint32_t index;

	instance->sets[role] = POLICY_ANY;
	if (!span.given)
		return true;
	closure_spend(&policy->inference.closure, span.count);
	for (uint32_t i = 0; i < span.count; i++)
		vec_push(&terms, inference_value(&policy->inference, instance->frame,
						 policy->program.targets.items[span.first + i]));
	policy_names_settle(&terms);
	index = policy_set_of(policy, terms.items, terms.count);
	vec_free(&terms);
	set = &policy->sets.items[index];
	if (!set->domains && (role >= ROLE_FROM || !set->circuits))
		return role == ROLE_RATHER;
	instance->sets[role] = index;
	return true;
}

/* Variables that only the conditions use give the same policy many times. */
static bool is_new(struct pair_map *known, const struct policy_instance *instance)
{
	uint32_t key = UINT32_MAX, before = known->count;

	for (int role = 0; role < ROLE_COUNT; role++) {
		uint32_t *slot = pair_map_at(known, key, instance->sets[role]);

		if (!*slot)
			*slot = known->count;
		key = *slot;
	}
	return known->count > before;
}

static void add_instance(struct policy *policy, const struct policy_instance *instance)
{
	const struct policy_statement *statement = policy_statement(policy, instance->statement);
	struct transit_rule rule = {
		.from = policy_end(policy, instance->sets[ROLE_FROM]),
		.to = policy_end(policy, instance->sets[ROLE_TO]),
		.priority = statement->priority,
		.allow = statement->verb == VERB_ALLOW,
	};

	if (statement->verb == VERB_AGGREGATE)
		vec_push(&policy->aggregates, *instance);
	else if (statement->verb == VERB_AVOID || statement->verb == VERB_PREFER)
		vec_push(&policy->routes, *instance);
	else
		*vec_add(&policy->transits) = (struct policy_transit){ rule, *instance };
}

static int instantiate(struct policy *policy, uint32_t index, struct error *error)
{
	struct inference *inference = &policy->inference;
	struct pair_map known = { 0 };
	const uint32_t *frame;

	if (inference_solve(inference, index, error))
		return -1;
	vec_for_each(frame, &inference->solutions) {
		struct policy_instance instance = { .statement = index, .frame = *frame };
		bool filled = inference->closure.budget >= 0;

		for (int role = 0; role < ROLE_COUNT && filled; role++)
			filled = fill_role(policy, &instance, role);
		if (filled && is_new(&known, &instance))
			add_instance(policy, &instance);
	}
	check_names(policy, index);
	if (!inference->solutions.count)
		policy_note(policy, index, NOTE_EMPTY,
			    "nothing meets the conditions of this policy");
	else if (!known.count)
		policy_note(policy, index, NOTE_EMPTY,
			    "this policy names a set that has no domains");
	pair_map_free(&known);
	return inference_check_limit(inference, &policy_statement(policy, index)->place, error);
}

static int derive(struct policy *policy, struct error *error)
{
	struct policy_place start = { policy->program.files.items[0], 1, 1 };
	struct route_marks marks = { 0 };

	policy->adjacent = policy_set_of(policy, &(uint32_t){ NAME_ADJACENT_DOMAIN }, 1);
	policy->local = policy_set_of(policy, &(uint32_t){ NAME_LOCAL_DOMAIN }, 1);
	for (uint32_t i = 0; i < policy->program.statements.count; i++)
		if (policy_statement(policy, i)->verb != VERB_IS_A && instantiate(policy, i, error))
			return -1;
	policy_index_transits(policy);
	policy_rank_routes(policy, &marks);
	if (policy->inference.closure.budget >= 0)
		policy_check(policy, &marks);
	vec_free(&marks.all);
	return inference_check_limit(&policy->inference, &start, error);
}

struct policy *policy_compile(const char *path, const struct policy_reader *reader,
			      struct error *error)
{
	struct policy *policy = xnew(struct policy);

	if (policy_parse(&policy->program, path, reader, error) ||
	    inference_run(&policy->inference, &policy->program, error) || derive(policy, error)) {
		policy_free(policy);
		return NULL;
	}
	policy_sort_notes(policy);
	/* Whatever is asked of the result gets an allowance of its own. */
	policy->inference.closure.budget = policy->inference.limit;
	return policy;
}

void policy_free(struct policy *policy)
{
	struct policy_preference *preference;
	struct policy_mention *mention;
	struct policy_note *note;
	struct policy_set *set;

	if (!policy)
		return;
	vec_for_each(set, &policy->sets)
		vec_free(&set->names);
	vec_for_each(preference, &policy->preferences)
		vec_free(&preference->through);
	vec_for_each(note, &policy->notes)
		free(note->text);
	vec_for_each(mention, &policy->mentions)
		vec_free(&mention->paired);
	vec_free(&policy->sets);
	vec_free(&policy->transits);
	vec_free(&policy->preferences);
	vec_free(&policy->routes);
	vec_free(&policy->aggregates);
	vec_free(&policy->notes);
	vec_free(&policy->mentions);
	vec_free(&policy->by_source_alone[false]);
	vec_free(&policy->by_source_alone[true]);
	vec_free(&policy->visits);
	vec_free(&policy->candidates);
	vec_free(&policy->candidate_indexes);
	pair_map_free(&policy->set_map);
	pair_map_free(&policy->noted);
	pair_map_free(&policy->mention_map);
	inference_free(&policy->inference);
	policy_program_free(&policy->program);
	free(policy);
}
