// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Simulated TCP. Segments are not packets on the links: each transmission traces the routes there
 * and back, and either arrives after the path's delay or is tried again later, backing off.
 */
#include <errno.h>

#include "sim/internal.h"
#include "sim/queue.h"

/* As in Linux. */
#define FIRST_SYN_RETRY SEC
#define FIRST_RETRY (200 * MSEC)
#define LONGEST_RETRY (120 * SEC)
#define CONNECT_TIMEOUT (127 * SEC)
#define SEND_TIMEOUT (924 * SEC)

enum phase {
	PHASE_DIALING,	/* no SYN has got through */
	PHASE_ANSWERED, /* connected() is due at @ready_at */
	PHASE_OFFERED,	/* accepted() is */
	PHASE_OPEN,
	PHASE_DEAD, /* nothing more is sent or told */
};

struct sim_stream {
	struct stream stream;
	struct list member;
	struct sim_node *node;
	struct sim_stream *peer;
	struct stream_spec spec;
	char key[SIM_KEY_SIZE];
	const struct stream_handler *handler;
	void *context;

	enum phase phase;
	usec_t ready_at;
	bool closed;	 /* by the engine; it lingers until its data and its FIN are sent */
	bool owes_reset; /* in place of the FIN */
	bool owes_drained;
	usec_t end_at; /* when ended() is due, or NEVER */
	int end_error;

	struct sim_queue out, in;
	struct timer send_timer, event_timer;
	usec_t retry, failing_for;
};

static struct sim_stream *from_stream(const struct stream *stream)
{
	return container_of(stream, struct sim_stream, stream);
}

static void wake_sender(struct sim_stream *own)
{
	if (own && !timer_running(&own->send_timer))
		timer_start(&own->send_timer, 0);
}

/* From now on, the peer's segments are answered with a reset. */
static void part(struct sim_stream *own)
{
	if (own->peer) {
		own->peer->peer = NULL;
		wake_sender(own->peer);
	}
	own->peer = NULL;
}

static void stream_free(struct sim_stream *own)
{
	part(own);
	sim_queue_take(&own->out, NULL, own->out.len);
	sim_queue_take(&own->in, NULL, own->in.len);
	timer_stop(&own->send_timer);
	timer_stop(&own->event_timer);
	list_remove(&own->member);
	free(own);
}

static void end_after(struct sim_stream *own, usec_t delay, int error)
{
	if (own->end_at != NEVER)
		return;
	own->end_at = sim_now(own->node->sim) + delay;
	own->end_error = error;
	timer_hasten(&own->event_timer, delay);
}

static void fail(struct sim_stream *own, usec_t delay, int error)
{
	if (own->closed) {
		stream_free(own);
		return;
	}
	part(own);
	end_after(own, delay, error);
}

static void retry_later(struct sim_stream *own)
{
	bool dialing = own->phase == PHASE_DIALING;

	if (own->failing_for >= (dialing ? CONNECT_TIMEOUT : SEND_TIMEOUT)) {
		fail(own, 0, ETIMEDOUT);
		return;
	}
	if (own->failing_for)
		own->retry = MIN(2 * own->retry, LONGEST_RETRY);
	else
		own->retry = dialing ? FIRST_SYN_RETRY : FIRST_RETRY;
	own->failing_for += own->retry;
	timer_start(&own->send_timer, own->retry);
}

/* Whether a segment and its acknowledgement both get through just now. */
static bool round_trip(struct sim_stream *own, struct sim_path *there, struct sim_path *back)
{
	return sim_node_has_addr(own->node, &own->spec.local) &&
	       sim_trace(own->node, &own->spec.remote, own->spec.ifindex, there) &&
	       sim_trace(there->end, &own->spec.local, there->ifindex, back) &&
	       back->hop_limit >= own->spec.min_hop_limit &&
	       (!own->peer || there->hop_limit >= own->peer->spec.min_hop_limit);
}

static void on_send_timer(struct timer *timer);
static void on_event_timer(struct timer *timer);

static struct sim_stream *stream_new(struct sim_node *node, const struct stream_spec *spec)
{
	struct sim_stream *own = xnew(struct sim_stream);

	own->stream.ops = node->net.ops;
	own->node = node;
	own->spec = *spec;
	own->spec.md5_key = NULL;
	own->end_at = NEVER;
	list_init(&own->out.chunks);
	list_init(&own->in.chunks);
	timer_init(&own->send_timer, &node->sim->timers, on_send_timer);
	timer_init(&own->event_timer, &node->sim->timers, on_event_timer);
	list_append(&node->streams, &own->member);
	return own;
}

static void become_ready(struct sim_stream *own, enum phase phase, usec_t delay)
{
	own->phase = phase;
	own->ready_at = sim_now(own->node->sim) + delay;
	own->failing_for = 0;
	timer_start(&own->event_timer, delay);
}

static void dial(struct sim_stream *own)
{
	struct stream_spec mirror = { .local = own->spec.remote,
				      .remote = own->spec.local,
				      .port = own->spec.port };
	const struct listener_spec *listener;
	struct sim_path there, back;

	if (!round_trip(own, &there, &back)) {
		retry_later(own);
		return;
	}
	listener = sim_listener_find(there.end, mirror.local.family, mirror.port);
	/* RFC 2385, 2.0: a segment whose signature is wrong gets no answer. */
	if (strcmp(listener ? sim_listener_key(listener, &mirror.remote) : "", own->key) != 0) {
		retry_later(own);
		return;
	}
	if (!listener) {
		fail(own, there.delay + back.delay, ECONNREFUSED);
		return;
	}
	mirror.ifindex = there.ifindex;
	own->peer = stream_new(there.end, &mirror);
	own->peer->peer = own;
	become_ready(own, PHASE_ANSWERED, there.delay + back.delay);
	become_ready(own->peer, PHASE_OFFERED, 2 * there.delay + back.delay);
}

static size_t sendable(const struct sim_stream *own)
{
	size_t window = own->node->sim->stream_window;
	size_t unread = own->peer ? own->peer->in.len : 0;

	return unread < window ? MIN(own->out.len, window - unread) : 0;
}

static void transmit(struct sim_stream *own, size_t len, usec_t delay)
{
	uint8_t *data = xmalloc(len);

	sim_queue_take(&own->out, data, len);
	if (own->peer->closed)
		end_after(own, 2 * delay, ECONNRESET);
	else
		sim_queue_put(&own->peer->in, data, len, sim_now(own->node->sim) + delay);
	free(data);
	timer_hasten(&own->peer->event_timer, delay);
	if (own->owes_drained)
		timer_hasten(&own->event_timer, 0);
}

static void on_send_timer(struct timer *timer)
{
	struct sim_stream *own = container_of(timer, struct sim_stream, send_timer);
	struct sim_path there, back;
	size_t len = sendable(own);

	if (own->closed && (!own->peer || own->peer->closed)) {
		stream_free(own);
		return;
	}
	if (!own->closed && (own->end_at != NEVER || own->phase == PHASE_ANSWERED))
		return;
	if (own->phase == PHASE_DIALING) {
		dial(own);
		return;
	}
	if (!len && !(own->closed && !own->out.len))
		return;
	if (!round_trip(own, &there, &back)) {
		retry_later(own);
		return;
	}
	own->failing_for = 0;
	if (!own->peer) {
		fail(own, there.delay + back.delay, ECONNRESET);
		return;
	}
	if (len)
		transmit(own, len, there.delay);
	if (own->closed && !own->out.len) {
		end_after(own->peer, there.delay, own->owes_reset ? ECONNRESET : 0);
		stream_free(own);
	}
}

static void offer(struct sim_stream *own)
{
	const struct listener_spec *listener = sim_listener_find(own->node, own->spec.local.family,
								 own->spec.port);
	struct stream_spec spec = own->spec;

	own->phase = PHASE_OPEN;
	if (listener) {
		listener->accepted(listener->context, &own->stream, &spec.local, &spec.remote);
	} else {
		own->owes_reset = true;
		sim_stream_close(&own->stream);
	}
}

static void read_segment(struct sim_stream *own, const struct sim_chunk *first)
{
	struct sim *sim = own->node->sim;
	size_t len = 1 + rng_below(&sim->rng, sim->max_segment);
	size_t waiting = first->len - first->used;
	uint8_t *data;

	/* Small transmissions are cut too, as a parser must be ready for. */
	if (len > waiting)
		len = rng_below(&sim->rng, 4) ? waiting : 1 + len % waiting;
	data = xmalloc(len);
	sim_queue_take(&own->in, data, len);
	wake_sender(own->peer);
	own->handler->received(own->context, data, len);
	free(data);
}

/* Tells the engine one thing, as its last act, because the handler may close the stream. */
static void tell(struct sim_stream *own, usec_t now)
{
	const struct sim_chunk *first = sim_queue_first(&own->in);
	usec_t due = first ? first->due : own->end_at;

	if (own->phase == PHASE_ANSWERED) {
		own->phase = PHASE_OPEN;
		wake_sender(own);
		own->handler->connected(own->context);
	} else if (own->owes_drained && !sim_stream_backlog(&own->stream)) {
		own->owes_drained = false;
		if (own->handler->drained)
			own->handler->drained(own->context);
	} else if (due == NEVER || own->node->stalled) {
		timer_stop(&own->event_timer);
	} else if (due > now) {
		timer_start(&own->event_timer, due - now);
	} else if (first) {
		read_segment(own, first);
	} else {
		own->phase = PHASE_DEAD;
		own->handler->ended(own->context, own->end_error);
	}
}

static void on_event_timer(struct timer *timer)
{
	struct sim_stream *own = container_of(timer, struct sim_stream, event_timer);
	usec_t now = sim_now(own->node->sim);

	if (own->closed || own->phase == PHASE_DEAD)
		return;
	if (own->ready_at > now) {
		timer_start(timer, own->ready_at - now);
	} else if (own->phase == PHASE_OFFERED) {
		offer(own);
	} else if (own->handler) {
		timer_start(timer, 0);
		tell(own, now);
	}
}

int sim_stream_connect(struct net *net, const struct stream_spec *spec, struct stream **stream)
{
	struct sim_node *node = container_of(net, struct sim_node, net);
	const struct ip_addr *local = &spec->local;
	struct sim_stream *own;
	struct sim_port *port;
	struct ip_addr via;

	if (spec->md5_key && strlen(spec->md5_key) >= SIM_KEY_SIZE)
		return -EINVAL;
	port = sim_route(node, &spec->remote, spec->ifindex, &via);
	if (!port)
		return -ENETUNREACH;
	if (!local->family)
		local = sim_source_for(port, &spec->remote);
	if (!local || !sim_node_has_addr(node, local))
		return -EADDRNOTAVAIL;
	own = stream_new(node, spec);
	own->spec.local = *local;
	if (spec->md5_key)
		memcpy(own->key, spec->md5_key, strlen(spec->md5_key) + 1);
	wake_sender(own);
	*stream = &own->stream;
	return 0;
}

void sim_stream_attach(struct stream *stream, const struct stream_handler *handler, void *context)
{
	struct sim_stream *own = from_stream(stream);

	own->handler = handler;
	own->context = context;
	timer_hasten(&own->event_timer, 0);
}

int sim_stream_set_min_hop_limit(struct stream *stream, uint8_t limit)
{
	from_stream(stream)->spec.min_hop_limit = limit;
	return 0;
}

void sim_stream_write(struct stream *stream, const void *data, size_t len)
{
	struct sim_stream *own = from_stream(stream);
	struct sim *sim = own->node->sim;

	if (!len || own->phase == PHASE_DEAD)
		return;
	if (sim->stream_tap)
		sim->stream_tap(sim->tap_context, own->node, &own->spec.remote, data, len);
	sim_queue_put(&own->out, data, len, 0);
	if (sim_stream_backlog(stream))
		own->owes_drained = true;
	wake_sender(own);
}

size_t sim_stream_backlog(const struct stream *stream)
{
	const struct sim_stream *own = from_stream(stream);
	size_t window = own->node->sim->stream_window;

	return own->out.len > window ? own->out.len - window : 0;
}

void sim_stream_close(struct stream *stream)
{
	struct sim_stream *own = from_stream(stream);
	size_t kept = own->out.len - sim_stream_backlog(stream);
	uint8_t *data;

	if (!own->peer) {
		stream_free(own);
		return;
	}
	/* What the socket had taken is still sent; the backlog is not. */
	if (kept < own->out.len) {
		data = xmalloc(kept);
		sim_queue_take(&own->out, data, kept);
		sim_queue_take(&own->out, NULL, own->out.len);
		sim_queue_put(&own->out, data, kept, 0);
		free(data);
	}
	sim_queue_take(&own->in, NULL, own->in.len);
	own->closed = true;
	wake_sender(own->peer);
	/* At once, for a daemon that stops takes its routes away next. */
	timer_stop(&own->send_timer);
	on_send_timer(&own->send_timer);
}

void sim_node_stall(struct sim_node *node, bool stalled)
{
	struct sim_stream *own;

	node->stalled = stalled;
	list_for_each_entry(own, &node->streams, member)
		timer_hasten(&own->event_timer, 0);
}

void sim_node_crash(struct sim_node *node, bool silently)
{
	struct sim_stream *own, *after;
	struct sim_path path;

	list_for_each_entry_safe(own, after, &node->streams, member) {
		if (own->peer && !silently &&
		    sim_trace(node, &own->spec.remote, own->spec.ifindex, &path))
			end_after(own->peer, path.delay, ECONNRESET);
		if (own->closed || own->phase == PHASE_OFFERED) {
			stream_free(own);
			continue;
		}
		fail(own, 0, ECONNABORTED);
		own->phase = PHASE_DEAD;
	}
}

unsigned int sim_streams_open(const struct sim_node *node)
{
	const struct sim_stream *own;
	unsigned int count = 0;

	list_for_each_entry(own, &node->streams, member)
		count += !own->closed && own->phase != PHASE_OFFERED;
	return count;
}

void sim_streams_free(struct sim_node *node)
{
	struct sim_stream *own, *after;

	list_for_each_entry_safe(own, after, &node->streams, member)
		stream_free(own);
}
