// SPDX-License-Identifier: GPL-2.0-or-later
/* Selects the terms of a policy that apply to a peer, and joins their filters. */
#include "tools/irr/session.h"

static uint32_t first_entry(const struct irr_policy *policy, uint32_t peer)
{
	uint32_t low = 0, high = policy->by_peer.count;

	while (low < high) {
		uint32_t middle = low + (high - low) / 2;

		if (policy->by_peer.items[middle] >> 32 < peer)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static int by_term(const void *a, const void *b)
{
	const struct irr_match *left = a, *right = b;

	return (left->term > right->term) - (left->term < right->term);
}

void irr_session_find(struct irr_registry *registry, const struct irr_policy *policy,
		      const struct irr_as *peer, irr_matches *matches)
{
	struct irr_match *match;
	const uint32_t *index;

	matches->count = 0;
	for (uint32_t i = first_entry(policy, peer->index);
	     i < policy->by_peer.count && policy->by_peer.items[i] >> 32 == peer->index; i++)
		vec_add(matches)->term = &policy->terms.items[(uint32_t)policy->by_peer.items[i]];
	vec_for_each(index, &policy->wide) {
		const struct irr_term *term = &policy->terms.items[*index];
		struct irr_expr *peering = irr_resolve(registry, term->peering, peer->index);

		if (irr_spans_have(irr_peers(registry, peering, IRR_SURELY), peer->index))
			vec_add(matches)->term = term;
		else if (peering->uncertain &&
			 irr_spans_have(irr_peers(registry, peering, IRR_POSSIBLY), peer->index))
			*vec_add(matches) = (struct irr_match){ term, .doubt = peering };
	}
	if (policy->wide.count)
		vec_sort(matches, by_term);
	vec_for_each(match, matches)
		match->filter = irr_resolve(registry, match->term->filter, peer->index);
}

/* RFC 2622 section 6.4: of the terms that match a route, the first gives the action. */
static struct irr_expr *tagged(struct irr_pool *pool, const irr_matches *matches, uint8_t afi_bit)
{
	irr_exprs parts = {}, untagged = {};
	struct irr_expr *earlier = pool->none;
	const struct irr_match *match;
	unsigned int depth = 0;

	vec_for_each(match, matches) {
		if (!(match->term->afis & afi_bit) || match->doubt)
			continue;
		if (!match->term->no_export) {
			vec_push(&untagged, match->filter);
			continue;
		}
		if (untagged.count && ++depth > IRR_NESTING_MAX)
			break;
		earlier = irr_join(pool, IRR_OR, earlier, irr_join_all(pool, IRR_OR, &untagged));
		vec_push(&parts, irr_without(pool, match->filter, earlier));
	}
	vec_free(&untagged);
	return irr_join_all(pool, IRR_OR, &parts);
}

struct irr_session irr_session_of(struct irr_pool *pool, const irr_matches *matches,
				  enum irr_afi afi)
{
	struct irr_session session = { .no_export = pool->none };
	irr_exprs sure = {}, doubtful = {};
	const struct irr_match *match;
	bool tags = false;

	vec_for_each(match, matches) {
		if (!(match->term->afis & 1 << afi))
			continue;
		vec_push(match->doubt ? &doubtful : &sure, match->filter);
		tags |= match->term->no_export;
	}
	session.sure = irr_join_all(pool, IRR_OR, &sure);
	session.possible = irr_join_all(pool, IRR_OR, &doubtful);
	if (session.possible != pool->none)
		session.possible = irr_join(pool, IRR_AND, session.possible,
					    irr_plain(pool, IRR_OPAQUE, IRR_DOUBT_PEERING));
	session.possible = irr_join(pool, IRR_OR, session.sure, session.possible);
	if (tags)
		session.no_export = tagged(pool, matches, 1 << afi);
	return session;
}

void irr_policy_peers(struct irr_registry *registry, const struct irr_policy *policy,
		      irr_indexes *peers)
{
	irr_exprs peerings = {};
	const struct irr_spans *ases;
	const uint32_t *index;
	uint32_t peer;

	for (uint32_t i = 0; i < policy->by_peer.count; i++)
		vec_push(peers, policy->by_peer.items[i] >> 32);
	vec_for_each(index, &policy->wide) {
		struct irr_expr *peering = irr_resolve(registry,
						       policy->terms.items[*index].peering, 0);

		if (!irr_spans_endless(irr_peers(registry, peering, IRR_SURELY)))
			vec_push(&peerings, peering);
	}
	ases = irr_peers(registry, irr_join_all(&registry->pool, IRR_OR, &peerings), IRR_SURELY);
	irr_spans_for_each(peer, ases)
		vec_push(peers, peer);
}

static int by_asn(const void *a, const void *b, void *context)
{
	const struct irr_pool *pool = context;

	return irr_number_cmp(&pool->ases.items[*(const uint32_t *)a]->asn,
			      &pool->ases.items[*(const uint32_t *)b]->asn);
}

void irr_sort_ases(struct irr_pool *pool, irr_indexes *ases)
{
	uint32_t kept = 0;

	if (ases->count)
		qsort_r(ases->items, ases->count, sizeof(*ases->items), by_asn, pool);
	for (uint32_t i = 0; i < ases->count; i++)
		if (!kept || ases->items[kept - 1] != ases->items[i])
			ases->items[kept++] = ases->items[i];
	ases->count = kept;
}
