// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Every path but the wanted ones follows one of them for a while and then takes an arc that none of
 * them takes there. So, as in Yen's algorithm, it is enough to look at the best way on from each
 * such place, and no paths are ever listed.
 */
#include "tools/costs/judge.h"

/* The place where a rival leaves a wanted path. */
struct fork {
	const struct costs_path *paths; /* all that are wanted */
	uint32_t count;
	const uint32_t *common; /* for each, how many arcs it shares with @path at the start */
	struct costs_path path;
	uint32_t place;
	uint64_t budget; /* a rival counts if the rest of it costs less */
};

void costs_judge_init(struct costs_judge *judge, const struct costs_net *net, uint64_t *work)
{
	struct spf_edge *edges = xcalloc(net->arcs.count, sizeof(*edges));

	*judge = (struct costs_judge){
		.net = net,
		.work = work,
		.arc_costs = xcalloc(net->arcs.count, sizeof(*judge->arc_costs)),
		.targets = xcalloc(net->node_count, sizeof(*judge->targets)),
		.places = xcalloc(net->node_count, sizeof(*judge->places)),
		.rival = xcalloc(net->node_count, sizeof(*judge->rival)),
	};
	spf_graph_grow(&judge->reversed, net->node_count);
	for (uint32_t i = 0; i < net->node_count; i++) {
		for (uint32_t j = 0; j < net->nodes[i].arcs.count; j++)
			edges[j].to = costs_arc(net, net->nodes[i].arcs.items[j])->to;
		spf_set_edges(&judge->reversed, i, edges, net->nodes[i].arcs.count);
		judge->places[i] = COSTS_NONE;
	}
	free(edges);
}

void costs_judge_free(struct costs_judge *judge)
{
	for (uint32_t i = 0; i < judge->net->node_count; i++)
		free(judge->targets[i].distance);
	free(judge->targets);
	free(judge->arc_costs);
	free(judge->places);
	free(judge->rival);
	spf_graph_free(&judge->reversed);
	spf_tree_free(&judge->tree);
}

void costs_judge_set(struct costs_judge *judge, const uint32_t *costs, uint32_t margin,
		     uint32_t tolerance)
{
	const struct costs_net *net = judge->net;

	for (uint32_t i = 0; i < net->arcs.count; i++)
		judge->arc_costs[i] = costs[costs_arc(net, i)->variable];
	for (uint32_t i = 0; i < net->node_count; i++)
		for (uint32_t j = 0; j < net->nodes[i].arcs.count; j++)
			judge->reversed.vertices.items[i].edges[j].cost =
				judge->arc_costs[costs_opposite(net->nodes[i].arcs.items[j])];
	judge->margin = margin;
	judge->tolerance = tolerance;
	judge->edition++;
}

static const uint64_t *run_spf(struct costs_judge *judge, uint32_t to)
{
	spf_run(&judge->tree, &judge->reversed, to);
	*judge->work += judge->tree.reached;
	return judge->tree.distance;
}

static const uint64_t *distances_to(struct costs_judge *judge, uint32_t to)
{
	struct costs_target *target = &judge->targets[to];

	if (target->edition != judge->edition) {
		free(target->distance);
		target->distance = xmemdup(run_spf(judge, to),
					   judge->net->node_count * sizeof(*target->distance));
		target->edition = judge->edition;
	}
	return target->distance;
}

static uint64_t cost_of(const struct costs_judge *judge, struct costs_path path)
{
	uint64_t sum = 0;

	for (uint32_t i = 0; i < path.length; i++)
		sum += judge->arc_costs[path.arcs[i]];
	return sum;
}

static bool is_wanted(const struct fork *fork, uint32_t arc)
{
	for (uint32_t i = 0; i < fork->count; i++)
		if (fork->common[i] >= fork->place && fork->paths[i].arcs[fork->place] == arc)
			return true;
	return false;
}

/* The best arc out of @from that leads back to nothing before the fork, if it is within @budget. */
static uint32_t best_arc(const struct costs_judge *judge, const struct fork *fork,
			 const uint64_t *distance, uint32_t from, uint64_t budget)
{
	bool at_fork = judge->places[from] == fork->place;
	uint32_t best = COSTS_NONE;
	const uint32_t *arc;

	vec_for_each(arc, &judge->net->nodes[from].arcs) {
		uint32_t to = costs_arc(judge->net, *arc)->to;

		if (judge->places[to] <= fork->place || distance[to] == SPF_UNREACHABLE ||
		    judge->arc_costs[*arc] + distance[to] >= budget ||
		    (at_fork && is_wanted(fork, *arc)))
			continue;
		budget = judge->arc_costs[*arc] + distance[to];
		best = *arc;
	}
	return best;
}

/* Follows shortest paths from @arc on. Returns the rival's length, or 0 if it would loop. */
static uint32_t follow(struct costs_judge *judge, const struct fork *fork, const uint64_t *distance,
		       uint32_t arc)
{
	uint32_t length = fork->place;

	memcpy(judge->rival, fork->path.arcs, length * sizeof(*judge->rival));
	while (arc != COSTS_NONE) {
		uint32_t at = costs_arc(judge->net, arc)->to;

		judge->rival[length++] = arc;
		if (!distance[at])
			return length;
		arc = best_arc(judge, fork, distance, at, distance[at] + 1);
	}
	return 0;
}

static void set_absent(struct costs_judge *judge, const struct fork *fork, bool absent)
{
	for (uint32_t i = 0; i <= fork->place; i++)
		judge->reversed.vertices.items[costs_path_node(judge->net, fork->path, i)].absent =
			absent;
}

/* The whole network's distances settle most forks; the others need a run without the way so far. */
static uint32_t rival_at(struct costs_judge *judge, const struct fork *fork, uint32_t to)
{
	uint32_t from = costs_arc(judge->net, fork->path.arcs[fork->place])->from, length;
	const uint64_t *distance = distances_to(judge, to);
	uint32_t arc = best_arc(judge, fork, distance, from, fork->budget);

	if (arc == COSTS_NONE)
		return 0;
	length = follow(judge, fork, distance, arc);
	if (length)
		return length;
	set_absent(judge, fork, true);
	distance = run_spf(judge, to);
	set_absent(judge, fork, false);
	return follow(judge, fork, distance, best_arc(judge, fork, distance, from, fork->budget));
}

/* The forks nearest the end come first: their rivals differ least, and give the shortest rows. */
static uint32_t rival_along(struct costs_judge *judge, const struct costs_path *paths,
			    uint32_t count, uint32_t which, uint64_t budget)
{
	uint32_t common[COSTS_MAX_EQUAL + 1], first = 0, length = 0;
	struct fork fork = { paths, count, common, paths[which], paths[which].length, 0 };
	uint32_t to = costs_path_node(judge->net, fork.path, fork.path.length);
	uint64_t so_far = cost_of(judge, fork.path);

	for (uint32_t i = 0; i < count; i++) {
		common[i] = costs_path_common(fork.path, paths[i]);
		if (i < which)
			first = MAX(first, common[i] + 1);
	}
	for (uint32_t i = 0; i < fork.path.length; i++)
		judge->places[costs_arc(judge->net, fork.path.arcs[i])->from] = i;
	while (!length && fork.place-- > first) {
		so_far -= judge->arc_costs[fork.path.arcs[fork.place]];
		fork.budget = budget > so_far ? budget - so_far : 0;
		length = rival_at(judge, &fork, to);
	}
	for (uint32_t i = 0; i < fork.path.length; i++)
		judge->places[costs_arc(judge->net, fork.path.arcs[i])->from] = COSTS_NONE;
	*judge->work += fork.path.length;
	return length;
}

/* Looks for a path that is none of @paths, and that the last of them does not beat. */
static bool find_rival(struct costs_judge *judge, const struct costs_path *paths, uint32_t count,
		       struct costs_fault *fault)
{
	uint64_t budget = cost_of(judge, paths[count - 1]) + judge->margin;

	*fault = (struct costs_fault){ .shorter = paths[count - 1], .longer.arcs = judge->rival };
	for (uint32_t i = 0; i < count && !fault->longer.length; i++)
		fault->longer.length = rival_along(judge, paths, count, i, budget);
	return fault->longer.length;
}

bool costs_find_fault(struct costs_judge *judge, const struct costs_wish *wish,
		      struct costs_fault *fault)
{
	uint32_t shortest = wish->path_count - wish->secondary;

	for (uint32_t i = 1; i < shortest; i++) {
		uint64_t one = cost_of(judge, wish->paths[0]),
			 other = cost_of(judge, wish->paths[i]);

		*fault = (struct costs_fault){ wish->paths[0], wish->paths[i], true };
		if (MAX(one, other) - MIN(one, other) > judge->tolerance)
			return true;
	}
	return find_rival(judge, wish->paths, shortest, fault) ||
	       (wish->secondary && find_rival(judge, wish->paths, wish->path_count, fault));
}

bool costs_grants(struct costs_judge *judge, const struct costs_wish *wish)
{
	struct costs_fault fault;

	return wish->path_count && !costs_find_fault(judge, wish, &fault);
}
