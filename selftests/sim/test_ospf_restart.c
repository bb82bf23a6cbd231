// SPDX-License-Identifier: GPL-2.0-or-later
/* Graceful restart, in both roles. */
#include "ospf/lsa.h"
#include "sim/ospf_net.h"
#include "sim/scenario.h"

#define GRACE_PERIOD 30
#define LAN_ROUTERS 4
#define ROUTERS 6

/* r0 to r3 share a LAN, which r3 leads and r2 backs up. Each has a link to r4; r5 is beyond. */
static struct ospf_net *started_network(void)
{
	struct ospf_net *net = ospf_net_new(1, ROUTERS);
	struct sim_link *lan = sim_lan_new(net->sim, MSEC);

	for (unsigned int i = 0; i < LAN_ROUTERS; i++) {
		ospf_net_attach(net, lan, i);
		ospf_net_connect(net, i, 4, 20 + i);
	}
	sim_link_number(lan);
	ospf_net_connect(net, 4, 5, 10);
	for (unsigned int i = 0; i < ROUTERS; i++) {
		speaker_at(net, i)->config.restart.grace_period = GRACE_PERIOD;
		speaker_at(net, i)->config.ipv4 = true;
	}
	ospf_net_start(net);
	sim_run(net->sim, 30 * SEC);
	assert_true(ospf_net_agrees(net, NULL));
	return net;
}

static unsigned int events_but_of(const struct ospf_net *net, const struct speaker *except)
{
	unsigned int events = 0;

	for (unsigned int i = 0; i < net->speakers.count; i++)
		if (speaker_at(net, i) != except)
			events += speaker_at(net, i)->route_events;
	return events;
}

static void stop_planned(struct ospf_net *net, struct speaker *speaker)
{
	ospf_restart_prepare(speaker->ospf);
	assert_false(ospf_restart_is_acknowledged(speaker->ospf));
	assert_true(sim_wait(net->sim, ospf_restart_is_acknowledged(speaker->ospf), SEC));
	speaker_crash(speaker);
}

static void assert_unnoticed(struct ospf_net *net, struct speaker *speaker, bool planned)
{
	unsigned int events = events_but_of(net, speaker), routes = speaker->heard.count;
	struct speaker *witness = speaker_at(net, speaker->node->index == 5 ? 0 : 5);
	uint64_t runs = speaker_counter(witness, "routes-examined");

	if (planned)
		stop_planned(net, speaker);
	else
		speaker_crash(speaker);
	sim_run(net->sim, planned ? 10 * SEC : SEC);
	speaker->route_events = 0;
	speaker_resume(speaker, planned);
	assert_true(sim_wait(net->sim, !ospf_is_restarting(speaker->ospf), 10 * SEC));
	assert_false(sim_node_logged(speaker->node, "topology changed"));
	sim_run(net->sim, 2 * GRACE_PERIOD * SEC + 10 * SEC);
	assert_int_equal(events_but_of(net, speaker), events);
	assert_int_equal(speaker_counter(witness, "routes-examined"), runs);
	/* Each of its own routes was reported once, and so was right from the first. */
	assert_int_equal(speaker->heard.count, routes);
	assert_int_equal(speaker->route_events, routes);
	assert_int_equal(speaker_count_lsas(speaker, "grace", speaker->node->id), 0);
}

static void nobody_notices_a_restart_in_any_role(void **state)
{
	struct ospf_net *net = started_network();

	for (unsigned int i = 0; i < ROUTERS - 1; i++) {
		assert_unnoticed(net, speaker_at(net, i), true);
		assert_unnoticed(net, speaker_at(net, i), false);
		assert_true(ospf_net_agrees(net, NULL));
		assert_string_equal(speaker_port(speaker_at(net, 3)->node->ports.items[1], "state"),
				    "dr");
	}
	ospf_net_free(net);
}

static void border_router_keeps_its_summaries_and_externals(void **state)
{
	struct ospf_external external = { .prefix = prefix_from("2001:2::/48"), .metric = 5 };
	struct ospf_net *net = started_network();
	struct speaker *border = speaker_at(net, 4), *inner = speaker_at(net, 5);
	unsigned int events;

	port_settings(sim_port_towards(border->node, inner->node))->area = 1;
	port_settings(inner->node->ports.items[0])->area = 1;
	port_settings(inner->node->ports.items[1])->area = 1;
	speaker_apply(border);
	speaker_apply(inner);
	ospf_externals_set(border->ospf, &external, 1);
	sim_run(net->sim, 30 * SEC);
	assert_int_equal(speaker_route_hops(inner, external.prefix, NULL), 1);
	assert_int_equal(speaker_route_hops(speaker_at(net, 0), prefix_of_host(&inner->node->addr6),
					    NULL),
			 1);

	events = events_but_of(net, border);
	stop_planned(net, border);
	speaker_resume(border, true);
	ospf_externals_set(border->ospf, &external, 1);
	sim_run(net->sim, 2 * GRACE_PERIOD * SEC);
	assert_true(sim_node_logged(border->node, "IPv6 is over: completed"));
	assert_int_equal(events_but_of(net, border), events);
	ospf_net_free(net);
}

static bool reaches(const struct speaker *from, const struct speaker *to)
{
	return speaker_route_hops(from, prefix_of_host(&to->node->addr6), NULL);
}

static void help_ends_with_the_grace_period(void **state)
{
	struct ospf_net *net = started_network();

	stop_planned(net, speaker_at(net, 3));
	sim_run(net->sim, (GRACE_PERIOD - 3) * SEC);
	assert_true(reaches(speaker_at(net, 5), speaker_at(net, 3)));
	ospf_net_settle(net, NULL, 10 * SEC);
	ospf_net_free(net);
}

static void change_elsewhere_ends_the_help_unless_it_is_lenient(void **state)
{
	for (int lenient = 0; lenient <= 1; lenient++) {
		struct ospf_net *net = ospf_net_chain(3);
		struct speaker *leaver = speaker_at(net, 0), *helper = speaker_at(net, 1);

		helper->config.restart.lenient = lenient;
		speaker_apply(helper);
		stop_planned(net, leaver);
		sim_run(net->sim, 10 * SEC);
		sim_port_add_addr(speaker_at(net, 2)->node->ports.items[0], "2001:db8:53::1/128");
		sim_run(net->sim, SEC);
		assert_int_equal(reaches(helper, leaver), lenient);
		speaker_resume(leaver, true);
		ospf_net_settle(net, NULL, 10 * SEC);
		ospf_net_free(net);
	}
}

static void restart_without_a_helper_is_an_ordinary_one(void **state)
{
	struct ospf_net *net = started_network();
	struct speaker *restarter = speaker_at(net, 0);

	speaker_at(net, 4)->config.restart.no_helper = true;
	speaker_apply(speaker_at(net, 4));
	stop_planned(net, restarter);
	sim_run(net->sim, 10 * SEC);
	assert_false(reaches(speaker_at(net, 5), restarter));
	speaker_resume(restarter, true);
	ospf_net_settle(net, NULL, 20 * SEC);
	assert_int_equal(speaker_counter(speaker_at(net, 4), "restarts-helped"), 0);
	ospf_net_free(net);
}

#define CHAIN "links = ( { a = \"r1\"; b = \"r2\"; }, { a = \"r2\"; b = \"r3\"; } );"

static bool forwards(struct sim_lab *lab)
{
	struct ip_prefix far = prefix_of_host(&lab->routers[2].node->addr6);

	return sim_kernel_find(&lab->routers[0].kernel, FIB_ROUTE, &far) &&
	       sim_kernel_find(&lab->routers[1].kernel, FIB_ROUTE, &far);
}

static void routes_outlast_bfd_and_the_sweep(void **state)
{
	struct scenario *scenario = *state;
	struct sim_router *middle;
	struct error error;

	scenario_start(scenario, sim_topology_parse(CHAIN), 1, SCENARIO_TIMERS "sweep-delay = 0;");
	middle = &scenario->lab->routers[1];
	for (uint32_t i = 0; i < scenario->lab->count; i++) {
		scenario->lab->routers[i].core_settings = "bfd = true;";
		sim_router_reload(&scenario->lab->routers[i]);
	}
	sim_run(scenario->sim, 30 * SEC);
	assert_int_equal(sim_router_rows(middle, "bfd", "state", "up"), 2);
	middle->node->env.store = NULL;
	assert_int_equal(router_prepare_restart(middle->router, &error), -1);
	middle->node->env.store = &middle->disk.store;
	assert_int_equal(router_prepare_restart(middle->router, &error), 0);
	assert_true(sim_wait(scenario->sim, router_may_restart(middle->router), SEC));
	sim_router_kill(middle);
	assert_false(sim_wait(scenario->sim, !forwards(scenario->lab), 20 * SEC));
	sim_router_start(middle);
	assert_false(sim_wait(scenario->sim, !forwards(scenario->lab), 200 * SEC));
	assert_int_equal(sim_router_rows(middle, "ospf status", "restart", "completed"), 1);
	assert_int_equal(sim_router_rows(middle, "bfd", "state", "up"), 2);
}

static void crash_is_graceful_only_while_the_kernel_has_routes(void **state)
{
	struct scenario *scenario = *state;
	struct sim_router *middle;

	scenario_start(scenario, sim_topology_parse(CHAIN), 1,
		       "ospf = { hello-interval = 1; graceful-restart = true; }; sweep-delay = 0;");
	middle = &scenario->lab->routers[1];
	sim_run(scenario->sim, 30 * SEC);
	sim_router_kill(middle);
	sim_run(scenario->sim, SEC);
	sim_router_start(middle);
	assert_false(sim_wait(scenario->sim, !forwards(scenario->lab), 200 * SEC));
	assert_int_equal(sim_router_rows(middle, "ospf status", "restart", "completed"), 1);

	sim_router_cut_power(middle);
	sim_router_start(middle);
	sim_run(scenario->sim, 10 * SEC);
	assert_true(forwards(scenario->lab));
	assert_int_equal(sim_router_rows(middle, "ospf status", "restart", "completed"), 0);
}

/* RFC 3623 2.2 (1): an adjacency that cannot come back is not waited for. */
static void restart_ends_early_if_a_neighbour_or_a_link_has_gone(void **state)
{
	for (int cut = 0; cut <= 1; cut++) {
		struct ospf_net *net = ospf_net_chain(3);
		struct speaker *middle = speaker_at(net, 1);

		stop_planned(net, middle);
		if (cut)
			sim_link_cut(net->sim->links.items[1], true);
		else
			speaker_crash(speaker_at(net, 2));
		speaker_resume(middle, true);
		assert_true(sim_wait(net->sim, !ospf_is_restarting(middle->ospf), 7 * SEC));
		assert_true(sim_node_logged(middle->node, "IPv6 is over: topology changed"));
		ospf_net_settle(net, NULL, 10 * SEC);
		ospf_net_free(net);
	}
}

/* RFC 3623 3.1 (5) and 2.2 (2). */
static void routers_that_restart_together_do_not_wait_for_each_other(void **state)
{
	struct ospf_net *net = ospf_net_chain(2);

	for (unsigned int i = 0; i < 2; i++)
		speaker_crash(speaker_at(net, i));
	for (unsigned int i = 0; i < 2; i++)
		speaker_resume(speaker_at(net, i), false);
	ospf_net_settle(net, NULL, 5 * SEC);
	assert_int_equal(speaker_counter(speaker_at(net, 0), "restarts-helped"), 0);
	ospf_net_free(net);
}

static void restart_with_nobody_left_to_ask_lasts_a_dead_interval(void **state)
{
	struct ospf_net *net = ospf_net_chain(2);
	struct speaker *first = speaker_at(net, 0);
	json_t *lsa;

	speaker_crash(first);
	speaker_crash(speaker_at(net, 1));
	speaker_resume(first, false);
	assert_false(sim_wait(net->sim, !ospf_is_restarting(first->ospf), 4 * SEC));
	/* RFC 3623 5: after a crash the reason is "unknown". */
	lsa = speaker_lsa(first, LSA_GRACE, first->node->id,
			  first->node->ports.items[1]->link.ifindex);
	assert_int_equal(json_integer_value(json_object_get(lsa, "grace-period")), 120);
	assert_int_equal(json_integer_value(json_object_get(lsa, "reason")), 0);
	json_decref(lsa);
	assert_true(sim_wait(net->sim, !ospf_is_restarting(first->ospf), 3 * SEC));
	ospf_net_free(net);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(nobody_notices_a_restart_in_any_role),
		cmocka_unit_test(border_router_keeps_its_summaries_and_externals),
		cmocka_unit_test(help_ends_with_the_grace_period),
		cmocka_unit_test(change_elsewhere_ends_the_help_unless_it_is_lenient),
		cmocka_unit_test(restart_without_a_helper_is_an_ordinary_one),
		SCENARIO(routes_outlast_bfd_and_the_sweep),
		SCENARIO(crash_is_graceful_only_while_the_kernel_has_routes),
		cmocka_unit_test(restart_ends_early_if_a_neighbour_or_a_link_has_gone),
		cmocka_unit_test(routers_that_restart_together_do_not_wait_for_each_other),
		cmocka_unit_test(restart_with_nobody_left_to_ask_lasts_a_dead_interval),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
