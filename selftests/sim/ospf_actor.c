// SPDX-License-Identifier: GPL-2.0-or-later
/* A scripted OSPFv3 neighbour. Its packets are laid out as in RFC 5340 appendix A.3. */
#include "sim/ospf_actor.h"

#define AREA_OFFSET 8
#define INSTANCE_OFFSET 14

static bool overhear(void *context, struct sim_port *from, struct sim_port *to,
		     const struct sim_packet *packet)
{
	const uint8_t *data = packet->datagram.data;
	struct actor *actor = context;

	if (data[INSTANCE_OFFSET] == actor->instance_id) {
		actor->count[data[1]]++;
		actor->last[data[1]].len = packet->datagram.len;
		memcpy(actor->last[data[1]].data, data, packet->datagram.len);
	}
	return true;
}

int actor_setup(void **state)
{
	struct actor *actor = xnew(struct actor);

	actor->net = ospf_net_new(1, 2);
	actor->net->sim->tap = overhear;
	actor->net->sim->tap_context = actor;
	actor->engine = speaker_at(actor->net, 0);
	actor->port = ospf_net_connect(actor->net, 0, 1, 10)->ports.items[0];
	actor->id = speaker_at(actor->net, 1)->node->id;
	actor->options = OSPF_OPTION_V6 | OSPF_OPTION_E | OSPF_OPTION_R;
	port_settings(actor->port)->hello_interval = 10;
	port_settings(actor->port)->dead_interval = 40;
	speaker_start(actor->engine);
	*state = actor;
	return 0;
}

int actor_teardown(void **state)
{
	struct actor *actor = *state;

	ospf_net_free(actor->net);
	free(actor);
	return 0;
}

struct forged actor_hello(const struct actor *actor)
{
	uint8_t body[24];
	struct writer writer = writer_of(body, sizeof(body));

	put_u32(&writer, ACTOR_IFACE_ID);
	put_u32(&writer, actor->options);
	put_u16(&writer, 10);
	put_u16(&writer, 40);
	put_u64(&writer, 0);
	put_u32(&writer, actor->engine->node->id);
	return forge_packet(OSPF_HELLO, actor->id, body, writer.len);
}

void actor_send(struct actor *actor, struct forged packet)
{
	store_be32(packet.data + AREA_OFFSET, actor->area);
	packet.data[INSTANCE_OFFSET] = actor->instance_id;
	forge_deliver(actor->port, &packet);
	sim_run(actor->net->sim, MSEC);
}

void actor_describe(struct actor *actor, uint8_t flags, uint32_t sequence,
		    const struct forged_lsa *lsa)
{
	uint8_t body[12 + LSA_HEADER_SIZE];
	struct writer writer = writer_of(body, sizeof(body));

	put_u32(&writer, actor->options);
	put_u16(&writer, SIM_DEFAULT_MTU);
	put_u16(&writer, flags);
	put_u32(&writer, sequence);
	if (lsa) {
		struct forged update = forge_update(actor->id, lsa);

		put_bytes(&writer, update.data + FORGED_FIRST_LSA, LSA_HEADER_SIZE);
	}
	actor_send(actor, forge_packet(OSPF_DESCRIPTION, actor->id, body, writer.len));
}

void actor_flood(struct actor *actor, const struct forged_lsa *lsa)
{
	actor_send(actor, forge_update(actor->id, lsa));
}

const char *actor_state(const struct actor *actor)
{
	return speaker_neighbor(actor->engine, actor->id, "state");
}

void actor_open(struct actor *actor)
{
	actor_send(actor, actor_hello(actor));
	actor_describe(actor, ACTOR_OPENING, ACTOR_SEQUENCE, NULL);
	assert_string_equal(actor_state(actor), "exchange");
}

void actor_become_adjacent(struct actor *actor)
{
	actor_open(actor);
	actor_describe(actor, OSPF_DD_MASTER, ACTOR_SEQUENCE + 1, NULL);
	assert_string_equal(actor_state(actor), "full");
	sim_run(actor->net->sim, SEC);
}
