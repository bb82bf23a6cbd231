// SPDX-License-Identifier: GPL-2.0-or-later
/* The Hello protocol (RFC 2328 9.5 and 10.5, RFC 5340 4.2.2.1). */
#include "ospf/originate.h"
#include "ospf/packet.h"
#include "ospf/restart.h"

/* Lets one unscheduled Hello answer all the routers of a link that start together. */
#define HELLO_GATHER (10 * MSEC)

static struct writer begin_hello(struct ospf_iface *iface, uint8_t priority, uint32_t dr,
				 uint32_t backup)
{
	struct writer packet = ospf_packet_begin(iface, OSPF_HELLO);

	put_u32(&packet, iface->link.ifindex);
	put_u8(&packet, priority);
	put_u24(&packet, ospf_packet_options(iface));
	put_u16(&packet, iface->config.hello_interval);
	put_u16(&packet, iface->config.dead_interval);
	put_u32(&packet, dr);
	put_u32(&packet, backup);
	return packet;
}

void ospf_hello_send(struct ospf_iface *iface)
{
	struct writer packet = begin_hello(iface, iface->config.priority, iface->dr, iface->backup);
	struct ospf_neighbor *neighbor;

	list_for_each_entry(neighbor, &iface->neighbors, node)
		if (neighbor->state >= OSPF_NEIGHBOR_INIT)
			put_u32(&packet, neighbor->router_id);
	ospf_packet_send(iface, &packet, OSPF_ALL_ROUTERS);
}

void ospf_hello_soon(struct ospf_iface *iface)
{
	if (ospf_iface_speaks(iface))
		timer_hasten(&iface->hello_timer, HELLO_GATHER);
}

void ospf_hello_farewell(struct ospf_iface *iface)
{
	struct writer packet = begin_hello(iface, 0, 0, 0);

	ospf_packet_send(iface, &packet, OSPF_ALL_ROUTERS);
}

bool ospf_hello_decode(struct reader *body, struct ospf_hello *hello)
{
	hello->iface_id = get_u32(body);
	hello->priority = get_u8(body);
	hello->options = get_u24(body);
	hello->hello_interval = get_u16(body);
	hello->dead_interval = get_u16(body);
	hello->dr = get_u32(body);
	hello->backup = get_u32(body);
	hello->neighbors = *body;
	return !body->failed && body->left % sizeof(uint32_t) == 0;
}

static bool read_hello(struct ospf_input *input, struct ospf_hello *hello)
{
	return ospf_hello_decode(&input->body, hello) ||
	       ospf_drop(input, OSPF_DROP_MALFORMED, "the Hello is cut short");
}

static bool lists(const struct ospf_hello *hello, uint32_t router_id)
{
	for (struct reader list = hello->neighbors; list.left;)
		if (get_u32(&list) == router_id)
			return true;
	return false;
}

static bool check_parameters(struct ospf_input *input, const struct ospf_hello *hello)
{
	const struct ospf_iface_config *config = &input->iface->config;

	if (hello->hello_interval != config->hello_interval)
		return ospf_drop(input, OSPF_DROP_INTERVALS,
				 "its hello interval is %u s, and ours is %u s",
				 hello->hello_interval, config->hello_interval);
	if (hello->dead_interval != config->dead_interval)
		return ospf_drop(input, OSPF_DROP_INTERVALS,
				 "its dead interval is %u s, and ours is %u s",
				 hello->dead_interval, config->dead_interval);
	if ((hello->options ^ input->iface->area->options) & (OSPF_OPTION_E | OSPF_OPTION_N))
		return ospf_drop(input, OSPF_DROP_OPTIONS,
				 "it disagrees on whether the area is a stub or an NSSA");
	/* RFC 5838 2.4: a router that took this instance for IPv6 would drop IPv4 traffic. */
	if (input->iface->instance->family == IP_V4 && !(hello->options & OSPF_OPTION_AF))
		return ospf_drop(input, OSPF_DROP_OPTIONS,
				 "it does not know that instance %u is for IPv4",
				 ospf_iface_instance_id(input->iface));
	return true;
}

/* Returns whether what the neighbour says of itself bears on the election. */
static bool record(struct ospf_neighbor *neighbor, const struct ospf_hello *hello,
		   const struct ip_addr *source)
{
	uint32_t id = neighbor->router_id;
	bool moved = !addr_equal(&neighbor->addr, source);
	bool matters = neighbor->priority != hello->priority ||
		       (neighbor->dr == id) != (hello->dr == id) ||
		       (neighbor->backup == id) != (hello->backup == id);

	if (neighbor->iface_id != hello->iface_id || moved) {
		ospf_originate_soon(neighbor->iface->instance);
		ospf_topology_first_hops_changed(neighbor->iface->area);
	}
	neighbor->iface_id = hello->iface_id;
	neighbor->addr = *source;
	if (moved && neighbor->state >= OSPF_NEIGHBOR_TWO_WAY)
		ospf_neighbor_report(neighbor, neighbor->state, neighbor->state);
	/* RFC 3623 3: it keeps its role, though it may have forgotten that it has one. */
	if (neighbor->helped)
		return false;
	neighbor->priority = hello->priority;
	neighbor->dr = hello->dr;
	neighbor->backup = hello->backup;
	return matters;
}

static bool shows_backup(const struct ospf_neighbor *neighbor)
{
	return neighbor->backup == neighbor->router_id ||
	       (neighbor->dr == neighbor->router_id && !neighbor->backup);
}

/*
 * RFC 3623 2 (3): a restarting router takes up the role that its neighbours remember.
 * A backup must hear it from the designated router, or it would take that one's place.
 */
static bool resume_role(struct ospf_neighbor *neighbor, const struct ospf_hello *hello)
{
	struct ospf_iface *iface = neighbor->iface;
	uint32_t self = ospf_of(iface)->router_id;
	bool were_backup = hello->backup == self && hello->dr == neighbor->router_id;

	if (!ospf_is_recovering(iface->instance) || (hello->dr != self && !were_backup))
		return false;
	iface->dr = hello->dr;
	iface->backup = hello->backup;
	return true;
}

static void accept_hello(struct ospf_neighbor *neighbor, const struct ospf_hello *hello,
			 const struct ip_addr *source)
{
	struct ospf_iface *iface = neighbor->iface;
	bool matters = record(neighbor, hello, source);

	timer_start(&neighbor->dead_timer, iface->config.dead_interval * SEC);
	if (neighbor->state == OSPF_NEIGHBOR_DOWN) {
		ospf_neighbor_set_state(neighbor, OSPF_NEIGHBOR_INIT);
		ospf_hello_soon(iface);
	}
	if (!lists(hello, ospf_of(neighbor->iface)->router_id)) {
		/* 1-WayReceived. If it has restarted, it is waiting to hear of us. */
		if (neighbor->helped) {
			ospf_hello_soon(iface);
		} else if (neighbor->state >= OSPF_NEIGHBOR_TWO_WAY) {
			ospf_neighbor_set_state(neighbor, OSPF_NEIGHBOR_INIT);
			ospf_reelect(iface);
			ospf_hello_soon(iface);
		}
		return;
	}
	ospf_neighbor_two_way(neighbor);
	if (iface->state != OSPF_STATE_WAITING) {
		if (matters)
			ospf_reelect(iface);
	} else if (resume_role(neighbor, hello) || shows_backup(neighbor)) {
		ospf_elect(iface);
	}
}

void ospf_hello_receive(struct ospf_input *input)
{
	const struct ip_addr *source = &input->datagram->source;
	struct ospf_hello hello;

	if (ospf_restart_silence(input->iface)) {
		ospf_drop(input, OSPF_DROP_NEIGHBOR_STATE, "we have only just restarted");
		return;
	}
	if (!read_hello(input, &hello) || !check_parameters(input, &hello))
		return;
	if (!input->neighbor)
		input->neighbor = ospf_neighbor_new(input->iface, input->router_id, source);
	if (input->neighbor)
		accept_hello(input->neighbor, &hello, source);
	else
		ospf_drop_at_limit(input, LIMIT_OSPF_NEIGHBORS, "the link has too many neighbours");
}
