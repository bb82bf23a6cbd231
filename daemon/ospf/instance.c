// SPDX-License-Identifier: GPL-2.0-or-later
/* The lives of instances and of their areas. */
#include "ospf/originate.h"

struct ospf_area *ospf_area_get(struct ospf_instance *instance, uint32_t id)
{
	struct ospf_area *area, *after;

	list_for_each_entry(after, &instance->areas, node)
		if (after->id >= id)
			break;
	if (after && after->id == id)
		return after;
	area = xnew(struct ospf_area);
	area->instance = instance;
	area->id = id;
	area->options = OSPF_OPTION_E | OSPF_OPTION_R | OSPF_OPTION_AF;
	if (instance->family == IP_V6)
		area->options |= OSPF_OPTION_V6;
	list_init(&area->ifaces);
	lsdb_init(&area->db, instance, area, NULL);
	ospf_topology_init(area);
	list_append(after ? &after->node : &instance->areas, &area->node);
	return area;
}

void ospf_area_free(struct ospf_area *area)
{
	ospf_topology_free(area);
	lsdb_clear(&area->db);
	list_remove(&area->node);
	ospf_calculate_soon(area->instance);
	free(area);
}

static void route_changed(struct route_table *table, const struct route_entry *entry)
{
	struct ospf *ospf = container_of(table, struct ospf_instance, routes)->ospf;
	struct ospf_route route;

	ospf->counters[OSPF_ROUTES_CHANGED]++;
	if (!ospf_route_export(ospf, entry, &route)) {
		ospf_debug(ospf, "no more route to %s", prefix_str(&entry->prefix).s);
		if (ospf->hooks.route_removed)
			ospf->hooks.route_removed(ospf->context, &entry->prefix);
		return;
	}
	ospf_debug(ospf, "route to %s of %s: cost %u, %zu next hops", prefix_str(&route.prefix).s,
		   id_str(route.advertising_router).s, route.cost, route.hop_count);
	if (ospf->hooks.route_changed)
		ospf->hooks.route_changed(ospf->context, &route);
}

struct ospf_instance *ospf_instance_new(struct ospf *ospf, enum ip_family family)
{
	struct ospf_instance *instance = xnew(struct ospf_instance);

	instance->ospf = ospf;
	instance->family = family;
	instance->ifaces = PATRICIA_OF(struct ospf_iface, key);
	list_init(&instance->areas);
	lsdb_init(&instance->db, instance, NULL, NULL);
	route_table_init(&instance->routes, &ospf->hop_pool, route_changed);
	lsdb_ageing_init(instance);
	ospf_origination_init(instance);
	ospf_calculation_init(instance);
	list_append(&ospf->instances, &instance->node);
	return instance;
}

void ospf_instance_free(struct ospf_instance *instance)
{
	for (struct ospf_iface *iface; (iface = patricia_first(&instance->ifaces));)
		ospf_iface_free(iface);
	lsdb_clear(&instance->db);
	route_table_free(&instance->routes);
	timer_stop(&instance->originate_timer);
	timer_stop(&instance->calculate_timer);
	timer_stop(&instance->expiry_timer);
	timer_stop(&instance->reap_timer);
	list_remove(&instance->node);
	free(instance);
}
