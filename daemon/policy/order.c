// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * An order of the rules in which each is_not_a is tested only when its answer is final.
 *
 * An arc says that what is added below one vertex may add to another. A rule feeds the term that
 * it concludes, a term feeds those above it, and feeds the rules that ask about it. The rules
 * run in the order of the graph's strongly connected components, found as Tarjan does.
 */
#include <stdio.h>

#include "policy/order.h"

#define MAX_NAMED_RULES 8

/* Each term has three vertices; the last two serve an attribute, as in "member of X". */
enum vertex_kind {
	OF_TERM,
	OF_ANY_ASKED,
	OF_ANY_CONCLUDED,
	VERTICES_PER_TERM
};

struct arc {
	uint32_t from, to, next;
	bool negative;
};

struct vertex {
	uint32_t arcs, number, low, component;
	uint32_t pending; /* the arc to follow next */
};

struct graph {
	const struct policy_program *program;
	struct closure *facts;
	struct vertex *vertices;
	uint32_t first_rule, numbered;
	VEC(struct arc) arcs;
	VEC(uint32_t) path, unplaced, finished;
};

static uint32_t vertex_of(uint32_t term, enum vertex_kind kind)
{
	return term * VERTICES_PER_TERM + kind;
}

static void add_arc(struct graph *graph, uint32_t from, uint32_t to, bool negative)
{
	struct arc arc = { from, to, graph->vertices[from].arcs, negative };

	graph->vertices[from].arcs = graph->arcs.count;
	vec_push(&graph->arcs, arc);
}

static void add_condition(struct graph *graph, const struct policy_condition *condition,
			  uint32_t rule)
{
	const struct terms *terms = &graph->program->terms;
	const struct term *super = term_at(terms, condition->super);

	if (super->open && super->kind == TERM_OF)
		add_arc(graph, vertex_of(super->left, OF_ANY_ASKED), rule, condition->negated);
	for (uint32_t term = condition->super; term && !super->open;) {
		add_arc(graph, vertex_of(term, OF_TERM), rule, condition->negated);
		term = term_at(terms, term)->kind == TERM_OF ? term_at(terms, term)->right : 0;
	}
}

/* A variable in the place of a class stands for whatever another condition puts it below. */
static uint32_t range_of(const struct graph *graph, const struct policy_statement *statement,
			 uint32_t term)
{
	const struct terms *terms = &graph->program->terms;

	for (uint32_t i = 0; i < statement->conditions.count; i++) {
		const struct policy_condition *at = policy_condition(graph->program, statement, i);

		if (at->sub == term && term_at(terms, term)->kind == TERM_VARIABLE &&
		    !at->negated && !term_at(terms, at->super)->open)
			return at->super;
	}
	return 0;
}

static void add_variable_classes(struct graph *graph, const struct policy_statement *statement,
				 uint32_t rule)
{
	uint32_t range, table;

	for (uint32_t i = 0; i < statement->conditions.count; i++) {
		const struct policy_condition *at = policy_condition(graph->program, statement, i);

		if (at->negated && (range = range_of(graph, statement, at->super)))
			add_arc(graph, vertex_of(range, OF_TERM), rule, true);
	}
	range = range_of(graph, statement, statement->super);
	if (!range)
		return;
	table = closure_table(graph->facts, ISA_DOWN, range);
	if (closure_spend(graph->facts, graph->facts->tables.items[table].count))
		closure_for_each_entry(entry, graph->facts, table)
			add_arc(graph, rule,
				vertex_of(graph->facts->entries.items[entry].term, OF_TERM), false);
}

static void add_rule(struct graph *graph, uint32_t index)
{
	const struct policy_statement *statement = &graph->program->statements.items[index];
	const struct terms *terms = &graph->program->terms;
	const struct term *super = term_at(terms, statement->super);
	uint32_t rule = graph->first_rule + index;

	for (uint32_t i = 0; i < statement->conditions.count; i++)
		add_condition(graph, policy_condition(graph->program, statement, i), rule);
	add_variable_classes(graph, statement, rule);
	if (!term_at(terms, statement->sub)->open)
		add_arc(graph, vertex_of(statement->sub, OF_TERM), rule, false);
	if (!super->open) {
		add_arc(graph, rule, vertex_of(statement->super, OF_TERM), false);
	} else if (super->kind == TERM_OF) {
		add_arc(graph, rule, vertex_of(super->left, OF_ANY_CONCLUDED), false);
		add_arc(graph, rule, vertex_of(super->left, OF_ANY_ASKED), false);
	}
}

/* Most terms are fed by no rule, so the arcs that facts give are made on arrival. */
static void add_arcs_of(struct graph *graph, uint32_t vertex)
{
	const struct terms *terms = &graph->program->terms;
	uint32_t term = vertex / VERTICES_PER_TERM;

	if (vertex >= graph->first_rule)
		return;
	if (vertex == vertex_of(term, OF_TERM)) {
		closure_for_each_edge(edge, graph->facts, ISA_UP, term) {
			uint32_t super = graph->facts->edges.items[edge].end[ISA_UP];

			add_arc(graph, vertex, vertex_of(super, OF_TERM), false);
		}
		if (term_at(terms, term)->kind == TERM_OF)
			add_arc(graph, vertex, vertex_of(term_at(terms, term)->left, OF_ANY_ASKED),
				false);
	} else if (vertex == vertex_of(term, OF_ANY_CONCLUDED)) {
		for (uint32_t i = 1; i < terms->all.count; i++)
			if (term_at(terms, i)->kind == TERM_OF && term_at(terms, i)->left == term)
				add_arc(graph, vertex, vertex_of(i, OF_TERM), false);
	}
}

static void enter(struct graph *graph, uint32_t index)
{
	struct vertex *vertex = &graph->vertices[index];

	add_arcs_of(graph, index);
	vertex->number = vertex->low = ++graph->numbered;
	vertex->pending = vertex->arcs;
	vec_push(&graph->path, index);
	vec_push(&graph->unplaced, index);
}

static void leave(struct graph *graph, uint32_t index)
{
	const struct vertex *vertex = &graph->vertices[index];
	uint32_t member = 0;

	graph->path.count--;
	while (vertex->low == vertex->number && member != index) {
		member = graph->unplaced.items[--graph->unplaced.count];
		graph->vertices[member].component = vertex->number;
		if (member >= graph->first_rule)
			vec_push(&graph->finished, member - graph->first_rule);
	}
}

static void explore(struct graph *graph, uint32_t start)
{
	enter(graph, start);
	while (graph->path.count) {
		uint32_t index = graph->path.items[graph->path.count - 1];
		struct vertex *vertex = &graph->vertices[index];
		struct arc arc = graph->arcs.items[vertex->pending];
		const struct vertex *next = &graph->vertices[arc.to];

		if (!vertex->pending) {
			leave(graph, index);
		} else if (!next->number) {
			enter(graph, arc.to);
		} else {
			if (!next->component)
				vertex->low = MIN(vertex->low, next->low);
			vertex->pending = arc.next;
		}
	}
}

static int refuse(const struct graph *graph, uint32_t culprit, struct error *error)
{
	const struct policy_statement *statements = graph->program->statements.items;
	const struct policy_place *place = &statements[culprit - graph->first_rule].place;
	char rules[sizeof(error->text)] = "";
	uint32_t named = 0;

	for (uint32_t i = 0; i < graph->program->statements.count; i++) {
		size_t len = strlen(rules);

		if (graph->vertices[graph->first_rule + i].component !=
			    graph->vertices[culprit].component ||
		    named++ > MAX_NAMED_RULES)
			continue;
		if (named > MAX_NAMED_RULES)
			snprintf(rules + len, sizeof(rules) - len, " and more");
		else
			snprintf(rules + len, sizeof(rules) - len, "%s%s:%u", len ? ", " : "",
				 statements[i].place.file, statements[i].place.line);
	}
	return error_set(
		error,
		"%s:%u: negation through a cycle: what this rule concludes can change the answer to its own is_not_a; the cycle has the %s at %s",
		place->file, place->line, named > 1 ? "rules" : "rule", rules);
}

static int check_negations(const struct graph *graph, struct error *error)
{
	const struct arc *arc;

	vec_for_each(arc, &graph->arcs)
		if (arc->negative &&
		    graph->vertices[arc->from].component == graph->vertices[arc->to].component)
			return refuse(graph, arc->to, error);
	return 0;
}

int rule_order_find(struct rule_order *order, const struct policy_program *program,
		    struct closure *facts, struct error *error)
{
	struct graph graph = { .program = program, .facts = facts };
	const struct policy_statement *statements = program->statements.items;
	const struct rule_precedence *learnt;
	int result;

	graph.first_rule = vertex_of(program->terms.all.count, OF_TERM);
	graph.vertices = xcalloc(graph.first_rule + program->statements.count,
				 sizeof(*graph.vertices));
	vec_add(&graph.arcs);
	for (uint32_t i = 0; i < program->statements.count; i++)
		if (statements[i].verb == VERB_IS_A)
			add_rule(&graph, i);
	vec_for_each(learnt, &order->learnt)
		add_arc(&graph, graph.first_rule + learnt->before, graph.first_rule + learnt->after,
			true);

	/* Backwards twice, so that rules which do not feed each other run as they are written. */
	for (uint32_t i = program->statements.count; i--;)
		if (statements[i].verb == VERB_IS_A && !graph.vertices[graph.first_rule + i].number)
			explore(&graph, graph.first_rule + i);
	order->rules.count = 0;
	for (uint32_t i = graph.finished.count; i--;)
		vec_push(&order->rules, graph.finished.items[i]);

	result = check_negations(&graph, error);
	closure_spend(facts, graph.arcs.count);
	free(graph.vertices);
	vec_free(&graph.arcs);
	vec_free(&graph.path);
	vec_free(&graph.unplaced);
	vec_free(&graph.finished);
	return result;
}
