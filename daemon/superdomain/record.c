// SPDX-License-Identifier: GPL-2.0-or-later
/* Records, the aggregation of their edges, and internal views. */
#include "superdomain/record.h"

#define DEFAULT_DELAY 1000
#define DEFAULT_BANDWIDTH UINT64_C(1000000000)
/* As inside a domain, so that the two add up. */
#define REFERENCE_BANDWIDTH UINT64_C(327680000000000)

struct sd_cost sd_link_cost(uint32_t cost, uint32_t delay, uint64_t bandwidth)
{
	uint64_t slowness = REFERENCE_BANDWIDTH / (bandwidth ?: DEFAULT_BANDWIDTH);

	return (struct sd_cost){ { cost, delay ?: DEFAULT_DELAY,
				   MIN(MAX(slowness, 1), UINT32_MAX) } };
}

struct sd_record *sd_record_new(const char *name, uint64_t leader, bool is_domain)
{
	struct sd_record *record = xnew(struct sd_record);

	record->references = 1;
	record->name = sd_name_of(name);
	record->level = sd_name_depth(name) - 1;
	record->leader = leader;
	record->cell = sd_cell_id(name, leader);
	record->is_domain = is_domain;
	return record;
}

void sd_record_add_edge(struct sd_record *record, struct sd_place *exit, struct sd_place *entry,
			const struct sd_cost *cost)
{
	unsigned int shared = sd_name_shared(record->name.s, entry->name);
	struct sd_edge *edge;

	if (shared > record->level || shared >= entry->depth ||
	    !sd_name_covers(record->name.s, exit->name))
		return;
	edge = vec_add(&record->edges);
	edge->exit = sd_place_get(exit);
	edge->entry = sd_place_get(entry);
	edge->cost = *cost;
	edge->first_level = shared;
	edge->last_level = shared == record->level ? shared : entry->depth - 1;
}

#define COMPARE(a, b) ((a) < (b) ? -1 : (a) > (b))

static int compare_targets(const struct sd_edge *a, const struct sd_edge *b)
{
	if (a->first_level != b->first_level)
		return COMPARE(a->first_level, b->first_level);
	for (unsigned int i = a->first_level; i <= MIN(a->last_level, b->last_level); i++)
		if (a->entry->cells[i] != b->entry->cells[i])
			return COMPARE(a->entry->cells[i], b->entry->cells[i]);
	return COMPARE(a->last_level, b->last_level);
}

/* A full order, so that all the routers of a cell pick the same exits and get the same digest. */
static int compare_edges(const void *first, const void *second)
{
	const struct sd_edge *a = first, *b = second;

	return compare_targets(a, b)					       ?:
		       COMPARE(a->cost.of[SD_COST], b->cost.of[SD_COST])       ?:
		       COMPARE(sd_place_cell(a->exit), sd_place_cell(b->exit)) ?:
		       COMPARE(sd_place_cell(a->entry), sd_place_cell(b->entry));
}

static void release_edge(const struct sd_edge *edge)
{
	sd_place_put(edge->exit);
	sd_place_put(edge->entry);
}

/* Reporter aggregation (section 4): the cheapest exit stands for all, with the least of each cost. */
static void merge_edges(struct sd_record *record)
{
	struct sd_edge *edge, *kept = NULL;
	uint32_t count = 0;

	vec_sort(&record->edges, compare_edges);
	vec_for_each(edge, &record->edges) {
		if (!kept || compare_targets(kept, edge) != 0) {
			kept = &record->edges.items[count++];
			*kept = *edge;
			continue;
		}
		for (size_t i = 0; i < SD_METRIC_COUNT; i++)
			kept->cost.of[i] = MIN(kept->cost.of[i], edge->cost.of[i]);
		release_edge(edge);
	}
	record->edges.count = count;
}

static void reach_by(struct sd_record *record, struct sd_reach *reach, uint32_t index)
{
	const struct sd_edge *edges = record->edges.items;

	for (size_t i = 0; i < SD_METRIC_COUNT; i++)
		if (edges[index].cost.of[i] < edges[reach->best[i]].cost.of[i])
			reach->best[i] = index;
	reach->end = record->reaches.count;
}

/*
 * Receiver aggregation (section 4), done once for every depth at which the far side may be seen.
 * The edges are sorted by their cells, so those into one cell lie together.
 */
static void index_edges(struct sd_record *record)
{
	uint32_t open[SD_MAX_DEPTH] = { 0 };

	for (uint32_t index = 0; index < record->edges.count; index++) {
		const struct sd_edge *edge = &record->edges.items[index];
		bool same = index && edge[-1].first_level == edge->first_level;

		for (unsigned int level = edge->first_level; level <= edge->last_level; level++) {
			struct sd_reach reach = { .cell = edge->entry->cells[level] };

			same = same && level <= edge[-1].last_level &&
			       edge[-1].entry->cells[level] == reach.cell;
			if (same)
				continue;
			for (size_t i = 0; i < SD_METRIC_COUNT; i++)
				reach.best[i] = index;
			reach.one_sided = level == edge->first_level &&
					  sd_edge_is_raw(record, edge);
			open[level] = record->reaches.count;
			vec_push(&record->reaches, reach);
		}
		for (unsigned int level = edge->first_level; level <= edge->last_level; level++)
			reach_by(record, &record->reaches.items[open[level]], index);
	}
}

static uint64_t hash_cost(uint64_t state, const struct sd_cost *cost)
{
	for (size_t i = 0; i < SD_METRIC_COUNT; i++)
		state = sd_hash(state, cost->of[i]);
	return state;
}

static uint64_t hash_place(uint64_t state, const struct sd_place *place, unsigned int first)
{
	for (unsigned int level = first; level < place->depth; level++)
		state = sd_hash(state, place->cells[level]);
	return state;
}

void sd_record_seal(struct sd_record *record)
{
	uint64_t state = sd_hash(sd_hash(record->is_domain, record->cell), record->contents);
	const struct sd_edge *edge;

	merge_edges(record);
	index_edges(record);
	state = hash_cost(state, &record->crossing);
	state = sd_constraint_hash(state, &record->strong);
	state = sd_constraint_hash(state, sd_record_weak(record));
	vec_for_each(edge, &record->edges) {
		state = hash_place(state, edge->exit, edge->first_level);
		state = hash_place(state, edge->entry, edge->first_level);
		state = hash_cost(state, &edge->cost);
	}
	record->digest = state;
}

struct sd_record *sd_record_get(struct sd_record *record)
{
	record->references++;
	return record;
}

void sd_record_put(struct sd_record *record)
{
	const struct sd_edge *edge;

	if (!record || --record->references)
		return;
	vec_for_each(edge, &record->edges)
		release_edge(edge);
	vec_free(&record->edges);
	vec_free(&record->reaches);
	sd_constraint_free(&record->strong);
	sd_constraint_free(&record->weak);
	free(record);
}

static int compare_records(const void *a, const void *b)
{
	return COMPARE((*(struct sd_record *const *)a)->cell,
		       (*(struct sd_record *const *)b)->cell);
}

struct sd_inside *sd_inside_new(struct sd_record *const *children, uint32_t count)
{
	struct sd_inside *inside = xcalloc(1, sizeof(*inside) + count * sizeof(*children));

	inside->references = 1;
	inside->count = count;
	for (uint32_t i = 0; i < count; i++)
		inside->children[i] = sd_record_get(children[i]);
	qsort(inside->children, count, sizeof(*children), compare_records);
	for (uint32_t i = 0; i < count; i++) {
		inside->size += 1 + inside->children[i]->edges.count;
		inside->digest = sd_hash(inside->digest, inside->children[i]->digest);
	}
	return inside;
}

struct sd_inside *sd_inside_get(struct sd_inside *inside)
{
	inside->references++;
	return inside;
}

void sd_inside_put(struct sd_inside *inside)
{
	if (!inside || --inside->references)
		return;
	for (uint32_t i = 0; i < inside->count; i++)
		sd_record_put(inside->children[i]);
	free(inside);
}

int sd_inside_find(const struct sd_inside *inside, sd_cell_t cell)
{
	uint32_t low = 0, high = inside->count;

	while (low < high) {
		uint32_t middle = low + (high - low) / 2;

		if (inside->children[middle]->cell < cell)
			low = middle + 1;
		else
			high = middle;
	}
	return low < inside->count && inside->children[low]->cell == cell ? (int)low : -1;
}
