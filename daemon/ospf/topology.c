// SPDX-License-Identifier: GPL-2.0-or-later
/* Keeping an area's vertices in step with its database (RFC 5340 4.8.1). */
#include "ospf/plane.h"

struct vertex_key vertex_key_router(uint32_t router)
{
	struct vertex_key key = { 0 };

	store_be32(key.router, router);
	return key;
}

struct vertex_key vertex_key_network(uint32_t router, uint32_t network_id)
{
	struct vertex_key key = vertex_key_router(router);

	store_be32(key.network_id, network_id);
	key.network = true;
	return key;
}

struct vertex_key vertex_key_beyond(const struct router_link *link)
{
	if (link->type == ROUTER_LINK_TRANSIT)
		return vertex_key_network(link->neighbor_id, link->neighbor_iface_id);
	return vertex_key_router(link->neighbor_id);
}

static int compare_indexes(const void *a, const void *b)
{
	uint32_t first = *(const uint32_t *)a, second = *(const uint32_t *)b;

	return (first > second) - (first < second);
}

bool vertex_claims(const struct vertex *vertex, const struct vertex *other)
{
	return vertex->claim_count && bsearch(&other->index, vertex->claims, vertex->claim_count,
					      sizeof(*vertex->claims), compare_indexes);
}

static void read_network(struct link_list *list, const struct lsa *lsa)
{
	struct reader body = lsa_body(lsa);

	get_u32(&body);
	list->found = true;
	while (body.left)
		*vec_add(&list->links) = (struct router_link){ .type = ROUTER_LINK_POINT_TO_POINT,
							       .neighbor_id = get_u32(&body) };
}

/* A router's LSAs are parts of one, whose options are those of the first. */
static void read_router(struct link_list *list, const struct lsa *lsa)
{
	struct reader body = lsa_body(lsa);
	uint8_t flags = get_u8(&body);
	uint32_t options = get_u24(&body);
	struct router_link link;

	if (!list->found) {
		list->flags = flags;
		list->options = options;
	}
	list->found = true;
	while (body.left && router_link_read(&body, &link))
		if (link.type == ROUTER_LINK_POINT_TO_POINT || link.type == ROUTER_LINK_TRANSIT ||
		    link.type == ROUTER_LINK_VIRTUAL)
			vec_push(&list->links, link);
}

struct link_list vertex_links(const struct ospf_area *area, const struct vertex *vertex)
{
	struct link_list list = { 0 };
	const struct lsa *lsa;

	if (vertex->key.network) {
		lsa = lsdb_get(&area->db, LSA_NETWORK, vertex_router(vertex),
			       load_be32(vertex->key.network_id));
		if (lsa)
			read_network(&list, lsa);
		return list;
	}
	lsdb_for_each_of(lsa, &area->db, LSA_ROUTER, vertex_router(vertex))
		read_router(&list, lsa);
	return list;
}

void ospf_topology_init(struct ospf_area *area)
{
	area->topology.by_key = PATRICIA_OF(struct vertex, key);
	area->topology.igp.area = area;
}

static void remove_vertex(struct ospf_area *area, struct vertex *vertex)
{
	struct ospf_topology *topology = &area->topology;

	route_withdraw_all(&area->instance->routes, &vertex->offers);
	route_withdraw_all(&area->instance->routes, &vertex->summaries);
	hop_set_assign(&area->instance->ospf->hop_pool, &vertex->hops, NULL);
	patricia_remove(&topology->by_key, &vertex->key);
	topology->vertices.items[vertex->index] = NULL;
	vec_push(&topology->gaps, vertex->index);
	free(vertex->claims);
	free(vertex);
}

void ospf_topology_free(struct ospf_area *area)
{
	struct ospf_topology *topology = &area->topology;

	ospf_planes_free(area);
	view_free(&topology->igp);
	for (struct vertex *vertex; (vertex = patricia_first(&topology->by_key));)
		remove_vertex(area, vertex);
	vec_free(&topology->vertices);
	vec_free(&topology->gaps);
	vec_free(&topology->stale);
}

struct vertex *ospf_topology_find(const struct ospf_area *area, struct vertex_key key)
{
	return patricia_find(&area->topology.by_key, &key);
}

static void mark_stale(struct ospf_topology *topology, struct vertex *vertex)
{
	if (vertex->stale)
		return;
	vertex->stale = true;
	vec_push(&topology->stale, vertex);
}

struct vertex *ospf_topology_get(struct ospf_area *area, struct vertex_key key)
{
	struct ospf_topology *topology = &area->topology;
	struct vertex *vertex = ospf_topology_find(area, key);

	if (vertex)
		return vertex;
	vertex = xnew(struct vertex);
	vertex->key = key;
	vertex->distance = SPF_UNREACHABLE;
	if (topology->gaps.count) {
		vertex->index = topology->gaps.items[--topology->gaps.count];
	} else {
		vertex->index = topology->vertices.count;
		vec_add(&topology->vertices);
	}
	topology->vertices.items[vertex->index] = vertex;
	patricia_insert(&topology->by_key, vertex);
	mark_stale(topology, vertex);
	return vertex;
}

void ospf_topology_touch(struct ospf_area *area, struct vertex_key key)
{
	struct vertex *vertex = ospf_topology_get(area, key);

	vertex->touched = true;
	mark_stale(&area->topology, vertex);
	ospf_calculate_soon(area->instance);
}

void ospf_topology_first_hops_changed(struct ospf_area *area)
{
	area->topology.first_hops_changed = true;
	ospf_calculate_soon(area->instance);
}

/* An edge needs claims from both ends (RFC 2328 16.1 (2b)), so the far ends go stale too. */
static void count_claims(struct ospf_topology *topology, const struct vertex *vertex, int change)
{
	for (uint32_t i = 0; i < vertex->claim_count; i++) {
		struct vertex *other = topology->vertices.items[vertex->claims[i]];

		other->claimed += change;
		mark_stale(topology, other);
	}
}

static void read_flags(struct ospf_area *area, struct vertex *vertex, uint8_t flags)
{
	if (vertex->border != !!(flags & OSPF_ROUTER_B))
		route_reconsider(&area->instance->routes, vertex->summaries);
	vertex->border = flags & OSPF_ROUTER_B;
	vertex->boundary = flags & OSPF_ROUTER_E;
	vertex->translator = flags & OSPF_ROUTER_NT;
}

static void read_claims(struct ospf_area *area, struct vertex *vertex)
{
	struct link_list list = vertex_links(area, vertex);
	uint32_t count = list.links.count;
	uint32_t *claims = xcalloc(count, sizeof(*claims));

	/* RFC 5838 2.2: the V6-bit means nothing to another family. */
	vertex->present = list.found && (vertex->key.network || list.options & OSPF_OPTION_V6 ||
					 area->instance->family != IP_V6);
	vertex->transit = vertex->key.network || list.options & OSPF_OPTION_R;
	read_flags(area, vertex, list.flags);
	for (uint32_t i = 0; i < count; i++)
		claims[i] = ospf_topology_get(area, vertex_key_beyond(&list.links.items[i]))->index;
	qsort(claims, count, sizeof(*claims), compare_indexes);
	vec_free(&list.links);

	if (count == vertex->claim_count &&
	    (!count || memcmp(claims, vertex->claims, count * sizeof(*claims)) == 0)) {
		free(claims);
		return;
	}
	count_claims(&area->topology, vertex, -1);
	free(vertex->claims);
	vertex->claims = claims;
	vertex->claim_count = count;
	count_claims(&area->topology, vertex, 1);
}

/* Copies plane 0's results to the vertices; only the routes behind those that differ are due. */
static void publish(struct ospf_area *area)
{
	struct ospf_topology *topology = &area->topology;

	for (uint32_t i = 0; i < topology->vertices.count; i++) {
		struct vertex *vertex = topology->vertices.items[i];
		struct hop_set *hops = topology->igp.hops.items[i];
		uint64_t distance = topology->igp.tree.distance[i];

		if (!hops && vertex != topology->root)
			distance = SPF_UNREACHABLE;
		if (!vertex || (vertex->distance == distance && vertex->hops == hops))
			continue;
		if (vertex->distance == SPF_UNREACHABLE || distance == SPF_UNREACHABLE)
			topology->planes_changed = true;
		vertex->distance = distance;
		hop_set_assign(&area->instance->ospf->hop_pool, &vertex->hops, hops);
		route_reconsider(&area->instance->routes, vertex->offers);
		route_reconsider(&area->instance->routes, vertex->summaries);
	}
}

static void finish(struct ospf_area *area)
{
	struct ospf_topology *topology = &area->topology;

	for (uint32_t i = 0; i < topology->stale.count; i++) {
		struct vertex *vertex = topology->stale.items[i];

		vertex->stale = false;
		vertex->touched = false;
		if (!vertex->present && !vertex->claim_count && !vertex->claimed &&
		    !vertex->offers && !vertex->summaries && vertex != topology->root)
			remove_vertex(area, vertex);
	}
	vec_free(&topology->stale);
	topology->first_hops_changed = false;
}

static void find_root(struct ospf_area *area)
{
	struct ospf_topology *topology = &area->topology;
	struct vertex *root = ospf_topology_get(area,
						vertex_key_router(area->instance->ospf->router_id));

	if (root != topology->root) {
		if (topology->root)
			mark_stale(topology, topology->root);
		topology->root = root;
		topology->first_hops_changed = true;
	}
	if (topology->first_hops_changed)
		mark_stale(topology, root);
}

void ospf_topology_calculate(struct ospf_area *area)
{
	struct ospf_topology *topology = &area->topology;

	find_root(area);
	for (uint32_t i = 0; i < topology->stale.count; i++)
		if (topology->stale.items[i]->touched)
			read_claims(area, topology->stale.items[i]);
	if (view_calculate(&topology->igp))
		publish(area);
	if (area->instance->family == IP_V6)
		ospf_planes_calculate(area);
	finish(area);
}
