// SPDX-License-Identifier: GPL-2.0-or-later
/* One plane's edges, shortest paths and next hops (RFC 2328 16.1, RFC 9350 13). */
#include "ospf/plane.h"

static struct hop_pool *pool_of(const struct view *view)
{
	return &view->area->instance->ospf->hop_pool;
}

static void release_hops(struct view *view, struct hop_set **sets, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++)
		hop_set_assign(pool_of(view), &sets[i], NULL);
}

void view_free(struct view *view)
{
	release_hops(view, view->hops.items, view->hops.count);
	release_hops(view, view->first_hops.items, view->first_hops.count);
	vec_free(&view->hops);
	vec_free(&view->first_hops);
	spf_graph_free(&view->graph);
	spf_tree_free(&view->tree);
}

/* RFC 5340 4.8.2. The source of its Hellos serves where a router's Link-LSA gives no address. */
static bool hop_to(const struct ospf_iface *iface, uint32_t router_id, struct next_hop *hop)
{
	const struct ospf_neighbor *neighbor = ospf_neighbor_find(iface, router_id);
	const struct lsa *lsa;

	*hop = (struct next_hop){ .ifindex = iface->link.ifindex, .router_id = router_id };
	if (neighbor && neighbor->state >= OSPF_NEIGHBOR_TWO_WAY) {
		lsa = lsdb_get(&iface->db, LSA_LINK, router_id, neighbor->iface_id);
		hop->via = neighbor->addr;
	} else {
		lsa = lsdb_first_of(&iface->db, LSA_LINK, router_id);
	}
	if (lsa) {
		struct ip_addr addr = link_lsa_read(lsa_body(lsa), iface->instance->family).addr;

		if (addr_is_link_local(&addr) || (addr.family == IP_V4 && addr_is_global(&addr)))
			hop->via = addr;
	}
	return router_id && hop->via.family != IP_NONE;
}

/* Our LSAs may be held back or left from an earlier run, so the interface has the last word. */
static bool add_first_hop(struct view *view, const struct router_link *link)
{
	const struct ospf_iface *iface = ospf_iface_find(view->area->instance, link->iface_id);
	struct next_hop hop = { .ifindex = link->iface_id };

	if (!iface || iface->area != view->area || !ospf_iface_speaks(iface))
		return false;
	if (link->type != ROUTER_LINK_TRANSIT) {
		const struct ospf_neighbor *neighbor = ospf_neighbor_find(iface, link->neighbor_id);

		if (!neighbor || !ospf_neighbor_is_adjacent(neighbor) ||
		    !hop_to(iface, link->neighbor_id, &hop))
			return false;
	}
	vec_push(&view->first_hops, hop_set_of(pool_of(view), &hop));
	return true;
}

static bool make_edge(struct view *view, const struct vertex *vertex,
		      const struct router_link *link, struct spf_edge *edge)
{
	const struct vertex *other = ospf_topology_find(view->area, vertex_key_beyond(link));
	struct link_attributes attributes;

	if (!vertex_claims(other, vertex))
		return false;
	*edge = (struct spf_edge){ .to = other->index, .cost = link->metric };
	if (vertex->key.network)
		return true;
	if (view->definition) {
		attributes = link_attributes_find(&view->area->db, vertex_router(vertex), link);
		if (!flex_link_metric(view->definition, &attributes, &edge->cost))
			return false;
	}
	edge->cost = MAX(edge->cost, 1);
	return vertex != view->area->topology.root || add_first_hop(view, link);
}

static bool takes_part(const struct view *view, const struct vertex *vertex)
{
	if (!vertex->present)
		return false;
	return !view->definition || vertex->key.network ||
	       router_info_takes_part(&view->area->db, vertex_router(vertex), view->definition->id);
}

static void build_vertex(struct view *view, const struct vertex *vertex)
{
	struct spf_vertex *node = &view->graph.vertices.items[vertex->index];
	bool is_root = vertex == view->area->topology.root;
	bool absent = !is_root && !takes_part(view, vertex);
	VEC(struct spf_edge) edges = { 0 };
	struct link_list list = { 0 };
	struct router_link *link;
	struct spf_edge edge;

	if (is_root) {
		release_hops(view, view->first_hops.items, view->first_hops.count);
		view->first_hops.count = 0;
	}
	if (is_root || (!absent && vertex->transit))
		list = vertex_links(view->area, vertex);
	vec_for_each(link, &list.links)
		if (make_edge(view, vertex, link, &edge))
			vec_push(&edges, edge);
	if (spf_set_edges(&view->graph, vertex->index, edges.items, edges.count) || is_root ||
	    node->absent != absent)
		view->outdated = true;
	node->absent = absent;
	node->network = vertex->key.network;
	vec_free(&list.links);
	vec_free(&edges);
}

/* RFC 2328 16.1.1: across a network that we are attached to, the router is the next hop. */
static void cross_own_network(struct view *view, const struct hop_set *hops, uint32_t to)
{
	uint32_t router_id = vertex_router(view->area->topology.vertices.items[to]);

	for (uint32_t i = 0; i < hops->count; i++) {
		struct next_hop hop = hops->hops[i];

		if (hop.router_id ||
		    hop_to(ospf_iface_find(view->area->instance, hop.ifindex), router_id, &hop))
			hop_set_add(pool_of(view), &view->hops.items[to], &hop);
	}
}

static void pass_hops_on(struct view *view, uint32_t from, bool is_root)
{
	const struct spf_vertex *node = &view->graph.vertices.items[from];
	struct hop_set *hops = view->hops.items[from];

	for (uint32_t i = 0; i < node->edge_count; i++) {
		const struct spf_edge *edge = &node->edges[i];

		if (!spf_on_shortest_path(&view->tree, from, edge))
			continue;
		if (hop_set_is_on_link(hops))
			cross_own_network(view, hops, edge->to);
		else
			hop_set_merge(pool_of(view), &view->hops.items[edge->to],
				      is_root ? view->first_hops.items[i] : hops);
	}
}

static void run(struct view *view)
{
	view->area->instance->ospf->counters[OSPF_SPF_RUNS]++;
	spf_run(&view->tree, &view->graph, view->area->topology.root->index);
	release_hops(view, view->hops.items, view->hops.count);
	while (view->hops.count < view->tree.size)
		vec_add(&view->hops);
	for (uint32_t i = 0; i < view->tree.reached; i++)
		pass_hops_on(view, view->tree.order[i], i == 0);
	view->outdated = false;
}

bool view_calculate(struct view *view)
{
	struct ospf_topology *topology = &view->area->topology;
	bool is_new = !view->graph.vertices.count;
	struct vertex **due = is_new ? topology->vertices.items : topology->stale.items;
	uint32_t count = is_new ? topology->vertices.count : topology->stale.count;

	spf_graph_grow(&view->graph, topology->vertices.count);
	for (uint32_t i = 0; i < count; i++)
		if (due[i])
			build_vertex(view, due[i]);
	if (!view->outdated)
		return false;
	run(view);
	return true;
}

bool view_path(const struct view *view, uint32_t router_id, struct ospf_path *path)
{
	const struct vertex *vertex = ospf_topology_find(view->area, vertex_key_router(router_id));
	const struct hop_set *hops;

	if (!vertex || vertex->index >= view->hops.count)
		return false;
	hops = view->hops.items[vertex->index];
	if (!hops && vertex != view->area->topology.root)
		return false;
	*path = (struct ospf_path){ .distance = view->tree.distance[vertex->index] };
	if (hops) {
		path->hops = hops->hops;
		path->hop_count = hops->count;
	}
	return true;
}
