// SPDX-License-Identifier: GPL-2.0-or-later
/* Pinging and tracing a tree from its root (RFC 8029 4.3 and 4.6, RFC 6425 4.1). */
#include <netinet/in.h>

#include "base/patricia.h"
#include "echo/state.h"

#define PING_INTERVAL (200 * MSEC)
#define PING_TTL 255
#define MAX_HOPS 64
#define MAX_ROUTERS 65536
#define FIRST_PORT 49152
#define PORTS 16384
#define PORT_TRIES 8

/* A router that has answered a ping. */
struct leaf {
	struct ip_addr addr;
	uint8_t code;
	unsigned int received;
	usec_t shortest, longest, total;
};

/* A router that a trace expects to hear from, because the one before it named it. */
struct awaited {
	uint32_t router_id, upstream, label;
};

struct echo_run {
	struct echo *echo;
	struct echo_test test;
	struct endpoint *endpoint;
	uint16_t port;
	uint32_t handle;
	unsigned int sent;		    /* a request's sequence number is also a trace's TTL */
	usec_t sent_at[ECHO_MAX_COUNT + 1]; /* by sequence number */
	struct timer timer;
	struct patricia leaves;
	VEC(struct awaited) awaited, next;
};

void echo_cancel(struct echo_run *run)
{
	timer_stop(&run->timer);
	net_close(run->endpoint);
	patricia_clear(&run->leaves, free);
	vec_free(&run->awaited);
	vec_free(&run->next);
	free(run);
}

static void finish(struct echo_run *run, const struct error *error)
{
	struct echo_test test = run->test;

	echo_cancel(run);
	test.done(test.context, error);
}

static void report(const struct echo_run *run, json_t *row)
{
	run->test.report(run->test.context, row);
	json_decref(row);
}

static json_t *json_result(uint8_t code)
{
	static const char *const names[] = {
		[ECHO_MALFORMED] = "request-malformed",
		[ECHO_NOT_UNDERSTOOD] = "not-understood",
		[ECHO_EGRESS] = "leaf",
		[ECHO_NO_MAPPING] = "no-such-tree",
		[ECHO_MISMATCH] = "mapping-mismatch",
		[ECHO_SWITCHED] = "transit",
		[ECHO_NO_FORWARDING] = "no-forwarding",
		[ECHO_WRONG_LABEL] = "wrong-label",
		[ECHO_SEE_BRANCHES] = "transit",
	};

	if (code < ARRAY_SIZE(names) && names[code])
		return json_string(names[code]);
	return json_sprintf("code-%u", code);
}

static uint32_t identify(const struct echo_run *run, const struct ip_addr *addr)
{
	return run->echo->hooks.identify(run->echo->context, addr);
}

/* RFC 6425 4.3.4: a mapping for "all routers" asks for the branches, and claims nothing. */
static int send_request(struct echo_run *run, struct error *error)
{
	const struct echo_test *test = &run->test;
	struct echo_branch anyone = { .router = echo_all_routers(test->fec.root.family) };
	uint8_t buffer[ECHO_BUFFER_SIZE];
	struct writer writer = writer_of(buffer, sizeof(buffer));
	struct echo_message request = {
		.flags = test->branches ? ECHO_ONLY_IF_EXPIRED : 0,
		.type = ECHO_REQUEST,
		.reply_mode = ECHO_REPLY_BY_UDP,
		.handle = run->handle,
		.sequence = ++run->sent,
		.sent = echo_timestamp(run->echo->env),
		.has_fec = true,
		.fec = test->fec,
		.branches.list = { &anyone, test->branches != NULL, 1 },
	};

	echo_wrap(&request, &test->source, run->port, test->size, &writer);
	run->sent_at[run->sent] = env_now(run->echo->env);
	return test->send(test->context, test->branches ? run->sent : PING_TTL, buffer, writer.len,
			  error);
}

static void note_leaf(struct echo_run *run, const struct ip_addr *addr,
		      const struct echo_message *reply, usec_t time)
{
	struct leaf *leaf = patricia_find(&run->leaves, addr);

	if (!leaf) {
		if (run->leaves.count == MAX_ROUTERS)
			return;
		leaf = xnew(struct leaf);
		leaf->addr = *addr;
		leaf->shortest = time;
		patricia_insert(&run->leaves, leaf);
	}
	leaf->code = reply->code;
	leaf->received++;
	leaf->shortest = MIN(leaf->shortest, time);
	leaf->longest = MAX(leaf->longest, time);
	leaf->total += time;
}

static void report_leaf(void *item, void *context)
{
	const struct echo_run *run = context;
	const struct leaf *leaf = item;

	report(run,
	       json_pack("{so so so si si sI sI sI}", "router-id",
			 json_id(identify(run, &leaf->addr)), "address", json_addr(&leaf->addr),
			 "result", json_result(leaf->code), "sent", run->sent, "received",
			 leaf->received, "min-us", (json_int_t)leaf->shortest, "mean-us",
			 (json_int_t)(leaf->total / leaf->received), "max-us",
			 (json_int_t)leaf->longest));
}

/* No router knows a tree's leaves, so a ping can only wait its whole time. */
static void ping_step(struct timer *timer)
{
	struct echo_run *run = container_of(timer, struct echo_run, timer);
	struct error error;

	if (run->sent == run->test.count) {
		patricia_walk(&run->leaves, report_leaf, run);
		finish(run, NULL);
	} else if (send_request(run, &error)) {
		finish(run, &error);
	} else {
		timer_start(timer, run->sent < run->test.count ? PING_INTERVAL : run->test.wait);
	}
}

static void expect_branches(struct echo_run *run, uint32_t upstream,
			    const struct echo_branches *branches)
{
	const struct echo_branch *branch;

	vec_for_each(branch, &branches->list) {
		const struct ip_addr *router = &branch->router;
		uint32_t id = router->family == IP_V4 ? addr_to_u32(router) : identify(run, router);

		if (run->next.count < MAX_ROUTERS)
			vec_push(&run->next, ((struct awaited){ id, upstream, branch->label }));
	}
}

static json_t *json_hop(const struct echo_run *run, const struct awaited *hop, json_t *result)
{
	return json_pack("{si so so so so}", "hop", run->sent, "router-id", json_id(hop->router_id),
			 "upstream", json_id(hop->upstream), "label",
			 hop->label ? json_integer(hop->label) : json_null(), "result", result);
}

/* A router that nobody named is reported too, with no upstream: the tree has leaked to it. */
static void note_hop(struct echo_run *run, const struct ip_addr *addr,
		     const struct echo_message *reply, usec_t time)
{
	struct awaited hop = { .router_id = identify(run, addr) }, *awaited;
	json_t *row;

	vec_for_each(awaited, &run->awaited) {
		if (awaited->router_id == hop.router_id) {
			hop = *awaited;
			vec_remove(&run->awaited, awaited);
			break;
		}
	}
	row = json_hop(run, &hop, json_result(reply->code));
	json_object_set_new(row, "address", json_addr(addr));
	json_object_set_new(row, "time-us", json_integer(time));
	report(run, row);
	expect_branches(run, hop.router_id, &reply->branches);
	if (!run->awaited.count)
		timer_start(&run->timer, 0);
}

static void trace_step(struct timer *timer)
{
	struct echo_run *run = container_of(timer, struct echo_run, timer);
	const struct awaited *silent;
	struct error error;

	vec_for_each(silent, &run->awaited)
		report(run, json_hop(run, silent, json_string("no-answer")));
	vec_free(&run->awaited);
	run->awaited = run->next;
	memset(&run->next, 0, sizeof(run->next));
	if (!run->awaited.count) {
		finish(run, NULL);
	} else if (run->sent == MAX_HOPS) {
		error_set(&error, "the tree goes on past %d hops, so it may have a loop", MAX_HOPS);
		finish(run, &error);
	} else if (send_request(run, &error)) {
		finish(run, &error);
	} else {
		timer_start(timer, run->test.wait);
	}
}

static void receive(void *context, const struct datagram *datagram)
{
	struct echo_run *run = context;
	struct echo_message reply;
	int fault = echo_decode(datagram->data, datagram->len, &reply);

	if (fault >= 0 && fault != ECHO_MALFORMED && reply.type == ECHO_REPLY &&
	    reply.handle == run->handle && reply.sequence && reply.sequence <= run->sent) {
		usec_t time = env_now(run->echo->env) - run->sent_at[reply.sequence];

		if (!run->test.branches)
			note_leaf(run, &datagram->source, &reply, time);
		else if (reply.sequence == run->sent)
			note_hop(run, &datagram->source, &reply, time);
	}
	vec_free(&reply.branches.list);
}

static int open_port(struct echo_run *run, struct error *error)
{
	struct env *env = run->echo->env;
	struct endpoint_spec spec = { IP_V6, IPPROTO_UDP, 0, receive, run };
	int result = 0;

	for (int i = 0; i < PORT_TRIES && !run->endpoint; i++) {
		spec.port = FIRST_PORT + rng_below(&env->rng, PORTS);
		result = net_open(env->net, &spec, &run->endpoint);
	}
	run->port = spec.port;
	return result ? error_set(error, "cannot open a UDP port: %s", strerror(-result)) : 0;
}

struct echo_run *echo_start(struct echo *echo, const struct echo_test *test, struct error *error)
{
	struct echo_run *run = xnew(struct echo_run);

	run->echo = echo;
	run->test = *test;
	run->handle = rng_next(&echo->env->rng);
	run->leaves = PATRICIA_OF(struct leaf, addr);
	timer_init(&run->timer, echo->env->timers, test->branches ? trace_step : ping_step);
	if (open_port(run, error)) {
		echo_cancel(run);
		return NULL;
	}
	if (test->branches)
		expect_branches(run, test->router_id, test->branches);
	timer_start(&run->timer, 0);
	return run;
}
