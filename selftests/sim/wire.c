// SPDX-License-Identifier: GPL-2.0-or-later
/* Packets in flight on a simulated link: delay, loss, duplication and reordering. */
#include <netinet/in.h>

#include "sim/internal.h"

#define IP4_HEADER_SIZE 20
#define IP6_HEADER_SIZE 40
#define UDP_HEADER_SIZE 8

struct flight {
	struct list node; /* in the receiving port's arrivals, by time and then in order sent */
	usec_t due;
	struct sim_packet packet;
	uint8_t data[]; /* last and exact, so that ASan sees a parser read past the end */
};

static void schedule(struct sim_port *port)
{
	struct flight *first = list_first(&port->arrivals, struct flight, node);

	if (first)
		timer_start(&port->arrival_timer, first->due - sim_now(port->node->sim));
}

static void arrive(struct timer *timer)
{
	struct sim_port *port = container_of(timer, struct sim_port, arrival_timer);
	struct flight *flight = container_of(port->arrivals.next, struct flight, node);

	list_remove(&flight->node);
	schedule(port);
	sim_port_inject(port, &flight->packet);
	free(flight);
}

void sim_wire_init(struct sim_port *port)
{
	list_init(&port->arrivals);
	timer_init(&port->arrival_timer, &port->node->sim->timers, arrive);
}

void sim_wire_flush(struct sim_port *port)
{
	struct flight *flight, *after;

	list_for_each_entry_safe(flight, after, &port->arrivals, node)
		free(flight);
	list_init(&port->arrivals);
	timer_stop(&port->arrival_timer);
}

static void launch(struct sim_port *to, const struct sim_packet *packet)
{
	struct flight *flight = xmalloc(sizeof(*flight) + packet->datagram.len);
	struct list *before = to->arrivals.prev;
	struct sim *sim = to->node->sim;

	flight->due = sim_now(sim);
	if (to->wire)
		flight->due += to->wire->delay;
	if (to->wire && !packet->spared)
		flight->due += (usec_t)rng_below(&sim->rng, to->wire->jitter);
	flight->packet = *packet;
	flight->packet.datagram.data = flight->data;
	if (packet->datagram.len)
		memcpy(flight->data, packet->datagram.data, packet->datagram.len);
	while (before != &to->arrivals &&
	       container_of(before, struct flight, node)->due > flight->due)
		before = before->prev;
	list_prepend(before, &flight->node);
	if (before == &to->arrivals)
		schedule(to);
}

bool sim_wire_works(const struct sim_port *from, const struct sim_port *to)
{
	return from->link.up && to->link.up && !from->wire->silent &&
	       from->node->apart == to->node->apart;
}

bool sim_wire_carries(const struct sim_port *from, const struct sim_port *to)
{
	struct sim *sim = from->node->sim;

	return sim_wire_works(from, to) && !sim_chance(sim, from->wire->loss) &&
	       !sim_chance(sim, from->loss);
}

struct sim_port *sim_wire_neighbor(const struct sim_port *port, const struct ip_addr *addr)
{
	struct sim_port **other;

	vec_for_each(other, &port->wire->ports)
		if (*other != port && link_has_addr(&(*other)->link, addr))
			return *other;
	return NULL;
}

static size_t packet_size(const struct sim_packet *packet)
{
	return (packet->datagram.destination.family == IP_V4 ? IP4_HEADER_SIZE : IP6_HEADER_SIZE) +
	       (packet->protocol == IPPROTO_UDP ? UDP_HEADER_SIZE : 0) + packet->datagram.len;
}

static void cross(struct sim_port *from, struct sim_port *to, const struct sim_packet *packet)
{
	struct sim *sim = from->node->sim;

	if (sim->tap && !sim->tap(sim->tap_context, from, to, packet))
		return;
	/* The sender fragments to its own MTU, which may be too much for the receiver. */
	if (MIN(packet_size(packet), from->link.mtu) > to->link.mtu)
		return;
	if (!(packet->spared ? sim_wire_works(from, to) : sim_wire_carries(from, to)))
		return;
	launch(to, packet);
	if (!packet->spared && sim_chance(sim, from->wire->duplication))
		launch(to, packet);
}

void sim_port_transmit(struct sim_port *port, const struct ip_addr *via,
		       const struct sim_packet *packet)
{
	struct sim_port **other;

	if (!port->link.up)
		return;
	port->sent++;
	if (packet_size(packet) > port->link.mtu)
		port->oversized++;
	if (!port->wire) {
		launch(port, packet);
		return;
	}
	vec_for_each(other, &port->wire->ports)
		if (*other != port && (!via || link_has_addr(&(*other)->link, via)))
			cross(port, *other, packet);
}
