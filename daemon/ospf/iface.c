// SPDX-License-Identifier: GPL-2.0-or-later
/* Interfaces: following the link and its settings, and the state machine (RFC 2328 9.3). */
#include "ospf/flood.h"
#include "ospf/originate.h"
#include "ospf/packet.h"
#include "ospf/restart.h"

const char *const ospf_iface_type_names[] = {
	[OSPF_IFACE_BROADCAST] = "broadcast",
	[OSPF_IFACE_POINT_TO_POINT] = "point-to-point",
	[OSPF_IFACE_POINT_TO_MULTIPOINT] = "point-to-multipoint",
	NULL,
};

const char *ospf_iface_state_name(enum ospf_iface_state state)
{
	static const char *const names[] = {
		[OSPF_STATE_DOWN] = "down",
		[OSPF_STATE_LOOPBACK] = "loopback",
		[OSPF_STATE_PASSIVE] = "passive",
		[OSPF_STATE_WAITING] = "waiting",
		[OSPF_STATE_POINT_TO_POINT] = "point-to-point",
		[OSPF_STATE_DR_OTHER] = "dr-other",
		[OSPF_STATE_BACKUP] = "backup",
		[OSPF_STATE_DR] = "dr",
	};

	return names[state];
}

struct ospf_iface *ospf_iface_find(const struct ospf_instance *instance, uint32_t ifindex)
{
	uint8_t key[sizeof(ifindex)];

	store_be32(key, ifindex);
	return patricia_find(&instance->ifaces, key);
}

/* RFC 5340 4.4.3.9. */
bool ospf_iface_prefix(const struct ospf_iface *iface, size_t index, struct lsa_prefix *prefix)
{
	const struct link_addr *addr = &iface->link.addrs[index];

	if (iface->state == OSPF_STATE_DOWN || addr->addr.family != iface->instance->family ||
	    !addr_is_global(&addr->addr))
		return false;
	if (iface->link.loopback || ospf_iface_is_multipoint(iface)) {
		*prefix = (struct lsa_prefix){ prefix_of_host(&addr->addr), OSPF_PREFIX_LA, 0 };
		return true;
	}
	*prefix = (struct lsa_prefix){ prefix_make(&addr->addr, addr->prefix_len), 0,
				       iface->config.cost };
	return true;
}

/* RFC 5340 4.4.3.2. */
bool ospf_iface_transit(const struct ospf_iface *iface, uint32_t *network_id)
{
	struct ospf_neighbor *neighbor;

	list_for_each_entry(neighbor, &iface->neighbors, node) {
		if (!ospf_neighbor_is_adjacent(neighbor))
			continue;
		if (iface->state == OSPF_STATE_DR) {
			*network_id = iface->link.ifindex;
			return true;
		}
		if (neighbor->router_id == iface->dr) {
			*network_id = neighbor->iface_id;
			return true;
		}
	}
	return false;
}

static void offer_connected(struct ospf_iface *iface)
{
	struct route_table *routes = &iface->instance->routes;
	struct lsa_prefix prefix;

	route_withdraw_all(routes, &iface->connected);
	for (size_t i = 0; i < iface->link.addr_count; i++)
		if (ospf_iface_prefix(iface, i, &prefix))
			route_offer(routes, &iface->connected, &prefix.prefix,
				    &(struct route_candidate){ .source_id = iface->link.ifindex,
							       .area = iface->area->id,
							       .metric = prefix.metric });
	ospf_calculate_soon(iface->instance);
}

void ospf_iface_set_state(struct ospf_iface *iface, enum ospf_iface_state state)
{
	if (state == iface->state)
		return;
	ospf_debug(ospf_of(iface), "%s: goes from %s to %s", iface->link.name,
		   ospf_iface_state_name(iface->state), ospf_iface_state_name(state));
	iface->state = state;
	ospf_sync_groups(iface);
	ospf_originate_soon(iface->instance);
}

static void hello_due(struct timer *timer)
{
	struct ospf_iface *iface = container_of(timer, struct ospf_iface, hello_timer);
	usec_t silence = ospf_restart_silence(iface);

	ospf_sync_groups(iface); /* in case joining failed before */
	ospf_restart_announce(iface);
	if (silence) {
		timer_start(timer, silence);
		return;
	}
	ospf_hello_send(iface);
	timer_start(timer, env_jitter(ospf_of(iface)->env, iface->config.hello_interval * SEC));
}

static void wait_over(struct timer *timer)
{
	ospf_elect(container_of(timer, struct ospf_iface, wait_timer));
}

static void go_down(struct ospf_iface *iface)
{
	struct ospf_neighbor *neighbor, *next;

	list_for_each_entry_safe(neighbor, next, &iface->neighbors, node)
		ospf_neighbor_free(neighbor);
	timer_stop(&iface->hello_timer);
	timer_stop(&iface->wait_timer);
	timer_stop(&iface->ack_timer);
	vec_free(&iface->delayed_acks.headers);
	ospf_flood_discard(iface);
	lsdb_clear(&iface->db);
	iface->dr = 0;
	iface->backup = 0;
	ospf_iface_set_state(iface, OSPF_STATE_DOWN);
	offer_connected(iface);
	ospf_topology_first_hops_changed(iface->area);
}

void ospf_iface_shut(struct ospf_iface *iface)
{
	if (ospf_iface_speaks(iface) && iface->link.up &&
	    link_has_addr(&iface->link, &iface->source)) {
		ospf_withdraw(&iface->db);
		ospf_flood_drain(iface);
		ospf_hello_farewell(iface);
	}
	go_down(iface);
}

/* The state in which the interface would start. */
static enum ospf_iface_state first_state(const struct ospf_iface *iface)
{
	if (!iface->link.up || !ospf_of(iface)->router_id || !iface->instance->enabled)
		return OSPF_STATE_DOWN;
	if (iface->link.loopback)
		return OSPF_STATE_LOOPBACK;
	if (iface->config.passive || !link_local_addr(&iface->link))
		return OSPF_STATE_PASSIVE;
	if (iface->config.type != OSPF_IFACE_BROADCAST)
		return OSPF_STATE_POINT_TO_POINT;
	return OSPF_STATE_WAITING;
}

static void go_up(struct ospf_iface *iface, enum ospf_iface_state state)
{
	if (state == OSPF_STATE_WAITING && !iface->config.priority)
		state = OSPF_STATE_DR_OTHER;
	ospf_iface_set_state(iface, state);
	if (state == OSPF_STATE_WAITING)
		timer_start(&iface->wait_timer, iface->config.dead_interval * SEC);
	if (ospf_iface_speaks(iface))
		timer_start(&iface->hello_timer, 0);
	ospf_topology_first_hops_changed(iface->area);
}

void ospf_iface_review(struct ospf_iface *iface)
{
	enum ospf_iface_state wanted = first_state(iface);
	bool elected = iface->state >= OSPF_STATE_DR_OTHER;

	if (wanted != (elected ? OSPF_STATE_WAITING : iface->state)) {
		ospf_iface_shut(iface);
		go_up(iface, wanted);
	}
	if (ospf_iface_speaks(iface) && !link_has_addr(&iface->link, &iface->source)) {
		iface->source = *link_local_addr(&iface->link);
		ospf_restart_announce(iface);
		ospf_hello_soon(iface);
	}
	offer_connected(iface);
	ospf_originate_soon(iface->instance);
}

static struct ospf_iface *iface_new(struct ospf_area *area, uint32_t ifindex)
{
	struct ospf_iface *iface = xnew(struct ospf_iface), *after;
	struct timers *timers = area->instance->ospf->env->timers;

	store_be32(iface->key, ifindex);
	iface->instance = area->instance;
	iface->area = area;
	list_init(&iface->neighbors);
	lsdb_init(&iface->db, area->instance, area, iface);
	timer_init(&iface->hello_timer, timers, hello_due);
	timer_init(&iface->wait_timer, timers, wait_over);
	ospf_flooding_init(iface);
	ospf_acks_init(iface);

	after = patricia_after(&area->instance->ifaces, iface->key);
	while (after && after->area != area)
		after = patricia_next(&area->instance->ifaces, after);
	list_append(after ? &after->node : &area->ifaces, &iface->node);
	patricia_insert(&area->instance->ifaces, iface);
	return iface;
}

void ospf_iface_free(struct ospf_iface *iface)
{
	struct ospf_area *area = iface->area;

	if (ospf_of(iface)->router_id) {
		/* With its last interface goes our only way to take our LSAs out of the area. */
		if (area->ifaces.next == area->ifaces.prev)
			ospf_area_withdraw(area);
		ospf_iface_shut(iface);
	} else {
		go_down(iface);
	}
	list_remove(&iface->node);
	patricia_remove(&iface->instance->ifaces, iface->key);
	link_release(&iface->link);
	free((void *)iface->config.neighbors);
	free(iface);
	if (list_empty(&area->ifaces))
		ospf_area_free(area);
}

/* Only a new exchange tells the two ends whether their MTUs still agree. */
static void compare_mtus(struct ospf_iface *iface)
{
	struct ospf_neighbor *neighbor;

	list_for_each_entry(neighbor, &iface->neighbors, node) {
		if (neighbor->state < OSPF_NEIGHBOR_EXSTART)
			continue;
		ospf_neighbor_set_state(neighbor, OSPF_NEIGHBOR_TWO_WAY);
		ospf_neighbor_check_adjacency(neighbor);
	}
}

static void take_config(struct ospf_iface *iface, const struct ospf_iface_config *config)
{
	size_t size = config->neighbor_count * sizeof(*config->neighbors);

	free((void *)iface->config.neighbors);
	iface->config = *config;
	iface->config.neighbors = size ? xmemdup(config->neighbors, size) : NULL;
}

void ospf_iface_update(struct ospf_instance *instance, const struct link *link,
		       const struct ospf_iface_config *config)
{
	struct ospf_iface *iface = ospf_iface_find(instance, link->ifindex);
	struct ospf_iface_config old;
	uint32_t old_mtu;

	if (iface && iface->config.area != config->area) {
		ospf_iface_free(iface);
		iface = NULL;
	}
	if (!iface)
		iface = iface_new(ospf_area_get(instance, config->area), link->ifindex);
	old = iface->config;
	old_mtu = iface->link.mtu;
	link_copy(&iface->link, link);
	if (old.instance_id != config->instance_id)
		ospf_iface_shut(iface);
	take_config(iface, config);
	ospf_iface_review(iface);

	if (old_mtu != link->mtu)
		compare_mtus(iface);
	if (old.priority != config->priority)
		ospf_reelect(iface);
	if (old.priority != config->priority || old.hello_interval != config->hello_interval ||
	    old.dead_interval != config->dead_interval)
		ospf_hello_soon(iface);
}
