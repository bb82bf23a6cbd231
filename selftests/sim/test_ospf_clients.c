// SPDX-License-Identifier: GPL-2.0-or-later
/* What BFD and fast reroute learn from OSPFv3, in whole routers. */
#include "sim/scenario.h"

#define PAIR "links = ( { a = \"a\"; b = \"b\"; } );"
/* z's tree comes by a, and b can stand by. */
#define DIAMOND                                                           \
	"links = ( { a = \"s\"; b = \"a\"; }, { a = \"a\"; b = \"z\"; }," \
	"{ a = \"s\"; b = \"b\"; }, { a = \"b\"; b = \"z\"; cost = 15; } );"
#define OSPF(keys) "ospf = { hello-interval = 1; " keys " };"
#define FAMILIES(list) OSPF("families = [ " list " ];")
#define SETTLE (10 * SEC)

static void reload(struct sim_router *router, const char *settings)
{
	router->settings = settings;
	sim_router_reload(router);
}

static void reload_pair(struct scenario *scenario, const char *settings, const char *keys)
{
	for (uint32_t i = 0; i < scenario->lab->count; i++) {
		scenario->lab->routers[i].core_settings = keys;
		reload(&scenario->lab->routers[i], settings);
	}
	sim_run(scenario->sim, SETTLE);
}

static size_t sessions_up(struct scenario *scenario)
{
	return sim_router_rows(&scenario->lab->routers[0], "bfd", "state", "up") +
	       sim_router_rows(&scenario->lab->routers[1], "bfd", "state", "up");
}

static void bfd_follows_a_change_of_families(void **state)
{
	struct scenario *scenario = *state;

	scenario_start(scenario, sim_topology_parse(PAIR), 1, OSPF(""));
	reload_pair(scenario, FAMILIES("\"ipv6\", \"ipv4\""), "bfd = true;");
	reload_pair(scenario, FAMILIES("\"ipv4\""), "bfd = true;");
	assert_int_equal(sessions_up(scenario), 2);
	reload_pair(scenario, FAMILIES("\"ipv6\", \"ipv4\""), "bfd = true;");
	assert_int_equal(sessions_up(scenario), 2);
	sim_link_silence(scenario->sim->links.items[0], true);
	sim_run(scenario->sim, SETTLE);
	assert_int_equal(sim_router_rows(&scenario->lab->routers[0], "bfd", NULL, NULL), 0);
}

static struct sim_port **start_pair(struct scenario *scenario)
{
	scenario_start(scenario, sim_topology_parse(PAIR), 1, OSPF(""));
	reload_pair(scenario, OSPF(""), "");
	return scenario->sim->links.items[0]->ports.items;
}

static void bfd_follows_a_neighbour_to_its_new_address(void **state)
{
	struct scenario *scenario = *state;
	struct sim_port *port = start_pair(scenario)[1];
	struct ip_prefix old = { *link_local_addr(&port->link), 64 };
	char text[64];

	snprintf(text, sizeof(text), "%s/64", addr_str(&old.addr).s);
	sim_port_add_addr(port, "fe80::ffff:0:0:1/64");
	sim_port_remove_addr(port, text);
	sim_run(scenario->sim, SEC);
	reload_pair(scenario, OSPF(""), "bfd = true;");
	assert_int_equal(sessions_up(scenario), 2);
}

static uint32_t standbys_with(struct scenario *scenario, const char *name, const char *settings)
{
	reload(sim_lab_router(scenario->lab, name), settings);
	sim_run(scenario->sim, SETTLE);
	assert_trees(scenario, 0);
	return scenario->flows.items->standbys;
}

/* RFC 5286 3.5. */
static void link_that_is_costed_out_at_either_end_carries_no_standby(void **state)
{
	struct scenario *scenario = *state;

	scenario_start(scenario, sim_topology_parse(DIAMOND), 1, OSPF(""));
	scenario_channel(scenario, sim_lab_router(scenario->lab, "s"), "ff3e::8000:1");
	scenario->flows.count = 1;
	scenario_join(scenario, 0, sim_lab_router(scenario->lab, "z"));
	assert_int_equal(standbys_with(scenario, "b", OSPF("")), 1);
	assert_int_equal(standbys_with(scenario, "b", OSPF("stub-router = true;")), 0);
	assert_int_equal(standbys_with(scenario, "b", OSPF("")), 1);
	scenario->lab->topology->links.items[3].reverse_cost = UINT16_MAX;
	assert_int_equal(standbys_with(scenario, "z", OSPF("")), 0);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		SCENARIO(bfd_follows_a_change_of_families),
		SCENARIO(bfd_follows_a_neighbour_to_its_new_address),
		SCENARIO(link_that_is_costed_out_at_either_end_carries_no_standby),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
