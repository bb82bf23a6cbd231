// SPDX-License-Identifier: GPL-2.0-or-later
/* A simulated node's endpoints, and its delivery and forwarding of datagrams. */
#include <errno.h>
#include <netinet/in.h>

#include "base/wire.h"
#include "sim/internal.h"

#define MAX_PAYLOAD 65535
#define DEFAULT_HOP_LIMIT 64
#define DSCP_NETWORK_CONTROL 48
#define FIRST_EPHEMERAL_PORT 49152
#define EPHEMERAL_PORTS 16384
#define ICMP6_CHECKSUM_OFFSET 2

struct joined {
	VEC(struct ip_addr) groups;
};

struct sim_endpoint {
	struct endpoint endpoint;
	struct list member;
	struct sim_node *node;
	uint32_t serial; /* rises along the node's list */
	struct endpoint_spec spec;
	VEC(struct joined) joins; /* by ifindex */
};

static bool is_membership(uint8_t protocol)
{
	return protocol == IPPROTO_ICMPV6 || protocol == IPPROTO_IGMP;
}

int sim_endpoint_open(struct net *net, const struct endpoint_spec *spec, struct endpoint **endpoint)
{
	struct sim_node *node = container_of(net, struct sim_node, net);
	struct sim_endpoint *own;

	list_for_each_entry(own, &node->endpoints, member)
		if (spec->protocol == IPPROTO_UDP && own->spec.protocol == IPPROTO_UDP &&
		    own->spec.family == spec->family && own->spec.port == spec->port)
			return -EADDRINUSE;
	own = xnew(struct sim_endpoint);
	own->endpoint.ops = net->ops;
	own->node = node;
	own->serial = ++node->last_endpoint;
	own->spec = *spec;
	if (spec->protocol == IPPROTO_UDP && !spec->port)
		own->spec.port = FIRST_EPHEMERAL_PORT + own->serial % EPHEMERAL_PORTS;
	list_append(&node->endpoints, &own->member);
	*endpoint = &own->endpoint;
	return 0;
}

void sim_endpoint_close(struct endpoint *endpoint)
{
	struct sim_endpoint *own = container_of(endpoint, struct sim_endpoint, endpoint);
	struct joined *joined;

	list_remove(&own->member);
	vec_for_each(joined, &own->joins)
		vec_free(&joined->groups);
	vec_free(&own->joins);
	free(own);
}

void sim_endpoints_free(struct sim_node *node)
{
	struct sim_endpoint *own, *after;

	list_for_each_entry_safe(own, after, &node->endpoints, member)
		sim_endpoint_close(&own->endpoint);
}

/* With no @group, any join on the link. */
static struct ip_addr *find_join(const struct sim_endpoint *own, uint32_t ifindex,
				 const struct ip_addr *group)
{
	struct ip_addr *join;

	if (ifindex >= own->joins.count)
		return NULL;
	vec_for_each(join, &own->joins.items[ifindex].groups)
		if (!group || addr_equal(join, group))
			return join;
	return NULL;
}

int sim_endpoint_join(struct endpoint *endpoint, uint32_t ifindex, const struct ip_addr *group,
		      bool on)
{
	struct sim_endpoint *own = container_of(endpoint, struct sim_endpoint, endpoint);
	struct ip_addr *join = find_join(own, ifindex, group);

	if (!on) {
		if (join)
			vec_remove(&own->joins.items[ifindex].groups, join);
		return 0;
	}
	if (group->family != own->spec.family || !addr_is_multicast(group))
		return -EINVAL;
	if (!sim_node_port(own->node, ifindex))
		return -ENODEV;
	while (own->joins.count <= ifindex)
		vec_add(&own->joins);
	if (!join)
		vec_push(&own->joins.items[ifindex].groups, *group);
	return 0;
}

static void transmit_icmp6(struct sim_port *port, const struct ip_addr *via,
			   struct sim_packet *packet)
{
	struct datagram *datagram = &packet->datagram;
	uint8_t *copy = xmemdup(datagram->data, datagram->len);
	uint32_t sum = checksum_pseudo_header(&datagram->source, &datagram->destination,
					      IPPROTO_ICMPV6, datagram->len);

	store_be16(copy + ICMP6_CHECKSUM_OFFSET, 0);
	sum = checksum_add(sum, copy, datagram->len);
	store_be16(copy + ICMP6_CHECKSUM_OFFSET, checksum_finish(sum));
	datagram->data = copy;
	sim_port_transmit(port, via, packet);
	free(copy);
}

static int choose_source(const struct sim_port *port, struct datagram *datagram)
{
	const struct ip_addr *source;

	/* The usual case, which must not cost a look at every port. */
	if (link_has_addr(&port->link, &datagram->source))
		return 0;
	if (datagram->source.family)
		return sim_node_has_addr(port->node, &datagram->source) ? 0 : -EADDRNOTAVAIL;
	source = sim_source_for(port, &datagram->destination);
	if (!source)
		return -EADDRNOTAVAIL;
	datagram->source = *source;
	return 0;
}

int sim_endpoint_send(struct endpoint *endpoint, const struct datagram *datagram)
{
	struct sim_endpoint *own = container_of(endpoint, struct sim_endpoint, endpoint);
	struct sim_packet packet = { .datagram = *datagram,
				     .protocol = own->spec.protocol,
				     .dscp = DSCP_NETWORK_CONTROL };
	bool multicast = addr_is_multicast(&datagram->destination);
	struct sim_port *port = sim_node_port(own->node, datagram->ifindex);
	struct ip_addr via = datagram->destination;
	int error;

	if (datagram->destination.family != own->spec.family)
		return -EAFNOSUPPORT;
	if (datagram->len > MAX_PAYLOAD)
		return -EMSGSIZE;
	if (datagram->ifindex && !port)
		return -ENODEV;
	if (!port && !multicast)
		port = sim_route(own->node, &datagram->destination, 0, &via);
	if (!port || !port->link.up)
		return -ENETUNREACH;
	error = choose_source(port, &packet.datagram);
	if (error)
		return error;
	packet.datagram.source_port = own->spec.port;
	packet.datagram.router_alert = is_membership(packet.protocol);
	if (!datagram->hop_limit)
		packet.datagram.hop_limit = multicast ? 1 : DEFAULT_HOP_LIMIT;
	if (multicast && !port->wire)
		return 0;
	if (packet.protocol == IPPROTO_ICMPV6 && datagram->len >= sizeof(uint32_t))
		transmit_icmp6(port, multicast ? NULL : &via, &packet);
	else
		sim_port_transmit(port, multicast ? NULL : &via, &packet);
	return 0;
}

static bool wants(const struct sim_endpoint *own, uint8_t protocol, const struct datagram *datagram)
{
	const struct ip_addr *destination = &datagram->destination;

	if (own->spec.protocol != protocol || own->spec.family != destination->family)
		return false;
	if (protocol == IPPROTO_UDP && own->spec.port != datagram->destination_port)
		return false;
	return !addr_is_multicast(destination) ||
	       find_join(own, datagram->ifindex, is_membership(protocol) ? NULL : destination);
}

static struct sim_endpoint *next_taker(struct sim_node *node, uint32_t after, uint8_t protocol,
				       const struct datagram *datagram)
{
	struct sim_endpoint *own;

	list_for_each_entry(own, &node->endpoints, member)
		if (own->serial > after && wants(own, protocol, datagram))
			return own;
	return NULL;
}

static void deliver(struct sim_port *port, const struct sim_packet *packet)
{
	struct datagram datagram = packet->datagram;
	struct sim_node *node = port->node;
	struct sim_endpoint *own;
	uint32_t served = 0;

	datagram.ifindex = port->link.ifindex;
	/* A handler may close any endpoint, so no pointer to one is kept across it. */
	while ((own = next_taker(node, served, packet->protocol, &datagram))) {
		served = own->serial;
		if (own->spec.receive)
			own->spec.receive(own->spec.context, &datagram);
	}
}

static void forward(struct sim_node *node, const struct sim_packet *packet)
{
	struct sim_packet next = *packet;
	struct sim_port *port;
	struct ip_addr via;

	if (packet->datagram.hop_limit <= 1 || addr_is_link_local(&packet->datagram.source))
		return;
	next.datagram.hop_limit--;
	port = sim_route(node, &packet->datagram.destination, 0, &via);
	if (port)
		sim_port_transmit(port, &via, &next);
}

void sim_port_inject(struct sim_port *port, const struct sim_packet *packet)
{
	const struct ip_addr *destination = &packet->datagram.destination;
	struct sim_node *node = port->node;

	port->received++;
	if ((node->ingress && node->ingress(node->context, port, packet)) || packet->stack.count)
		return;
	if (addr_is_multicast(destination) || sim_node_has_addr(node, destination))
		deliver(port, packet);
	else
		forward(node, packet);
}
