// SPDX-License-Identifier: GPL-2.0-or-later
/* Shortest paths from other routers, found on demand in the graphs of the last calculation. */
#include "ospf/distance.h"
#include "ospf/plane.h"

struct run {
	struct {
		const struct view *view;
		uintptr_t from;
	} key;
	uint32_t size;
	uint64_t distance[]; /* by vertex */
};

void ospf_distances_reset(struct ospf_distances *distances)
{
	patricia_clear(&distances->runs, free);
	distances->runs = PATRICIA_OF(struct run, key);
}

static const struct run *run_from(struct ospf_distances *distances, const struct view *view,
				  uint32_t from)
{
	struct run head = { .key = { view, from } };
	struct run *run = patricia_find(&distances->runs, &head.key);
	struct spf_tree tree = { 0 };

	if (run)
		return run;
	spf_run(&tree, &view->graph, from);
	head.size = tree.size;
	run = xmalloc(sizeof(*run) + tree.size * sizeof(run->distance[0]));
	*run = head;
	memcpy(run->distance, tree.distance, tree.size * sizeof(run->distance[0]));
	spf_tree_free(&tree);
	patricia_insert(&distances->runs, run);
	return run;
}

static uint64_t within(struct ospf_distances *distances, const struct view *view, uint32_t from_id,
		       uint32_t to_id)
{
	const struct vertex *from = ospf_topology_find(view->area, vertex_key_router(from_id));
	const struct vertex *to = ospf_topology_find(view->area, vertex_key_router(to_id));
	const struct run *run;

	if (!from || !to || from->index >= view->graph.vertices.count)
		return SPF_UNREACHABLE;
	if (from == view->area->topology.root)
		return to->index < view->tree.size ? view->tree.distance[to->index] :
						     SPF_UNREACHABLE;
	run = run_from(distances, view, from->index);
	return to->index < run->size ? run->distance[to->index] : SPF_UNREACHABLE;
}

bool ospf_distance(const struct ospf *ospf, struct ospf_distances *distances, uint8_t plane,
		   uint32_t from_id, uint32_t to_id, uint64_t *distance)
{
	const struct ospf_instance *instance;
	const struct ospf_area *area;

	*distance = SPF_UNREACHABLE;
	list_for_each_entry(instance, &ospf->instances, node) {
		list_for_each_entry(area, &instance->areas, node) {
			const struct view *view = ospf_plane_view(area, plane);
			uint64_t found = view && instance->family == IP_V6 ?
						 within(distances, view, from_id, to_id) :
						 SPF_UNREACHABLE;

			*distance = MIN(*distance, found);
		}
	}
	return *distance != SPF_UNREACHABLE;
}

static bool is_costed_out_by(const struct ospf_area *area, uint32_t router_id, uint32_t iface_id)
{
	struct vertex router = { .key = vertex_key_router(router_id) };
	struct link_list list = vertex_links(area, &router);
	const struct router_link *link;
	bool found = false;

	vec_for_each(link, &list.links)
		found |= link->iface_id == iface_id && link->metric == OSPF_MAX_LINK_METRIC;
	vec_free(&list.links);
	return found;
}

bool ospf_link_is_costed_out(const struct ospf *ospf, uint32_t ifindex, uint32_t router_id)
{
	const struct ospf_iface *iface = ospf_iface_find(ospf->ipv6, ifindex);
	const struct ospf_neighbor *neighbor = iface ? ospf_neighbor_find(iface, router_id) : NULL;

	if (iface && ospf_iface_metric(iface) == OSPF_MAX_LINK_METRIC)
		return true;
	return neighbor && is_costed_out_by(iface->area, router_id, neighbor->iface_id);
}
