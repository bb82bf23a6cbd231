// SPDX-License-Identifier: GPL-2.0-or-later
/* The flat search, and seeded internetworks to try it on. */
#include <stdio.h>

#include "lib/flat.h"

struct flat_node {
	struct heap_node node;
	uint64_t distance;
};

static bool lies_in(const char *name, const char *scope)
{
	size_t len = strlen(scope);

	return !len || (strncmp(name, scope, len) == 0 && (!name[len] || name[len] == '.'));
}

/* Of two addresses around one domain, the longer covers fewer. */
static bool rules_allow(const struct sd_policy *policy, const char *from, const char *to)
{
	const struct transit_rule *rule;
	int64_t best = INT64_MIN;
	bool allow = true;

	vec_for_each(rule, &policy->rules) {
		const char *rule_from = sd_policy_name(policy, &rule->from);
		const char *rule_to = sd_policy_name(policy, &rule->to);
		int64_t rank = (int64_t)rule->priority * 1000000 + (int64_t)strlen(rule_to) * 1000 +
			       (int64_t)strlen(rule_from) * 2 + !rule->allow;

		if (rank > best && lies_in(from, rule_from) && lies_in(to, rule_to)) {
			best = rank;
			allow = rule->allow;
		}
	}
	return allow;
}

bool flat_may_cross(const struct internetwork *net, const struct flat_query *query, uint32_t domain)
{
	const struct inet_domain *domains = net->domains.items;
	const struct sd_name *avoided;

	if (domain == query->from || domain == query->to)
		return true;
	vec_for_each(avoided, &query->policy->avoid)
		if (lies_in(domains[domain].name.s, avoided->s))
			return false;
	return !plane_set_has(&domains[domain].constraint.refused_planes, query->plane) &&
	       rules_allow(&domains[domain].constraint.transit, domains[query->from].name.s,
			   domains[query->to].name.s);
}

uint64_t flat_search(const struct internetwork *net, const struct flat_query *query)
{
	struct flat_node *nodes = xcalloc(net->domains.count, sizeof(*nodes));
	struct heap heap = { 0 };
	struct heap_node *next;
	uint64_t cost;

	for (uint32_t i = 0; i < net->domains.count; i++)
		nodes[i].distance = i == query->from ? 0 : FLAT_NO_PATH;
	heap_set(&heap, &nodes[query->from].node, 0);
	while ((next = heap_pop(&heap)) && next != &nodes[query->to].node) {
		uint32_t at = container_of(next, struct flat_node, node) - nodes;
		const struct inet_link *link;

		if (!flat_may_cross(net, query, at))
			continue;
		vec_for_each(link, &net->domains.items[at].links) {
			cost = nodes[at].distance + link->cost.of[SD_COST];
			if (cost >= nodes[link->to].distance)
				continue;
			nodes[link->to].distance = cost;
			heap_set(&heap, &nodes[link->to].node, cost);
		}
	}
	cost = nodes[query->to].distance;
	heap_free(&heap);
	free(nodes);
	return cost;
}

static bool are_linked(const struct internetwork *net, uint32_t a, uint32_t b)
{
	const struct inet_link *link;

	vec_for_each(link, &net->domains.items[a].links)
		if (link->to == b)
			return true;
	return false;
}

const char *flat_fault(const struct internetwork *net, const struct flat_query *query,
		       const uint32_t *path, uint32_t count)
{
	if (!count || !((path[0] == query->from && path[count - 1] == query->to) ||
			(path[0] == query->to && path[count - 1] == query->from)))
		return "it does not join the two ends";
	for (uint32_t i = 0; i < count; i++) {
		if (i && !are_linked(net, path[i - 1], path[i]))
			return "it takes a link that does not exist";
		if (!flat_may_cross(net, query, path[i]))
			return "it crosses a domain that it may not";
		for (uint32_t j = 0; j < i; j++)
			if (path[j] == path[i])
				return "it loops";
	}
	return NULL;
}

struct sd_name flat_random_scope(const struct internetwork *net, struct rng *rng, bool or_any)
{
	const char *name = net->domains.items[rng_below(rng, net->domains.count)].name.s;

	if (or_any && !rng_below(rng, 3))
		return sd_name_of("");
	return sd_name_cut(name, 1 + rng_below(rng, sd_name_depth(name)));
}

void flat_random_policy(struct internetwork *net, struct rng *rng, uint32_t index,
			unsigned int percent)
{
	struct inet_domain *domain = &net->domains.items[index];
	/* Some lists are long, so that the bounds of their superdomains overflow. */
	uint64_t rules = 1 + rng_below(rng, rng_below(rng, 10) ? 4 : 30);

	sd_constraint_free(&domain->constraint);
	domain->constraint = (struct sd_constraint){ 0 };
	domain->policy.avoid.count = 0;
	domain->policy.prefer.count = 0;
	for (rules = rng_below(rng, 100) < percent ? rules : 0; rules; rules--) {
		struct sd_name from = flat_random_scope(net, rng, true);
		struct sd_name to = flat_random_scope(net, rng, true);
		int32_t priority = !rng_below(rng, 10);

		sd_policy_add(&domain->constraint.transit, from.s, to.s, priority,
			      !rng_below(rng, 3));
	}
	if (rng_below(rng, 200) < percent)
		plane_set_add(&domain->constraint.refused_planes, PLANE_FIRST);
	if (!rng_below(rng, 4))
		vec_push(&domain->policy.avoid, flat_random_scope(net, rng, false));
	if (!rng_below(rng, 4))
		vec_push(&domain->policy.prefer, flat_random_scope(net, rng, false));
}

static void add_random_domain(struct internetwork *net, struct rng *rng, unsigned int levels,
			      unsigned int fanout)
{
	char name[SD_NAME_SIZE];
	int len = 0;

	levels -= rng_below(rng, 5) ? 0 : rng_below(rng, levels + 1);
	/* "S1" beside "S11": one address starts with the other, yet does not cover it. */
	while (levels--)
		len += snprintf(name + len, sizeof(name) - len, "S%.*s.",
				(int)rng_below(rng, fanout) + 1, "1111");
	snprintf(name + len, sizeof(name) - len, "d%u", net->domains.count);
	internetwork_add_domain(net, name);
}

static uint32_t random_neighbor(const struct internetwork *net, struct rng *rng, uint32_t a)
{
	const struct inet_domain *domains = net->domains.items;
	uint32_t best = a;

	for (uint64_t tries = 1 + rng_below(rng, 8); tries; tries--) {
		uint32_t b = (a + 1 + rng_below(rng, net->domains.count - 1)) % net->domains.count;

		if (best == a || sd_name_shared(domains[a].name.s, domains[b].name.s) >
					 sd_name_shared(domains[a].name.s, domains[best].name.s))
			best = b;
	}
	return best;
}

void flat_random_network(struct internetwork *net, struct rng *rng, uint32_t domains)
{
	unsigned int levels = 1 + rng_below(rng, 4), fanout = 2 + rng_below(rng, 3);
	unsigned int percent = 10 + rng_below(rng, 80);
	uint32_t links = domains + rng_below(rng, 2ULL * domains);

	for (uint32_t i = 0; i < domains; i++)
		add_random_domain(net, rng, levels, fanout);
	for (uint32_t i = 0; i < domains; i++)
		flat_random_policy(net, rng, i, percent);
	for (uint32_t i = 0; i < links; i++) {
		struct sd_cost cost = sd_link_cost(1 + rng_below(rng, 9), 0, 0);

		internetwork_add_link(net, i % domains, random_neighbor(net, rng, i % domains),
				      &cost);
	}
}

static void remove_half(struct inet_domain *domain, uint32_t to)
{
	for (uint32_t i = domain->links.count; i--;)
		if (domain->links.items[i].to == to)
			vec_remove(&domain->links, &domain->links.items[i]);
}

void flat_remove_link(struct internetwork *net, uint32_t a, uint32_t b)
{
	remove_half(&net->domains.items[a], b);
	remove_half(&net->domains.items[b], a);
}
