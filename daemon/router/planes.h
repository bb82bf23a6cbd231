/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Planes in a router: which are in force, and the paths that each plane's trees take. */
#ifndef ROUTER_PLANES_H
#define ROUTER_PLANES_H

#include "router/state.h"

void planes_init(struct router *router);
void planes_free(struct router *router);
/* Before OSPF is configured: adds the definitions of planes that we are still taking away. */
void planes_define(struct router *router, struct ospf_config *ospf);
/* What all routers' files come to. Good until control returns to the event loop. */
const struct plane_list *planes_current(const struct router *router);
/* OSPF has calculated anew. */
void planes_recalculated(struct router *router);

/* LDP's hook; @context is the router. */
void planes_route_to_root(void *context, const struct ip_addr *root, uint8_t plane,
			  struct ldp_root_route *route);
/* The best of the links to a peer, by the plane's metric; NULL if there is none. */
const struct ldp_peer_link *planes_link_to(const struct router *router, uint8_t plane,
					   const struct ldp_peer *peer);

/* plane_show.c */
void planes_show(struct router *router, struct show *show);
void planes_show_colors(struct router *router, struct show *show);
json_t *planes_json_name(const struct router *router, uint8_t id);
/* Whether routers disagree about a plane, or about a colour. */
bool planes_conflict(const struct router *router);
bool planes_colors_clash(const struct router *router);

#endif
