/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The address space, divided among the domains: each address goes with its longest prefix. */
#ifndef TOOLS_POLICY_REGIONS_H
#define TOOLS_POLICY_REGIONS_H

#include "base/addr.h"
#include "policy/policy.h"

#define NO_REGION UINT32_MAX
#define NO_STATEMENT UINT32_MAX

struct region {
	char *key; /* begins with the key of each region around it */
	const char *text;
	struct ip_prefix prefix; /* if it is one */
	uint32_t owner;
	uint32_t parent, end; /* the regions within it follow it, up to @end */
};

struct regions {
	struct policy *policy;
	VEC(struct region) all;
	struct pair_map owned; /* an owner and a count from 0 give a region, plus one */
};

/* A region whose value differs from that of its surroundings. */
struct boundary {
	uint32_t region, value;
	uint32_t depth; /* how many boundaries lie around it */
};

struct boundaries {
	VEC(struct boundary) all; /* the innermost first, so that the first match is right */
};

/* With @ip_only, other addresses are passed over. @regions needs freeing even after a failure. */
int regions_load(struct regions *regions, struct policy *policy, bool ip_only, struct error *error);
void regions_free(struct regions *regions);

/* Where a set, with the value 1, begins and ends. Notes what is missing against @statement. */
struct boundaries regions_of_set(struct regions *regions, uint32_t set, uint32_t statement);
/* The regions, ascending, at which a transit policy's destinations begin or end. */
struct policy_names regions_of_transit(struct regions *regions);
/* Where @value changes, if it changes only at @candidates, which ascend. */
struct boundaries regions_divide(const struct regions *regions, struct policy_names candidates,
				 uint32_t (*value)(void *context, uint32_t owner), void *context);

#endif
