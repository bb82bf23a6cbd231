// SPDX-License-Identifier: GPL-2.0-or-later
/* OSPFv3 flooding, given LSAs and packets that are foreign, odd or broken. */
#include "sim/ospf_forge.h"

#define STRANGER 0x09090909
#define UNKNOWN_AREA_TYPE 0xa0f0

static const uint8_t filler[4000];

/* Where the middle router of a chain hears the first. */
static struct sim_port *inlet(const struct ospf_net *net)
{
	return net->sim->links.items[0]->ports.items[1];
}

static bool holds(const struct ospf_net *net, unsigned int index, uint16_t type, uint32_t id)
{
	return speaker_sequence(speaker_at(net, index), type, STRANGER, id);
}

static void lsas_are_flooded_by_scope(void **state)
{
	static const struct {
		uint16_t type;
		bool stored, in_area, beyond_area;
	} cases[] = {
		{ 0x80f0, true, false, false },	       { UNKNOWN_AREA_TYPE, true, true, false },
		{ 0xc0f0, true, true, true },	       { 0xe0f0, false, false, false },
		{ 0x20f0, true, false, false }, /* unknown, and without the U-bit */
		{ 0x40f0, true, false, false },	       { LSA_INTER_AREA_PREFIX, true, true, false },
		{ LSA_AS_EXTERNAL, true, true, true },
	};
	struct ospf_net *net = ospf_net_chain(4);
	struct sim_port **port;

	vec_for_each(port, &net->sim->links.items[2]->ports) {
		port_settings(*port)->area = 1;
		speaker_apply((*port)->node->context);
	}
	sim_run(net->sim, 5 * SEC);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		forge_flood(inlet(net), &(struct forged_lsa){ .type = cases[i].type,
							      .router = STRANGER,
							      .body = filler,
							      .len = 8 });
		sim_run(net->sim, SEC);
		assert_int_equal(holds(net, 1, cases[i].type, 0), cases[i].stored);
		assert_int_equal(holds(net, 2, cases[i].type, 0), cases[i].in_area);
		assert_int_equal(holds(net, 3, cases[i].type, 0), cases[i].beyond_area);
	}
	ospf_net_free(net);
}

static void lsa_larger_than_the_mtu_is_passed_on(void **state)
{
	struct ospf_net *net = ospf_net_chain(3);

	forge_flood(inlet(net), &(struct forged_lsa){ .type = UNKNOWN_AREA_TYPE,
						      .router = STRANGER,
						      .body = filler,
						      .len = sizeof(filler) });
	sim_run(net->sim, SEC);
	assert_true(holds(net, 2, UNKNOWN_AREA_TYPE, 0));
	assert_int_equal(net->sim->links.items[1]->ports.items[0]->oversized, 1);
	ospf_net_free(net);
}

static void checksum_with_a_zero_byte_is_accepted(void **state)
{
	struct forged_lsa lsa = { .type = UNKNOWN_AREA_TYPE, .router = STRANGER };
	struct ospf_net *net = ospf_net_chain(3);
	struct lsa_header header;

	do {
		struct forged packet;
		struct reader reader;

		lsa.id++;
		packet = forge_update(STRANGER, &lsa);
		reader = reader_of(packet.data + FORGED_FIRST_LSA, LSA_HEADER_SIZE);
		header = lsa_header_read(&reader);
	} while (header.checksum == lsa_checksum(&header, filler));
	forge_flood(inlet(net), &lsa);
	sim_run(net->sim, SEC);
	assert_true(holds(net, 2, UNKNOWN_AREA_TYPE, lsa.id));
	ospf_net_free(net);
}

static void bursts_are_paced_and_all_arrive(void **state)
{
	struct forged_lsa lsa = { .type = UNKNOWN_AREA_TYPE, .router = STRANGER };
	struct ospf_net *net = ospf_net_chain(3);
	struct sim_port *outlet = net->sim->links.items[1]->ports.items[0];
	uint64_t sent = outlet->sent;

	lsa.body = filler;
	lsa.len = 1000;
	for (lsa.id = 0; lsa.id < 500; lsa.id++)
		forge_flood(inlet(net), &lsa);
	sim_run(net->sim, MSEC);
	assert_in_range(outlet->sent - sent, 1, 20);
	sim_run(net->sim, SEC);
	assert_int_equal(speaker_count_lsas(speaker_at(net, 2), NULL, STRANGER), 500);

	/* The first router never had them: a long exchange brings them to it. */
	speaker_crash(speaker_at(net, 0));
	speaker_start(speaker_at(net, 0));
	ospf_net_settle(net, NULL, 2 * SEC);
	assert_int_equal(speaker_count_lsas(speaker_at(net, 0), NULL, STRANGER), 500);
	assert_int_equal(speaker_counter(speaker_at(net, 1), "exchanges-restarted"), 0);
	ospf_net_free(net);
}

static void own_lsas_are_outdone_or_flushed(void **state)
{
	struct ospf_net *net = ospf_net_chain(3);
	struct speaker *owner = speaker_at(net, 2), *first = speaker_at(net, 0);
	struct forged_lsa lsa = { .type = LSA_ROUTER, .router = owner->node->id, .sequence = 500 };

	lsa.body = filler;
	lsa.len = 4;
	forge_flood(inlet(net), &lsa);
	sim_run(net->sim, 5 * SEC);
	assert_int_equal(speaker_sequence(first, LSA_ROUTER, lsa.router, 0), 501);

	lsa.sequence = 600;
	lsa.age = LSA_MAX_AGE;
	forge_flood(inlet(net), &lsa);
	sim_run(net->sim, 5 * SEC);
	assert_int_equal(speaker_sequence(first, LSA_ROUTER, lsa.router, 0), 601);

	lsa.age = 0;
	lsa.id = 77;
	forge_flood(inlet(net), &lsa);
	lsa.type = UNKNOWN_AREA_TYPE;
	forge_flood(inlet(net), &lsa);
	assert_int_equal(speaker_count_lsas(speaker_at(net, 1), NULL, lsa.router), 5);
	sim_run(net->sim, 5 * SEC);
	assert_int_equal(speaker_count_lsas(speaker_at(net, 1), NULL, lsa.router), 3);
	assert_true(ospf_net_agrees(net, NULL));
	ospf_net_free(net);
}

static void sequence_number_wraps(void **state)
{
	struct ospf_net *net = ospf_net_chain(3);
	struct speaker *owner = speaker_at(net, 2), *first = speaker_at(net, 0);

	forge_flood(inlet(net), &(struct forged_lsa){ .type = LSA_ROUTER,
						      .router = owner->node->id,
						      .sequence = LSA_MAX_SEQUENCE - 1,
						      .body = filler,
						      .len = 4 });
	sim_run(net->sim, 5 * SEC);
	assert_int_equal(speaker_sequence(first, LSA_ROUTER, owner->node->id, 0), LSA_MAX_SEQUENCE);

	port_settings(net->sim->links.items[1]->ports.items[1])->cost = 3;
	speaker_apply(owner);
	ospf_net_settle(net, NULL, 30 * SEC);
	assert_int_equal(speaker_sequence(first, LSA_ROUTER, owner->node->id, 0),
			 (uint32_t)LSA_INITIAL_SEQUENCE);
	ospf_net_free(net);
}

static void only_the_nu_bit_excludes_a_prefix(void **state)
{
	struct ospf_net *net = ospf_net_chain(2);
	uint32_t router = speaker_at(net, 0)->node->id, cost;
	uint8_t body[64];
	struct writer writer = writer_of(body, sizeof(body));

	put_u16(&writer, 3);
	put_u16(&writer, LSA_ROUTER);
	put_u32(&writer, 0);
	put_u32(&writer, router);
	for (uint8_t options = 0; options <= OSPF_PREFIX_LA; options++) {
		put_u8(&writer, 16);
		put_u8(&writer, options);
		put_u16(&writer, 5);
		put_u32(&writer, 0xfd00ffff + (options << 16)); /* with bits past the length */
	}
	forge_flood(inlet(net), &(struct forged_lsa){ .type = LSA_INTRA_AREA_PREFIX,
						      .router = router,
						      .body = body,
						      .len = writer.len });
	sim_run(net->sim, SEC);
	assert_int_equal(speaker_route_hops(speaker_at(net, 1), prefix_from("fd00::/16"), &cost),
			 1);
	assert_int_equal(cost, 15);
	assert_int_equal(speaker_route_hops(speaker_at(net, 1), prefix_from("fd01::/16"), NULL), 0);
	assert_int_equal(speaker_route_hops(speaker_at(net, 1), prefix_from("fd02::/16"), NULL), 1);
	ospf_net_free(net);
}

static void assert_dropped(struct ospf_net *net, struct forged packet, const char *counter)
{
	uint64_t before = speaker_counter(speaker_at(net, 1), counter);

	forge_deliver(inlet(net), &packet);
	assert_int_equal(speaker_counter(speaker_at(net, 1), counter), before + 1);
}

static void bad_packets_are_counted_and_logged_sparingly(void **state)
{
	struct ospf_net *net = ospf_net_chain(2);
	struct speaker *receiver = speaker_at(net, 1);
	uint32_t sender = speaker_at(net, 0)->node->id;
	struct forged_lsa lsa = {
		.type = LSA_ROUTER, .router = STRANGER, .body = filler, .len = 8
	};
	struct forged good = forge_packet(OSPF_ACK, sender, filler, 0), bad = good;

	bad.data[0] = 2;
	assert_dropped(net, bad, "drop-version");
	assert_dropped(net, forge_packet(6, sender, filler, 0), "drop-malformed");
	for (int type = OSPF_HELLO; type <= OSPF_ACK; type++)
		assert_dropped(net, forge_packet(type, sender, filler, 3), "drop-malformed");
	assert_dropped(net, forge_packet(OSPF_ACK, 0, filler, 0), "drop-router-id");
	assert_dropped(net, forge_packet(OSPF_ACK, STRANGER, filler, 0), "drop-unknown-neighbor");
	assert_dropped(net, forge_update(sender, &lsa), "drop-lsa-malformed");
	lsa.len = 4;
	bad = forge_update(sender, &lsa);
	bad.data[bad.len - 1]++;
	assert_dropped(net, bad, "drop-lsa-checksum");
	assert_false(holds(net, 1, LSA_ROUTER, 0));

	for (int i = 0; i < 1000; i++)
		forge_deliver_as_is(inlet(net), &good);
	assert_int_equal(speaker_counter(receiver, "drop-checksum"), 1000);
	assert_in_range(receiver->node->warnings, 1, 20);
	assert_int_equal(receiver->adjacencies_lost, 0);

	assert_dropped(net, forge_packet(OSPF_REQUEST, sender, filler, OSPF_REQUEST_SIZE),
		       "drop-bad-request");
	assert_int_equal(receiver->adjacencies_lost, 1);
	ospf_net_settle(net, NULL, 2 * SEC);
	ospf_net_free(net);
}

struct samples {
	VEC(struct forged) packets;
};

static bool collect(void *context, struct sim_port *from, struct sim_port *to,
		    const struct sim_packet *packet)
{
	struct samples *samples = context;

	if (to == inlet(&(struct ospf_net){ .sim = to->node->sim })) {
		struct forged *copy = vec_add(&samples->packets);

		copy->len = packet->datagram.len;
		memcpy(copy->data, packet->datagram.data, copy->len);
	}
	return true;
}

/* An LSA is signed again after the damage, so that its parser is reached. */
static struct forged damage(struct rng *rng, struct forged packet, uint32_t sequence)
{
	struct reader reader = reader_of(packet.data + FORGED_FIRST_LSA, LSA_HEADER_SIZE);
	uint8_t *body = packet.data + FORGED_FIRST_LSA + LSA_HEADER_SIZE;
	struct lsa_header header = lsa_header_read(&reader);
	struct forged_lsa lsa = { .sequence = sequence, .body = body };

	if (packet.data[1] != OSPF_UPDATE || !rng_below(rng, 8)) {
		packet.data[rng_below(rng, packet.len)] = rng_next(rng);
		return packet;
	}
	lsa.type = lsa_key_type(&header.key);
	lsa.router = load_be32(header.key.router);
	lsa.id = load_be32(header.key.id);
	lsa.len = header.length - LSA_HEADER_SIZE;
	body[rng_below(rng, lsa.len)] = rng_below(rng, 2) ? rng_next(rng) : rng_below(rng, 5);
	if (!rng_below(rng, 4))
		lsa.len = rng_below(rng, lsa.len);
	return forge_update(load_be32(packet.data + 4), &lsa);
}

static void network_recovers_from_damaged_packets(void **state)
{
	const struct ospf_plane_definition plane = {
		.id = 128, .metric = OSPF_METRIC_BANDWIDTH, .exclude = 2, .max_delay = 9000
	};
	struct ospf_net *net = ospf_net_new(3, 4);
	struct samples samples = { 0 };
	struct sim_link **link;
	struct sim_port **port;

	ospf_net_mesh(net, 1);
	vec_for_each(link, &net->sim->links) {
		vec_for_each(port, &(*link)->ports) {
			port_settings(*port)->bandwidth = 1000000;
			port_settings(*port)->delay = 100;
			port_settings(*port)->colors = 1;
		}
		sim_link_number(*link);
	}
	for (unsigned int i = 0; i < net->speakers.count; i++) {
		speaker_define(speaker_at(net, i), plane);
		speaker_at(net, i)->config.takes_part[plane.id] = true;
	}
	net->sim->tap = collect;
	net->sim->tap_context = &samples;
	ospf_net_start(net);
	ospf_net_settle(net, NULL, 10 * SEC);
	net->sim->tap = NULL;

	for (uint32_t i = 1; i <= 4000; i++) {
		uint64_t pick = rng_below(&net->sim->rng, samples.packets.count);
		struct forged packet = damage(&net->sim->rng, samples.packets.items[pick], 10 * i);

		forge_deliver(inlet(net), &packet);
		sim_run(net->sim, 30 * MSEC);
		if (i % 10 == 0)
			json_decref(speaker_list(speaker_at(net, 1), ospf_show_database));
	}
	assert_true(speaker_counter(speaker_at(net, 1), "drop-lsa-malformed") > 20);
	assert_true(speaker_counter(speaker_at(net, 0), "own-lsas-received") > 20);
	/* A forged LSA may linger until its supposed origin next compares databases. */
	sim_link_cut(net->sim->links.items[0], true);
	sim_link_cut(net->sim->links.items[0], false);
	ospf_net_settle(net, NULL, 60 * SEC);
	ospf_net_settle(net, &plane, 10 * SEC);
	vec_free(&samples.packets);
	ospf_net_free(net);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(lsas_are_flooded_by_scope),
		cmocka_unit_test(lsa_larger_than_the_mtu_is_passed_on),
		cmocka_unit_test(checksum_with_a_zero_byte_is_accepted),
		cmocka_unit_test(bursts_are_paced_and_all_arrive),
		cmocka_unit_test(own_lsas_are_outdone_or_flushed),
		cmocka_unit_test(sequence_number_wraps),
		cmocka_unit_test(only_the_nu_bit_excludes_a_prefix),
		cmocka_unit_test(bad_packets_are_counted_and_logged_sparingly),
		cmocka_unit_test(network_recovers_from_damaged_packets),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
