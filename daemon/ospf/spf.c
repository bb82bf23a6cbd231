// SPDX-License-Identifier: GPL-2.0-or-later
/* Dijkstra's algorithm on a heap with decrease-key. */
#include "ospf/spf.h"

void spf_graph_grow(struct spf_graph *graph, uint32_t count)
{
	while (graph->vertices.count < count)
		vec_add(&graph->vertices);
}

bool spf_set_edges(struct spf_graph *graph, uint32_t vertex, const struct spf_edge *edges,
		   uint32_t count)
{
	struct spf_vertex *from = &graph->vertices.items[vertex];
	size_t size = count * sizeof(*edges);

	if (count == from->edge_count && (!count || memcmp(edges, from->edges, size) == 0))
		return false;
	free(from->edges);
	from->edges = count ? xmemdup(edges, size) : NULL;
	from->edge_count = count;
	return true;
}

void spf_graph_free(struct spf_graph *graph)
{
	struct spf_vertex *vertex;

	vec_for_each(vertex, &graph->vertices)
		free(vertex->edges);
	vec_free(&graph->vertices);
}

static void reset(struct spf_tree *tree, uint32_t size)
{
	if (size != tree->size) {
		spf_tree_free(tree);
		tree->distance = xcalloc(size, sizeof(*tree->distance));
		tree->order = xcalloc(size, sizeof(*tree->order));
		tree->nodes = xcalloc(size, sizeof(*tree->nodes));
		tree->size = size;
	}
	for (uint32_t i = 0; i < size; i++)
		tree->distance[i] = SPF_UNREACHABLE;
	tree->reached = 0;
}

static void relax(struct spf_tree *tree, const struct spf_graph *graph, uint32_t to,
		  uint64_t distance)
{
	const struct spf_vertex *vertex = &graph->vertices.items[to];

	if (distance >= tree->distance[to] || vertex->absent)
		return;
	tree->distance[to] = distance;
	/* RFC 2328 16.1 (3): of vertices equally near, networks come first. */
	heap_set(&tree->candidates, &tree->nodes[to], distance << 1 | !vertex->network);
}

void spf_run(struct spf_tree *tree, const struct spf_graph *graph, uint32_t root)
{
	reset(tree, graph->vertices.count);
	relax(tree, graph, root, 0);
	for (struct heap_node *node; (node = heap_pop(&tree->candidates));) {
		uint32_t from = node - tree->nodes;
		const struct spf_vertex *vertex = &graph->vertices.items[from];

		tree->order[tree->reached++] = from;
		for (uint32_t i = 0; i < vertex->edge_count; i++)
			relax(tree, graph, vertex->edges[i].to,
			      tree->distance[from] + vertex->edges[i].cost);
	}
}

void spf_tree_free(struct spf_tree *tree)
{
	free(tree->distance);
	free(tree->order);
	free(tree->nodes);
	heap_free(&tree->candidates);
	*tree = (struct spf_tree){ 0 };
}
