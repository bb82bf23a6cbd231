// SPDX-License-Identifier: GPL-2.0-or-later
/* What the RFCs' numbered procedures make an OSPFv3 router do with each packet. */
#include <nettle/hmac.h>

#include "sim/ospf_actor.h"

#define STRANGER 0x09090909
#define MORE (OSPF_DD_MASTER | OSPF_DD_MORE)
#define NEXT (ACTOR_SEQUENCE + 1)

static const uint8_t filler[8];

static struct forged_lsa unknown_lsa(uint32_t sequence)
{
	return (struct forged_lsa){ .type = 0xa0f0,
				    .router = STRANGER,
				    .sequence = sequence,
				    .body = filler,
				    .len = sizeof(filler) };
}

static uint32_t held(const struct actor *actor)
{
	return speaker_sequence(actor->engine, 0xa0f0, STRANGER, 0);
}

static uint64_t counter(const struct actor *actor, const char *name)
{
	return speaker_counter(actor->engine, name);
}

static void assert_restarted(const struct actor *actor, const char *why)
{
	assert_string_equal(actor_state(actor), "exstart");
	assert_contains(speaker_neighbor(actor->engine, actor->id, "problem"), why);
}

/* RFC 2328 10.6. */
static void each_fault_in_a_description_restarts_the_exchange(void **state)
{
	struct actor *actor = *state;

	actor_open(actor);
	actor_describe(actor, OSPF_DD_MORE, NEXT, NULL);
	assert_restarted(actor, "who is master");
	actor_open(actor);
	actor_describe(actor, OSPF_DD_INIT | OSPF_DD_MASTER, NEXT, NULL);
	assert_restarted(actor, "started the database exchange again");
	actor_open(actor);
	actor_describe(actor, MORE, NEXT + 1, NULL);
	assert_restarted(actor, "out of sequence");
	actor_open(actor);
	actor->options |= OSPF_OPTION_AF;
	actor_describe(actor, MORE, NEXT, NULL);
	assert_restarted(actor, "options changed");
	actor_become_adjacent(actor);
	actor_describe(actor, OSPF_DD_MASTER, NEXT + 1, NULL);
	assert_restarted(actor, "after the end");
}

static void external_lsa_described_in_a_stub_area_restarts_the_exchange(void **state)
{
	static const struct ospf_area_config stub = { .id = 1, .type = OSPF_AREA_STUB };
	struct actor *actor = *state;

	actor->engine->config.areas = &stub;
	actor->engine->config.area_count = 1;
	port_settings(actor->port)->area = actor->area = 1;
	speaker_apply(actor->engine);
	actor->options &= ~OSPF_OPTION_E;
	actor_open(actor);
	actor_describe(actor, MORE, NEXT,
		       &(struct forged_lsa){ .type = LSA_AS_EXTERNAL, .router = STRANGER });
	assert_restarted(actor, "external");
}

/* RFC 2328 10.8. */
static void slave_repeats_its_last_description_even_when_full(void **state)
{
	struct actor *actor = *state;
	struct forged last;
	unsigned int count;

	actor_become_adjacent(actor);
	last = actor->last[OSPF_DESCRIPTION];
	count = actor->count[OSPF_DESCRIPTION];
	actor_describe(actor, OSPF_DD_MASTER, NEXT, NULL);
	assert_int_equal(actor->count[OSPF_DESCRIPTION], count + 1);
	assert_memory_equal(actor->last[OSPF_DESCRIPTION].data, last.data, last.len);
	assert_string_equal(actor_state(actor), "full");
}

/* RFC 2328 10.9, 13.3 (1b) and 13 (6). */
static void request_stands_until_what_was_described_arrives(void **state)
{
	struct forged_lsa described = unknown_lsa(5), older = unknown_lsa(4);
	struct actor *actor = *state;

	actor_open(actor);
	actor_describe(actor, OSPF_DD_MASTER, NEXT, &described);
	actor_flood(actor, &older);
	sim_run(actor->net->sim, 11 * SEC);
	assert_int_equal(actor->count[OSPF_REQUEST], 3);
	assert_string_equal(actor_state(actor), "loading");
	assert_contains(speaker_neighbor(actor->engine, actor->id, "problem"), "not sent 1 LSAs");
	actor_flood(actor, &older);
	assert_restarted(actor, "it had described a newer");

	actor_open(actor);
	actor_describe(actor, OSPF_DD_MASTER, NEXT, &described);
	actor_flood(actor, &described);
	assert_string_equal(actor_state(actor), "full");
}

/* RFC 2328 13 (4) to (8), and table 19. */
static void each_kind_of_arrival_gets_its_own_answer(void **state)
{
	struct forged_lsa lsa = unknown_lsa(5), older = unknown_lsa(4), newer = unknown_lsa(6);
	struct forged_lsa flush = unknown_lsa(5);
	struct actor *actor = *state;
	unsigned int updates;

	actor_become_adjacent(actor);
	flush.age = LSA_MAX_AGE;
	actor_flood(actor, &flush);
	assert_int_equal(actor->count[OSPF_ACK], 1);
	assert_null(speaker_lsa(actor->engine, flush.type, STRANGER, 0));

	actor_flood(actor, &lsa);
	actor_flood(actor, &newer);
	assert_int_equal(counter(actor, "drop-lsa-too-soon"), 1);
	assert_int_equal(actor->count[OSPF_ACK], 1);
	sim_run(actor->net->sim, SEC);
	assert_int_equal(actor->count[OSPF_ACK], 2);
	assert_int_equal(actor->last[OSPF_ACK].len, OSPF_HEADER_SIZE + LSA_HEADER_SIZE);
	actor_flood(actor, &lsa);
	assert_int_equal(actor->count[OSPF_ACK], 3);

	updates = actor->count[OSPF_UPDATE];
	actor_flood(actor, &older);
	actor_flood(actor, &older);
	assert_int_equal(actor->count[OSPF_UPDATE], updates + 1);
	/* It has been held for a second, and takes another to cross the link. */
	assert_int_equal(load_be16(actor->last[OSPF_UPDATE].data + FORGED_FIRST_LSA), 2);
	assert_int_equal(load_be32(actor->last[OSPF_UPDATE].data + FORGED_FIRST_LSA + 12), 5);
	sim_run(actor->net->sim, SEC);
	assert_int_equal(actor->count[OSPF_ACK], 3);
}

/* RFC 2328 13.6 and 13.7. */
static void lsa_is_repeated_until_that_very_instance_is_acknowledged(void **state)
{
	struct actor *actor = *state;
	struct forged ack;
	unsigned int updates;

	actor_become_adjacent(actor);
	ack = forge_packet(OSPF_ACK, actor->id, actor->last[OSPF_UPDATE].data + FORGED_FIRST_LSA,
			   LSA_HEADER_SIZE);
	updates = actor->count[OSPF_UPDATE];
	ack.data[OSPF_HEADER_SIZE + 15]++;
	actor_send(actor, ack);
	sim_run(actor->net->sim, 10 * SEC);
	assert_int_equal(actor->count[OSPF_UPDATE], updates + 2);
	ack.data[OSPF_HEADER_SIZE + 15]--;
	actor_send(actor, ack);
	sim_run(actor->net->sim, 10 * SEC);
	assert_int_equal(actor->count[OSPF_UPDATE], updates + 2);
}

/* RFC 2328 12.1.6 and 12.1.7. */
static void reserved_sequence_and_zero_checksum_are_refused(void **state)
{
	struct forged_lsa lsa = unknown_lsa((uint32_t)LSA_RESERVED_SEQUENCE);
	struct actor *actor = *state;
	struct forged packet;

	actor_become_adjacent(actor);
	actor_flood(actor, &lsa);
	assert_int_equal(counter(actor, "drop-lsa-malformed"), 1);

	/* The first two bytes of the body are chosen so that zero would be a right checksum. */
	lsa = unknown_lsa(1);
	packet = forge_update(actor->id, &lsa);
	store_be16(packet.data + FORGED_FIRST_LSA + 16, 0);
	for (uint32_t digits = 0; digits <= UINT16_MAX; digits++) {
		unsigned int c0 = 0, c1 = 0;

		store_be16(packet.data + FORGED_FIRST_LSA + LSA_HEADER_SIZE, digits);
		for (size_t i = FORGED_FIRST_LSA + 2; i < packet.len; i++) {
			c0 += packet.data[i];
			c1 += c0;
		}
		if (c0 % 255 == 0 && c1 % 255 == 0)
			break;
	}
	actor_send(actor, packet);
	assert_int_equal(held(actor), 0);
	store_be16(packet.data + FORGED_FIRST_LSA + 16, UINT16_MAX);
	actor_send(actor, packet);
	assert_int_equal(held(actor), 1);
}

static void inject(struct actor *actor, struct forged packet, const char *from, const char *to)
{
	struct sim_packet arrival = {
		.protocol = OSPF_PROTOCOL,
		.datagram = { .source = sim_addr(from),
			      .destination = sim_addr(to),
			      .hop_limit = 1,
			      .data = packet.data,
			      .len = packet.len },
	};
	uint32_t sum = checksum_pseudo_header(&arrival.datagram.source,
					      &arrival.datagram.destination, OSPF_PROTOCOL,
					      packet.len);

	store_be16(packet.data + OSPF_CHECKSUM_OFFSET,
		   checksum_finish(checksum_add(sum, packet.data, packet.len)));
	sim_port_inject(actor->port, &arrival);
}

/* RFC 5340 4.2.2. */
static void packet_for_another_address_or_instance_is_dropped(void **state)
{
	struct actor *actor = *state;
	struct forged hello = actor_hello(actor);

	inject(actor, hello, "2001:db8::2", "ff02::5");
	assert_int_equal(counter(actor, "drop-source"), 1);
	inject(actor, hello, "fe80::2", addr_str(&actor->engine->node->addr6).s);
	assert_int_equal(counter(actor, "drop-not-for-us"), 1);
	actor->instance_id = 1;
	actor_send(actor, hello);
	assert_int_equal(counter(actor, "drop-no-interface"), 1);
	assert_string_equal(actor_state(actor), "");
	inject(actor, hello, "fe80::2", addr_str(link_local_addr(&actor->port->link)).s);
	assert_string_equal(actor_state(actor), "exstart");
}

static uint32_t options_of_hello(const struct actor *actor)
{
	return load_be32(actor->last[OSPF_HELLO].data + OSPF_HEADER_SIZE + 4) & 0xffffff;
}

/* RFC 5838 2.4. */
static void ipv4_instance_refuses_a_router_without_the_af_bit(void **state)
{
	struct actor *actor = *state;

	actor->engine->config.ipv4 = true;
	speaker_apply(actor->engine);
	actor->instance_id = 64;
	actor_send(actor, actor_hello(actor));
	assert_string_equal(actor_state(actor), "down");
	assert_int_equal(options_of_hello(actor), OSPF_OPTION_AF | OSPF_OPTION_R | OSPF_OPTION_E);
}

/* RFC 5838 2.1: with the bit, a neighbour would send us IPv4. */
static void ipv6_in_the_instance_of_another_family_has_no_af_bit(void **state)
{
	struct actor *actor = *state;

	port_settings(actor->port)->instance_id = actor->instance_id = 64;
	speaker_apply(actor->engine);
	actor_become_adjacent(actor);
	assert_int_equal(options_of_hello(actor), OSPF_OPTION_R | OSPF_OPTION_E | OSPF_OPTION_V6);
}

/* RFC 7166 4.5 and 4.6, with a secret that is longer than the digest. */
static void trailer_is_found_behind_link_local_signalling(void **state)
{
	static const char secret[] = "a secret of more than thirty bytes\0\1";
	struct ospf_key key = { .chain = "chain",
				.id = 9,
				.algorithm = OSPF_HMAC_SHA_256,
				.send.until = NEVER,
				.accept.until = NEVER,
				.secret_len = strlen(secret) };
	struct actor *actor = *state;
	struct sim_port *far = actor->port->wire->ports.items[1];
	uint8_t hashed[SHA256_DIGEST_SIZE];
	struct hmac_sha256_ctx hmac;
	struct sha256_ctx hash;
	struct writer writer;
	struct forged hello;

	memcpy(key.secret, secret, key.secret_len);
	actor->engine->config.keys = &key;
	actor->engine->config.key_count = 1;
	strcpy(port_settings(actor->port)->key_chain, key.chain);
	speaker_apply(actor->engine);

	actor->options |= OSPF_OPTION_AT | OSPF_OPTION_L;
	hello = actor_hello(actor);
	writer = writer_of(hello.data + hello.len, sizeof(hello.data) - hello.len);
	put_u32(&writer, 3);		      /* three words, with an Extended Options TLV */
	put_u64(&writer, 0x0001000400000001); /* RFC 5613 2.4 */
	put_u64(&writer, 0x0001003000000009);
	put_u64(&writer, 1);
	put_bytes(&writer, link_local_addr(&far->link)->bytes, IP6_SIZE);
	for (int i = 0; i < 4; i++)
		put_u32(&writer, 0x878fe1f3);
	hello.len += writer.len;
	sha256_init(&hash);
	sha256_update(&hash, sizeof(secret) - 1, (const uint8_t *)secret);
	sha256_digest(&hash, sizeof(hashed), hashed);
	hmac_sha256_set_key(&hmac, sizeof(hashed), hashed);
	hmac_sha256_update(&hmac, hello.len, hello.data);
	hmac_sha256_digest(&hmac, SHA256_DIGEST_SIZE, hello.data + hello.len - SHA256_DIGEST_SIZE);
	forge_deliver_as_is(actor->port, &hello);
	assert_string_equal(actor_state(actor), "exstart");
}

/* RFC 5187 2.2: a period of 50 s, for a software restart. */
static struct forged_lsa grace_lsa(const struct actor *actor, uint32_t sequence, uint16_t age)
{
	static const uint8_t body[] = { 0, 1, 0, 4, 0, 0, 0, 50, 0, 2, 0, 1, 1, 0, 0, 0 };

	return (struct forged_lsa){ age,      LSA_GRACE, ACTOR_IFACE_ID, actor->id,
				    sequence, body,	 sizeof(body) };
}

static bool helps_after(struct actor *actor, uint32_t sequence, uint16_t age, usec_t wait)
{
	struct forged_lsa lsa = grace_lsa(actor, sequence, age);
	json_t *rows;
	bool helps;

	actor_flood(actor, &lsa);
	sim_run(actor->net->sim, wait);
	rows = speaker_list(actor->engine, ospf_show_status);
	helps = json_integer_value(json_object_get(json_array_get(rows, 0), "helping"));
	json_decref(rows);
	return helps;
}

static void acknowledge_last_update(struct actor *actor)
{
	actor_send(actor,
		   forge_packet(OSPF_ACK, actor->id,
				actor->last[OSPF_UPDATE].data + FORGED_FIRST_LSA, LSA_HEADER_SIZE));
}

/* RFC 3623 3.1. A router that restarts again says the same as before. */
static void each_new_grace_lsa_sets_the_period(void **state)
{
	struct actor *actor = *state;

	actor_become_adjacent(actor);
	acknowledge_last_update(actor);
	assert_true(helps_after(actor, 1, 0, 45 * SEC));
	assert_true(helps_after(actor, 2, 0, 45 * SEC));
	assert_false(helps_after(actor, 3, 50, SEC));
}

static void help_needs_a_full_adjacency_no_missed_change_and_time(void **state)
{
	struct actor *actor = *state;

	actor_open(actor);
	assert_false(helps_after(actor, 1, 0, SEC));
	assert_true(sim_node_logged(actor->engine->node, "it is not adjacent"));
	actor_describe(actor, OSPF_DD_MASTER, NEXT, NULL);
	assert_false(helps_after(actor, 2, 0, SEC));
	assert_true(sim_node_logged(actor->engine->node, "it has missed a change"));
	acknowledge_last_update(actor);
	assert_false(helps_after(actor, 3, 50, SEC));
	assert_true(helps_after(actor, 4, 45, 4 * SEC));
	assert_false(helps_after(actor, 4, 45, 2 * SEC));
}

/* RFC 2328 10.9. */
static void requests_go_one_full_packet_at_a_time(void **state)
{
	struct forged_lsa lsa = unknown_lsa(1);
	struct actor *actor = *state;

	actor_open(actor);
	for (lsa.id = 0; lsa.id < 200; lsa.id++)
		actor_describe(actor, MORE, NEXT + lsa.id, &lsa);
	assert_int_equal(actor->count[OSPF_REQUEST], 1);
	sim_run(actor->net->sim, 11 * SEC);
	assert_int_equal(actor->count[OSPF_REQUEST], 3);
	assert_int_equal(actor->last[OSPF_REQUEST].len, OSPF_HEADER_SIZE + 120 * OSPF_REQUEST_SIZE);
	assert_contains(speaker_neighbor(actor->engine, actor->id, "problem"), "exchange is slow");
}

/* BIRD 2.0 calculates within a second of a grace-LSA, and needs us to be Full then. */
static void restart_leaves_a_point_to_point_neighbour_alone_for_a_second(void **state)
{
	struct actor *actor = *state;

	speaker_crash(actor->engine);
	speaker_resume(actor->engine, false);
	sim_run(actor->net->sim, SEC);
	actor_send(actor, actor_hello(actor));
	assert_true(actor->count[OSPF_UPDATE]);
	assert_int_equal(actor->count[OSPF_HELLO] + actor->count[OSPF_DESCRIPTION], 0);
	assert_true(sim_wait(actor->net->sim, actor->count[OSPF_HELLO], SEC));
	actor_open(actor);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		ACTOR(each_fault_in_a_description_restarts_the_exchange),
		ACTOR(external_lsa_described_in_a_stub_area_restarts_the_exchange),
		ACTOR(slave_repeats_its_last_description_even_when_full),
		ACTOR(request_stands_until_what_was_described_arrives),
		ACTOR(each_kind_of_arrival_gets_its_own_answer),
		ACTOR(lsa_is_repeated_until_that_very_instance_is_acknowledged),
		ACTOR(reserved_sequence_and_zero_checksum_are_refused),
		ACTOR(packet_for_another_address_or_instance_is_dropped),
		ACTOR(ipv4_instance_refuses_a_router_without_the_af_bit),
		ACTOR(ipv6_in_the_instance_of_another_family_has_no_af_bit),
		ACTOR(trailer_is_found_behind_link_local_signalling),
		ACTOR(each_new_grace_lsa_sets_the_period),
		ACTOR(help_needs_a_full_adjacency_no_missed_change_and_time),
		ACTOR(requests_go_one_full_packet_at_a_time),
		ACTOR(restart_leaves_a_point_to_point_neighbour_alone_for_a_second),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
