// SPDX-License-Identifier: GPL-2.0-or-later
/* Areas and external routes in whole routers, from the configuration to the kernel. */
#include <stdio.h>

#include "sim/ospf_net.h"
#include "sim/scenario.h"

#define OSPF(keys) "ospf = { hello-interval = 1; " keys " };\n" SCENARIO_PLANES
#define AREA(keys) "areas = ( { id = 1; " keys " } ); "
#define STATIC "redistribute = [ \"static\" ]; "
#define OUTSIDE "2001:2::/48"
#define SETTLE (10 * SEC)

enum {
	INNER,	 /* in area 1 */
	LOW,	 /* joins it to the backbone */
	HIGH,	 /* likewise, with a higher ID and a longer way from INNER */
	CORE,	 /* in the backbone */
	BEYOND,	 /* joins area 2 to it */
	DISTANT, /* in area 2 */
	ROUTERS
};

static const char map[] = "links = ( { a = \"inner\"; b = \"low\"; cost = 10; },"
			  "{ a = \"inner\"; b = \"high\"; cost = 15; },"
			  "{ a = \"low\"; b = \"core\"; cost = 10; },"
			  "{ a = \"high\"; b = \"core\"; cost = 10; },"
			  "{ a = \"core\"; b = \"beyond\"; cost = 10; },"
			  "{ a = \"beyond\"; b = \"distant\"; cost = 10; } );";

static struct sim_router *start(struct scenario *scenario, const char *inner, const char *borders,
				const char *distant)
{
	struct sim_lab *lab = sim_lab_new(sim_topology_parse(map), 1, OSPF(""));

	scenario->lab = lab;
	scenario->sim = lab->sim;
	lab->link_settings[0] = lab->link_settings[1] = "area = 1;";
	lab->link_settings[5] = "area = 2;";
	lab->routers[INNER].settings = inner;
	lab->routers[LOW].settings = lab->routers[HIGH].settings = borders;
	lab->routers[DISTANT].settings = distant;
	sim_lab_start(lab);
	sim_run(lab->sim, SETTLE);
	return lab->routers;
}

static void reload(struct sim_router *router, const char *settings)
{
	router->settings = settings;
	sim_router_reload(router);
}

static void add_static(struct sim_router *router, const char *const *prefixes)
{
	struct host_route routes[8];
	size_t count = 0;

	for (; prefixes[count]; count++)
		routes[count] = (struct host_route){ prefix_from(prefixes[count]), true };
	router_host_routes_set(router->router, routes, count);
	sim_run(router->lab->sim, SETTLE);
}

#define ADD_STATIC(router, ...) add_static(router, (const char *const[]){ __VA_ARGS__, NULL })

static const char *text_of(const json_t *row, const char *key)
{
	return json_string_value(json_object_get(row, key));
}

/* "TYPE COST[/TYPE-2-COST] via NEIGHBOUR", or "none". The kernel must agree on the hops. */
static const char *route(struct sim_router *router, const char *text)
{
	struct ip_prefix prefix = prefix_from(text);
	const struct sim_entry *entry = sim_kernel_find(&router->kernel, FIB_ROUTE, &prefix);
	const struct fib_route *installed = entry ? entry->object : NULL;
	json_t *rows = sim_router_show(router, "routes"), *row, *type_2;
	static char answer[128];
	FILE *out = fmemopen(answer, sizeof(answer), "w");
	size_t index;

	json_array_foreach(rows, index, row) {
		if (strcmp(text_of(row, "prefix"), prefix_str(&prefix).s) != 0)
			continue;
		fprintf(out, "%s %lld", text_of(row, "type"),
			json_integer_value(json_object_get(row, "cost")));
		type_2 = json_object_get(row, "type-2-cost");
		if (json_is_integer(type_2))
			fprintf(out, "/%lld", json_integer_value(type_2));
		assert_non_null(installed);
	}
	for (size_t i = 0; installed && i < installed->hop_count; i++) {
		const struct sim_port *port = sim_node_port(router->node,
							    installed->hops[i].ifindex);
		struct sim_port **ends = port->wire->ports.items;

		fprintf(out, " via %s", ends[ends[0] == port]->node->name);
	}
	if (!installed)
		fputs("none", out);
	fclose(out);
	json_decref(rows);
	return answer;
}

static size_t live_lsas(struct sim_router *router, const char *type, const struct sim_router *from)
{
	json_t *rows = sim_router_show(router, "ospf database"), *row;
	size_t index, count = 0;

	json_array_foreach(rows, index, row)
		count += strcmp(text_of(row, "type"), type) == 0 &&
			 json_integer_value(json_object_get(row, "age")) < 3600 &&
			 (!from ||
			  !strcmp(text_of(row, "advertising-router"), id_str(from->node->id).s));
	json_decref(rows);
	return count;
}

static void routes_cross_areas_and_follow_a_failure(void **state)
{
	struct scenario *scenario = *state;
	struct sim_router *at = start(scenario, OSPF("area = 1;"), OSPF(""), OSPF("area = 2;"));

	assert_string_equal(route(&at[INNER], "2001:db8::6"), "inter-area 40 via low");
	assert_string_equal(route(&at[DISTANT], "2001:db8::1"), "inter-area 40 via beyond");
	assert_string_equal(route(&at[INNER], "2001:db8::2"), "intra-area 10 via low");
	sim_link_cut(sim_lab_link(scenario->lab, "low", "core"), true);
	sim_run(scenario->sim, 2 * SEC);
	assert_string_equal(route(&at[INNER], "2001:db8::6"), "inter-area 45 via high");
	/* RFC 3509: without the backbone, a border router believes the other one. */
	assert_string_equal(route(&at[LOW], "2001:db8::6"), "inter-area 55 via inner");
	sim_link_cut(sim_lab_link(scenario->lab, "high", "core"), true);
	sim_run(scenario->sim, 2 * SEC);
	assert_string_equal(route(&at[INNER], "2001:db8::6"), "none");
	assert_string_equal(route(&at[DISTANT], "2001:db8::1"), "none");
}

static void ranges_sum_up_hide_and_discard(void **state)
{
	struct scenario *scenario = *state;
	struct sim_router *at =
		start(scenario, OSPF("area = 1;"),
		      OSPF(AREA("ranges = ( \"2001:db8:a0::/44\","
				"{ prefix = \"2001:db8:a8::/48\"; advertise = false; },"
				"{ prefix = \"2001:db8:b0::/44\"; cost = 500; } );")),
		      OSPF("area = 2;"));

	assert_string_equal(route(&at[CORE], "2001:db8:a0::/44"), "none");
	sim_port_add_addr(at[INNER].node->ports.items[0], "2001:db8:a1::1/128");
	sim_port_add_addr(at[INNER].edge, "2001:db8:a2::1/64");
	sim_port_add_addr(at[INNER].edge, "2001:db8:a8::1/64");
	sim_port_add_addr(at[INNER].edge, "2001:db8:b0::1/64");
	sim_run(scenario->sim, SETTLE);
	assert_string_equal(route(&at[CORE], "2001:db8:a0::/44"), "inter-area 30 via low");
	assert_string_equal(route(&at[CORE], "2001:db8:b0::/44"),
			    "inter-area 510 via low via high");
	assert_string_equal(route(&at[CORE], "2001:db8:a2::/64"), "none");
	assert_string_equal(route(&at[CORE], "2001:db8:a8::/64"), "none");
	assert_string_equal(route(&at[CORE], "2001:db8:a8::/48"), "none");
	assert_string_equal(route(&at[HIGH], "2001:db8:a0::/44"), "range 0");
	assert_string_equal(route(&at[INNER], "2001:db8:a0::/44"), "none");

	reload(&at[HIGH], OSPF(""));
	sim_run(scenario->sim, SETTLE);
	assert_string_equal(route(&at[CORE], "2001:db8:a2::/64"), "inter-area 35 via high");
	assert_string_equal(route(&at[HIGH], "2001:db8:a0::/44"), "inter-area 40 via core");
}

static void area_becomes_a_stub_and_then_totally_stubby(void **state)
{
	struct scenario *scenario = *state;
	struct sim_router *at = start(scenario, OSPF("area = 1;"), OSPF(""),
				      OSPF("area = 2;" STATIC));

	ADD_STATIC(&at[DISTANT], OUTSIDE);
	assert_string_equal(route(&at[INNER], OUTSIDE), "external-2 40/20 via low");

	reload(&at[LOW], OSPF(AREA("type = \"stub\"; default-cost = 100;")));
	sim_run(scenario->sim, SETTLE);
	assert_int_equal(sim_router_rows(&at[LOW], "ospf neighbors", "state", "down"), 1);
	reload(&at[HIGH], OSPF(AREA("type = \"stub\";")));
	reload(&at[INNER], OSPF("area = 1;" AREA("type = \"stub\";")));
	sim_run(scenario->sim, SETTLE);
	assert_int_equal(sim_router_rows(&at[INNER], "ospf neighbors", "state", "full"), 2);
	assert_int_equal(sim_router_rows(&at[INNER], "ospf database", "scope", "as"), 0);
	assert_int_equal(live_lsas(&at[INNER], "inter-area-router", NULL), 0);
	assert_string_equal(route(&at[INNER], OUTSIDE), "none");
	assert_string_equal(route(&at[INNER], "::/0"), "inter-area 16 via high");
	assert_string_equal(route(&at[INNER], "2001:db8::6"), "inter-area 40 via low");
	assert_string_equal(route(&at[LOW], "::/0"), "none");

	reload(&at[LOW], OSPF(AREA("type = \"stub\"; summaries = false;")));
	reload(&at[HIGH], at[LOW].settings);
	sim_run(scenario->sim, SETTLE);
	assert_int_equal(live_lsas(&at[INNER], "inter-area-prefix", NULL), 2);
	assert_string_equal(route(&at[INNER], "::/0"), "inter-area 11 via low");
	sim_link_cut(sim_lab_link(scenario->lab, "low", "core"), true);
	sim_run(scenario->sim, SETTLE);
	assert_string_equal(route(&at[INNER], "::/0"), "inter-area 16 via high");
	assert_string_equal(route(&at[LOW], "::/0"), "inter-area 26 via inner");
}

static void external_routes_rank_by_type_and_metric(void **state)
{
	struct scenario *scenario = *state;
	struct sim_router *at = start(scenario, OSPF("area = 1;" STATIC), OSPF(""),
				      OSPF("area = 2;" STATIC));

	ADD_STATIC(&at[INNER], OUTSIDE, "2001:db8::6/128");
	ADD_STATIC(&at[DISTANT], OUTSIDE);
	assert_string_equal(route(&at[CORE], OUTSIDE), "external-2 20/20 via low via beyond");
	assert_string_equal(route(&at[CORE], "2001:db8::6"), "inter-area 20 via beyond");

	reload(&at[DISTANT],
	       OSPF("area = 2; redistribute = ( { source = \"kernel\"; metric = 19; } );"));
	sim_run(scenario->sim, SETTLE);
	assert_string_equal(route(&at[LOW], OUTSIDE), "external-2 30/19 via core");

	reload(&at[INNER], OSPF("area = 1; redistribute = ( { source = \"static\"; metric = 900;"
				"metric-type = 1; } );"));
	sim_run(scenario->sim, SETTLE);
	assert_string_equal(route(&at[BEYOND], OUTSIDE), "external-1 930 via core");

	sim_router_kill(&at[INNER]);
	sim_run(scenario->sim, SETTLE);
	assert_string_equal(route(&at[BEYOND], OUTSIDE), "external-2 10/19 via distant");
}

static void filters_choose_what_is_redistributed(void **state)
{
	struct scenario *scenario = *state;
	struct sim_router *at =
		start(scenario, OSPF("area = 1;"), OSPF(""),
		      OSPF("area = 2; default-route = true; redistribute = ( { source = \"static\";"
			   "prefixes = [ \"2001:2::/32\" ]; except = [ \"2001:2:8::/48\" ];"
			   "max-length = 56; } );"));

	ADD_STATIC(&at[DISTANT], OUTSIDE, "2001:2:8::/52", "2001:2:9::/64", "2001:3::/48");
	assert_int_equal(live_lsas(&at[CORE], "as-external", NULL), 1);
	assert_string_equal(route(&at[CORE], OUTSIDE), "external-2 20/20 via beyond");
	ADD_STATIC(&at[DISTANT], "::/0");
	assert_string_equal(route(&at[CORE], OUTSIDE), "none");
	assert_string_equal(route(&at[CORE], "::/0"), "external-2 20/1 via beyond");
	reload(&at[DISTANT],
	       OSPF("area = 2; default-route = true; redistribute-limit = 2;" STATIC));
	ADD_STATIC(&at[DISTANT], "::/0", OUTSIDE, "2001:3::/48", "2001:4::/48");
	assert_int_equal(live_lsas(&at[CORE], "as-external", NULL), 3);
	assert_true(sim_node_logged(at[DISTANT].node, "only 2 of 3 prefixes"));
	reload(&at[DISTANT], OSPF("area = 2;"));
	sim_run(scenario->sim, SETTLE);
	assert_int_equal(live_lsas(&at[CORE], "as-external", NULL), 0);
	assert_int_equal(live_lsas(&at[CORE], "inter-area-router", NULL), 0);
}

#define NSSA(keys) AREA("type = \"nssa\"; " keys)

static void one_border_router_translates_for_an_nssa(void **state)
{
	struct scenario *scenario = *state;
	struct sim_router *at = start(scenario, OSPF("area = 1;" NSSA("") STATIC), OSPF(NSSA("")),
				      OSPF("area = 2;" STATIC));

	ADD_STATIC(&at[INNER], OUTSIDE);
	ADD_STATIC(&at[DISTANT], "2001:3::/48");
	assert_int_equal(live_lsas(&at[CORE], "as-external", &at[HIGH]), 1);
	assert_int_equal(live_lsas(&at[CORE], "as-external", &at[LOW]), 0);
	assert_int_equal(live_lsas(&at[CORE], "nssa", NULL), 0);
	/* The forwarding address draws the packets to the nearer border router. */
	assert_string_equal(route(&at[CORE], OUTSIDE), "external-2 20/20 via low");
	assert_string_equal(route(&at[DISTANT], OUTSIDE), "external-2 40/20 via beyond");
	assert_string_equal(route(&at[INNER], "2001:3::/48"), "none");
	assert_string_equal(route(&at[INNER], "::/0"), "external-2 10/1 via low");
	assert_string_equal(route(&at[LOW], "::/0"), "none");

	reload(&at[LOW], OSPF(NSSA("translator = \"always\";")));
	sim_run(scenario->sim, SETTLE);
	assert_int_equal(live_lsas(&at[CORE], "as-external", &at[HIGH]), 1);
	sim_run(scenario->sim, 40 * SEC);
	assert_int_equal(live_lsas(&at[CORE], "as-external", &at[HIGH]), 0);
	assert_int_equal(live_lsas(&at[CORE], "as-external", &at[LOW]), 1);

	sim_router_cut_power(&at[LOW]);
	sim_run(scenario->sim, SETTLE);
	assert_string_equal(route(&at[CORE], OUTSIDE), "external-2 25/20 via high");
}

static void assert_area(struct sim_router *border, const char *type, bool translates, size_t ranges)
{
	json_t *rows = sim_router_show(border, "ospf areas"), *row = json_array_get(rows, 1);

	assert_string_equal(text_of(row, "type"), type);
	assert_int_equal(json_is_true(json_object_get(row, "translator")), translates);
	assert_int_equal(json_array_size(json_object_get(row, "active-ranges")), ranges);
	json_decref(rows);
}

static void translator_sums_up_external_routes(void **state)
{
	struct scenario *scenario = *state;
	struct sim_router *at =
		start(scenario, OSPF("area = 1;" NSSA("") STATIC),
		      OSPF(NSSA("ranges = ( { prefix = \"2001:2::/32\"; external = true; } );")),
		      OSPF("area = 2;"));

	sim_run(scenario->sim, 40 * SEC);
	ADD_STATIC(&at[INNER], OUTSIDE, "2001:2:1::/48");
	assert_int_equal(live_lsas(&at[CORE], "as-external", NULL), 1);
	assert_string_equal(route(&at[CORE], "2001:2::/32"), "external-2 10/21 via high");
	assert_string_equal(route(&at[HIGH], "2001:2::/32"), "range 0");
	assert_area(&at[HIGH], "nssa", true, 1);
	assert_area(&at[LOW], "nssa", false, 0);
	ADD_STATIC(&at[INNER], "2001:2::/32");
	assert_string_equal(route(&at[CORE], "2001:2::/32"), "external-2 20/20 via low");
	assert_string_equal(route(&at[HIGH], "2001:2::/32"), "external-2 15/20 via inner");
}

#define EXTERNAL_RANGE "ranges = ( { prefix = \"2001:2::/32\"; external = true; } );"

/* Or they would pass what no route matches to and fro. */
static void two_translators_both_discard_the_rest_of_a_range(void **state)
{
	struct sim_router *at = start(*state, OSPF("area = 1;" NSSA("") STATIC),
				      OSPF(NSSA("translator = \"always\";" EXTERNAL_RANGE)),
				      OSPF("area = 2;"));

	ADD_STATIC(&at[INNER], OUTSIDE);
	assert_string_equal(route(&at[CORE], "2001:2::/32"), "external-2 10/21 via low via high");
	assert_string_equal(route(&at[LOW], "2001:2::/32"), "range 0");
	assert_string_equal(route(&at[HIGH], "2001:2::/32"), "range 0");
}

/* RFC 3101 3.3. */
static void translator_that_loses_its_nssa_takes_its_translations_back(void **state)
{
	struct scenario *scenario = *state;
	struct sim_router *at = start(scenario, OSPF("area = 1;" NSSA("") STATIC),
				      OSPF(NSSA(EXTERNAL_RANGE) STATIC), OSPF("area = 2;"));

	ADD_STATIC(&at[INNER], OUTSIDE, "2001:3::/48");
	ADD_STATIC(&at[HIGH], "2001:4::/48");
	sim_run(scenario->sim, 100 * SEC);
	assert_int_equal(live_lsas(&at[CORE], "as-external", &at[HIGH]), 3);
	sim_link_cut(sim_lab_link(scenario->lab, "inner", "high"), true);
	sim_run(scenario->sim, 2 * SEC);
	assert_int_equal(live_lsas(&at[CORE], "as-external", &at[HIGH]), 1);
	assert_string_equal(route(&at[CORE], "2001:2::/32"), "external-2 10/21 via low");
}

/* RFC 3101 2.5 (3), 2.7 and 3.2. */
static void default_route_leaves_an_nssa_only_if_it_has_summaries(void **state)
{
	struct scenario *scenario = *state;
	struct sim_router *at =
		start(scenario,
		      OSPF("area = 1; default-route = { always = true; tag = 7; };" NSSA("")),
		      OSPF(NSSA("")), OSPF("area = 2;"));

	assert_string_equal(route(&at[LOW], "::/0"), "external-2 10/1 via inner");
	assert_string_equal(route(&at[CORE], "::/0"), "external-2 20/1 via low");
	reload(&at[LOW], OSPF(NSSA("summaries = false;")));
	reload(&at[HIGH], at[LOW].settings);
	sim_run(scenario->sim, SETTLE);
	assert_string_equal(route(&at[LOW], "::/0"), "none");
	assert_string_equal(route(&at[CORE], "::/0"), "none");
	assert_string_equal(route(&at[INNER], "::/0"), "inter-area 11 via low");
}

/* RFC 2328 16.4.1. */
static void boundary_router_within_an_area_beats_a_nearer_one_in_the_backbone(void **state)
{
	struct sim_router *at = start(*state, OSPF("area = 1;" STATIC), OSPF(""),
				      OSPF("area = 2;"));

	reload(&at[CORE], OSPF(STATIC));
	ADD_STATIC(&at[CORE], OUTSIDE);
	assert_string_equal(route(&at[HIGH], OUTSIDE), "external-2 10/20 via core");
	ADD_STATIC(&at[INNER], OUTSIDE);
	assert_string_equal(route(&at[HIGH], OUTSIDE), "external-2 15/20 via inner");
}

/* One packet of each class must reach each receiver once. */
static void assert_delivery(struct sim_router *from, struct sim_router *const *receivers,
			    const char *group_text)
{
	static const uint8_t classes[] = { 0, 46, 8 };
	struct ip_addr group = sim_addr(group_text);
	struct sim *sim = from->lab->sim;

	for (size_t i = 0; receivers[i]; i++)
		sim_host_join(receivers[i]->host, sim_host_addr(from->host, group.family), &group);
	sim_run(sim, 3 * SETTLE);
	for (size_t class = 0; class < ARRAY_SIZE(classes); class ++) {
		uint64_t id = sim_host_send(from->host, &group, classes[class], 5000);

		sim_run(sim, SEC);
		for (size_t i = 0; receivers[i]; i++)
			assert_int_equal(sim_host_receipt(receivers[i]->host, id).copies, 1);
	}
}

#define RECEIVERS(...) ((struct sim_router *const[]){ __VA_ARGS__, NULL })
#define BOTH "families = [ \"ipv6\", \"ipv4\" ]; "
#define CLOSED AREA("type = \"stub\"; summaries = false; ranges = [ \"2001:db8::/32\" ];")

static void trees_cross_three_areas(void **state)
{
	struct scenario *scenario = *state;
	struct sim_router *at = start(scenario, OSPF(BOTH "area = 1;" CLOSED), OSPF(BOTH CLOSED),
				      OSPF(BOTH "area = 2;"));

	reload(&at[CORE], OSPF(BOTH));
	reload(&at[BEYOND], OSPF(BOTH));
	assert_delivery(&at[INNER], RECEIVERS(&at[DISTANT], &at[CORE], &at[HIGH]), "ff3e::1");
	assert_delivery(&at[DISTANT], RECEIVERS(&at[INNER], &at[BEYOND], &at[HIGH]), "ff3e::2");
	assert_delivery(&at[DISTANT], RECEIVERS(&at[INNER], &at[CORE]), "232.1.1.1");
	sim_router_cut_power(&at[LOW]);
	assert_delivery(&at[INNER], RECEIVERS(&at[DISTANT], &at[CORE], &at[HIGH]), "ff3e::1");
	assert_delivery(&at[DISTANT], RECEIVERS(&at[INNER], &at[BEYOND], &at[HIGH]), "ff3e::2");
}

static void trees_reach_a_redistributed_source(void **state)
{
	struct scenario *scenario = *state;
	struct sim_router *at = start(scenario, OSPF("area = 1;" NSSA("") STATIC), OSPF(NSSA("")),
				      OSPF("area = 2;"));
	struct ip_addr source = sim_addr("2001:2::5");

	sim_port_add_addr(at[INNER].edge->wire->ports.items[1], "2001:2::5/64");
	assert_true(addr_equal(sim_host_addr(at[INNER].host, IP_V6), &source));
	ADD_STATIC(&at[INNER], OUTSIDE);
	assert_delivery(&at[INNER], RECEIVERS(&at[DISTANT], &at[CORE], &at[LOW]), "ff3e::1");
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		SCENARIO(routes_cross_areas_and_follow_a_failure),
		SCENARIO(ranges_sum_up_hide_and_discard),
		SCENARIO(area_becomes_a_stub_and_then_totally_stubby),
		SCENARIO(external_routes_rank_by_type_and_metric),
		SCENARIO(filters_choose_what_is_redistributed),
		SCENARIO(one_border_router_translates_for_an_nssa),
		SCENARIO(translator_sums_up_external_routes),
		SCENARIO(two_translators_both_discard_the_rest_of_a_range),
		SCENARIO(translator_that_loses_its_nssa_takes_its_translations_back),
		SCENARIO(default_route_leaves_an_nssa_only_if_it_has_summaries),
		SCENARIO(boundary_router_within_an_area_beats_a_nearer_one_in_the_backbone),
		SCENARIO(trees_cross_three_areas),
		SCENARIO(trees_reach_a_redistributed_source),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
