// SPDX-License-Identifier: GPL-2.0-or-later
/* Network-LSAs (RFC 5340 4.4.3.3 and A.4.4). */
#include "ospf/originate.h"

static bool valid(struct reader body, enum ip_family family)
{
	return body.left && body.left % sizeof(uint32_t) == 0;
}

static uint32_t network_options(const struct ospf_iface *iface)
{
	uint32_t options = iface->area->options;
	const struct ospf_neighbor *neighbor;

	list_for_each_entry(neighbor, &iface->neighbors, node) {
		const struct lsa *lsa = lsdb_get(&iface->db, LSA_LINK, neighbor->router_id,
						 neighbor->iface_id);

		if (lsa && ospf_neighbor_is_adjacent(neighbor))
			options |= link_lsa_read(lsa_body(lsa), iface->instance->family).options;
	}
	return options;
}

static void originate(struct ospf_area *area)
{
	const struct ospf_neighbor *neighbor;
	const struct ospf_iface *iface;
	struct lsa_builder builder;
	uint32_t id;

	list_for_each_entry(iface, &area->ifaces, node) {
		if (iface->state != OSPF_STATE_DR || !ospf_iface_transit(iface, &id))
			continue;
		builder = lsa_build(&area->db, LSA_NETWORK, id);
		put_u32(&builder.body, network_options(iface));
		put_u32(&builder.body, ospf_of(iface)->router_id);
		list_for_each_entry(neighbor, &iface->neighbors, node)
			if (ospf_neighbor_is_adjacent(neighbor))
				put_u32(lsa_build_record(&builder), neighbor->router_id);
		lsa_build_end(&builder);
	}
}

static void changed(struct lsdb *db, const struct lsa *old, const struct lsa *lsa)
{
	ospf_topology_touch(db->area, vertex_key_network(lsa_router(lsa), lsa_id(lsa)));
}

static void describe(struct reader body, enum ip_family family, json_t *row)
{
	json_t *routers = json_array();

	get_u8(&body);
	json_object_set_new(row, "options", json_integer(get_u24(&body)));
	while (body.left)
		json_array_append_new(routers, json_id(get_u32(&body)));
	json_object_set_new(row, "routers", routers);
}

const struct lsa_type lsa_type_network = {
	.code = LSA_NETWORK,
	.name = "network",
	.valid = valid,
	.originate = originate,
	.changed = changed,
	.describe = describe,
};
