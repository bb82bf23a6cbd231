// SPDX-License-Identifier: GPL-2.0-or-later
/* Whole routers given what is well formed but absurd, by a neighbour or by the state file. */
#include "ldp/messages.h"
#include "ldp/peer.h"
#include "router/routes.h"
#include "sim/scenario.h"

#define LINE "links = ( { a = \"r1\"; b = \"r2\"; }, { a = \"r1\"; b = \"r3\"; } );"
#define SIGNED                                            \
	"ospf = { hello-interval = 1; key-chain = \"k\";" \
	" key-chains = ( { name = \"k\"; keys = ( { id = 1; secret = \"s\"; } ); } ); };"
#define PATIENCE (60 * SEC)

/* Gives r1, the root of a tree to r2. */
static struct sim_router *start(struct scenario *scenario, const char *settings)
{
	scenario_start(scenario, sim_topology_parse(LINE), 1, settings);
	scenario_channel(scenario, &scenario->lab->routers[0], "ff3e::8000:1");
	scenario_join(scenario, 0, &scenario->lab->routers[1]);
	assert_trees(scenario, PATIENCE);
	return &scenario->lab->routers[0];
}

static const struct fib_nhlfe *only_nhlfe(const struct sim_router *router)
{
	const struct sim_entry *entry = patricia_first(&router->kernel.tables[FIB_FTN]);
	const struct fib_ftn *ftn = entry->object;

	return sim_kernel_find(&router->kernel, FIB_NHLFE, &ftn->nhlfe)->object;
}

/* Both trees are rooted at r1 and carry one flow, so they share an NHLFE. */
static void one_label_for_two_trees_makes_one_branch(void **state)
{
	struct scenario *scenario = *state;
	struct sim_router *root = start(scenario, SCENARIO_TIMERS SCENARIO_PLANES),
			  *leaf = root + 1;
	struct ldp_peer *upstream = ldp_peer_find(leaf->router->ldp, root->node->id);
	const struct ip_addr group = sim_addr("ff3e::8000:1");
	uint8_t opaque[LDP_FLOW_OPAQUE_MAX];
	struct writer writer = writer_of(opaque, sizeof(opaque));
	struct ldp_fec fec = { LDP_FEC_P2MP, .addr = *link_global_addr(&root->edge->link, IP_V6),
			       .opaque_len = sizeof(opaque), .opaque = opaque };

	ldp_put_flow_opaque(&writer, sim_host_addr(root->host, IP_V6), &group);
	ldp_send_label(upstream, LDP_MSG_MAPPING, &fec,
		       only_nhlfe(root)->branches[0].stack.labels[0]);
	sim_run(scenario->sim, SEC);
	assert_int_equal(sim_router_rows(root, "trees", "root", addr_str(&fec.addr).s), 1);
	assert_int_equal(root->kernel.refusals, 0);
	assert_int_equal(only_nhlfe(root)->branch_count, 1);
}

/* Linux refuses the whole of an IPv6 route that repeats a next hop. */
static void two_neighbors_at_one_address_make_one_next_hop(void **state)
{
	struct sim_router *router = start(*state, SCENARIO_TIMERS SCENARIO_PLANES);
	uint32_t ifindex = sim_port_towards(router->node, router[1].node)->link.ifindex;
	const struct next_hop hops[] = {
		{ .router_id = 7, .ifindex = ifindex, .via = sim_addr("fe80::7") },
		{ .router_id = 8, .ifindex = ifindex, .via = sim_addr("fe80::8") },
		{ .router_id = 9, .ifindex = ifindex, .via = sim_addr("fe80::7") },
	};
	struct ospf_route route = { .hops = hops, .hop_count = ARRAY_SIZE(hops) };
	const struct fib_route *written;

	assert_int_equal(prefix_parse("2001:db8:77::/48", &route.prefix), 0);
	routes_on_change(router->router, &route);
	sim_run(router->lab->sim, SEC);
	written = sim_kernel_find(&router->kernel, FIB_ROUTE, &route.prefix)->object;
	assert_int_equal(written->hop_count, 2);
	assert_true(addr_equal(&written->hops[0].via, &hops[0].via));
	assert_true(addr_equal(&written->hops[1].via, &hops[1].via));
}

static void restart_with(struct scenario *scenario, const char *name, int64_t value)
{
	struct sim_router *router = start(scenario, SIGNED SCENARIO_PLANES);
	struct error error;

	sim_router_kill(router);
	assert_int_equal(store_put(router->node->env.store, name, value, &error), 0);
	sim_router_start(router);
	assert_true(sim_wait(scenario->sim,
			     sim_router_rows(router, "ospf neighbors", "state", "full") == 2,
			     PATIENCE));
}

static void a_stored_sequence_number_at_its_end_is_ignored(void **state)
{
	restart_with(*state, "ospf-sequence", INT64_MAX);
}

static void a_stored_deadline_before_all_time_has_passed(void **state)
{
	restart_with(*state, "restart-deadline", INT64_MIN);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		SCENARIO(one_label_for_two_trees_makes_one_branch),
		SCENARIO(two_neighbors_at_one_address_make_one_next_hop),
		SCENARIO(a_stored_sequence_number_at_its_end_is_ignored),
		SCENARIO(a_stored_deadline_before_all_time_has_passed),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
