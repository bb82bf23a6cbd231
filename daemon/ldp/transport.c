// SPDX-License-Identifier: GPL-2.0-or-later
/* A session's TCP connection: who opens it, and when to try again (RFC 5036 2.5.2, 2.5.3). */
#include <errno.h>

#include "ldp/bindings.h"
#include "ldp/board.h"
#include "ldp/discovery.h"
#include "ldp/messages.h"

#define RETRY_FIRST (20 * MSEC)
#define RETRY_MAX (5 * SEC)
/*
 * When a link comes up, one end has its route to the other a little earlier, and its SYN
 * goes unanswered. Starting afresh is quicker than TCP's retransmission after a second.
 */
#define CONNECT_FIRST (200 * MSEC)
#define CONNECT_MAX (8 * SEC)
/* RFC 5036 2.5.3 */
#define REJECTED_FIRST (15 * SEC)
#define REJECTED_MAX (120 * SEC)

#define STRANGER_PATIENCE (5 * SEC)

/* A connection that waits, unread, for its Hello or for an old session to prove dead. */
struct stranger {
	struct ldp *ldp;
	struct list node;
	struct stream *stream;
	struct ip_addr remote;
	struct timer timer;
};

static usec_t back_off(usec_t *delay, usec_t first, usec_t max)
{
	*delay = *delay ? MIN(2 * *delay, max) : first;
	return *delay;
}

static void connect_failed(struct ldp_peer *peer, int error)
{
	if (error == ENETUNREACH || error == EHOSTUNREACH)
		ldp_session_end(peer, LDP_OK, "no route to its transport address %s",
				addr_str(&peer->transport).s);
	else
		ldp_session_end(peer, LDP_OK, "cannot connect to %s: %s",
				addr_str(&peer->transport).s, strerror(error));
}

static void connected(void *context)
{
	ldp_session_event(context, LDP_EVENT_CONNECTED);
}

static void received(void *context, const void *data, size_t len)
{
	ldp_input(context, data, len);
}

static void drained(void *context)
{
	struct ldp_peer *peer = context;

	if (!ldp_peer_is_up(peer))
		return;
	ldp_send_bulletins(peer);
	ldp_trees_resume(peer);
	ldp_prefixes_resume(peer);
}

static void ended(void *context, int error)
{
	struct ldp_peer *peer = context;

	if (peer->session.state == LDP_CONNECTING)
		connect_failed(peer, error ?: ECONNRESET);
	else if (error)
		ldp_session_end(peer, LDP_OK, "the connection failed: %s", strerror(error));
	else
		ldp_session_end(peer, LDP_OK, "it closed the connection");
}

static const struct stream_handler session_handler = {
	.connected = connected,
	.received = received,
	.drained = drained,
	.ended = ended,
};

/*
 * Off unless asked for: planes need a session on every link, and where the IGP avoids a link
 * the session between its two ends crosses other routers (RFC 6720 3). Over IPv4 the peer must
 * offer it too (RFC 6720 2.3); over IPv6 it is taken for granted (RFC 7552 9). A targeted
 * session never has it.
 */
static uint8_t gtsm_limit(const struct ldp_peer *peer)
{
	bool agreed = peer->ldp->config.gtsm && peer->links.count &&
		      (peer->family == IP_V6 || peer->offers_gtsm);

	return agreed ? LDP_GTSM_HOP_LIMIT : 0;
}

void ldp_gtsm_apply(struct ldp_peer *peer)
{
	struct ldp_session *session = &peer->session;
	uint8_t limit = gtsm_limit(peer);
	int error;

	if (!session->stream || limit == session->min_hop_limit)
		return;
	error = stream_set_min_hop_limit(session->stream, limit);
	if (error)
		ldp_complain(peer->ldp, "neighbor %s: cannot set GTSM: %s", id_str(peer->lsr_id).s,
			     strerror(-error));
	else
		session->min_hop_limit = limit;
}

static void dial(struct ldp_peer *peer)
{
	struct stream_spec spec = {
		.local = *ldp_transport(peer->ldp, peer->family),
		.remote = peer->transport,
		.port = LDP_PORT,
		.min_hop_limit = gtsm_limit(peer),
		.md5_key = ldp_password(peer->ldp, &peer->transport),
	};
	struct stream *stream;
	int error = net_connect(peer->ldp->env->net, &spec, &stream);

	if (error) {
		connect_failed(peer, -error);
		return;
	}
	/* The peer takes the connection only once it has heard us. */
	ldp_peer_greet(peer);
	peer->session.stream = stream;
	peer->session.min_hop_limit = spec.min_hop_limit;
	stream_attach(stream, &session_handler, peer);
	timer_start(&peer->hold_timer, peer->backoff.connect ?: CONNECT_FIRST);
	ldp_session_event(peer, LDP_EVENT_DIALLED);
}

void ldp_transport_timed_out(struct ldp_peer *peer)
{
	back_off(&peer->backoff.connect, 2 * CONNECT_FIRST, CONNECT_MAX);
	ldp_session_end(peer, LDP_OK, "no answer from %s; it may have no route back to us%s",
			addr_str(&peer->transport).s,
			ldp_password(peer->ldp, &peer->transport) ? ", or another password" : "");
	timer_start(&peer->retry_timer, 0);
}

static struct stream *stranger_free(struct stranger *stranger)
{
	struct stream *stream = stranger->stream;

	stranger->ldp->stranger_count--;
	list_remove(&stranger->node);
	timer_stop(&stranger->timer);
	free(stranger);
	return stream;
}

static struct stranger *find_stranger(const struct ldp *ldp, const struct ip_addr *remote)
{
	struct stranger *stranger;

	list_for_each_entry(stranger, &ldp->strangers, node)
		if (addr_equal(&stranger->remote, remote))
			return stranger;
	return NULL;
}

static void adopt(struct ldp_peer *peer)
{
	struct stranger *stranger = find_stranger(peer->ldp, &peer->transport);

	if (!stranger)
		return;
	peer->session.stream = stranger_free(stranger);
	ldp_gtsm_apply(peer);
	stream_attach(peer->session.stream, &session_handler, peer);
	ldp_session_event(peer, LDP_EVENT_ACCEPTED);
}

static void attempt(struct timer *timer)
{
	struct ldp_peer *peer = container_of(timer, struct ldp_peer, retry_timer);

	if (peer->session.state != LDP_NON_EXISTENT || peer->transport.family == IP_NONE)
		return;
	/* No timer runs now, so the change that ends this must be free to hurry. */
	if (ldp_peer_is_noncompliant(peer))
		peer->backoff.rejected = 0;
	else if (ldp_peer_is_dialled(peer))
		dial(peer);
	else
		adopt(peer);
}

void ldp_transport_init(struct ldp_peer *peer)
{
	timer_init(&peer->retry_timer, peer->ldp->env->timers, attempt);
}

void ldp_transport_retry(struct ldp_peer *peer, bool rejected)
{
	struct ldp_backoff *backoff = &peer->backoff;
	usec_t delay = 0;

	if (ldp_peer_is_dialled(peer))
		delay = rejected ? back_off(&backoff->rejected, REJECTED_FIRST, REJECTED_MAX) :
				   back_off(&backoff->retry, RETRY_FIRST, RETRY_MAX);
	timer_start(&peer->retry_timer, delay);
}

void ldp_transport_hurry(struct ldp_peer *peer)
{
	struct ldp_session *session = &peer->session;

	if (peer->backoff.rejected || session->state > LDP_CONNECTING)
		return;
	if (session->state == LDP_CONNECTING) {
		/* A young attempt may only be crossing a slow link. */
		if (env_now(peer->ldp->env) - session->since < SEC)
			return;
		ldp_session_clear(peer);
	}
	peer->backoff = (struct ldp_backoff){ 0 };
	timer_start(&peer->retry_timer, 0);
}

/* RFC 5036 2.5.3 (1c) */
static void turn_away(struct ldp *ldp, struct stream *stream)
{
	uint8_t bytes[LDP_PDU_LENGTH_UNSET];
	struct writer pdu = writer_of(bytes, sizeof(bytes));
	struct ldp_draft draft;

	ldp_draft_notification(&draft, LDP_NO_HELLO, NULL);
	ldp_draft_end(&draft, ++ldp->last_message_id);
	ldp_pdu_begin(&pdu, ldp->config.lsr_id);
	put_bytes(&pdu, draft.bytes, draft.writer.len);
	ldp_pdu_end(&pdu);
	/* No handler can run before the stream is closed. */
	stream_attach(stream, &session_handler, NULL);
	stream_write(stream, bytes, pdu.len);
	stream_close(stream);
	ldp->counters[LDP_COUNT_CONNECTIONS_REFUSED]++;
}

static void stranger_expired(struct timer *timer)
{
	struct stranger *stranger = container_of(timer, struct stranger, timer);
	struct ldp *ldp = stranger->ldp;

	ldp_complain(ldp, "connection from %s refused: no Hello calls for it",
		     addr_str(&stranger->remote).s);
	turn_away(ldp, stranger_free(stranger));
}

static void stranger_add(struct ldp *ldp, struct stream *stream, const struct ip_addr *remote)
{
	struct stranger *stranger = find_stranger(ldp, remote);

	if (!stranger && ldp->stranger_count >= limit_max(ldp->env, LIMIT_LDP_CONNECTIONS)) {
		stranger = list_first(&ldp->strangers, struct stranger, node);
		limit_refuse(ldp->env, LIMIT_LDP_CONNECTIONS,
			     "the connection from %s is closed: too many wait for a Hello",
			     addr_str(&stranger->remote).s);
	}
	if (stranger) {
		stream_close(stranger_free(stranger));
		ldp->counters[LDP_COUNT_CONNECTIONS_REFUSED]++;
	}
	stranger = xnew(struct stranger);
	stranger->ldp = ldp;
	stranger->stream = stream;
	stranger->remote = *remote;
	list_append(&ldp->strangers, &stranger->node);
	ldp->stranger_count++;
	timer_init(&stranger->timer, ldp->env->timers, stranger_expired);
	timer_start(&stranger->timer, STRANGER_PATIENCE);
}

void ldp_transport_accept(void *context, struct stream *stream, const struct ip_addr *local,
			  const struct ip_addr *remote)
{
	struct ldp *ldp = context;
	struct ldp_peer *peer;

	if (!addr_equal(local, ldp_transport(ldp, local->family))) {
		turn_away(ldp, stream);
		return;
	}
	stranger_add(ldp, stream, remote);
	for (peer = NULL; (peer = ldp_peer_next_at(ldp, remote, peer));) {
		if (ldp_peer_is_dialled(peer))
			continue;
		/*
		 * RFC 7552 6.1 (7): a second connection never replaces a session. If the peer
		 * has lost the first, a KeepAlive draws a reset, and the second is adopted then.
		 */
		if (peer->session.state >= LDP_OPENREC)
			ldp_send_keepalive(peer);
		else if (peer->session.state == LDP_INITIALIZED)
			ldp_session_end(peer, LDP_OK, "it connected again before it had spoken");
		else
			timer_start(&peer->retry_timer, 0);
	}
}

void ldp_strangers_close(struct ldp *ldp)
{
	struct stranger *stranger, *after;

	list_for_each_entry_safe(stranger, after, &ldp->strangers, node)
		stream_close(stranger_free(stranger));
}
