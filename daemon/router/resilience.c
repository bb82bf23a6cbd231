// SPDX-License-Identifier: GPL-2.0-or-later
/* Distances for choosing standbys and tunnels, and taking over from an earlier run. */
#include "router/resilience.h"
#include "router/ports.h"
#include "router/trees.h"

/* Time enough for every neighbour's Hello to have come. */
#define RECOVERY_CHECK_INTERVAL SEC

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
	return ospf_distance(router->ospf, &router->distances, plane, router_at(router, from),
			     router_at(router, to), distance);
}

bool resilience_link_metric(void *context, uint8_t plane, uint32_t ifindex, uint32_t *metric)
{
	const struct router *router = context;

	return ospf_link_metric(router->ospf, plane, ifindex, metric);
}

static usec_t recovery_left(const struct router *router, const struct router_config *config)
{
	return router->started + MIN(config->ldp.recovery_delay, config->sweep_delay / 2) -
	       env_now(router->env);
}

static void take_over(struct timer *timer)
{
	struct router *router = container_of(timer, struct router, recovery_timer);
	usec_t left = recovery_left(router, router->config);

	if (left > 0 && !ldp_recovery_is_futile(router->ldp)) {
		timer_start(timer, MIN(left, RECOVERY_CHECK_INTERVAL));
		return;
	}
	log_info(router->env->log, TOPIC_ROUTER, "taking over the trees of the last run");
	router->recovering = false;
	ldp_recovery_end(router->ldp);
	trees_restate(router);
	ports_configure(router);
}

/*
 * A tree that replaced its predecessor before all its hosts and routers had spoken again would
 * cut the rest off. So until then no upstream hears of it, and no FTN leads to it.
 */
void resilience_init(struct router *router, const struct router_config *config)
{
	const uint32_t *inherited = router->fib.inherited;

	ospf_distances_reset(&router->distances);
	timer_init(&router->recovery_timer, router->env->timers, take_over);
	router->recovering = inherited[FIB_ILM] || inherited[FIB_FTN];
	if (!config->ldp.graceful_restart || !(router->recovering || inherited[FIB_LSP])) {
		router->recovering = false;
		return;
	}
	ldp_recovery_begin(router->ldp, config->sweep_delay);
	if (router->recovering)
		timer_start(&router->recovery_timer,
			    MIN(recovery_left(router, config), RECOVERY_CHECK_INTERVAL));
	else
		ldp_recovery_end(router->ldp);
}

void resilience_free(struct router *router)
{
	timer_stop(&router->recovery_timer);
	ospf_distances_reset(&router->distances);
}
