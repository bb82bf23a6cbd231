// SPDX-License-Identifier: GPL-2.0-or-later
/* The neighbour state machine (RFC 2328 10.3). */
#include "ospf/flood.h"
#include "ospf/originate.h"
#include "ospf/packet.h"
#include "ospf/restart.h"

const char *ospf_neighbor_state_name(enum ospf_neighbor_state state)
{
	static const char *const names[] = {
		[OSPF_NEIGHBOR_DOWN] = "down",	       [OSPF_NEIGHBOR_INIT] = "init",
		[OSPF_NEIGHBOR_TWO_WAY] = "2-way",     [OSPF_NEIGHBOR_EXSTART] = "exstart",
		[OSPF_NEIGHBOR_EXCHANGE] = "exchange", [OSPF_NEIGHBOR_LOADING] = "loading",
		[OSPF_NEIGHBOR_FULL] = "full",
	};

	return names[state];
}

struct ospf_neighbor *ospf_neighbor_find(const struct ospf_iface *iface, uint32_t router_id)
{
	struct ospf_neighbor *neighbor;

	list_for_each_entry(neighbor, &iface->neighbors, node)
		if (neighbor->router_id == router_id)
			break;
	return neighbor;
}

void ospf_neighbor_kill(struct ospf_neighbor *neighbor)
{
	struct ospf_iface *iface = neighbor->iface;

	ospf_neighbor_free(neighbor);
	ospf_reelect(iface);
}

static void fell_silent(struct timer *timer)
{
	struct ospf_neighbor *neighbor = container_of(timer, struct ospf_neighbor, dead_timer);
	struct ospf_iface *iface = neighbor->iface;

	if (neighbor->helped)
		return;
	if (neighbor->state >= OSPF_NEIGHBOR_TWO_WAY)
		ospf_info(ospf_of(iface), "%s: no Hello from %s for %u s", iface->link.name,
			  id_str(neighbor->router_id).s, iface->config.dead_interval);
	ospf_neighbor_kill(neighbor);
}

/*
 * RFC 5882 4.2.1: as if its Hellos had stopped. BFD ends with a restarting daemon, so
 * by 4.3.2.1 a neighbour that is being helped has until the help ends to send another.
 */
bool ospf_neighbor_lost(struct ospf *ospf, uint32_t ifindex, uint32_t router_id)
{
	struct ospf_instance *instance;
	bool lost = true;

	list_for_each_entry(instance, &ospf->instances, node) {
		struct ospf_iface *iface = ospf_iface_find(instance, ifindex);
		struct ospf_neighbor *neighbor = iface ? ospf_neighbor_find(iface, router_id) :
							 NULL;

		if (neighbor && neighbor->helped) {
			timer_stop(&neighbor->dead_timer);
			lost = false;
		} else if (neighbor) {
			ospf_neighbor_kill(neighbor);
		}
	}
	return lost;
}

struct ospf_neighbor *ospf_neighbor_new(struct ospf_iface *iface, uint32_t router_id,
					const struct ip_addr *addr)
{
	struct ospf_neighbor *neighbor, *after;

	if (iface->neighbor_count >= limit_max(ospf_of(iface)->env, LIMIT_OSPF_NEIGHBORS))
		return NULL;
	neighbor = xnew(struct ospf_neighbor);
	neighbor->iface = iface;
	neighbor->router_id = router_id;
	neighbor->addr = *addr;
	neighbor->state_since = ospf_now(ospf_of(iface));
	timer_init(&neighbor->dead_timer, ospf_of(iface)->env->timers, fell_silent);
	ospf_exchange_init(neighbor);
	ospf_unacked_init(neighbor);
	ospf_help_init(neighbor);

	list_for_each_entry(after, &iface->neighbors, node)
		if (after->router_id > router_id)
			break;
	list_append(after ? &after->node : &iface->neighbors, &neighbor->node);
	iface->neighbor_count++;
	return neighbor;
}

void ospf_neighbor_free(struct ospf_neighbor *neighbor)
{
	ospf_help_stop(neighbor);
	ospf_neighbor_set_state(neighbor, OSPF_NEIGHBOR_DOWN);
	timer_stop(&neighbor->dead_timer);
	list_remove(&neighbor->node);
	neighbor->iface->neighbor_count--;
	free(neighbor);
}

static bool is_exchanging(enum ospf_neighbor_state state)
{
	return state == OSPF_NEIGHBOR_EXCHANGE || state == OSPF_NEIGHBOR_LOADING;
}

void ospf_neighbor_report(const struct ospf_neighbor *neighbor, enum ospf_neighbor_state old,
			  enum ospf_neighbor_state state)
{
	const struct ospf_iface *iface = neighbor->iface;
	struct ospf *ospf = ospf_of(iface);
	struct ospf_neighbor_event event = {
		.ifindex = iface->link.ifindex,
		.router_id = neighbor->router_id,
		.addr = neighbor->addr,
		.old_state = old,
		.state = state,
	};

	if (ospf->hooks.neighbor_changed && (iface->instance == ospf->ipv6 || !ospf->ipv6->enabled))
		ospf->hooks.neighbor_changed(ospf->context, &event);
}

static void announce(const struct ospf_neighbor *neighbor, enum ospf_neighbor_state old)
{
	struct ospf_iface *iface = neighbor->iface;
	struct ospf *ospf = ospf_of(iface);
	bool notable = old == OSPF_NEIGHBOR_FULL || neighbor->state == OSPF_NEIGHBOR_FULL;

	if (!ospf->router_id)
		return;
	if (notable || log_debugging(ospf->env->log, TOPIC_OSPF))
		log_write(ospf->env->log, notable ? SEVERITY_INFO : SEVERITY_DEBUG, TOPIC_OSPF,
			  "%s: %sneighbour %s goes from %s to %s", iface->link.name,
			  iface->instance == ospf->ipv4 ? "IPv4 " : "",
			  id_str(neighbor->router_id).s, ospf_neighbor_state_name(old),
			  ospf_neighbor_state_name(neighbor->state));
	if (notable) {
		ospf_originate_soon(iface->instance);
		ospf_topology_first_hops_changed(iface->area);
	}
	ospf_neighbor_report(neighbor, old, neighbor->state);
}

void ospf_neighbor_set_state(struct ospf_neighbor *neighbor, enum ospf_neighbor_state state)
{
	struct ospf_instance *instance = neighbor->iface->instance;
	enum ospf_neighbor_state old = neighbor->state;

	if (state == old)
		return;
	neighbor->state = state;
	neighbor->state_since = ospf_now(instance->ospf);
	instance->exchanging += is_exchanging(state) - is_exchanging(old);
	if (old == OSPF_NEIGHBOR_DOWN || state == OSPF_NEIGHBOR_FULL)
		neighbor->problem.text[0] = '\0';
	if (state <= OSPF_NEIGHBOR_EXSTART) {
		ospf_exchange_clear(neighbor);
		ospf_unacked_clear(neighbor);
	}
	if (old == OSPF_NEIGHBOR_FULL && state <= OSPF_NEIGHBOR_INIT)
		flaps_add(&neighbor->iface->flaps, neighbor->state_since);
	if (state == OSPF_NEIGHBOR_EXSTART)
		ospf_exchange_start(neighbor);
	if (state == OSPF_NEIGHBOR_FULL)
		ospf_restart_check_soon(instance);
	if (state == OSPF_NEIGHBOR_FULL && neighbor->restart_over)
		ospf_help_released(neighbor);
	announce(neighbor, old);
}

/* RFC 2328 10.4. */
static bool should_be_adjacent(const struct ospf_neighbor *neighbor)
{
	const struct ospf_iface *iface = neighbor->iface;

	return iface->state == OSPF_STATE_POINT_TO_POINT || ospf_iface_is_designated(iface) ||
	       neighbor->router_id == iface->dr || neighbor->router_id == iface->backup;
}

void ospf_neighbor_check_adjacency(struct ospf_neighbor *neighbor)
{
	if (neighbor->state < OSPF_NEIGHBOR_TWO_WAY)
		return;
	if (!should_be_adjacent(neighbor))
		ospf_neighbor_set_state(neighbor, OSPF_NEIGHBOR_TWO_WAY);
	else if (neighbor->state == OSPF_NEIGHBOR_TWO_WAY)
		ospf_neighbor_set_state(neighbor, OSPF_NEIGHBOR_EXSTART);
}

void ospf_neighbor_two_way(struct ospf_neighbor *neighbor)
{
	if (neighbor->state != OSPF_NEIGHBOR_INIT)
		return;
	ospf_neighbor_set_state(neighbor, OSPF_NEIGHBOR_TWO_WAY);
	ospf_reelect(neighbor->iface);
	ospf_neighbor_check_adjacency(neighbor);
}

void ospf_neighbor_restart(struct ospf_neighbor *neighbor)
{
	ospf_of(neighbor->iface)->counters[OSPF_EXCHANGES_RESTARTED]++;
	ospf_neighbor_set_state(neighbor, OSPF_NEIGHBOR_EXSTART);
}
