/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A view: the cells that a router sees, with any internal views merged in, and its search. */
#ifndef SUPERDOMAIN_VIEW_H
#define SUPERDOMAIN_VIEW_H

#include "base/heap.h"
#include "superdomain/record.h"

#define SD_NO_VERTEX UINT32_MAX
#define SD_UNREACHED UINT64_MAX
/* A preferred cell, and the edges at it, count this many times less. */
#define SD_PREFERENCE 16

/* How one search treats a vertex. Zeroed, it is crossed at its plain cost. */
struct sd_toll {
	bool barred, preferred;
	uint8_t penalty; /* the fewest points win, whatever the costs */
};

struct sd_arc {
	const struct sd_edge *edge;
	uint32_t to, next;
	bool reversed; /* the edge is the far end's, so its exit is our entry */
};

struct sd_vertex {
	const struct sd_record *record;
	uint32_t parent;
	bool open;	     /* its children stand in its place */
	uint8_t mark, tries; /* the owner's; 0 at first */

	/* Of the last search. */
	struct sd_toll toll;
	uint32_t first_arc, previous;
	struct sd_arc arrival;
	uint64_t distance;
	struct heap_node node;
};

struct sd_view_slot {
	sd_cell_t cell;
	uint32_t vertex;
};

/* Empty when zeroed. */
struct sd_view {
	VEC(struct sd_vertex) vertices;
	VEC(struct sd_inside *) insides;
	uint32_t self;
	uint32_t size; /* the vertices that are not open */
	uint32_t arc_count;

	VEC(struct sd_arc) one_sided; /* kept between searches only for its memory */
	struct sd_view_slot *slots;
	uint32_t slot_count;
};

/* The view at rest. It holds what it needs of @home. */
void sd_view_init(struct sd_view *view, const struct sd_home *home);
void sd_view_free(struct sd_view *view);
/* Puts the children in place of a vertex, or at the top for SD_NO_VERTEX. Vertices may move. */
void sd_view_merge(struct sd_view *view, uint32_t vertex, struct sd_inside *inside);

/* These give SD_NO_VERTEX for none. */
uint32_t sd_view_find(const struct sd_view *view, sd_cell_t cell);
uint32_t sd_view_holder(const struct sd_view *view, const struct sd_place *place);

bool sd_view_within(const struct sd_view *view, uint32_t vertex, uint32_t outer);

typedef struct sd_toll sd_toll_fn(void *context, struct sd_view *view, uint32_t vertex);

/*
 * Finds the best path from view->self and says whether there is one; the vertices' "previous"
 * lead back from @goal. With no goal it measures every distance. @toll may be NULL.
 */
bool sd_view_search(struct sd_view *view, uint32_t goal, enum sd_metric metric, sd_toll_fn *toll,
		    void *context);

typedef void sd_arc_fn(void *context, const struct sd_arc *arc);

/* The sd-edges from a vertex to those that the last search did not bar. */
void sd_view_each_arc(const struct sd_view *view, uint32_t vertex, enum sd_metric metric,
		      sd_arc_fn *visit, void *context);
/* The sd-edges between its vertices, each direction by itself. */
uint32_t sd_view_count_edges(struct sd_view *view);

#endif
