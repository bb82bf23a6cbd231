// SPDX-License-Identifier: GPL-2.0-or-later
/* Helping a neighbour through its graceful restart (RFC 3623 3). */
#include "ospf/flood.h"
#include "ospf/originate.h"
#include "ospf/restart.h"

static void report(const struct ospf_neighbor *neighbor, const char *news)
{
	ospf_info(ospf_of(neighbor->iface), "%s: the restart of %s %s", neighbor->iface->link.name,
		  id_str(neighbor->router_id).s, news);
}

void ospf_help_stop(struct ospf_neighbor *neighbor)
{
	if (!neighbor->helped)
		return;
	neighbor->helped = false;
	neighbor->iface->instance->helping--;
	timer_stop(&neighbor->grace_timer);
	ospf_originate_soon(neighbor->iface->instance);
	ospf_topology_first_hops_changed(neighbor->iface->area);
}

/* Help always ends by the timer, because the neighbour may go with it. */
static void grace_over(struct timer *timer)
{
	struct ospf_neighbor *neighbor = container_of(timer, struct ospf_neighbor, grace_timer);

	report(neighbor, neighbor->restart_over ? "is over" : "is no longer helped");
	ospf_help_stop(neighbor);
	if (timer_running(&neighbor->dead_timer))
		ospf_reelect(neighbor->iface);
	else
		ospf_neighbor_kill(neighbor);
}

void ospf_help_init(struct ospf_neighbor *neighbor)
{
	timer_init(&neighbor->grace_timer, ospf_of(neighbor->iface)->env->timers, grace_over);
}

/* 3.1: why we may not help, or NULL. */
static const char *obstacle(const struct ospf_neighbor *neighbor)
{
	const struct ospf_instance *instance = neighbor->iface->instance;
	const struct ospf_restart_config *config = &instance->ospf->restart;

	if (config->no_helper)
		return "is not helped: that is turned off";
	if (instance->restart.phase != OSPF_RESTART_NONE)
		return "is not helped: we are restarting too";
	if (neighbor->state != OSPF_NEIGHBOR_FULL)
		return "is not helped: it is not adjacent";
	if (!config->lenient && ospf_unacked_has_news(neighbor))
		return "is not helped: it has missed a change";
	return NULL;
}

void ospf_help_asked(struct ospf_neighbor *neighbor, usec_t period)
{
	if (period <= 0 && !neighbor->helped)
		return;
	if (!neighbor->helped) {
		const char *refusal = obstacle(neighbor);

		report(neighbor, refusal ? refusal : "is being helped");
		if (refusal)
			return;
		neighbor->helped = true;
		neighbor->iface->instance->helping++;
		ospf_of(neighbor->iface)->counters[OSPF_RESTARTS_HELPED]++;
	}
	neighbor->restart_over = false;
	timer_start(&neighbor->grace_timer, MIN(MAX(period, 0), OSPF_MAX_GRACE_PERIOD * SEC));
}

/* Its end of the adjacency may be Full a moment before ours, which is no reason to drop the link. */
void ospf_help_released(struct ospf_neighbor *neighbor)
{
	bool nearly_full = neighbor->state == OSPF_NEIGHBOR_EXCHANGE ||
			   neighbor->state == OSPF_NEIGHBOR_LOADING;

	if (!neighbor->helped)
		return;
	neighbor->restart_over = true;
	timer_hasten(&neighbor->grace_timer,
		     nearly_full ? ospf_retransmit_interval(neighbor->iface) : 0);
}

static bool describes_topology(const struct lsa *lsa)
{
	uint16_t type = lsa_key_type(&lsa->header.key);

	return type != LSA_GRACE && !(type & LSA_U_BIT) && lsa_type_find(type);
}

static bool reaches(const struct lsdb *db, const struct ospf_iface *iface)
{
	if (db->iface)
		return db->iface == iface;
	return db->area ? db->area == iface->area : ospf_area_has_as_scope(iface->area);
}

/* 3.2 (3). What the restarting router itself says is no news to it. */
void ospf_help_note_change(struct lsdb *db, struct lsa *lsa)
{
	const struct ospf_instance *instance = db->instance;
	struct ospf_neighbor *neighbor;
	const struct ospf_iface *iface;

	lsa->is_news = describes_topology(lsa);
	if (!lsa->is_news || !instance->helping || instance->ospf->restart.lenient)
		return;
	patricia_for_each(iface, &instance->ifaces)
		list_for_each_entry(neighbor, &iface->neighbors, node)
			if (neighbor->helped && !neighbor->restart_over && reaches(db, iface) &&
			    neighbor->router_id != lsa_router(lsa))
				timer_hasten(&neighbor->grace_timer, 0);
}
