/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Edge ports: what their hosts and their static joins want, and whether we are to bring it. */
#ifndef ROUTER_EDGE_H
#define ROUTER_EDGE_H

#include "router/active.h"
#include "router/ports.h"

enum edge_interest {
	EDGE_UNWANTED,
	EDGE_ANY_SOURCE, /* for as long as the source is active */
	EDGE_NAMED,
};

typedef void edge_visit_fn(const struct ip_addr *addr, void *context);

/* Steps, from NULL and by ifindex, through the ports that may want anything of @group. */
const struct port *edge_next_port(const struct router *router, const struct ip_addr *group,
				  const struct port *port);
/* Whether a flow should leave by the port. */
enum edge_interest edge_interest(const struct router *router, const struct port *port,
				 const struct flow_id *id);
/* Whether any port takes the group from sources that it has not named. */
bool edge_takes_any_source(const struct router *router, const struct ip_addr *group);

/* These may visit an address twice. The sources are all that the port may want of the group. */
void edge_each_group(const struct router *router, const struct port *port, edge_visit_fn *visit,
		     void *context);
void edge_each_source(const struct router *router, const struct port *port,
		      const struct ip_addr *group, edge_visit_fn *visit, void *context);

/* Tells the elections whether we have routes and a module to forward with. */
void edge_review_fitness(struct router *router);

/* The hosts' groups, and then the static joins. */
void edge_show_groups(struct router *router, struct show *show);

#endif
