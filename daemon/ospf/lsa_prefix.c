// SPDX-License-Identifier: GPL-2.0-or-later
/* Intra-Area-Prefix-LSAs (RFC 5340 4.4.3.9 and A.4.10). */
#include "ospf/border.h"
#include "ospf/originate.h"

/* Those of a network take its Interface ID, an ifindex, which is always lower. */
#define FIRST_ROUTER_PREFIX_ID 0x80000000U

struct head {
	uint16_t count, type;
	uint32_t id, router;
};

struct prefix_list {
	VEC(struct lsa_prefix) prefixes;
};

static struct head read_head(struct reader *body)
{
	struct head head;

	head.count = get_u16(body);
	head.type = get_u16(body);
	head.id = get_u32(body);
	head.router = get_u32(body);
	return head;
}

static bool valid(struct reader body, enum ip_family family)
{
	struct head head = read_head(&body);

	return lsa_prefixes_valid(body, family, head.count);
}

static int compare_prefixes(const void *a, const void *b)
{
	const struct lsa_prefix *first = a, *second = b;
	int order = prefix_cmp(&first->prefix, &second->prefix);

	return order ? order : first->metric - second->metric;
}

/* Lists each prefix once, with its lowest metric and all its options; then frees the list. */
static void advertise(struct ospf_area *area, struct prefix_list *list, uint16_t type, uint32_t id)
{
	struct lsa_builder builder = lsa_build(&area->db, LSA_INTRA_AREA_PREFIX,
					       type == LSA_ROUTER ? FIRST_ROUTER_PREFIX_ID : id);
	const struct lsa_prefix *items = list->prefixes.items;

	if (!list->prefixes.count)
		return;
	vec_sort(&list->prefixes, compare_prefixes);
	builder.splits = type == LSA_ROUTER;
	put_u16(&builder.body, 0);
	builder.count_end = builder.body.len;
	put_u16(&builder.body, type);
	put_u32(&builder.body, id);
	put_u32(&builder.body, area->instance->ospf->router_id);
	for (uint32_t i = 0; i < list->prefixes.count;) {
		struct lsa_prefix prefix = items[i];

		while (i < list->prefixes.count && prefix_equal(&items[i].prefix, &prefix.prefix))
			prefix.options |= items[i++].options;
		lsa_prefix_write(lsa_build_record(&builder), &prefix);
	}
	lsa_build_end(&builder);
	vec_free(&list->prefixes);
}

static void add_own(struct prefix_list *list, const struct ospf_iface *iface)
{
	struct lsa_prefix prefix;

	for (size_t i = 0; i < iface->link.addr_count; i++)
		if (ospf_iface_prefix(iface, i, &prefix))
			vec_push(&list->prefixes, prefix);
}

static void add_neighbors(struct prefix_list *list, const struct ospf_neighbor *neighbor)
{
	const struct ospf_iface *iface = neighbor->iface;
	const struct lsa *lsa = lsdb_get(&iface->db, LSA_LINK, neighbor->router_id,
					 neighbor->iface_id);
	struct lsa_prefix prefix;
	struct link_lsa link;

	if (!lsa || !ospf_neighbor_is_adjacent(neighbor))
		return;
	link = link_lsa_read(lsa_body(lsa), iface->instance->family);
	while (link.prefix_count-- &&
	       lsa_prefix_read(&link.prefixes, iface->instance->family, &prefix))
		if (!(prefix.options & (OSPF_PREFIX_NU | OSPF_PREFIX_LA)) &&
		    !addr_is_link_local(&prefix.prefix.addr))
			vec_push(&list->prefixes, prefix);
}

static void originate_for_network(const struct ospf_iface *iface, uint32_t network_id)
{
	const struct ospf_neighbor *neighbor;
	struct prefix_list list = { 0 };
	struct lsa_prefix *prefix;

	add_own(&list, iface);
	list_for_each_entry(neighbor, &iface->neighbors, node)
		add_neighbors(&list, neighbor);
	vec_for_each(prefix, &list.prefixes)
		prefix->metric = 0;
	advertise(iface->area, &list, LSA_NETWORK, network_id);
}

/*
 * Trees that cross areas are rooted at the border router, so each of its areas
 * must know its address, whatever ranges hide and however stubby the area is.
 */
static void add_root_address(struct prefix_list *list, const struct ospf_instance *instance)
{
	const struct ospf_iface *iface;

	if (instance->family != IP_V6 || !ospf_is_border(instance))
		return;
	patricia_for_each(iface, &instance->ifaces) {
		const struct ip_addr *addr = link_global_addr(&iface->link, IP_V6);

		if (addr && iface->state == OSPF_STATE_LOOPBACK)
			vec_push(&list->prefixes,
				 ((struct lsa_prefix){ prefix_of_host(addr), OSPF_PREFIX_LA, 0 }));
	}
}

static void originate(struct ospf_area *area)
{
	struct prefix_list stubs = { 0 };
	const struct ospf_iface *iface;
	uint32_t network_id;

	list_for_each_entry(iface, &area->ifaces, node) {
		if (!ospf_iface_transit(iface, &network_id))
			add_own(&stubs, iface);
		else if (iface->state == OSPF_STATE_DR)
			originate_for_network(iface, network_id);
	}
	add_root_address(&stubs, area->instance);
	advertise(area, &stubs, LSA_ROUTER, 0);
}

static bool referenced_vertex(const struct lsa *lsa, const struct head *head,
			      struct vertex_key *key)
{
	if (head->type == LSA_NETWORK)
		*key = vertex_key_network(head->router, head->id);
	else
		*key = vertex_key_router(head->router);
	return (head->type == LSA_ROUTER || head->type == LSA_NETWORK) &&
	       head->router == lsa_router(lsa);
}

static void offer(struct ospf_area *area, const struct lsa *lsa)
{
	struct reader body = lsa_body(lsa);
	struct head head = read_head(&body);
	struct lsa_prefix prefix;
	struct vertex *vertex;
	struct vertex_key key;

	if (!referenced_vertex(lsa, &head, &key))
		return;
	vertex = ospf_topology_get(area, key);
	while (head.count-- && lsa_prefix_read(&body, area->instance->family, &prefix)) {
		struct route_candidate candidate = {
			.vertex = vertex,
			.source_id = lsa_id(lsa),
			.area = area->id,
			.metric = prefix.metric,
			.type = OSPF_ROUTE_INTRA_AREA,
			.local = !!(prefix.options & OSPF_PREFIX_LA),
		};

		if (lsa_prefix_is_routable(&prefix))
			route_offer(&area->instance->routes, &vertex->offers, &prefix.prefix,
				    &candidate);
	}
}

static void withdraw(struct ospf_area *area, const struct lsa *lsa)
{
	struct reader body = lsa_body(lsa);
	struct head head = read_head(&body);
	struct vertex *vertex;
	struct vertex_key key;

	if (!referenced_vertex(lsa, &head, &key))
		return;
	vertex = ospf_topology_get(area, key);
	route_withdraw(&area->instance->routes, &vertex->offers, lsa_id(lsa));
	/* So that a vertex which only these prefixes kept is let go. */
	if (!vertex->present)
		ospf_topology_touch(area, key);
}

static void changed(struct lsdb *db, const struct lsa *old, const struct lsa *lsa)
{
	if (lsa_is_live(old))
		withdraw(db->area, old);
	if (lsa_is_live(lsa))
		offer(db->area, lsa);
	ospf_calculate_soon(db->instance);
}

static void describe(struct reader body, enum ip_family family, json_t *row)
{
	struct head head = read_head(&body);
	const struct lsa_type *type = lsa_type_find(head.type);

	json_object_set_new(row, "referenced-type", json_string(type ? type->name : "unknown"));
	json_object_set_new(row, "referenced-id", json_string(id_str(head.id).s));
	json_object_set_new(row, "prefixes", lsa_prefixes_json(body, family, head.count));
}

const struct lsa_type lsa_type_intra_area_prefix = {
	.code = LSA_INTRA_AREA_PREFIX,
	.name = "intra-area-prefix",
	.valid = valid,
	.originate = originate,
	.changed = changed,
	.describe = describe,
};
