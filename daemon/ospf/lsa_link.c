// SPDX-License-Identifier: GPL-2.0-or-later
/* Link-LSAs (RFC 5340 4.4.3.8 and A.4.9). */
#include "ospf/originate.h"

struct link_lsa link_lsa_read(struct reader body, enum ip_family family)
{
	struct link_lsa link;

	link.priority = get_u8(&body);
	link.options = get_u24(&body);
	link.addr = lsa_addr_read(&body, family);
	link.prefix_count = get_u32(&body);
	link.prefixes = body;
	return link;
}

static bool valid(struct reader body, enum ip_family family)
{
	struct link_lsa link = link_lsa_read(body, family);

	return lsa_prefixes_valid(link.prefixes, family, link.prefix_count);
}

/* RFC 5838 2.5. NULL on a link without IPv4, where neighbours use the source of our Hellos. */
static const struct ip_addr *next_hop_address(const struct ospf_iface *iface)
{
	if (iface->instance->family == IP_V6)
		return &iface->source;
	return link_global_addr(&iface->link, IP_V4);
}

/* Addresses are in ascending order, so those of one prefix follow each other. */
static void originate_on(struct ospf_iface *iface)
{
	struct lsa_builder builder = lsa_build(&iface->db, LSA_LINK, iface->link.ifindex);
	struct ip_prefix last = { 0 };
	struct lsa_prefix prefix;

	put_u8(&builder.body, iface->config.priority);
	put_u24(&builder.body, iface->area->options);
	lsa_addr_write(&builder.body, next_hop_address(iface));
	put_u32(&builder.body, 0);
	builder.count_end = builder.body.len;
	for (size_t i = 0; i < iface->link.addr_count; i++) {
		if (!ospf_iface_prefix(iface, i, &prefix) || prefix_equal(&prefix.prefix, &last))
			continue;
		last = prefix.prefix;
		prefix.metric = 0;
		lsa_prefix_write(lsa_build_record(&builder), &prefix);
	}
	lsa_build_end(&builder);
}

static void originate(struct ospf_area *area)
{
	struct ospf_iface *iface;

	list_for_each_entry(iface, &area->ifaces, node)
		if (ospf_iface_speaks(iface))
			originate_on(iface);
}

static void changed(struct lsdb *db, const struct lsa *old, const struct lsa *lsa)
{
	if (lsa_router(lsa) == db->instance->ospf->router_id)
		return;
	if (db->iface->state == OSPF_STATE_DR)
		ospf_originate_soon(db->instance);
	ospf_topology_first_hops_changed(db->area);
}

json_t *lsa_prefixes_json(struct reader prefixes, enum ip_family family, uint32_t count)
{
	json_t *list = json_array();
	struct lsa_prefix prefix;

	while (count-- && lsa_prefix_read(&prefixes, family, &prefix))
		json_array_append_new(list,
				      json_pack("{so si si}", "prefix", json_prefix(&prefix.prefix),
						"options", prefix.options, "cost", prefix.metric));
	return list;
}

static void describe(struct reader body, enum ip_family family, json_t *row)
{
	struct link_lsa link = link_lsa_read(body, family);

	json_object_set_new(row, "priority", json_integer(link.priority));
	json_object_set_new(row, "options", json_integer(link.options));
	json_object_set_new(row, "address", json_addr(&link.addr));
	json_object_set_new(row, "prefixes",
			    lsa_prefixes_json(link.prefixes, family, link.prefix_count));
}

const struct lsa_type lsa_type_link = {
	.code = LSA_LINK,
	.name = "link",
	.valid = valid,
	.originate = originate,
	.changed = changed,
	.describe = describe,
};
