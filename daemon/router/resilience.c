// SPDX-License-Identifier: GPL-2.0-or-later
/* Distances for standbys and tunnels, which links work, and taking over after a restart. */
#include "router/resilience.h"
#include "router/ports.h"
#include "router/trees.h"

#define RECOVERY_CHECK_INTERVAL (500 * MSEC)
/* Distances take room for every neighbour, plane and router, and are asked for in bursts. */
#define DISTANCE_MEMORY (10 * SEC)

struct two_way {
	struct {
		uint32_t router_id, ifindex;
	} key;
};

/* 0 unless the address is a router's own: a route that merely covers it says too little. */
static uint32_t router_at(const struct router *router, const struct ip_addr *addr)
{
	struct ip_prefix host;
	struct ospf_route route;

	if (!addr)
		return router->config->router_id;
	host = prefix_of_host(addr);
	if (!ospf_route_get(router->ospf, &host, &route) || route.type != OSPF_ROUTE_INTRA_AREA)
		return 0;
	return route.advertising_router;
}

bool resilience_distance(void *context, uint8_t plane, const struct ip_addr *from,
			 const struct ip_addr *to, uint64_t *distance)
{
	struct router *router = context;
	struct ospf_plane routing;

	/* Where another daemon routes the plane, we cannot tell which way a neighbour goes. */
	if (ospf_plane_get(router->ospf, plane, &routing) &&
	    routing.definition.metric == OSPF_METRIC_TABLE)
		return false;
	timer_start(&router->distance_timer, DISTANCE_MEMORY);
	return ospf_distance(router->ospf, &router->distances, plane, router_at(router, from),
			     router_at(router, to), distance);
}

static void forget_distances(struct timer *timer)
{
	ospf_distances_reset(&container_of(timer, struct router, distance_timer)->distances);
}

bool resilience_link_metric(void *context, uint8_t plane, uint32_t ifindex, uint32_t router_id,
			    uint32_t *metric)
{
	const struct router *router = context;

	/* RFC 5286 3.5. */
	return !ospf_link_is_costed_out(router->ospf, ifindex, router_id) &&
	       ospf_link_metric(router->ospf, plane, ifindex, metric);
}

bool resilience_is_heard(const struct router *router, uint32_t ifindex, uint32_t router_id)
{
	return patricia_find(&router->two_way, &(struct two_way){ { router_id, ifindex } });
}

void resilience_on_neighbor(struct router *router, const struct ospf_neighbor_event *event)
{
	struct two_way link = { { event->router_id, event->ifindex } };
	bool was_heard = patricia_find(&router->two_way, &link);
	const struct two_way *any;

	if (was_heard == (event->state >= OSPF_NEIGHBOR_TWO_WAY))
		return;
	if (was_heard)
		free(patricia_remove(&router->two_way, &link));
	else
		patricia_insert(&router->two_way, xmemdup(&link, sizeof(link)));
	/* Trees must not wait for LDP's own Hellos to time out as well. */
	if (event->state == OSPF_NEIGHBOR_DOWN)
		ldp_neighbor_lost(router->ldp, event->ifindex, event->router_id);
	else if (was_heard)
		ldp_neighbor_deaf(router->ldp, event->ifindex, event->router_id);
	/* Branches to it may now have a better link. */
	any = patricia_from(&router->two_way, &(struct two_way){ { event->router_id, 0 } });
	if (any && any->key.router_id == event->router_id)
		trees_restate(router);
}

/* Hosts and routers need this long to say again which trees they want. */
static usec_t recovery_left(const struct router *router)
{
	const struct router_config *config = router->config;
	const uint32_t *inherited = router->fib.inherited;

	if (!(inherited[FIB_ILM] || inherited[FIB_FTN]) || ldp_recovery_is_futile(router->ldp))
		return 0;
	return router->started + MIN(config->ldp.recovery_delay, config->sweep_delay / 2) -
	       env_now(router->env);
}

static void take_over(struct timer *timer)
{
	struct router *router = container_of(timer, struct router, recovery_timer);

	/* OSPF gives no paths while it restarts, and trees need a moment to follow them. */
	if (recovery_left(router) > 0 || router->awaiting_routes) {
		router->awaiting_routes = ospf_is_restarting(router->ospf);
		timer_start(timer, RECOVERY_CHECK_INTERVAL);
		return;
	}
	log_info(router->env->log, TOPIC_ROUTER, "taking over the labels of the last run");
	router->recovering = false;
	ldp_recovery_end(router->ldp);
	trees_restate(router);
	ports_configure(router);
}

/*
 * A tree that replaced its predecessor before all its hosts and routers had spoken again would
 * cut the rest off. So until then no upstream hears of it, and no FTN leads to it.
 */
void resilience_init(struct router *router)
{
	const uint32_t *inherited = router->fib.inherited;

	router->two_way = PATRICIA_OF(struct two_way, key);
	ospf_distances_reset(&router->distances);
	timer_init(&router->distance_timer, router->env->timers, forget_distances);
	timer_init(&router->recovery_timer, router->env->timers, take_over);
	if (!router->config->ldp.graceful_restart ||
	    !(inherited[FIB_ROUTE] || inherited[FIB_ILM] || inherited[FIB_FTN]))
		return;
	router->recovering = true;
	router->awaiting_routes = true;
	ldp_recovery_begin(router->ldp, router->config->sweep_delay);
	timer_start(&router->recovery_timer, RECOVERY_CHECK_INTERVAL);
}

void resilience_free(struct router *router)
{
	timer_stop(&router->recovery_timer);
	timer_stop(&router->distance_timer);
	patricia_clear(&router->two_way, free);
	ospf_distances_reset(&router->distances);
}
