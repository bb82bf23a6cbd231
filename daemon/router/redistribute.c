// SPDX-License-Identifier: GPL-2.0-or-later
/* Redistribution. */
#include "router/ports.h"
#include "router/redistribute.h"
#include "router/sources.h"

struct offer {
	struct ip_prefix prefix;
	uint8_t origins; /* of enum route_origin */
};

struct choice {
	VEC(struct offer) offers;
	VEC(struct ospf_external) externals;
	uint32_t matched; /* by the rules */
};

static void offer_connected(struct choice *choice, const struct link *link)
{
	for (size_t i = 0; link->up && i < link->addr_count; i++) {
		const struct link_addr *addr = &link->addrs[i];

		if (addr_is_global(&addr->addr))
			vec_push(&choice->offers,
				 ((struct offer){ prefix_make(&addr->addr, addr->prefix_len),
						  ORIGIN_CONNECTED }));
	}
}

static void gather(const struct router *router, struct choice *choice)
{
	const struct host_route *route;
	const struct port *port;

	patricia_for_each(port, &router->ports)
		if (!port->config)
			offer_connected(choice, &port->link);
	vec_for_each(route, &router->host_routes)
		*vec_add(&choice->offers) = (struct offer){
			route->prefix, ORIGIN_KERNEL | (route->is_static ? ORIGIN_STATIC : 0)
		};
}

static int compare_offers(const void *a, const void *b)
{
	return prefix_cmp(&((const struct offer *)a)->prefix, &((const struct offer *)b)->prefix);
}

static bool covers(const struct prefix_set *set, const struct ip_prefix *prefix)
{
	size_t low = 0, high = set->count;

	/* Only the last that does not start after it can. */
	while (low < high) {
		size_t middle = (low + high) / 2;

		if (addr_cmp(&set->prefixes[middle].addr, &prefix->addr) <= 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low && prefix_covers(&set->prefixes[low - 1], prefix);
}

static bool matches(const struct redistribution *rule, const struct offer *offer)
{
	const struct ip_prefix *prefix = &offer->prefix;

	return rule->origin & offer->origins && prefix->len >= rule->min_len &&
	       prefix->len <= rule->max_len &&
	       (!rule->within.count || covers(&rule->within, prefix)) &&
	       !covers(&rule->except, prefix);
}

/* How a prefix is to be advertised, or NULL. No rule can let a default route out by accident. */
static const struct ospf_external *judge(const struct redistribute_config *config,
					 const struct offer *offer)
{
	if (!offer->prefix.len)
		return config->default_policy == DEFAULT_ROUTE_NEVER ? NULL : &config->default_as;
	for (size_t i = 0; i < config->rule_count; i++)
		if (matches(&config->rules[i], offer))
			return &config->rules[i].as;
	return NULL;
}

/* A rule that lets a full BGP table through by mistake would sink every router of the network. */
static void decide(const struct redistribute_config *config, struct choice *choice,
		   const struct offer *offer)
{
	const struct ospf_external *as = judge(config, offer);

	if (as && (!offer->prefix.len || ++choice->matched <= config->limit))
		*vec_add(&choice->externals) = (struct ospf_external){ offer->prefix, as->type_2,
								       as->metric, as->tag };
}

static void redistribute(struct timer *timer)
{
	struct router *router = container_of(timer, struct router, redistribute_timer);
	const struct redistribute_config *config = &router->config->redistribute;
	struct choice choice = { 0 };

	gather(router, &choice);
	if (config->default_policy == DEFAULT_ROUTE_ALWAYS) {
		vec_add(&choice.offers)->prefix.addr.family = IP_V4;
		vec_add(&choice.offers)->prefix.addr.family = IP_V6;
	}
	vec_sort(&choice.offers, compare_offers);
	for (uint32_t i = 0; i < choice.offers.count;) {
		struct offer offer = choice.offers.items[i];

		while (i < choice.offers.count && !compare_offers(&choice.offers.items[i], &offer))
			offer.origins |= choice.offers.items[i++].origins;
		decide(config, &choice, &offer);
	}
	router->redistributed = MIN(choice.matched, config->limit);
	if (choice.matched > config->limit)
		limit_refuse(
			router->env, LIMIT_REDISTRIBUTED,
			"redistributing only %u of %u prefixes: narrow the rules, or raise redistribute-limit",
			config->limit, choice.matched);
	ospf_externals_set(router->ospf, choice.externals.items, choice.externals.count);
	sources_reroute(router);
	vec_free(&choice.offers);
	vec_free(&choice.externals);
}

void redistribute_soon(struct router *router)
{
	timer_hasten(&router->redistribute_timer, 0);
}

bool router_wants_host_routes(const struct router *router)
{
	const struct redistribute_config *config = &router->config->redistribute;

	for (size_t i = 0; i < config->rule_count; i++)
		if (config->rules[i].origin != ORIGIN_CONNECTED)
			return true;
	return config->default_policy == DEFAULT_ROUTE_IF_PRESENT;
}

void router_host_routes_set(struct router *router, const struct host_route *routes, size_t count)
{
	vec_free(&router->host_routes);
	for (size_t i = 0; i < count; i++) {
		const struct ip_addr *addr = &routes[i].prefix.addr;

		if (!addr_is_link_local(addr) && !addr_is_multicast(addr) &&
		    !addr_is_loopback(addr))
			vec_push(&router->host_routes, routes[i]);
	}
	redistribute_soon(router);
}

void redistribute_init(struct router *router)
{
	timer_init(&router->redistribute_timer, router->env->timers, redistribute);
}

void redistribute_free(struct router *router)
{
	timer_stop(&router->redistribute_timer);
	vec_free(&router->host_routes);
}
