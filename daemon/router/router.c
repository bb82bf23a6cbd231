// SPDX-License-Identifier: GPL-2.0-or-later
/* A router's life, and the wiring between its engines. */
#include "router/directory.h"
#include "router/domains.h"
#include "router/edge.h"
#include "router/flows.h"
#include "router/labels.h"
#include "router/limits.h"
#include "router/overheard.h"
#include "router/ping.h"
#include "router/planes.h"
#include "router/ports.h"
#include "router/redistribute.h"
#include "router/restart.h"
#include "router/resilience.h"
#include "router/routes.h"
#include "router/sources.h"
#include "router/trees.h"

static void on_calculated(void *context)
{
	struct router *router = context;

	ospf_distances_reset(&router->distances);
	if (router->routes_moved)
		sources_reroute(router);
	router->routes_moved = false;
	planes_recalculated(router);
	edge_review_fitness(router);
	ldp_routes_changed(router->ldp);
	domains_refresh(router);
}

/* BFD watches each neighbour from the state 2-Way on, at its latest address. */
static void on_neighbor(void *context, const struct ospf_neighbor_event *event)
{
	bool was_heard = event->old_state >= OSPF_NEIGHBOR_TWO_WAY;
	bool is_heard = event->state >= OSPF_NEIGHBOR_TWO_WAY;
	struct router *router = context;

	if (is_heard)
		bfd_watch(router->bfd, event->ifindex, event->router_id, &event->addr);
	if (was_heard)
		bfd_unwatch(router->bfd, event->ifindex, event->router_id);
	resilience_on_neighbor(router, event);
}

static void on_bfd_failure(void *context, uint32_t ifindex, uint32_t router_id)
{
	struct router *router = context;

	if (ospf_neighbor_lost(router->ospf, ifindex, router_id))
		ldp_neighbor_lost(router->ldp, ifindex, router_id);
}

static void on_kernel_features(struct fib *fib)
{
	struct router *router = container_of(fib, struct router, fib);

	routes_restate(router);
	domains_refresh(router);
	edge_review_fitness(router);
}

static void on_bulletin(void *context, const struct ldp_bulletin *bulletin)
{
	struct flow_id id;

	if (bulletin->topic.kind == LDP_BULLETIN_PLANES)
		directory_on_bulletin(context, bulletin);
	else if (bulletin->topic.kind == LDP_BULLETIN_SOURCE &&
		 active_on_bulletin(context, bulletin, &id))
		flows_on_announcement(context, &id);
}

static const struct ospf_hooks ospf_hooks = {
	.restarted = restart_on_recovered,
	.route_changed = routes_on_change,
	.route_removed = routes_on_removal,
	.calculated = on_calculated,
	.neighbor_changed = on_neighbor,
};

static const struct ldp_hooks ldp_hooks = {
	.label_alloc = labels_take,
	.label_free = labels_give_back,
	.root_route = planes_route_to_root,
	.tree_changed = trees_on_change,
	.tree_freed = trees_on_free,
	.prefix_changed = routes_on_labels,
	.bulletin_changed = on_bulletin,
	.distance = resilience_distance,
	.link_metric = resilience_link_metric,
	.sync_changed = ports_on_sync,
};

static const struct membership_hooks membership_hooks = {
	.interest_changed = flows_on_interest,
	.source_named = flows_on_named,
};

void router_configure_engines(struct router *router)
{
	struct ospf_config ospf = router->config->ospf;
	struct ldp_config ldp = router->config->ldp;

	ospf.router_id = router->config->router_id;
	ldp.lsr_id = router->config->router_id;
	if (ldp.transport_v6.family == IP_NONE && !ospf.no_ipv6)
		ldp.transport_v6 = router->address;
	if (ldp.transport_v4.family == IP_NONE && ospf.ipv4)
		ldp.transport_v4 = router->address_v4;
	planes_define(router, &ospf);
	ospf_configure(router->ospf, &ospf);
	ldp_configure(router->ldp, &ldp);
	directory_configure(router);
}

/* The table of Linux's mpls_router ends one short of the highest label. */
static void set_label_range(struct router *router, const struct router_config *config)
{
	pool_set_range(&router->fib.labels, config->first_label,
		       MIN(config->last_label, LABEL_MAX - 1));
}

void router_configure(struct router *router, const struct router_config *config)
{
	router->config = config;
	limits_configure(router);
	set_label_range(router, config);
	router_configure_engines(router);
	domains_configure(router);
	ports_configure(router);
	flows_changed(router);
}

struct router *router_new(struct env *env, struct kernel *kernel,
			  const struct router_config *config)
{
	struct router *router = xnew(struct router);

	router->env = env;
	router->config = config;
	router->started = env_now(env);
	limits_init(router);
	set_label_range(router, config);
	labels_resume(router);
	fib_start(&router->fib, env, kernel, config->sweep_delay);
	router->fib.features_changed = on_kernel_features;
	ports_init(router);
	routes_init(router);
	redistribute_init(router);
	sources_init(router);
	flows_init(router);
	trees_init(router);
	planes_init(router);
	active_init(router);
	domains_init(router);
	overheard_init(router);
	router->ospf = ospf_new(env, &ospf_hooks, router);
	router->ldp = ldp_new(env, &ldp_hooks, router);
	router->bfd = bfd_new(env, on_bfd_failure, router);
	router->echo = echo_new(env, &ping_hooks, router);
	router->membership = membership_new(env, &membership_hooks, router);
	router->forwarders = forwarders_new(env, flows_on_port, router);
	resilience_init(router);
	router_configure(router, config);
	restart_resume(router);
	return router;
}

void router_stop(struct router *router)
{
	forwarders_stop(router->forwarders);
	membership_stop(router->membership);
	sd_stop(router->superdomain);
	bfd_stop(router->bfd);
	ldp_stop(router->ldp);
	ospf_stop(router->ospf);
	fib_withdraw(&router->fib);
}

/* LDP goes first: its hooks give back trees and labels, which needs all the rest. */
void router_free(struct router *router)
{
	domains_free(router);
	ldp_free(router->ldp);
	ospf_free(router->ospf);
	bfd_free(router->bfd);
	echo_free(router->echo);
	membership_free(router->membership);
	forwarders_free(router->forwarders);
	overheard_free(router);
	active_free(router);
	planes_free(router);
	resilience_free(router);
	trees_free(router);
	flows_free(router);
	sources_free(router);
	routes_free(router);
	redistribute_free(router);
	ports_free(router);
	fib_free(&router->fib);
	free(router);
}

void router_kernel_changed(struct router *router)
{
	fib_audit(&router->fib);
}

void router_flow_seen(struct router *router, const struct flow_key *flow, uint32_t ifindex)
{
	router->unclaimed_flows++;
	log_debug(router->env->log, TOPIC_ROUTER, "nobody has joined (%s, %s) in plane %u",
		  addr_str(&flow->source).s, addr_str(&flow->group).s, flow->plane);
	active_on_miss(router, flow, ifindex);
	overheard_on_miss(router, flow, ifindex);
}
