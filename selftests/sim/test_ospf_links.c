// SPDX-License-Identifier: GPL-2.0-or-later
/* Authentication, point-to-multipoint links, stub routers, and LSAs that only others send. */
#include "sim/memory_store.h"
#include "sim/ospf_forge.h"

#define SECRET "open sesame"

static struct ospf_key key_of(uint16_t id, enum ospf_algorithm algorithm, const char *secret)
{
	struct ospf_key key = {
		.chain = "chain",
		.id = id,
		.algorithm = algorithm,
		.send.until = NEVER,
		.accept.until = NEVER,
		.secret_len = strlen(secret),
	};

	memcpy(key.secret, secret, key.secret_len);
	return key;
}

static void use_keys(struct speaker *speaker, const struct ospf_key *keys, size_t count)
{
	speaker->config.keys = keys;
	speaker->config.key_count = count;
	for (size_t i = 0; i < SPEAKER_MAX_PORTS; i++)
		strcpy(speaker->ports[i].key_chain, count ? "chain" : "");
	speaker_apply(speaker);
}

static struct ospf_net *authenticated_pair(const struct ospf_key *keys, size_t count)
{
	struct ospf_net *net = ospf_net_chain(2);

	use_keys(speaker_at(net, 0), keys, count);
	use_keys(speaker_at(net, 1), keys, count);
	sim_run(net->sim, 10 * SEC);
	assert_true(ospf_net_agrees(net, NULL));
	return net;
}

static void assert_problem(struct ospf_net *net, unsigned int index, const char *text)
{
	struct speaker *speaker = speaker_at(net, index), *other = speaker_at(net, !index);

	sim_run(net->sim, 10 * SEC);
	assert_string_equal(speaker_neighbor(speaker, other->node->id, "state"), "down");
	assert_non_null(strstr(speaker_neighbor(speaker, other->node->id, "problem"), text));
	assert_false(sim_node_logged(speaker->node, SECRET));
}

static void each_mismatch_of_keys_is_named(void **state)
{
	struct ospf_key ours = key_of(1, OSPF_HMAC_SHA_256, SECRET), theirs;
	struct ospf_net *net = authenticated_pair(&ours, 1);

	theirs = key_of(1, OSPF_HMAC_SHA_256, SECRET "!");
	use_keys(speaker_at(net, 1), &theirs, 1);
	assert_problem(net, 0, "another secret");
	theirs = key_of(1, OSPF_HMAC_SHA_512, SECRET);
	use_keys(speaker_at(net, 1), &theirs, 1);
	assert_problem(net, 0, "another algorithm");
	theirs = key_of(2, OSPF_HMAC_SHA_256, SECRET);
	use_keys(speaker_at(net, 1), &theirs, 1);
	assert_problem(net, 0, "key 2, which we lack");
	use_keys(speaker_at(net, 1), NULL, 0);
	assert_problem(net, 0, "it does not authenticate");
	assert_problem(net, 1, "we have no key-chain");
	ospf_net_free(net);
}

static void keys_roll_over_and_the_last_expires_in_silence(void **state)
{
	struct ospf_key keys[] = { key_of(1, OSPF_HMAC_SHA_1, SECRET),
				   key_of(2, OSPF_HMAC_SHA_384, "another") };
	struct ospf_net *net = authenticated_pair(keys, 2);
	struct speaker *first = speaker_at(net, 0), *second = speaker_at(net, 1);
	const struct sim_port *port = first->node->ports.items[1];
	usec_t now = env_unix_time(&first->node->env);
	uint64_t sent;

	keys[0].accept.until = now + 30 * SEC;
	keys[1].send = (struct ospf_lifetime){ now + 20 * SEC, now + 60 * SEC };
	second->node->env.epoch += 5 * SEC;
	speaker_apply(first);
	speaker_apply(second);
	sim_run(net->sim, 30 * SEC);
	keys[0].send.until = now;
	speaker_apply(first);
	sim_run(net->sim, 20 * SEC);
	assert_int_equal(first->adjacencies_lost + second->adjacencies_lost, 0);
	assert_int_equal(speaker_counter(first, "drop-authentication"), 0);

	sim_run(net->sim, 10 * SEC);
	sent = port->sent;
	sim_run(net->sim, 10 * SEC);
	assert_int_equal(port->sent, sent);
	assert_non_null(strstr(speaker_port(port, "problem"), "none of its keys"));
	ospf_net_free(net);
}

static bool keep_packet(void *context, struct sim_port *from, struct sim_port *to,
			const struct sim_packet *packet)
{
	struct forged *kept = context;

	if (from->node->index == 1) {
		kept->len = packet->datagram.len;
		memcpy(kept->data, packet->datagram.data, kept->len);
	}
	return true;
}

static void replayed_cut_and_altered_packets_are_refused(void **state)
{
	struct ospf_key key = key_of(1, OSPF_HMAC_SHA_256, SECRET);
	struct ospf_net *net = authenticated_pair(&key, 1);
	struct speaker *first = speaker_at(net, 0);
	struct sim_port *port = first->node->ports.items[1];
	struct forged kept = { 0 }, packet;

	net->sim->tap = keep_packet;
	net->sim->tap_context = &kept;
	sim_run(net->sim, 2 * SEC + 10 * MSEC);
	net->sim->tap = NULL;
	sim_run(net->sim, 10 * MSEC);
	forge_deliver_as_is(port, &kept);
	assert_int_equal(speaker_counter(first, "drop-replay"), 1);
	/* Only a packet with a right digest gets as far as the check for replays. */
	for (size_t i = 1; i < kept.len; i++) {
		packet = kept;
		packet.data[i] ^= 0x82;
		forge_deliver_as_is(port, &packet);
		packet = kept;
		packet.len = i;
		forge_deliver_as_is(port, &packet);
	}
	assert_int_equal(speaker_counter(first, "drop-replay"), 1);
	assert_true(speaker_counter(first, "drop-authentication") > kept.len);
	assert_int_equal(first->adjacencies_lost, 0);
	ospf_net_free(net);
}

static void sequence_numbers_survive_a_restart_and_a_lost_clock(void **state)
{
	struct ospf_key key = key_of(1, OSPF_HMAC_SHA_256, SECRET);
	struct ospf_net *net = authenticated_pair(&key, 1);
	struct speaker *first = speaker_at(net, 0), *second = speaker_at(net, 1);
	struct memory_store memory;

	second->node->env.store = memory_store_init(&memory);
	for (int run = 0; run < 2; run++) {
		speaker_crash(second);
		speaker_start(second);
		ospf_net_settle(net, NULL, 3 * SEC);
		second->node->env.epoch = 0;
	}
	assert_int_equal(speaker_counter(first, "drop-replay"), 0);
	second->node->env.store = NULL;
	speaker_crash(second);
	speaker_start(second);
	sim_run(net->sim, SEC);
	assert_true(speaker_counter(first, "drop-replay") > 0);
	ospf_net_free(net);
}

/* Only the hub, r0, hears and is heard by the others; and with @context, not by multicast. */
static bool hub_and_spokes(void *context, struct sim_port *from, struct sim_port *to,
			   const struct sim_packet *packet)
{
	if (context && addr_is_multicast(&packet->datagram.destination))
		return false;
	return !from->node->index || !to->node->index;
}

static void spokes_reach_each_other_through_the_hub(void **state)
{
	for (int unicast = 0; unicast <= 1; unicast++) {
		struct ospf_net *net = ospf_net_new(1, 4);
		struct sim_link *lan = sim_lan_new(net->sim, MSEC);
		struct ospf_route route;

		net->sim->tap = hub_and_spokes;
		net->sim->tap_context = unicast ? net : NULL;
		for (unsigned int i = 0; i < 4; i++)
			port_settings(ospf_net_attach(net, lan, i))->type =
				OSPF_IFACE_POINT_TO_MULTIPOINT;
		sim_link_number(lan);
		for (unsigned int i = 0; unicast && i < 4; i++) {
			port_settings(lan->ports.items[i])->neighbors =
				link_local_addr(&lan->ports.items[!i]->link);
			port_settings(lan->ports.items[i])->neighbor_count = 1;
		}
		ospf_net_start(net);
		sim_run(net->sim, 3 * SEC);
		assert_int_equal(speaker_count_neighbors(speaker_at(net, 0), "full"), 3);
		assert_true(ospf_route_lookup(speaker_at(net, 2)->ospf,
					      link_global_addr(&lan->ports.items[3]->link, IP_V6),
					      &route));
		assert_int_equal(route.cost, 20);
		assert_int_equal(route.hops[0].router_id, speaker_at(net, 0)->node->id);
		sim_run(net->sim, 20 * SEC);
		assert_int_equal(speaker_counter(speaker_at(net, 0), "drop-sequence"), 0);
		ospf_net_free(net);
	}
}

static uint32_t cost_to(const struct ospf_net *net, unsigned int to)
{
	uint32_t cost = 0;

	speaker_route_hops(speaker_at(net, 0), prefix_of_host(&speaker_at(net, to)->node->addr6),
			   &cost);
	return cost;
}

static void stub_router_is_the_last_resort(void **state)
{
	struct ospf_net *net = ospf_net_new(1, 3);
	struct sim_link *detour = ospf_net_connect(net, 0, 2, 1000);
	struct speaker *stub = speaker_at(net, 1);

	ospf_net_connect(net, 0, 1, 10);
	ospf_net_connect(net, 1, 2, 10);
	stub->config.stub_router_startup = 30 * SEC;
	ospf_net_start(net);
	sim_run(net->sim, 29 * SEC);
	assert_int_equal(cost_to(net, 2), 1000);
	assert_int_equal(cost_to(net, 1), 10);
	sim_run(net->sim, 2 * SEC);
	speaker_apply(stub);
	sim_run(net->sim, 2 * SEC);
	assert_int_equal(cost_to(net, 2), 20);

	stub->config.stub_router = true;
	speaker_apply(stub);
	sim_link_cut(detour, true);
	sim_run(net->sim, SEC);
	assert_int_equal(cost_to(net, 2), 10 + 65535);
	ospf_net_free(net);
}

/* r1 becomes a border and boundary router, with the link to r0 in the backbone. */
static struct ospf_net *beside_a_border_router(void)
{
	struct ospf_external external = { .prefix = prefix_from("2001:3::/48") };
	struct ospf_net *net = ospf_net_chain(2);
	struct speaker *border = speaker_at(net, 1);

	sim_link_number(net->sim->links.items[0]);
	port_settings(border->node->ports.items[0])->area = 1;
	speaker_apply(border);
	ospf_externals_set(border->ospf, &external, 1);
	sim_run(net->sim, 10 * SEC);
	/* Or it would flush what is forged in its name. */
	sim_link_silence(net->sim->links.items[0], true);
	return net;
}

static void inter_area_prefix_is_excluded_by_nu_and_not_by_la(void **state)
{
	struct ospf_net *net = beside_a_border_router();
	struct speaker *first = speaker_at(net, 0);
	uint8_t body[] = { 0, 0, 0, 5, 32, OSPF_PREFIX_LA, 0, 0, 0x20, 0x01, 0x00, 0x02 };
	struct forged_lsa lsa = { .type = LSA_INTER_AREA_PREFIX,
				  .router = speaker_at(net, 1)->node->id,
				  .sequence = 1,
				  .body = body,
				  .len = sizeof(body) };
	uint32_t cost = 0;

	forge_flood(first->node->ports.items[1], &lsa);
	sim_run(net->sim, 200 * MSEC);
	assert_int_equal(speaker_route_hops(first, prefix_from("2001:2::/32"), &cost), 1);
	assert_int_equal(cost, 15);
	body[5] = OSPF_PREFIX_NU;
	lsa.sequence++;
	forge_flood(first->node->ports.items[1], &lsa);
	sim_run(net->sim, 200 * MSEC);
	assert_int_equal(speaker_route_hops(first, prefix_from("2001:2::/32"), NULL), 0);
	ospf_net_free(net);
}

static void forwarding_address_on_our_link_is_the_next_hop_unless_it_is_ours(void **state)
{
	struct ospf_net *net = beside_a_border_router();
	struct speaker *first = speaker_at(net, 0);
	struct sim_port *port = first->node->ports.items[1];
	uint8_t body[12 + IP6_SIZE] = { 0x02, 0, 0, 5, 32, 0, 0, 0, 0x20, 0x01, 0x00, 0x02 };
	struct forged_lsa lsa = { .type = LSA_AS_EXTERNAL,
				  .router = speaker_at(net, 1)->node->id,
				  .sequence = 1,
				  .body = body,
				  .len = sizeof(body) };
	struct ip_addr gateway = *link_global_addr(&port->link, IP_V6);
	struct ip_prefix prefix = prefix_from("2001:2::/32");
	struct ospf_route route;

	memcpy(body + 12, gateway.bytes, IP6_SIZE);
	forge_flood(port, &lsa);
	sim_run(net->sim, 200 * MSEC);
	assert_false(ospf_route_get(first->ospf, &prefix, &route));
	body[sizeof(body) - 1] = gateway.bytes[IP6_SIZE - 1] = 99;
	lsa.sequence++;
	forge_flood(port, &lsa);
	sim_run(net->sim, 200 * MSEC);
	assert_true(ospf_route_get(first->ospf, &prefix, &route));
	assert_int_equal(route.cost, 15);
	assert_true(addr_equal(&route.hops[0].via, &gateway));
	ospf_net_free(net);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_mismatch_of_keys_is_named),
		cmocka_unit_test(keys_roll_over_and_the_last_expires_in_silence),
		cmocka_unit_test(replayed_cut_and_altered_packets_are_refused),
		cmocka_unit_test(sequence_numbers_survive_a_restart_and_a_lost_clock),
		cmocka_unit_test(spokes_reach_each_other_through_the_hub),
		cmocka_unit_test(stub_router_is_the_last_resort),
		cmocka_unit_test(inter_area_prefix_is_excluded_by_nu_and_not_by_la),
		cmocka_unit_test(forwarding_address_on_our_link_is_the_next_hop_unless_it_is_ours),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
