// SPDX-License-Identifier: GPL-2.0-or-later
/* The session state machine (RFC 5036 2.5.4), and what comes and goes with a session. */
#include <stdarg.h>
#include <stdio.h>

#include "ldp/bindings.h"
#include "ldp/board.h"
#include "ldp/messages.h"

/* From the TCP connection to the peer's Initialization. */
#define OPENING_TIME 15
/* A session that has lasted this long was not a failed attempt. */
#define STABLE_AFTER (10 * SEC)
/* A Shutdown in an opening mostly says that the peer is stopping, or has lost a link. */
#define SHUTDOWNS_FORGIVEN 2

static void await_init(struct ldp_peer *peer)
{
	peer->session.keepalive_time = OPENING_TIME;
	peer->session.max_pdu_length = LDP_PDU_LENGTH_MAX;
	timer_start(&peer->hold_timer, OPENING_TIME * SEC);
}

static void offer(struct ldp_peer *peer)
{
	await_init(peer);
	ldp_send_init(peer);
}

static void offer_and_agree(struct ldp_peer *peer)
{
	ldp_send_init(peer);
	ldp_send_keepalive(peer);
}

static void come_up(struct ldp_peer *peer)
{
	struct ldp *ldp = peer->ldp;

	log_info(ldp->env->log, TOPIC_LDP, "neighbor %s is operational", id_str(peer->lsr_id).s);
	ldp->counters[LDP_COUNT_SESSIONS_UP]++;
	peer->failure[0] = '\0';
	peer->backoff.rejected = 0;
	peer->backoff.shutdowns = 0;
	peer->session.addresses = (struct patricia){ .key_size = sizeof(struct ip_addr) };
	/* RFC 5036 3.5.5.1: addresses go before labels. */
	ldp_send_addresses(peer);
	ldp_requests_open(peer);
	ldp_restart_peer_up(peer);
	ldp_send_bulletins(peer);
	ldp_prefixes_peer_up(peer);
	ldp_trees_resume(peer);
	ldp_settle_soon(ldp);
}

/* Every state also leads to LDP_NON_EXISTENT, by ldp_session_end(). */
static const struct transition {
	enum ldp_state state;
	enum ldp_event event;
	enum ldp_state next;
	void (*action)(struct ldp_peer *peer);
} transitions[] = {
	/* The active role */
	{ LDP_NON_EXISTENT, LDP_EVENT_DIALLED, LDP_CONNECTING, NULL },
	{ LDP_CONNECTING, LDP_EVENT_CONNECTED, LDP_OPENSENT, offer },
	{ LDP_OPENSENT, LDP_EVENT_INIT, LDP_OPENREC, ldp_send_keepalive },
	/* The passive role */
	{ LDP_NON_EXISTENT, LDP_EVENT_ACCEPTED, LDP_INITIALIZED, await_init },
	{ LDP_INITIALIZED, LDP_EVENT_INIT, LDP_OPENREC, offer_and_agree },
	/* Both */
	{ LDP_OPENREC, LDP_EVENT_KEEPALIVE, LDP_OPERATIONAL, come_up },
	{ LDP_OPERATIONAL, LDP_EVENT_KEEPALIVE, LDP_OPERATIONAL, NULL },
};

const char *ldp_state_name(enum ldp_state state)
{
	static const char *const names[] = {
		[LDP_NON_EXISTENT] = "non-existent", [LDP_CONNECTING] = "connecting",
		[LDP_INITIALIZED] = "initialized",   [LDP_OPENSENT] = "opensent",
		[LDP_OPENREC] = "openrec",	     [LDP_OPERATIONAL] = "operational",
	};

	return names[state];
}

static void enter(struct ldp_peer *peer, enum ldp_state state)
{
	if (peer->session.state == state)
		return;
	log_debug(peer->ldp->env->log, TOPIC_LDP, "neighbor %s: %s -> %s", id_str(peer->lsr_id).s,
		  ldp_state_name(peer->session.state), ldp_state_name(state));
	peer->session.state = state;
	peer->session.since = env_now(peer->ldp->env);
}

bool ldp_session_event(struct ldp_peer *peer, enum ldp_event event)
{
	for (size_t i = 0; i < ARRAY_SIZE(transitions); i++) {
		const struct transition *transition = &transitions[i];

		if (transition->state != peer->session.state || transition->event != event)
			continue;
		enter(peer, transition->next);
		if (transition->action)
			transition->action(peer);
		return true;
	}
	return false;
}

void ldp_session_clear(struct ldp_peer *peer)
{
	ldp_withdrawals_clear(peer);
	ldp_requests_clear(peer);
	patricia_clear(&peer->session.addresses, free);
	vec_free(&peer->session.questions);
	free(peer->session.bulletin);
	stream_close(peer->session.stream);
	memset(&peer->session, 0, sizeof(peer->session));
	timer_stop(&peer->hold_timer);
	timer_stop(&peer->keepalive_timer);
	timer_stop(&peer->flush_timer);
}

/* A peer may be restarting only if the connection went with no word from either end. */
static void go_down(struct ldp_peer *peer, bool unannounced)
{
	struct ldp *ldp = peer->ldp;

	log_info(ldp->env->log, TOPIC_LDP, "neighbor %s is down: %s", id_str(peer->lsr_id).s,
		 peer->failure);
	ldp->counters[LDP_COUNT_SESSIONS_LOST]++;
	if (env_now(ldp->env) - peer->session.since >= STABLE_AFTER)
		peer->backoff = (struct ldp_backoff){ 0 };
	enter(peer, LDP_NON_EXISTENT);
	ldp_settle_soon(ldp);
	if (unannounced && ldp_restart_begin(peer))
		return;
	ldp_trees_peer_changed(peer);
	ldp_prefixes_peer_down(peer);
}

/* Whether an opening that ends with @status would end the same way if it were tried again. */
static bool is_rejection(struct ldp_peer *peer, enum ldp_status status)
{
	/* RFC 5561 6, 8: a missing capability is told as advice, and the connection then closed. */
	if (peer->session.objected)
		return true;
	if (status == LDP_SHUTDOWN)
		return ++peer->backoff.shutdowns > SHUTDOWNS_FORGIVEN;
	return status != LDP_OK && status != LDP_HOLD_TIMER_EXPIRED &&
	       status != LDP_KEEPALIVE_EXPIRED;
}

void ldp_session_end(struct ldp_peer *peer, enum ldp_status status, const char *format, ...)
{
	bool rejected = !ldp_peer_is_up(peer) && is_rejection(peer, status);
	va_list args;

	va_start(args, format);
	vsnprintf(peer->failure, sizeof(peer->failure), format, args);
	va_end(args);
	ldp_flush(peer);
	if (ldp_peer_is_up(peer))
		go_down(peer, status == LDP_OK && !peer->session.overrun);
	else if (rejected)
		ldp_complain(peer->ldp, "neighbor %s: %s", id_str(peer->lsr_id).s, peer->failure);
	ldp_session_clear(peer);
	ldp_transport_retry(peer, rejected);
}

void ldp_session_fail(struct ldp_peer *peer, enum ldp_status status, const char *why)
{
	if (peer->session.state >= LDP_INITIALIZED)
		ldp_send_notification(peer, status, NULL);
	ldp_session_end(peer, status, "%s", why);
}

static void hold_expired(struct timer *timer)
{
	struct ldp_peer *peer = container_of(timer, struct ldp_peer, hold_timer);

	if (peer->session.state == LDP_CONNECTING)
		ldp_transport_timed_out(peer);
	else
		ldp_session_fail(peer, LDP_KEEPALIVE_EXPIRED,
				 ldp_peer_is_up(peer) ? "nothing came for the KeepAlive time" :
							"it connected, then fell silent");
}

static void keepalive_due(struct timer *timer)
{
	ldp_send_keepalive(container_of(timer, struct ldp_peer, keepalive_timer));
}

void ldp_session_init(struct ldp_peer *peer)
{
	timer_init(&peer->hold_timer, peer->ldp->env->timers, hold_expired);
	timer_init(&peer->keepalive_timer, peer->ldp->env->timers, keepalive_due);
}
