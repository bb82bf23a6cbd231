// SPDX-License-Identifier: GPL-2.0-or-later
/* The planes in force, and their paths. */
#include "base/hash.h"
#include "router/directory.h"
#include "router/planes.h"
#include "router/ports.h"
#include "router/resilience.h"
#include "router/rules.h"
#include "router/tables.h"
#include "router/trees.h"

#define RELAY_INTERVAL (2 * SEC)

const struct plane_list *planes_current(const struct router *router)
{
	return &directory_merger(router)->planes;
}

/* Those of retiring planes too, so it looks again until the change is over. */
static void relay_definitions(struct timer *timer)
{
	struct router *router = container_of(timer, struct router, relay_timer);
	VEC(struct ospf_relay) relays = { 0 };

	for (unsigned int id = PLANE_FIRST; id < PLANE_COUNT; id++) {
		const struct plane *plane = rules_find_plane(router, id);
		struct ospf_relay *relay;

		if (!plane || !plane->definition_len)
			continue;
		relay = vec_add(&relays);
		relay->origin = plane->defined_by;
		relay->id = id;
		relay->len = plane->definition_len;
		memcpy(relay->encoded, plane->definition, relay->len);
	}
	ospf_relay_planes(router->ospf, relays.items, relays.count);
	vec_free(&relays);
	if (!rules_settled(router))
		timer_start(timer, RELAY_INTERVAL);
}

/* The file that asked for a long delay may be the one that has just lost its planes. */
static void on_merged(struct router *router)
{
	const struct plane_merger *merger = directory_merger(router);

	rules_change(router, &merger->planes, MAX(merger->change_delay, router->change_delay));
	router->change_delay = merger->change_delay;
	timer_start(&router->relay_timer, 0);
	ldp_routes_changed(router->ldp);
}

/* A plane that has left our file keeps its paths until every receiver has left its trees. */
void planes_define(struct router *router, struct ospf_config *ospf)
{
	for (uint32_t i = router->definitions.count; i--;) {
		struct ospf_plane_definition *old = &router->definitions.items[i];

		if (plane_find(&router->config->planes, old->id))
			vec_remove(&router->definitions, old);
	}
	if (router->definitions.count)
		timer_start(&router->retire_timer,
			    MAX(timer_remaining(&router->retire_timer),
				(RULES_LEAVE_DELAYS + 1) * router->change_delay));
	for (size_t i = 0; i < ospf->definition_count; i++)
		vec_push(&router->definitions, ospf->definitions[i]);
	ospf->definitions = router->definitions.items;
	ospf->definition_count = router->definitions.count;
}

static void retire(struct timer *timer)
{
	struct router *router = container_of(timer, struct router, retire_timer);

	router->definitions.count = 0;
	router_configure_engines(router);
}

void planes_init(struct router *router)
{
	timer_init(&router->retire_timer, router->env->timers, retire);
	timer_init(&router->relay_timer, router->env->timers, relay_definitions);
	directory_init(router, on_merged);
	rules_init(router);
	tables_init(router);
}

void planes_free(struct router *router)
{
	tables_free(router);
	rules_free(router);
	directory_free(router);
	timer_stop(&router->retire_timer);
	timer_stop(&router->relay_timer);
	vec_free(&router->definitions);
}

/* The kernel table that routes the plane here, or 0. */
static uint32_t table_of(const struct router *router, uint8_t id)
{
	struct ospf_plane plane;

	if (!ospf_plane_get(router->ospf, id, &plane) || !plane.takes_part ||
	    plane.definition.metric != OSPF_METRIC_TABLE)
		return 0;
	return plane.definition.table;
}

static bool route_within(const struct router *router, const struct ip_addr *root, uint8_t plane,
			 struct ldp_root_route *route)
{
	uint32_t table = table_of(router, plane), root_id;
	struct ospf_path path;

	if (table)
		return tables_route(router, table, root, route);
	root_id = ospf_address_router(router->ospf, root);
	if (!root_id || !ospf_path_to(router->ospf, plane, root_id, &path))
		return false;
	route->hops = path.hops;
	route->hop_count = path.hop_count;
	return true;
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

	route->local = ports_have_address(router, root);
	while (!route->local && !route_within(router, root, plane, route))
		if (!plane_fall_back(planes_current(router), &plane))
			return;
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

static uint64_t peer_link_rank(const struct router *router, uint8_t plane,
			       const struct ldp_peer *peer, const struct ldp_peer_link *link)
{
	if (!resilience_is_heard(router, link->ifindex, ldp_peer_id(peer)))
		return UINT64_MAX;
	return link_rank(router, plane, link->ifindex);
}

const struct ldp_peer_link *planes_link_to(const struct router *router, uint8_t plane,
					   const struct ldp_peer *peer)
{
	size_t count;
	const struct ldp_peer_link *links = ldp_peer_links(peer, &count);
	const struct ldp_peer_link *best = count ? links : NULL;

	for (size_t i = 1; i < count; i++)
		if (peer_link_rank(router, plane, peer, &links[i]) <
		    peer_link_rank(router, plane, peer, best))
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

static void follow_tables(struct router *router)
{
	uint32_t tables[PLANE_COUNT];
	size_t count = 0;

	for (unsigned int id = PLANE_FIRST; id < PLANE_COUNT; id++) {
		tables[count] = table_of(router, id);
		count += tables[count] != 0;
	}
	tables_follow(router, tables, count);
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
	follow_tables(router);
	directory_reroute(router);
}
