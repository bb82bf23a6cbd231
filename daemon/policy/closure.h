/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The is_a relation under transitivity and inheritance, worked out only where it is asked for.
 *
 * Facts are the edges of a graph. A table holds all the terms above or below one term, and is
 * kept whole as edges and terms are added. Inheritance relates infinitely many terms, but to
 * decide whether one is_a another it need only be applied to those that the edges and the
 * question mention, so tables are finite. Every item has a number, and 0 is none.
 */
#ifndef POLICY_CLOSURE_H
#define POLICY_CLOSURE_H

#include "policy/term.h"

enum isa_way {
	ISA_UP,
	ISA_DOWN
};

struct isa_edge {
	uint32_t end[2];  /* where it leads, each way */
	uint32_t next[2]; /* the next edge that way from the same term */
	uint32_t origin;  /* the index of a fact, or with a frame, of a statement */
	uint32_t frame;
};

/*
 * Most terms have few edges up and are in few tables. Those are looked for along the term's own
 * lists, and mostly not even there, since a bit for each says that they are absent. Only a term
 * with more goes into the maps, where every probe misses the cache.
 */
struct isa_few {
	uint32_t bits : 28, count : 4;
};

struct isa_node {
	uint32_t edges[2], table[2], entries[2];
	struct isa_few supers, holders[2];
};

struct isa_table {
	uint32_t entries, count, heirs;
	uint32_t watchers; /* for the user of the closure */
	bool awaited;	   /* likewise */
	uint8_t way;
};

/* A term in a table, and how it got there. */
struct isa_entry {
	uint32_t table, term;
	uint32_t next_in_table, next_of_term;
	uint32_t from;	/* the entry before it on the path; 0 for the table's own term */
	uint32_t edge;	/* the last step is an edge, */
	uint32_t basis; /* or is inherited from this entry of another table */
};

/* An entry "attribute of x", kept with the table of x. */
struct isa_heir {
	uint32_t entry, attribute, next;
};

struct closure {
	struct terms *terms;
	VEC(struct isa_node) nodes; /* one for each term */
	VEC(struct isa_edge) edges;
	VEC(struct isa_table) tables;
	VEC(struct isa_entry) entries;
	VEC(struct isa_heir) heirs;
	struct pair_map edge_map, entry_map;
	uint32_t expanded;
	int64_t budget; /* steps left; once negative, every result is incomplete */
};

void closure_init(struct closure *closure, struct terms *terms, int64_t budget);
void closure_free(struct closure *closure);

/* Returns whether the edge is new. */
bool closure_add(struct closure *closure, uint32_t sub, uint32_t super, uint32_t origin,
		 uint32_t frame);
/* Takes in the terms that were made since. The other calls do so by themselves. */
void closure_update(struct closure *closure);
uint32_t closure_table(struct closure *closure, enum isa_way way, uint32_t term);

/* 0 if @term is not in the table. */
uint32_t closure_entry(const struct closure *closure, uint32_t table, uint32_t term);

static inline bool closure_spend(struct closure *closure, int64_t steps)
{
	closure->budget -= steps;
	return closure->budget >= 0;
}

#define closure_for_each_edge(edge, closure, way, term)                     \
	for (uint32_t edge = (closure)->nodes.items[term].edges[way]; edge; \
	     edge = (closure)->edges.items[edge].next[way])

/* Leaves out the entries that the body adds. */
#define closure_for_each_entry(entry, closure, table)                        \
	for (uint32_t entry = (closure)->tables.items[table].entries; entry; \
	     entry = (closure)->entries.items[entry].next_in_table)

#endif
