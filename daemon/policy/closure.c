// SPDX-License-Identifier: GPL-2.0-or-later
/* The is_a relation under transitivity and inheritance, worked out only where it is asked for. */
#include "policy/closure.h"

#define FEW 8
#define FEW_BITS 28

static bool is_many(struct isa_few few)
{
	return few.count > FEW;
}

static bool may_have(struct isa_few few, uint32_t number)
{
	return few.bits >> number % FEW_BITS & 1;
}

/* Says whether they have just become many. */
static bool count_one(struct isa_few *few, uint32_t number)
{
	few->bits |= 1U << number % FEW_BITS;
	return !is_many(*few) && ++few->count > FEW;
}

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

uint32_t closure_entry(const struct closure *closure, uint32_t table, uint32_t term)
{
	enum isa_way way = closure->tables.items[table].way;
	const struct isa_entry *entries = closure->entries.items;
	const struct isa_node *node;

	if (term >= closure->nodes.count)
		return 0;
	node = &closure->nodes.items[term];
	if (!may_have(node->holders[way], table))
		return 0;
	if (!is_many(node->holders[way])) {
		for (uint32_t entry = node->entries[way]; entry;
		     entry = entries[entry].next_of_term)
			if (entries[entry].table == table && entries[entry].from)
				return entry;
		return 0;
	}
	if (closure->tables.items[table].count > FEW)
		return pair_map_get(&closure->entry_map, table, term);
	closure_for_each_entry(entry, closure, table)
		if (entries[entry].term == term)
			return entry;
	return 0;
}

/* The map has those whose table has many terms, and whose term is in many tables. */
static void map_entry(struct closure *closure, uint32_t index)
{
	const struct isa_entry *entry = &closure->entries.items[index];
	const struct isa_table *table = &closure->tables.items[entry->table];

	if (entry->from && table->count > FEW &&
	    is_many(closure->nodes.items[entry->term].holders[table->way]))
		*pair_map_at(&closure->entry_map, entry->table, entry->term) = index;
}

/* @added is the first on both of its lists. */
static void index_entry(struct closure *closure, enum isa_way way, uint32_t added)
{
	const struct isa_entry *entries = closure->entries.items;
	uint32_t table = entries[added].table;

	if (count_one(&closure->nodes.items[entries[added].term].holders[way], table))
		for (uint32_t entry = added; entry; entry = entries[entry].next_of_term)
			map_entry(closure, entry);
	if (closure->tables.items[table].count == FEW + 1)
		closure_for_each_entry(entry, closure, table)
			map_entry(closure, entry);
	map_entry(closure, added);
}

static void reach(struct closure *closure, uint32_t from, uint32_t term, uint32_t edge,
		  uint32_t basis)
{
	struct isa_entry entry = { .term = term, .from = from, .edge = edge, .basis = basis };
	struct isa_table *table;

	if (!closure_spend(closure, 1) || !term)
		return;
	entry.table = closure->entries.items[from].table;
	if (closure_entry(closure, entry.table, term))
		return;
	table = &closure->tables.items[entry.table];
	entry.next_in_table = table->entries;
	table->entries = add_entry(closure, entry);
	table->count++;
	index_entry(closure, table->way, table->entries);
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

/* Says whether the edge is new. */
static bool index_edge(struct closure *closure, uint32_t sub, uint32_t super)
{
	struct isa_few *supers = &closure->nodes.items[sub].supers;

	if (is_many(*supers))
		return pair_map_add(&closure->edge_map, sub, super);
	if (may_have(*supers, super))
		closure_for_each_edge(edge, closure, ISA_UP, sub)
			if (closure->edges.items[edge].end[ISA_UP] == super)
				return false;
	if (!count_one(supers, super))
		return true;
	closure_for_each_edge(edge, closure, ISA_UP, sub)
		pair_map_add(&closure->edge_map, sub, closure->edges.items[edge].end[ISA_UP]);
	return pair_map_add(&closure->edge_map, sub, super);
}

bool closure_add(struct closure *closure, uint32_t sub, uint32_t super, uint32_t origin,
		 uint32_t frame)
{
	struct isa_edge edge = { .end = { super, sub }, .origin = origin, .frame = frame };
	uint32_t index = closure->edges.count;

	closure_update(closure);
	if (!index_edge(closure, sub, super))
		return false;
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
