// SPDX-License-Identifier: GPL-2.0-or-later
/* Router Information LSAs of area scope (RFC 7770): plane definitions, and who takes part. */
#include "ospf/border.h"
#include "ospf/originate.h"
#include "ospf/plane.h"

/* RFC 7770 2.5 */
#define CAN_RESTART_GRACEFULLY 0x80000000U
#define CAN_HELP_RESTART 0x40000000U
#define CAN_BE_STUB_ROUTER 0x20000000U
#define CAN_POINT_TO_POINT_OVER_LAN 0x08000000U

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

void ospf_relay_planes(struct ospf *ospf, const struct ospf_relay *relays, size_t count)
{
	struct flex_definition definition;

	ospf->relays.count = 0;
	for (const struct ospf_relay *relay = relays; count--; relay++)
		if (flex_read(reader_of(relay->encoded, relay->len), &definition) &&
		    definition.id == relay->id)
			vec_push(&ospf->relays, *relay);
	if (ospf_is_border(ospf->ipv6))
		ospf_originate_soon(ospf->ipv6);
}

/* RFC 9350 5.2 floods a definition in one area, and leaves the others to their own routers. */
static bool is_relayed(const struct ospf_area *area, const struct ospf_relay *relay)
{
	const struct ospf *ospf = area->instance->ospf;
	const struct ospf_plane_definition *own;

	if (!ospf_is_border(area->instance))
		return false;
	vec_for_each(own, &ospf->definitions)
		if (own->id == relay->id)
			return false;
	return !lsdb_first_of(&area->db, LSA_ROUTER_INFO, relay->origin);
}

static bool has_relays(const struct ospf_area *area)
{
	const struct ospf_relay *relay;

	vec_for_each(relay, &area->instance->ospf->relays)
		if (is_relayed(area, relay))
			return true;
	return false;
}

static void put_relays(const struct ospf_area *area, struct lsa_builder *builder)
{
	const struct ospf_relay *relay;
	size_t mark;

	vec_for_each(relay, &area->instance->ospf->relays) {
		if (!is_relayed(area, relay))
			continue;
		mark = lsa_tlv_begin(lsa_build_record(builder), ROUTER_INFO_DEFINITION);
		put_bytes(&builder->body, relay->encoded, relay->len);
		lsa_tlv_end(&builder->body, mark);
	}
}

/* RFC 7770 2.4: they only inform, but must be accurate. */
static uint32_t capabilities(const struct ospf *ospf)
{
	return CAN_RESTART_GRACEFULLY | CAN_BE_STUB_ROUTER | CAN_POINT_TO_POINT_OVER_LAN |
	       (ospf->restart.no_helper ? 0 : CAN_HELP_RESTART);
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
	if (!count && !ospf->definitions.count && !has_relays(area))
		return;
	builder.splits = true;
	lsa_tlv_put_u32(lsa_build_record(&builder), ROUTER_INFO_CAPABILITIES, capabilities(ospf));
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
	put_relays(area, &builder);
	lsa_build_end(&builder);
}

static void changed(struct lsdb *db, const struct lsa *old, const struct lsa *lsa)
{
	ospf_topology_touch(db->area, vertex_key_router(lsa_router(lsa)));
	ospf_planes_changed(db->area);
	if (db->instance->ospf->relays.count && ospf_is_border(db->instance))
		ospf_originate_soon(db->instance);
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
