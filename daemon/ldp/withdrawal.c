// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Labels that we have withdrawn. A peer may send packets with one until it answers with a
 * Release, so the label must not be bound to anything else before then (RFC 5036 A.1.4).
 */
#include "ldp/bindings.h"
#include "ldp/messages.h"

/* Time enough to answer a million Withdraws. */
#define RELEASE_PATIENCE (60 * SEC)

/* It outlives the prefix or the tree, so it has its own copy of the FEC. */
struct withdrawal {
	struct hash_node node;
	struct ldp_label *label;
	struct ldp_fec fec;
	uint8_t opaque[];
};

uint32_t ldp_label_alloc(struct ldp *ldp)
{
	uint32_t label = ldp->hooks.label_alloc(ldp->context);

	if (label == LABEL_NONE) {
		ldp->counters[LDP_COUNT_LABEL_SHORTAGES]++;
		ldp_complain(ldp, "no label is free; prefixes and trees are waiting for one");
	}
	return label;
}

struct ldp_label *ldp_label_share(uint32_t value)
{
	struct ldp_label *label = xnew(struct ldp_label);

	label->value = value;
	label->users = 1;
	return label;
}

void ldp_label_put(struct ldp *ldp, struct ldp_label *label)
{
	if (!label || --label->users)
		return;
	if (label->value >= LABEL_FIRST_UNRESERVED)
		ldp->hooks.label_free(ldp->context, label->value);
	free(label);
}

static bool owes_too_many(const struct ldp_peer *peer)
{
	return peer->session.withdrawals.count > limit_max(peer->ldp->env, LIMIT_LDP_WITHDRAWALS);
}

/* A peer that never answers would in the end hold every label that we have. */
static void patience_ended(struct timer *timer)
{
	struct ldp_peer *peer = container_of(timer, struct ldp_peer, release_timer);

	limit_refuse(peer->ldp->env, LIMIT_LDP_WITHDRAWALS,
		     "neighbor %s: the session ends: it has not released %u labels",
		     id_str(peer->lsr_id).s, peer->session.withdrawals.count);
	ldp_session_fail(peer, LDP_SHUTDOWN, "it does not release the labels that we withdraw");
}

void ldp_withdrawals_init(struct ldp_peer *peer)
{
	timer_init(&peer->release_timer, peer->ldp->env->timers, patience_ended);
}

void ldp_withdraw(struct ldp_peer *peer, const struct ldp_fec *fec, struct ldp_label *label)
{
	struct withdrawal *withdrawal = xmalloc(sizeof(*withdrawal) + fec->opaque_len);

	label->users++;
	withdrawal->label = label;
	withdrawal->fec = *fec;
	withdrawal->fec.opaque = withdrawal->opaque;
	if (fec->opaque_len)
		memcpy(withdrawal->opaque, fec->opaque, fec->opaque_len);
	hash_insert(&peer->session.withdrawals, &withdrawal->node,
		    ldp_fec_hash(fec, peer->ldp->hash_seed));
	ldp_send_label(peer, LDP_MSG_WITHDRAW, fec, label->value);
	if (owes_too_many(peer))
		timer_hasten(&peer->release_timer, RELEASE_PATIENCE);
}

static bool release(struct ldp_peer *peer, struct hash_node *node, const struct ldp_fec *fec,
		    uint32_t label)
{
	struct withdrawal *withdrawal = container_of(node, struct withdrawal, node);

	if (!ldp_label_matches(label, withdrawal->label->value) ||
	    !ldp_fec_covers(fec, &withdrawal->fec))
		return false;
	hash_remove(&peer->session.withdrawals, node);
	ldp_label_put(peer->ldp, withdrawal->label);
	free(withdrawal);
	if (!owes_too_many(peer))
		timer_stop(&peer->release_timer);
	return true;
}

bool ldp_withdrawals_release(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label)
{
	const struct hash_table *table = &peer->session.withdrawals;
	bool wildcard = ldp_fec_is_wildcard(fec), any = false;
	struct hash_node *node, *next;

	node = wildcard ? hash_next(table, NULL) :
			  hash_first_match(table, ldp_fec_hash(fec, peer->ldp->hash_seed));
	for (; node; node = next) {
		next = wildcard ? hash_next(table, node) : hash_next_match(node);
		any |= release(peer, node, fec, label);
		/* A null label may have been withdrawn twice, and each will be answered. */
		if (any && !wildcard && label != LABEL_NONE)
			break;
	}
	return any;
}

void ldp_withdrawals_clear(struct ldp_peer *peer)
{
	ldp_withdrawals_release(peer, &(struct ldp_fec){ .type = LDP_FEC_WILDCARD }, LABEL_NONE);
	hash_free(&peer->session.withdrawals);
}
