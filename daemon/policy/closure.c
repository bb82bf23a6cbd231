// SPDX-License-Identifier: GPL-2.0-or-later
/* The is_a relation under transitivity and inheritance, worked out only where it is asked for. */
#include "policy/closure.h"

void closure_init(struct closure *closure, struct terms *terms, int64_t budget)
{
	*closure = (struct closure){ .terms = terms, .budget = budget, .expanded = 1 };
	vec_add(&closure->edges);
	vec_add(&closure->tables);
	vec_add(&closure->entries);
	vec_add(&closure->heirs);
	closure_update(closure);
}

void closure_free(struct closure *closure)
{
	vec_free(&closure->nodes);
	vec_free(&closure->edges);
	vec_free(&closure->tables);
	vec_free(&closure->entries);
	vec_free(&closure->heirs);
	pair_map_free(&closure->edge_map);
	pair_map_free(&closure->entry_map);
}

static uint32_t add_entry(struct closure *closure, struct isa_entry entry)
{
	enum isa_way way = closure->tables.items[entry.table].way;
	uint32_t *first = &closure->nodes.items[entry.term].entries[way];

	entry.next_of_term = *first;
	*first = closure->entries.count;
	vec_push(&closure->entries, entry);
	return *first;
}

static void reach(struct closure *closure, uint32_t from, uint32_t term, uint32_t edge,
		  uint32_t basis)
{
	struct isa_entry entry = { .term = term, .from = from, .edge = edge, .basis = basis };
	struct isa_table *table;
	uint32_t *slot;

	if (!closure_spend(closure, 1) || !term)
		return;
	entry.table = closure->entries.items[from].table;
	slot = pair_map_at(&closure->entry_map, entry.table, term);
	if (*slot)
		return;
	table = &closure->tables.items[entry.table];
	entry.next_in_table = table->entries;
	table->entries = *slot = add_entry(closure, entry);
	table->count++;
}

static uint32_t open_table(struct closure *closure, enum isa_way way, uint32_t term)
{
	uint32_t *table = &closure->nodes.items[term].table[way];

	if (!*table) {
		*table = closure->tables.count;
		vec_add(&closure->tables)->way = way;
		add_entry(closure, (struct isa_entry){ .table = *table, .term = term });
	}
	return *table;
}

static void inherit(struct closure *closure, uint32_t heir, uint32_t basis)
{
	const struct isa_heir *at = &closure->heirs.items[heir];
	uint32_t object = closure->entries.items[basis].term;

	reach(closure, at->entry, term_find_of(closure->terms, at->attribute, object), 0, basis);
}

static void tell_heirs(struct closure *closure, uint32_t basis)
{
	const struct isa_entry *entry = &closure->entries.items[basis];

	if (!entry->from)
		return;
	for (uint32_t heir = closure->tables.items[entry->table].heirs; heir;
	     heir = closure->heirs.items[heir].next)
		inherit(closure, heir, basis);
}

static void add_heir(struct closure *closure, enum isa_way way, uint32_t entry,
		     const struct term *term)
{
	uint32_t table = open_table(closure, way, term->right), heir = closure->heirs.count;

	*vec_add(&closure->heirs) = (struct isa_heir){ entry, term->left,
						       closure->tables.items[table].heirs };
	closure->tables.items[table].heirs = heir;
	closure_for_each_entry(basis, closure, table)
		inherit(closure, heir, basis);
}

static void expand(struct closure *closure, uint32_t index)
{
	struct isa_entry entry = closure->entries.items[index];
	enum isa_way way = closure->tables.items[entry.table].way;
	const struct term *term = term_at(closure->terms, entry.term);

	closure_for_each_edge(edge, closure, way, entry.term)
		reach(closure, index, closure->edges.items[edge].end[way], edge, 0);
	/* The table that an entry was inherited from already holds all that lies beyond it. */
	if (term->kind == TERM_OF && !entry.basis)
		add_heir(closure, way, index, term);
	tell_heirs(closure, index);
}

/* A new "attribute of x" belongs in each table whose heirs have already been told of x. */
static void add_node(struct closure *closure, uint32_t index)
{
	const struct term *term = term_at(closure->terms, index);

	for (int way = 0; term->kind == TERM_OF && way < 2; way++)
		for (uint32_t entry = closure->nodes.items[term->right].entries[way]; entry;
		     entry = closure->entries.items[entry].next_of_term)
			tell_heirs(closure, entry);
}

void closure_update(struct closure *closure)
{
	uint32_t known = closure->nodes.count;

	while (closure->nodes.count < closure->terms->all.count)
		vec_add(&closure->nodes);
	for (; known < closure->nodes.count; known++)
		add_node(closure, known);
	while (closure->expanded < closure->entries.count && closure->budget >= 0)
		expand(closure, closure->expanded++);
}

bool closure_add(struct closure *closure, uint32_t sub, uint32_t super, uint32_t origin,
		 uint32_t frame)
{
	struct isa_edge edge = { .end = { super, sub }, .origin = origin, .frame = frame };
	uint32_t index = closure->edges.count;

	if (!pair_map_add(&closure->edge_map, sub, super))
		return false;
	closure_update(closure);
	for (int way = 0; way < 2; way++) {
		struct isa_node *start = &closure->nodes.items[edge.end[!way]];

		edge.next[way] = start->edges[way];
		start->edges[way] = index;
		for (uint32_t entry = start->entries[way]; entry;
		     entry = closure->entries.items[entry].next_of_term)
			reach(closure, entry, edge.end[way], index, 0);
	}
	vec_push(&closure->edges, edge);
	closure_update(closure);
	return true;
}

uint32_t closure_table(struct closure *closure, enum isa_way way, uint32_t term)
{
	uint32_t table;

	closure_update(closure);
	table = open_table(closure, way, term);
	closure_update(closure);
	return table;
}
