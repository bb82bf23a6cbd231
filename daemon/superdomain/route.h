/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Superdomain-level source routes (section 3), and how each domain on the way follows one. */
#ifndef SUPERDOMAIN_ROUTE_H
#define SUPERDOMAIN_ROUTE_H

#include "superdomain/view.h"

struct sd_step {
	sd_cell_t cell;
	/* Both are set where the routers of this cell cannot see the next one. */
	struct sd_place *exit;
	sd_cell_t entry;
};

/* The first step holds the router that has the route. Empty when zeroed. */
struct sd_route {
	VEC(struct sd_step) steps;
};

/* Replaces the route with the path to @goal that the view's last search found. */
void sd_route_trace(struct sd_route *route, const struct sd_view *view, uint32_t goal);
/* @to holds nothing yet. */
void sd_route_copy(struct sd_route *to, const struct sd_route *from);
void sd_route_free(struct sd_route *route);

/*
 * Replaces the first step by a path through the parts of it that @home sees, so that the first
 * step is @home's own domain. The last step leads to @destination. False if there is no way.
 * The parts are disjoint and finer than what they replace, so a route can never loop.
 */
bool sd_route_refine(struct sd_route *route, const struct sd_home *home,
		     const struct sd_place *destination, enum sd_metric metric);
/* Whether a refined route of several steps may go on to this neighbouring domain. */
bool sd_route_leads_to(const struct sd_route *route, const struct sd_place *neighbor);
/* Drops the first step, on crossing to that neighbour. */
void sd_route_advance(struct sd_route *route);

#endif
