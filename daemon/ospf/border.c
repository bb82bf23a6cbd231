// SPDX-License-Identifier: GPL-2.0-or-later
/* Who is a border router and a translator, and which ranges are active. */
#include "ospf/border.h"
#include "ospf/external.h"
#include "ospf/originate.h"

#define TRANSLATOR_STABILITY (40 * SEC)

bool ospf_is_border(const struct ospf_instance *instance)
{
	const struct ospf_area *area = list_first(&instance->areas, struct ospf_area, node);

	if (!area || area->id != OSPF_BACKBONE || !ospf_area_is_active(area))
		return false;
	while ((area = list_next(area, &instance->areas, node)))
		if (ospf_area_is_active(area))
			return true;
	return false;
}

/* RFC 3509 2.2: cut off from the backbone, a border router may use any area's summaries. */
bool ospf_trusts_only_backbone(const struct ospf_instance *instance)
{
	return ospf_is_border(instance) &&
	       ospf_area_has_full_neighbor(ospf_area_find(instance, OSPF_BACKBONE));
}

/* Without the backbone we follow another border router's default, and ours would make a loop. */
bool ospf_offers_default(const struct ospf_area *area)
{
	const struct ospf_topology *topology = &area->topology;

	if (ospf_trusts_only_backbone(area->instance))
		return true;
	for (uint32_t i = 0; i < topology->vertices.count; i++) {
		const struct vertex *vertex = topology->vertices.items[i];

		if (vertex && vertex->border && vertex->hops)
			return false;
	}
	return ospf_is_border(area->instance);
}

static bool has_nssa(const struct ospf_instance *instance)
{
	const struct ospf_area *area;

	list_for_each_entry(area, &instance->areas, node)
		if (area->config.type == OSPF_AREA_NSSA && ospf_area_is_active(area))
			return true;
	return false;
}

/* RFC 3101 3.1: every border router of an NSSA is a boundary router, translating or not. */
uint8_t ospf_router_flags(const struct ospf_area *area)
{
	const struct ospf_instance *instance = area->instance;
	bool border = ospf_is_border(instance);
	uint8_t flags = border ? OSPF_ROUTER_B : 0;

	if (area->config.type != OSPF_AREA_STUB &&
	    (instance->externals.count || (border && has_nssa(instance))))
		flags |= OSPF_ROUTER_E;
	if (border && area->config.type == OSPF_AREA_NSSA && area->config.always_translates)
		flags |= OSPF_ROUTER_NT;
	return flags;
}

/* RFC 3101 3.1. */
static bool outranks_us(struct ospf_area *area, const struct vertex *vertex)
{
	struct ospf_instance *instance = area->instance;
	struct route_path path;
	bool reachable;

	if (!vertex || !vertex->border || !vertex->hops ||
	    (!vertex->translator && vertex_router(vertex) < instance->ospf->router_id))
		return false;
	path = ospf_boundary_path(instance, vertex_router(vertex));
	reachable = path.hops;
	route_path_release(instance->routes.pool, &path);
	return reachable;
}

static void elect_translator(struct ospf_area *area, bool border)
{
	const struct ospf_topology *topology = &area->topology;
	bool elected = border && area->config.type == OSPF_AREA_NSSA;

	if (!area->config.always_translates)
		for (uint32_t i = 0; elected && i < topology->vertices.count; i++)
			elected = !outranks_us(area, topology->vertices.items[i]);
	if (elected || !border)
		timer_stop(&area->stability_timer);
	else if (area->translator)
		timer_start(&area->stability_timer, TRANSLATOR_STABILITY);
	area->translator = elected;
}

bool ospf_translates(const struct ospf_area *area)
{
	return area && (area->translator || timer_running(&area->stability_timer));
}

/* Between an LSA's change and the calculation, its translation must not be flushed. */
static bool is_installed(const struct ospf_instance *instance,
			 const struct route_candidate *candidate)
{
	const struct route_entry *entry = candidate->entry;

	if (entry->stale)
		return candidate->gateway->path.hops && route_type_is_external(entry->best.type);
	return route_is_best(&instance->routes, candidate);
}

/* RFC 3101 3.2 (1), and 2.5 (6e) among equals. */
const struct route_candidate *ospf_translatable(const struct ospf_instance *instance,
						const struct route_entry *entry)
{
	const struct route_candidate *candidate, *found = NULL;

	for (candidate = entry->candidates; candidate; candidate = candidate->next_rival) {
		if (!candidate->propagates || candidate->gateway->key.forward.family == IP_NONE ||
		    !is_installed(instance, candidate) ||
		    !ospf_translates(ospf_area_find(instance, candidate->area)))
			continue;
		if (!found || gateway_router(candidate->gateway) > gateway_router(found->gateway))
			found = candidate;
	}
	return found;
}

void ospf_ranges_configure(struct ospf_instance *instance, const struct ospf_config *config)
{
	typeof(instance->ranges) ranges = { 0 };
	struct range *old;

	for (size_t i = 0; i < config->range_count; i++) {
		const struct ospf_range *range = &config->ranges[i];

		if (range->prefix.addr.family != instance->family)
			continue;
		/* What is known of a range stays until the calculation, so that no LSA flickers. */
		old = ospf_range_for(instance, range->area, range->external, &range->prefix);
		if (old && !prefix_equal(&old->config.prefix, &range->prefix))
			old = NULL;
		vec_push(&ranges, old ? *old : (struct range){ 0 });
		ranges.items[ranges.count - 1].config = *range;
	}
	vec_free(&instance->ranges);
	instance->ranges = ranges;
}

struct range *ospf_range_for(const struct ospf_instance *instance, uint32_t area, bool external,
			     const struct ip_prefix *prefix)
{
	struct range *range, *found = NULL;

	vec_for_each(range, &instance->ranges)
		if (range->config.area == area && range->config.external == external &&
		    prefix_covers(&range->config.prefix, prefix) &&
		    (!found || range->config.prefix.len > found->config.prefix.len))
			found = range;
	return found;
}

/* RFC 3101 3.2 (3): an external range that holds only its own prefix is no aggregate. */
bool ospf_range_is_active(const struct range *range)
{
	return range->routes && !range->config.hidden &&
	       (!range->config.external || range->has_narrower);
}

static bool belongs_to(const struct ospf_instance *instance, const struct range *range,
		       const struct route_entry *entry)
{
	const struct ospf_range *config = &range->config;
	const struct route_candidate *candidate;

	if (config->external) {
		candidate = ospf_translatable(instance, entry);
		if (!candidate || candidate->area != config->area)
			return false;
	} else if (!entry->best.hops || entry->best.type != OSPF_ROUTE_INTRA_AREA ||
		   entry->best.area != config->area) {
		return false;
	}
	return ospf_range_for(instance, config->area, config->external, &entry->prefix) == range;
}

static void measure(const struct ospf_instance *instance, struct range *range)
{
	const struct patricia *entries = &instance->routes.entries;
	const struct ip_prefix *prefix = &range->config.prefix;
	const struct route_entry *entry = patricia_from(entries, prefix);

	for (; entry && prefix_covers(prefix, &entry->prefix);
	     entry = patricia_next(entries, entry)) {
		if (!belongs_to(instance, range, entry))
			continue;
		range->routes++;
		range->cost = MAX(range->cost, entry->best.cost);
		range->type_2_cost = MAX(range->type_2_cost, entry->best.type_2_cost);
		range->type_2 |= entry->best.type == OSPF_ROUTE_EXTERNAL_2;
		range->has_narrower |= entry->prefix.len > prefix->len;
	}
}

/* RFC 2328 11.1: what a range draws to us and no route matches must not follow a default. */
static void review_ranges(struct ospf_instance *instance, bool border)
{
	struct range *range;

	route_withdraw_all(&instance->routes, &instance->discards);
	vec_for_each(range, &instance->ranges) {
		struct route_candidate discard = {
			.area = range->config.area,
			.type = range->config.external ? OSPF_ROUTE_EXTERNAL_2 :
							 OSPF_ROUTE_INTER_AREA,
		};

		*range = (struct range){ .config = range->config };
		if (border)
			measure(instance, range);
		if (ospf_range_is_active(range))
			route_offer(&instance->routes, &instance->discards, &range->config.prefix,
				    &discard);
	}
	route_table_settle(&instance->routes);
}

void ospf_border_calculate(struct ospf_instance *instance)
{
	bool border = ospf_is_border(instance);
	struct ospf_area *area;

	list_for_each_entry(area, &instance->areas, node)
		elect_translator(area, border);
	review_ranges(instance, border);
	if (border || instance->was_border)
		ospf_originate_soon(instance);
	instance->was_border = border;
}
