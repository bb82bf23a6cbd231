// SPDX-License-Identifier: GPL-2.0-or-later
/* Choosing each plane's definition (RFC 9350 5.3), and keeping a view for those we are in. */
#include "ospf/originate.h"
#include "ospf/plane.h"

struct contender {
	struct reader tlv; /* empty if there is none */
	uint32_t origin, rival;
	uint8_t priority;
	uint32_t last_seen; /* the last router found to define the plane */
};

/* Whichever of two unlike definitions loses is a rival. One like the last winner leaves it so. */
static void note_rival(struct contender *best, const struct flex_definition *definition,
		       uint32_t router)
{
	struct flex_definition winning;

	if (best->tlv.left && flex_read(best->tlv, &winning) && !flex_agree(&winning, definition))
		best->rival = definition->priority < best->priority ? router : best->origin;
}

/* LSAs come by router and then by instance, which is the order that breaks ties (5.2, 5.3). */
static void consider(struct contender *contenders, const struct lsa *lsa)
{
	struct reader body = lsa_body(lsa), value;
	struct flex_definition definition;
	uint16_t type;

	while (lsa_tlv_read(&body, &type, &value)) {
		struct contender *best;

		if (type != ROUTER_INFO_DEFINITION || !flex_read(value, &definition))
			continue;
		best = &contenders[definition.id - OSPF_PLANE_FIRST];
		if (best->last_seen == lsa_router(lsa))
			continue;
		best->last_seen = lsa_router(lsa);
		note_rival(best, &definition, lsa_router(lsa));
		if (definition.priority < best->priority)
			continue;
		best->tlv = value;
		best->origin = lsa_router(lsa);
		best->priority = definition.priority;
	}
}

static void find_winners(const struct ospf_area *area, struct contender *contenders)
{
	struct lsa_key first = lsa_key_make(LSA_ROUTER_INFO, 0, 0);
	const struct lsa *lsa = patricia_from(&area->db.tree, &first);

	while (lsa && lsa_key_type(&lsa->header.key) == LSA_ROUTER_INFO) {
		const struct vertex *vertex =
			ospf_topology_find(area, vertex_key_router(lsa_router(lsa)));

		if (lsa_is_live(lsa) && vertex && vertex->distance != SPF_UNREACHABLE)
			consider(contenders, lsa);
		lsa = patricia_next(&area->db.tree, lsa);
	}
}

static void plane_free(struct flex_plane *plane)
{
	if (!plane)
		return;
	view_free(&plane->view);
	free(plane->tlv);
	free(plane);
}

static struct flex_plane *plane_new(struct ospf_area *area, const struct contender *winner)
{
	struct flex_plane *plane = xnew(struct flex_plane);
	struct flex_definition *definition = &plane->definition;

	plane->tlv = xmemdup(winner->tlv.at, winner->tlv.left);
	plane->tlv_len = winner->tlv.left;
	flex_read(reader_of(plane->tlv, plane->tlv_len), definition);
	plane->view.area = area;
	plane->view.definition = definition;
	ospf_debug(area->instance->ospf, "plane %u goes by %s, as %s defines it", definition->id,
		   ospf_metric_name(definition->metric), id_str(winner->origin).s);
	return plane;
}

static void adopt(struct ospf_area *area, struct flex_plane **slot, const struct contender *winner)
{
	struct ospf *ospf = area->instance->ospf;
	struct flex_plane *plane = *slot;
	bool is_new = !plane || plane->tlv_len != winner->tlv.left ||
		      memcmp(plane->tlv, winner->tlv.at, plane->tlv_len) != 0;
	bool wanted;

	if (is_new) {
		plane_free(plane);
		plane = *slot = winner->tlv.left ? plane_new(area, winner) : NULL;
	}
	if (!plane)
		return;
	wanted = ospf->takes_part[plane->definition.id];
	plane->origin = winner->origin;
	plane->rival = winner->rival;
	plane->takes_part = wanted && plane->definition.supported;
	if (!plane->takes_part)
		view_free(&plane->view);
	if (is_new && wanted && !plane->takes_part)
		ospf_warn(ospf, "leaving plane %u: %s defines it in a way that is not supported",
			  plane->definition.id, id_str(plane->origin).s);
}

static bool takes_part(const struct flex_plane *plane)
{
	return plane && plane->takes_part;
}

static void choose_definitions(struct ospf_area *area)
{
	struct contender contenders[FLEX_PLANE_COUNT] = { 0 };
	struct flex_plane **planes = area->topology.planes;

	find_winners(area, contenders);
	for (size_t i = 0; i < FLEX_PLANE_COUNT; i++) {
		bool took_part = takes_part(planes[i]);

		adopt(area, &planes[i], &contenders[i]);
		if (takes_part(planes[i]) != took_part)
			ospf_originate_soon(area->instance);
	}
}

void ospf_planes_changed(struct ospf_area *area)
{
	area->topology.planes_changed = true;
	ospf_calculate_soon(area->instance);
}

void ospf_planes_calculate(struct ospf_area *area)
{
	struct ospf_topology *topology = &area->topology;

	if (topology->planes_changed)
		choose_definitions(area);
	topology->planes_changed = false;
	for (size_t i = 0; i < FLEX_PLANE_COUNT; i++)
		if (takes_part(topology->planes[i]))
			view_calculate(&topology->planes[i]->view);
}

void ospf_planes_free(struct ospf_area *area)
{
	for (size_t i = 0; i < FLEX_PLANE_COUNT; i++)
		plane_free(area->topology.planes[i]);
}

const struct view *ospf_plane_view(const struct ospf_area *area, uint8_t id)
{
	const struct flex_plane *plane = ospf_area_plane(area, id);

	if (id == OSPF_PLANE_IGP)
		return &area->topology.igp;
	return plane && plane->takes_part ? &plane->view : NULL;
}
