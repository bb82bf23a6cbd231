// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Which peers lead to a root in a plane, and which of them a tree takes (RFC 6388 2.4.1.1):
 * a next hop, or a targeted peer beyond it (RFC 7060); and which stands by (RFC 7431).
 */
#include <limits.h>

#include "ldp/bindings.h"
#include "ldp/discovery.h"

/* ISO 3309, bits reversed. */
#define CRC32_POLYNOMIAL 0xedb88320U
/* Longer than any path, and safe to add to. */
#define FAR (UINT64_MAX / 4)

static bool is_present(const struct ldp_peer *peer)
{
	return ldp_peer_is_up(peer) || peer->restart.away;
}

bool ldp_peer_speaks_plane(const struct ldp_peer *peer, uint8_t plane)
{
	return is_present(peer) && ldp_peer_can(peer, LDP_CAP_P2MP) &&
	       (!plane || ldp_peer_can(peer, LDP_CAP_MT_MULTIPOINT));
}

/* Why @peer cannot be an upstream, or NULL. */
static const char *objection(const struct ldp_peer *peer, uint8_t plane)
{
	if (!peer)
		return "the next hop is not an LDP neighbor";
	if (!is_present(peer) || peer->ldp->stopped)
		return "no LDP session with the next hop";
	if (!ldp_peer_speaks_plane(peer, 0))
		return "the next hop does not speak mLDP";
	if (!ldp_peer_speaks_plane(peer, plane))
		return "the next hop speaks mLDP in plane 0 only";
	return NULL;
}

static struct ldp_candidate *find_candidate(const struct ldp_root *root,
					    const struct ldp_peer *peer)
{
	struct ldp_candidate *candidate;

	vec_for_each(candidate, &root->candidates)
		if (candidate->peer == peer)
			return candidate;
	return NULL;
}

/* By transport address, which every router sees alike and no change of links reorders. */
static int compare_candidates(const void *left, const void *right)
{
	const struct ldp_candidate *a = left, *b = right;

	return addr_cmp(&a->peer->transport, &b->peer->transport);
}

/* NULL is this router. */
static uint64_t distance(const struct ldp *ldp, uint8_t plane, const struct ip_addr *from,
			 const struct ip_addr *to)
{
	uint64_t found;

	return ldp->hooks.distance && ldp->hooks.distance(ldp->context, plane, from, to, &found) ?
		       found :
		       FAR;
}

/* The nearest targeted peer on a shortest path, so that each tunnel is as short as it can be. */
static struct ldp_peer *find_tunnel(const struct ldp *ldp, const struct ldp_root *root)
{
	const struct ip_addr *addr = &root->key.addr;
	uint8_t plane = distance(ldp, root->key.plane, NULL, addr) == FAR ? 0 : root->key.plane;
	uint64_t whole = distance(ldp, plane, NULL, addr), nearest = FAR;
	struct ldp_peer *peer, *best = NULL;

	patricia_for_each(peer, &ldp->peers) {
		uint64_t there;

		if (peer->links.count || objection(peer, root->key.plane))
			continue;
		there = distance(ldp, plane, NULL, &peer->transport);
		if (there < nearest &&
		    there + distance(ldp, plane, &peer->transport, addr) == whole) {
			nearest = there;
			best = peer;
		} else if (!best && addr_equal(&peer->transport, addr)) {
			best = peer;
		}
	}
	return best;
}

/* Of our best link to @peer that is in the plane. */
static uint64_t first_step(const struct ldp *ldp, uint8_t plane, const struct ldp_peer *peer)
{
	const struct ldp_peer_link *link;
	uint64_t best = FAR;
	uint32_t metric;

	vec_for_each(link, &peer->links)
		if (ldp->hooks.link_metric(ldp->context, plane, link->ifindex, peer->lsr_id,
					   &metric))
			best = MIN(best, metric);
	return best;
}

/* The lower the better; UINT64_MAX for a peer that cannot stand by for @primary. */
static uint64_t rank_standby(const struct ldp *ldp, const struct ldp_root *root,
			     const struct ldp_peer *primary, const struct ldp_peer *peer)
{
	const struct ip_addr *from = &peer->transport, *to = &root->key.addr;
	uint8_t plane = root->key.plane;
	uint64_t step = first_step(ldp, plane, peer);
	uint64_t rest = step == FAR ? FAR : distance(ldp, plane, from, to);

	/* A next hop is loop-free even where the IGP's paths are hidden from us (RFC 7431 3.1). */
	if (rest == FAR)
		return find_candidate(root, peer) ? 2 * FAR : UINT64_MAX;
	/* RFC 5286 3.1: its path must not lead back through us. */
	if (rest >= distance(ldp, plane, from, NULL) + distance(ldp, plane, NULL, to))
		return UINT64_MAX;
	/* RFC 5286 3.2: better still if it avoids the primary. */
	if (rest < distance(ldp, plane, from, &primary->transport) +
			   distance(ldp, plane, &primary->transport, to))
		return step + rest;
	return FAR + step + rest;
}

static struct ldp_peer *find_standby(const struct ldp *ldp, const struct ldp_root *root,
				     const struct ldp_peer *primary)
{
	struct ldp_peer *peer, *best = NULL;
	uint64_t best_rank = UINT64_MAX;

	if (!ldp->config.fast_reroute || !primary->links.count)
		return NULL;
	patricia_for_each(peer, &ldp->peers) {
		uint64_t rank;

		if (peer == primary || !peer->links.count || objection(peer, root->key.plane))
			continue;
		rank = rank_standby(ldp, root, primary, peer);
		if (rank < best_rank) {
			best_rank = rank;
			best = peer;
		}
	}
	return best;
}

static void consider_hop(const struct ldp *ldp, struct ldp_root *root, const struct next_hop *hop)
{
	struct ldp_peer *peer = ldp_peer_at(ldp, hop->ifindex,
					    hop->via.family == IP_NONE ? &root->key.addr :
									 &hop->via);
	const char *problem = objection(peer, root->key.plane);

	root->sessionless |= !peer || !is_present(peer);
	if (problem)
		root->problem = problem;
	else if (!find_candidate(root, peer))
		vec_add(&root->candidates)->peer = peer;
}

static void find_candidates(struct ldp *ldp, struct ldp_root *root)
{
	struct ldp_root_route route = ldp_route_to(ldp, &root->key.addr, root->key.plane);
	struct ldp_candidate *candidate;
	struct ldp_peer *tunnel;

	root->local = route.local;
	root->sessionless = false;
	root->problem = "no route to the root";
	if (route.local || !route.hop_count)
		return;
	for (size_t i = 0; i < route.hop_count; i++)
		consider_hop(ldp, root, &route.hops[i]);
	tunnel = !root->candidates.count && ldp->targets.count ? find_tunnel(ldp, root) : NULL;
	if (tunnel)
		vec_add(&root->candidates)->peer = tunnel;
	vec_sort(&root->candidates, compare_candidates);
	vec_for_each(candidate, &root->candidates)
		candidate->standby = find_standby(ldp, root, candidate->peer);
}

bool ldp_root_resolve(struct ldp *ldp, struct ldp_root *root)
{
	struct ldp_root old = *root;
	bool changed;

	memset(&root->candidates, 0, sizeof(root->candidates));
	find_candidates(ldp, root);
	changed = old.local != root->local || old.sessionless != root->sessionless ||
		  old.candidates.count != root->candidates.count;
	for (uint32_t i = 0; !changed && i < old.candidates.count; i++)
		changed = old.candidates.items[i].peer != root->candidates.items[i].peer ||
			  old.candidates.items[i].standby != root->candidates.items[i].standby;
	vec_free(&old.candidates);
	return changed;
}

struct ldp_peer *ldp_root_standby(const struct ldp_root *root, const struct ldp_peer *primary)
{
	const struct ldp_candidate *candidate = find_candidate(root, primary);

	return candidate ? candidate->standby : NULL;
}

struct ldp_root *ldp_root_get(struct ldp *ldp, const struct ip_addr *addr, uint8_t plane)
{
	struct ldp_root_key key = { .addr = *addr, .plane = plane };
	struct ldp_root *root = patricia_find(&ldp->roots, &key);

	if (!root) {
		root = xnew(struct ldp_root);
		root->key = key;
		list_init(&root->trees);
		patricia_insert(&ldp->roots, root);
		find_candidates(ldp, root);
	}
	root->users++;
	return root;
}

void ldp_root_put(struct ldp *ldp, struct ldp_root *root)
{
	if (--root->users)
		return;
	patricia_remove(&ldp->roots, &root->key);
	vec_free(&root->candidates);
	free(root);
}

static uint32_t opaque_crc32(const uint8_t *bytes, size_t len)
{
	uint32_t crc = UINT32_MAX;

	for (size_t i = 0; i < len; i++) {
		crc ^= bytes[i];
		for (int bit = 0; bit < CHAR_BIT; bit++)
			crc = crc >> 1 ^ (crc & 1 ? CRC32_POLYNOMIAL : 0);
	}
	return ~crc;
}

struct ldp_peer *ldp_root_select(const struct ldp_root *root, const uint8_t *opaque, size_t len)
{
	uint32_t count = root->candidates.count;

	if (!count)
		return NULL;
	return root->candidates.items[count == 1 ? 0 : opaque_crc32(opaque, len) % count].peer;
}
