// SPDX-License-Identifier: GPL-2.0-or-later
/* Whole OSPFv3 networks converge on the routes of an independent calculation. */
#include "ospf/lsa.h"
#include "sim/ospf_net.h"

#define MINUTE (60 * SEC)
#define HOUR (60 * MINUTE)

/* r0 reaches r3 through r1 and through r2 at the same cost. */
static struct ospf_net *started_square(void)
{
	struct ospf_net *net = ospf_net_new(1, 4);

	ospf_net_connect(net, 0, 1, 10);
	ospf_net_connect(net, 0, 2, 10);
	ospf_net_connect(net, 1, 3, 10);
	ospf_net_connect(net, 2, 3, 10);
	ospf_net_start(net);
	ospf_net_settle(net, NULL, SEC);
	sim_run(net->sim, 10 * SEC);
	return net;
}

static void chain_answers_queries(void **state)
{
	struct ospf_net *net = ospf_net_chain(3);
	struct speaker *first = speaker_at(net, 0), *last = speaker_at(net, 2);
	struct ip_addr addr, host = sim_addr("2001:db8:aa::99");
	struct sim_port *edge = sim_attach(sim_lan_new(net->sim, MSEC), last->node);
	struct ospf_route route;

	port_settings(edge)->passive = true;
	sim_port_add_addr(edge, "2001:db8:aa::1/64");
	sim_port_add_addr(last->node->ports.items[0], "2001:db8:ff::1/64");
	sim_run(net->sim, SEC);

	assert_int_equal(ospf_address_router(first->ospf, &host), last->node->id);
	assert_true(ospf_router_address(first->ospf, last->node->id, &addr));
	assert_true(addr_equal(&addr, &last->node->addr6));
	assert_true(ospf_route_lookup(first->ospf, &host, &route));
	assert_int_equal(route.cost, 30);
	assert_false(route.connected);
	assert_true(ospf_route_lookup(last->ospf, &host, &route));
	assert_true(route.connected);
	assert_int_equal(route.advertising_router, last->node->id);
	assert_int_equal(speaker_route_hops(first, prefix_from("2001:db8:ff::1/128"), NULL), 1);
	assert_int_equal(speaker_route_hops(first, prefix_from("2001:db8:ff::/64"), NULL), 0);

	sim_port_remove(edge);
	sim_run(net->sim, SEC);
	assert_int_equal(ospf_address_router(first->ospf, &host), 0);
	ospf_net_free(net);
}

static void passive_port_needs_no_link_local_address(void **state)
{
	struct ospf_net *net = ospf_net_chain(2);
	struct sim_port *edge = sim_attach(sim_lan_new(net->sim, MSEC), speaker_at(net, 1)->node);
	char *link_local = xasprintf("%s/64", addr_str(link_local_addr(&edge->link)).s);

	port_settings(edge)->passive = true;
	sim_port_remove_addr(edge, link_local);
	sim_port_add_addr(edge, "2001:db8:aa::1/64");
	sim_run(net->sim, SEC);
	assert_null(link_local_addr(&edge->link));
	assert_int_equal(
		speaker_route_hops(speaker_at(net, 0), prefix_from("2001:db8:aa::/64"), NULL), 1);
	assert_int_equal(edge->sent, 0);
	free(link_local);
	ospf_net_free(net);
}

static void deleted_link_is_no_cause_for_warning(void **state)
{
	struct ospf_net *net = ospf_net_chain(3);
	struct speaker *middle = speaker_at(net, 1);

	sim_port_remove(net->sim->links.items[0]->ports.items[1]);
	ospf_net_settle(net, NULL, 5 * SEC);
	assert_true(speaker_counter(middle, "send-errors") > 0);
	assert_int_equal(middle->node->warnings, 0);
	ospf_net_free(net);
}

static void first_event_is_not_delayed(void **state)
{
	struct ospf_net *net = started_square();

	sim_link_cut(net->sim->links.items[2], true);
	ospf_net_settle(net, NULL, 20 * MSEC);
	ospf_net_free(net);
}

static void only_the_dead_next_hop_goes(void **state)
{
	struct ospf_net *net = started_square();
	struct speaker *first = speaker_at(net, 0);
	struct ip_prefix far = prefix_of_host(&speaker_at(net, 3)->node->addr6);

	assert_int_equal(speaker_route_hops(first, far, NULL), 2);
	sim_link_silence(net->sim->links.items[0], true);
	sim_wait(net->sim, speaker_route_hops(first, far, NULL) != 2, 5 * SEC);
	assert_int_equal(speaker_route_hops(first, far, NULL), 1);
	assert_false(sim_wait(net->sim, speaker_route_hops(first, far, NULL) != 1, 10 * SEC));
	assert_true(ospf_net_agrees(net, NULL));
	ospf_net_free(net);
}

static void only_the_withdrawn_anycast_origin_goes(void **state)
{
	struct ospf_net *net = started_square();
	struct ip_prefix anycast = prefix_from("2001:db8:53::1/128");
	struct speaker *first = speaker_at(net, 0);
	struct ospf_route route;
	unsigned int events;

	sim_port_add_addr(speaker_at(net, 1)->node->ports.items[0], "2001:db8:53::1/128");
	sim_port_add_addr(speaker_at(net, 2)->node->ports.items[0], "2001:db8:53::1/128");
	sim_run(net->sim, SEC);
	assert_int_equal(speaker_route_hops(first, anycast, NULL), 2);

	events = first->route_events;
	sim_port_remove_addr(speaker_at(net, 1)->node->ports.items[0], "2001:db8:53::1/128");
	sim_run(net->sim, SEC);
	assert_int_equal(first->route_events, events + 1);
	assert_true(ospf_route_get(first->ospf, &anycast, &route));
	assert_int_equal(route.hop_count, 1);
	assert_int_equal(route.hops[0].router_id, speaker_at(net, 2)->node->id);
	ospf_net_free(net);
}

static void far_change_touches_only_the_routes_behind_it(void **state)
{
	struct ospf_net *net = ospf_net_chain(8);
	struct speaker *first = speaker_at(net, 0);
	uint64_t examined = speaker_counter(first, "routes-examined");

	port_settings(net->sim->links.items[6]->ports.items[0])->cost = 20;
	speaker_apply(speaker_at(net, 6));
	ospf_net_settle(net, NULL, SEC);
	assert_int_equal(speaker_counter(first, "routes-examined"), examined + 1);
	ospf_net_free(net);
}

static void unchanged_configuration_disturbs_nothing(void **state)
{
	struct ospf_net *net = ospf_net_chain(3);
	struct speaker *middle = speaker_at(net, 1);
	uint64_t originated = speaker_counter(middle, "lsas-originated");
	uint64_t runs = speaker_counter(middle, "spf-runs");
	unsigned int events = middle->route_events;

	speaker_apply(middle);
	sim_run(net->sim, 10 * SEC);
	assert_int_equal(speaker_counter(middle, "lsas-originated"), originated);
	assert_int_equal(speaker_counter(middle, "spf-runs"), runs);
	assert_int_equal(middle->route_events, events);
	assert_int_equal(middle->adjacencies_lost, 0);
	ospf_net_free(net);
}

static void stopping_flushes_and_tells_the_neighbours(void **state)
{
	struct ospf_net *net = started_square();
	struct speaker *leaver = speaker_at(net, 1);

	ospf_stop(leaver->ospf);
	speaker_crash(leaver);
	ospf_net_settle(net, NULL, 50 * MSEC);
	assert_int_equal(speaker_count_lsas(speaker_at(net, 2), NULL, leaver->node->id), 0);
	assert_int_equal(speaker_count_neighbors(speaker_at(net, 0), "full"), 1);
	ospf_net_free(net);
}

static void new_router_id_flushes_the_old_even_if_the_farewell_is_lost(void **state)
{
	struct ospf_net *net = ospf_net_chain(3);
	struct speaker *first = speaker_at(net, 0);

	sim_link_silence(net->sim->links.items[0], true);
	first->config.router_id = 0x01020304;
	speaker_apply(first);
	sim_run(net->sim, 100 * MSEC);
	sim_link_silence(net->sim->links.items[0], false);
	ospf_net_settle(net, NULL, 10 * SEC);
	assert_int_equal(speaker_count_lsas(speaker_at(net, 2), NULL, first->node->id), 0);
	ospf_net_free(net);
}

static void lsas_are_refreshed_and_those_of_the_dead_expire(void **state)
{
	struct ospf_net *net = ospf_net_chain(3);
	struct speaker *first = speaker_at(net, 0);
	uint32_t dead = speaker_at(net, 2)->node->id, sequence;
	unsigned int events;

	speaker_crash(speaker_at(net, 2));
	ospf_net_settle(net, NULL, 5 * SEC);
	events = first->route_events;
	sequence = speaker_sequence(first, LSA_ROUTER, speaker_at(net, 1)->node->id, 0);
	sim_run(net->sim, HOUR - MINUTE);
	assert_int_equal(speaker_count_lsas(first, NULL, dead), 2);
	sim_run(net->sim, MINUTE);
	assert_null(speaker_lsa(first, LSA_ROUTER, dead, 0));

	sim_run(net->sim, HOUR + MINUTE);
	assert_int_equal(speaker_sequence(first, LSA_ROUTER, speaker_at(net, 1)->node->id, 0),
			 sequence + 4);
	assert_int_equal(first->route_events, events);
	assert_true(ospf_net_agrees(net, NULL));
	ospf_net_free(net);
}

static void churn_is_slowed_to_the_minimum_interval(void **state)
{
	struct ospf_net *net = ospf_net_chain(2);
	struct speaker *first = speaker_at(net, 0);
	uint64_t before = speaker_counter(first, "lsas-originated");

	for (int i = 0; i < 600; i++) {
		port_settings(net->sim->links.items[0]->ports.items[0])->cost = 1 + i;
		speaker_apply(first);
		sim_run(net->sim, 100 * MSEC);
	}
	assert_in_range(speaker_counter(first, "lsas-originated") - before, 12, 20);
	ospf_net_settle(net, NULL, 6 * SEC);
	ospf_net_free(net);
}

static void ninety_parallel_links_split_the_lsas(void **state)
{
	struct ospf_net *net = ospf_net_new(1, 3);
	struct speaker *first = speaker_at(net, 0), *last = speaker_at(net, 2);
	struct sim_link **link;

	for (int i = 0; i < 90; i++)
		sim_link_number(ospf_net_connect(net, 0, 1, 10));
	ospf_net_connect(net, 1, 2, 10);
	ospf_net_start(net);
	ospf_net_settle(net, NULL, 5 * SEC);
	sim_run(net->sim, MINUTE);
	assert_int_equal(speaker_count_neighbors(first, "full"), 90);
	assert_int_equal(first->adjacencies_lost, 0);
	assert_int_equal(speaker_count_lsas(last, "router", first->node->id), 2);
	assert_int_equal(last->heard.count, 3 + 90);
	vec_for_each(link, &net->sim->links)
		assert_int_equal((*link)->ports.items[0]->oversized, 0);

	for (int i = 0; i < 60; i++)
		sim_link_cut(net->sim->links.items[i], true);
	ospf_net_settle(net, NULL, SEC);
	assert_int_equal(speaker_count_lsas(last, "router", first->node->id), 1);
	assert_int_equal(last->heard.count, 3 + 30);
	ospf_net_free(net);
}

static void disturb(struct ospf_net *net)
{
	struct rng *rng = &net->sim->rng;
	struct sim_link *link = net->sim->links.items[rng_below(rng, net->sim->links.count)];
	struct sim_port *port = link->ports.items[rng_below(rng, link->ports.count)];
	struct speaker *speaker = port->node->context;

	switch (rng_below(rng, 6)) {
	case 0:
		sim_link_cut(link, port->link.up);
		break;
	case 1:
		sim_link_silence(link, sim_chance(net->sim, 0.5));
		break;
	case 2:
		speaker_crash(speaker);
		break;
	case 3:
		speaker_crash(speaker);
		speaker_start(speaker);
		break;
	default:
		port_settings(port)->cost = 1 + rng_below(rng, 4);
		port_settings(port)->priority = 1 + rng_below(rng, 3);
		if (speaker->ospf)
			speaker_apply(speaker);
		else
			speaker_start(speaker);
	}
}

static void meshes_survive_loss_reordering_and_failures(void **state)
{
	for (uint64_t seed = 1; seed <= 3; seed++) {
		struct ospf_net *net = ospf_net_new(seed, 24);
		struct sim_link **link;
		struct sim_port **port;

		ospf_net_mesh(net, 4);
		vec_for_each(link, &net->sim->links) {
			(*link)->loss = 0.1;
			(*link)->duplication = 0.05;
			(*link)->jitter = 50 * MSEC;
			vec_for_each(port, &(*link)->ports)
				port_settings(*port)->dead_interval = 8;
		}
		ospf_net_start(net);
		for (int round = 0; round < 12; round++) {
			ospf_net_settle(net, NULL, 3 * MINUTE);
			for (int i = 0; i < 5; i++) {
				disturb(net);
				sim_run(net->sim, (usec_t)rng_below(&net->sim->rng, 2 * SEC));
			}
		}
		ospf_net_free(net);
	}
}

static void partition_longer_than_max_age_heals(void **state)
{
	struct ospf_net *net = ospf_net_new(7, 8);
	struct sim_link **link;
	struct sim_port **port;

	ospf_net_mesh(net, 1);
	vec_for_each(link, &net->sim->links) {
		vec_for_each(port, &(*link)->ports) {
			port_settings(*port)->hello_interval = 10;
			port_settings(*port)->dead_interval = 40;
		}
	}
	ospf_net_start(net);
	ospf_net_settle(net, NULL, MINUTE);
	sim_partition(net->sim, net->sim->nodes.items, 4);
	sim_run(net->sim, HOUR + MINUTE);
	assert_false(ospf_net_agrees(net, NULL));
	assert_int_equal(speaker_count_lsas(speaker_at(net, 0), NULL, speaker_at(net, 7)->node->id),
			 0);
	sim_partition(net->sim, NULL, 0);
	ospf_net_settle(net, NULL, MINUTE);
	ospf_net_free(net);
}

static void hundreds_of_routers_start_together(void **state)
{
	struct ospf_net *net = ospf_net_new(1, 200);
	json_t *rows;

	ospf_net_mesh(net, 5);
	ospf_net_start(net);
	ospf_net_settle(net, NULL, 30 * SEC);

	/* More than a page, with no row lost or repeated: two LSAs for each router. */
	rows = speaker_list(speaker_at(net, 0), ospf_show_database);
	assert_true(json_array_size(rows) > 400);
	json_decref(rows);
	for (unsigned int i = 0; i < net->speakers.count; i += 9) {
		uint32_t id = speaker_at(net, i)->node->id;

		assert_int_equal(speaker_count_lsas(speaker_at(net, 0), "router", id), 1);
		assert_int_equal(speaker_count_lsas(speaker_at(net, 0), "intra-area-prefix", id),
				 1);
	}
	ospf_net_free(net);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(chain_answers_queries),
		cmocka_unit_test(passive_port_needs_no_link_local_address),
		cmocka_unit_test(deleted_link_is_no_cause_for_warning),
		cmocka_unit_test(first_event_is_not_delayed),
		cmocka_unit_test(only_the_dead_next_hop_goes),
		cmocka_unit_test(only_the_withdrawn_anycast_origin_goes),
		cmocka_unit_test(far_change_touches_only_the_routes_behind_it),
		cmocka_unit_test(unchanged_configuration_disturbs_nothing),
		cmocka_unit_test(stopping_flushes_and_tells_the_neighbours),
		cmocka_unit_test(new_router_id_flushes_the_old_even_if_the_farewell_is_lost),
		cmocka_unit_test(lsas_are_refreshed_and_those_of_the_dead_expire),
		cmocka_unit_test(churn_is_slowed_to_the_minimum_interval),
		cmocka_unit_test(ninety_parallel_links_split_the_lsas),
		cmocka_unit_test(meshes_survive_loss_reordering_and_failures),
		cmocka_unit_test(partition_longer_than_max_age_heals),
		cmocka_unit_test(hundreds_of_routers_start_together),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
