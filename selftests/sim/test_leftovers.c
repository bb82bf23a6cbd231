// SPDX-License-Identifier: GPL-2.0-or-later
/* Single changes after which the routers must hold just what they did before, to the byte. */
#include "sim/soak/census.h"
#include "sim/soak/ledger.h"
#include "sim/three_ways.h"

/* A ring, in which left and right are the borders of a stub area. */
#define RING                                                                           \
	"links = ( { a = \"core\"; b = \"left\"; }, { a = \"core\"; b = \"right\"; }," \
	"{ a = \"left\"; b = \"stub\"; }, { a = \"right\"; b = \"stub\"; } );"
#define SETTINGS "ospf = { hello-interval = 1; areas = ( { id = 1; type = \"stub\"; } ); };"
#define FORGETTING_TIME (100 * SEC)

#define ROUTER(name) ways_router(scenario, name)

static void assert_forgotten(struct scenario *scenario,
			     void (*change)(struct scenario *scenario, bool on))
{
	struct census *before, *after;
	struct error error;
	int differs;

	scenario->lab = sim_lab_new(sim_topology_parse(RING), 1, SETTINGS);
	scenario->sim = scenario->lab->sim;
	ROUTER("stub")->area = 1;
	for (uint32_t i = 0; i < scenario->lab->count; i++)
		scenario->lab->routers[i].core_settings = "flaps = 1;";
	sim_lab_start(scenario->lab);
	sim_run(scenario->sim, FORGETTING_TIME);
	before = census_take(scenario->lab);
	change(scenario, true);
	sim_run(scenario->sim, 10 * SEC);
	change(scenario, false);
	sim_run(scenario->sim, FORGETTING_TIME);
	after = census_take(scenario->lab);
	differs = census_compare(before, after, &error);
	free(before);
	free(after);
	if (differs)
		fail_msg("%s", error.text);
}

static void cut_the_stub(struct scenario *scenario, bool on)
{
	sim_link_cut(sim_lab_link(scenario->lab, "left", "stub"), on);
}

static void the_last_database_description_goes(void **state)
{
	assert_forgotten(*state, cut_the_stub);
}

static void join(struct scenario *scenario, bool on)
{
	if (on)
		scenario_join(scenario, scenario_channel(scenario, ROUTER("core"), WAYS_GROUP),
			      ROUTER("stub"));
	else
		scenario_leave(scenario, 0, ROUTER("stub"));
}

static void the_distances_for_a_standby_go(void **state)
{
	assert_forgotten(*state, join);
}

/* Meanwhile left follows the default route, for which the stub's label outlasts the route. */
static void cut_the_backbone(struct scenario *scenario, bool on)
{
	sim_link_cut(sim_lab_link(scenario->lab, "left", "core"), on);
}

static void the_next_hops_of_a_lost_route_go(void **state)
{
	assert_forgotten(*state, cut_the_backbone);
}

/* The borders have no default route, so they refuse a label for it. */
static void request_labels(struct scenario *scenario, bool on)
{
	ways_reload(ROUTER("stub"), on ? SETTINGS "ldp = { request-labels = true; };" : SETTINGS);
}

static void label_requests_go_with_their_setting(void **state)
{
	assert_forgotten(*state, request_labels);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		SCENARIO(the_last_database_description_goes),
		SCENARIO(the_distances_for_a_standby_go),
		SCENARIO(the_next_hops_of_a_lost_route_go),
		SCENARIO(label_requests_go_with_their_setting),
	};

	ledger_open();
	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
