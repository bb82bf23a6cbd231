// SPDX-License-Identifier: GPL-2.0-or-later
/* Building OSPFv3 packets for tests. */
#include "sim/ospf_forge.h"

#define LSA_CHECKSUM_OFFSET 16

struct forged forge_packet(uint8_t type, uint32_t router_id, const void *body, size_t len)
{
	struct forged packet = { .data = { OSPF_VERSION, type }, .len = OSPF_HEADER_SIZE + len };

	assert_true(packet.len <= sizeof(packet.data));
	store_be16(packet.data + OSPF_LENGTH_OFFSET, packet.len);
	store_be32(packet.data + 4, router_id);
	memcpy(packet.data + OSPF_HEADER_SIZE, body, len);
	return packet;
}

/* Searches for the two bytes that bring Fletcher's sums to zero; it may choose 0 over 255. */
static void sign_lsa(uint8_t *lsa, size_t len)
{
	size_t weight = len - LSA_CHECKSUM_OFFSET, c0 = 0, c1 = 0;

	for (size_t i = sizeof(uint16_t); i < len; i++) {
		c0 += lsa[i];
		c1 += c0;
	}
	for (size_t x = 0; x < 255; x++) {
		size_t y = (255 - (c0 + x) % 255) % 255;

		if ((c1 + weight * x + (weight - 1) * y) % 255 == 0)
			store_be16(lsa + LSA_CHECKSUM_OFFSET, x << 8 | y);
	}
}

struct forged forge_update(uint32_t router_id, const struct forged_lsa *lsa)
{
	uint8_t body[FORGED_SIZE];
	struct writer writer = writer_of(body, sizeof(body));

	put_u32(&writer, 1);
	put_u16(&writer, lsa->age);
	put_u16(&writer, lsa->type);
	put_u32(&writer, lsa->id);
	put_u32(&writer, lsa->router);
	put_u32(&writer, lsa->sequence ? lsa->sequence : (uint32_t)LSA_INITIAL_SEQUENCE);
	put_u16(&writer, 0);
	put_u16(&writer, LSA_HEADER_SIZE + lsa->len);
	if (lsa->len)
		put_bytes(&writer, lsa->body, lsa->len);
	assert_false(writer.failed);
	sign_lsa(body + sizeof(uint32_t), LSA_HEADER_SIZE + lsa->len);
	return forge_packet(OSPF_UPDATE, router_id, body, writer.len);
}

static struct sim_port *far_end(const struct sim_port *port)
{
	return port->wire->ports.items[port->wire->ports.items[0] == port];
}

void forge_deliver_as_is(struct sim_port *port, const struct forged *packet)
{
	/* A copy of the exact size, so that the sanitizer sees any read past the end. */
	void *data = xmemdup(packet->data, packet->len);
	struct sim_packet arrival = {
		.protocol = OSPF_PROTOCOL,
		.datagram = { .source = *link_local_addr(&far_end(port)->link),
			      .destination = OSPF_ALL_ROUTERS,
			      .hop_limit = 1,
			      .data = data,
			      .len = packet->len },
	};

	sim_port_inject(port, &arrival);
	free(data);
}

void forge_deliver(struct sim_port *port, struct forged *packet)
{
	uint32_t sum = checksum_pseudo_header(link_local_addr(&far_end(port)->link),
					      &OSPF_ALL_ROUTERS, OSPF_PROTOCOL, packet->len);

	store_be16(packet->data + OSPF_CHECKSUM_OFFSET, 0);
	store_be16(packet->data + OSPF_CHECKSUM_OFFSET,
		   checksum_finish(checksum_add(sum, packet->data, packet->len)));
	forge_deliver_as_is(port, packet);
}

void forge_flood(struct sim_port *port, const struct forged_lsa *lsa)
{
	struct forged packet = forge_update(far_end(port)->node->id, lsa);

	forge_deliver(port, &packet);
}
