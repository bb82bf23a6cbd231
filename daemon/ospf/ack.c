// SPDX-License-Identifier: GPL-2.0-or-later
/* Link State Acknowledgments (RFC 2328 13.5 and 13.7). */
#include "ospf/flood.h"
#include "ospf/packet.h"

#define ACK_DELAY (100 * MSEC)
/* About a packet's worth: waiting for more would only lengthen the neighbour's list. */
#define ACK_BATCH 60

void ospf_acks_send(struct ospf_iface *iface, struct ospf_ack_list *acks, struct ip_addr to)
{
	for (uint32_t i = 0; i < acks->headers.count;) {
		struct writer packet = ospf_packet_begin(iface, OSPF_ACK);

		while (i < acks->headers.count && ospf_packet_fits(iface, &packet, LSA_HEADER_SIZE))
			lsa_header_write(&packet, &acks->headers.items[i++]);
		ospf_packet_send(iface, &packet, to);
	}
	vec_free(&acks->headers);
}

static void send_delayed(struct timer *timer)
{
	struct ospf_iface *iface = container_of(timer, struct ospf_iface, ack_timer);

	ospf_acks_send(iface, &iface->delayed_acks, ospf_flood_destination(iface));
}

void ospf_acks_init(struct ospf_iface *iface)
{
	timer_init(&iface->ack_timer, ospf_of(iface)->env->timers, send_delayed);
}

void ospf_ack_later(struct ospf_iface *iface, const struct lsa_header *header)
{
	vec_push(&iface->delayed_acks.headers, *header);
	timer_hasten(&iface->ack_timer,
		     iface->delayed_acks.headers.count >= ACK_BATCH ? 0 : ACK_DELAY);
}

void ospf_ack_receive(struct ospf_input *input)
{
	struct ospf_neighbor *neighbor = input->neighbor;
	usec_t now = ospf_now(input->ospf);

	if (!ospf_require_exchange(input))
		return;
	if (input->body.left % LSA_HEADER_SIZE) {
		ospf_drop(input, OSPF_DROP_MALFORMED, "the acknowledgment is cut short");
		return;
	}
	while (input->body.left) {
		struct lsa_header header = lsa_header_read(&input->body), ours;
		const struct lsa *lsa = ospf_unacked_find(neighbor, &header.key);

		if (!lsa)
			continue;
		ours = lsa_header_at(lsa, now);
		if (lsa_compare(&header, &ours) != 0)
			continue;
		ospf_debug(input->ospf, "%s: %s acknowledges %s", input->iface->link.name,
			   id_str(neighbor->router_id).s, lsa_str(&header).s);
		ospf_unacked_remove(neighbor, &header.key);
		neighbor->unacked.progress_at = now;
	}
}
