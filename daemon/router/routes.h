/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Unicast: OSPF's routes and LDP's labels for them, as kernel routes and LSPs. */
#ifndef ROUTER_ROUTES_H
#define ROUTER_ROUTES_H

#include "router/state.h"

void routes_init(struct router *router);
void routes_free(struct router *router);
/* For when the kernel gains or loses MPLS. */
void routes_restate(struct router *router);

/* The engines' hooks; @context is the router. */
void routes_on_change(void *context, const struct ospf_route *route);
void routes_on_removal(void *context, const struct ip_prefix *prefix);
void routes_on_labels(void *context, const struct ip_prefix *prefix);

#endif
