// SPDX-License-Identifier: GPL-2.0-or-later
/* Tests a route against each export and import on a path, and searches for that path. */
#include "tools/irr/chain.h"

/* A path that needs more corrections than this is nobody's intention. */
#define FAULTS_MAX 16

struct tracer {
	struct irr_registry *registry;
	struct irr_expr *route;
	enum irr_afi afi;
	irr_matches matches;
};

static enum irr_answer stopped_by(struct tracer *tracer, struct irr_expr *filter,
				  struct irr_listing *listing)
{
	return irr_lacks(tracer->registry, tracer->route, filter, irr_afi_family(tracer->afi),
			 listing);
}

/* Leaves the terms that were used in @tracer. */
static enum irr_passage test_gate(struct tracer *tracer, struct irr_as *as, struct irr_as *peer,
				  enum irr_direction direction, struct irr_listing *listing)
{
	const struct irr_autnum *autnum = irr_autnum_of(tracer->registry, as);
	struct irr_pool *pool = &tracer->registry->pool;
	struct irr_expr *filter;

	tracer->matches.count = 0;
	if (!autnum)
		return IRR_UNREGISTERED;
	irr_session_find(tracer->registry, &autnum->policy[direction], peer, &tracer->matches);
	filter = irr_session_of(pool, &tracer->matches, tracer->afi).possible;
	if (filter == pool->none)
		return IRR_NO_RULE;
	switch (stopped_by(tracer, filter, listing)) {
	case IRR_YES:
		return IRR_FILTERED;
	case IRR_MAYBE:
		return IRR_UNSURE;
	default:
		return IRR_PASSES;
	}
}

struct step {
	uint32_t as, toward_receiver; /* the index of an AS, and of the step before */
};

struct search {
	struct tracer *tracer;
	struct irr_as *origin;
	irr_indexes origin_peers;
	VEC(struct step) steps;
	/* Steps to try, by the cost of their paths: 2 for a fault and 1 for a doubt. */
	irr_indexes queues[2 * FAULTS_MAX + 1];
	VEC(uint8_t) best; /* by the index of an AS: the least cost so far */
};

static unsigned int cost_of(enum irr_passage passage)
{
	return MIN(passage, IRR_FILTERED);
}

static uint8_t *best_of(struct search *search, uint32_t as)
{
	while (search->best.count <= as)
		vec_push(&search->best, UINT8_MAX);
	return &search->best.items[as];
}

static void offer_step(struct search *search, struct step step, unsigned int cost)
{
	if (cost >= ARRAY_SIZE(search->queues) || cost >= *best_of(search, step.as))
		return;
	*best_of(search, step.as) = cost;
	vec_push(&search->queues[cost], search->steps.count);
	vec_push(&search->steps, step);
}

static void add_neighbours(struct irr_registry *registry, struct irr_as *as, irr_indexes *peers)
{
	const struct irr_autnum *autnum = irr_autnum_of(registry, as);

	for (int direction = IRR_IMPORT; autnum && direction <= IRR_EXPORT; direction++)
		irr_policy_peers(registry, &autnum->policy[direction], peers);
	irr_sort_ases(&registry->pool, peers);
}

static void extend(struct search *search, uint32_t from, unsigned int cost)
{
	struct irr_registry *registry = search->tracer->registry;
	struct irr_as *as = registry->pool.ases.items[search->steps.items[from].as];
	irr_indexes peers = {};
	const uint32_t *index;

	vec_for_each(index, &search->origin_peers)
		if (*index == as->index)
			vec_push(&peers, search->origin->index);
	add_neighbours(registry, as, &peers);
	vec_for_each(index, &peers) {
		struct irr_as *peer = registry->pool.ases.items[*index];

		if (*best_of(search, *index) <= cost)
			continue;
		offer_step(search, (struct step){ *index, from },
			   cost + cost_of(test_gate(search->tracer, as, peer, IRR_IMPORT, NULL)) +
				   cost_of(test_gate(search->tracer, peer, as, IRR_EXPORT, NULL)));
		irr_memo_trim(&registry->memo);
	}
	vec_free(&peers);
}

/* The step that reaches the origin at the least cost, or 0. */
static uint32_t run_search(struct search *search)
{
	for (unsigned int cost = 0; cost < ARRAY_SIZE(search->queues); cost++) {
		for (uint32_t i = 0; i < search->queues[cost].count; i++) {
			uint32_t step = search->queues[cost].items[i];

			if (search->steps.items[step].as == search->origin->index)
				return step;
			if (*best_of(search, search->steps.items[step].as) == cost)
				extend(search, step, cost);
		}
	}
	return 0;
}

static bool find_path(struct tracer *tracer, irr_indexes *path)
{
	struct irr_pool *pool = &tracer->registry->pool;
	struct search search = { .tracer = tracer, .origin = irr_as_get(pool, path->items[1]) };
	irr_indexes backwards = {};
	uint32_t last;

	add_neighbours(tracer->registry, search.origin, &search.origin_peers);
	offer_step(&search, (struct step){ .as = irr_as_get(pool, path->items[0])->index }, 0);
	last = run_search(&search);
	for (uint32_t step = last; step; step = search.steps.items[step].toward_receiver)
		vec_push(&backwards, pool->ases.items[search.steps.items[step].as]->asn);
	path->count -= last != 0;
	while (backwards.count)
		vec_push(path, backwards.items[--backwards.count]);
	for (size_t i = 0; i < ARRAY_SIZE(search.queues); i++)
		vec_free(&search.queues[i]);
	vec_free(&search.origin_peers);
	vec_free(&search.steps);
	vec_free(&search.best);
	vec_free(&backwards);
	return last != 0;
}

/* @tags holds the rules that have set NO_EXPORT on the route so far. */
static void add_gate(struct tracer *tracer, struct irr_chain *chain, struct irr_gate gate,
		     struct irr_quotes *tags)
{
	struct irr_pool *pool = &tracer->registry->pool;
	const struct irr_match *match;
	struct irr_expr *tagged;

	gate.stopped.limit = IRR_LISTED_DEFAULT;
	gate.passage = test_gate(tracer, irr_as_get(pool, gate.asn),
				 irr_as_get(pool, gate.peer_asn), gate.direction, &gate.stopped);
	irr_listing_end(&gate.stopped);
	vec_for_each(match, &tracer->matches)
		if (match->term->afis & 1 << tracer->afi)
			irr_quote(&gate.rules, match->term);
	/* RFC 1997: the AS that receives a route so tagged, or tags it on import, keeps it. */
	if (gate.direction == IRR_EXPORT) {
		if (tags->count && gate.passage <= IRR_UNSURE) {
			gate.passage = IRR_TAGGED;
			gate.rules = *tags;
		}
		tags->count = 0;
	}
	tagged = irr_session_of(pool, &tracer->matches, tracer->afi).no_export;
	if (stopped_by(tracer, irr_not(pool, tagged), NULL) == IRR_YES)
		vec_for_each(match, &tracer->matches)
			if (match->term->no_export && match->term->afis & 1 << tracer->afi)
				irr_quote(tags, match->term);
	vec_push(&chain->gates, gate);
}

static void choose_route(struct tracer *tracer, struct irr_chain *chain)
{
	struct irr_registry *registry = tracer->registry;
	uint32_t origin =
		irr_as_get(&registry->pool, chain->path.items[chain->path.count - 1])->index;
	irr_ranges ranges = {};

	if (chain->prefix.addr.family) {
		chain->family = chain->prefix.addr.family;
		vec_push(&ranges, irr_range_exact(&chain->prefix));
		tracer->route = irr_prefixes(&registry->pool, &ranges);
	} else {
		tracer->route = irr_plain(&registry->pool, IRR_AS, origin);
	}
	if (!chain->family)
		chain->family =
			!irr_origin_of(registry, origin, IP_V4)->route_count &&
					irr_origin_of(registry, origin, IP_V6)->route_count ?
				IP_V6 :
				IP_V4;
	tracer->afi = chain->family == IP_V4 ? IRR_IPV4_UNICAST : IRR_IPV6_UNICAST;
}

bool irr_chain_follow(struct irr_registry *registry, struct irr_chain *chain)
{
	struct tracer tracer = { .registry = registry };
	struct irr_quotes tags = {};
	const struct irr_gate *gate;
	bool found;

	choose_route(&tracer, chain);
	found = chain->path.count > 2 || find_path(&tracer, &chain->path);
	for (uint32_t i = chain->path.count - 1; found && i > 0; i--) {
		uint32_t sender = chain->path.items[i], receiver = chain->path.items[i - 1];

		add_gate(&tracer, chain,
			 (struct irr_gate){ sender, receiver, .direction = IRR_EXPORT }, &tags);
		add_gate(&tracer, chain,
			 (struct irr_gate){ receiver, sender, .direction = IRR_IMPORT }, &tags);
	}
	vec_for_each(gate, &chain->gates)
		if (cost_of(gate->passage) > (chain->stop ? cost_of(chain->stop->passage) : 0))
			chain->stop = gate;
	vec_free(&tracer.matches);
	return found;
}

void irr_chain_free(struct irr_chain *chain)
{
	struct irr_gate *gate;

	vec_for_each(gate, &chain->gates)
		irr_listing_free(&gate->stopped);
	vec_free(&chain->gates);
	vec_free(&chain->path);
}
