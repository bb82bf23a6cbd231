/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the domains of a policy are called in each routing protocol. */
#ifndef POLICY_IDENTITY_H
#define POLICY_IDENTITY_H

#include "policy/policy.h"

/* Failure is sticky: the first goes to @error, and the identifier is left out. */
struct policy_namer {
	struct policy *policy;
	uint32_t attribute; /* NAME_RDI, NAME_ASN or NAME_DOMAIN_ADDRESS */
	/* What is wrong with an identifier, or NULL. AS numbers need none. */
	const char *(*fault)(const char *text);
	struct error *error;
	bool failed;
};

struct policy_value {
	uint32_t term, edge;
};

struct policy_values {
	VEC(struct policy_value) all;
};

/* Empties @values, and gives it those of "attribute of name", in either spelling. */
void policy_values_of(const struct policy *policy, uint32_t attribute, uint32_t name,
		      struct policy_values *values);

/* Adds the identifiers of one name to @ids, as terms, and says whether it has any. */
bool policy_identify(struct policy_namer *namer, uint32_t name, struct policy_names *ids);
/*
 * The identifiers of @names, in the order of their text, to free. Notes against @statement the
 * domains that have none, and are in no set that has.
 */
struct policy_names policy_identify_all(struct policy_namer *namer, struct policy_names names,
					uint32_t statement);
/* Notes the domains among @names for which, and for whose sets, @has() is false. */
void policy_note_lacking(struct policy *policy, struct policy_names names, uint32_t statement,
			 uint32_t attribute, bool (*has)(void *context, uint32_t name),
			 void *context);
void policy_sort_by_text(const struct policy *policy, struct policy_names *names);

#endif
