// SPDX-License-Identifier: GPL-2.0-or-later
/* Which peers lead to a root in a plane, and which of them a tree takes (RFC 6388 2.4.1.1). */
#include <limits.h>

#include "ldp/bindings.h"
#include "ldp/discovery.h"

/* ISO 3309, bits reversed. */
#define CRC32_POLYNOMIAL 0xedb88320U

bool ldp_peer_speaks_plane(const struct ldp_peer *peer, uint8_t plane)
{
	return ldp_peer_is_up(peer) && ldp_peer_can(peer, LDP_CAP_P2MP) &&
	       (!plane || ldp_peer_can(peer, LDP_CAP_MT_MULTIPOINT));
}

/* Why @peer cannot be an upstream, or NULL. */
static const char *objection(const struct ldp_peer *peer, uint8_t plane)
{
	if (!peer)
		return "the next hop is not an LDP neighbor";
	if (!ldp_peer_is_up(peer) || peer->ldp->stopped)
		return "no LDP session with the next hop";
	if (!ldp_peer_speaks_plane(peer, 0))
		return "the next hop does not speak mLDP";
	if (!ldp_peer_speaks_plane(peer, plane))
		return "the next hop speaks mLDP in plane 0 only";
	return NULL;
}

static void add_candidate(struct ldp_root *root, struct ldp_peer *peer)
{
	struct ldp_peer **candidate;

	vec_for_each(candidate, &root->candidates)
		if (*candidate == peer)
			return;
	vec_push(&root->candidates, peer);
}

/* By transport address, which every router sees alike and no change of links reorders. */
static int compare_peers(const void *left, const void *right)
{
	const struct ldp_peer *const *a = left, *const *b = right;

	return addr_cmp(&(*a)->transport, &(*b)->transport);
}

static void find_candidates(struct ldp *ldp, struct ldp_root *root)
{
	struct ldp_root_route route = ldp_route_to(ldp, &root->key.addr, root->key.plane);

	root->local = route.local;
	root->problem = "no route to the root";
	for (size_t i = 0; !route.local && i < route.hop_count; i++) {
		const struct next_hop *hop = &route.hops[i];
		struct ldp_peer *peer = ldp_peer_at(ldp, hop->ifindex,
						    hop->via.family == IP_NONE ? &root->key.addr :
										 &hop->via);
		const char *problem = objection(peer, root->key.plane);

		if (problem)
			root->problem = problem;
		else
			add_candidate(root, peer);
	}
	vec_sort(&root->candidates, compare_peers);
}

bool ldp_root_resolve(struct ldp *ldp, struct ldp_root *root)
{
	struct ldp_root old = *root;
	bool changed;

	memset(&root->candidates, 0, sizeof(root->candidates));
	find_candidates(ldp, root);
	changed = old.local != root->local || old.candidates.count != root->candidates.count;
	for (uint32_t i = 0; !changed && i < old.candidates.count; i++)
		changed = old.candidates.items[i] != root->candidates.items[i];
	vec_free(&old.candidates);
	return changed;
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
	return root->candidates.items[count == 1 ? 0 : opaque_crc32(opaque, len) % count];
}
