// SPDX-License-Identifier: GPL-2.0-or-later
/* Inter-Area-Prefix-LSAs (RFC 5340 4.4.3.4 and A.4.5). */
#include "ospf/border.h"
#include "ospf/originate.h"

struct summary {
	struct lsa_prefix prefix;
	uint32_t metric;
};

static struct summary read_summary(struct reader *body, enum ip_family family)
{
	struct summary summary = { .metric = get_u32(body) & OSPF_INFINITY };

	lsa_prefix_read(body, family, &summary.prefix);
	return summary;
}

static bool valid(struct reader body, enum ip_family family)
{
	read_summary(&body, family);
	return !body.failed;
}

static void advertise(struct ospf_area *area, const struct ip_prefix *prefix, uint32_t cost)
{
	struct lsa_builder builder;

	if (cost >= OSPF_INFINITY)
		return;
	builder = lsa_build_for_prefix(&area->db, LSA_INTER_AREA_PREFIX, prefix);
	put_u32(&builder.body, cost);
	lsa_prefix_write(&builder.body, &(struct lsa_prefix){ .prefix = *prefix });
	lsa_build_end(&builder);
}

static bool leads_into(const struct route_path *path, const struct ospf_area *area)
{
	for (uint32_t i = 0; i < path->hops->count; i++) {
		const struct ospf_iface *iface = ospf_iface_find(area->instance,
								 path->hops->hops[i].ifindex);

		if (iface && iface->area == area)
			return true;
	}
	return path->area == area->id;
}

/* RFC 2328 12.4.3. */
static void summarize(void *item, void *context)
{
	const struct route_entry *entry = item;
	const struct route_path *path = &entry->best;
	struct ospf_area *area = context;

	if (!path->hops || path->discards || route_type_is_external(path->type) ||
	    leads_into(path, area))
		return;
	if (path->type == OSPF_ROUTE_INTER_AREA ?
		    path->area == OSPF_BACKBONE :
		    !ospf_range_for(area->instance, path->area, false, &entry->prefix))
		advertise(area, &entry->prefix, path->cost);
}

static void originate(struct ospf_area *area)
{
	const struct ospf_area_config *config = &area->config;
	struct ospf_instance *instance = area->instance;
	const struct range *range;

	if (!ospf_is_border(instance))
		return;
	/* RFC 2328 12.4.3.1 and RFC 3101 2.7. */
	if ((config->type == OSPF_AREA_STUB || config->no_summaries) && ospf_offers_default(area))
		advertise(area, &(struct ip_prefix){ .addr.family = instance->family },
			  config->default_cost);
	if (config->no_summaries)
		return;
	vec_for_each(range, &instance->ranges)
		if (ospf_range_is_active(range) && !range->config.external &&
		    range->config.area != area->id)
			advertise(area, &range->config.prefix,
				  range->config.cost ? range->config.cost : range->cost);
	patricia_walk(&instance->routes.entries, summarize, area);
}

static void apply(struct ospf_area *area, const struct lsa *lsa, bool offered)
{
	struct vertex_key key = vertex_key_router(lsa_router(lsa));
	struct vertex *vertex = ospf_topology_get(area, key);
	struct reader body = lsa_body(lsa);
	struct summary summary = read_summary(&body, area->instance->family);
	struct route_candidate candidate = {
		.vertex = vertex,
		.source_id = lsa_id(lsa),
		.area = area->id,
		.metric = summary.metric,
		.type = OSPF_ROUTE_INTER_AREA,
	};

	if (!offered)
		route_retract(&area->instance->routes, &summary.prefix.prefix, &candidate);
	else if (summary.metric != OSPF_INFINITY && lsa_prefix_is_routable(&summary.prefix))
		route_offer(&area->instance->routes, &vertex->summaries, &summary.prefix.prefix,
			    &candidate);
	/* So that a vertex which only summaries kept is let go. */
	if (!vertex->present)
		ospf_topology_touch(area, key);
}

static void changed(struct lsdb *db, const struct lsa *old, const struct lsa *lsa)
{
	if (lsa_is_live(old))
		apply(db->area, old, false);
	if (lsa_router(lsa) == db->instance->ospf->router_id)
		return;
	if (lsa_is_live(lsa))
		apply(db->area, lsa, true);
	ospf_calculate_soon(db->instance);
}

static void describe(struct reader body, enum ip_family family, json_t *row)
{
	struct summary summary = read_summary(&body, family);

	json_object_set_new(row, "prefix", json_prefix(&summary.prefix.prefix));
	json_object_set_new(row, "prefix-options", json_integer(summary.prefix.options));
	json_object_set_new(row, "cost", json_integer(summary.metric));
}

const struct lsa_type lsa_type_inter_area_prefix = {
	.code = LSA_INTER_AREA_PREFIX,
	.name = "inter-area-prefix",
	.per_destination = true,
	.valid = valid,
	.originate = originate,
	.changed = changed,
	.describe = describe,
};
