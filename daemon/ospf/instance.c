// SPDX-License-Identifier: GPL-2.0-or-later
/* The life of an instance. */
#include "ospf/external.h"
#include "ospf/originate.h"
#include "ospf/restart.h"

bool ospf_has_as_scope(const struct ospf_instance *instance)
{
	const struct ospf_area *area;

	list_for_each_entry(area, &instance->areas, node)
		if (ospf_area_has_as_scope(area))
			return true;
	return false;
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
	instance->gateways = PATRICIA_OF(struct gateway, key);
	list_init(&instance->areas);
	lsdb_init(&instance->db, instance, NULL, NULL);
	route_table_init(&instance->routes, &ospf->hop_pool, route_changed);
	lsdb_ageing_init(instance);
	ospf_origination_init(instance);
	ospf_calculation_init(instance);
	ospf_restart_init(instance);
	list_append(&ospf->instances, &instance->node);
	return instance;
}

void ospf_instance_free(struct ospf_instance *instance)
{
	for (struct ospf_iface *iface; (iface = patricia_first(&instance->ifaces));)
		ospf_iface_free(iface);
	lsdb_clear(&instance->db);
	ospf_gateways_free(instance);
	route_withdraw_all(&instance->routes, &instance->discards);
	route_table_free(&instance->routes);
	vec_free(&instance->ranges);
	vec_free(&instance->externals);
	timer_stop(&instance->restart.timer);
	timer_stop(&instance->originate_timer);
	timer_stop(&instance->calculate_timer);
	timer_stop(&instance->expiry_timer);
	timer_stop(&instance->reap_timer);
	list_remove(&instance->node);
	free(instance);
}
