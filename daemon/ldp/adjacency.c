// SPDX-License-Identifier: GPL-2.0-or-later
/* Hello adjacencies: they bring peers into being, and tie next hops to them. */
#include "ldp/discovery.h"
#include "ldp/messages.h"

#define DOUBTFUL_OPENING_TIME SEC

void ldp_adjacency_free(struct ldp_adjacency *adjacency)
{
	adjacency->iface->adjacency_counts[adjacency->source.family]--;
	list_remove(&adjacency->on_iface);
	list_remove(&adjacency->on_peer);
	timer_stop(&adjacency->hold_timer);
	free(adjacency);
}

void ldp_adjacency_lose(struct ldp_adjacency *adjacency, enum ldp_status status, const char *why)
{
	enum ip_family family = adjacency->source.family;
	struct ldp_peer *peer = adjacency->peer;

	ldp_adjacency_free(adjacency);
	/* RFC 5036 2.5.5, RFC 7552 6.2 */
	if (list_empty(&peer->adjacencies) ||
	    (family == peer->family && !ldp_peer_heard_in(peer, family)))
		ldp_peer_drop(peer, status, why);
	else
		ldp_peer_adjacencies_changed(peer);
}

static void expire(struct timer *timer)
{
	ldp_adjacency_lose(container_of(timer, struct ldp_adjacency, hold_timer),
			   LDP_HOLD_TIMER_EXPIRED, "its Hellos stopped");
}

void ldp_neighbor_lost(struct ldp *ldp, uint32_t ifindex, uint32_t lsr_id)
{
	const struct ldp_iface *iface = patricia_find(&ldp->ifaces, &ifindex);
	struct ldp_adjacency *adjacency;

	if (!iface)
		return;
	/* By the timer, since losing one adjacency may free the others. */
	list_for_each_entry(adjacency, &iface->adjacencies, on_iface)
		if (ldp_peer_id(adjacency->peer) == lsr_id)
			timer_start(&adjacency->hold_timer, 0);
}

/*
 * Its Hellos still come, but it has given the session up and cannot say so. We would find out only
 * at TCP's next retransmission, up to two minutes after the link is whole again.
 */
void ldp_neighbor_deaf(struct ldp *ldp, uint32_t ifindex, uint32_t lsr_id)
{
	const struct ldp_peer *peer = ldp_peer_find(ldp, lsr_id);

	if (peer && ldp_peer_is_up(peer))
		ldp_neighbor_lost(ldp, ifindex, lsr_id);
}

static struct ldp_adjacency *find(const struct ldp_peer *peer, const struct ldp_iface *iface,
				  enum ip_family family)
{
	struct ldp_adjacency *adjacency;

	list_for_each_entry(adjacency, &peer->adjacencies, on_peer)
		if (adjacency->iface == iface && adjacency->source.family == family)
			return adjacency;
	return NULL;
}

static struct ldp_adjacency *adjacency_new(struct ldp_peer *peer, struct ldp_iface *iface,
					   enum ip_family family)
{
	struct ldp_adjacency *adjacency = xnew(struct ldp_adjacency);

	adjacency->peer = peer;
	adjacency->iface = iface;
	iface->adjacency_counts[family]++;
	list_append(&peer->adjacencies, &adjacency->on_peer);
	list_append(&iface->adjacencies, &adjacency->on_iface);
	timer_init(&adjacency->hold_timer, iface->ldp->env->timers, expire);
	return adjacency;
}

/*
 * The peer is new on this link, or has restarted or been reconfigured. It may not know us,
 * so answer at once. It may have forgotten the session, and then a KeepAlive draws a reset.
 * A session that is still opening may send none, so it gets little time to go on.
 */
static void welcome(struct ldp_adjacency *adjacency)
{
	struct ldp_peer *peer = adjacency->peer;

	ldp_iface_greet(adjacency->iface);
	if (ldp_peer_is_up(peer))
		ldp_send_keepalive(peer);
	else if (peer->session.state >= LDP_INITIALIZED)
		timer_hasten(&peer->hold_timer, DOUBTFUL_OPENING_TIME);
	peer->backoff.rejected = 0; /* RFC 5036 3.5.2.1 */
	ldp_transport_hurry(peer);
}

static void hold(struct ldp_adjacency *adjacency, uint16_t proposal)
{
	uint16_t ours = ldp_iface_hold_time(adjacency->iface), hold_time = MIN(ours, proposal);

	/* The next Hello may be due later than a shorter hold time allows. */
	if (hold_time < adjacency->hold_time)
		ldp_iface_greet(adjacency->iface);
	adjacency->hold_time = hold_time;
	if (hold_time == LDP_HOLD_TIME_INFINITE)
		timer_stop(&adjacency->hold_timer);
	else
		timer_start(&adjacency->hold_timer, hold_time * SEC);
}

static void refresh(struct ldp_adjacency *adjacency, const struct ldp_hello *hello)
{
	bool moved = !addr_equal(&adjacency->source, &hello->source);
	bool fresh = moved || adjacency->config_sequence != hello->config_sequence;
	struct ldp_peer *peer = adjacency->peer;

	adjacency->source = hello->source;
	adjacency->config_sequence = hello->config_sequence;
	hold(adjacency, hello->hold_time);
	if (hello->source.family == peer->family) {
		ldp_peer_set_transport(peer, &hello->transport);
		/* RFC 6720 2.1 */
		if (!(hello->flags & LDP_HELLO_TARGETED))
			peer->offers_gtsm = hello->flags & LDP_HELLO_GTSM;
	}
	if (moved)
		ldp_peer_adjacencies_changed(peer);
	ldp_gtsm_apply(peer);
	if (fresh)
		welcome(adjacency);
}

/* Whether the Hello goes against what the peer's session was built on. */
static bool contradicts(const struct ldp_peer *peer, const struct ldp_hello *hello)
{
	return peer->dual_stack != hello->dual_stack ||
	       (peer->transport.family == hello->transport.family &&
		!addr_equal(&peer->transport, &hello->transport));
}

/*
 * A neighbour has a new LSR ID if its addresses were another's. The old identity would take
 * the new one's connection and reject it, and would still stand for the next hop.
 */
static void expire_former_self(const struct ldp_iface *iface, const struct ldp_hello *hello)
{
	struct ldp_adjacency *adjacency;

	list_for_each_entry(adjacency, &iface->adjacencies, on_iface)
		if (addr_equal(&adjacency->source, &hello->source) &&
		    addr_equal(&adjacency->peer->transport, &hello->transport))
			timer_start(&adjacency->hold_timer, 0);
}

uint32_t ldp_iface_neighbor_count(const struct ldp_iface *iface)
{
	return MAX(iface->adjacency_counts[IP_V4], iface->adjacency_counts[IP_V6]);
}

/* One link, or one targeted address, must not take the room of all the others. */
static bool has_room(const struct ldp_iface *iface, const struct ldp_peer *peer,
		     const struct ldp_hello *hello)
{
	struct env *env = iface->ldp->env;
	enum ip_family family = hello->source.family;
	enum limit limit = LIMIT_LDP_LINK_NEIGHBORS;

	if (!peer && iface->ldp->peers.count >= limit_max(env, LIMIT_LDP_NEIGHBORS))
		limit = LIMIT_LDP_NEIGHBORS;
	else if (iface->adjacency_counts[family] < limit_max(env, limit) ||
		 (peer && find(peer, iface, family)))
		return true;
	limit_refuse(env, limit, "%s: %s is not taken as a neighbor", iface->link.name,
		     id_str(hello->lsr_id).s);
	return false;
}

enum ldp_counter ldp_adjacency_hear(struct ldp_iface *iface, const struct ldp_hello *hello)
{
	struct ldp_peer *peer = ldp_peer_find(iface->ldp, hello->lsr_id);
	enum ip_family family = hello->source.family;
	struct ldp_adjacency *adjacency;

	/* RFC 7552 6.1.1 (1) */
	if (hello->dual_stack && hello->preference != LDP_PREFER_V6) {
		if (peer)
			ldp_peer_drop(peer, LDP_TRANSPORT_MISMATCH, "it now prefers IPv4");
		return LDP_DROP_PREFERENCE;
	}
	if (peer && contradicts(peer, hello)) {
		/* From a new place it is more likely a second router with the same ID. */
		if (!find(peer, iface, family))
			return LDP_DROP_TRANSPORT_CONFLICT;
		ldp_peer_drop(peer, LDP_SHUTDOWN, "its transport address or families changed");
		peer = NULL;
	}
	if (!has_room(iface, peer, hello))
		return LDP_DROP_TOO_MANY;
	if (!peer) {
		peer = ldp_peer_new(iface->ldp, hello->lsr_id, hello->dual_stack ? IP_V6 : family);
		peer->dual_stack = hello->dual_stack;
	}
	adjacency = find(peer, iface, family);
	if (!adjacency) {
		expire_former_self(iface, hello);
		adjacency = adjacency_new(peer, iface, family);
	}
	refresh(adjacency, hello);
	return LDP_COUNT_HELLOS_RECEIVED;
}

/* RFC 7552 8: link-local addresses repeat, so the interface must match too. */
struct ldp_peer *ldp_peer_at(const struct ldp *ldp, uint32_t ifindex, const struct ip_addr *via)
{
	const struct ldp_iface *iface = patricia_find(&ldp->ifaces, &ifindex);
	const struct ldp_adjacency *adjacency;

	if (!iface)
		return NULL;
	list_for_each_entry(adjacency, &iface->adjacencies, on_iface)
		if (addr_equal(&adjacency->source, via))
			return adjacency->peer;
	list_for_each_entry(adjacency, &iface->adjacencies, on_iface) {
		struct ldp_peer *peer = adjacency->peer;

		if (addr_equal(&peer->transport, via) ||
		    (ldp_peer_is_up(peer) && patricia_find(&peer->session.addresses, via)))
			return peer;
	}
	return NULL;
}
