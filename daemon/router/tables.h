/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Kernel routing tables that others fill, as the routing of planes. */
#ifndef ROUTER_TABLES_H
#define ROUTER_TABLES_H

#include "router/state.h"

void tables_init(struct router *router);
void tables_free(struct router *router);

/* From now on these tables are followed, and no others. A number may come twice. */
void tables_follow(struct router *router, const uint32_t *numbers, size_t count);
/* Fills in the next hops, which are lent until the next call. False if there are none. */
bool tables_route(const struct router *router, uint32_t number, const struct ip_addr *root,
		  struct ldp_root_route *route);

#endif
