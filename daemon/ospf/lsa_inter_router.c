// SPDX-License-Identifier: GPL-2.0-or-later
/* Inter-Area-Router-LSAs (RFC 5340 4.4.3.5 and A.4.6). */
#include "ospf/border.h"
#include "ospf/external.h"
#include "ospf/originate.h"

#define BODY_SIZE 12
#define OPTIONS_MASK 0xffffff

static bool valid(struct reader body, enum ip_family family)
{
	return body.left >= BODY_SIZE;
}

/* RFC 5340 4.4.3.5: the router's own. False if its LSA has gone since the last calculation. */
static bool find_options(const struct ospf_instance *instance, const struct route_path *path,
			 uint32_t router_id, uint32_t *options)
{
	const struct ospf_area *area = ospf_area_find(instance, path->area);
	const struct boundary_summary *summary;
	struct boundary_summary first = { 0 };
	const struct lsa *lsa;

	if (path->type == OSPF_ROUTE_INTRA_AREA) {
		lsa = lsdb_first_of(&area->db, LSA_ROUTER, router_id);
		if (lsa)
			*options = load_be32(lsa->body) & OPTIONS_MASK;
		return lsa;
	}
	store_be32(first.key.boundary, router_id);
	store_be32(first.key.border, path->advertising_router);
	summary = patricia_from(&area->boundary_summaries, &first.key);
	*options = summary->options;
	return true;
}

/* RFC 2328 12.4.3: only the preferred path to a boundary router is passed on. */
static void advertise(struct ospf_area *area, uint32_t router_id)
{
	struct route_path path = ospf_boundary_path(area->instance, router_id);
	struct lsa_builder builder;
	uint32_t options;

	if (path.hops && path.area != area->id && path.cost < OSPF_INFINITY &&
	    (path.type == OSPF_ROUTE_INTRA_AREA || path.area == OSPF_BACKBONE) &&
	    find_options(area->instance, &path, router_id, &options)) {
		builder = lsa_build(&area->db, LSA_INTER_AREA_ROUTER, router_id);
		put_u32(&builder.body, options);
		put_u32(&builder.body, path.cost);
		put_u32(&builder.body, router_id);
		lsa_build_end(&builder);
	}
	route_path_release(area->instance->routes.pool, &path);
}

static void advertise_those_of(struct ospf_area *area, const struct ospf_area *other)
{
	const struct boundary_summary *summary;

	for (uint32_t i = 0; i < other->topology.vertices.count; i++) {
		const struct vertex *vertex = other->topology.vertices.items[i];

		if (vertex && vertex->boundary)
			advertise(area, vertex_router(vertex));
	}
	patricia_for_each(summary, &other->boundary_summaries)
		advertise(area, load_be32(summary->key.boundary));
}

static void originate(struct ospf_area *area)
{
	const struct ospf_area *other;

	if (!ospf_area_has_as_scope(area) || !ospf_is_border(area->instance))
		return;
	list_for_each_entry(other, &area->instance->areas, node)
		if (other != area)
			advertise_those_of(area, other);
}

static struct boundary_summary read_summary(const struct lsa *lsa)
{
	struct reader body = lsa_body(lsa);
	struct boundary_summary summary;

	get_u8(&body);
	summary.options = get_u24(&body);
	summary.metric = get_u32(&body) & OSPF_INFINITY;
	store_be32(summary.key.boundary, get_u32(&body));
	store_be32(summary.key.border, lsa_router(lsa));
	store_be32(summary.key.id, lsa_id(lsa));
	return summary;
}

static void changed(struct lsdb *db, const struct lsa *old, const struct lsa *lsa)
{
	struct patricia *summaries = &db->area->boundary_summaries;
	struct boundary_summary summary;

	if (lsa_is_live(old)) {
		summary = read_summary(old);
		free(patricia_remove(summaries, &summary.key));
	}
	if (lsa_router(lsa) == db->instance->ospf->router_id)
		return;
	if (lsa_is_live(lsa)) {
		summary = read_summary(lsa);
		if (summary.metric != OSPF_INFINITY)
			patricia_insert(summaries, xmemdup(&summary, sizeof(summary)));
	}
	ospf_calculate_soon(db->instance);
}

static void describe(struct reader body, enum ip_family family, json_t *row)
{
	get_u8(&body);
	json_object_set_new(row, "options", json_integer(get_u24(&body)));
	json_object_set_new(row, "cost", json_integer(get_u32(&body) & OSPF_INFINITY));
	json_object_set_new(row, "router", json_id(get_u32(&body)));
}

const struct lsa_type lsa_type_inter_area_router = {
	.code = LSA_INTER_AREA_ROUTER,
	.name = "inter-area-router",
	.per_destination = true,
	.valid = valid,
	.originate = originate,
	.changed = changed,
	.describe = describe,
};
