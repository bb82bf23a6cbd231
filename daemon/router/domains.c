// SPDX-License-Identifier: GPL-2.0-or-later
/* Joins the superdomain engine to OSPF, LDP and the kernel. */
#include <strings.h>

#include "router/distinct.h"
#include "router/domains.h"
#include "router/flows.h"
#include "router/labels.h"
#include "router/relays.h"
#include "router/planes.h"

#define PATH_HOPS_SIZE (OSPF_MAX_PATHS * sizeof(struct fib_hop))

static enum sd_metric plane_metric(void *context, uint8_t id)
{
	const struct router *router = context;
	struct ospf_plane plane;

	if (id == PLANE_DEFAULT || !ospf_plane_get(router->ospf, id, &plane))
		return SD_COST;
	if (plane.definition.metric == OSPF_METRIC_DELAY)
		return SD_DELAY;
	return plane.definition.metric == OSPF_METRIC_BANDWIDTH ? SD_BANDWIDTH : SD_COST;
}

/* The delay and the bandwidth are those of the best plane that goes by each, or else 0. */
static bool distance(void *context, const struct ip_addr *address, struct sd_cost *cost)
{
	const struct router *router = context;
	uint32_t id = ospf_address_router(router->ospf, address);
	struct ospf_route route;
	struct ospf_path path;

	if (!ospf_route_lookup(router->ospf, address, &route))
		return false;
	*cost = (struct sd_cost){ { [SD_COST] = route.cost } };
	for (unsigned int plane = PLANE_FIRST; plane < PLANE_COUNT; plane++) {
		enum sd_metric metric = plane_metric(context, plane);

		if (metric != SD_COST && ospf_path_to(router->ospf, plane, id, &path))
			cost->of[metric] = MIN(path.distance, cost->of[metric] ?: UINT32_MAX);
	}
	return true;
}

static void push(struct label_stack *stack, uint32_t label)
{
	if (label != LABEL_IMPLICIT_NULL)
		stack->labels[stack->count++] = label;
}

/* Through our own domain the path's label rides under LDP's, which only the last hop can spare. */
static size_t make_inside_hops(const struct router *router, const struct sd_next *next,
			       struct fib_hop *hops)
{
	uint32_t exit_id = ospf_address_router(router->ospf, &next->addr);
	struct ip_prefix exit = prefix_of_host(&next->addr);
	struct ospf_route route;
	size_t count = 0;

	if (!ospf_route_get(router->ospf, &exit, &route))
		return 0;
	for (const struct next_hop *hop = route.hops; hop < route.hops + route.hop_count; hop++) {
		uint32_t tunnel = ldp_remote_label(router->ldp, &exit, hop);

		if (tunnel < LABEL_FIRST_UNRESERVED ||
		    (tunnel == LABEL_NONE && hop->router_id == exit_id))
			tunnel = LABEL_IMPLICIT_NULL;
		if (tunnel == LABEL_NONE)
			continue;
		hops[count].ifindex = hop->ifindex;
		hops[count].via = hop->via;
		push(&hops[count].stack, tunnel);
		push(&hops[count++].stack, next->label);
	}
	return keep_distinct(hops, count, sizeof(*hops));
}

/* Plain IP would go wherever the next domain liked, so without MPLS there is no hop. */
static size_t make_hops(const struct router *router, const struct sd_next *next,
			struct fib_hop *hops)
{
	if (!next || (next->label != LABEL_IMPLICIT_NULL && !(router->fib.features & KERNEL_MPLS)))
		return 0;
	if (!next->ifindex)
		return make_inside_hops(router, next, hops);
	hops->ifindex = next->ifindex;
	hops->via = next->addr;
	push(&hops->stack, next->label);
	return 1;
}

static void set_lsp(void *context, uint32_t label, const struct sd_next *next)
{
	struct fib_lsp *lsp = xcalloc(1, sizeof(*lsp) + PATH_HOPS_SIZE);
	struct router *router = context;

	lsp->label = label;
	lsp->hop_count = make_hops(router, next, lsp->hops);
	if (lsp->hop_count)
		fib_set(&router->fib, FIB_LSP, lsp);
	else
		fib_unset(&router->fib, FIB_LSP, &label);
	free(lsp);
}

/* For one and the same prefix, OSPF's route wins. */
static bool is_interior(const struct router *router, const struct ip_prefix *prefix)
{
	struct ospf_route route;

	return ospf_route_get(router->ospf, prefix, &route);
}

/* So does the kernel's own, on any interface. */
static bool is_connected(const struct router *router, const struct ip_prefix *prefix)
{
	const struct port *port;

	patricia_for_each(port, &router->ports)
		for (size_t i = 0; port->link.up && i < port->link.addr_count; i++)
			if (port->link.addrs[i].prefix_len == prefix->len &&
			    prefix_contains(prefix, &port->link.addrs[i].addr))
				return true;
	return false;
}

static void remove_route(void *context, const struct ip_prefix *prefix)
{
	struct router *router = context;

	if (!is_interior(router, prefix))
		fib_unset(&router->fib, FIB_ROUTE, prefix);
}

static void set_route(void *context, const struct ip_prefix *prefix, const struct sd_next *next)
{
	struct router *router = context;
	struct fib_route *route;

	if (is_interior(router, prefix) || is_connected(router, prefix)) {
		remove_route(router, prefix);
		return;
	}
	route = xcalloc(1, sizeof(*route) + PATH_HOPS_SIZE);
	route->prefix = *prefix;
	route->hop_count = make_hops(router, next, route->hops);
	fib_set(&router->fib, FIB_ROUTE, route);
	free(route);
}

static void on_prefixes(void *context)
{
	flows_changed(context);
}

static void announce(struct router *router)
{
	const struct sd_config *config = &router->config->domain;
	VEC(struct ip_prefix) prefixes = { 0 };
	const struct ip_prefix *prefix;
	const struct port *port;

	vec_for_each(prefix, &config->prefixes)
		vec_push(&prefixes, *prefix);
	patricia_for_each(port, &router->ports) {
		if (config->prefixes_listed || !port_is_edge(port))
			continue;
		for (size_t i = 0; i < port->link.addr_count; i++) {
			const struct link_addr *own = &port->link.addrs[i];

			if (addr_is_global(&own->addr))
				vec_push(&prefixes, prefix_make(&own->addr, own->prefix_len));
		}
	}
	sd_set_local(router->superdomain, &router->address, prefixes.items, prefixes.count);
	vec_free(&prefixes);
}

static void refresh(struct timer *timer)
{
	struct router *router = container_of(timer, struct router, domains_timer);

	announce(router);
	sd_restate(router->superdomain);
	relays_refresh(router);
}

void domains_refresh(struct router *router)
{
	if (*router->config->domain.address.s)
		timer_hasten(&router->domains_timer, 0);
}

void domains_use_port(struct router *router, const struct port *port)
{
	const struct ospf_iface_config *figures = &port->config->ospf;
	struct sd_cost cost = sd_link_cost(figures->cost, figures->delay, figures->bandwidth);

	if (port->config->role == ROLE_BORDER)
		sd_border_set(router->superdomain, &port->link, &port->config->neighbor, &cost);
	else
		sd_border_remove(router->superdomain, port->link.ifindex);
}

void domains_configure(struct router *router)
{
	sd_configure(router->superdomain, &router->config->domain, router->config->router_id);
	domains_refresh(router);
}

void domains_init(struct router *router)
{
	static const struct sd_hooks hooks = {
		.distance = distance,
		.plane_metric = plane_metric,
		.label_alloc = labels_take,
		.label_free = labels_give_back,
		.lsp_set = set_lsp,
		.route_set = set_route,
		.route_removed = remove_route,
		.prefixes_changed = on_prefixes,
		.feed_changed = relays_on_change,
		.feed_freed = relays_on_free,
	};

	timer_init(&router->domains_timer, router->env->timers, refresh);
	relays_init(router);
	router->superdomain = sd_new(router->env, &hooks, router);
}

void domains_free(struct router *router)
{
	timer_stop(&router->domains_timer);
	sd_free(router->superdomain);
	relays_free(router);
}

static int find_plane(const struct router *router, const char *text, struct error *error)
{
	const struct plane_list *planes = planes_current(router);
	char *end;
	unsigned long id = strtoul(text, &end, 10);

	if (*text && !*end && id < PLANE_COUNT)
		return (int)id;
	if (strcasecmp(text, PLANE_DEFAULT_NAME) == 0)
		return PLANE_DEFAULT;
	for (size_t i = 0; i < planes->count; i++)
		if (strcasecmp(text, planes->planes[i].name) == 0)
			return planes->planes[i].id;
	return error_set(error, "there is no plane \"%s\"; \"mplane show planes\" lists them",
			 text);
}

void *router_probe(struct router *router, const struct router_probe *probe, struct error *error)
{
	int plane = probe->plane ? find_plane(router, probe->plane, error) : PLANE_DEFAULT;

	if (plane < 0)
		return NULL;
	return sd_probe(router->superdomain, probe->destination, plane, probe->inbound, probe->done,
			probe->context, error);
}

void router_probe_cancel(void *probe)
{
	sd_probe_cancel(probe);
}
