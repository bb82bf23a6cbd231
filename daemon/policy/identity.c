// SPDX-License-Identifier: GPL-2.0-or-later
/* What the domains of a policy are called in each routing protocol. */
#include <stdio.h>
#include <strings.h>

#include "policy/identity.h"

#define MAX_ASN_DIGITS 10

static void add_values(const struct policy *policy, uint32_t term, enum isa_way way,
		       struct policy_values *values)
{
	const struct closure *closure = &policy->inference.closure;

	closure_for_each_edge(edge, closure, way, term) {
		struct policy_value value = { closure->edges.items[edge].end[way], edge };

		if (term_at(closure->terms, value.term)->kind == TERM_NAME)
			vec_push(&values->all, value);
	}
}

void policy_values_of(const struct policy *policy, uint32_t attribute, uint32_t name,
		      struct policy_values *values)
{
	uint32_t term = term_find_of(&policy->program.terms, attribute, name);

	values->all.count = 0;
	if (!term || term >= policy->inference.closure.nodes.count)
		return;
	/* Beside a list, "address of x is_a private" classifies the addresses and adds none. */
	add_values(policy, term, ISA_DOWN, values);
	if (!values->all.count)
		add_values(policy, term, ISA_UP, values);
}

/* "64496" or "AS64496" as the name 64496; 0 for anything else. */
static uint32_t as_number(struct terms *terms, const char *text)
{
	char digits[MAX_ASN_DIGITS + 1];
	unsigned long long number;

	if (!strncasecmp(text, "as", 2))
		text += 2;
	if (!*text || text[strspn(text, "0123456789")])
		return 0;
	number = strtoull(text, NULL, 10);
	if (!number || number > UINT32_MAX)
		return 0;
	return term_name(terms, digits, snprintf(digits, sizeof(digits), "%llu", number));
}

/* The identifier that a value stands for, or 0 and why not. */
static uint32_t convert(struct policy_namer *namer, uint32_t value, const char **fault)
{
	const char *text = policy_text(namer->policy, value);

	if (namer->attribute == NAME_ASN) {
		*fault = "expected an AS number from 1 to 4294967295";
		return as_number(&namer->policy->program.terms, text);
	}
	*fault = namer->fault(text);
	return *fault ? 0 : value;
}

static void add_ids(struct policy_namer *namer, uint32_t attribute, uint32_t name,
		    struct policy_names *ids)
{
	const struct policy *policy = namer->policy;
	struct policy_values values = { 0 };
	const struct policy_value *value;

	policy_values_of(policy, attribute, name, &values);
	vec_for_each(value, &values.all) {
		struct policy_place place = policy_edge_place(policy, value->edge);
		const char *fault;
		uint32_t id = convert(namer, value->term, &fault);

		if (id) {
			vec_push(ids, id);
		} else if (attribute == namer->attribute && !namer->failed) {
			namer->failed = true;
			error_set(namer->error, "%s:%u: '%s' cannot be the %s of %s: %s",
				  place.file, place.line, policy_text(policy, value->term),
				  policy_text(policy, attribute), policy_text(policy, name), fault);
		}
	}
	vec_free(&values.all);
}

/* Names such as AS64496 and G.E.d16 need no fact to say what they are. */
static bool identifies_itself(const struct policy_namer *namer, uint32_t name)
{
	const char *text = policy_text(namer->policy, name);

	if (namer->attribute == NAME_DOMAIN_ADDRESS)
		return strchr(text, '.') ||
		       (!term_at(&namer->policy->program.terms, name)->stated &&
			policy_is_domain(namer->policy, name));
	return namer->attribute == NAME_ASN && !strncasecmp(text, "as", 2);
}

bool policy_identify(struct policy_namer *namer, uint32_t name, struct policy_names *ids)
{
	uint32_t before = ids->count, id;
	const char *fault;

	if (term_at(&namer->policy->program.terms, name)->kind != TERM_NAME)
		return false;
	add_ids(namer, namer->attribute, name, ids);
	if (ids->count == before)
		add_ids(namer, namer->attribute == NAME_RDI ? NAME_ASN : NAME_RDI, name, ids);
	if (ids->count == before && identifies_itself(namer, name) &&
	    (id = convert(namer, name, &fault)))
		vec_push(ids, id);
	return ids->count > before;
}

void policy_note_lacking(struct policy *policy, struct policy_names names, uint32_t statement,
			 uint32_t attribute, bool (*has)(void *context, uint32_t name),
			 void *context)
{
	struct policy_names lacking = { 0 }, having = { 0 };
	uint32_t count = 0, first = 0, covered;
	const uint32_t *name;

	vec_for_each(name, &names) {
		bool domain = policy_is_domain(policy, *name), known = has(context, *name);

		if (domain && !known)
			vec_push(&lacking, *name);
		else if (!domain && known)
			vec_push(&having, *name);
	}
	covered = policy_set_of(policy, having.items, lacking.count ? having.count : 0);
	vec_for_each(name, &lacking)
		if (!policy_set_has(policy, covered, *name) && !count++)
			first = *name;
	if (count && attribute == NAME_ADDRESS)
		policy_note(
			policy, statement, NOTE_INEXACT,
			"%s%s left out as a destination, for want of an address that this format can use",
			policy_text(policy, first), count > 1 ? " and others are" : " is");
	else if (count)
		policy_note(policy, statement, NOTE_INEXACT,
			    "%s%s left out, since no \"%s of %s\" is known",
			    policy_text(policy, first), count > 1 ? " and others are" : " is",
			    policy_text(policy, attribute), policy_text(policy, first));
	vec_free(&lacking);
	vec_free(&having);
}

struct gathering {
	struct policy_namer *namer;
	struct policy_names ids;
};

static bool gather(void *context, uint32_t name)
{
	struct gathering *gathering = context;

	return policy_identify(gathering->namer, name, &gathering->ids);
}

static int compare_texts(const void *a, const void *b, void *policy)
{
	return strcmp(policy_text(policy, *(const uint32_t *)a),
		      policy_text(policy, *(const uint32_t *)b));
}

void policy_sort_by_text(const struct policy *policy, struct policy_names *names)
{
	policy_names_settle(names);
	if (names->count > 1)
		qsort_r(names->items, names->count, sizeof(*names->items), compare_texts,
			(void *)policy);
}

struct policy_names policy_identify_all(struct policy_namer *namer, struct policy_names names,
					uint32_t statement)
{
	struct gathering gathering = { .namer = namer };

	policy_note_lacking(namer->policy, names, statement, namer->attribute, gather, &gathering);
	policy_sort_by_text(namer->policy, &gathering.ids);
	return gathering.ids;
}
