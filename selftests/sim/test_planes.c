// SPDX-License-Identifier: GPL-2.0-or-later
/* Planes in whole routers: their routing, their spread from one file, and changes under traffic. */
#include <stdio.h>

#include "sim/three_ways.h"

#define EF 46
#define ONE_TREE 4 /* ILMs: two on the way from s to t, and two on its standby */
#define SETTLE (15 * SEC)
#define HOLD_TIME (60 * SEC)

#define PLANES(list) SCENARIO_TIMERS "planes = ( " list " );"
#define LIVE(keys) "{ name = \"live\"; id = 128; " keys " }"
#define BULK(keys) "{ name = \"bulk\"; id = 129; " keys " }"
#define FOR_EF "match = ( { dscp = 46; } ); "
#define FOR_GROUP "match = ( { group = \"" WAYS_GROUP "\"; } ); "
#define BY_DELAY "metric = \"delay\"; "
#define BY_BANDWIDTH "metric = \"bandwidth\"; "

#define ROUTER(name) ways_router(scenario, name)
#define assert_way(dscp, way) assert_string_equal(ways_taken(scenario, dscp), way)
#define assert_plane(router, id, field, expected) \
	assert_string_equal(ways_field(router, "planes", "id", #id, field), expected)
#define for_each_router(router)                                  \
	for (struct sim_router *router = scenario->lab->routers; \
	     router < scenario->lab->routers + scenario->lab->count; router++)

/* t has joined s. */
static struct scenario *start(void **state)
{
	struct scenario *scenario = ways_start(state, SCENARIO_TIMERS);

	scenario_join(scenario, scenario_channel(scenario, ROUTER("s"), WAYS_GROUP), ROUTER("t"));
	sim_run(scenario->sim, SEC);
	return scenario;
}

static void write_on(struct scenario *scenario, const char *name, const char *settings)
{
	ways_reload(ROUTER(name), settings);
	sim_run(scenario->sim, SETTLE);
}

static void set_core(struct scenario *scenario, const char *name, const char *keys)
{
	ROUTER(name)->core_settings = keys;
	write_on(scenario, name, ROUTER(name)->settings);
}

static void a_plane_written_on_one_router_reaches_all(void **state)
{
	struct scenario *scenario = start(state);

	assert_way(EF, "cheap");
	write_on(scenario, "wide", PLANES(LIVE(BY_DELAY FOR_EF "fallback = \"drop\";")));
	assert_way(EF, "quick");
	assert_way(0, "cheap");
	for_each_router(router)
	{
		assert_plane(router, 128, "name", "'live'");
		assert_plane(router, 128, "state", "'active'");
		assert_plane(router, 128, "match", "[{'dscp':46}]");
		assert_plane(router, 128, "fallback", "null");
		assert_plane(router, 128, "conflicts", "[]");
		assert_int_equal(router->node->warnings, 0);
	}
	write_on(scenario, "wide", SCENARIO_TIMERS);
	assert_way(EF, "cheap");
	for_each_router(router) assert_plane(router, 128, "id", "");
	assert_int_equal(sim_lab_count(scenario->lab, FIB_RULE), 0);
	assert_int_equal(sim_lab_count(scenario->lab, FIB_ILM), ONE_TREE);
	scenario_finish(scenario);
}

static void stability_avoids_links_that_have_flapped(void **state)
{
	struct scenario *scenario = start(state);
	struct sim_link *link = sim_lab_link(scenario->lab, "wide", "t");

	set_core(scenario, "cheap", "flaps = 3;");
	set_core(scenario, "quick", "flaps = 1;");
	write_on(scenario, "s", PLANES(LIVE("metric = \"stability\";" FOR_EF)));
	assert_way(EF, "wide");
	sim_link_cut(link, true);
	sim_run(scenario->sim, 2 * SEC);
	sim_link_cut(link, false);
	sim_run(scenario->sim, SETTLE);
	sim_link_silence(link, true);
	sim_run(scenario->sim, SETTLE);
	sim_link_silence(link, false);
	sim_run(scenario->sim, SETTLE);
	assert_string_equal(
		ways_field(ROUTER("t"), "ospf interfaces", "interface", "'eth2'", "flaps"), "2");
	assert_way(EF, "quick");
}

static void a_plane_goes_by_its_own_costs(void **state)
{
	struct scenario *scenario = start(state);

	write_on(scenario, "s", PLANES(LIVE("metric = \"plane-cost\";" FOR_EF)));
	assert_way(EF, "cheap");
	set_core(scenario, "cheap", "plane-costs = ( { plane = 128; cost = 100; } );");
	set_core(scenario, "quick", "plane-costs = ( { plane = 129; cost = 100; } );");
	assert_way(EF, "quick");
	set_core(scenario, "quick", "plane-costs = ( { plane = 128; cost = 14; } );");
	assert_way(EF, "wide");
	assert_way(0, "cheap");
}

/* A link of cheap, quick and wide is 10000, 1000 and 40000 by delay; 100, 1000 and 10 by width. */
#define BLEND(weights) \
	PLANES(LIVE("metric = { " weights " }; reference-bandwidth = \"100G\";" FOR_EF))

static void a_blend_weighs_its_terms(void **state)
{
	struct scenario *scenario = start(state);

	write_on(scenario, "s", BLEND("delay = 1; bandwidth = 9.9;"));
	assert_way(EF, "quick");
	write_on(scenario, "s", BLEND("delay = 1; bandwidth = 10.1;"));
	assert_way(EF, "cheap");
	assert_plane(ROUTER("t"), 128, "metric", "'blend'");
	write_on(scenario, "s", BLEND("delay = 0.001; bandwidth = 1;"));
	assert_way(EF, "wide");
	set_core(scenario, "wide", "flaps = 2;");
	write_on(scenario, "s", BLEND("delay = 0.001; bandwidth = 1; stability = 61;"));
	assert_way(EF, "cheap");
}

static void add_route(struct sim_router *from, const struct sim_router *via, uint32_t metric)
{
	struct table_route route = { prefix_of_host(&from->lab->routers[0].node->addr6),
				     metric,
				     {} };

	if (via) {
		route.hop.ifindex = sim_port_towards(from->node, via->node)->link.ifindex;
		route.hop.via = *link_local_addr(&sim_port_towards(via->node, from->node)->link);
	}
	from->kernel.other_table = 100;
	vec_push(&from->kernel.other_routes, route);
	router_table_changed(from->router);
	sim_run(from->lab->sim, SETTLE);
}

static void a_kernel_table_routes_a_plane(void **state)
{
	struct scenario *scenario = start(state);

	write_on(scenario, "cheap", PLANES(LIVE("table = 100;" FOR_EF)));
	assert_plane(ROUTER("t"), 128, "table", "100");
	assert_way(EF, "cheap");
	add_route(ROUTER("t"), ROUTER("quick"), 20);
	add_route(ROUTER("t"), ROUTER("wide"), 10);
	add_route(ROUTER("wide"), ROUTER("s"), 10);
	assert_way(EF, "wide");
	sim_link_cut(sim_lab_link(scenario->lab, "wide", "t"), true);
	sim_run(scenario->sim, SETTLE);
	assert_way(EF, "quick");
	add_route(ROUTER("t"), NULL, 5);
	assert_way(EF, "cheap");
}

static void a_router_opts_out_and_traffic_falls_back_or_drops(void **state)
{
	static const char out[] = PLANES("{ name = \"live\"; id = 128; participate = false; }");
	struct scenario *scenario = start(state);

	write_on(scenario, "s",
		 PLANES(LIVE(BY_DELAY FOR_EF "fallback = \"bulk\";") "," BULK(BY_BANDWIDTH)));
	write_on(scenario, "quick", out);
	assert_way(EF, "cheap");
	write_on(scenario, "t", out);
	assert_plane(ROUTER("t"), 128, "state", "'opted-out'");
	assert_plane(ROUTER("t"), 128, "conflicts", "[]");
	assert_way(EF, "wide");
	write_on(scenario, "s", PLANES(LIVE(BY_DELAY FOR_EF "fallback = \"drop\";")));
	assert_way(EF, "");
	assert_way(0, "cheap");
}

static void conflicts_resolve_alike_everywhere(void **state)
{
	struct scenario *scenario = start(state);

	write_on(scenario, "s", PLANES(LIVE(BY_DELAY FOR_EF)));
	write_on(scenario, "t",
		 PLANES("{ name = \"fat\"; id = 128; " BY_BANDWIDTH
			"match = ( { dscp = 8; } ); }"));
	for_each_router(router)
	{
		assert_plane(router, 128, "name", "'fat'");
		assert_plane(router, 128, "conflicts",
			     "[{'what':'definition','router':'10.255.0.1'},"
			     "{'what':'name','router':'10.255.0.1'},"
			     "{'what':'rules','router':'10.255.0.1'}]");
		assert_contains(ways_field(router, "status", NULL, NULL, "warnings"), "a plane");
	}
	assert_way(8, "wide");
	assert_way(EF, "cheap");
	write_on(scenario, "s", PLANES(LIVE(BY_DELAY FOR_EF "priority = 200;")));
	for_each_router(router) assert_plane(router, 128, "match-origin", "'10.255.0.1'");
	assert_way(EF, "quick");
	write_on(scenario, "t", PLANES(BULK(BY_BANDWIDTH FOR_EF)));
	for_each_router(router)
	{
		assert_plane(router, 128, "conflicts", "[]");
		assert_plane(router, 129, "order", "1");
	}
	assert_way(EF, "wide");
}

static void colors_that_clash_between_routers_show(void **state)
{
	struct scenario *scenario = start(state);

	write_on(scenario, "s", SCENARIO_TIMERS "colors = { satellite = 3; };");
	write_on(scenario, "t", SCENARIO_TIMERS "colors = { Satellite = 3; };");
	assert_string_equal(ways_field(ROUTER("wide"), "status", NULL, NULL, "warnings"), "[]");
	set_core(scenario, "cheap", "colors = [ \"satellite\" ];");
	for_each_router(router)
	{
		assert_string_equal(ways_field(router, "colors", "number", "3", "clash"), "true");
		assert_contains(ways_field(router, "status", NULL, NULL, "warnings"), "a colour");
	}
}

static void the_planes_of_a_lost_router_age_and_return(void **state)
{
	struct scenario *scenario = start(state);
	struct sim_node *origin = ROUTER("wide")->node;

	write_on(scenario, "wide", PLANES(LIVE(BY_DELAY FOR_EF "fallback = \"drop\";")));
	sim_partition(scenario->sim, &origin, 1);
	sim_run(scenario->sim, HOLD_TIME - SEC);
	assert_plane(ROUTER("s"), 128, "state", "'undefined'");
	assert_way(EF, "");
	sim_run(scenario->sim, 2 * SETTLE);
	assert_plane(ROUTER("s"), 128, "id", "");
	assert_way(EF, "cheap");
	sim_partition(scenario->sim, NULL, 0);
	sim_run(scenario->sim, 2 * SETTLE);
	assert_way(EF, "quick");
	sim_run(scenario->sim, 4000 * SEC);
	assert_way(EF, "quick");
}

static void a_restart_withdraws_what_the_file_has_lost(void **state)
{
	struct scenario *scenario = start(state);

	write_on(scenario, "wide", PLANES(LIVE(BY_DELAY FOR_EF)));
	sim_router_cut_power(ROUTER("wide"));
	ROUTER("wide")->settings = SCENARIO_TIMERS;
	sim_router_start(ROUTER("wide"));
	sim_run(scenario->sim, 2 * SETTLE);
	for_each_router(router) assert_plane(router, 128, "id", "");
}

/* Its own rule comes second, so stating its file alone would overwrite the first. */
static void a_restarted_root_keeps_the_rules_of_others(void **state)
{
	struct scenario *scenario = start(state);

	write_on(scenario, "s", PLANES(BULK(BY_BANDWIDTH "match = ( { dscp = 8; } );")));
	write_on(scenario, "t", PLANES(LIVE(BY_DELAY FOR_EF)));
	sim_router_kill(ROUTER("s"));
	sim_router_start(ROUTER("s"));
	for (int i = 0; i < 200; i++) {
		const struct sim_entry *first = sim_kernel_find(&ROUTER("s")->kernel, FIB_RULE,
								&(uint32_t){ 1000000 });

		assert_int_equal(((const struct fib_rule *)first->object)->plane, 128);
		sim_run(scenario->sim, (usec_t)i * 10 * MSEC);
	}
	assert_way(EF, "quick");
	assert_way(8, "wide");
}

static void a_full_list_of_rules_travels_whole(void **state)
{
	static char settings[1 << 17];
	struct scenario *scenario = start(state);
	size_t len = sprintf(settings, SCENARIO_TIMERS
			     "planes = ( { name = \"live\"; id = 128; " BY_DELAY "match = (");

	for (int i = 1; i < 1024; i++)
		len += sprintf(settings + len,
			       "{ source = \"2001:db8:ffff::%x\"; group = \"ff0e::1\"; },", i);
	sprintf(settings + len, "{ dscp = 46; } ); } );");
	scenario->sim->stream_window = 4096;
	write_on(scenario, "wide", settings);
	assert_int_equal(sim_lab_count(scenario->lab, FIB_RULE), 1024 * scenario->lab->count);
	assert_way(EF, "quick");
}

/* A router in area 1 hangs from s, and so has no say of its own in the backbone. */
static void a_plane_written_in_one_area_routes_in_another(void **state)
{
	struct scenario *scenario = *state;
	struct topology *topology = ways_topology();
	struct error error;

	assert_non_null(
		topology_add_link(topology, 0, topology_add_node(topology, "far", &error), &error));
	scenario_start(scenario, topology, scenario_seed(), SCENARIO_TIMERS);
	scenario->lab->link_settings[topology->links.count - 1] = "area = 1;";
	sim_router_reload(ROUTER("s"));
	write_on(scenario, "far", SCENARIO_TIMERS);
	scenario_join(scenario, scenario_channel(scenario, ROUTER("s"), WAYS_GROUP), ROUTER("t"));
	write_on(scenario, "far", PLANES(LIVE(BY_DELAY FOR_EF)));
	assert_way(EF, "quick");
	assert_plane(ROUTER("t"), 128, "origin", "'10.255.0.1'");
	assert_plane(ROUTER("far"), 128, "origin", "'10.255.0.6'");
	write_on(scenario, "far", PLANES(LIVE(BY_BANDWIDTH FOR_EF)));
	assert_way(EF, "wide");
	write_on(scenario, "far", SCENARIO_TIMERS);
	for_each_router(router) assert_plane(router, 128, "id", "");
}

static const struct {
	const char *settings, *way;
} changes[] = {
	{ PLANES(LIVE(BY_DELAY FOR_GROUP)), "quick" },
	{ PLANES(BULK(BY_BANDWIDTH FOR_EF) "," LIVE(BY_DELAY FOR_GROUP)), "wide" },
	{ PLANES(LIVE(BY_DELAY FOR_GROUP) "," BULK(BY_BANDWIDTH FOR_EF)), "quick" },
	{ PLANES(BULK(BY_BANDWIDTH FOR_GROUP "fallback = \"drop\";")), "wide" },
	{ SCENARIO_TIMERS, "cheap" },
};

static void change_under_traffic(struct scenario *scenario, const char *where, usec_t pause)
{
	struct sim_pump *pump = sim_pump_start(ROUTER("s")->host, WAYS_GROUP, EF, 2 * MSEC);
	uint32_t missed;

	for (size_t i = 0; i < ARRAY_SIZE(changes); i++) {
		ways_reload(ROUTER(where), changes[i].settings);
		sim_run(scenario->sim, pause);
	}
	sim_run(scenario->sim, SETTLE - MIN(pause, SETTLE));
	sim_pump_stop(pump);
	missed = sim_pump_missed(pump, ROUTER("t")->host);
	sim_pump_free(pump);
	assert_int_equal(missed, 0);
	assert_int_equal(ROUTER("t")->host->duplicates, 0);
	assert_int_equal(sim_lab_count(scenario->lab, FIB_ILM), ONE_TREE);
	assert_int_equal(sim_lab_count(scenario->lab, FIB_RULE), 0);
}

static void planes_change_under_traffic_with_none_lost_or_doubled(void **state)
{
	struct scenario *scenario = start(state);

	for (size_t i = 0; i < ARRAY_SIZE(changes); i++) {
		write_on(scenario, "s", changes[i].settings);
		assert_way(EF, changes[i].way);
	}
	change_under_traffic(scenario, "s", 10 * SEC);
	change_under_traffic(scenario, "t", 10 * SEC);
	change_under_traffic(scenario, "wide", 700 * MSEC);
	scenario_finish(scenario);
}

/* The same changes with no delay show that the test above can fail. */
static void without_the_delay_packets_are_lost(void **state)
{
	struct scenario *scenario = start(state);
	struct sim_pump *pump = sim_pump_start(ROUTER("s")->host, WAYS_GROUP, EF, 2 * MSEC);
	uint32_t missed;

	write_on(scenario, "s", PLANES(BULK(BY_BANDWIDTH FOR_GROUP)) "plane-change-delay = 0;");
	sim_pump_stop(pump);
	missed = sim_pump_missed(pump, ROUTER("t")->host);
	sim_pump_free(pump);
	assert_in_range(missed, 1, 500);
	assert_int_equal(ROUTER("t")->host->duplicates, 0);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		SCENARIO(a_plane_written_on_one_router_reaches_all),
		SCENARIO(stability_avoids_links_that_have_flapped),
		SCENARIO(a_plane_goes_by_its_own_costs),
		SCENARIO(a_blend_weighs_its_terms),
		SCENARIO(a_kernel_table_routes_a_plane),
		SCENARIO(a_router_opts_out_and_traffic_falls_back_or_drops),
		SCENARIO(conflicts_resolve_alike_everywhere),
		SCENARIO(colors_that_clash_between_routers_show),
		SCENARIO(the_planes_of_a_lost_router_age_and_return),
		SCENARIO(a_restart_withdraws_what_the_file_has_lost),
		SCENARIO(a_restarted_root_keeps_the_rules_of_others),
		SCENARIO(a_full_list_of_rules_travels_whole),
		SCENARIO(a_plane_written_in_one_area_routes_in_another),
		SCENARIO(planes_change_under_traffic_with_none_lost_or_doubled),
		SCENARIO(without_the_delay_packets_are_lost),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
