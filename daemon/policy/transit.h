/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Which of a domain's transit rules decides about some traffic.
 *
 * Of the rules that match, the highest priority wins, then the one whose "to" covers the fewest
 * domains, then the one whose "from" does, then a denial. With no match, transit is allowed.
 * The caller numbers its sets of domains as it likes, and says which of them hold the traffic's
 * ends. It also knows whether the traffic starts or ends in the domain, where no rule applies.
 */
#ifndef POLICY_TRANSIT_H
#define POLICY_TRANSIT_H

#include "base/util.h"

struct transit_end {
	uint32_t set;  /* the caller's number for a set of domains, or TRANSIT_ANY_SET */
	uint32_t size; /* how many domains it covers; only the order of sizes matters */
};

#define TRANSIT_ANY_SET UINT32_MAX
/* An end that was left out: it matches everything, and is wider than any set. */
#define TRANSIT_ANY ((struct transit_end){ .set = TRANSIT_ANY_SET, .size = UINT32_MAX })

struct transit_rule {
	struct transit_end from, to;
	int32_t priority; /* 0 unless stated */
	bool allow;
};

enum transit_side {
	TRANSIT_FROM,
	TRANSIT_TO
};

struct transit_traffic {
	/* Whether the traffic's source or destination is in @set, which is never TRANSIT_ANY_SET. */
	bool (*within)(const void *context, enum transit_side side, uint32_t set);
	const void *context;
};

/* Negative if @a wins where both match, positive if @b does, and 0 if they agree and tie. */
int transit_compare(const struct transit_rule *a, const struct transit_rule *b);

/* The rule that wins, or NULL; of equal rules, the first. The rules may be in any order. */
const struct transit_rule *transit_decide(const struct transit_rule *rules, size_t count,
					  const struct transit_traffic *traffic);

#endif
