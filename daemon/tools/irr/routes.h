/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The registered routes of each family, numbered so that an AS's lie together. */
#ifndef TOOLS_IRR_ROUTES_H
#define TOOLS_IRR_ROUTES_H

#include "tools/irr/db.h"
#include "tools/irr/ranges.h"

struct irr_route {
	struct ip_prefix prefix;
	uint32_t origin;
	uint32_t unit; /* the number of the prefix, whatever its origin */
};

typedef VEC(struct irr_route) irr_route_list;

/* Slices of @by_origin and @runs. */
struct irr_origin {
	uint32_t asn;
	uint32_t first_route, route_count, first_run, run_count;
	uint32_t units_end; /* just past the units of which this is the first origin */
};

struct irr_table {
	irr_route_list routes; /* by prefix, then origin */
	uint32_t *by_origin;   /* indexes of routes */
	uint32_t *by_unit;     /* the index of the first route of each unit */
	uint32_t unit_count;
	VEC(struct irr_origin) origins;
	irr_runs runs;
};

/* Zeroed until it is loaded. */
struct irr_routes {
	bool loaded;
	struct irr_table v4, v6;
};

void irr_routes_load(struct irr_routes *routes, struct irr_db *db, const irr_route_list *extra);
void irr_routes_free(struct irr_routes *routes);

/* With empty slices if the AS originates nothing. */
struct irr_origin irr_table_origin(const struct irr_table *table, uint32_t asn);
/* Appends the units of the registered prefixes that are in @steps. */
void irr_table_units(const struct irr_table *table, const irr_steps *steps, irr_runs *units);

#endif
