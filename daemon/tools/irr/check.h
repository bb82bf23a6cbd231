/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Compares the policy of an AS with those of its peers. */
#ifndef TOOLS_IRR_CHECK_H
#define TOOLS_IRR_CHECK_H

#include "tools/irr/session.h"

/* The first six are table 1 of Eto's thesis, in the order of its table 3. */
enum irr_finding_kind {
	IRR_PEER_SET_MISSING,
	IRR_PEER_MISSING,
	IRR_NOTHING_EXPORTED,
	IRR_NOTHING_IMPORTED,
	IRR_ROUTE_NOT_EXPORTED,
	IRR_ROUTE_NOT_IMPORTED,
	IRR_NO_EXPORT,
	IRR_UNDECIDED,
	IRR_FINDING_KINDS,
};

#define IRR_QUOTED_MAX 8
#define IRR_LISTED_DEFAULT 25

/* Terms from different rules. */
struct irr_quotes {
	const struct irr_term *terms[IRR_QUOTED_MAX];
	unsigned int count;
};

struct irr_finding {
	uint32_t asn, peer_asn;
	const char *peer_set; /* if the peer is no single AS */
	enum irr_direction direction;
	enum irr_finding_kind kind;
	uint8_t afis;
	struct irr_listing missing;
	char *doubt;
	struct irr_quotes ours, theirs;
};

struct irr_summary {
	uint64_t autnums, peerings, inconsistent, conflicts;
	struct irr_rule_counts rules;
	uint64_t findings[IRR_FINDING_KINDS], ases[IRR_FINDING_KINDS];
};

struct irr_checker {
	struct irr_registry *registry;
	bool strict;	 /* ANY is compared like any other filter */
	bool both_ways;	 /* also what the peers of an AS miss from it */
	uint32_t listed; /* the most routes to name in a finding */
	void (*found)(struct irr_checker *checker, const struct irr_finding *finding);
	bool stop; /* @found may set this */

	struct irr_summary summary;
};

/* False if the AS has no aut-num. */
bool irr_check(struct irr_checker *checker, uint32_t asn);
void irr_quote(struct irr_quotes *quotes, const struct irr_term *term);

#endif
