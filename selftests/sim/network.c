// SPDX-License-Identifier: GPL-2.0-or-later
/* The simulated network's clock and nodes. */
#include <stdarg.h>
#include <stdio.h>

#include "base/wire.h"
#include "sim/internal.h"

#define DEFAULT_WINDOW 65536
#define DEFAULT_MAX_SEGMENT 4096
#define LOOPBACK_NET 0x0aff0000 /* 10.255.0.0 */
#define EPOCH (1700000000 * SEC)
#define CHANCE_STEPS (1 << 30)

static const struct net_ops sim_net_ops = {
	.open = sim_endpoint_open,
	.close = sim_endpoint_close,
	.join = sim_endpoint_join,
	.send = sim_endpoint_send,
	.listen = sim_listen,
	.unlisten = sim_unlisten,
	.set_listener_key = sim_listener_set_key,
	.connect = sim_stream_connect,
	.attach = sim_stream_attach,
	.set_min_hop_limit = sim_stream_set_min_hop_limit,
	.write = sim_stream_write,
	.backlog = sim_stream_backlog,
	.disconnect = sim_stream_close,
};

void sim_misuse(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	fputs("simulator: ", stderr);
	vfprintf(stderr, format, args);
	fputc('\n', stderr);
	va_end(args);
	abort();
}

struct ip_addr sim_addr(const char *text)
{
	struct ip_addr addr;

	if (addr_parse(text, &addr))
		sim_misuse("\"%s\" is not an address", text);
	return addr;
}

struct sim *sim_new(uint64_t seed)
{
	struct sim *sim = xnew(struct sim);

	sim->rng.state = seed;
	sim->stream_window = DEFAULT_WINDOW;
	sim->max_segment = DEFAULT_MAX_SEGMENT;
	sim_routes_init(sim);
	sim_log_configure(sim);
	return sim;
}

static void node_free(struct sim_node *node)
{
	struct sim_port **port;

	sim_endpoints_free(node);
	sim_listeners_free(node);
	sim_streams_free(node);
	vec_for_each(port, &node->ports)
		sim_port_free(*port);
	vec_free(&node->ports);
	sim_log_release(node);
	free(node);
}

void sim_free(struct sim *sim)
{
	struct sim_node **node;
	struct sim_link **link;

	vec_for_each(node, &sim->nodes)
		node_free(*node);
	vec_for_each(link, &sim->links) {
		vec_free(&(*link)->ports);
		free(*link);
	}
	vec_free(&sim->nodes);
	vec_free(&sim->links);
	sim_routes_forget(sim);
	timers_free(&sim->timers);
	free(sim);
}

void sim_run(struct sim *sim, usec_t duration)
{
	timers_advance(&sim->timers, sim_now(sim) + duration);
}

bool sim_step(struct sim *sim, usec_t deadline)
{
	usec_t next = timers_next(&sim->timers);

	timers_advance(&sim->timers, MIN(next, deadline));
	return next <= deadline;
}

bool sim_run_until(struct sim *sim, bool (*done)(void *context), void *context, usec_t limit)
{
	return sim_wait(sim, done(context), limit);
}

bool sim_chance(struct sim *sim, double probability)
{
	return probability > 0 &&
	       (double)rng_below(&sim->rng, CHANCE_STEPS) < probability * CHANCE_STEPS;
}

static void add_loopback(struct sim_node *node)
{
	struct sim_port *lo = sim_port_new(node, NULL);

	node->id = LOOPBACK_NET + node->index + 1;
	node->addr4 = addr_from_u32(node->id);
	node->addr6 = sim_addr("2001:db8::");
	store_be32(&node->addr6.bytes[IP6_SIZE - sizeof(uint32_t)], node->index + 1);
	sim_port_add_addr(lo, "127.0.0.1/8");
	sim_port_add_addr(lo, "::1/128");
	sim_port_insert_addr(lo, &node->addr4, family_bits(IP_V4));
	sim_port_insert_addr(lo, &node->addr6, family_bits(IP_V6));
}

struct sim_node *sim_node_new(struct sim *sim, const char *name_format, ...)
{
	struct sim_node *node = xnew(struct sim_node);
	va_list args;

	va_start(args, name_format);
	vsnprintf(node->name, sizeof(node->name), name_format, args);
	va_end(args);
	node->sim = sim;
	node->index = sim->nodes.count;
	node->net.ops = &sim_net_ops;
	node->env = (struct env){
		.timers = &sim->timers,
		.net = &node->net,
		.log = &node->log,
		.rng = { rng_next(&sim->rng) },
		.epoch = EPOCH,
	};
	list_init(&node->endpoints);
	list_init(&node->listeners);
	list_init(&node->streams);
	sim_log_init(node);
	vec_push(&sim->nodes, node);
	add_loopback(node);
	return node;
}

struct sim_port *sim_node_port(const struct sim_node *node, uint32_t ifindex)
{
	/* Unless a port was removed, this is found at the first step. */
	for (uint32_t i = MIN(ifindex, node->ports.count); i > 0; i--)
		if (node->ports.items[i - 1]->link.ifindex == ifindex)
			return node->ports.items[i - 1];
	return NULL;
}

struct sim_port *sim_port_towards(const struct sim_node *node, const struct sim_node *neighbor)
{
	struct sim_port **port, **other;

	vec_for_each(port, &node->ports) {
		if (!(*port)->wire)
			continue;
		vec_for_each(other, &(*port)->wire->ports)
			if (*other != *port && (*other)->node == neighbor)
				return *port;
	}
	return NULL;
}

bool sim_node_has_addr(const struct sim_node *node, const struct ip_addr *addr)
{
	struct sim_port **port;

	vec_for_each(port, &node->ports)
		if (link_has_addr(&(*port)->link, addr))
			return true;
	return false;
}

void sim_node_report_links(struct sim_node *node)
{
	struct sim_port **port;

	vec_for_each(port, &node->ports)
		node->link_changed(node->context, &(*port)->link);
}

static unsigned int length_of(const struct list *head)
{
	unsigned int count = 0;

	for (const struct list *at = head->next; at != head; at = at->next)
		count++;
	return count;
}

unsigned int sim_node_sockets(const struct sim_node *node)
{
	return length_of(&node->endpoints) + length_of(&node->listeners) + sim_streams_open(node);
}

void sim_partition(struct sim *sim, struct sim_node *const *nodes, size_t count)
{
	struct sim_node **node;

	vec_for_each(node, &sim->nodes)
		(*node)->apart = false;
	for (size_t i = 0; i < count; i++)
		nodes[i]->apart = true;
	sim_routes_forget(sim);
}
