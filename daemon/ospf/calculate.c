// SPDX-License-Identifier: GPL-2.0-or-later
/* When routes are calculated, and in what order. */
#include "ospf/border.h"
#include "ospf/external.h"
#include "ospf/restart.h"

#define SHORTEST_HOLD (10 * MSEC)
#define LONGEST_HOLD (500 * MSEC)
/* The least delay that lets flooding, which has none, go first (RFC 2328 13 (5b)). */
#define AFTER_FLOODING ((usec_t)1)

static void calculate(struct timer *timer)
{
	struct ospf_instance *instance = container_of(timer, struct ospf_instance, calculate_timer);
	struct ospf *ospf = instance->ospf;
	struct ospf_area *area;

	if (instance->restart.phase == OSPF_RESTART_RECOVERING)
		return;
	list_for_each_entry(area, &instance->areas, node) {
		ospf_topology_calculate(area);
		ospf_nssa_review_defaults(area);
	}
	route_table_set_backbone_only(&instance->routes, ospf_trusts_only_backbone(instance));
	ospf_gateways_resolve(instance);
	ospf_debug(ospf, "calculated paths; %u routes may have moved",
		   instance->routes.stale.count);
	ospf->counters[OSPF_CALCULATIONS]++;
	ospf->counters[OSPF_ROUTES_EXAMINED] += instance->routes.stale.count;
	route_table_settle(&instance->routes);
	ospf_border_calculate(instance);
	backoff_note(&instance->calculate_backoff, ospf_now(ospf), SHORTEST_HOLD, LONGEST_HOLD);
	if (ospf->hooks.calculated)
		ospf->hooks.calculated(ospf->context);
	if (instance->restart.phase == OSPF_RESTART_FINISHING)
		ospf_restart_finish(instance);
}

void ospf_calculation_init(struct ospf_instance *instance)
{
	timer_init(&instance->calculate_timer, instance->ospf->env->timers, calculate);
}

void ospf_calculate_soon(struct ospf_instance *instance)
{
	usec_t wait = backoff_wait(&instance->calculate_backoff, ospf_now(instance->ospf));

	timer_hasten(&instance->calculate_timer, MAX(wait, AFTER_FLOODING));
}
