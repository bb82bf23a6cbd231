/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Shortest paths on a plain directed graph, which knows nothing of LSAs. */
#ifndef OSPF_SPF_H
#define OSPF_SPF_H

#include "base/heap.h"

#define SPF_UNREACHABLE UINT64_MAX

struct spf_edge {
	uint32_t to;
	uint32_t cost; /* at least 1, except from a network to a router */
};

struct spf_vertex {
	struct spf_edge *edges;
	uint32_t edge_count;
	bool network; /* settled before the routers at its distance, which it may lead to */
	bool absent;  /* never reached, whatever edges lead to it */
};

/* Empty when zeroed. Vertices are numbered from 0. */
struct spf_graph {
	VEC(struct spf_vertex) vertices;
};

/* Ready when zeroed; running again reuses its memory. */
struct spf_tree {
	uint64_t *distance; /* by vertex */
	uint32_t *order;    /* the vertices reached, each after all its predecessors */
	uint32_t reached;
	uint32_t size;
	struct heap_node *nodes;
	struct heap candidates;
};

/* Adds vertices without edges until there are @count. */
void spf_graph_grow(struct spf_graph *graph, uint32_t count);
/* Copies @edges in place of the vertex's own, and says whether they differed. */
bool spf_set_edges(struct spf_graph *graph, uint32_t vertex, const struct spf_edge *edges,
		   uint32_t count);
void spf_graph_free(struct spf_graph *graph);

void spf_run(struct spf_tree *tree, const struct spf_graph *graph, uint32_t root);
void spf_tree_free(struct spf_tree *tree);

/* Whether an edge out of a vertex that was reached lies on some shortest path. */
static inline bool spf_on_shortest_path(const struct spf_tree *tree, uint32_t from,
					const struct spf_edge *edge)
{
	return tree->distance[from] + edge->cost == tree->distance[edge->to];
}

#endif
