// SPDX-License-Identifier: GPL-2.0-or-later
/* Packs a session's messages into full PDUs, and bounds what a slow peer can cost. */
#include <assert.h>

#include "ldp/peer.h"

#define KEEPALIVES_PER_TIME 3
#define CONGESTED_BACKLOG ((size_t)64 << 10)

size_t ldp_message_room(const struct ldp_peer *peer)
{
	return peer->session.max_pdu_length - LDP_ID_SIZE;
}

bool ldp_peer_is_congested(const struct ldp_peer *peer)
{
	return stream_backlog(peer->session.stream) > CONGESTED_BACKLOG;
}

void ldp_flush(struct ldp_peer *peer)
{
	struct ldp_session *session = &peer->session;

	if (!session->out.len)
		return;
	ldp_pdu_end(&session->out);
	stream_write(session->stream, session->out.data, session->out.len);
	session->out.len = 0;
	session->overrun = stream_backlog(session->stream) >
			   limit_max(peer->ldp->env, LIMIT_LDP_BACKLOG);
	peer->ldp->counters[LDP_COUNT_PDUS_SENT]++;
	if (session->state >= LDP_OPENREC)
		timer_start(&peer->keepalive_timer,
			    session->keepalive_time * SEC / KEEPALIVES_PER_TIME);
}

void ldp_send(struct ldp_peer *peer, struct ldp_draft *draft)
{
	struct ldp_session *session = &peer->session;
	struct ldp *ldp = peer->ldp;

	assert(!draft->writer.failed && draft->writer.len <= ldp_message_room(peer));
	/* Some peers count the version and the length towards the maximum; leave room for both. */
	if (session->out.len + draft->writer.len > session->max_pdu_length)
		ldp_flush(peer);
	if (session->overrun)
		return;
	if (!session->out.len) {
		session->out = writer_of(session->out_bytes, sizeof(session->out_bytes));
		ldp_pdu_begin(&session->out, ldp->config.lsr_id);
		timer_hasten(&peer->flush_timer, 0);
	}
	ldp_draft_end(draft, ++ldp->last_message_id);
	put_bytes(&session->out, draft->bytes, draft->writer.len);
	ldp->counters[LDP_COUNT_MESSAGES_SENT]++;
}

static void flush_due(struct timer *timer)
{
	struct ldp_peer *peer = container_of(timer, struct ldp_peer, flush_timer);

	ldp_flush(peer);
	if (!peer->session.overrun)
		return;
	limit_refuse(peer->ldp->env, LIMIT_LDP_BACKLOG,
		     "neighbor %s: the session ends: it has stopped reading",
		     id_str(peer->lsr_id).s);
	ldp_session_end(peer, LDP_OK, "it left %zu MiB of our messages unread",
			stream_backlog(peer->session.stream) >> 20);
}

void ldp_output_init(struct ldp_peer *peer)
{
	timer_init(&peer->flush_timer, peer->ldp->env->timers, flush_due);
}
