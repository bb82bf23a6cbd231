/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A topology as the solver sees it: arcs, and the unknown costs that they share. */
#ifndef TOOLS_COSTS_NET_H
#define TOOLS_COSTS_NET_H

#include "tools/topology/topology.h"

#define COSTS_MAX_ROUTERS 5000
#define COSTS_MAX_LINKS 50000
#define COSTS_NONE UINT32_MAX

/* One way over a link and its twins, the parallel links that differ in nothing. */
struct costs_arc {
	uint32_t from, to;
	uint32_t direction;
	uint32_t variable;
};

/* One cost to be found. Twins, a router's links on a LAN, and symmetric directions share one. */
struct costs_variable {
	uint32_t directions;
	uint32_t today, fixed; /* 0 for none */
};

struct costs_node {
	VEC(uint32_t) arcs; /* that leave it */
};

/* Link N has the directions 2N, from a to b, and 2N + 1. Arcs come in such pairs too. */
struct costs_net {
	const struct topology *topology;
	bool symmetric;
	bool parallel; /* the routers of some path do not tell its links */
	uint32_t node_count, direction_count;
	struct costs_node *nodes;
	VEC(struct costs_arc) arcs;
	VEC(struct costs_variable) variables;
	uint32_t *variable_of;	/* by direction */
	uint32_t *interface_of; /* by direction: the first one that leaves by the same interface */
};

struct costs_path {
	uint32_t *arcs;
	uint32_t length;
};

/* The other way of an arc or a direction. */
static inline uint32_t costs_opposite(uint32_t index)
{
	return index ^ 1;
}

static inline const struct costs_arc *costs_arc(const struct costs_net *net, uint32_t arc)
{
	return &net->arcs.items[arc];
}

static inline const struct topology_link *costs_link(const struct costs_net *net,
						     uint32_t direction)
{
	return &net->topology->links.items[direction / 2];
}

/* The router that a direction leaves, its interface there, and its cost there today or 0. */
uint32_t costs_origin(const struct costs_net *net, uint32_t direction);
const struct topology_interface *costs_interface(const struct costs_net *net, uint32_t direction);
uint32_t costs_today(const struct costs_net *net, uint32_t direction);

/*
 * @fixed is by direction, 0 for free. Returns COSTS_NONE, or a direction whose fixed cost differs
 * from another that it must equal. The net is to be freed either way.
 */
uint32_t costs_net_init(struct costs_net *net, const struct topology *topology, bool symmetric,
			const uint32_t *fixed);
void costs_net_free(struct costs_net *net);
/* The best of the arcs between two routers, or COSTS_NONE. */
uint32_t costs_arc_between(const struct costs_net *net, uint32_t from, uint32_t to);

/* The router at a place on a path that is not empty, from 0 to its length. */
uint32_t costs_path_node(const struct costs_net *net, struct costs_path path, uint32_t place);
struct costs_path costs_path_copy(struct costs_path path, bool reversed);
/* How many arcs the two share at the start. */
uint32_t costs_path_common(struct costs_path a, struct costs_path b);
bool costs_path_equal(struct costs_path a, struct costs_path b);

#endif
