// SPDX-License-Identifier: GPL-2.0-or-later
/* Merges internal views (section 5), and searches the result. */
#include "superdomain/view.h"

#define NO_ARC UINT32_MAX
#define PENALTY_SHIFT 48
#define FIRST_SLOTS 64

struct search {
	struct sd_view *view;
	enum sd_metric metric;
	struct heap heap;
	uint32_t at;
};

/* Cell IDs are hashes already. */
static struct sd_view_slot *slot_for(const struct sd_view *view, sd_cell_t cell)
{
	uint32_t index = cell & (view->slot_count - 1);

	while (view->slots[index].cell && view->slots[index].cell != cell)
		index = (index + 1) & (view->slot_count - 1);
	return &view->slots[index];
}

uint32_t sd_view_find(const struct sd_view *view, sd_cell_t cell)
{
	const struct sd_view_slot *slot = slot_for(view, cell);

	return slot->cell ? slot->vertex : SD_NO_VERTEX;
}

static void make_slots(struct sd_view *view, uint32_t vertices)
{
	if (view->slot_count > 2 * vertices)
		return;
	for (view->slot_count = FIRST_SLOTS; view->slot_count <= 4 * vertices;)
		view->slot_count *= 2;
	free(view->slots);
	view->slots = xcalloc(view->slot_count, sizeof(*view->slots));
	for (uint32_t i = 0; i < view->vertices.count; i++) {
		sd_cell_t cell = view->vertices.items[i].record->cell;

		*slot_for(view, cell) = (struct sd_view_slot){ cell, i };
	}
}

void sd_view_merge(struct sd_view *view, uint32_t vertex, struct sd_inside *inside)
{
	vec_push(&view->insides, sd_inside_get(inside));
	make_slots(view, view->vertices.count + inside->count);
	if (vertex != SD_NO_VERTEX) {
		view->vertices.items[vertex].open = true;
		view->size--;
	}
	for (uint32_t i = 0; i < inside->count; i++) {
		const struct sd_record *record = inside->children[i];
		struct sd_view_slot *slot = slot_for(view, record->cell);

		if (slot->cell)
			continue;
		*slot = (struct sd_view_slot){ record->cell, view->vertices.count };
		vec_push(&view->vertices,
			 ((struct sd_vertex){ .record = record, .parent = vertex }));
		view->size++;
	}
}

void sd_view_init(struct sd_view *view, const struct sd_home *home)
{
	*view = (struct sd_view){ .self = SD_NO_VERTEX };
	for (unsigned int level = 0; level < home->place->depth; level++) {
		sd_view_merge(view, view->self, home->levels[level]);
		view->self = sd_view_find(view, home->place->cells[level]);
	}
}

void sd_view_free(struct sd_view *view)
{
	struct sd_inside **inside;

	vec_for_each(inside, &view->insides)
		sd_inside_put(*inside);
	vec_free(&view->insides);
	vec_free(&view->vertices);
	vec_free(&view->one_sided);
	free(view->slots);
	*view = (struct sd_view){ 0 };
}

/* From the bottom, since an edge does not keep up with the cells that hold both of its ends. */
uint32_t sd_view_holder(const struct sd_view *view, const struct sd_place *place)
{
	for (unsigned int level = place->depth; level--;) {
		uint32_t vertex = sd_view_find(view, place->cells[level]);

		if (vertex != SD_NO_VERTEX)
			return view->vertices.items[vertex].open ? SD_NO_VERTEX : vertex;
	}
	return SD_NO_VERTEX;
}

bool sd_view_within(const struct sd_view *view, uint32_t vertex, uint32_t outer)
{
	while (vertex != SD_NO_VERTEX && vertex != outer)
		vertex = view->vertices.items[vertex].parent;
	return vertex != SD_NO_VERTEX;
}

static bool is_passable(const struct sd_view *view, uint32_t index)
{
	return index != SD_NO_VERTEX && !view->vertices.items[index].toll.barred;
}

/*
 * A cell's record does not say which part of a sibling its links enter. Where that sibling is
 * open, the edges of the parts are used backwards (section 5).
 */
static void mirror_edges(struct search *search, uint32_t index)
{
	struct sd_view *view = search->view;
	const struct sd_record *record = view->vertices.items[index].record;

	for (uint32_t i = 0; i < record->reaches.count && record->reaches.items[i].one_sided;
	     i = record->reaches.items[i].end) {
		const struct sd_reach *reach = &record->reaches.items[i];
		uint32_t far = sd_view_find(view, reach->cell);
		struct sd_arc *arc;

		if (!is_passable(view, far))
			continue;
		arc = vec_add(&view->one_sided);
		arc->edge = &record->edges.items[reach->best[search->metric]];
		arc->to = index;
		arc->reversed = true;
		arc->next = view->vertices.items[far].first_arc;
		view->vertices.items[far].first_arc = view->one_sided.count - 1;
	}
}

static void relax(void *context, const struct sd_arc *arc)
{
	struct search *search = context;
	uint32_t index = search->at;
	const struct sd_vertex *from = &search->view->vertices.items[index];
	struct sd_vertex *to = &search->view->vertices.items[arc->to];
	uint64_t link = arc->edge->cost.of[search->metric], distance;
	uint64_t crossing = to->record->crossing.of[search->metric];

	search->view->arc_count++;
	distance = from->distance + ((uint64_t)to->toll.penalty << PENALTY_SHIFT) +
		   link * (from->toll.preferred || to->toll.preferred ? 1 : SD_PREFERENCE) +
		   crossing * (to->toll.preferred ? 1 : SD_PREFERENCE);
	if (distance >= to->distance || distance < from->distance)
		return;
	to->distance = distance;
	to->previous = index;
	to->arrival = *arc;
	heap_set(&search->heap, &to->node, distance);
}

static inline void each_arc(const struct sd_view *view, uint32_t index, enum sd_metric metric,
			    sd_arc_fn *visit, void *context)
{
	const struct sd_vertex *vertex = &view->vertices.items[index];
	const struct sd_record *record = vertex->record;

	for (uint32_t i = 0; i < record->reaches.count;) {
		const struct sd_reach *reach = &record->reaches.items[i];
		struct sd_arc arc = { .to = sd_view_find(view, reach->cell) };
		bool open = arc.to != SD_NO_VERTEX && view->vertices.items[arc.to].open;

		i = open ? i + 1 : reach->end;
		if (!is_passable(view, arc.to))
			continue;
		arc.edge = &record->edges.items[reach->best[metric]];
		visit(context, &arc);
	}
	for (uint32_t i = vertex->first_arc; i != NO_ARC; i = view->one_sided.items[i].next)
		visit(context, &view->one_sided.items[i]);
}

void sd_view_each_arc(const struct sd_view *view, uint32_t vertex, enum sd_metric metric,
		      sd_arc_fn *visit, void *context)
{
	each_arc(view, vertex, metric, visit, context);
}

static void prepare(struct search *search, sd_toll_fn *toll, void *context)
{
	struct sd_view *view = search->view;

	view->arc_count = 0;
	view->one_sided.count = 0;
	for (uint32_t i = 0; i < view->vertices.count; i++) {
		struct sd_vertex *vertex = &view->vertices.items[i];

		vertex->toll = (struct sd_toll){ .barred = vertex->open };
		if (toll && !vertex->open)
			vertex->toll = toll(context, view, i);
		vertex->first_arc = NO_ARC;
		vertex->previous = SD_NO_VERTEX;
		vertex->distance = SD_UNREACHED;
		vertex->node = (struct heap_node){ 0 };
	}
	for (uint32_t i = 0; i < view->vertices.count; i++)
		if (is_passable(view, i))
			mirror_edges(search, i);
}

bool sd_view_search(struct sd_view *view, uint32_t goal, enum sd_metric metric, sd_toll_fn *toll,
		    void *context)
{
	struct search search = { .view = view, .metric = metric };
	uint32_t index = view->self;

	prepare(&search, toll, context);
	view->vertices.items[index].distance = 0;
	while (index != goal) {
		struct heap_node *node;

		search.at = index;
		each_arc(view, index, metric, relax, &search);
		node = heap_pop(&search.heap);
		if (!node)
			break;
		index = container_of(node, struct sd_vertex, node) - view->vertices.items;
	}
	heap_free(&search.heap);
	return index == goal;
}

uint32_t sd_view_count_edges(struct sd_view *view)
{
	sd_view_search(view, SD_NO_VERTEX, SD_COST, NULL, NULL);
	return view->arc_count;
}
