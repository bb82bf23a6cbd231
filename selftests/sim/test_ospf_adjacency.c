// SPDX-License-Identifier: GPL-2.0-or-later
/* OSPFv3 adjacencies: elections, the database exchange, and saying why one does not form. */
#include "sim/ospf_forge.h"

#define DD_FLAGS_OFFSET (OSPF_HEADER_SIZE + 7)

static struct sim_port *port_of(const struct ospf_net *net, unsigned int index)
{
	return net->sim->links.items[0]->ports.items[index];
}

static uint32_t id_of(const struct ospf_net *net, unsigned int index)
{
	return speaker_at(net, index)->node->id;
}

static struct ospf_net *lan_of(unsigned int count)
{
	struct ospf_net *net = ospf_net_new(1, count);
	struct sim_link *lan = sim_lan_new(net->sim, MSEC);

	for (unsigned int i = 0; i < count; i++)
		ospf_net_attach(net, lan, i);
	return net;
}

static void assert_designated(struct ospf_net *net, unsigned int dr, unsigned int backup)
{
	ospf_net_settle(net, NULL, 15 * SEC);
	sim_run(net->sim, 5 * SEC);
	assert_true(ospf_net_agrees(net, NULL));
	for (unsigned int i = 0; i < net->speakers.count; i++) {
		if (!speaker_at(net, i)->ospf)
			continue;
		assert_string_equal(speaker_port(port_of(net, i), "dr"), id_str(id_of(net, dr)).s);
		assert_string_equal(speaker_port(port_of(net, i), "backup"),
				    id_str(id_of(net, backup)).s);
	}
}

static void priority_then_router_id_wins_the_election(void **state)
{
	struct ospf_net *net = lan_of(5);

	port_settings(port_of(net, 1))->priority = 9;
	port_settings(port_of(net, 4))->priority = 0;
	ospf_net_start(net);
	assert_designated(net, 1, 3);
	assert_int_equal(speaker_count_neighbors(speaker_at(net, 1), "full"), 4);
	assert_int_equal(speaker_count_neighbors(speaker_at(net, 0), "full"), 2);
	assert_int_equal(speaker_count_neighbors(speaker_at(net, 0), "2-way"), 2);
	assert_string_equal(speaker_neighbor(speaker_at(net, 0), id_of(net, 2), "problem"), "");

	port_settings(port_of(net, 1))->priority = 0;
	speaker_apply(speaker_at(net, 1));
	assert_designated(net, 3, 2);
	ospf_net_free(net);
}

static void latecomer_neither_waits_nor_takes_over(void **state)
{
	struct ospf_net *net = lan_of(3);

	speaker_start(speaker_at(net, 0));
	speaker_start(speaker_at(net, 1));
	assert_designated(net, 1, 0);
	speaker_start(speaker_at(net, 2));
	ospf_net_settle(net, NULL, SEC);
	assert_designated(net, 1, 0);
	ospf_net_free(net);
}

static void backup_takes_over_and_everyone_originates(void **state)
{
	struct ospf_net *net = lan_of(4);
	struct speaker *first = speaker_at(net, 0);
	uint32_t before[3];

	ospf_net_start(net);
	assert_designated(net, 3, 2);
	for (unsigned int i = 0; i < ARRAY_SIZE(before); i++)
		before[i] = speaker_sequence(first, LSA_ROUTER, id_of(net, i), 0);
	speaker_crash(speaker_at(net, 3));
	assert_designated(net, 2, 1);
	for (unsigned int i = 0; i < ARRAY_SIZE(before); i++)
		assert_true(speaker_sequence(first, LSA_ROUTER, id_of(net, i), 0) > before[i]);
	ospf_net_free(net);
}

static void restarted_dr_originates_above_its_old_network_lsa(void **state)
{
	struct ospf_net *net = lan_of(3);
	struct speaker *dr = speaker_at(net, 2), *other = speaker_at(net, 0);
	uint32_t network = port_of(net, 2)->link.ifindex, before;

	port_settings(port_of(net, 0))->priority = 0;
	port_settings(port_of(net, 1))->priority = 0;
	ospf_net_start(net);
	ospf_net_settle(net, NULL, 10 * SEC);
	speaker_crash(speaker_at(net, 1));
	sim_run(net->sim, 10 * SEC);
	before = speaker_sequence(other, LSA_NETWORK, dr->node->id, network);
	assert_true(before > (uint32_t)LSA_INITIAL_SEQUENCE);

	speaker_crash(dr);
	speaker_start(dr);
	sim_run(net->sim, 10 * SEC);
	assert_true(ospf_net_agrees(net, NULL));
	assert_true(speaker_sequence(other, LSA_NETWORK, dr->node->id, network) > before);
	ospf_net_free(net);
}

static void restarted_dr_that_lost_the_role_flushes_its_network_lsa(void **state)
{
	struct ospf_net *net = lan_of(3);

	ospf_net_start(net);
	assert_designated(net, 2, 1);
	speaker_crash(speaker_at(net, 2));
	assert_designated(net, 1, 0);
	assert_int_equal(speaker_count_lsas(speaker_at(net, 0), "network", id_of(net, 2)), 1);
	speaker_start(speaker_at(net, 2));
	assert_designated(net, 1, 0);
	assert_int_equal(speaker_count_lsas(speaker_at(net, 0), "network", id_of(net, 2)), 0);
	ospf_net_free(net);
}

static void dr_advertises_the_prefixes_of_all_on_its_link(void **state)
{
	struct ospf_net *net = ospf_net_new(1, 4);
	struct sim_link *lan = sim_lan_new(net->sim, MSEC);
	struct ip_prefix prefix = prefix_from("2001:db8:aa::/64");
	struct ospf_route route;

	for (unsigned int i = 0; i < 3; i++)
		ospf_net_attach(net, lan, i);
	ospf_net_connect(net, 1, 3, 7);
	ospf_net_start(net);
	assert_true(sim_wait(net->sim, speaker_at(net, 3)->heard.count == 4, 10 * SEC));
	sim_port_add_addr(port_of(net, 0), "2001:db8:aa::1/64");
	sim_run(net->sim, 5 * SEC);

	assert_true(ospf_route_get(speaker_at(net, 3)->ospf, &prefix, &route));
	assert_int_equal(route.advertising_router, id_of(net, 2));
	assert_int_equal(route.cost, 17);
	/* Its kernel lacks this prefix, so it needs a route onto the link. */
	assert_true(ospf_route_get(speaker_at(net, 1)->ospf, &prefix, &route));
	assert_false(route.connected);
	assert_int_equal(route.hops[0].via.family, IP_NONE);
	assert_true(ospf_route_get(speaker_at(net, 0)->ospf, &prefix, &route));
	assert_true(route.connected);
	ospf_net_free(net);
}

static void assert_stuck(struct ospf_net *net, unsigned int index, const char *state,
			 const char *problem)
{
	struct speaker *speaker = speaker_at(net, index);

	assert_string_equal(speaker_neighbor(speaker, id_of(net, !index), "state"), state);
	assert_contains(speaker_neighbor(speaker, id_of(net, !index), "problem"), problem);
}

static void assert_recovers(struct ospf_net *net)
{
	speaker_apply(speaker_at(net, 0));
	ospf_net_settle(net, NULL, 15 * SEC);
	assert_string_equal(speaker_neighbor(speaker_at(net, 0), id_of(net, 1), "problem"), "");
	assert_string_equal(speaker_neighbor(speaker_at(net, 1), id_of(net, 0), "problem"), "");
}

static void both_ends_name_differing_mtus(void **state)
{
	for (unsigned int small = 0; small < 2; small++) {
		for (int after_full = 0; after_full < 2; after_full++) {
			struct ospf_net *net = ospf_net_new(1, 2);

			ospf_net_connect(net, 0, 1, 10);
			ospf_net_start(net);
			if (after_full)
				ospf_net_settle(net, NULL, SEC);
			sim_port_set_mtu(port_of(net, small), 1400);
			sim_run(net->sim, 30 * SEC);
			assert_stuck(net, small, "exstart", "its MTU is 1500, and ours is 1400");
			assert_stuck(net, !small, small ? "exchange" : "exstart",
				     "its MTU is 1400, and ours is 1500");
			sim_port_set_mtu(port_of(net, !small), 1400);
			assert_recovers(net);
			ospf_net_free(net);
		}
	}
}

static void refused_hellos_are_explained(void **state)
{
	struct ospf_net *net = ospf_net_chain(2);
	struct ospf_iface_config *settings = port_settings(port_of(net, 0)), good = *settings;

	settings->hello_interval = 2;
	speaker_apply(speaker_at(net, 0));
	sim_run(net->sim, 10 * SEC);
	assert_stuck(net, 1, "down", "its hello interval is 2 s, and ours is 1 s");
	*settings = good;
	assert_recovers(net);

	settings->area = 7;
	speaker_apply(speaker_at(net, 0));
	sim_run(net->sim, 10 * SEC);
	assert_stuck(net, 1, "down", "it is in area 0.0.0.7, and we are in 0.0.0.0");
	*settings = good;
	assert_recovers(net);

	speaker_at(net, 0)->config.router_id = id_of(net, 1);
	speaker_apply(speaker_at(net, 0));
	sim_run(net->sim, 10 * SEC);
	assert_contains(speaker_port(port_of(net, 1), "problem"), "our own router ID");
	ospf_net_free(net);
}

static void one_way_link_is_explained(void **state)
{
	struct ospf_net *net = ospf_net_chain(2);

	port_of(net, 0)->loss = 1;
	sim_run(net->sim, 10 * SEC);
	assert_stuck(net, 0, "init", "do not list us");
	port_of(net, 0)->loss = 0;
	assert_recovers(net);
	ospf_net_free(net);
}

static void differing_link_types_are_explained(void **state)
{
	struct ospf_net *net = ospf_net_chain(2);

	port_settings(port_of(net, 0))->type = OSPF_IFACE_BROADCAST;
	speaker_apply(speaker_at(net, 0));
	sim_run(net->sim, 30 * SEC);
	assert_stuck(net, 0, "full", "is its end point-to-point?");
	assert_stuck(net, 1, "full", "it takes the link for broadcast");
	port_settings(port_of(net, 0))->type = OSPF_IFACE_POINT_TO_POINT;
	assert_recovers(net);
	ospf_net_free(net);
}

static bool is_type(const struct sim_packet *packet, uint8_t type)
{
	return ((const uint8_t *)packet->datagram.data)[1] == type;
}

static bool lose_updates(void *context, struct sim_port *from, struct sim_port *to,
			 const struct sim_packet *packet)
{
	return from != context || !is_type(packet, OSPF_UPDATE);
}

static void lost_updates_are_explained(void **state)
{
	struct ospf_net *net = ospf_net_chain(2);

	net->sim->tap = lose_updates;
	net->sim->tap_context = port_of(net, 0);
	port_settings(port_of(net, 0))->cost = 3;
	speaker_apply(speaker_at(net, 0));
	sim_run(net->sim, 20 * SEC);
	assert_stuck(net, 0, "full", "has not acknowledged 1 LSAs");

	speaker_crash(speaker_at(net, 1));
	speaker_start(speaker_at(net, 1));
	sim_run(net->sim, 20 * SEC);
	assert_stuck(net, 1, "loading", "that we asked for");
	net->sim->tap = NULL;
	assert_recovers(net);
	ospf_net_free(net);
}

struct lost_description {
	struct forged lost;
	unsigned int seen;
};

static bool lose_description(void *context, struct sim_port *from, struct sim_port *to,
			     const struct sim_packet *packet)
{
	const uint8_t *data = packet->datagram.data;
	struct lost_description *watch = context;

	if (!is_type(packet, OSPF_DESCRIPTION) || data[DD_FLAGS_OFFSET] != OSPF_DD_MASTER)
		return true;
	if (watch->seen++ == 0) {
		watch->lost.len = packet->datagram.len;
		memcpy(watch->lost.data, data, watch->lost.len);
		return false;
	}
	assert_int_equal(packet->datagram.len, watch->lost.len);
	assert_memory_equal(data, watch->lost.data, watch->lost.len);
	return true;
}

static void lost_description_is_repeated_exactly(void **state)
{
	struct ospf_net *net = ospf_net_new(1, 2);
	struct lost_description watch = { 0 };

	ospf_net_connect(net, 0, 1, 10);
	net->sim->tap = lose_description;
	net->sim->tap_context = &watch;
	ospf_net_start(net);
	ospf_net_settle(net, NULL, 6 * SEC);
	assert_int_equal(watch.seen, 2);
	assert_true(watch.lost.len > DD_FLAGS_OFFSET + LSA_HEADER_SIZE);
	ospf_net_free(net);
}

static void link_may_change_type_and_address(void **state)
{
	struct ospf_net *net = ospf_net_chain(3);
	char *old = xasprintf("%s/64", addr_str(link_local_addr(&port_of(net, 1)->link)).s);

	sim_port_add_addr(port_of(net, 1), "fe80::abcd/64");
	sim_port_remove_addr(port_of(net, 1), old);
	ospf_net_settle(net, NULL, SEC);
	assert_int_equal(speaker_at(net, 0)->adjacencies_lost, 0);

	for (unsigned int i = 0; i < 2; i++) {
		port_settings(port_of(net, i))->type = OSPF_IFACE_BROADCAST;
		speaker_apply(speaker_at(net, i));
	}
	ospf_net_settle(net, NULL, 6 * SEC);
	assert_string_equal(speaker_port(port_of(net, 1), "state"), "dr");
	free(old);
	ospf_net_free(net);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(priority_then_router_id_wins_the_election),
		cmocka_unit_test(latecomer_neither_waits_nor_takes_over),
		cmocka_unit_test(backup_takes_over_and_everyone_originates),
		cmocka_unit_test(restarted_dr_originates_above_its_old_network_lsa),
		cmocka_unit_test(restarted_dr_that_lost_the_role_flushes_its_network_lsa),
		cmocka_unit_test(dr_advertises_the_prefixes_of_all_on_its_link),
		cmocka_unit_test(both_ends_name_differing_mtus),
		cmocka_unit_test(refused_hellos_are_explained),
		cmocka_unit_test(one_way_link_is_explained),
		cmocka_unit_test(differing_link_types_are_explained),
		cmocka_unit_test(lost_updates_are_explained),
		cmocka_unit_test(lost_description_is_repeated_exactly),
		cmocka_unit_test(link_may_change_type_and_address),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
