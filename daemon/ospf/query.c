// SPDX-License-Identifier: GPL-2.0-or-later
/* What the router asks of the last calculation. */
#include "ospf/external.h"
#include "ospf/plane.h"

static const struct ospf_instance *instance_of(const struct ospf *ospf, enum ip_family family)
{
	return family == IP_V4 ? ospf->ipv4 : ospf->ipv6;
}

/* Trees are rooted at IPv6 addresses, so planes are those of that instance. */
static const struct list *areas_of(const struct ospf *ospf)
{
	return &instance_of(ospf, IP_V6)->areas;
}

bool ospf_route_export(const struct ospf *ospf, const struct route_entry *entry,
		       struct ospf_route *route)
{
	const struct route_path *path = entry ? &entry->best : NULL;
	bool own;

	if (!path || !path->hops)
		return false;
	own = path->connected || path->discards;
	*route = (struct ospf_route){
		.prefix = entry->prefix,
		.type = path->type,
		.connected = path->connected,
		.cost = path->cost,
		.type_2_cost = path->type_2_cost,
		.area = path->area,
		.advertising_router = own ? ospf->router_id : path->advertising_router,
		.exit_router = own ? ospf->router_id : path->exit_router,
		.hops = path->hops->hops,
		.hop_count = path->discards ? 0 : path->hops->count,
	};
	return true;
}

bool ospf_route_get(const struct ospf *ospf, const struct ip_prefix *prefix,
		    struct ospf_route *route)
{
	const struct ospf_instance *instance = instance_of(ospf, prefix->addr.family);

	return ospf_route_export(ospf, patricia_find(&instance->routes.entries, prefix), route);
}

/* The table also holds prefixes that cannot be reached, so its own longest match will not do. */
bool ospf_route_lookup(const struct ospf *ospf, const struct ip_addr *addr,
		       struct ospf_route *route)
{
	for (int len = (int)family_bits(addr->family); len >= 0; len--) {
		struct ip_prefix prefix = prefix_make(addr, len);

		if (ospf_route_get(ospf, &prefix, route))
			return true;
	}
	return false;
}

void ospf_routes_walk(const struct ospf *ospf,
		      void (*visit)(void *context, const struct ospf_route *route), void *context)
{
	const struct ospf_instance *instance;
	const struct route_entry *entry;
	struct ospf_route route;

	list_for_each_entry(instance, &ospf->instances, node)
		patricia_for_each(entry, &instance->routes.entries)
			if (ospf_route_export(ospf, entry, &route))
				visit(context, &route);
}

uint32_t ospf_address_router(const struct ospf *ospf, const struct ip_addr *addr)
{
	int own = ospf_external_match(instance_of(ospf, addr->family), addr);
	struct ospf_route route;

	if (!ospf_route_lookup(ospf, addr, &route))
		return own < 0 ? 0 : ospf->router_id;
	/* What we redistribute is not in the table, and yields only to a route within OSPF. */
	if (own > route.prefix.len ||
	    (own == route.prefix.len && route_type_is_external(route.type)))
		return ospf->router_id;
	return route.exit_router;
}

bool ospf_path_to(const struct ospf *ospf, uint8_t plane, uint32_t router_id,
		  struct ospf_path *path)
{
	const struct ospf_area *area;
	bool found = false;

	list_for_each_entry(area, areas_of(ospf), node) {
		const struct view *view = ospf_plane_view(area, plane);
		struct ospf_path within;

		if (!view || !view_path(view, router_id, &within))
			continue;
		if (!found || within.distance < path->distance)
			*path = within;
		found = true;
	}
	return found;
}

bool ospf_router_address(const struct ospf *ospf, uint32_t router_id, struct ip_addr *addr)
{
	const struct ospf_area *area;
	bool found = false;

	list_for_each_entry(area, areas_of(ospf), node) {
		const struct vertex *vertex = ospf_topology_find(area,
								 vertex_key_router(router_id));
		const struct route_candidate *offer = vertex ? vertex->offers : NULL;

		for (; offer; offer = offer->next_offer) {
			const struct ip_prefix *prefix = &offer->entry->prefix;

			if (!offer->local || !prefix_is_host(prefix))
				continue;
			if (!found || addr_cmp(&prefix->addr, addr) < 0)
				*addr = prefix->addr;
			found = true;
		}
	}
	return found;
}

bool ospf_plane_get(const struct ospf *ospf, uint8_t id, struct ospf_plane *plane)
{
	const struct ospf_area *area;

	list_for_each_entry(area, areas_of(ospf), node) {
		const struct flex_plane *found = ospf_area_plane(area, id);

		if (!found)
			continue;
		*plane = (struct ospf_plane){
			.definition = flex_export(&found->definition),
			.origin = found->origin,
			.rival = found->rival,
			.supported = found->definition.supported,
			.takes_part = found->takes_part,
		};
		return true;
	}
	return false;
}

bool ospf_link_metric(const struct ospf *ospf, uint8_t plane, uint32_t ifindex, uint32_t *metric)
{
	const struct ospf_iface *iface = ospf_iface_find(instance_of(ospf, IP_V6), ifindex);
	const struct view *view = iface ? ospf_plane_view(iface->area, plane) : NULL;
	uint8_t encoded[LINK_ATTRIBUTES_SIZE];
	struct writer writer = writer_of(encoded, sizeof(encoded));
	struct link_attributes attributes;

	if (!view)
		return false;
	*metric = iface->config.cost;
	if (!view->definition)
		return true;
	/* By way of the wire format, so as to round as the other routers do. */
	link_attributes_write(&writer, iface);
	attributes = link_attributes_read(reader_of(encoded, writer.len));
	return flex_link_metric(view->definition, &attributes, metric);
}
