// SPDX-License-Identifier: GPL-2.0-or-later
/* Our own graceful restart (RFC 3623 2 and 5). */
#include "ospf/flood.h"
#include "ospf/originate.h"
#include "ospf/packet.h"
#include "ospf/restart.h"

#define CHECK_INTERVAL (500 * MSEC)
/*
 * BIRD 2.0 calculates its routes within a second of a grace-LSA, and finds no next hop on a
 * point-to-point link unless we are Full then. Our first Hello, which lists nobody, ends that.
 */
#define FIRST_SILENCE (1500 * MSEC)

/* The worst verdict of all links is the restart's. */
enum verdict {
	RESTORED,
	PENDING,
	BROKEN,
};

static enum verdict worse(enum verdict a, enum verdict b)
{
	return MAX(a, b);
}

usec_t ospf_grace_period(const struct ospf *ospf)
{
	uint16_t seconds = ospf->restart.grace_period;

	return (seconds ? seconds : OSPF_DEFAULT_GRACE_PERIOD) * SEC;
}

bool ospf_is_restarting(const struct ospf *ospf)
{
	return ospf_is_recovering(ospf->ipv6) || ospf_is_recovering(ospf->ipv4);
}

bool ospf_asks_for_help(const struct ospf_instance *instance)
{
	const struct ospf_restart *restart = &instance->restart;

	return restart->phase == OSPF_RESTART_PREPARING ||
	       (restart->phase == OSPF_RESTART_RECOVERING && !restart->planned);
}

void ospf_restart_prepare(struct ospf *ospf)
{
	struct ospf_instance *instance;
	struct ospf_area *area;

	list_for_each_entry(instance, &ospf->instances, node) {
		instance->restart.phase = OSPF_RESTART_PREPARING;
		instance->restart.planned = true;
		list_for_each_entry(area, &instance->areas, node)
			ospf_originate_now(area, &lsa_type_grace);
	}
}

bool ospf_restart_is_acknowledged(const struct ospf *ospf)
{
	const struct ospf_instance *instance;
	const struct ospf_neighbor *neighbor;
	const struct ospf_iface *iface;

	list_for_each_entry(instance, &ospf->instances, node) {
		patricia_for_each(iface, &instance->ifaces) {
			struct lsa_key key = lsa_key_make(LSA_GRACE, ospf->router_id,
							  iface->link.ifindex);

			list_for_each_entry(neighbor, &iface->neighbors, node)
				if (ospf_unacked_find(neighbor, &key))
					return false;
		}
	}
	return true;
}

void ospf_restart_begin(struct ospf *ospf, bool planned, usec_t period)
{
	struct ospf_instance *instance;

	ospf_info(ospf, "restarting gracefully after %s", planned ? "a planned stop" : "a crash");
	timer_stop(&ospf->startup_timer);
	list_for_each_entry(instance, &ospf->instances, node) {
		instance->restart.phase = OSPF_RESTART_RECOVERING;
		instance->restart.planned = planned;
		instance->restart.began = ospf_now(ospf);
		instance->restart.deadline = ospf_now(ospf) + period;
		timer_start(&instance->restart.timer, CHECK_INTERVAL);
	}
}

/* RFC 3623 5: to all routers, since we do not know who is designated. */
void ospf_restart_announce(struct ospf_iface *iface)
{
	const struct ospf_neighbor *neighbor;
	struct ospf_update update;
	struct lsa *lsa;

	if (!ospf_is_recovering(iface->instance) || !ospf_asks_for_help(iface->instance) ||
	    !ospf_iface_speaks(iface))
		return;
	list_for_each_entry(neighbor, &iface->neighbors, node)
		if (neighbor->state >= OSPF_NEIGHBOR_EXSTART)
			return;
	ospf_originate_now(iface->area, &lsa_type_grace);
	lsa = lsdb_get(&iface->db, LSA_GRACE, ospf_of(iface)->router_id, iface->link.ifindex);
	if (!lsa)
		return;
	update = ospf_update_begin(iface, OSPF_ALL_ROUTERS);
	ospf_update_add(&update, lsa);
	ospf_update_end(&update);
}

static usec_t silence_end(const struct ospf_iface *iface)
{
	return iface->instance->restart.began +
	       (iface->state == OSPF_STATE_POINT_TO_POINT ? FIRST_SILENCE : 0);
}

usec_t ospf_restart_silence(const struct ospf_iface *iface)
{
	if (!ospf_is_recovering(iface->instance))
		return 0;
	return MAX(silence_end(iface) - ospf_now(ospf_of(iface)), 0);
}

/* Any router that is on the link has sent a Hello by then. */
static bool has_heard_all(const struct ospf_iface *iface)
{
	return ospf_now(ospf_of(iface)) - silence_end(iface) > iface->config.dead_interval * SEC;
}

static enum verdict check_adjacency(const struct ospf_iface *iface, uint32_t router_id)
{
	const struct ospf_neighbor *neighbor = ospf_neighbor_find(iface, router_id);

	if (router_id == ospf_of(iface)->router_id)
		return RESTORED;
	/* One that does not hear us is lost too; or that stays 2-Way, as we have been deposed. */
	if (!neighbor || neighbor->state < OSPF_NEIGHBOR_EXSTART)
		return has_heard_all(iface) ? BROKEN : PENDING;
	return neighbor->state == OSPF_NEIGHBOR_FULL ? RESTORED : PENDING;
}

/* RFC 3623 2.2 (1) and (2), for one link of the Router-LSA that we had before. */
static enum verdict check_link(const struct ospf_area *area, const struct router_link *link)
{
	const struct ospf_iface *iface = ospf_iface_find(area->instance, link->iface_id);
	uint32_t self = area->instance->ospf->router_id;
	const struct router_link *onward;
	enum verdict verdict;
	bool leads_back = false;
	struct link_list far;

	if (!iface || iface->area != area || !ospf_iface_speaks(iface))
		return BROKEN;
	verdict = check_adjacency(iface, link->neighbor_id);
	far = vertex_links(area, &(struct vertex){ .key = vertex_key_beyond(link) });
	vec_for_each(onward, &far.links) {
		leads_back |= onward->neighbor_id == self;
		if (link->neighbor_id == self)
			verdict = worse(verdict, check_adjacency(iface, onward->neighbor_id));
	}
	vec_free(&far.links);
	return leads_back ? verdict : BROKEN;
}

/* Without a neighbour's database we cannot tell whether the area had any adjacency. */
static enum verdict check_silent_area(const struct ospf_area *area)
{
	const struct ospf_neighbor *neighbor;
	const struct ospf_iface *iface;

	list_for_each_entry(iface, &area->ifaces, node) {
		if (ospf_iface_speaks(iface) && !has_heard_all(iface))
			return PENDING;
		list_for_each_entry(neighbor, &iface->neighbors, node)
			if (neighbor->state >= OSPF_NEIGHBOR_EXSTART)
				return PENDING;
	}
	return RESTORED;
}

static enum verdict check_area(const struct ospf_area *area)
{
	struct vertex self = { .key = vertex_key_router(area->instance->ospf->router_id) };
	const struct router_link *link;
	enum verdict verdict;
	struct link_list own;

	if (!ospf_area_has_full_neighbor(area))
		return check_silent_area(area);
	own = vertex_links(area, &self);
	verdict = own.found ? RESTORED : BROKEN;
	vec_for_each(link, &own.links)
		verdict = worse(verdict, check_link(area, link));
	vec_free(&own.links);
	return verdict;
}

static void check(struct timer *timer)
{
	struct ospf_instance *instance = container_of(timer, struct ospf_instance, restart.timer);
	struct ospf_restart *restart = &instance->restart;
	enum verdict verdict = RESTORED;
	const struct ospf_area *area;

	if (restart->phase != OSPF_RESTART_RECOVERING)
		return;
	list_for_each_entry(area, &instance->areas, node)
		verdict = worse(verdict, check_area(area));
	if (verdict == PENDING && ospf_now(instance->ospf) < restart->deadline) {
		timer_start(timer, CHECK_INTERVAL);
		return;
	}
	if (verdict == RESTORED)
		restart->outcome = "completed";
	else
		restart->outcome = verdict == BROKEN ? "topology changed" : "grace period expired";
	if (instance->enabled)
		ospf_info(instance->ospf, "the graceful restart of %s is over: %s",
			  instance->family == IP_V4 ? "IPv4" : "IPv6", restart->outcome);
	restart->phase = OSPF_RESTART_FINISHING;
	ospf_calculate_soon(instance);
}

void ospf_restart_check_soon(struct ospf_instance *instance)
{
	if (instance->restart.phase == OSPF_RESTART_RECOVERING)
		timer_hasten(&instance->restart.timer, 0);
}

void ospf_restart_finish(struct ospf_instance *instance)
{
	struct ospf *ospf = instance->ospf;
	struct ospf_iface *iface;

	/* Helpers hold an election as they stop, and may go by the last Hello that they heard. */
	patricia_for_each(iface, &instance->ifaces)
		if (ospf_iface_speaks(iface))
			ospf_hello_send(iface);
	instance->restart.phase = OSPF_RESTART_NONE;
	ospf_originate_soon(instance);
	if (!ospf_is_restarting(ospf) && ospf->hooks.restarted)
		ospf->hooks.restarted(ospf->context);
}

void ospf_restart_init(struct ospf_instance *instance)
{
	timer_init(&instance->restart.timer, instance->ospf->env->timers, check);
}
