/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The host's interfaces, matched with their configuration and handed to the engines. */
#ifndef ROUTER_PORTS_H
#define ROUTER_PORTS_H

#include "router/state.h"

struct port {
	uint8_t key[sizeof(uint32_t)]; /* the ifindex, in network order */
	struct link link;
	const struct port_config *config; /* NULL for a link that the router leaves alone */
	bool in_use;			  /* the engines know it */
};

void ports_init(struct router *router);
void ports_free(struct router *router);
void ports_configure(struct router *router);
/* LDP's hook; @context is the router. */
void ports_on_sync(void *context, uint32_t ifindex);

struct port *port_find(const struct router *router, uint32_t ifindex);
/* Null for an interface that is gone. */
json_t *port_json_name(const struct router *router, uint32_t ifindex);

static inline bool port_is_edge(const struct port *port)
{
	return port->config && port->config->role == ROLE_EDGE && port->link.up;
}

bool ports_have_address(const struct router *router, const struct ip_addr *addr);
/* The edge port on whose link @addr lies, or NULL. */
const struct port *port_facing(const struct router *router, const struct ip_addr *addr);

void ports_show(struct router *router, struct show *show);

#endif
