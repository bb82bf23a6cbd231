// SPDX-License-Identifier: GPL-2.0-or-later
/* Rules and paths for planes. */
#include "base/hash.h"
#include "router/planes.h"
#include "router/ports.h"
#include "router/trees.h"

/* The lowest priority wins, so a rule that the operator adds by hand comes before ours. */
#define FIRST_RULE_PRIORITY 1000000

static void state_rule(struct router *router, const struct plane_match *match, uint8_t plane)
{
	struct fib_rule rule;

	memset(&rule, 0, sizeof(rule));
	rule.priority = FIRST_RULE_PRIORITY + router->rule_count++;
	rule.source = match->source;
	rule.group = match->group;
	rule.dscp = (int16_t)(match->dscp == MATCH_ANY ? FIB_ANY : match->dscp);
	rule.protocol = (int16_t)(match->protocol == MATCH_ANY ? FIB_ANY : match->protocol);
	rule.first_port = match->first_port;
	rule.last_port = match->last_port;
	rule.plane = plane;
	fib_set(&router->fib, FIB_RULE, &rule);
}

void planes_configure(struct router *router)
{
	const struct plane_list *list = &router->config->planes;
	uint32_t old_count = router->rule_count;

	router->rule_count = 0;
	for (size_t i = 0; i < list->count; i++)
		for (size_t j = 0; j < list->planes[i].match_count; j++)
			state_rule(router, &list->planes[i].matches[j], list->planes[i].id);
	for (uint32_t i = router->rule_count; i < old_count; i++)
		fib_unset(&router->fib, FIB_RULE, &(uint32_t){ FIRST_RULE_PRIORITY + i });
}

/*
 * A router that its plane does not join to the root borrows the fallback's next
 * hop, but keeps the plane in the FEC. So a packet is still in one tree only and
 * cannot arrive twice; and the path cannot loop, because it stays in a plane
 * from the first router on it that the plane does join to the root.
 */
void planes_route_to_root(void *context, const struct ip_addr *root, uint8_t plane,
			  struct ldp_root_route *route)
{
	const struct router *router = context;
	uint32_t root_id = ospf_address_router(router->ospf, root);
	struct ospf_path path;

	route->local = ports_have_address(router, root);
	if (route->local || !root_id)
		return;
	while (!ospf_path_to(router->ospf, plane, root_id, &path))
		if (!plane_fall_back(&router->config->planes, &plane))
			return;
	route->hops = path.hops;
	route->hop_count = path.hop_count;
}

/* A link outside the plane comes after all that are in it, by its IGP cost. */
static uint64_t link_rank(const struct router *router, uint8_t plane, uint32_t ifindex)
{
	uint32_t metric = UINT32_MAX;

	if (ospf_link_metric(router->ospf, plane, ifindex, &metric))
		return metric;
	ospf_link_metric(router->ospf, PLANE_DEFAULT, ifindex, &metric);
	return (1ULL << 32) + metric;
}

const struct ldp_peer_link *planes_link_to(const struct router *router, uint8_t plane,
					   const struct ldp_peer *peer)
{
	size_t count;
	const struct ldp_peer_link *links = ldp_peer_links(peer, &count);
	const struct ldp_peer_link *best = count ? links : NULL;

	for (size_t i = 1; i < count; i++)
		if (link_rank(router, plane, links[i].ifindex) <
		    link_rank(router, plane, best->ifindex))
			best = &links[i];
	return best;
}

static uint32_t hash_link_ranks(const struct router *router, uint8_t plane, uint32_t hash)
{
	const struct port *port;

	patricia_for_each(port, &router->ports) {
		uint64_t rank = link_rank(router, plane, port->link.ifindex);

		if (port->in_use)
			hash = hash_bytes(&rank, sizeof(rank), hash);
	}
	return hash;
}

/* Most calculations leave our own links as they were, and then no branch needs another look. */
void planes_recalculated(struct router *router)
{
	uint32_t hash = hash_link_ranks(router, PLANE_DEFAULT, 0);
	struct ospf_plane plane;

	for (unsigned int id = PLANE_FIRST; id < PLANE_COUNT; id++)
		if (ospf_plane_get(router->ospf, id, &plane))
			hash = hash_link_ranks(router, id, hash);
	if (hash != router->link_metrics_hash)
		trees_restate(router);
	router->link_metrics_hash = hash;
}

static json_t *json_unless(int value, int any)
{
	return value == any ? NULL : json_integer(value);
}

static json_t *json_match(const struct plane_match *match)
{
	json_t *source = match->source.addr.family ? json_prefix(&match->source) : NULL;
	json_t *group = match->group.addr.family ? json_prefix(&match->group) : NULL;
	json_t *port = NULL;

	if (match->first_port != match->last_port)
		port = json_sprintf("%u-%u", match->first_port, match->last_port);
	else if (match->last_port)
		port = json_sprintf("%u", match->last_port);
	return json_pack("{so* so* so* so* so*}", "source", source, "group", group, "dscp",
			 json_unless(match->dscp, MATCH_ANY), "protocol",
			 json_unless(match->protocol, MATCH_ANY), "port", port);
}

static json_t *json_matches(const struct plane *plane)
{
	json_t *matches = json_array();

	for (size_t i = 0; plane && i < plane->match_count; i++)
		json_array_append_new(matches, json_match(&plane->matches[i]));
	return matches;
}

static const char *state_name(const struct ospf_plane *routing)
{
	if (!routing->origin)
		return "undefined";
	if (!routing->supported)
		return "unsupported";
	return routing->takes_part ? "active" : "opted-out";
}

static void show_plane(const struct router *router, uint8_t id, const struct ospf_plane *routing,
		       struct show *show)
{
	const struct plane_list *list = &router->config->planes;
	uint8_t fallback = id;
	bool falls_back = plane_fall_back(list, &fallback);

	show_add(show,
		 json_pack("{si ss? ss ss? so ss? so}", "id", id, "name", plane_name(list, id),
			   "state", state_name(routing), "metric",
			   routing->origin ? ospf_metric_name(routing->definition.metric) : NULL,
			   "origin", json_id(id == PLANE_DEFAULT ? 0 : routing->origin), "fallback",
			   falls_back ? plane_name(list, fallback) : NULL, "match",
			   json_matches(plane_find(list, id))));
}

void planes_show(struct router *router, struct show *show)
{
	const struct ospf_plane igp = {
		.definition.metric = OSPF_METRIC_IGP,
		.origin = router->config->router_id,
		.supported = true,
		.takes_part = true,
	};

	show_plane(router, PLANE_DEFAULT, &igp, show);
	for (unsigned int id = PLANE_FIRST; id < PLANE_COUNT; id++) {
		struct ospf_plane routing = { 0 };

		if (ospf_plane_get(router->ospf, id, &routing) ||
		    plane_find(&router->config->planes, id))
			show_plane(router, id, &routing, show);
	}
}
