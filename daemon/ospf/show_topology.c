// SPDX-License-Identifier: GPL-2.0-or-later
/* The links between the reachable routers of our areas, each once, as the database has them. */
#include "ospf/core.h"
#include "ospf/flex.h"

/* A float on the wire keeps no more, so 100G would come back as 99.999997952G. */
#define BANDWIDTH_PRECISION 1000000

/* One router's side of a link. */
struct link_end {
	uint32_t router;
	const struct router_link *link;
};

struct place {
	uint32_t area;
	struct vertex_key vertex;
};

static uint64_t bandwidth_of(struct link_attributes attributes)
{
	uint64_t bandwidth = flex_bandwidth_decode(get_u32(&attributes.bandwidth)), step = 1;

	while (bandwidth / step >= BANDWIDTH_PRECISION)
		step *= 10;
	return MIN((bandwidth + step / 2) / step * step, INT64_MAX);
}

/* Where the ends differ, the worse figure counts. Both count the same flaps. */
static void add_attributes(json_t *row, struct link_attributes a, struct link_attributes b)
{
	uint64_t bandwidth = bandwidth_of(a), other = bandwidth_of(b);
	uint32_t delay = get_u32(&a.delay) & OSPF_MAX_DELAY;
	uint32_t delay_back = get_u32(&b.delay) & OSPF_MAX_DELAY;
	json_t *colors = json_array();

	if (!bandwidth || (other && other < bandwidth))
		bandwidth = other;
	if (delay || delay_back)
		json_object_set_new(row, "delay-us", json_integer(MAX(delay, delay_back)));
	if (bandwidth)
		json_object_set_new(row, "bandwidth-bps", json_integer((json_int_t)bandwidth));
	json_object_set_new(row, "flaps",
			    json_integer(MAX(flex_link_flaps(&a), flex_link_flaps(&b))));
	for (uint64_t left = flex_link_colors(&a) | flex_link_colors(&b); left; left &= left - 1)
		json_array_append_new(colors, json_integer(__builtin_ctzll(left)));
	json_object_set_new(row, "colors", colors);
}

static void add_own_name(json_t *row, const char *key, const struct ospf_area *area,
			 struct link_end end)
{
	const struct ospf_iface *iface = ospf_iface_find(area->instance, end.link->iface_id);

	if (iface && end.router == area->instance->ospf->router_id)
		json_object_set_new(row, key, json_string(iface->link.name));
}

static void add_row(struct show *show, const struct ospf_area *area, struct link_end a,
		    struct link_end b)
{
	json_t *row = json_pack(
		"{so so so ss si si sI sI}", "a", json_id(a.router), "b", json_id(b.router), "area",
		area->id ? json_id(area->id) : json_string("0.0.0.0"), "type",
		a.link->type == ROUTER_LINK_TRANSIT ? "broadcast" : "point-to-point", "cost",
		MAX(a.link->metric, 1), "reverse-cost", MAX(b.link->metric, 1), "a-interface-id",
		(json_int_t)a.link->iface_id, "b-interface-id", (json_int_t)b.link->iface_id);

	add_own_name(row, "a-interface", area, a);
	add_own_name(row, "b-interface", area, b);
	add_attributes(row, link_attributes_find(&area->db, a.router, a.link),
		       link_attributes_find(&area->db, b.router, b.link));
	show_add(show, row);
}

static bool faces(struct link_end near, const struct router_link *far)
{
	if (far->type != near.link->type)
		return false;
	if (far->type == ROUTER_LINK_TRANSIT)
		return far->neighbor_id == near.link->neighbor_id &&
		       far->neighbor_iface_id == near.link->neighbor_iface_id;
	return far->neighbor_id == near.router && far->iface_id == near.link->neighbor_iface_id;
}

/* The router with the lower ID lists a link, if the other claims it too (RFC 2328 16.1 (2b)). */
static void list_towards(struct show *show, const struct ospf_area *area, struct link_end near,
			 uint32_t router)
{
	const struct vertex *other = ospf_topology_find(area, vertex_key_router(router));
	const struct router_link *link;
	struct link_list list;

	if (router <= near.router || !other || !other->present)
		return;
	list = vertex_links(area, other);
	vec_for_each(link, &list.links)
		if (faces(near, link))
			add_row(show, area, near, (struct link_end){ router, link });
	vec_free(&list.links);
}

static void list_across(struct show *show, const struct ospf_area *area, struct link_end near)
{
	const struct vertex *network = ospf_topology_find(area, vertex_key_beyond(near.link));
	const struct router_link *member;
	struct link_list list;
	bool attached = false;

	if (!network)
		return;
	list = vertex_links(area, network);
	vec_for_each(member, &list.links)
		attached |= member->neighbor_id == near.router;
	vec_for_each(member, &list.links)
		if (attached)
			list_towards(show, area, near, member->neighbor_id);
	vec_free(&list.links);
}

static void list_router(struct show *show, const struct ospf_area *area,
			const struct vertex *vertex)
{
	struct link_list list = vertex_links(area, vertex);
	const struct router_link *link;

	vec_for_each(link, &list.links) {
		struct link_end near = { vertex_router(vertex), link };

		if (link->type == ROUTER_LINK_TRANSIT)
			list_across(show, area, near);
		else if (link->type == ROUTER_LINK_POINT_TO_POINT)
			list_towards(show, area, near, link->neighbor_id);
	}
	vec_free(&list.links);
}

/* Starts after @after, unless that is NULL. False once the page is full. */
static bool list_area(struct show *show, const struct ospf_area *area,
		      const struct vertex_key *after)
{
	const struct patricia *vertices = &area->topology.by_key;
	const struct vertex *vertex = after ? patricia_after(vertices, after) :
					      patricia_first(vertices);

	for (; vertex; vertex = patricia_next(vertices, vertex)) {
		struct place place = { area->id, vertex->key };

		if (vertex->key.network || vertex->distance == SPF_UNREACHABLE)
			continue;
		list_router(show, area, vertex);
		if (show_pause(show, &place, sizeof(place)))
			return false;
	}
	return true;
}

void ospf_show_topology(const struct ospf *ospf, struct show *show)
{
	const struct ospf_instance *instance = ospf->ipv6->enabled ? ospf->ipv6 : ospf->ipv4;
	const struct ospf_area *area;
	struct place last = { 0 };

	if (show->resumed)
		memcpy(&last, show->cursor, sizeof(last));
	list_for_each_entry(area, &instance->areas, node)
		if (area->id >= last.area &&
		    !list_area(show, area,
			       show->resumed && area->id == last.area ? &last.vertex : NULL))
			return;
}
