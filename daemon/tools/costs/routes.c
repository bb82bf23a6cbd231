// SPDX-License-Identifier: GPL-2.0-or-later
/* Primary and secondary route selection (Eto 2006, 4.2.2). */
#include "tools/costs/pseudo.h"
#include "tools/costs/routes.h"
#include "tools/costs/search.h"

#define SECONDARIES_SHARE 0.5 /* of the time that remains */
/* Nanoseconds, as measured in runs that leave most routes unmet, which is the dearest case. */
#define VERIFY_NS_PER_HOP 400
#define VERIFY_NS_PER_ARC 150 /* in the runs of SPF towards one router */
#define PRINT_NS_PER_PATH 5000
#define PRINT_NS_PER_HOP 500
#define NSEC_PER_USEC 1000

struct known_pair {
	struct hash_node node;
	struct costs_route *route;
};

struct selection {
	const struct costs_policy *policy;
	const struct costs_net *net;
	struct costs_routes *routes;
	struct costs_clock *clock;
	struct costs_search search;
	struct hash_table pairs;
	bool listed;
};

static bool must_stop(struct selection *selection)
{
	if (!selection->routes->incomplete)
		selection->routes->incomplete = costs_clock_overdue(selection->clock);
	return selection->routes->incomplete;
}

static void reserve_time(struct selection *selection, const struct costs_wish *wish,
			 struct costs_path path)
{
	const struct costs_net *net = selection->net;
	int64_t hops = path.length, time = hops * VERIFY_NS_PER_HOP;

	if (wish->index < net->node_count)
		time += (int64_t)net->arcs.count * VERIFY_NS_PER_ARC;
	if (selection->listed && (!wish->secondary || wish->path_count > 1))
		time += (net->symmetric ? 2 : 1) * (PRINT_NS_PER_PATH + hops * PRINT_NS_PER_HOP);
	selection->clock->reserved += time / NSEC_PER_USEC + 1;
}

static uint32_t hash_pair(uint32_t from, uint32_t to)
{
	uint32_t ends[] = { from, to };

	return hash_bytes(ends, sizeof(ends), 0);
}

/* The first that was asked for from one router to another. */
static struct costs_route *find_route(const struct selection *selection, uint32_t from, uint32_t to)
{
	for (struct hash_node *at = hash_first_match(&selection->pairs, hash_pair(from, to)); at;
	     at = hash_next_match(at)) {
		struct costs_route *route = container_of(at, struct known_pair, node)->route;

		if (route->from == from && route->to == to)
			return route;
	}
	return NULL;
}

static struct costs_route *route_between(const struct selection *selection, uint32_t from,
					 uint32_t to)
{
	struct costs_route *route = find_route(selection, from, to);

	return route || !selection->net->symmetric ? route : find_route(selection, to, from);
}

static struct costs_wish *add_wish(struct selection *selection, struct costs_route *route,
				   enum costs_tier tier, uint32_t room)
{
	struct costs_wish *wish = xnew(struct costs_wish);

	*wish = (struct costs_wish){ .route = route,
				     .tier = tier,
				     .index = selection->routes->wishes.count,
				     .paths = xcalloc(room, sizeof(*wish->paths)) };
	vec_push(&selection->routes->wishes, wish);
	return wish;
}

/* These two take over the path, which may be empty. */
static void add_path(struct selection *selection, struct costs_wish *wish, struct costs_path path)
{
	if (path.length)
		wish->paths[wish->path_count++] = path;
	reserve_time(selection, wish, path);
}

static void add_secondary(struct selection *selection, struct costs_route *route,
			  enum costs_tier tier, struct costs_path path)
{
	struct costs_wish *wish = add_wish(selection, route, tier, route->primary->path_count + 1);

	wish->secondary = true;
	for (uint32_t i = 0; path.length && i < route->primary->path_count; i++)
		add_path(selection, wish, route->primary->paths[i]);
	add_path(selection, wish, path);
	route->secondary = wish;
}

static struct costs_route *add_route(struct selection *selection, uint32_t from, uint32_t to,
				     enum costs_tier tier, uint32_t paths)
{
	struct costs_route *route = xnew(struct costs_route);

	route->from = from;
	route->to = to;
	route->primary = add_wish(selection, route, tier, paths);
	vec_push(&selection->routes->routes, route);
	if (!find_route(selection, from, to)) {
		struct known_pair *pair = xnew(struct known_pair);

		pair->route = route;
		hash_insert(&selection->pairs, &pair->node, hash_pair(from, to));
	}
	return route;
}

static void add_explicit(struct selection *selection, const struct costs_explicit *entry)
{
	const struct costs_path *path = entry->shortest.items;
	struct costs_route *route = add_route(selection, costs_path_node(selection->net, *path, 0),
					      costs_path_node(selection->net, *path, path->length),
					      COSTS_EXPLICIT_PRIMARY, entry->shortest.count);

	vec_for_each(path, &entry->shortest)
		add_path(selection, route->primary, costs_path_copy(*path, false));
	if (entry->secondary.length)
		add_secondary(selection, route, COSTS_EXPLICIT_SECONDARY,
			      costs_path_copy(entry->secondary, false));
}

static struct costs_path preferred_path(struct selection *selection, const struct costs_pair *pair)
{
	uint64_t *weights = costs_pseudo(selection->net, pair->primary.given ?
								 &pair->primary :
								 &selection->policy->primary);

	costs_search_from(&selection->search, weights, pair->from);
	free(weights);
	return costs_found_path(&selection->search, pair->to);
}

/* Whether a pair's preference only adds to a route that is already asked for. */
static bool extends(const struct costs_pair *pair, const struct costs_route *route,
		    struct costs_path path)
{
	if (!route || route->primary->path_count != 1 ||
	    (pair->secondary.given && (route->secondary || route->secondary_weights)))
		return false;
	return !pair->primary.given || costs_path_equal(path, route->primary->paths[0]);
}

/* A pair's own primary is never diverted: the operator is to hear of the conflict. */
static void add_pair(struct selection *selection, const struct costs_pair *pair)
{
	struct costs_route *route = find_route(selection, pair->from, pair->to);
	struct costs_path path = preferred_path(selection, pair);

	if (extends(pair, route, path)) {
		free(path.arcs);
	} else {
		route = add_route(selection, pair->from, pair->to,
				  pair->primary.given ? COSTS_PAIR_PRIMARY : COSTS_GLOBAL_PRIMARY,
				  1);
		add_path(selection, route->primary, path);
	}
	if (pair->secondary.given)
		route->secondary_weights = &pair->secondary;
}

static void add_stated(struct selection *selection)
{
	const struct costs_policy *policy = selection->policy;
	const struct costs_explicit *entry;
	const struct costs_pair *pair;

	vec_for_each(entry, &policy->paths)
		add_explicit(selection, entry);
	vec_for_each(pair, &policy->pairs)
		if (pair->primary.given && !must_stop(selection))
			add_pair(selection, pair);
	vec_for_each(pair, &policy->pairs)
		if (!pair->primary.given && !must_stop(selection))
			add_pair(selection, pair);
	selection->routes->stated = selection->routes->routes.count;
}

static uint32_t hops(const struct costs_wish *wish)
{
	const struct costs_wish *primary = wish->route->primary;

	return primary->path_count ? primary->paths[0].length : 0;
}

/* What is stated goes in its order. Of the rest, a short route goes before those that extend it. */
static int compare_wishes(const void *left, const void *right)
{
	const struct costs_wish *a = *(struct costs_wish *const *)left;
	const struct costs_wish *b = *(struct costs_wish *const *)right;
	bool global = a->tier == COSTS_GLOBAL_PRIMARY || a->tier == COSTS_GLOBAL_SECONDARY;

	if (a->tier != b->tier)
		return a->tier < b->tier ? -1 : 1;
	if (global && hops(a) != hops(b))
		return hops(a) < hops(b) ? -1 : 1;
	return (a->index > b->index) - (a->index < b->index);
}

static void sort_wishes(struct costs_routes *routes)
{
	vec_sort(&routes->wishes, compare_wishes);
	for (uint32_t i = 0; i < routes->wishes.count; i++)
		routes->wishes.items[i]->index = i;
}

static void add_global_from(struct selection *selection, const uint64_t *weights, uint32_t from)
{
	costs_search_from(&selection->search, weights, from);
	for (uint32_t to = 0; to < selection->net->node_count && !must_stop(selection); to++) {
		struct costs_route *route = route_between(selection, from, to);
		struct costs_path path;

		if (route) {
			route->mirrored |= route->from != from;
			continue;
		}
		path = costs_found_path(&selection->search, to);
		if (path.length)
			add_path(selection,
				 add_route(selection, from, to, COSTS_GLOBAL_PRIMARY, 1)->primary,
				 path);
	}
}

/* Where no way round is found, the preferred path stays, to be reported as unmet. */
static void divert(struct selection *selection, const uint64_t *weights, struct costs_route *route)
{
	struct costs_path path = costs_open_path(&selection->search, weights, route->from,
						 route->to);

	if (!path.length)
		return;
	costs_choose(&selection->search, path);
	free(route->primary->paths[0].arcs);
	route->primary->paths[0] = path;
	route->diverted = true;
}

static void add_global_primaries(struct selection *selection)
{
	uint64_t *weights = costs_pseudo(selection->net, &selection->policy->primary);
	struct costs_wish **at;

	for (uint32_t from = 0; from < selection->net->node_count && !must_stop(selection); from++)
		add_global_from(selection, weights, from);
	sort_wishes(selection->routes);
	vec_for_each(at, &selection->routes->wishes) {
		struct costs_wish *wish = *at;

		if (!wish->secondary && wish->path_count && !must_stop(selection) &&
		    !costs_choose(&selection->search, wish->paths[0]) &&
		    wish->tier == COSTS_GLOBAL_PRIMARY)
			divert(selection, weights, wish->route);
	}
	free(weights);
}

static bool visits(const struct costs_net *net, struct costs_path path, uint32_t node)
{
	for (uint32_t place = 0; place <= path.length; place++)
		if (costs_path_node(net, path, place) == node)
			return true;
	return false;
}

/* The secondary of a primary less its first or its last arc, with that arc put back. */
static struct costs_path inherit(const struct selection *selection, struct costs_path primary,
				 bool less_first)
{
	const struct costs_net *net = selection->net;
	struct costs_path part = { primary.arcs + less_first, primary.length - 1 }, path = { 0 };
	uint32_t from = costs_path_node(net, primary, less_first);
	uint32_t to = costs_path_node(net, primary, less_first + part.length);
	const struct costs_route *route = route_between(selection, from, to);
	struct costs_path shortest, second;

	if (!route || !route->secondary || route->secondary->path_count != 2)
		return path;
	shortest = costs_path_copy(route->secondary->paths[0], route->from != from);
	second = costs_path_copy(route->secondary->paths[1], route->from != from);
	if (costs_path_equal(shortest, part) &&
	    !visits(net, second, costs_path_node(net, primary, less_first ? 0 : primary.length))) {
		path.length = second.length + 1;
		path.arcs = xcalloc(path.length, sizeof(*path.arcs));
		memcpy(path.arcs + less_first, second.arcs, second.length * sizeof(*path.arcs));
		path.arcs[less_first ? 0 : second.length] =
			primary.arcs[less_first ? 0 : part.length];
	}
	free(shortest.arcs);
	free(second.arcs);
	return path;
}

/*
 * A second shortest path leaves the shortest once. Unless it does so at the very start and joins it
 * at the very end, it is also second shortest for a shorter pair; any other choice would form a
 * closed path with that pair's secondary. So there are three candidates.
 */
static struct costs_path open_secondary(struct selection *selection, const uint64_t *weights,
					struct costs_path primary)
{
	struct costs_path best = costs_open_bypass(&selection->search, weights, primary);

	for (int less_first = 0; less_first <= 1; less_first++) {
		struct costs_path path = inherit(selection, primary, less_first);

		if (path.length &&
		    (!best.length || costs_weigh(weights, path) < costs_weigh(weights, best)) &&
		    costs_is_open(&selection->search, primary, path)) {
			free(best.arcs);
			best = path;
		} else {
			free(path.arcs);
		}
	}
	return best;
}

static void add_pair_secondary(struct selection *selection, struct costs_route *route)
{
	uint64_t *weights = costs_pseudo(selection->net, route->secondary_weights);
	struct costs_path path = { 0 };

	if (route->primary->path_count)
		path = costs_best_detour(&selection->search, weights, route->primary->paths[0]);
	add_secondary(selection, route,
		      route->primary->tier == COSTS_GLOBAL_PRIMARY ? COSTS_LATE_SECONDARY :
								     COSTS_PAIR_SECONDARY,
		      path);
	free(weights);
}

static int compare_hops(const void *left, const void *right)
{
	const struct costs_wish *a = *(struct costs_wish *const *)left;
	const struct costs_wish *b = *(struct costs_wish *const *)right;

	if (hops(a) != hops(b))
		return hops(a) < hops(b) ? -1 : 1;
	return (a->index > b->index) - (a->index < b->index);
}

static void add_global_secondaries(struct selection *selection)
{
	uint64_t *weights = costs_pseudo(selection->net, &selection->policy->secondary);
	usec_t deadline = costs_clock_share(selection->clock, SECONDARIES_SHARE);
	VEC(struct costs_wish *) primaries = { 0 };
	struct costs_route **route;
	struct costs_wish **wish;

	vec_for_each(route, &selection->routes->routes)
		if (!(*route)->secondary && (*route)->primary->path_count == 1)
			vec_push(&primaries, (*route)->primary);
	vec_sort(&primaries, compare_hops);
	vec_for_each(wish, &primaries) {
		struct costs_path primary = (*wish)->paths[0], path = { 0 };

		if (must_stop(selection))
			break;
		if (selection->policy->primary.given)
			path = open_secondary(selection, weights, primary);
		if (!path.length)
			path = costs_best_detour(&selection->search, weights, primary);
		if (path.length)
			add_secondary(selection, (*wish)->route, COSTS_GLOBAL_SECONDARY, path);
	}
	selection->clock->deadline = deadline;
	vec_free(&primaries);
	free(weights);
}

void costs_routes_select(struct costs_routes *routes, const struct costs_policy *policy,
			 bool listed, struct costs_clock *clock)
{
	struct selection selection = { policy, &policy->net, routes, clock, .listed = listed };
	struct hash_node *node, *next;

	*routes = (struct costs_routes){ 0 };
	costs_search_init(&selection.search, &policy->net, policy->primary.given);
	costs_clock_stage(clock, "choosing primary routes");
	add_stated(&selection);
	if (policy->primary.given)
		add_global_primaries(&selection);
	costs_clock_stage(clock, "choosing secondary routes");
	for (uint32_t i = 0; i < routes->stated; i++)
		if (routes->routes.items[i]->secondary_weights && !must_stop(&selection))
			add_pair_secondary(&selection, routes->routes.items[i]);
	if (policy->secondary.given && !routes->incomplete)
		add_global_secondaries(&selection);
	sort_wishes(routes);
	for (node = hash_next(&selection.pairs, NULL); node; node = next) {
		next = hash_next(&selection.pairs, node);
		free(container_of(node, struct known_pair, node));
	}
	hash_free(&selection.pairs);
	costs_search_free(&selection.search);
}

void costs_routes_free(struct costs_routes *routes)
{
	struct costs_route **route;
	struct costs_wish **at;

	vec_for_each(at, &routes->wishes) {
		struct costs_wish *wish = *at;

		for (uint32_t i = 0; i < wish->path_count; i++)
			if (!wish->secondary || i == wish->path_count - 1)
				free(wish->paths[i].arcs);
		free(wish->paths);
		free(wish);
	}
	vec_for_each(route, &routes->routes)
		free(*route);
	vec_free(&routes->wishes);
	vec_free(&routes->routes);
}
