// SPDX-License-Identifier: GPL-2.0-or-later
/* The life of an area, and its type. */
#include "ospf/external.h"
#include "ospf/originate.h"

const char *const ospf_area_type_names[] = {
	[OSPF_AREA_NORMAL] = "normal",
	[OSPF_AREA_STUB] = "stub",
	[OSPF_AREA_NSSA] = "nssa",
	NULL,
};

struct ospf_area *ospf_area_find(const struct ospf_instance *instance, uint32_t id)
{
	struct ospf_area *area;

	list_for_each_entry(area, &instance->areas, node)
		if (area->id == id)
			break;
	return area;
}

static struct ospf_area_config config_of(const struct ospf_area *area)
{
	const struct ospf_area_config *config;

	vec_for_each(config, &area->instance->ospf->areas)
		if (config->id == area->id)
			return *config;
	return (struct ospf_area_config){ .id = area->id };
}

static void take_config(struct ospf_area *area)
{
	area->config = config_of(area);
	area->options = OSPF_OPTION_R | OSPF_OPTION_AF;
	if (area->instance->family == IP_V6)
		area->options |= OSPF_OPTION_V6;
	if (area->config.type == OSPF_AREA_NORMAL)
		area->options |= OSPF_OPTION_E;
	if (area->config.type == OSPF_AREA_NSSA)
		area->options |= OSPF_OPTION_N;
}

static void stop_translating(struct timer *timer)
{
	ospf_calculate_soon(container_of(timer, struct ospf_area, stability_timer)->instance);
}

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
	area->boundary_summaries = PATRICIA_OF(struct boundary_summary, key);
	take_config(area);
	list_init(&area->ifaces);
	timer_init(&area->stability_timer, instance->ospf->env->timers, stop_translating);
	lsdb_init(&area->db, instance, area, NULL);
	ospf_topology_init(area);
	list_append(after ? &after->node : &instance->areas, &area->node);
	return area;
}

void ospf_area_withdraw(struct ospf_area *area)
{
	const struct ospf_area *other;

	ospf_withdraw(&area->db);
	list_for_each_entry(other, &area->instance->areas, node)
		if (other != area && ospf_area_has_as_scope(other))
			return;
	ospf_withdraw(&area->instance->db);
}

/* Nobody would flush these for us, since they no longer cross our links. */
static void forget_externals(struct ospf_area *area)
{
	lsdb_purge(&area->db, LSA_NSSA);
	lsdb_purge(&area->db, LSA_INTER_AREA_ROUTER);
	if (!ospf_has_as_scope(area->instance))
		lsdb_purge(&area->instance->db, LSDB_ANY_TYPE);
	area->translator = false;
	timer_stop(&area->stability_timer);
}

void ospf_area_review(struct ospf_area *area)
{
	struct ospf_iface *iface;

	if (config_of(area).type == area->config.type) {
		take_config(area);
		return;
	}
	ospf_area_withdraw(area);
	list_for_each_entry(iface, &area->ifaces, node)
		if (ospf_iface_speaks(iface))
			ospf_iface_shut(iface);
	take_config(area);
	forget_externals(area);
	list_for_each_entry(iface, &area->ifaces, node)
		ospf_iface_review(iface);
}

void ospf_area_free(struct ospf_area *area)
{
	list_remove(&area->node);
	forget_externals(area);
	ospf_topology_free(area);
	lsdb_clear(&area->db);
	ospf_calculate_soon(area->instance);
	free(area);
}

bool ospf_area_is_active(const struct ospf_area *area)
{
	const struct ospf_iface *iface;

	list_for_each_entry(iface, &area->ifaces, node)
		if (iface->state != OSPF_STATE_DOWN)
			return true;
	return false;
}

bool ospf_area_has_full_neighbor(const struct ospf_area *area)
{
	const struct ospf_neighbor *neighbor;
	const struct ospf_iface *iface;

	list_for_each_entry(iface, &area->ifaces, node)
		list_for_each_entry(neighbor, &iface->neighbors, node)
			if (ospf_neighbor_is_adjacent(neighbor))
				return true;
	return false;
}
