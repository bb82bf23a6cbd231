/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * An area's graph. It lasts between calculations, which parse only the LSAs that
 * changed. Each plane has a view of it: the same vertices, with edges of its own.
 */
#ifndef OSPF_TOPOLOGY_H
#define OSPF_TOPOLOGY_H

#include "ospf/lsa_router.h"
#include "ospf/route.h"
#include "ospf/spf.h"

#define FLEX_PLANE_COUNT (UINT8_MAX + 1 - OSPF_PLANE_FIRST)

struct flex_definition;
struct flex_plane;

/* A network is named by its designated router and that router's Interface ID. */
struct vertex_key {
	uint8_t router[4], network_id[4];
	bool network;
};

struct vertex {
	struct vertex_key key;
	bool present : 1; /* it has a live LSA, and routes our address family */
	bool transit : 1;
	bool border : 1, boundary : 1, translator : 1; /* the bits B, E and Nt */
	bool touched : 1;			       /* its LSAs must be read again */
	bool stale : 1;				       /* its edges must be built again */
	uint32_t index;
	uint32_t claimed;     /* how many vertices claim a link to it */
	uint32_t claim_count; /* the vertices that it claims a link to, by ascending index */
	uint32_t *claims;
	/* In plane 0, as its routes last saw them. */
	uint64_t distance;
	struct hop_set *hops;
	struct route_candidate *offers, *summaries; /* its intra-area and inter-area prefixes */
};

struct view {
	struct ospf_area *area;
	const struct flex_definition *definition; /* NULL in plane 0 */
	struct spf_graph graph;
	struct spf_tree tree;
	VEC(struct hop_set *) hops;	  /* by vertex */
	VEC(struct hop_set *) first_hops; /* by edge of the root */
	bool outdated;			  /* the graph has changed since the last run */
};

struct ospf_topology {
	struct patricia by_key;
	VEC(struct vertex *) vertices; /* by index, with gaps */
	VEC(uint32_t) gaps;
	VEC(struct vertex *) stale;
	struct vertex *root;
	bool first_hops_changed, planes_changed;
	struct view igp;
	struct flex_plane *planes[FLEX_PLANE_COUNT];
};

struct link_list {
	VEC(struct router_link) links;
	uint32_t options;
	uint8_t flags;
	bool found;
};

static inline uint32_t vertex_router(const struct vertex *vertex)
{
	return load_be32(vertex->key.router);
}

struct vertex_key vertex_key_router(uint32_t router);
struct vertex_key vertex_key_network(uint32_t router, uint32_t network_id);
struct vertex_key vertex_key_beyond(const struct router_link *link);
bool vertex_claims(const struct vertex *vertex, const struct vertex *other);
/* From its LSAs; a network has a link of metric 0 to each router. The caller frees them. */
struct link_list vertex_links(const struct ospf_area *area, const struct vertex *vertex);

void ospf_topology_init(struct ospf_area *area);
void ospf_topology_free(struct ospf_area *area);
struct vertex *ospf_topology_find(const struct ospf_area *area, struct vertex_key key);
/* A vertex lasts while it has an LSA, a claim on it or an offer. */
struct vertex *ospf_topology_get(struct ospf_area *area, struct vertex_key key);
/* These two note a change, and see that a calculation follows. */
void ospf_topology_touch(struct ospf_area *area, struct vertex_key key);
void ospf_topology_first_hops_changed(struct ospf_area *area);
/* Brings every view up to date, and marks the routes that may have moved. */
void ospf_topology_calculate(struct ospf_area *area);

/* view.c */
void view_free(struct view *view);
/* Rebuilds the stale vertices, or all in a new view; then finds paths, if anything differed. */
bool view_calculate(struct view *view);
bool view_path(const struct view *view, uint32_t router_id, struct ospf_path *path);

#endif
