// SPDX-License-Identifier: GPL-2.0-or-later
/* Unicast routes and LSPs. */
#include "router/ports.h"
#include "router/distinct.h"
#include "router/domains.h"
#include "router/routes.h"

struct relabelled {
	struct list work;
	struct ip_prefix prefix;
};

union route_buffer {
	struct fib_route route;
	struct fib_lsp lsp;
	uint8_t room[sizeof(struct fib_route) + OSPF_MAX_PATHS * sizeof(struct fib_hop)];
};

static bool is_real_label(uint32_t label)
{
	return label != LABEL_NONE && label >= LABEL_FIRST_UNRESERVED;
}

/* A next hop that has given no label gets plain IP, rather than a black hole. Counts them. */
static uint32_t fill_hops(const struct router *router, const struct ospf_route *route,
			  struct fib_hop *hops)
{
	memset(hops, 0, route->hop_count * sizeof(*hops));
	for (size_t i = 0; i < route->hop_count; i++) {
		uint32_t label = LABEL_NONE;

		hops[i].ifindex = route->hops[i].ifindex;
		hops[i].via = route->hops[i].via;
		if (router->fib.features & KERNEL_MPLS)
			label = ldp_remote_label(router->ldp, &route->prefix, &route->hops[i]);
		if (label != LABEL_NONE && label != LABEL_IMPLICIT_NULL)
			hops[i].stack.labels[hops[i].stack.count++] = label;
	}
	return keep_distinct(hops, route->hop_count, sizeof(*hops));
}

static void state_route(void *context, const struct ospf_route *route)
{
	struct router *router = context;
	union route_buffer buffer;
	uint32_t label;

	if (route->connected) {
		fib_unset(&router->fib, FIB_ROUTE, &route->prefix);
		return;
	}
	buffer.route.prefix = route->prefix;
	buffer.route.hop_count = fill_hops(router, route, buffer.route.hops);
	fib_set(&router->fib, FIB_ROUTE, &buffer.route);

	label = ldp_local_label(router->ldp, &route->prefix);
	if (!is_real_label(label))
		return;
	buffer.lsp.label = label;
	buffer.lsp.hop_count = fill_hops(router, route, buffer.lsp.hops);
	fib_set(&router->fib, FIB_LSP, &buffer.lsp);
}

void routes_on_change(void *context, const struct ospf_route *route)
{
	struct router *router = context;

	router->routes_moved = true;
	ldp_route_set(router->ldp, &route->prefix, route->hops,
		      route->connected ? 0 : route->hop_count);
	state_route(router, route);
}

/* The LSP stays until the peers release its label, for the packets that they still send. */
void routes_on_removal(void *context, const struct ip_prefix *prefix)
{
	struct router *router = context;

	router->routes_moved = true;
	ldp_route_remove(router->ldp, prefix);
	fib_unset(&router->fib, FIB_ROUTE, prefix);
}

void routes_on_labels(void *context, const struct ip_prefix *prefix)
{
	struct router *router = context;
	struct relabelled *item;

	if (patricia_find(&router->relabelled, prefix))
		return;
	item = xnew(struct relabelled);
	item->prefix = *prefix;
	patricia_insert(&router->relabelled, item);
	work_add(&router->relabel_queue, &item->work);
}

static bool crosses_dead_port(const struct router *router, const struct ospf_route *route)
{
	for (size_t i = 0; i < route->hop_count; i++) {
		const struct port *port = port_find(router, route->hops[i].ifindex);

		if (!port || !port->link.up)
			return true;
	}
	return false;
}

/* LDP notices a dead port before OSPF has moved its routes; rewriting them would only delay that. */
static void relabel(struct work_queue *queue, struct list *work)
{
	struct router *router = container_of(queue, struct router, relabel_queue);
	struct relabelled *item = container_of(work, struct relabelled, work);
	struct ospf_route route;

	if (ospf_route_get(router->ospf, &item->prefix, &route) &&
	    !crosses_dead_port(router, &route))
		state_route(router, &route);
	if (prefix_is_host(&item->prefix))
		domains_refresh(router);
	free(patricia_remove(&router->relabelled, &item->prefix));
}

void routes_restate(struct router *router)
{
	ospf_routes_walk(router->ospf, state_route, router);
}

void routes_init(struct router *router)
{
	router->relabelled = PATRICIA_OF(struct relabelled, prefix);
	work_init(&router->relabel_queue, router->env->timers, relabel);
}

void routes_free(struct router *router)
{
	work_stop(&router->relabel_queue);
	patricia_clear(&router->relabelled, free);
}
