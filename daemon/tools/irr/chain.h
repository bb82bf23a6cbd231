/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Follows a route from its origin to a distant AS (Eto's section 3.9.1). */
#ifndef TOOLS_IRR_CHAIN_H
#define TOOLS_IRR_CHAIN_H

#include "tools/irr/check.h"

enum irr_passage {
	IRR_PASSES,
	IRR_UNSURE,
	IRR_FILTERED,
	IRR_NO_RULE,
	IRR_UNREGISTERED,
	IRR_TAGGED, /* NO_EXPORT was set before this AS would export the route */
};

/* What one AS does with the route at one end of a link. */
struct irr_gate {
	uint32_t asn, peer_asn;
	enum irr_direction direction;
	enum irr_passage passage;
	struct irr_listing stopped;
	struct irr_quotes rules;
};

struct irr_chain {
	irr_indexes path; /* AS numbers, from the receiver to the origin */
	/* The routes to follow: this prefix, or with no family those of the origin. */
	struct ip_prefix prefix;
	enum ip_family family; /* IP_NONE lets the routes decide */

	VEC(struct irr_gate) gates;  /* from the origin on */
	const struct irr_gate *stop; /* the first that stops the route, or else that might */
};

/* Given only the two ends, first finds the path with the fewest faults; false if none. */
bool irr_chain_follow(struct irr_registry *registry, struct irr_chain *chain);
void irr_chain_free(struct irr_chain *chain);

#endif
