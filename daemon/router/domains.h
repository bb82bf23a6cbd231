/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The superdomain engine in a router: its borders, and its paths as kernel routes and LSPs. */
#ifndef ROUTER_DOMAINS_H
#define ROUTER_DOMAINS_H

#include "router/ports.h"

void domains_init(struct router *router);
/* Before ldp_free(). */
void domains_free(struct router *router);
void domains_configure(struct router *router);
/* For a port that is in use, whatever its role. */
void domains_use_port(struct router *router, const struct port *port);
/* Ports, routes, unicast labels or the kernel's features have changed: soon looks again. */
void domains_refresh(struct router *router);

#endif
