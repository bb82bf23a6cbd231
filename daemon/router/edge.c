// SPDX-License-Identifier: GPL-2.0-or-later
/* Hosts' joins, static joins and the forwarder election, as one answer for each port. */
#include "router/edge.h"
#include "router/overheard.h"

/* The first of the port's static joins that is not of a lower group. */
static const struct static_join *joins_from(const struct port *port, const struct ip_addr *group)
{
	const struct port_config *config = port->config;
	size_t low = 0, high = config->join_count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (addr_cmp(&config->joins[middle].group, group) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low < config->join_count ? &config->joins[low] : NULL;
}

#define for_each_static_join(join, port, of_group)                                    \
	for ((join) = joins_from(port, of_group);                                     \
	     (join) && (join) < (port)->config->joins + (port)->config->join_count && \
	     addr_equal(&(join)->group, of_group);                                    \
	     (join)++)

static bool takes_any_source(const struct router *router, const struct port *port,
			     const struct ip_addr *group)
{
	const struct static_join *first = joins_from(port, group);

	return membership_any_source(router->membership, port->link.ifindex, group) ||
	       (first && addr_equal(&first->group, group) && first->source.family == IP_NONE);
}

static enum edge_interest hosts_interest(const struct router *router, uint32_t ifindex,
					 const struct flow_id *id)
{
	if (!membership_wants(router->membership, ifindex, &id->group, &id->source))
		return EDGE_UNWANTED;
	return membership_any_source(router->membership, ifindex, &id->group) ? EDGE_ANY_SOURCE :
										EDGE_NAMED;
}

/* The source's own link needs no copy. */
enum edge_interest edge_interest(const struct router *router, const struct port *port,
				 const struct flow_id *id)
{
	const struct static_join *join;
	enum edge_interest interest;

	if (!port_is_edge(port) || link_reaches(&port->link, &id->source) ||
	    !forwarders_elected(router->forwarders, port->link.ifindex, id->group.family) ||
	    overheard_from_ghost(router, port->link.ifindex, id))
		return EDGE_UNWANTED;
	interest = hosts_interest(router, port->link.ifindex, id);
	for_each_static_join(join, port, &id->group)
	{
		if (addr_equal(&join->source, &id->source))
			return EDGE_NAMED;
		if (join->source.family == IP_NONE && interest == EDGE_UNWANTED)
			interest = EDGE_ANY_SOURCE;
	}
	return interest;
}

const struct port *edge_next_port(const struct router *router, const struct ip_addr *group,
				  const struct port *port)
{
	uint32_t joined = membership_next_iface(router->membership, group,
						port ? port->link.ifindex : 0);

	if (!router->config->has_static_joins)
		return joined ? port_find(router, joined) : NULL;
	do
		port = port ? patricia_next(&router->ports, port) : patricia_first(&router->ports);
	while (port && port->link.ifindex != joined && !(port->config && port->config->join_count));
	return port;
}

bool edge_takes_any_source(const struct router *router, const struct ip_addr *group)
{
	for (const struct port *port = NULL; (port = edge_next_port(router, group, port));)
		if (port_is_edge(port) && takes_any_source(router, port, group))
			return true;
	return false;
}

void edge_each_group(const struct router *router, const struct port *port, edge_visit_fn *visit,
		     void *context)
{
	const struct static_join *joins = port->config->joins;

	membership_each_group(router->membership, port->link.ifindex, visit, context);
	for (size_t i = 0; i < port->config->join_count; i++)
		if (!i || !addr_equal(&joins[i].group, &joins[i - 1].group))
			visit(&joins[i].group, context);
}

void edge_each_source(const struct router *router, const struct port *port,
		      const struct ip_addr *group, edge_visit_fn *visit, void *context)
{
	const struct static_join *join;

	membership_each_source(router->membership, port->link.ifindex, group, visit, context);
	for_each_static_join(join, port, group) if (join->source.family != IP_NONE)
		visit(&join->source, context);
	if (takes_any_source(router, port, group))
		active_each_source(router, group, visit, context);
}

void edge_review_fitness(struct router *router)
{
	forwarders_set_fit(router->forwarders, router->fib.features & KERNEL_MODULE &&
						       router->fib.tables[FIB_ROUTE].wanted);
}

static json_t *static_row(const struct port_config *port, const struct static_join *join)
{
	bool any = join->source.family == IP_NONE;

	return json_pack("{so? ss so ss s[o*]}", "interface", json_string(port->name), "protocol",
			 "static", "group", json_addr(&join->group), "mode",
			 any ? "exclude" : "include", "sources",
			 any ? NULL : json_addr(&join->source));
}

/* The membership engine's own cursor leaves the end of it zero. */
struct join_cursor {
	uint8_t membership[SHOW_CURSOR_SIZE / 2];
	bool reached;
	uint32_t port, join;
};

void edge_show_groups(struct router *router, struct show *show)
{
	const struct router_config *config = router->config;
	struct join_cursor at;

	memcpy(&at, show->cursor, sizeof(at));
	if (!at.reached)
		membership_show_groups(router->membership, show);
	at.reached = true;
	for (; !show->more && at.port < config->port_count; at.port++, at.join = 0) {
		const struct port_config *port = &config->ports[at.port];

		while (at.join < port->join_count) {
			show_add(show, static_row(port, &port->joins[at.join++]));
			if (show_pause(show, &at, sizeof(at)))
				return;
		}
	}
}
