/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a domain lets through, and the strong and weak bounds on that for a superdomain. */
#ifndef SUPERDOMAIN_CONSTRAINT_H
#define SUPERDOMAIN_CONSTRAINT_H

#include "base/vec.h"
#include "plane/plane.h"
#include "policy/transit.h"
#include "superdomain/address.h"

#define SD_MAX_RULES 4096   /* of one domain */
#define SD_SUMMARY_RULES 16 /* in each bound of a superdomain */

/* Transit rules over addresses. Empty, and so allowing everything, when zeroed. */
struct sd_policy {
	VEC(struct transit_rule) rules; /* their sets are indexes into @names */
	VEC(struct sd_name) names;
};

/* @from and @to are valid addresses, or "" for any. A longer address covers fewer domains. */
void sd_policy_add(struct sd_policy *policy, const char *from, const char *to, int32_t priority,
		   bool allow);
const char *sd_policy_name(const struct sd_policy *policy, const struct transit_end *end);
/* The rule that denies this traffic, or NULL. */
const struct transit_rule *sd_policy_denial(const struct sd_policy *policy, const char *from,
					    const char *to);
void sd_policy_free(struct sd_policy *policy);

/* Allows everything when zeroed. */
struct sd_constraint {
	struct sd_policy transit;
	struct plane_set refused_planes;
};

/* Traffic between two domains, by their addresses. */
struct sd_traffic {
	const char *from, *to;
	uint8_t plane;
};

enum sd_bound {
	SD_STRONG, /* allows only what every member allows */
	SD_WEAK,   /* allows all that any member allows */
};

bool sd_constraint_allows(const struct sd_constraint *constraint, const struct sd_traffic *traffic);
/* Why it does not, in words to free(). */
char *sd_constraint_objection(const struct sd_constraint *constraint,
			      const struct sd_traffic *traffic);

/* @to holds nothing yet. */
void sd_constraint_copy(struct sd_constraint *to, const struct sd_constraint *from);
/* Makes @bound cover @member too: exactly if @max_rules suffice, and else on the safe side. */
void sd_constraint_merge(struct sd_constraint *bound, const struct sd_constraint *member,
			 enum sd_bound kind, uint32_t max_rules);
uint64_t sd_constraint_hash(uint64_t state, const struct sd_constraint *constraint);

static inline void sd_constraint_free(struct sd_constraint *constraint)
{
	sd_policy_free(&constraint->transit);
}

/* What a router asks of the paths that it resolves. It never leaves the router. */
struct sd_source_policy {
	VEC(struct sd_name) avoid, prefer;
	/* Each takes the place of the lists above for traffic to its own @to. */
	VEC(struct sd_source_policy) towards;
	struct sd_name to;
};

/* The one among @policy and its "towards" whose address is nearest around @to. */
const struct sd_source_policy *sd_source_policy_for(const struct sd_source_policy *policy,
						    const char *to);
void sd_source_policy_free(const struct sd_source_policy *policy);

#endif
