/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What expressions mean in a registry, and how two filters compare. */
#ifndef TOOLS_IRR_MEANING_H
#define TOOLS_IRR_MEANING_H

#include "tools/irr/registry.h"

/* resolve.c */

/* Fills @members, @missing and @has_any from the as-set and all those below it. */
void irr_set_expand(struct irr_registry *registry, struct irr_set *set);
/* Replaces the names of sets, and PeerAS by the AS with the index @peer. */
struct irr_expr *irr_resolve(struct irr_registry *registry, struct irr_expr *expr, uint32_t peer);
/* Appends, in order of name, the indexes of the sets that a resolved @expr needs and lacks. */
void irr_missing_sets(struct irr_registry *registry, struct irr_expr *expr, irr_indexes *sets);

/* evaluate.c. All of these take resolved expressions. */

/* With a missing set or an AS-path test in it, an expression is known only between bounds. */
enum irr_bound {
	IRR_SURELY,
	IRR_POSSIBLY,
};

/* These results last until irr_memo_trim(). */
const struct irr_value *irr_evaluate(struct irr_registry *registry, struct irr_expr *filter,
				     enum ip_family family, enum irr_bound bound);
/* The indexes of the ASes of a peering. */
const struct irr_spans *irr_peers(struct irr_registry *registry, struct irr_expr *peering,
				  enum irr_bound bound);
/* The indexes of the ASes that a filter names, other than to exclude them. */
const struct irr_spans *irr_named_ases(struct irr_registry *registry, struct irr_expr *filter);

/* Whether the filter is ANY, less whatever it excludes: it matches routes it does not name. */
bool irr_is_open(struct irr_expr *filter, enum ip_family family);
/* Appends the routes of the AS or of the as-set's members, under the leaf's operator. */
void irr_origin_ranges(struct irr_registry *registry, const struct irr_expr *leaf,
		       enum ip_family family, irr_ranges *ranges);

/* compare.c */

enum irr_answer {
	IRR_NO,
	IRR_MAYBE,
	IRR_YES,
};

/* Routes as a user would write them. Set @limit, zero the rest, and call irr_listing_end(). */
struct irr_listing {
	uint32_t limit;
	irr_indexes asns;
	irr_ranges ranges;
	bool any, more;
};

void irr_listing_end(struct irr_listing *listing);
void irr_listing_free(struct irr_listing *listing);

/* Whether @wanted matches a route that @offered does not. If so, adds them to any @listing. */
enum irr_answer irr_lacks(struct irr_registry *registry, struct irr_expr *wanted,
			  struct irr_expr *offered, enum ip_family family,
			  struct irr_listing *listing);
/* The prefixes that a filter surely matches, as few ranges. */
void irr_filter_ranges(struct irr_registry *registry, struct irr_expr *filter,
		       enum ip_family family, irr_ranges *ranges);
/* Why an uncertain expression is so; to free(). */
char *irr_doubt_of(struct irr_registry *registry, const struct irr_expr *expr);

#endif
