// SPDX-License-Identifier: GPL-2.0-or-later
/* Router Information LSAs of area scope (RFC 7770): plane definitions, and who takes part. */
#include "ospf/originate.h"
#include "ospf/plane.h"

bool router_info_takes_part(const struct lsdb *db, uint32_t router, uint8_t plane)
{
	const struct lsa *lsa;

	lsdb_for_each_of(lsa, db, LSA_ROUTER_INFO, router) {
		struct reader body = lsa_body(lsa), value;
		uint16_t type;

		while (lsa_tlv_read(&body, &type, &value))
			if (type == ROUTER_INFO_PARTICIPATION &&
			    memchr(value.at, plane, value.left))
				return true;
	}
	return false;
}

static void originate(struct ospf_area *area)
{
	struct lsa_builder builder = lsa_build(&area->db, LSA_ROUTER_INFO, 0);
	const struct ospf *ospf = area->instance->ospf;
	const struct ospf_plane_definition *definition;
	uint8_t planes[FLEX_PLANE_COUNT];
	size_t count = 0, mark;

	for (size_t i = 0; i < FLEX_PLANE_COUNT; i++)
		if (area->topology.planes[i] && area->topology.planes[i]->takes_part)
			planes[count++] = OSPF_PLANE_FIRST + i;
	if (!count && !ospf->definitions.count)
		return;
	builder.splits = true;
	lsa_tlv_put_u32(lsa_build_record(&builder), ROUTER_INFO_CAPABILITIES, 0);
	if (count) {
		mark = lsa_tlv_begin(lsa_build_record(&builder), ROUTER_INFO_PARTICIPATION);
		put_bytes(&builder.body, planes, count);
		lsa_tlv_end(&builder.body, mark);
	}
	vec_for_each(definition, &ospf->definitions) {
		mark = lsa_tlv_begin(lsa_build_record(&builder), ROUTER_INFO_DEFINITION);
		flex_write(&builder.body, definition);
		lsa_tlv_end(&builder.body, mark);
	}
	lsa_build_end(&builder);
}

static void changed(struct lsdb *db, const struct lsa *old, const struct lsa *lsa)
{
	ospf_topology_touch(db->area, vertex_key_router(lsa_router(lsa)));
	ospf_planes_changed(db->area);
}

static json_t *definition_json(const struct flex_definition *definition)
{
	return json_pack("{si ss si sb}", "id", definition->id, "metric",
			 ospf_metric_name(definition->metric), "priority", definition->priority,
			 "supported", definition->supported);
}

static void describe(struct reader body, enum ip_family family, json_t *row)
{
	json_t *definitions = json_array(), *planes = json_array();
	struct flex_definition definition;
	struct reader value;
	uint16_t type;

	while (lsa_tlv_read(&body, &type, &value)) {
		if (type == ROUTER_INFO_DEFINITION && flex_read(value, &definition))
			json_array_append_new(definitions, definition_json(&definition));
		while (type == ROUTER_INFO_PARTICIPATION && value.left)
			json_array_append_new(planes, json_integer(get_u8(&value)));
	}
	json_object_set_new(row, "definitions", definitions);
	json_object_set_new(row, "planes", planes);
}

/* Its TLVs serve many purposes, so one that is broken is skipped and the LSA still flooded. */
const struct lsa_type lsa_type_router_info = {
	.code = LSA_ROUTER_INFO,
	.name = "router-information",
	.originate = originate,
	.changed = changed,
	.describe = describe,
};
