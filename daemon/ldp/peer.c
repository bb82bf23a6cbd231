// SPDX-License-Identifier: GPL-2.0-or-later
/* Peers, and the links on which they are heard. */
#include "ldp/bindings.h"
#include "ldp/discovery.h"

struct ldp_peer *ldp_peer_find(const struct ldp *ldp, uint32_t lsr_id)
{
	uint8_t key[sizeof(lsr_id)];

	store_be32(key, lsr_id);
	return patricia_find(&ldp->peers, key);
}

struct ldp_peer *ldp_peer_new(struct ldp *ldp, uint32_t lsr_id, enum ip_family family)
{
	struct ldp_peer *peer = xnew(struct ldp_peer);

	store_be32(peer->key, lsr_id);
	peer->lsr_id = lsr_id;
	peer->ldp = ldp;
	peer->family = family;
	list_init(&peer->adjacencies);
	list_init(&peer->unsent_trees);
	ldp_session_init(peer);
	ldp_transport_init(peer);
	ldp_output_init(peer);
	ldp_restart_init(peer);
	ldp_withdrawals_init(peer);
	patricia_insert(&ldp->peers, peer);
	return peer;
}

void ldp_peer_free(struct ldp_peer *peer)
{
	struct ldp_adjacency *adjacency, *after;

	list_for_each_entry_safe(adjacency, after, &peer->adjacencies, on_peer)
		ldp_adjacency_free(adjacency);
	ldp_session_clear(peer);
	timer_stop(&peer->retry_timer);
	timer_stop(&peer->restart.timer);
	patricia_remove(&peer->ldp->peers, peer->key);
	patricia_remove(&peer->ldp->transports, &peer->transport_key);
	list_remove(&peer->unsettled);
	vec_free(&peer->links);
	free(peer);
}

void ldp_peer_drop(struct ldp_peer *peer, enum ldp_status status, const char *why)
{
	ldp_settle_soon(peer->ldp);
	ldp_session_fail(peer, status, why);
	ldp_restart_abandon(peer);
	ldp_peer_free(peer);
}

uint32_t ldp_peer_id(const struct ldp_peer *peer)
{
	return peer->lsr_id;
}

const struct ldp_peer_link *ldp_peer_links(const struct ldp_peer *peer, size_t *count)
{
	*count = peer->links.count;
	return peer->links.items;
}

bool ldp_peer_heard_in(const struct ldp_peer *peer, enum ip_family family)
{
	const struct ldp_adjacency *adjacency;

	list_for_each_entry(adjacency, &peer->adjacencies, on_peer)
		if (adjacency->source.family == family)
			return true;
	return false;
}

bool ldp_peer_is_noncompliant(const struct ldp_peer *peer)
{
	return !peer->dual_stack && ldp_peer_heard_in(peer, IP_V4) &&
	       ldp_peer_heard_in(peer, IP_V6);
}

/* On one interface IPv6 sorts first, and so is the address that is kept. */
static int compare_links(const void *left, const void *right)
{
	const struct ldp_peer_link *a = left, *b = right;

	if (a->ifindex != b->ifindex)
		return a->ifindex < b->ifindex ? -1 : 1;
	return b->addr.family - a->addr.family;
}

static void list_links(struct ldp_peer *peer)
{
	const struct ldp_adjacency *adjacency;
	struct ldp_peer_link *link;
	uint32_t kept = 0;

	peer->links.count = 0;
	list_for_each_entry(adjacency, &peer->adjacencies, on_peer) {
		if (ldp_iface_is_target(adjacency->iface))
			continue;
		link = vec_add(&peer->links);
		link->ifindex = adjacency->iface->ifindex;
		link->addr = adjacency->source;
	}
	vec_sort(&peer->links, compare_links);
	vec_for_each(link, &peer->links)
		if (!kept || peer->links.items[kept - 1].ifindex != link->ifindex)
			peer->links.items[kept++] = *link;
	peer->links.count = kept;
}

void ldp_peer_adjacencies_changed(struct ldp_peer *peer)
{
	list_links(peer);
	ldp_peer_hops_changed(peer);
	if (ldp_peer_is_noncompliant(peer))
		ldp_session_fail(peer, LDP_DUAL_STACK_NONCOMPLIANCE,
				 "it runs both families without saying which it prefers");
	if (ldp_peer_speaks_plane(peer, 0))
		ldp_trees_peer_changed(peer);
	if (!ldp_peer_is_up(peer))
		ldp_transport_hurry(peer);
}

static void unsettle(struct ldp_peer *peer)
{
	if (!list_linked(&peer->unsettled))
		list_append(&peer->ldp->unsettled, &peer->unsettled);
	ldp_settle_soon(peer->ldp);
}

void ldp_peer_hops_changed(struct ldp_peer *peer)
{
	peer->hops_changed = true;
	unsettle(peer);
}

void ldp_peer_tunnel_changed(struct ldp_peer *peer)
{
	peer->tunnel_changed = true;
	unsettle(peer);
}

void ldp_peer_set_transport(struct ldp_peer *peer, const struct ip_addr *addr)
{
	if (addr_equal(&peer->transport, addr))
		return;
	patricia_remove(&peer->ldp->transports, &peer->transport_key);
	peer->transport = *addr;
	peer->transport_key.addr = *addr;
	store_be32(peer->transport_key.lsr_id, peer->lsr_id);
	patricia_insert(&peer->ldp->transports, peer);
}

struct ldp_peer *ldp_peer_next_at(const struct ldp *ldp, const struct ip_addr *transport,
				  const struct ldp_peer *peer)
{
	const struct ldp_transport_key first = { .addr = *transport };
	struct ldp_peer *next = patricia_after(&ldp->transports,
					       peer ? &peer->transport_key : &first);

	return next && addr_equal(&next->transport, transport) ? next : NULL;
}

void ldp_peer_greet(struct ldp_peer *peer)
{
	const struct ldp_adjacency *adjacency;

	list_for_each_entry(adjacency, &peer->adjacencies, on_peer)
		ldp_iface_greet(adjacency->iface);
}

bool ldp_peer_charge(struct ldp_peer *peer, size_t bytes)
{
	struct env *env = peer->ldp->env;

	if (peer->held + bytes > limit_max(env, LIMIT_LDP_MEMORY)) {
		limit_refuse(env, LIMIT_LDP_MEMORY,
			     "neighbor %s: a mapping is refused: it has sent too many",
			     id_str(peer->lsr_id).s);
		return false;
	}
	peer->held += bytes;
	return true;
}
