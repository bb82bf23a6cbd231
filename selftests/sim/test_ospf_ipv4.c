// SPDX-License-Identifier: GPL-2.0-or-later
/* IPv4 as an address family of OSPFv3, in whole routers. */
#include "sim/scenario.h"

#define BOTH_FAMILIES \
	"ospf = { families = [ \"ipv6\", \"ipv4\" ]; hello-interval = 1; };\n" SCENARIO_PLANES
#define CHAIN "links = ( { a = \"r1\"; b = \"r2\"; }, { a = \"r2\"; b = \"r3\"; } );"

static const struct fib_route *route_to(struct sim_router *from, const struct ip_addr *addr)
{
	struct ip_prefix prefix = prefix_of_host(addr);
	const struct sim_entry *entry = sim_kernel_find(&from->kernel, FIB_ROUTE, &prefix);

	return entry ? entry->object : NULL;
}

static void next_hop_is_ipv4_only_on_a_numbered_link(void **state)
{
	struct scenario *scenario = *state;
	struct sim_router *r1, *r3;
	struct sim_link *link;

	scenario_start(scenario, sim_topology_parse(CHAIN), 1, BOTH_FAMILIES);
	r1 = sim_lab_router(scenario->lab, "r1");
	r3 = sim_lab_router(scenario->lab, "r3");
	link = sim_lab_link(scenario->lab, "r1", "r2");
	assert_true(sim_wait(scenario->sim, route_to(r1, &r3->node->addr4), 5 * SEC));
	assert_true(addr_equal(&route_to(r1, &r3->node->addr4)->hops[0].via,
			       link_local_addr(&link->ports.items[1]->link)));

	sim_link_number(link);
	sim_run(scenario->sim, 5 * SEC);
	assert_true(addr_equal(&route_to(r1, &r3->node->addr4)->hops[0].via,
			       link_global_addr(&link->ports.items[1]->link, IP_V4)));
}

static void family_comes_and_goes_without_disturbing_the_other(void **state)
{
	struct scenario *scenario = *state;
	struct sim_router *r1, *r3;

	scenario_start(scenario, sim_topology_parse(CHAIN), 1, BOTH_FAMILIES);
	r1 = sim_lab_router(scenario->lab, "r1");
	r3 = sim_lab_router(scenario->lab, "r3");
	sim_run(scenario->sim, 10 * SEC);
	assert_int_equal(sim_router_rows(r1, "ospf neighbors", "state", "full"), 2);

	r3->settings = SCENARIO_TIMERS;
	sim_router_reload(r3);
	assert_false(sim_wait(scenario->sim, !route_to(r1, &r3->node->addr6), 10 * SEC));
	assert_null(route_to(r1, &r3->node->addr4));
	assert_null(route_to(r3, &r1->node->addr4));

	r3->settings = "ospf = { families = [ \"ipv4\" ]; hello-interval = 1; };";
	sim_router_reload(r3);
	sim_run(scenario->sim, 10 * SEC);
	assert_non_null(route_to(r1, &r3->node->addr4));
	assert_null(route_to(r1, &r3->node->addr6));
	assert_int_equal(sim_router_rows(r3, "ospf interfaces", "family", "ipv6"), 0);
}

static void ipv4_sources_get_a_tree_in_each_plane(void **state)
{
	struct scenario *scenario = *state;
	uint32_t channel;

	scenario_start(scenario, sim_topology_random(1, 8, 14), 1, BOTH_FAMILIES);
	channel = scenario_channel(scenario, &scenario->lab->routers[0], "232.1.1.1");
	for (uint32_t i = 3; i < scenario->lab->count; i++)
		scenario_join(scenario, channel, &scenario->lab->routers[i]);
	assert_trees(scenario, 60 * SEC);
	scenario_finish(scenario);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		SCENARIO(next_hop_is_ipv4_only_on_a_numbered_link),
		SCENARIO(family_comes_and_goes_without_disturbing_the_other),
		SCENARIO(ipv4_sources_get_a_tree_in_each_plane),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
