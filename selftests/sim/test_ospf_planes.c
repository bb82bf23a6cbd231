// SPDX-License-Identifier: GPL-2.0-or-later
/* Flexible Algorithms: who defines a plane, who is in it, and the paths that result. */
#include "ospf/core.h"
#include "sim/ospf_net.h"

#define MEGA 1000000ULL
#define GIGA (1000 * MEGA)
#define RED 1ULL
#define BLUE (1ULL << 40)

static const struct ospf_plane_definition planes[] = {
	{ .id = 128, .metric = OSPF_METRIC_DELAY },
	{ .id = 129, .metric = OSPF_METRIC_BANDWIDTH },
	{ .id = 130, .metric = OSPF_METRIC_TE, .exclude = BLUE },
	{ .id = 131, .metric = OSPF_METRIC_IGP, .include_any = RED | BLUE },
	{ .id = 132, .metric = OSPF_METRIC_DELAY, .include_all = RED | BLUE },
	{ .id = 255, .metric = OSPF_METRIC_IGP, .min_bandwidth = GIGA, .max_delay = 3000 },
};

static void draw_attributes(struct rng *rng, struct ospf_iface_config *port)
{
	static const uint64_t speeds[] = { 0,	      MEGA,	 100 * MEGA, GIGA,
					   10 * GIGA, 20 * GIGA, 400 * GIGA };

	port->delay = 1000 * rng_below(rng, 6);
	port->bandwidth = speeds[rng_below(rng, ARRAY_SIZE(speeds))];
	port->te_metric = rng_below(rng, 4) * 1000000000;
	port->colors = (rng_below(rng, 4) ? RED : 0) | (rng_below(rng, 2) ? BLUE : 0);
}

static void settle_all(struct ospf_net *net)
{
	ospf_net_settle(net, NULL, 120 * SEC);
	for (size_t i = 0; i < ARRAY_SIZE(planes); i++)
		ospf_net_settle(net, &planes[i], 60 * SEC);
}

static void every_plane_matches_the_oracle(void **state)
{
	struct ospf_net *net = ospf_net_new(5, 20);
	struct rng *rng = &net->sim->rng;
	struct sim_link **link;
	struct sim_port **port;

	ospf_net_mesh(net, 3);
	vec_for_each(link, &net->sim->links) {
		(*link)->loss = 0.05;
		(*link)->jitter = 20 * MSEC;
		vec_for_each(port, &(*link)->ports)
			draw_attributes(rng, port_settings(*port));
	}
	for (unsigned int i = 0; i < net->speakers.count; i++) {
		for (size_t p = 0; p < ARRAY_SIZE(planes); p++) {
			speaker_at(net, i)->config.takes_part[planes[p].id] = rng_below(rng, 8);
			speaker_define(speaker_at(net, i), planes[p]);
		}
	}
	ospf_net_start(net);
	settle_all(net);
	for (int round = 0; round < 20; round++) {
		struct sim_link *wire =
			net->sim->links.items[rng_below(rng, net->sim->links.count)];
		struct speaker *speaker = wire->ports.items[0]->node->context;

		if (round % 4 == 0)
			sim_link_cut(wire, true);
		else if (round % 4 == 1)
			speaker->config.takes_part[planes[round % 3].id] ^= true;
		else
			draw_attributes(rng, port_settings(wire->ports.items[0]));
		speaker_apply(speaker);
		settle_all(net);
	}
	ospf_net_free(net);
}

static struct ospf_net *chain_in_plane(void)
{
	struct ospf_net *net = ospf_net_chain(3);

	for (unsigned int i = 0; i < net->speakers.count; i++) {
		struct speaker *speaker = speaker_at(net, i);

		speaker->config.takes_part[OSPF_PLANE_FIRST] = true;
		for (size_t port = 0; port < SPEAKER_MAX_PORTS; port++) {
			speaker->ports[port].delay = 500;
			speaker->ports[port].te_metric = 7;
		}
		speaker_apply(speaker);
	}
	sim_run(net->sim, 5 * SEC);
	return net;
}

static void define(struct ospf_net *net, unsigned int index, enum ospf_metric metric,
		   uint8_t priority)
{
	struct speaker *speaker = speaker_at(net, index);

	speaker->config.definition_count = 0;
	speaker_define(speaker, (struct ospf_plane_definition){ .id = OSPF_PLANE_FIRST,
								.metric = metric,
								.priority = priority });
	speaker_apply(speaker);
	sim_run(net->sim, 5 * SEC);
}

static void assert_winner(struct ospf_net *net, unsigned int index, enum ospf_metric metric)
{
	struct ospf_plane plane;

	assert_true(ospf_plane_get(speaker_at(net, 1)->ospf, OSPF_PLANE_FIRST, &plane));
	assert_int_equal(plane.origin, speaker_at(net, index)->node->id);
	assert_int_equal(plane.definition.metric, metric);
	assert_true(plane.takes_part);
	assert_true(ospf_net_agrees(net, &plane.definition));
}

static void priority_then_router_id_picks_the_definition(void **state)
{
	struct ospf_net *net = chain_in_plane();
	struct ospf_plane plane;
	struct ospf_path path;

	assert_false(ospf_plane_get(speaker_at(net, 1)->ospf, OSPF_PLANE_FIRST, &plane));
	assert_false(ospf_path_to(speaker_at(net, 1)->ospf, OSPF_PLANE_FIRST,
				  speaker_at(net, 0)->node->id, &path));
	define(net, 0, OSPF_METRIC_DELAY, 0);
	assert_winner(net, 0, OSPF_METRIC_DELAY);
	define(net, 2, OSPF_METRIC_TE, 0);
	assert_winner(net, 2, OSPF_METRIC_TE);
	define(net, 0, OSPF_METRIC_IGP, 1);
	assert_winner(net, 0, OSPF_METRIC_IGP);

	/* Its LSA stays for an hour, but a router that has died has no say. */
	speaker_crash(speaker_at(net, 0));
	sim_run(net->sim, 10 * SEC);
	assert_winner(net, 2, OSPF_METRIC_TE);
	ospf_net_free(net);
}

static void unsupported_winner_makes_everyone_leave(void **state)
{
	struct ospf_net *net = chain_in_plane();
	struct speaker *middle = speaker_at(net, 1);
	struct ospf_plane plane;
	struct ospf_path path;

	define(net, 2, OSPF_METRIC_DELAY, 0);
	assert_int_equal(speaker_count_lsas(middle, "router-information", middle->node->id), 1);
	define(net, 0, 200, 1);
	assert_true(ospf_plane_get(middle->ospf, OSPF_PLANE_FIRST, &plane));
	assert_false(plane.supported || plane.takes_part);
	assert_false(
		ospf_path_to(middle->ospf, OSPF_PLANE_FIRST, speaker_at(net, 2)->node->id, &path));
	assert_int_equal(speaker_count_lsas(middle, "router-information", middle->node->id), 0);
	assert_true(sim_node_logged(middle->node, "leaving plane 128"));
	ospf_net_free(net);
}

/* The first TLV of the second router's LSA, as the first holds it (RFC 7770 2.4, 2.5). */
static void assert_capabilities(const struct ospf_net *net, uint8_t bits)
{
	const uint8_t expected[] = { 0, 1, 0, 4, bits, 0, 0, 0 };
	const struct ospf_area *area = list_first(&speaker_at(net, 0)->ospf->ipv6->areas,
						  struct ospf_area, node);
	const struct lsa *lsa = lsdb_get(&area->db, LSA_ROUTER_INFO, speaker_at(net, 1)->node->id,
					 0);

	assert_non_null(lsa);
	assert_memory_equal(lsa_body(lsa).at, expected, sizeof(expected));
}

static void capabilities_follow_the_configuration(void **state)
{
	struct ospf_net *net = chain_in_plane();

	define(net, 1, OSPF_METRIC_IGP, 0);
	assert_capabilities(net, 0xe8);
	speaker_at(net, 1)->config.restart.no_helper = true;
	speaker_apply(speaker_at(net, 1));
	sim_run(net->sim, 10 * SEC);
	assert_capabilities(net, 0xa8);
	ospf_net_free(net);
}

static void link_metrics_span_one_megabit_to_400_gigabits(void **state)
{
	struct ospf_net *net = chain_in_plane();
	struct speaker *first = speaker_at(net, 0);
	struct sim_port *port = net->sim->links.items[0]->ports.items[0];
	static const struct {
		uint64_t bandwidth;
		uint32_t metric;
	} cases[] = {
		{ 9600, UINT32_MAX }, { MEGA, 327680000 }, { 10 * GIGA, 32768 }, { 400 * GIGA, 819 }
	};
	uint32_t metric;

	define(net, 2, OSPF_METRIC_BANDWIDTH, 0);
	assert_false(ospf_link_metric(first->ospf, OSPF_PLANE_FIRST, port->link.ifindex, &metric));
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		port_settings(port)->bandwidth = cases[i].bandwidth;
		speaker_apply(first);
		assert_true(ospf_link_metric(first->ospf, OSPF_PLANE_FIRST, port->link.ifindex,
					     &metric));
		assert_int_equal(metric, cases[i].metric);
	}
	assert_true(ospf_link_metric(first->ospf, OSPF_PLANE_IGP, port->link.ifindex, &metric));
	assert_int_equal(metric, 10);
	ospf_net_free(net);
}

static void many_definitions_and_links_split_their_lsas(void **state)
{
	struct ospf_plane_definition all[UINT8_MAX + 1 - OSPF_PLANE_FIRST];
	struct ospf_net *net = ospf_net_new(1, 2);
	struct speaker *first = speaker_at(net, 0), *second = speaker_at(net, 1);

	for (size_t i = 0; i < ARRAY_SIZE(all); i++) {
		all[i] = (struct ospf_plane_definition){ .id = OSPF_PLANE_FIRST + i,
							 .metric = OSPF_METRIC_DELAY,
							 .exclude = BLUE };
		first->config.takes_part[all[i].id] = true;
		second->config.takes_part[all[i].id] = true;
	}
	second->config.definitions = all;
	second->config.definition_count = ARRAY_SIZE(all);
	for (int i = 0; i < 30; i++)
		port_settings(ospf_net_connect(net, 0, 1, 10)->ports.items[0])->delay = 100 - i;
	ospf_net_start(net);
	ospf_net_settle(net, &all[ARRAY_SIZE(all) - 1], 5 * SEC);
	assert_true(speaker_count_lsas(first, "router-information", second->node->id) > 1);
	assert_true(speaker_count_lsas(second, "e-router", first->node->id) > 1);
	ospf_net_free(net);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_plane_matches_the_oracle),
		cmocka_unit_test(priority_then_router_id_picks_the_definition),
		cmocka_unit_test(unsupported_winner_makes_everyone_leave),
		cmocka_unit_test(capabilities_follow_the_configuration),
		cmocka_unit_test(link_metrics_span_one_megabit_to_400_gigabits),
		cmocka_unit_test(many_definitions_and_links_split_their_lsas),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
