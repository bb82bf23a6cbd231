// SPDX-License-Identifier: GPL-2.0-or-later
/* Graceful restart (RFC 3478), a peer's and our own. We take new labels after ours (3.2). */
#include "ldp/bindings.h"
#include "ldp/discovery.h"
#include "ldp/messages.h"

/* RFC 3478 3.3: the Neighbor Liveness Timer and the Maximum Recovery Time. */
static usec_t longest_wait(const struct ldp *ldp)
{
	return ldp->config.max_restart_time * SEC;
}

/* Whether our kernel still forwards by labels that the peer gave in an earlier session. */
static usec_t recovery_time(const struct ldp_peer *peer)
{
	const struct ldp *ldp = peer->ldp;

	if (peer->restart.away)
		return longest_wait(ldp);
	return MAX(ldp->inherited_until - env_now(ldp->env), 0);
}

void ldp_put_restart(struct ldp_peer *peer, struct writer *writer)
{
	const struct ldp_config *config = &peer->ldp->config;
	size_t mark;

	if (!config->graceful_restart)
		return;
	mark = ldp_tlv_begin(writer, LDP_IGNORE_IF_UNKNOWN | LDP_TLV_FT_SESSION);
	put_u16(writer, LDP_FT_LEARN);
	put_u16(writer, 0);
	put_u32(writer, config->reconnect_time * (SEC / MSEC));
	put_u32(writer, recovery_time(peer) / MSEC);
	end_length(writer, mark);
	peer->session.owes_end_of_trees = recovery_time(peer) > 0;
}

/* One that we cannot read is ignored, as its U bit allows. */
void ldp_get_restart(struct ldp_peer *peer, const struct ldp_message *message)
{
	struct ldp_session *session = &peer->session;
	struct reader value;
	usec_t reconnect, recovery;
	uint16_t flags;

	if (!ldp_find_tlv(message, LDP_TLV_FT_SESSION, &value))
		return;
	flags = get_u16(&value);
	get_u16(&value);
	reconnect = get_u32(&value) * MSEC;
	recovery = get_u32(&value) * MSEC;
	if (ldp_read_whole(&value) && flags & LDP_FT_LEARN) {
		session->reconnect_time = MIN(reconnect, longest_wait(peer->ldp));
		session->recovery_time = MIN(recovery, longest_wait(peer->ldp));
	}
}

bool ldp_restart_begin(struct ldp_peer *peer)
{
	usec_t patience = peer->session.reconnect_time;
	struct ldp_adjacency *adjacency;

	if (!patience || !peer->ldp->config.graceful_restart)
		return false;
	peer->restart.away = true;
	peer->restart.capabilities = peer->session.capabilities;
	timer_start(&peer->restart.timer, patience);
	list_for_each_entry(adjacency, &peer->adjacencies, on_peer)
		if (timer_running(&adjacency->hold_timer) &&
		    timer_remaining(&adjacency->hold_timer) < patience)
			timer_start(&adjacency->hold_timer, patience);
	ldp_trees_make_stale(peer);
	ldp_prefixes_make_stale(peer);
	peer->ldp->counters[LDP_COUNT_RESTARTS_HELPED]++;
	return true;
}

void ldp_restart_drop_stale(struct ldp_peer *peer, const struct ldp_fec *fec)
{
	if (!timer_running(&peer->restart.timer))
		return;
	ldp_trees_drop_stale(peer, fec);
	ldp_prefixes_drop_stale(peer, fec);
}

static void finish(struct ldp_peer *peer)
{
	const struct ldp_fec all = { .type = LDP_FEC_WILDCARD };

	timer_stop(&peer->restart.timer);
	peer->restart.away = false;
	ldp_trees_peer_changed(peer);
	ldp_trees_drop_stale(peer, &all);
	ldp_prefixes_drop_stale(peer, &all);
	ldp_settle_soon(peer->ldp);
}

static void expire(struct timer *timer)
{
	finish(container_of(timer, struct ldp_peer, restart.timer));
}

void ldp_restart_abandon(struct ldp_peer *peer)
{
	if (timer_running(&peer->restart.timer))
		finish(peer);
}

void ldp_restart_peer_up(struct ldp_peer *peer)
{
	if (!peer->restart.away)
		return;
	peer->restart.away = false;
	ldp_trees_drop_oversized(peer);
	if (!peer->session.recovery_time) {
		finish(peer);
		return;
	}
	timer_start(&peer->restart.timer, peer->session.recovery_time);
	if (peer->restart.capabilities != peer->session.capabilities)
		ldp_trees_peer_changed(peer);
}

/* A tree that now hangs elsewhere would get each packet twice while its stale branch lasts. */
void ldp_restart_trees_sent(struct ldp_peer *peer)
{
	struct ldp_fec trees = ldp_fec_of_type(LDP_FEC_P2MP, IP_NONE);

	if (peer->session.owes_end_of_trees && peer->session.reconnect_time &&
	    ldp_peer_can(peer, LDP_CAP_P2MP) && ldp_peer_can(peer, LDP_CAP_TYPED_WILDCARD))
		ldp_send_end_of_lib(peer, &trees);
	peer->session.owes_end_of_trees = false;
}

void ldp_restart_init(struct ldp_peer *peer)
{
	timer_init(&peer->restart.timer, peer->ldp->env->timers, expire);
}

void ldp_recovery_begin(struct ldp *ldp, usec_t lifetime)
{
	ldp->inherited_until = env_now(ldp->env) + lifetime;
	ldp->holding = true;
}

void ldp_recovery_end(struct ldp *ldp)
{
	struct ldp_peer *peer;

	ldp->holding = false;
	ldp_trees_release_held(ldp);
	ldp_trees_update_all(ldp);
	patricia_for_each(peer, &ldp->peers) {
		if (!ldp_peer_is_up(peer))
			continue;
		ldp_trees_resume(peer);
		ldp_prefixes_peer_up(peer);
		ldp_answer_questions(peer);
	}
}

bool ldp_recovery_is_futile(const struct ldp *ldp)
{
	const struct ldp_peer *peer;

	patricia_for_each(peer, &ldp->peers)
		if (!ldp_peer_is_up(peer) || peer->session.recovery_time)
			return false;
	return ldp->peers.count;
}
