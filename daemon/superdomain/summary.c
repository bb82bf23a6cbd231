// SPDX-License-Identifier: GPL-2.0-or-later
/* Cells (section 6), and the constraints, costs and edges of a superdomain (sections 2 and 4). */
#include "superdomain/summary.h"
#include "superdomain/view.h"

/* The edges to siblings come last, in order of their cells. */
static bool has_sibling(const struct sd_record *record, sd_cell_t cell)
{
	uint32_t low = 0, high = record->edges.count;

	while (low < high) {
		uint32_t middle = low + (high - low) / 2;
		const struct sd_edge *edge = &record->edges.items[middle];

		if (sd_edge_is_raw(record, edge) || edge->entry->cells[record->level] < cell)
			low = middle + 1;
		else
			high = middle;
	}
	return low < record->edges.count &&
	       record->edges.items[low].entry->cells[record->level] == cell;
}

struct sd_inside *sd_find_cell(const struct sd_inside *siblings, sd_cell_t member)
{
	bool *seen = xcalloc(siblings->count, sizeof(*seen));
	int index = sd_inside_find(siblings, member);
	VEC(struct sd_record *) found = { 0 };
	struct sd_inside *inside;

	seen[index] = true;
	vec_push(&found, siblings->children[index]);
	for (uint32_t i = 0; i < found.count; i++) {
		const struct sd_record *record = found.items[i];
		const struct sd_edge *edge;

		vec_for_each(edge, &record->edges) {
			if (sd_edge_is_raw(record, edge))
				continue;
			index = sd_inside_find(siblings, edge->entry->cells[record->level]);
			if (index < 0 || seen[index] ||
			    !has_sibling(siblings->children[index], record->cell))
				continue;
			seen[index] = true;
			vec_push(&found, siblings->children[index]);
		}
	}
	inside = sd_inside_new(found.items, found.count);
	vec_free(&found);
	free(seen);
	return inside;
}

static uint32_t mean_distance(struct sd_view *view, enum sd_metric metric)
{
	const struct sd_vertex *vertex;
	uint64_t sum = 0;

	sd_view_search(view, SD_NO_VERTEX, metric, NULL, NULL);
	vec_for_each(vertex, &view->vertices)
		if (vertex->distance != SD_UNREACHED)
			sum += vertex->distance / SD_PREFERENCE;
	sum = (sum + view->size - 1) / view->size;
	return MIN(sum + view->vertices.items[view->self].record->crossing.of[metric], UINT32_MAX);
}

/* The mean cost from the child with the most edges to each child. */
static struct sd_cost estimate_crossing(struct sd_inside *inside)
{
	struct sd_view view = { 0 };
	struct sd_cost cost;

	sd_view_merge(&view, SD_NO_VERTEX, inside);
	for (uint32_t i = 0; i < view.vertices.count; i++)
		if (view.vertices.items[i].record->edges.count >
		    view.vertices.items[view.self].record->edges.count)
			view.self = i;
	for (size_t metric = 0; metric < SD_METRIC_COUNT; metric++)
		cost.of[metric] = mean_distance(&view, metric);
	sd_view_free(&view);
	return cost;
}

struct sd_record *sd_summarize(const char *name, struct sd_inside *inside)
{
	uint64_t leader = UINT64_MAX;
	struct sd_record *record;

	for (uint32_t i = 0; i < inside->count; i++)
		leader = MIN(leader, inside->children[i]->leader);
	record = sd_record_new(name, leader, false);
	record->contents = inside->digest;
	record->crossing = estimate_crossing(inside);
	sd_constraint_copy(&record->weak, sd_record_weak(inside->children[0]));
	for (uint32_t i = 0; i < inside->count; i++) {
		const struct sd_record *child = inside->children[i];
		const struct sd_edge *edge;

		sd_constraint_merge(&record->strong, &child->strong, SD_STRONG, SD_SUMMARY_RULES);
		sd_constraint_merge(&record->weak, sd_record_weak(child), SD_WEAK,
				    SD_SUMMARY_RULES);
		vec_for_each(edge, &child->edges)
			sd_record_add_edge(record, edge->exit, edge->entry, &edge->cost);
	}
	sd_record_seal(record);
	return record;
}
