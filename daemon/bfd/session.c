// SPDX-License-Identifier: GPL-2.0-or-later
/* The state machine and timers of a session. Clauses are those of RFC 5880. */
#include <netinet/in.h>
#include <stdlib.h>

#include "bfd/session.h"

#define SLOW_INTERVAL SEC /* 6.8.3: until the session is up */
#define SHORTEST_WIND_DOWN (3 * SEC)
#define LONGEST_WIND_DOWN (600 * SEC) /* a neighbour could ask for twelve days */
#define FIRST_SOURCE_PORT 49152	      /* RFC 5881 4 */
#define SOURCE_PORTS 16384

static struct env *env_of(const struct bfd_session *session)
{
	return session->iface->bfd->env;
}

static void ignore(void *context, const struct datagram *datagram)
{
}

/* A port that is taken costs one packet: the next tries another. */
static int open_sender(struct bfd_session *session)
{
	struct env *env = env_of(session);
	struct endpoint_spec spec = {
		.family = session->addr.family,
		.protocol = IPPROTO_UDP,
		.port = FIRST_SOURCE_PORT + rng_below(&env->rng, SOURCE_PORTS),
		.receive = ignore,
	};

	return session->sender ? 0 : net_open(env->net, &spec, &session->sender);
}

static void transmit(struct bfd_session *session, uint8_t flags)
{
	const struct bfd_iface *iface = session->iface;
	uint8_t buffer[BFD_PACKET_SIZE];
	struct writer writer = writer_of(buffer, sizeof(buffer));
	struct bfd_packet packet = {
		.state = session->state,
		.diagnostic = session->diagnostic,
		.flags = flags,
		.multiplier = session->multiplier,
		.my_discriminator = session->discriminator,
		.your_discriminator = session->remote.my_discriminator,
		.desired_tx = session->advertised.tx,
		.required_rx = session->advertised.rx,
	};
	struct datagram datagram = {
		.ifindex = iface->link.ifindex,
		.source = iface->source,
		.destination = session->addr,
		.destination_port = BFD_PORT,
		.hop_limit = BFD_HOP_LIMIT,
		.data = buffer,
		.len = sizeof(buffer),
	};
	bool failed;

	bfd_encode(&packet, &writer);
	failed = open_sender(session) || net_send(session->sender, &datagram);
	iface->bfd->counters[failed ? BFD_SEND_FAILED : BFD_SENT]++;
}

/* 6.8.7. Zero if the neighbour wants no periodic packets. */
static usec_t period_of(const struct bfd_session *session)
{
	const struct bfd_packet *remote = &session->remote;
	bool on_demand = (remote->flags & BFD_DEMAND) && remote->state == BFD_UP &&
			 session->state == BFD_UP;

	if (!remote->required_rx || (on_demand && !session->polling))
		return 0;
	return MAX(session->in_force.tx, remote->required_rx);
}

static void schedule(struct bfd_session *session)
{
	struct env *env = env_of(session);
	usec_t wait;

	session->period = period_of(session);
	if (!session->period) {
		timer_stop(&session->send_timer);
		return;
	}
	wait = env_jitter(env, session->period);
	if (session->multiplier == 1)
		wait = MIN(wait, session->period * 9 / 10);
	timer_start(&session->send_timer, session->last_sent + wait - env_now(env));
}

static void send_now(struct bfd_session *session)
{
	transmit(session, session->polling ? BFD_POLL : 0);
	session->last_sent = env_now(env_of(session));
	schedule(session);
}

static void on_send(struct timer *timer)
{
	send_now(container_of(timer, struct bfd_session, send_timer));
}

static void follow_period(struct bfd_session *session)
{
	if (period_of(session) != session->period)
		schedule(session);
}

/*
 * 6.8.3: until the poll is answered, send at the faster rate and expect the slower.
 * The multiplier needs a poll too if the neighbour is in Demand mode (6.6).
 */
static void negotiate(struct bfd_session *session)
{
	uint32_t interval = session->iface->config.interval;
	uint8_t multiplier = session->iface->config.multiplier;

	if (session->state != BFD_UP) {
		session->advertised = (struct bfd_intervals){ MAX(interval, SLOW_INTERVAL),
							      interval };
		session->in_force = session->advertised;
		session->multiplier = multiplier;
		session->polling = false;
	} else if (!session->polling &&
		   (session->advertised.tx != interval || session->advertised.rx != interval ||
		    session->multiplier != multiplier)) {
		session->multiplier = multiplier;
		session->advertised = (struct bfd_intervals){ interval, interval };
		session->in_force.tx = MIN(session->in_force.tx, interval);
		session->in_force.rx = MAX(session->in_force.rx, interval);
		session->polling = true;
	}
}

static void enter(struct bfd_session *session, enum bfd_state state, uint8_t diagnostic)
{
	struct env *env = env_of(session);
	const char *why = bfd_diagnostic_name(diagnostic);

	if (state == BFD_UP || session->state == BFD_UP)
		log_info(env->log, TOPIC_BFD, "%s: the session with %s is %s%s%s",
			 session->iface->link.name, id_str(session->router_id).s,
			 bfd_state_name(state), why ? ": " : "", why ? why : "");
	session->state = state;
	session->diagnostic = diagnostic;
	session->state_since = env_now(env);
	negotiate(session);
}

/* RFC 5882 3.2: a neighbour that turns BFD off has said nothing about the link. */
static void go_down(struct bfd_session *session, uint8_t diagnostic)
{
	bool failure = session->state == BFD_UP && session->remote.state != BFD_ADMIN_DOWN;
	struct bfd *bfd = session->iface->bfd;

	enter(session, BFD_DOWN, diagnostic);
	send_now(session);
	if (!failure)
		return;
	session->failures++;
	bfd->counters[BFD_FAILURES]++;
	bfd->failed(bfd->context, session->iface->link.ifindex, session->router_id);
}

/* 6.8.1 */
static void forget_remote(struct bfd_session *session)
{
	session->remote = (struct bfd_packet){ .state = BFD_DOWN, .required_rx = 1 };
}

/* 6.8.4 */
usec_t bfd_detection_time(const struct bfd_session *session)
{
	return (usec_t)session->remote.multiplier *
	       MAX(session->in_force.rx, session->remote.desired_tx);
}

static void on_silence(struct timer *timer)
{
	struct bfd_session *session = container_of(timer, struct bfd_session, detection_timer);

	forget_remote(session);
	if (session->state == BFD_DOWN)
		schedule(session);
	else if (session->state != BFD_ADMIN_DOWN)
		go_down(session, BFD_DETECTION_TIME_EXPIRED);
}

/* 6.8.6, by our state and then the neighbour's. */
static const enum bfd_state next_state[BFD_UP + 1][BFD_UP + 1] = {
	[BFD_DOWN] = { BFD_DOWN, BFD_INIT, BFD_UP, BFD_DOWN },
	[BFD_INIT] = { BFD_DOWN, BFD_INIT, BFD_UP, BFD_UP },
	[BFD_UP] = { BFD_DOWN, BFD_DOWN, BFD_UP, BFD_UP },
};

static void follow(struct bfd_session *session, enum bfd_state state)
{
	if (state == session->state) {
		follow_period(session);
	} else if (state == BFD_DOWN) {
		go_down(session, BFD_NEIGHBOR_SIGNALED_DOWN);
	} else {
		enter(session, state, state == BFD_UP ? BFD_NO_DIAGNOSTIC : session->diagnostic);
		send_now(session);
	}
}

void bfd_session_receive(struct bfd_session *session, const struct bfd_packet *packet)
{
	session->remote = *packet;
	if (packet->flags & BFD_FINAL) {
		session->in_force = session->advertised;
		session->polling = false;
	} else {
		/* 6.8.3 (3): only now can the next Final not belong to the last poll. */
		negotiate(session);
	}
	timer_start(&session->detection_timer, bfd_detection_time(session));
	if (session->state == BFD_ADMIN_DOWN)
		return;
	follow(session, next_state[session->state][packet->state]);
	if (packet->flags & BFD_POLL)
		transmit(session, BFD_FINAL);
}

/*
 * 6.8.16. A session that is down falls silent instead: it may have just failed,
 * and a neighbour that missed that news would take AdminDown for all being well.
 */
static void wind_down(struct bfd_session *session)
{
	bool was_down = session->state == BFD_DOWN;
	/* The neighbour's detection time, and by 6.8.1 our own. */
	usec_t wait = MAX(was_down ? 0 : session->multiplier * session->period,
			  timer_remaining(&session->detection_timer));

	session->iface->bfd->running--;
	enter(session, BFD_ADMIN_DOWN, was_down ? session->diagnostic : BFD_ADMINISTRATIVELY_DOWN);
	timer_stop(&session->send_timer);
	wait = MAX(wait, SHORTEST_WIND_DOWN);
	timer_start(&session->wind_down_timer, MIN(wait, LONGEST_WIND_DOWN));
	if (!was_down)
		send_now(session);
}

static void on_wound_down(struct timer *timer)
{
	struct bfd_session *session = container_of(timer, struct bfd_session, wind_down_timer);

	timer_stop(&session->send_timer);
	net_close(session->sender);
	session->sender = NULL;
	bfd_session_review(session);
}

static void start(struct bfd_session *session)
{
	struct bfd *bfd = session->iface->bfd;

	if (bfd->running >= limit_max(bfd->env, LIMIT_BFD_SESSIONS)) {
		limit_refuse(bfd->env, LIMIT_BFD_SESSIONS, "%s: no session is started with %s",
			     session->iface->link.name, id_str(session->router_id).s);
		/* Which reviews it again. */
		timer_hasten(&session->wind_down_timer, SHORTEST_WIND_DOWN);
		return;
	}
	bfd->running++;
	timer_stop(&session->wind_down_timer);
	enter(session, BFD_DOWN, session->diagnostic);
	send_now(session);
}

void bfd_session_review(struct bfd_session *session)
{
	bool wanted = session->watchers && session->iface->config.enabled;

	if (session->state != BFD_ADMIN_DOWN) {
		if (!wanted) {
			wind_down(session);
		} else if (session->state != BFD_UP) {
			negotiate(session);
			follow_period(session);
		}
	} else if (wanted) {
		start(session);
	} else if (!session->watchers && !timer_running(&session->wind_down_timer)) {
		bfd_session_free(session);
	}
}

struct bfd_session *bfd_session_new(struct bfd_iface *iface, uint32_t router_id)
{
	struct bfd_session *session = xnew(struct bfd_session);
	struct env *env = iface->bfd->env;

	session->iface = iface;
	session->router_id = router_id;
	forget_remote(session);
	do
		session->discriminator = 1 + rng_below(&env->rng, UINT32_MAX);
	while (patricia_insert(&iface->bfd->sessions, session));
	list_append(&iface->sessions, &session->node);
	timer_init(&session->send_timer, env->timers, on_send);
	timer_init(&session->detection_timer, env->timers, on_silence);
	timer_init(&session->wind_down_timer, env->timers, on_wound_down);
	return session;
}

void bfd_session_free(struct bfd_session *session)
{
	timer_stop(&session->send_timer);
	timer_stop(&session->detection_timer);
	timer_stop(&session->wind_down_timer);
	net_close(session->sender);
	list_remove(&session->node);
	free(patricia_remove(&session->iface->bfd->sessions, &session->discriminator));
}
