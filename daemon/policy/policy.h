/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The policy language of Murata, Tsukamoto and Nishio, compiled: every policy that the rules
 * give, over sets of domains, in order of precedence. Documentation/policy.md is its manual.
 */
#ifndef POLICY_POLICY_H
#define POLICY_POLICY_H

#include "policy/infer.h"
#include "policy/transit.h"

/* A role that was left out. */
#define POLICY_ANY TRANSIT_ANY_SET
/* In place of a name: a domain that the policy does not mention. */
#define POLICY_OTHER 0

struct policy_names {
	uint32_t *items;
	uint32_t count, capacity;
};

struct policy_set {
	struct policy_names names; /* ascending: domains, circuits, and the sets around them */
	uint32_t domains, circuits;
};

/* A policy with values for its variables. None of its sets is empty. */
struct policy_instance {
	uint32_t statement, frame;
	uint32_t sets[ROLE_COUNT];
};

struct policy_transit {
	struct transit_rule rule;
	struct policy_instance instance;
};

/* Routes to some destinations that pass through any of @through. */
struct policy_preference {
	uint32_t statement;
	uint32_t to;
	int32_t step; /* above or below 0, which is that of all other routes */
	bool implied; /* demoted only because another is preferred rather than it */
	struct policy_names through;
};

enum policy_note_kind {
	NOTE_CONTRADICTORY,
	NOTE_SHADOWED,
	NOTE_EMPTY,
	NOTE_UNKNOWN,
	NOTE_UNCHECKED,
	NOTE_INEXACT, /* an output format cannot say what the policy does */
};

struct policy_note {
	struct policy_place place;
	enum policy_note_kind kind;
	char *text;
};

struct policy {
	struct policy_program program;
	struct inference inference;
	VEC(struct policy_set) sets;
	uint32_t adjacent, local; /* sets */

	VEC(struct policy_transit) transits;	   /* the strongest first */
	VEC(struct policy_preference) preferences; /* the first that a route matches decides */
	VEC(struct policy_instance) routes, aggregates;
	VEC(struct policy_note) notes;

	/* Indexes and scratch space. */
	struct pair_map set_map, noted, mention_map;
	VEC(struct policy_mention) mentions;
	VEC(uint32_t) by_source_alone[2]; /* the transits with no "to", by whether they allow */
	VEC(uint32_t) visits;
	uint32_t walks;
	VEC(struct transit_rule) candidates;
	VEC(uint32_t) candidate_indexes;
};

/* NULL and "FILE:LINE: why" on failure. */
struct policy *policy_compile(const char *path, const struct policy_reader *reader,
			      struct error *error);
void policy_free(struct policy *policy);

/* The policy that decides about traffic between two names, or NULL if none does. */
const struct policy_transit *policy_transit(struct policy *policy, uint32_t from, uint32_t to);
/* Unlike the above, this knows that no policy binds traffic to or from the local domain. */
bool policy_transit_allows(struct policy *policy, uint32_t from, uint32_t to);
/* Every name whose traffic to @to may fare otherwise than POLICY_OTHER's, to free. */
struct policy_names policy_special_sources(struct policy *policy, uint32_t to);

/* The set of all that is_a, or is a member of, any of @terms. Making one moves the others. */
uint32_t policy_set_of(struct policy *policy, const uint32_t *terms, uint32_t count);
bool policy_set_has(const struct policy *policy, uint32_t set, uint32_t name);
/* A name with nothing below it. */
bool policy_is_domain(const struct policy *policy, uint32_t name);
/* Sorts them, and drops repeats. */
void policy_names_settle(struct policy_names *names);

/* Keeps the first note of each format about each statement. */
void policy_note(struct policy *policy, uint32_t statement, enum policy_note_kind kind,
		 const char *format, ...) PRINTF_LIKE(4, 5);
/* Puts the notes in the order of their places. */
void policy_sort_notes(struct policy *policy);
const char *policy_note_kind_name(enum policy_note_kind kind);
/* The file and line of the fact or rule behind an edge of the closure. */
struct policy_place policy_edge_place(const struct policy *policy, uint32_t edge);

static inline const struct policy_statement *policy_statement(const struct policy *policy,
							      uint32_t statement)
{
	return &policy->program.statements.items[statement];
}

static inline const char *policy_text(const struct policy *policy, uint32_t term)
{
	return term_text(&policy->program.terms, term);
}

static inline struct policy_names policy_set_names(const struct policy *policy, uint32_t set)
{
	return policy->sets.items[set].names;
}

#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

#endif
