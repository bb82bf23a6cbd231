// SPDX-License-Identifier: GPL-2.0-or-later
/* Dijkstra's algorithm, changed to refuse a step that closes a path. */
#include "tools/costs/search.h"

#define UNREACHED UINT64_MAX

struct query {
	const uint64_t *weights;
	uint32_t from, to;	/* @to is COSTS_NONE for all */
	bool open;		/* refuse closed paths */
	struct costs_path down; /* a part of a primary that starts at @from and has failed */
};

void costs_search_init(struct costs_search *search, const struct costs_net *net, bool remembers)
{
	size_t count = net->node_count, pairs = remembers ? count * count : 0;

	*search = (struct costs_search){
		.net = net,
		.last_arc = xcalloc(pairs, sizeof(*search->last_arc)),
		.distance = xcalloc(count, sizeof(*search->distance)),
		.reached_by = xcalloc(count, sizeof(*search->reached_by)),
		.dead_end = xcalloc(count, sizeof(*search->dead_end)),
		.nodes = xcalloc(count, sizeof(*search->nodes)),
	};
	for (size_t i = 0; i < pairs; i++)
		search->last_arc[i] = COSTS_NONE;
}

void costs_search_free(struct costs_search *search)
{
	free(search->last_arc);
	free(search->distance);
	free(search->reached_by);
	free(search->dead_end);
	free(search->nodes);
	heap_free(&search->heap);
}

static uint32_t *last_arc(const struct costs_search *search, uint32_t from, uint32_t to)
{
	return &search->last_arc[(size_t)to * search->net->node_count + from];
}

/* Whether the chosen way between two routers runs through all of @part. */
static bool runs_through(const struct costs_search *search, uint32_t from, uint32_t to,
			 struct costs_path part)
{
	uint32_t missing = part.length;

	while (missing && to != from) {
		uint32_t arc = *last_arc(search, from, to);

		missing -= arc == part.arcs[missing - 1];
		to = costs_arc(search->net, arc)->from;
	}
	return part.length && !missing;
}

/* Whether a way from @from that ends with @arc parts from the chosen one, while that is up. */
static bool closes(const struct costs_search *search, uint32_t from, uint32_t arc,
		   struct costs_path down)
{
	uint32_t to = costs_arc(search->net, arc)->to, chosen = *last_arc(search, from, to);

	return chosen != COSTS_NONE && chosen != arc && !runs_through(search, from, to, down);
}

static bool is_open(const struct costs_search *search, struct costs_path path,
		    struct costs_path down)
{
	for (uint32_t end = 0; end < path.length; end++)
		for (uint32_t start = 0; start <= end; start++)
			if (closes(search, costs_arc(search->net, path.arcs[start])->from,
				   path.arcs[end], down))
				return false;
	return true;
}

bool costs_choose(struct costs_search *search, struct costs_path primary)
{
	if (!is_open(search, primary, (struct costs_path){ 0 }))
		return false;
	for (uint32_t end = 0; end < primary.length; end++) {
		uint32_t to = costs_arc(search->net, primary.arcs[end])->to;

		for (uint32_t start = 0; start <= end; start++) {
			uint32_t from = costs_arc(search->net, primary.arcs[start])->from;

			*last_arc(search, from, to) = primary.arcs[end];
			if (search->net->symmetric)
				*last_arc(search, to, from) = costs_opposite(primary.arcs[start]);
		}
	}
	return true;
}

bool costs_is_open(const struct costs_search *search, struct costs_path primary,
		   struct costs_path secondary)
{
	uint32_t common = costs_path_common(primary, secondary);
	struct costs_path down = { primary.arcs + common, primary.length - common };

	for (uint32_t end = secondary.length;
	     down.length && end && down.arcs[down.length - 1] == secondary.arcs[end - 1]; end--)
		down.length--;
	return is_open(search, secondary, down);
}

static bool step_closes(const struct costs_search *search, const struct query *query, uint32_t arc)
{
	for (uint32_t step = arc; step != COSTS_NONE;) {
		uint32_t from = costs_arc(search->net, step)->from;

		if (closes(search, from, arc, query->down))
			return true;
		step = search->reached_by[from];
	}
	return false;
}

static void relax(struct costs_search *search, const struct query *query, uint32_t from)
{
	const uint32_t *arc;

	vec_for_each(arc, &search->net->nodes[from].arcs) {
		uint64_t distance = search->distance[from] + query->weights[*arc];
		uint32_t to = costs_arc(search->net, *arc)->to;

		if (distance >= search->distance[to] ||
		    (query->down.length && *arc == query->down.arcs[0]) ||
		    (query->open && step_closes(search, query, *arc)))
			continue;
		search->distance[to] = distance;
		search->reached_by[to] = *arc;
		heap_set(&search->heap, &search->nodes[to], distance);
	}
}

static void run(struct costs_search *search, struct query query)
{
	bool done = false;

	for (uint32_t i = 0; i < search->net->node_count; i++) {
		search->distance[i] = UNREACHED;
		search->reached_by[i] = COSTS_NONE;
	}
	search->distance[query.from] = 0;
	relax(search, &query, query.from);
	for (struct heap_node *node; (node = heap_pop(&search->heap));) {
		uint32_t at = node - search->nodes;

		done |= at == query.to;
		if (!done && !search->dead_end[at])
			relax(search, &query, at);
	}
}

uint64_t costs_weigh(const uint64_t *weights, struct costs_path path)
{
	uint64_t sum = 0;

	for (uint32_t i = 0; i < path.length; i++)
		sum += weights[path.arcs[i]];
	return sum;
}

void costs_search_from(struct costs_search *search, const uint64_t *weights, uint32_t from)
{
	run(search, (struct query){ .weights = weights, .from = from, .to = COSTS_NONE });
}

struct costs_path costs_found_path(const struct costs_search *search, uint32_t to)
{
	const uint32_t *reached_by = search->reached_by;
	struct costs_path path = { 0 };

	for (uint32_t at = to; reached_by[at] != COSTS_NONE; path.length++)
		at = costs_arc(search->net, reached_by[at])->from;
	if (path.length)
		path.arcs = xcalloc(path.length, sizeof(*path.arcs));
	for (uint32_t i = path.length; i--;) {
		path.arcs[i] = reached_by[to];
		to = costs_arc(search->net, reached_by[to])->from;
	}
	return path;
}

struct costs_path costs_open_path(struct costs_search *search, const uint64_t *weights,
				  uint32_t from, uint32_t to)
{
	run(search, (struct query){ .weights = weights, .from = from, .to = to, .open = true });
	return costs_found_path(search, to);
}

static void set_dead_ends(struct costs_search *search, struct costs_path path, bool dead)
{
	for (uint32_t place = 0; place <= path.length; place++)
		search->dead_end[costs_path_node(search->net, path, place)] = dead;
}

struct costs_path costs_open_bypass(struct costs_search *search, const uint64_t *weights,
				    struct costs_path primary)
{
	uint32_t to = costs_path_node(search->net, primary, primary.length);

	set_dead_ends(search, primary, true);
	run(search,
	    (struct query){ weights, costs_path_node(search->net, primary, 0), to, true, primary });
	set_dead_ends(search, primary, false);
	return costs_found_path(search, to);
}

/* @primary, with what the last search found in place of its arcs from @leave up to @join. */
static struct costs_path splice(const struct costs_search *search, struct costs_path primary,
				uint32_t leave, uint32_t join)
{
	struct costs_path way = costs_found_path(search,
						 costs_path_node(search->net, primary, join));
	struct costs_path path = { .length = leave + way.length + primary.length - join };
	uint32_t *at = xcalloc(path.length, sizeof(*at));

	path.arcs = at;
	at = mempcpy(at, primary.arcs, leave * sizeof(*at));
	if (way.length)
		at = mempcpy(at, way.arcs, way.length * sizeof(*at));
	memcpy(at, primary.arcs + join, (primary.length - join) * sizeof(*at));
	free(way.arcs);
	return path;
}

struct costs_path costs_best_detour(struct costs_search *search, const uint64_t *weights,
				    struct costs_path primary)
{
	uint64_t whole = costs_weigh(weights, primary), least = UNREACHED;
	struct costs_path best = { 0 };

	set_dead_ends(search, primary, true);
	for (uint32_t leave = 0; leave < primary.length; leave++) {
		struct costs_path rest = { primary.arcs + leave, primary.length - leave };
		uint64_t kept = whole;

		run(search, (struct query){ weights, costs_path_node(search->net, rest, 0),
					    COSTS_NONE, false, rest });
		for (uint32_t join = leave + 1; join <= primary.length; join++) {
			uint64_t way =
				search->distance[costs_path_node(search->net, primary, join)];

			kept -= weights[primary.arcs[join - 1]];
			if (way == UNREACHED || kept + way >= least)
				continue;
			least = kept + way;
			free(best.arcs);
			best = splice(search, primary, leave, join);
		}
	}
	set_dead_ends(search, primary, false);
	return best;
}
