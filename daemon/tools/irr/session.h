/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What an AS's rules say about one peer, in one direction. */
#ifndef TOOLS_IRR_SESSION_H
#define TOOLS_IRR_SESSION_H

#include "tools/irr/autnum.h"

struct irr_match {
	const struct irr_term *term;
	struct irr_expr *filter; /* resolved for the peer */
	struct irr_expr *doubt;	 /* the peering, if it is not sure to hold the peer */
};

typedef VEC(struct irr_match) irr_matches;

/* Replaces @matches by the terms of @policy that may be for @peer, in their order. */
void irr_session_find(struct irr_registry *registry, const struct irr_policy *policy,
		      const struct irr_as *peer, irr_matches *matches);

struct irr_session {
	struct irr_expr *sure;	    /* what the terms that are sure to apply match */
	struct irr_expr *possible;  /* with the others, each under its doubt */
	struct irr_expr *no_export; /* what the actions tag so */
};

struct irr_session irr_session_of(struct irr_pool *pool, const irr_matches *matches,
				  enum irr_afi afi);

/* Appends the indexes of the ASes that @policy names. A peering with AS-ANY names none. */
void irr_policy_peers(struct irr_registry *registry, const struct irr_policy *policy,
		      irr_indexes *peers);
/* Sorts indexes of ASes by AS number, and drops repeats. */
void irr_sort_ases(struct irr_pool *pool, irr_indexes *ases);

#endif
