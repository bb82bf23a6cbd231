/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where each multicast source is: the root to join for it, or the port that it sends to. */
#ifndef ROUTER_SOURCES_H
#define ROUTER_SOURCES_H

#include "router/state.h"

/* Shared by all the flows from one address, so that a routing change costs one lookup for all. */
struct source {
	struct ip_addr addr;
	struct ip_addr root; /* none if it is unreachable */
	uint32_t ifindex;    /* the edge port that it is behind, if we are the root and know it */
	struct list flows;
	struct list work;
};

void sources_init(struct router *router);
void sources_free(struct router *router);

/* Finds or adds it. source_put() frees it if it has no flows. */
struct source *source_get(struct router *router, const struct ip_addr *addr);
void source_put(struct router *router, struct source *source);

/* Routes or ports have changed: soon looks again, and updates the flows of those that moved. */
void sources_reroute(struct router *router);

#endif
