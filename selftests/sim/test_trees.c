// SPDX-License-Identifier: GPL-2.0-or-later
/* Whole routers on the demonstration's network: trees are built, pruned and repaired. */
#include <netinet/in.h>

#include "base/wire.h"
#include "sim/scenario.h"

#define GROUP "ff3e::8000:1"
#define COLD_START (30 * SEC)
#define SETTINGS SCENARIO_TIMERS SCENARIO_PLANES

#define IPPROTO_OSPF 89
#define OSPF_HELLO 1
#define LDP_MESSAGE_TYPE_OFFSET 10
#define LDP_KEEPALIVE 0x0201

static struct sim_router *router(const struct scenario *scenario, const char *name)
{
	return sim_lab_router(scenario->lab, name);
}

static void start(struct scenario *scenario, const char *settings)
{
	scenario_start(scenario, sim_topology_load(source_path("scripts/demo.topology")),
		       scenario_seed(), settings);
	scenario_channel(scenario, router(scenario, "r1"), GROUP);
}

static void join_three(struct scenario *scenario)
{
	scenario_join(scenario, 0, router(scenario, "r4"));
	scenario_join(scenario, 0, router(scenario, "r8"));
	scenario_join(scenario, 0, router(scenario, "r9"));
}

/* From r1 to r4, r8 and r9, with everything at rest. */
static struct scenario *settled(void **state)
{
	struct scenario *scenario = *state;

	start(scenario, SETTINGS);
	join_three(scenario);
	assert_trees(scenario, COLD_START);
	sim_run(scenario->sim, COLD_START);
	assert_trees(scenario, 0);
	return scenario;
}

static void assert_path(struct scenario *scenario, int class, const char *to, const char *expected)
{
	char *path = sim_trace_flow(&scenario->flows.items[class], router(scenario, to));

	assert_string_equal(path, expected);
	free(path);
}

static void reload_ends(struct scenario *scenario, const struct topology_link *link)
{
	sim_router_reload(&scenario->lab->routers[link->a]);
	sim_router_reload(&scenario->lab->routers[link->b]);
}

static struct topology_link *figures(struct scenario *scenario, const char *a, const char *b)
{
	return sim_lab_figures(scenario->lab, sim_lab_link(scenario->lab, a, b));
}

static void each_class_takes_its_own_path(void **state)
{
	struct scenario *scenario = settled(state);
	struct sim_receipt live = sim_host_receipt(router(scenario, "r8")->host,
						   scenario->flows.items[CLASS_LIVE].packet);

	assert_int_equal(live.delay, 800 + 113200 + 10300 + 2 * SIM_EDGE_DELAY);
	assert_int_equal(live.hop_limit, 255 - 4);
	assert_path(scenario, CLASS_LIVE, "r8", "r1-r3-r6-r8");
	assert_path(scenario, CLASS_BULK, "r8", "r1-r3-r5-r8");
	for (uint32_t i = 0; i < scenario->lab->count; i++) {
		assert_int_equal(scenario->lab->routers[i].node->warnings, 0);
		assert_int_equal(scenario->lab->routers[i].host->duplicates, 0);
	}
}

static void joins_graft_and_leaves_prune(void **state)
{
	struct scenario *scenario = *state;
	struct sim_lab *lab;

	start(scenario, SETTINGS);
	lab = scenario->lab;
	sim_run(scenario->sim, COLD_START);
	assert_trees(scenario, 0);
	for (uint32_t i = 1; i < lab->count; i++) {
		scenario_join(scenario, 0, &lab->routers[i]);
		assert_trees(scenario, SEC);
		assert_int_equal(scenario->flows.items[CLASS_LIVE].receivers, i);
	}
	for (uint32_t i = 1; i < lab->count; i++) {
		scenario_leave(scenario, 0, &lab->routers[i]);
		assert_trees(scenario, 4 * SEC);
	}
	scenario_finish(scenario);
}

static void a_host_that_falls_silent_is_pruned(void **state)
{
	struct scenario *scenario = settled(state);
	struct error error;

	sim_run(scenario->sim, 600 * SEC);
	assert_trees(scenario, 0);
	router(scenario, "r4")->host->mute = true;
	scenario_leave(scenario, 0, router(scenario, "r4"));
	sim_run(scenario->sim, 10 * SEC);
	assert_int_equal(sim_check_flow(scenario->flows.items, &error), -1);
	assert_trees(scenario, 260 * SEC);
}

static void hosts_are_heard_in_every_version(void **state)
{
	static const char *const groups[] = { "239.1.1.1", "ff0e::1" };
	struct scenario *scenario = *state;
	struct sim_router *edge;

	start(scenario, SETTINGS);
	edge = router(scenario, "r4");
	for (int i = 0; i < 4; i++) {
		struct ip_addr group = sim_addr(groups[i % 2]);

		edge->host->old_version = i >= 2;
		sim_host_join(edge->host, NULL, &group);
		sim_run(scenario->sim, 300 * SEC);
		assert_int_equal(sim_router_rows(edge, "groups", "group", groups[i % 2]), 1);
		sim_host_leave(edge->host, NULL, &group);
		assert_true(sim_wait(scenario->sim, !sim_router_rows(edge, "groups", NULL, NULL),
				     4 * SEC));
	}
}

static void a_second_edge_port_of_the_root_is_served(void **state)
{
	struct scenario *scenario = settled(state);
	struct sim_flow *flow = &scenario->flows.items[CLASS_LIVE];
	struct sim_link *lan = sim_lan_new(scenario->sim, SIM_EDGE_DELAY);
	struct sim_host *host;

	sim_attach(lan, flow->root->node);
	host = sim_host_new(lan, "neighbor");
	sim_router_reload(flow->root);
	sim_host_join(host, sim_host_addr(flow->root->host, IP_V6), &flow->group);
	sim_run(scenario->sim, 2 * SEC);
	assert_trees(scenario, 0);
	assert_int_equal(sim_host_receipt(host, flow->packet).copies, 1);
	sim_host_free(host);
}

static void a_deleted_interface_is_routed_round(void **state)
{
	struct scenario *scenario = settled(state);
	struct sim_link *link = sim_lab_link(scenario->lab, "r3", "r6");

	sim_port_remove(link->ports.items[0]);
	sim_port_remove(link->ports.items[0]);
	assert_trees(scenario, 2 * SEC);
	assert_path(scenario, CLASS_LIVE, "r8", "r1-r3-r5-r8");
	assert_int_equal(sim_lab_router(scenario->lab, "r3")->kernel.refusals, 0);
	scenario_finish(scenario);
}

static void any_cut_link_is_repaired(void **state)
{
	struct scenario *scenario = settled(state);

	for (uint32_t i = 0; i < scenario->lab->topology->links.count; i++) {
		sim_link_cut(scenario->sim->links.items[i], true);
		assert_trees(scenario, 5 * SEC);
		sim_link_cut(scenario->sim->links.items[i], false);
		sim_run(scenario->sim, COLD_START);
		assert_trees(scenario, 0);
	}
	scenario_finish(scenario);
}

static void silent_and_one_way_failures_are_repaired(void **state)
{
	struct scenario *scenario = settled(state);
	struct sim_link *link = sim_lab_link(scenario->lab, "r1", "r3");

	sim_link_silence(link, true);
	assert_trees(scenario, 10 * SEC);
	sim_link_silence(link, false);
	assert_trees(scenario, COLD_START);
	for (int end = 0; end < 2; end++) {
		link->ports.items[end]->loss = 1;
		assert_trees(scenario, 10 * SEC);
		link->ports.items[end]->loss = 0;
		assert_trees(scenario, COLD_START);
	}
	scenario_finish(scenario);
}

static void a_partition_heals(void **state)
{
	struct scenario *scenario = settled(state);
	struct sim_node *apart[] = {
		router(scenario, "r7")->node,
		router(scenario, "r7")->host->node,
		router(scenario, "r9")->node,
		router(scenario, "r9")->host->node,
	};

	sim_partition(scenario->sim, apart, ARRAY_SIZE(apart));
	assert_trees(scenario, COLD_START);
	assert_int_equal(scenario->flows.items[CLASS_LIVE].receivers, 2);
	sim_partition(scenario->sim, NULL, 0);
	assert_trees(scenario, COLD_START);
	scenario_finish(scenario);
}

static void a_changed_delay_moves_only_its_plane(void **state)
{
	struct scenario *scenario = settled(state);
	struct topology_link *link = figures(scenario, "r3", "r6");

	link->delay = 200 * MSEC;
	reload_ends(scenario, link);
	assert_trees(scenario, 5 * SEC);
	assert_path(scenario, CLASS_LIVE, "r8", "r1-r3-r5-r8");
	scenario_finish(scenario);
}

static void a_plane_avoids_a_color_or_falls_back(void **state)
{
	struct scenario *scenario = settled(state);
	struct topology_link *first = figures(scenario, "r2", "r4");
	struct topology_link *last = figures(scenario, "r4", "r7");

	vec_push(&first->colors, xstrdup("satellite"));
	reload_ends(scenario, first);
	assert_trees(scenario, 5 * SEC);
	assert_path(scenario, CLASS_LIVE, "r4", "r1-r3-r5-r7-r4");
	vec_push(&last->colors, xstrdup("satellite"));
	reload_ends(scenario, last);
	assert_trees(scenario, 10 * SEC);
	assert_path(scenario, CLASS_LIVE, "r4", "r1-r3-r2-r4");
}

static void a_wiped_kernel_is_refilled(void **state)
{
	struct scenario *scenario = settled(state);
	struct sim_router *transit = router(scenario, "r3");
	uint32_t routes = sim_kernel_count(&transit->kernel, FIB_ROUTE);
	struct error error;

	sim_kernel_wipe(&transit->kernel);
	assert_int_equal(sim_check_flow(&scenario->flows.items[CLASS_LIVE], &error), -1);
	router_kernel_changed(transit->router);
	assert_trees(scenario, SEC);
	assert_int_equal(sim_kernel_count(&transit->kernel, FIB_ROUTE), routes);
	assert_int_equal(transit->kernel.refusals, 0);
}

static void trees_are_signalled_without_modules_and_appear_with_them(void **state)
{
	struct scenario *scenario = *state;
	struct sim_lab *lab;

	start(scenario, SETTINGS);
	lab = scenario->lab;
	for (uint32_t i = 0; i < lab->count; i++)
		sim_router_set_features(&lab->routers[i], 0);
	join_three(scenario);
	sim_run(scenario->sim, COLD_START);
	assert_int_equal(sim_router_rows(router(scenario, "r1"), "trees", NULL, NULL), CLASS_COUNT);
	assert_int_equal(sim_lab_count(lab, FIB_NHLFE), 0);
	for (uint32_t i = 0; i < lab->count; i++)
		sim_router_set_features(&lab->routers[i], KERNEL_MODULE | KERNEL_MPLS);
	assert_trees(scenario, SEC);
}

static void failed_kernel_requests_are_retried(void **state)
{
	struct scenario *scenario = *state;

	start(scenario, SETTINGS);
	for (uint32_t i = 0; i < scenario->lab->count; i++)
		scenario->lab->routers[i].kernel.failure = 0.2;
	join_three(scenario);
	assert_trees(scenario, 300 * SEC);
	scenario_finish(scenario);
}

static void an_operators_label_is_left_alone(void **state)
{
	struct scenario *scenario = *state;
	struct sim_kernel *kernel;
	struct fib_nhlfe nhlfe = { .id = 7 };
	struct fib_ilm ilm = { .label = 100, .nhlfe = 7 };

	start(scenario, SETTINGS "labels = { first = 100; last = 200; };");
	kernel = &router(scenario, "r3")->kernel;
	assert_int_equal(sim_kernel_add_static(kernel, FIB_NHLFE, &nhlfe), 0);
	assert_int_equal(sim_kernel_add_static(kernel, FIB_ILM, &ilm), 0);
	router_kernel_changed(router(scenario, "r3")->router);
	join_three(scenario);
	sim_run(scenario->sim, 120 * SEC);
	assert_path(scenario, CLASS_LIVE, "r8", "r1-r3-r6-r8");
	assert_null(sim_kernel_find(kernel, FIB_LSP, &ilm.label));
	sim_router_stop(router(scenario, "r3"));
	for (enum fib_kind kind = 0; kind < FIB_KIND_COUNT; kind++)
		assert_int_equal(sim_kernel_count(kernel, kind),
				 kind == FIB_NHLFE || kind == FIB_ILM);
	assert_int_equal(kernel->refusals, 0);
}

static bool count_ospf_news(void *context, struct sim_port *from, struct sim_port *to,
			    const struct sim_packet *packet)
{
	const uint8_t *header = packet->datagram.data;

	*(unsigned int *)context += packet->protocol == IPPROTO_OSPF && header[1] != OSPF_HELLO;
	return true;
}

static void count_ldp_news(void *context, struct sim_node *from, const struct ip_addr *to,
			   const void *data, size_t len)
{
	struct reader pdu = reader_of(data, len);

	get_span(&pdu, LDP_MESSAGE_TYPE_OFFSET);
	*(unsigned int *)context += get_u16(&pdu) != LDP_KEEPALIVE || get_u16(&pdu) != pdu.left;
}

static uint64_t kernel_changes(const struct sim_lab *lab)
{
	uint64_t changes = 0;

	for (uint32_t i = 0; i < lab->count; i++)
		changes += lab->routers[i].kernel.changes;
	return changes;
}

static void an_unchanged_reload_sends_nothing(void **state)
{
	struct scenario *scenario = settled(state);
	uint64_t changes = kernel_changes(scenario->lab);
	struct topology_link *link = figures(scenario, "r1", "r2");
	unsigned int news = 0;

	scenario->sim->tap = count_ospf_news;
	scenario->sim->stream_tap = count_ldp_news;
	scenario->sim->tap_context = &news;
	for (uint32_t i = 0; i < scenario->lab->count; i++)
		sim_router_reload(&scenario->lab->routers[i]);
	sim_run(scenario->sim, 120 * SEC);
	assert_int_equal(news, 0);
	assert_int_equal(kernel_changes(scenario->lab), changes);

	link->reverse_cost = 1000;
	reload_ends(scenario, link);
	assert_trees(scenario, 5 * SEC);
	assert_true(news > 0 && kernel_changes(scenario->lab) > changes);
	scenario->sim->tap = NULL;
	scenario->sim->stream_tap = NULL;
}

/* What a killed daemon left is swept a minute after the restart. */
static void any_router_can_restart(void **state)
{
	void (*const ends[])(struct sim_router *) = { sim_router_stop, sim_router_kill,
						      sim_router_cut_power };
	struct scenario *scenario = settled(state);

	for (size_t way = 0; way < ARRAY_SIZE(ends); way++) {
		for (uint32_t i = 0; i < scenario->lab->count; i++) {
			ends[way](&scenario->lab->routers[i]);
			sim_run(scenario->sim, SEC);
			sim_router_start(&scenario->lab->routers[i]);
			if (ends[way] != sim_router_kill) {
				assert_trees(scenario, COLD_START);
				continue;
			}
			/* Until the restart is over, the last run's entries would pass. */
			sim_run(scenario->sim, 5 * SEC);
			assert_trees(scenario, 70 * SEC);
		}
	}
	scenario_finish(scenario);
}

static void trees_go_round_a_stopped_router(void **state)
{
	struct scenario *scenario = settled(state);

	sim_router_stop(router(scenario, "r3"));
	assert_trees(scenario, 5 * SEC);
	assert_path(scenario, CLASS_LIVE, "r8", "r1-r2-r5-r8");
}

static bool count_labelled(void *context, struct sim_port *from, struct sim_port *to,
			   const struct sim_packet *packet)
{
	*(unsigned int *)context += packet->stack.count != 0;
	return true;
}

static void unicast_follows_an_lsp(void **state)
{
	struct scenario *scenario = settled(state);
	struct sim_host *far = router(scenario, "r9")->host;
	unsigned int labelled = 0;
	uint64_t id;

	scenario->sim->tap = count_labelled;
	scenario->sim->tap_context = &labelled;
	id = sim_host_send(router(scenario, "r1")->host, sim_host_addr(far, IP_V6), 0,
			   SIM_DATA_PORT);
	sim_run(scenario->sim, SEC);
	scenario->sim->tap = NULL;
	assert_int_equal(sim_host_receipt(far, id).copies, 1);
	assert_int_equal(labelled, 3); /* of four links: the last router but one pops */
}

static void the_oracle_notices_a_wrong_tree(void **state)
{
	struct scenario *scenario = settled(state);
	struct sim_flow flow = scenario->flows.items[CLASS_LIVE];
	struct sim_class mistaken = *scenario->flows.items[CLASS_BULK].class;
	struct error error;

	assert_int_equal(sim_check_flows(&flow, 1, &error), -1);
	assert_contains(error.text, "the kernels hold");
	mistaken.dscp = flow.class->dscp;
	flow.class = &mistaken;
	assert_int_equal(sim_check_flow(&flow, &error), -1);
	assert_contains(error.text, "no shortest path");
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		SCENARIO(each_class_takes_its_own_path),
		SCENARIO(joins_graft_and_leaves_prune),
		SCENARIO(a_host_that_falls_silent_is_pruned),
		SCENARIO(hosts_are_heard_in_every_version),
		SCENARIO(a_second_edge_port_of_the_root_is_served),
		SCENARIO(a_deleted_interface_is_routed_round),
		SCENARIO(any_cut_link_is_repaired),
		SCENARIO(silent_and_one_way_failures_are_repaired),
		SCENARIO(a_partition_heals),
		SCENARIO(a_changed_delay_moves_only_its_plane),
		SCENARIO(a_plane_avoids_a_color_or_falls_back),
		SCENARIO(a_wiped_kernel_is_refilled),
		SCENARIO(trees_are_signalled_without_modules_and_appear_with_them),
		SCENARIO(failed_kernel_requests_are_retried),
		SCENARIO(an_operators_label_is_left_alone),
		SCENARIO(an_unchanged_reload_sends_nothing),
		SCENARIO(any_router_can_restart),
		SCENARIO(trees_go_round_a_stopped_router),
		SCENARIO(unicast_follows_an_lsp),
		SCENARIO(the_oracle_notices_a_wrong_tree),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
