// SPDX-License-Identifier: GPL-2.0-or-later
/* A network on which peers only call. */
#include <stdio.h>

#include "sim/crowd.h"
#include "sim/ldp_callers.h"
#include "sim/ldp_puppet.h"

#define FIRST_ID 0x0b000000
#define TEXT_SIZE 256

struct caller {
	struct stream stream;
	uint32_t ifindex;
	const struct stream_handler *handler;
	void *context;
};

struct ldp_callers {
	struct net net;
	struct endpoint endpoint;
	struct listener listener;
	struct endpoint_spec hellos;
	struct listener_spec calls;
	struct lsr *engine;
	struct caller all[];
};

static int open_endpoint(struct net *net, const struct endpoint_spec *spec,
			 struct endpoint **endpoint)
{
	struct ldp_callers *callers = container_of(net, struct ldp_callers, net);

	callers->hellos = *spec;
	*endpoint = &callers->endpoint;
	return 0;
}

static int open_listener(struct net *net, const struct listener_spec *spec,
			 struct listener **listener)
{
	struct ldp_callers *callers = container_of(net, struct ldp_callers, net);

	callers->calls = *spec;
	*listener = &callers->listener;
	return 0;
}

static void attach(struct stream *stream, const struct stream_handler *handler, void *context)
{
	struct caller *caller = container_of(stream, struct caller, stream);

	caller->handler = handler;
	caller->context = context;
}

static int join(struct endpoint *endpoint, uint32_t ifindex, const struct ip_addr *group, bool on)
{
	return 0;
}

static int drop_datagram(struct endpoint *endpoint, const struct datagram *datagram)
{
	return 0;
}

static void drop_bytes(struct stream *stream, const void *data, size_t len)
{
}

static size_t no_backlog(const struct stream *stream)
{
	return 0;
}

static void disconnect(struct stream *stream)
{
}

struct ldp_callers *ldp_callers_new(struct lsr *engine, uint32_t count)
{
	static const struct net_ops ops = { .open = open_endpoint,
					    .join = join,
					    .send = drop_datagram,
					    .listen = open_listener,
					    .attach = attach,
					    .write = drop_bytes,
					    .backlog = no_backlog,
					    .disconnect = disconnect };
	struct ldp_callers *callers = xcalloc(1, sizeof(*callers) + count * sizeof(struct caller));

	callers->net.ops = &ops;
	callers->endpoint.ops = &ops;
	callers->listener.ops = &ops;
	callers->engine = engine;
	engine->node->env.net = &callers->net;
	for (uint32_t i = 0; i < count; i++) {
		struct sim_port *port = sim_attach(sim_lan_new(engine->node->sim, MSEC),
						   engine->node);

		/* One address for all the links, or each peer would have to be told of them all. */
		port->link.addrs[0].addr = sim_addr("fe80::1");
		callers->all[i].stream.ops = &ops;
		callers->all[i].ifindex = port->link.ifindex;
	}
	return callers;
}

static size_t PRINTF_LIKE(2, 3) draft(uint8_t *bytes, const char *format, ...)
{
	char text[TEXT_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	return hex_bytes(text, bytes, TEXT_SIZE);
}

void ldp_caller_open(struct ldp_callers *callers, uint32_t index)
{
	struct ip_addr transport = crowd_run("2001:dba::", index, 1).first;
	const struct sim_node *node = callers->engine->node;
	struct caller *caller = &callers->all[index];
	uint8_t bytes[TEXT_SIZE];
	struct datagram hello = { .ifindex = caller->ifindex,
				  .source = sim_addr("fe80::f"),
				  .destination = sim_addr("ff02::2"),
				  .hop_limit = UINT8_MAX,
				  .data = bytes };

	hello.len = draft(bytes,
			  "0001{%08x 0000 0100{00000001 0400{ffff 0000} 0403{20010dba %024x}}}",
			  FIRST_ID + index, index);
	callers->hellos.receive(callers->hellos.context, &hello);
	callers->calls.accepted(callers->calls.context, &caller->stream, &node->addr6, &transport);
	sim_run(node->sim, 1);
	caller->handler->received(
		caller->context, bytes,
		draft(bytes,
		      "0001{%08x 0000 0200{00000002 0500{0001 00b4 0000 0000 %08x 0000}} 0201{00000003}}",
		      FIRST_ID + index, node->id));
	sim_run(node->sim, 1);
}

void ldp_caller_close(struct ldp_callers *callers, uint32_t index)
{
	callers->all[index].handler->ended(callers->all[index].context, 0);
	sim_run(callers->engine->node->sim, 1);
}
