// SPDX-License-Identifier: GPL-2.0-or-later
/* Router-LSAs (RFC 5340 4.4.3.2 and A.4.3). */
#include "ospf/border.h"
#include "ospf/originate.h"

#define HEAD_SIZE 4
#define LINK_SIZE 16

bool router_link_read(struct reader *reader, struct router_link *link)
{
	link->type = get_u8(reader);
	get_u8(reader);
	link->metric = get_u16(reader);
	link->iface_id = get_u32(reader);
	link->neighbor_iface_id = get_u32(reader);
	link->neighbor_id = get_u32(reader);
	return !reader->failed;
}

void router_link_write(struct writer *writer, const struct router_link *link)
{
	put_u8(writer, link->type);
	put_u8(writer, 0);
	put_u16(writer, link->metric);
	put_u32(writer, link->iface_id);
	put_u32(writer, link->neighbor_iface_id);
	put_u32(writer, link->neighbor_id);
}

void router_links_visit(const struct ospf_area *area,
			void (*visit)(void *context, const struct ospf_iface *iface,
				      const struct router_link *link),
			void *context)
{
	const struct ospf_neighbor *neighbor;
	const struct ospf_iface *iface;

	list_for_each_entry(iface, &area->ifaces, node) {
		struct router_link link = {
			.type = ROUTER_LINK_TRANSIT,
			.metric = ospf_iface_metric(iface),
			.iface_id = iface->link.ifindex,
			.neighbor_id = iface->dr,
		};

		if (iface->state != OSPF_STATE_POINT_TO_POINT) {
			if (ospf_iface_transit(iface, &link.neighbor_iface_id))
				visit(context, iface, &link);
			continue;
		}
		link.type = ROUTER_LINK_POINT_TO_POINT;
		list_for_each_entry(neighbor, &iface->neighbors, node) {
			link.neighbor_iface_id = neighbor->iface_id;
			link.neighbor_id = neighbor->router_id;
			if (ospf_neighbor_is_adjacent(neighbor))
				visit(context, iface, &link);
		}
	}
}

static bool valid(struct reader body, enum ip_family family)
{
	return body.left % LINK_SIZE == HEAD_SIZE;
}

static void add_link(void *builder, const struct ospf_iface *iface, const struct router_link *link)
{
	router_link_write(lsa_build_record(builder), link);
}

static void originate(struct ospf_area *area)
{
	struct lsa_builder builder = lsa_build(&area->db, LSA_ROUTER, 0);

	builder.splits = true;
	put_u8(&builder.body, ospf_router_flags(area));
	put_u24(&builder.body, area->options);
	router_links_visit(area, add_link, &builder);
	lsa_build_end(&builder);
}

static void changed(struct lsdb *db, const struct lsa *old, const struct lsa *lsa)
{
	ospf_topology_touch(db->area, vertex_key_router(lsa_router(lsa)));
}

static const char *link_type_name(uint8_t type)
{
	switch (type) {
	case ROUTER_LINK_POINT_TO_POINT:
		return "point-to-point";
	case ROUTER_LINK_TRANSIT:
		return "transit";
	case ROUTER_LINK_VIRTUAL:
		return "virtual";
	default:
		return "unknown";
	}
}

json_t *router_link_json(const struct router_link *link)
{
	return json_pack("{ss so sI sI si}", "type", link_type_name(link->type), "neighbor",
			 json_id(link->neighbor_id), "interface-id", (json_int_t)link->iface_id,
			 "neighbor-interface-id", (json_int_t)link->neighbor_iface_id, "cost",
			 link->metric);
}

static void describe(struct reader body, enum ip_family family, json_t *row)
{
	json_t *links = json_array();
	struct router_link link;

	json_object_set_new(row, "flags", json_integer(get_u8(&body)));
	json_object_set_new(row, "options", json_integer(get_u24(&body)));
	while (router_link_read(&body, &link))
		json_array_append_new(links, router_link_json(&link));
	json_object_set_new(row, "links", links);
}

const struct lsa_type lsa_type_router = {
	.code = LSA_ROUTER,
	.name = "router",
	.valid = valid,
	.originate = originate,
	.changed = changed,
	.describe = describe,
};
