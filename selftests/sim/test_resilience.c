// SPDX-License-Identifier: GPL-2.0-or-later
/* Streams through moves, failures and restarts: what is lost, and that nothing is doubled. */
#include "sim/traffic.h"

#define GROUP "ff3e::8000:1"
#define LIMIT (90 * SEC)
#define AT_REST (10 * SEC)
#define SETTINGS SCENARIO_TIMERS
#define NO_FAST_REROUTE SETTINGS "ldp = { fast-reroute = false; };"
#define BREAK_FIRST SETTINGS "ldp = { fast-reroute = false; make-before-break = false; };"

#define LINK(a, b, cost, ms) \
	"{ a = \"" a "\"; b = \"" b "\"; cost = " #cost "; delay = \"" #ms "ms\"; }"
#define LINKS(...) "links = (" __VA_ARGS__ ");"

/* s reaches z by a in 2 ms, or by b in 101 ms. */
#define DIAMOND                                                         \
	LINKS(LINK("s", "a", 10, 1) "," LINK("a", "z", 10, 1) "," LINK( \
		"s", "b", 10, 100) "," LINK("b", "z", 15, 1))
/* Likewise, but a hangs from s by way of p. */
#define KITE                                                                                    \
	LINKS(LINK("s", "p", 5, 1) "," LINK("p", "a", 5, 1) "," LINK("a", "z", 10, 1) "," LINK( \
		"s", "b", 10, 100) "," LINK("b", "z", 15, 1))
/* The tree runs s-x-m-y until s-x gets dear; then it runs s-y-m-x, or s-y-x. */
#define RING(closing_cost)                                                                      \
	LINKS(LINK("s", "x", 1, 2) "," LINK("x", "m", 1, 30) "," LINK("m", "y", 1, 5) "," LINK( \
		"s", "y", 20, 60) "," LINK("x", "y", closing_cost, 1))

static struct sim_router *router(const struct scenario *scenario, const char *name)
{
	return sim_lab_router(scenario->lab, name);
}

static void settle(struct scenario *scenario)
{
	sim_run(scenario->sim, AT_REST);
	assert_trees(scenario, LIMIT);
}

/* One flow, from s to the routers with these one-letter names. */
static struct scenario *start(void **state, const char *links, const char *settings,
			      const char *receivers)
{
	struct scenario *scenario = *state;

	scenario_start(scenario, sim_topology_parse(links), scenario_seed(), settings);
	scenario_channel(scenario, router(scenario, "s"), GROUP);
	scenario->flows.count = 1;
	for (; *receivers; receivers++)
		scenario_join(scenario, 0, router(scenario, (char[]){ *receivers, '\0' }));
	settle(scenario);
	return scenario;
}

static void finish(struct scenario *scenario)
{
	for (uint32_t i = 0; i < scenario->lab->count; i++) {
		scenario_leave(scenario, 0, &scenario->lab->routers[i]);
		assert_int_equal(scenario->lab->routers[i].kernel.refusals, 0);
	}
	scenario_finish(scenario);
}

static struct sim_traffic *warm_up(struct scenario *scenario)
{
	struct sim_traffic *traffic = sim_traffic_start(scenario, MSEC);

	sim_run(scenario->sim, SEC + 300);
	return traffic;
}

static uint64_t lost_once_over(struct scenario *scenario, struct sim_traffic *traffic, usec_t wait)
{
	struct sim_tally tally;

	sim_run(scenario->sim, wait);
	tally = sim_traffic_stop(traffic);
	assert_true(tally.expected > 0);
	assert_int_equal(tally.doubled, 0);
	assert_trees(scenario, LIMIT);
	return tally.lost;
}

static void set_cost(struct scenario *scenario, const char *a, const char *b, int32_t cost)
{
	struct topology_link *link = sim_lab_figures(scenario->lab,
						     sim_lab_link(scenario->lab, a, b));

	link->cost = cost;
	link->reverse_cost = cost;
	sim_router_reload(router(scenario, a));
	sim_router_reload(router(scenario, b));
}

static void assert_path(struct scenario *scenario, const char *to, const char *expected)
{
	char *path = sim_trace_flow(scenario->flows.items, router(scenario, to));

	assert_string_equal(path, expected);
	free(path);
}

static void a_move_to_a_slower_path_and_back_is_hitless(void **state)
{
	const char *const settings[] = { SETTINGS, NO_FAST_REROUTE };

	for (size_t i = 0; i < ARRAY_SIZE(settings); i++) {
		struct scenario *scenario = start(state, DIAMOND, settings[i], "z");
		struct sim_traffic *traffic = warm_up(scenario);

		set_cost(scenario, "a", "z", 100);
		sim_run(scenario->sim, 3 * SEC);
		assert_path(scenario, "z", "s-b-z");
		set_cost(scenario, "a", "z", 10);
		assert_int_equal(lost_once_over(scenario, traffic, 3 * SEC), 0);
		assert_path(scenario, "z", "s-a-z");
		finish(scenario);
	}
}

static void without_make_before_break_the_stream_suffers(void **state)
{
	struct scenario *scenario = start(state, DIAMOND, BREAK_FIRST, "zb");
	struct sim_traffic *traffic = warm_up(scenario);
	struct sim_tally tally;

	set_cost(scenario, "a", "z", 100);
	sim_run(scenario->sim, 3 * SEC);
	set_cost(scenario, "a", "z", 10);
	sim_run(scenario->sim, 3 * SEC);
	tally = sim_traffic_stop(traffic);
	assert_true(tally.doubled > 90 && tally.lost > 90);
}

/* A router whose LDP falls behind moves late, while the others already wait on it. */
static void links_reverse_whoever_moves_last(void **state)
{
	const char *const rings[] = { RING(50), RING(3) };
	const char *const laggards[] = { "s", "x", "m", "y" };

	for (size_t i = 0; i < ARRAY_SIZE(rings) * ARRAY_SIZE(laggards); i++) {
		struct scenario *scenario = start(state, rings[i % 2], SETTINGS,
						  i % 3 ? "xy" : "xmy");
		struct sim_traffic *traffic = warm_up(scenario);

		sim_node_stall(router(scenario, laggards[i / 2])->node, true);
		set_cost(scenario, "s", "x", 100);
		set_cost(scenario, "x", "m", i % 2 ? 10 : 1);
		sim_run(scenario->sim, 2 * SEC);
		sim_node_stall(router(scenario, laggards[i / 2])->node, false);
		assert_int_equal(lost_once_over(scenario, traffic, 5 * SEC), 0);
		assert_path(scenario, "x", i % 2 ? "s-y-x" : "s-y-m-x");
		finish(scenario);
	}
}

static void a_link_that_comes_up_takes_the_tree_without_loss(void **state)
{
	struct scenario *scenario = start(state, DIAMOND, SETTINGS, "z");
	struct sim_traffic *traffic;

	sim_link_cut(sim_lab_link(scenario->lab, "a", "z"), true);
	settle(scenario);
	traffic = warm_up(scenario);
	sim_link_cut(sim_lab_link(scenario->lab, "a", "z"), false);
	assert_int_equal(lost_once_over(scenario, traffic, 6 * SEC), 0);
	assert_path(scenario, "z", "s-a-z");
}

static uint64_t lost_to_cut(void **state, const char *links, const char *settings, const char *a,
			    const char *b)
{
	struct scenario *scenario = start(state, links, settings, "z");
	struct sim_traffic *traffic = warm_up(scenario);
	uint64_t lost;

	sim_link_cut(sim_lab_link(scenario->lab, a, b), true);
	lost = lost_once_over(scenario, traffic, 3 * SEC);
	finish(scenario);
	return lost;
}

static void a_slower_standby_takes_over_with_no_loss_and_no_repeat(void **state)
{
	assert_int_equal(lost_to_cut(state, DIAMOND, SETTINGS, "a", "z"), 0);
	assert_in_range(lost_to_cut(state, DIAMOND, NO_FAST_REROUTE, "a", "z"), 100, 150);
}

static void the_standby_covers_a_failure_further_up(void **state)
{
	assert_int_equal(lost_to_cut(state, KITE, SETTINGS, "s", "p"), 0);
	assert_in_range(lost_to_cut(state, KITE, NO_FAST_REROUTE, "s", "p"), 100, 150);
}

static void the_kernel_switches_with_no_daemon(void **state)
{
	struct scenario *scenario = start(state, DIAMOND, SETTINGS, "z");
	struct sim_traffic *traffic = warm_up(scenario);
	struct sim_tally tally;

	assert_int_equal(scenario->flows.items->standbys, 1);
	sim_router_kill(router(scenario, "z"));
	sim_link_cut(sim_lab_link(scenario->lab, "a", "z"), true);
	sim_run(scenario->sim, SEC);
	tally = sim_traffic_stop(traffic);
	assert_int_equal(tally.lost + tally.doubled, 0);
}

static void bfd_covers_a_silent_failure(void **state)
{
	struct scenario *scenario = start(state, DIAMOND, SETTINGS, "z");
	struct sim_traffic *traffic;

	for (uint32_t i = 0; i < scenario->lab->count; i++) {
		scenario->lab->routers[i].core_settings = "bfd = true;";
		sim_router_reload(&scenario->lab->routers[i]);
	}
	settle(scenario);
	traffic = warm_up(scenario);
	sim_link_silence(sim_lab_link(scenario->lab, "a", "z"), true);
	assert_in_range(lost_once_over(scenario, traffic, 3 * SEC), 0, 900);
	assert_path(scenario, "z", "s-b-z");
}

static void a_parallel_link_that_fails_one_way_is_left(void **state)
{
	struct scenario *scenario =
		start(state, LINKS(LINK("s", "z", 1, 1) "," LINK("s", "z", 2, 1)), SETTINGS, "z");

	scenario->sim->links.items[0]->ports.items[0]->loss = 1;
	settle(scenario);
}

static void a_neighbor_that_would_loop_is_no_standby(void **state)
{
	struct scenario *scenario = start(state, RING(50), SETTINGS, "x");

	assert_int_equal(scenario->flows.items->standbys, 0);
	assert_int_equal(scenario->flows.items->links, 1);
}

/* Each of a, b and c has another for its standby. */
#define WHEEL                                                                                     \
	LINKS(LINK("s", "h", 1, 1) "," LINK("h", "a", 10, 3) "," LINK("h", "b", 10, 20) "," LINK( \
		"h", "c", 10, 9) "," LINK("a", "b", 5, 2) "," LINK("b", "c", 4,                   \
								   7) "," LINK("c", "a", 3, 4))

static void standbys_do_not_keep_each_other_alive(void **state)
{
	struct scenario *scenario = start(state, WHEEL, SETTINGS, "abc");

	assert_int_equal(scenario->flows.items->standbys, 3);
	finish(scenario);
}

static void standbys_that_all_switch_at_once_repeat_nothing(void **state)
{
	struct scenario *scenario = start(state, WHEEL, SETTINGS, "abc");
	struct sim_traffic *traffic = warm_up(scenario);

	sim_link_cut(sim_lab_link(scenario->lab, "h", "a"), true);
	sim_link_cut(sim_lab_link(scenario->lab, "h", "b"), true);
	sim_link_cut(sim_lab_link(scenario->lab, "h", "c"), true);
	lost_once_over(scenario, traffic, SEC);
}

static void a_killed_daemon_costs_no_packet(void **state)
{
	static const char *const victims[] = { "a", "z", "s", "b" };
	struct scenario *scenario = start(state, KITE, SETTINGS, "za");

	for (size_t i = 0; i < ARRAY_SIZE(victims); i++) {
		struct sim_traffic *traffic = sim_traffic_start(scenario, 10 * MSEC);

		sim_router_kill(router(scenario, victims[i]));
		sim_run(scenario->sim, SEC);
		sim_router_start(router(scenario, victims[i]));
		assert_int_equal(lost_once_over(scenario, traffic, 65 * SEC), 0);
	}
	finish(scenario);
}

static void a_daemon_that_stays_dead_is_gone_round(void **state)
{
	struct scenario *scenario = start(state, DIAMOND, SETTINGS, "z");
	struct sim_traffic *traffic = warm_up(scenario);
	struct sim_tally tally;

	sim_router_kill(router(scenario, "a"));
	sim_run(scenario->sim, AT_REST);
	tally = sim_traffic_stop(traffic);
	assert_int_equal(tally.doubled, 0);
	/* Its neighbours give it up at different moments, up to a Hello interval apart. */
	assert_in_range(tally.lost, 0, 1000);
	assert_path(scenario, "z", "s-b-z");
}

/* A neighbour whose daemon is away goes on sending with those of the last run. */
static void a_router_that_comes_back_empty_gives_out_other_labels(void **state)
{
	void (*const ends[])(struct sim_router *) = { sim_router_cut_power, sim_router_stop };

	for (size_t i = 0; i < ARRAY_SIZE(ends); i++) {
		struct scenario *scenario = start(state, DIAMOND, NO_FAST_REROUTE, "z");
		struct sim_router *z = router(scenario, "z");
		json_t *before = sim_router_show(z, "labels"), *after, *old, *new;
		size_t j, k;

		ends[i](z);
		sim_router_start(z);
		settle(scenario);
		after = sim_router_show(z, "labels");
		assert_true(json_array_size(before) && json_array_size(after));
		json_array_foreach(before, j, old)
			json_array_foreach(after, k, new)
				assert_false(json_equal(json_object_get(old, "label"),
							json_object_get(new, "label")));
		json_decref(before);
		json_decref(after);
	}
}

static bool reaches_at_cost(struct sim_router *from, const char *prefix, json_int_t cost)
{
	json_t *rows = sim_router_show(from, "routes");
	bool found = false;

	for (size_t i = 0; i < json_array_size(rows); i++) {
		const json_t *row = json_array_get(rows, i);

		found |= !strcmp(json_string_value(json_object_get(row, "prefix")), prefix) &&
			 json_integer_value(json_object_get(row, "cost")) == cost;
	}
	json_decref(rows);
	return found;
}

/* s is 2001:db8::1 and a is ::2. A wrong password keeps LDP, and only LDP, off the link a-z. */
static void the_igp_avoids_a_link_until_it_has_labels(void **state)
{
	struct scenario *scenario = start(state, DIAMOND, SETTINGS "ldp = { igp-sync = true; };",
					  "z");
	struct sim_router *z = router(scenario, "z");
	const char *good = z->settings;

	assert_true(reaches_at_cost(z, "2001:db8::1/128", 20));
	z->settings = SETTINGS
		"ldp = { igp-sync = true; graceful-restart = false;"
		"neighbors = ( { address = \"2001:db8::2\"; password = \"x\"; } ); };";
	sim_router_reload(z);
	sim_run(scenario->sim, AT_REST);
	assert_int_equal(sim_router_rows(z, "ospf neighbors", "state", "full"), 2);
	assert_true(reaches_at_cost(z, "2001:db8::1/128", 25));
	assert_path(scenario, "z", "s-b-z");

	z->settings = good;
	sim_router_reload(z);
	assert_true(sim_wait(scenario->sim,
			     sim_router_rows(z, "ldp neighbors", "state", "operational") == 2,
			     LIMIT));
	sim_run(scenario->sim, SEC);
	assert_true(reaches_at_cost(z, "2001:db8::1/128", 25));
	settle(scenario);
	assert_true(reaches_at_cost(z, "2001:db8::1/128", 20));
}

/* A wrong password keeps p from a session with a, which is 2001:db8::3. */
static void a_next_hop_with_no_label_gets_plain_ip(void **state)
{
	struct scenario *scenario = start(state, KITE, SETTINGS, "");
	struct sim_router *p = router(scenario, "p"), *z = router(scenario, "z");
	uint64_t id;

	p->settings = SETTINGS
		"ldp = { graceful-restart = false;"
		"neighbors = ( { address = \"2001:db8::3\"; password = \"x\"; } ); };";
	sim_router_reload(p);
	sim_run(scenario->sim, LIMIT);
	assert_int_equal(sim_router_rows(p, "ldp neighbors", "state", "operational"), 1);
	id = sim_host_send(router(scenario, "s")->host, sim_host_addr(z->host, IP_V6), 0,
			   SIM_DATA_PORT);
	sim_run(scenario->sim, 10 * MSEC);
	assert_int_equal(sim_host_receipt(z->host, id).copies, 1);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		SCENARIO(a_move_to_a_slower_path_and_back_is_hitless),
		SCENARIO(without_make_before_break_the_stream_suffers),
		SCENARIO(links_reverse_whoever_moves_last),
		SCENARIO(a_link_that_comes_up_takes_the_tree_without_loss),
		SCENARIO(a_slower_standby_takes_over_with_no_loss_and_no_repeat),
		SCENARIO(the_standby_covers_a_failure_further_up),
		SCENARIO(the_kernel_switches_with_no_daemon),
		SCENARIO(bfd_covers_a_silent_failure),
		SCENARIO(a_parallel_link_that_fails_one_way_is_left),
		SCENARIO(a_neighbor_that_would_loop_is_no_standby),
		SCENARIO(standbys_do_not_keep_each_other_alive),
		SCENARIO(standbys_that_all_switch_at_once_repeat_nothing),
		SCENARIO(a_killed_daemon_costs_no_packet),
		SCENARIO(a_daemon_that_stays_dead_is_gone_round),
		SCENARIO(a_router_that_comes_back_empty_gives_out_other_labels),
		SCENARIO(the_igp_avoids_a_link_until_it_has_labels),
		SCENARIO(a_next_hop_with_no_label_gets_plain_ip),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
