// SPDX-License-Identifier: GPL-2.0-or-later
/* The way to boundary routers and forwarding addresses (RFC 2328 16.4, RFC 3101 2.5). */
#include "ospf/external.h"

struct gateway *ospf_gateway_get(struct ospf_instance *instance, const struct gateway_key *key)
{
	struct gateway *gateway = patricia_find(&instance->gateways, key);

	if (!gateway) {
		gateway = xnew(struct gateway);
		gateway->key = *key;
		patricia_insert(&instance->gateways, gateway);
	}
	return gateway;
}

static void remove_gateway(struct ospf_instance *instance, struct gateway *gateway)
{
	route_withdraw_all(&instance->routes, &gateway->offers);
	route_path_release(instance->routes.pool, &gateway->path);
	free(patricia_remove(&instance->gateways, &gateway->key));
}

void ospf_gateways_free(struct ospf_instance *instance)
{
	for (struct gateway *gateway; (gateway = patricia_first(&instance->gateways));)
		remove_gateway(instance, gateway);
}

static struct route_path path_within(const struct ospf_area *area, uint32_t router_id)
{
	const struct vertex *vertex = ospf_topology_find(area, vertex_key_router(router_id));
	struct route_path path, best = { 0 };

	if (!vertex || !vertex->boundary)
		return best;
	path = route_path_via(vertex, area->id, 0);
	path.preferred = area->id != OSPF_BACKBONE;
	route_path_merge(area->instance->routes.pool, &best, &path);
	return best;
}

static struct route_path path_beyond(const struct ospf_area *area, uint32_t router_id)
{
	const struct patricia *summaries = &area->boundary_summaries;
	const struct boundary_summary *summary;
	struct boundary_summary first = { 0 };
	struct route_path best = { 0 };

	if (area->instance->routes.backbone_only && area->id != OSPF_BACKBONE)
		return best;
	store_be32(first.key.boundary, router_id);
	for (summary = patricia_from(summaries, &first.key);
	     summary && load_be32(summary->key.boundary) == router_id;
	     summary = patricia_next(summaries, summary)) {
		const struct vertex *border =
			ospf_topology_find(area, vertex_key_router(load_be32(summary->key.border)));
		struct route_path path;

		if (!border || !border->border)
			continue;
		path = route_path_via(border, area->id, summary->metric);
		path.type = OSPF_ROUTE_INTER_AREA;
		route_path_merge(area->instance->routes.pool, &best, &path);
	}
	return best;
}

/* RFC 2328 16.4.1 and 16.4 (3): of areas that tie, the highest wins. */
struct route_path ospf_boundary_path(struct ospf_instance *instance, uint32_t router_id)
{
	struct route_path best = { 0 };
	const struct ospf_area *area;

	if (router_id == instance->ospf->router_id)
		return best;
	list_for_each_entry(area, &instance->areas, node) {
		struct route_path path;

		if (!ospf_area_has_as_scope(area))
			continue;
		path = path_within(area, router_id);
		if (!path.hops)
			path = path_beyond(area, router_id);
		if (path.hops && (!best.hops || path.preferred > best.preferred ||
				  (path.preferred == best.preferred && path.cost <= best.cost))) {
			route_path_release(instance->routes.pool, &best);
			best = path;
		} else {
			route_path_release(instance->routes.pool, &path);
		}
	}
	return best;
}

/* A forwarding address on one of our links is itself the next hop, unless it is ours. */
static void aim_at(struct ospf_instance *instance, struct route_path *path,
		   const struct ip_addr *forward)
{
	struct next_hop hop = { .ifindex = path->hops->hops[0].ifindex, .via = *forward };
	const struct ospf_iface *iface = ospf_iface_find(instance, hop.ifindex);

	route_path_release(instance->routes.pool, path);
	if (iface && !link_has_addr(&iface->link, forward))
		path->hops = hop_set_of(instance->routes.pool, &hop);
}

static struct route_path path_to_address(struct ospf_instance *instance,
					 const struct ip_addr *forward,
					 const struct ospf_area *nssa)
{
	struct route_path path = route_resolve(&instance->routes, forward, nssa ? &nssa->id : NULL);
	const struct ospf_area *area = ospf_area_find(instance, path.area);

	if (path.discards || !area || (!nssa && !ospf_area_has_as_scope(area)))
		route_path_release(instance->routes.pool, &path);
	if (hop_set_is_on_link(path.hops))
		aim_at(instance, &path, forward);
	path.preferred = path.type == OSPF_ROUTE_INTRA_AREA && path.area != OSPF_BACKBONE;
	path.connected = false;
	return path;
}

/* The exit router stays the boundary router's, since no tree can start at a mere address. */
static struct route_path resolve(struct ospf_instance *instance, struct gateway *gateway)
{
	uint32_t router_id = gateway_router(gateway), nssa_id = load_be32(gateway->key.nssa);
	const struct ospf_area *nssa = nssa_id ? ospf_area_find(instance, nssa_id) : NULL;
	struct route_path path = nssa ? path_within(nssa, router_id) :
					ospf_boundary_path(instance, router_id);
	uint32_t exit_router = path.exit_router;

	gateway->router_reachable = path.hops;
	if (path.hops && gateway->key.forward.family != IP_NONE) {
		route_path_release(instance->routes.pool, &path);
		path = path_to_address(instance, &gateway->key.forward, nssa);
	}
	path.advertising_router = router_id;
	path.exit_router = exit_router;
	return path;
}

void ospf_gateways_resolve(struct ospf_instance *instance)
{
	struct gateway *gateway;

	patricia_for_each(gateway, &instance->gateways) {
		struct route_path path;

		if (!gateway->offers) {
			remove_gateway(instance, gateway);
			continue;
		}
		path = resolve(instance, gateway);
		if (!route_paths_equal(&path, &gateway->path))
			route_reconsider(&instance->routes, gateway->offers);
		route_path_release(instance->routes.pool, &gateway->path);
		gateway->path = path;
	}
}
