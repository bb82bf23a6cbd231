// SPDX-License-Identifier: GPL-2.0-or-later
/* Faults whose harm could outlast them, each in its smallest form. */
#include "sim/three_ways.h"

#define PAIR "links = ( { a = \"a\"; b = \"b\"; } );"
#define QUICK_PERIOD (50 * MSEC)

#define ROUTER(name) ways_router(scenario, name)

/* The end that still hears the other must not sit out TCP's back-off in a session that is over. */
static void a_session_is_back_soon_after_one_way_loss(void **state)
{
	struct scenario *scenario = *state;

	for (uint32_t muted = 0; muted < 2; muted++) {
		struct sim_port *port;

		scenario_start(scenario, sim_topology_parse(PAIR), 1,
			       SCENARIO_TIMERS SCENARIO_PLANES);
		scenario_join(scenario, scenario_channel(scenario, ROUTER("a"), WAYS_GROUP),
			      ROUTER("b"));
		assert_trees(scenario, WAYS_COLD_START);
		port = sim_lab_link(scenario->lab, "a", "b")->ports.items[muted];
		port->loss = 1;
		sim_run(scenario->sim, 60 * SEC);
		port->loss = 0;
		assert_trees(scenario, 6 * SEC);
	}
}

/* It was adjacent to all, and now never will be to the other router that is not designated. */
static void a_deposed_designated_router_does_not_sit_out_its_grace_period(void **state)
{
	static const uint32_t all[] = { 0, 1, 2, 3 };
	static const char *const names[] = { "other", "next", "backup", "designated" };
	struct scenario *scenario = *state;
	struct topology *topology = topology_new();
	struct error error;

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		topology_add_node(topology, names[i], &error);
	scenario->lab = sim_lab_new(topology, 1, SCENARIO_TIMERS SCENARIO_PLANES);
	scenario->sim = scenario->lab->sim;
	sim_lab_add_lan(scenario->lab, all, ARRAY_SIZE(all),
			&(struct topology_link){ .delay = MSEC,
						 .bandwidth = 1000000000,
						 .cost = 1,
						 .reverse_cost = 1 });
	sim_lab_start(scenario->lab);
	sim_run(scenario->sim, WAYS_COLD_START);
	sim_router_kill(ROUTER("designated"));
	sim_run(scenario->sim, 10 * SEC);
	sim_router_start(ROUTER("designated"));
	scenario_join(scenario, scenario_channel(scenario, ROUTER("other"), WAYS_GROUP),
		      ROUTER("designated"));
	assert_trees(scenario, 15 * SEC);
}

static void a_daemon_that_stops_outlasts_the_kernels_refusals(void **state)
{
	struct scenario *scenario = ways_start(state, SCENARIO_TIMERS SCENARIO_PLANES);

	for (uint32_t i = 0; i < scenario->lab->count; i++) {
		scenario->lab->routers[i].kernel.failure = 0.3;
		sim_router_stop(&scenario->lab->routers[i]);
	}
	for (int kind = 0; kind < FIB_KIND_COUNT; kind++)
		assert_int_equal(sim_lab_count(scenario->lab, kind), 0);
}

/*
 * Cheap and quick share the source's link and the receiver's, so the kernel of the forwarder,
 * cheap, goes on for as long as its daemon stays dead.
 */
static struct sim_host *start_beside_a_ghost(struct scenario *scenario, struct sim_host **source)
{
	static const uint32_t both[] = { 1, 2 };
	struct ip_addr group = sim_addr(WAYS_GROUP);
	struct sim_host *receiver;

	*source = sim_lab_add_host(scenario->lab, both, ARRAY_SIZE(both));
	receiver = sim_lab_add_host(scenario->lab, both, ARRAY_SIZE(both));
	sim_router_reload(ROUTER("cheap"));
	sim_router_reload(ROUTER("quick"));
	sim_host_join(receiver, sim_host_addr(*source, IP_V6), &group);
	sim_run(scenario->sim, 10 * SEC);
	return receiver;
}

/* The ghost lasts for @time, and then loses its power. */
static void assert_haunting(void **state, bool feeds_others, usec_t period, usec_t time,
			    uint64_t most_doubled, uint32_t most_lost)
{
	struct scenario *scenario = ways_start(state, SCENARIO_TIMERS);
	struct sim_host *source, *receiver = start_beside_a_ghost(scenario, &source);
	struct ip_addr group = sim_addr(WAYS_GROUP);
	struct sim_pump *pump = sim_pump_start(source, WAYS_GROUP, 0, period);
	uint32_t lost;

	if (feeds_others)
		sim_host_join(ROUTER("t")->host, sim_host_addr(source, IP_V6), &group);
	sim_run(scenario->sim, 20 * SEC);
	sim_router_kill(ROUTER("cheap"));
	sim_run(scenario->sim, time);
	sim_kernel_wipe(&ROUTER("cheap")->kernel);
	sim_run(scenario->sim, 30 * SEC);
	sim_pump_stop(pump);
	lost = sim_pump_missed(pump, receiver);
	sim_pump_free(pump);
	print_message("%ju doubled, %u lost\n", (uintmax_t)receiver->duplicates, lost);
	assert_in_range(receiver->duplicates, 0, most_doubled);
	assert_in_range(lost, 0, most_lost);
}

static void a_forwarder_that_stays_dead_is_never_doubled(void **state)
{
	assert_haunting(state, false, QUICK_PERIOD, 400 * SEC, 0, 27);
}

static void nor_by_a_successor_that_is_the_root_for_others(void **state)
{
	assert_haunting(state, true, QUICK_PERIOD, 60 * SEC, 0, 27);
}

static void a_slow_flow_is_doubled_only_at_first(void **state)
{
	static const usec_t periods[] = { 900 * MSEC, 2 * SEC, 7 * SEC };

	for (size_t i = 0; i < ARRAY_SIZE(periods); i++)
		assert_haunting(state, false, periods[i], 60 * SEC, 2, 3);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		SCENARIO(a_session_is_back_soon_after_one_way_loss),
		SCENARIO(a_deposed_designated_router_does_not_sit_out_its_grace_period),
		SCENARIO(a_daemon_that_stops_outlasts_the_kernels_refusals),
		SCENARIO(a_forwarder_that_stays_dead_is_never_doubled),
		SCENARIO(nor_by_a_successor_that_is_the_root_for_others),
		SCENARIO(a_slow_flow_is_doubled_only_at_first),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
