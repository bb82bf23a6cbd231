// SPDX-License-Identifier: GPL-2.0-or-later
/* Answering echo requests (RFC 8029 4.4 and 4.5, RFC 6425 4.2). */
#include <netinet/in.h>

#include "echo/state.h"

#define MAX_JITTER (60 * SEC)

struct pending_reply {
	struct list node;
	struct echo *echo;
	struct timer timer;
	struct datagram datagram;
};

static void ignore(void *context, const struct datagram *datagram)
{
}

static void free_reply(struct pending_reply *reply)
{
	reply->echo->delayed_count--;
	list_remove(&reply->node);
	timer_stop(&reply->timer);
	free((void *)reply->datagram.data);
	free(reply);
}

static void send_reply(struct timer *timer)
{
	struct pending_reply *reply = container_of(timer, struct pending_reply, timer);
	const struct ip_addr *to = &reply->datagram.destination;
	const struct endpoint_spec spec = { to->family, IPPROTO_UDP, ECHO_PORT, ignore, NULL };
	struct echo *echo = reply->echo;
	struct endpoint **endpoint = &echo->endpoints[to->family];
	int error = *endpoint ? 0 : net_open(echo->env->net, &spec, endpoint);

	if (!error)
		error = net_send(*endpoint, &reply->datagram);
	if (error)
		log_limited(echo->env->log, &echo->log_limit, env_now(echo->env), TOPIC_ROUTER,
			    "cannot answer an LSP ping from %s: %s", addr_str(to).s,
			    strerror(-error));
	free_reply(reply);
}

static void queue_reply(struct echo *echo, const struct datagram *request,
			const struct echo_message *message, usec_t jitter)
{
	uint8_t buffer[ECHO_BUFFER_SIZE];
	struct writer writer = writer_of(buffer, sizeof(buffer));
	struct pending_reply *reply;

	if (echo->delayed_count >= limit_max(echo->env, LIMIT_PING_REPLIES)) {
		limit_refuse(echo->env, LIMIT_PING_REPLIES,
			     "an LSP ping from %s is not answered: too many replies wait",
			     addr_str(&request->source).s);
		return;
	}
	echo_encode(message, &writer);
	if (writer.failed)
		return;
	reply = xnew(struct pending_reply);
	reply->echo = echo;
	reply->datagram = (struct datagram){
		.source = echo->hooks.own_address(echo->context, request->source.family),
		.destination = request->source,
		.destination_port = request->source_port,
		.hop_limit = UINT8_MAX,
		.data = xmemdup(buffer, writer.len),
		.len = writer.len,
	};
	list_append(&echo->delayed, &reply->node);
	echo->delayed_count++;
	timer_init(&reply->timer, echo->env->timers, send_reply);
	timer_start(&reply->timer, (usec_t)rng_below(&echo->env->rng, MIN(jitter, MAX_JITTER)));
}

static bool wants_our_reply(const struct echo *echo, const struct echo_message *request,
			    bool expired)
{
	return request->type == ECHO_REQUEST &&
	       (request->reply_mode == ECHO_REPLY_BY_UDP ||
		request->reply_mode == ECHO_REPLY_WITH_ROUTER_ALERT) &&
	       (expired || !(request->flags & ECHO_ONLY_IF_EXPIRED)) &&
	       (!request->has_responder || echo->hooks.is_ours(echo->context, &request->responder));
}

/* RFC 8029 3.4, and 4.4 (4) and (5): whether the sender expected another router or label. */
static bool is_mismatched(const struct echo *echo, const struct echo_message *request,
			  uint32_t label)
{
	const struct echo_branch *expected = request->branches.list.items;
	struct ip_addr anyone = echo_all_routers(expected->router.family);

	if (addr_equal(&expected->router, &anyone))
		return false;
	if (expected->label && expected->label != label)
		return true;
	if (addr_is_loopback(&expected->router))
		return false;
	return !echo->hooks.is_ours(echo->context, &expected->router) ||
	       (request->interface.family != IP_NONE &&
		!echo->hooks.is_ours(echo->context, &request->interface));
}

/* RFC 8029 4.4 (4) */
static enum echo_code transit_code(const struct echo_message *request,
				   const struct echo_branches *branches)
{
	const struct echo_branch *branch;

	if (request->branches.list.count) {
		if (addr_is_loopback(&request->branches.list.items->router))
			return ECHO_INTERFACE_UNKNOWN;
		return branches->list.count ? ECHO_SEE_BRANCHES : ECHO_SWITCHED;
	}
	vec_for_each(branch, &branches->list)
		if (branch->unreachable)
			return ECHO_NO_FORWARDING;
	return ECHO_SWITCHED;
}

/* RFC 6425 4.2.1: branches are listed only on request, and then a transit's code points to them. */
static void examine(const struct echo *echo, const struct echo_message *request, uint32_t label,
		    struct echo_message *reply)
{
	bool has_mapping = request->branches.list.count;

	reply->code = ECHO_NO_MAPPING;
	if (request->fec.root.family != IP_NONE)
		reply->code = echo->hooks.locate(echo->context, &request->fec, label,
						 &reply->branches);
	if (reply->code != ECHO_NO_CODE && has_mapping && is_mismatched(echo, request, label))
		reply->code = ECHO_MISMATCH;
	else if (reply->code == ECHO_SWITCHED)
		reply->code = transit_code(request, &reply->branches);
	if (!has_mapping || reply->code == ECHO_MISMATCH)
		vec_free(&reply->branches.list);
}

static void answer(struct echo *echo, const struct datagram *datagram,
		   const struct echo_message *request, int fault, uint32_t label)
{
	struct echo_message reply = {
		.type = ECHO_REPLY,
		.reply_mode = request->reply_mode,
		.code = fault,
		.handle = request->handle,
		.sequence = request->sequence,
		.sent = request->sent,
		.received = echo_timestamp(echo->env),
	};

	/* RFC 8029 4.5 */
	if (fault != ECHO_MALFORMED)
		reply.pad = request->pad;
	if (fault == ECHO_NOT_UNDERSTOOD)
		reply.unknown = request->unknown;
	else if (!fault)
		examine(echo, request, label, &reply);
	if (reply.code != ECHO_NO_CODE)
		queue_reply(echo, datagram, &reply, request->jitter * MSEC);
	vec_free(&reply.branches.list);
}

void echo_take(struct echo *echo, uint32_t label, bool expired, const void *packet, size_t len)
{
	struct echo_message request;
	struct datagram datagram;
	int fault;

	if (!echo_unwrap(packet, len, &datagram) || !addr_is_global(&datagram.source))
		return;
	fault = echo_decode(datagram.data, datagram.len, &request);
	if (fault >= 0 && wants_our_reply(echo, &request, expired))
		answer(echo, &datagram, &request, fault, label);
	vec_free(&request.branches.list);
}

struct echo *echo_new(struct env *env, const struct echo_hooks *hooks, void *context)
{
	struct echo *echo = xnew(struct echo);

	echo->env = env;
	echo->hooks = *hooks;
	echo->context = context;
	list_init(&echo->delayed);
	return echo;
}

void echo_free(struct echo *echo)
{
	struct pending_reply *reply, *after;

	list_for_each_entry_safe(reply, after, &echo->delayed, node)
		free_reply(reply);
	net_close(echo->endpoints[IP_V4]);
	net_close(echo->endpoints[IP_V6]);
	free(echo);
}

void echo_survey_limits(const struct echo *echo, struct limit_survey *survey)
{
	limit_note(survey, LIMIT_PING_REPLIES, echo->delayed_count, NULL);
}
