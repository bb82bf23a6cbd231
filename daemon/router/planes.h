/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Planes in a router: the kernel's rules, and the paths that each plane's trees take. */
#ifndef ROUTER_PLANES_H
#define ROUTER_PLANES_H

#include "router/state.h"

void planes_configure(struct router *router);
/* OSPF has calculated anew. */
void planes_recalculated(struct router *router);

/* LDP's hook; @context is the router. */
void planes_route_to_root(void *context, const struct ip_addr *root, uint8_t plane,
			  struct ldp_root_route *route);
/* The best of the links to a peer, by the plane's metric; NULL if there is none. */
const struct ldp_peer_link *planes_link_to(const struct router *router, uint8_t plane,
					   const struct ldp_peer *peer);

void planes_show(struct router *router, struct show *show);

#endif
