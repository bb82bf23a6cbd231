/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What routers outside a cell know of it, and internal views, which are made of such records. */
#ifndef SUPERDOMAIN_RECORD_H
#define SUPERDOMAIN_RECORD_H

#include "superdomain/constraint.h"

enum sd_metric {
	SD_COST,
	SD_DELAY,     /* microseconds */
	SD_BANDWIDTH, /* a reference over the bandwidth, so that it adds up like the others */
	SD_METRIC_COUNT,
};

struct sd_cost {
	uint32_t of[SD_METRIC_COUNT];
};

/* A link of unknown (0) delay counts as 1 ms, and one of unknown bandwidth as 1 Gbit/s. */
struct sd_cost sd_link_cost(uint32_t cost, uint32_t delay, uint64_t bandwidth);

/*
 * Stands for links that leave a cell. An sd-edge has all of those to one sibling. A raw edge has
 * those to one domain outside the parent, since some reader may see that domain by itself.
 */
struct sd_edge {
	struct sd_place *exit, *entry;
	struct sd_cost cost;
	uint8_t first_level, last_level; /* of the entry's cells that it tells apart */
};

/* The edges into one cell, as a receiver that sees no deeper aggregates them. */
struct sd_reach {
	sd_cell_t cell;
	uint32_t best[SD_METRIC_COUNT]; /* the cheapest of the edges */
	uint32_t end;			/* the reaches up to here are of cells within this one */
	bool one_sided;			/* that cell's record has our superdomain, and not us */
};

/* It never changes once it is sealed. */
struct sd_record {
	uint32_t references;
	uint32_t level; /* 0 at the top */
	sd_cell_t cell;
	uint64_t leader;
	bool is_domain;
	uint64_t contents; /* the digest of its internal view */
	uint64_t digest;   /* of all this, and so of everything in the cell */
	struct sd_cost crossing;
	struct sd_constraint strong, weak; /* a domain has the first alone, which is exact */
	VEC(struct sd_edge) edges;
	VEC(struct sd_reach) reaches;
	struct sd_name name;
};

struct sd_record *sd_record_new(const char *name, uint64_t leader, bool is_domain);
/* Ignores an edge that does not lead from inside the record's address to outside it. */
void sd_record_add_edge(struct sd_record *record, struct sd_place *exit, struct sd_place *entry,
			const struct sd_cost *cost);
/* Aggregates the edges, first as their reporter and then for any receiver. */
void sd_record_seal(struct sd_record *record);
struct sd_record *sd_record_get(struct sd_record *record);
void sd_record_put(struct sd_record *record);

static inline const struct sd_constraint *sd_record_weak(const struct sd_record *record)
{
	return record->is_domain ? &record->strong : &record->weak;
}

static inline bool sd_edge_is_raw(const struct sd_record *record, const struct sd_edge *edge)
{
	return edge->first_level != record->level;
}

/* An internal view: the children of one cell. It never changes. */
struct sd_inside {
	uint32_t references;
	uint32_t count;
	uint32_t size; /* cells and edges */
	uint64_t digest;
	struct sd_record *children[]; /* in order of their cell IDs */
};

/* Takes a reference to each. */
struct sd_inside *sd_inside_new(struct sd_record *const *children, uint32_t count);
struct sd_inside *sd_inside_get(struct sd_inside *inside);
void sd_inside_put(struct sd_inside *inside);
/* The child's index, or -1. */
int sd_inside_find(const struct sd_inside *inside, sd_cell_t cell);

/* All that a router holds at rest: the internal view of each cell around its domain. */
struct sd_home {
	struct sd_place *place;
	struct sd_inside *levels[SD_MAX_DEPTH]; /* each holds the place's cell of that level */
};

#endif
