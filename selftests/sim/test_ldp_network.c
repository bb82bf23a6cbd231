// SPDX-License-Identifier: GPL-2.0-or-later
/* Networks of LDP engines: sessions through trouble, and trees against shortest paths. */
#include "lib/test.h"
#include "sim/ldp_lsr.h"

#define ROUTERS_MAX 10
#define LINKS 20
#define PLANES 2
#define FLOWS 12
#define FAR 1000000

struct net_test {
	struct sim *sim;
	struct lsr *lsrs[ROUTERS_MAX];
	unsigned int count;
	bool cut[LINKS];
	unsigned int cost[PLANES][LINKS];
	unsigned int distance[PLANES][ROUTERS_MAX][ROUTERS_MAX];
	struct ldp_tree *joined[FLOWS][ROUTERS_MAX];
};

static struct net_test *net_test_new(uint64_t seed, unsigned int count)
{
	struct net_test *net = xnew(struct net_test);

	net->sim = sim_new(seed);
	net->count = count;
	for (unsigned int i = 0; i < count; i++) {
		net->lsrs[i] = lsr_new(sim_node_new(net->sim, "r%u", i + 1));
		net->lsrs[i]->context = net;
	}
	return net;
}

static void net_test_free(struct net_test *net)
{
	for (unsigned int i = 0; i < net->count; i++)
		lsr_free(net->lsrs[i]);
	sim_free(net->sim);
	free(net);
}

static struct sim_link *wire(struct net_test *net, unsigned int a, unsigned int b)
{
	return sim_connect(net->lsrs[a]->node, net->lsrs[b]->node, MSEC / 10);
}

static void start_all(struct net_test *net)
{
	for (unsigned int i = 0; i < net->count; i++)
		lsr_start(net->lsrs[i]);
}

static bool pair_is_up(struct net_test *net)
{
	return lsr_is_up(net->lsrs[0], net->lsrs[1]->node->id) &&
	       lsr_is_up(net->lsrs[1], net->lsrs[0]->node->id);
}

static void a_session_follows_its_link_within_milliseconds(void **state)
{
	struct net_test *net = net_test_new(1, 2);
	struct sim_link *link = wire(net, 0, 1);

	start_all(net);
	for (int round = 0; round < 3; round++) {
		assert_true(sim_wait(net->sim, pair_is_up(net), 2 * MSEC));
		sim_run(net->sim, 600 * SEC);
		assert_int_equal(lsr_counter(net->lsrs[0], "sessions-lost"), round);
		sim_link_cut(link, true);
		sim_run(net->sim, 60 * SEC);
		sim_link_cut(link, false);
	}
	net_test_free(net);
}

static void a_session_returns_at_once_after_a_power_cut_at_either_end(void **state)
{
	struct net_test *net = net_test_new(1, 2);

	wire(net, 0, 1);
	start_all(net);
	for (unsigned int i = 0; i < 2; i++) {
		sim_run(net->sim, 31 * SEC);
		sim_node_crash(net->lsrs[i]->node, true);
		lsr_halt(net->lsrs[i]);
		sim_run(net->sim, SEC);
		lsr_start(net->lsrs[i]);
		assert_true(sim_wait(net->sim, pair_is_up(net), 30 * MSEC));
	}
	net_test_free(net);
}

static void a_slow_link_still_gets_its_session(void **state)
{
	struct net_test *net = net_test_new(1, 2);

	wire(net, 0, 1)->delay = 700 * MSEC;
	start_all(net);
	assert_true(sim_wait(net->sim, pair_is_up(net), 10 * SEC));
	net_test_free(net);
}

static bool by_way_of_the_third(void *context, const struct ip_addr *to, struct next_hop *hop)
{
	struct lsr *lsr = context;
	struct net_test *net = lsr->context;

	*hop = lsr_hop_over(sim_port_towards(lsr->node, net->lsrs[2]->node));
	return true;
}

static void only_gtsm_forbids_a_session_to_cross_a_router(void **state)
{
	for (unsigned int strict = 0; strict < 3; strict++) {
		struct net_test *net = net_test_new(1, 3);

		for (unsigned int i = 0; i < 3; i++)
			wire(net, i, (i + 1) % 3);
		net->lsrs[0]->node->route = by_way_of_the_third;
		net->lsrs[1]->node->route = by_way_of_the_third;
		net->lsrs[strict]->config.gtsm = true;
		start_all(net);
		assert_int_equal(sim_wait(net->sim, pair_is_up(net), 60 * SEC), strict == 2);
		assert_true(lsr_is_up(net->lsrs[2], net->lsrs[0]->node->id));
		net_test_free(net);
	}
}

static void each_pair_of_families_meets_where_it_can(void **state)
{
	static const struct {
		bool v6, v4;
		const char *transport;
		size_t prefixes;
	} cases[] = {
		{ true, true, "2001:db8::1", 2 },
		{ true, false, "2001:db8::1", 1 },
		{ false, true, "10.255.0.1", 1 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct net_test *net = net_test_new(1, 2);
		struct lsr *dual = net->lsrs[0], *other = net->lsrs[1];
		struct ip_prefix v6 = lsr_prefix("2001:db8:aa::/48"),
				 v4 = lsr_prefix("10.1.0.0/16");
		json_t *rows;

		sim_link_number(wire(net, 0, 1));
		dual->config.transport_v4 = dual->node->addr4;
		if (cases[i].v4)
			other->config.transport_v4 = other->node->addr4;
		if (!cases[i].v6)
			other->config.transport_v6 = (struct ip_addr){ 0 };
		start_all(net);
		ldp_route_set(dual->ldp, &v6, NULL, 0);
		ldp_route_set(dual->ldp, &v4, NULL, 0);
		sim_run(net->sim, 60 * SEC);
		assert_string_equal(lsr_neighbor(other, dual->node->id, "transport-address"),
				    cases[i].transport);
		assert_int_equal(lsr_counter(other, "sessions-established"), 1);
		rows = lsr_bindings(other);
		assert_int_equal(json_array_size(rows), cases[i].prefixes);
		json_decref(rows);
		net_test_free(net);
	}
}

static unsigned int end_of(const struct net_test *net, unsigned int link, unsigned int side)
{
	return net->sim->links.items[link]->ports.items[side]->node->index;
}

/* Floyd and Warshall's, as the oracle and as the routing protocol. */
static void measure(struct net_test *net, unsigned int plane)
{
	unsigned int(*distance)[ROUTERS_MAX] = net->distance[plane];

	for (unsigned int a = 0; a < net->count; a++)
		for (unsigned int b = 0; b < net->count; b++)
			distance[a][b] = a == b ? 0 : FAR;
	for (unsigned int link = 0; link < LINKS; link++) {
		unsigned int a = end_of(net, link, 0), b = end_of(net, link, 1);

		if (!net->cut[link])
			distance[a][b] = MIN(distance[a][b], net->cost[plane][link]);
		distance[b][a] = distance[a][b];
	}
	for (unsigned int via = 0; via < net->count; via++)
		for (unsigned int a = 0; a < net->count; a++)
			for (unsigned int b = 0; b < net->count; b++)
				distance[a][b] = MIN(distance[a][b],
						     distance[a][via] + distance[via][b]);
}

static void shortest_hops(struct lsr *lsr, const struct ip_addr *root_addr, uint8_t plane_id)
{
	const struct net_test *net = lsr->context;
	unsigned int plane = plane_id != 0;
	const unsigned int *distance = NULL;

	for (unsigned int root = 0; !distance; root++)
		if (addr_equal(&net->lsrs[root]->node->addr6, root_addr))
			distance = net->distance[plane][root];
	lsr->hops.count = 0;
	for (unsigned int link = 0; link < LINKS; link++)
		for (unsigned int side = 0; side < 2; side++)
			if (!net->cut[link] && end_of(net, link, side) == lsr->node->index &&
			    distance[end_of(net, link, !side)] + net->cost[plane][link] ==
				    distance[lsr->node->index])
				vec_push(&lsr->hops,
					 lsr_hop_over(
						 net->sim->links.items[link]->ports.items[side]));
}

/* Routers hear of a change one after another, so that trees pass through loops on the way. */
static void reroute(struct net_test *net)
{
	unsigned int first = rng_below(&net->sim->rng, net->count);

	for (unsigned int plane = 0; plane < PLANES; plane++)
		measure(net, plane);
	for (unsigned int i = 0; i < net->count; i++) {
		ldp_routes_changed(net->lsrs[(first + i) % net->count]->ldp);
		sim_run(net->sim, (usec_t)rng_below(&net->sim->rng, MSEC));
	}
}

static unsigned int root_of(unsigned int flow)
{
	return flow / 4;
}

static unsigned int plane_of(unsigned int flow)
{
	return flow % PLANES;
}

static void toggle_leaf(struct net_test *net, unsigned int flow, unsigned int router)
{
	struct ldp_tree **joined = &net->joined[flow][router];
	struct lsr *lsr = net->lsrs[router];

	if (*joined) {
		ldp_tree_leave(lsr->ldp, *joined);
		*joined = NULL;
	} else {
		*joined = lsr_join(lsr, net->lsrs[root_of(flow)]->node, plane_of(flow) * 128,
				   flow / PLANES);
	}
}

static void restart(struct net_test *net, unsigned int router)
{
	struct lsr *lsr = net->lsrs[router];

	if (sim_chance(net->sim, 0.3))
		ldp_stop(lsr->ldp);
	else
		sim_node_crash(lsr->node, sim_chance(net->sim, 0.5));
	lsr_halt(lsr);
	for (unsigned int flow = 0; flow < FLOWS; flow++)
		net->joined[flow][router] = NULL;
	sim_run(net->sim, 10 * MSEC);
	lsr_start(lsr);
}

static void disturb(struct net_test *net)
{
	struct rng *rng = &net->sim->rng;
	unsigned int link = rng_below(rng, LINKS), router = rng_below(rng, net->count);
	unsigned int dice = rng_below(rng, 20);

	if (dice < 14) {
		toggle_leaf(net, rng_below(rng, FLOWS), router);
	} else if (dice < 16) {
		net->cost[dice % PLANES][link] = 1 + rng_below(rng, 3);
		reroute(net);
	} else if (dice < 19) {
		net->cut[link] = dice == 16;
		sim_link_cut(net->sim->links.items[link], net->cut[link]);
		reroute(net);
	} else {
		restart(net, router);
	}
	sim_run(net->sim, (usec_t)rng_below(rng, MSEC / 2));
}

static bool carries(struct net_test *net, struct ldp_tree *tree, unsigned int flow)
{
	const struct ldp_tree_info *info = ldp_tree_info(tree);

	return addr_equal(&info->root, &net->lsrs[root_of(flow)]->node->addr6) &&
	       info->plane == plane_of(flow) * 128 &&
	       info->opaque[info->opaque_len - 1] == flow / PLANES;
}

static struct ldp_tree *tree_at(struct net_test *net, unsigned int flow, unsigned int router)
{
	struct lsr_tree *tree;

	list_for_each_entry(tree, &net->lsrs[router]->trees, node)
		if (carries(net, tree->ldp, flow))
			return tree->ldp;
	return NULL;
}

static unsigned int cheapest_link(const struct net_test *net, unsigned int plane, unsigned int a,
				  unsigned int b)
{
	unsigned int cost = FAR;

	for (unsigned int link = 0; link < LINKS; link++)
		for (unsigned int side = 0; side < 2; side++)
			if (!net->cut[link] && end_of(net, link, side) == a &&
			    end_of(net, link, !side) == b)
				cost = MIN(cost, net->cost[plane][link]);
	return cost;
}

/* Follows a flow's labels down from its root, as a packet would, and counts the arrivals. */
static void deliver(struct net_test *net, unsigned int flow, unsigned int *arrivals)
{
	const unsigned int *distance = net->distance[plane_of(flow)][root_of(flow)];
	unsigned int queue[ROUTERS_MAX] = { root_of(flow) }, queued = 1;

	arrivals[root_of(flow)] = 1;
	for (unsigned int done = 0; done < queued; done++) {
		unsigned int from = queue[done];
		struct ldp_tree *tree = tree_at(net, flow, from);
		size_t count = 0, inputs;
		const struct ldp_tree_label *branches = tree ? ldp_tree_branches(tree, &count) :
							       NULL;

		assert_true(!tree || count || net->joined[flow][from]);
		for (size_t i = 0; i < count; i++) {
			unsigned int to = ldp_peer_id(branches[i].peer) - net->lsrs[0]->node->id;
			struct ldp_tree *next = tree_at(net, flow, to);

			assert_non_null(next);
			assert_int_equal(ldp_tree_upstreams(next, &inputs)->label,
					 branches[i].label);
			assert_int_equal(distance[from] +
						 cheapest_link(net, plane_of(flow), from, to),
					 distance[to]);
			assert_int_equal(arrivals[to]++, 0);
			queue[queued++] = to;
		}
	}
}

static unsigned int check_trees(struct net_test *net)
{
	unsigned int labels[ROUTERS_MAX] = { 0 }, served = 0;

	for (unsigned int flow = 0; flow < FLOWS; flow++) {
		unsigned int arrivals[ROUTERS_MAX] = { 0 }, root = root_of(flow);

		deliver(net, flow, arrivals);
		for (unsigned int i = 0; i < net->count; i++) {
			if (net->joined[flow][i])
				assert_int_equal(arrivals[i],
						 net->distance[plane_of(flow)][root][i] < FAR);
			else if (!arrivals[i])
				assert_null(tree_at(net, flow, i));
			labels[i] += arrivals[i] && i != root;
			served += arrivals[i] && net->joined[flow][i];
		}
	}
	for (unsigned int i = 0; i < net->count; i++)
		assert_int_equal(net->lsrs[i]->labels_in_use, labels[i]);
	return served;
}

static void check_sessions(struct net_test *net)
{
	for (unsigned int link = 0; link < LINKS; link++) {
		for (unsigned int side = 0; side < 2 && !net->cut[link]; side++) {
			struct lsr *lsr = net->lsrs[end_of(net, link, side)];
			const struct sim_node *far = net->lsrs[end_of(net, link, !side)]->node;

			if (!lsr_is_up(lsr, far->id))
				fail_msg("%s has no session with %s: %s", lsr->node->name,
					 far->name, lsr_neighbor(lsr, far->id, "reason"));
		}
	}
}

/* A ring with chords, some of them beside other links. */
static struct net_test *random_network(uint64_t seed)
{
	struct net_test *net = net_test_new(seed, ROUTERS_MAX);
	struct rng *rng = &net->sim->rng;

	for (unsigned int link = 0; link < LINKS; link++) {
		unsigned int step = link < ROUTERS_MAX ? 1 : 1 + rng_below(rng, ROUTERS_MAX - 1);

		wire(net, link % ROUTERS_MAX, (link + step) % ROUTERS_MAX);
		for (unsigned int plane = 0; plane < PLANES; plane++)
			net->cost[plane][link] = 1 + rng_below(rng, 3);
	}
	for (unsigned int i = 0; i < ROUTERS_MAX; i++)
		net->lsrs[i]->route = shortest_hops;
	start_all(net);
	reroute(net);
	return net;
}

static void trees_settle_on_shortest_paths_and_leak_nothing(void **state)
{
	for (uint64_t seed = 1; seed <= 20; seed++) {
		struct net_test *net = random_network(seed);
		unsigned int served = 0;

		for (int round = 0; round < 25; round++) {
			for (int event = 0; event < 12; event++) {
				disturb(net);
				for (unsigned int i = 0; i < net->count; i++)
					lsr_check_reports(net->lsrs[i]);
			}
			sim_run(net->sim, 2 * SEC);
			check_sessions(net);
			served += check_trees(net);
		}
		assert_true(served > 300);
		net_test_free(net);
	}
}

static void a_hundred_thousand_trees_pass_in_full_pdus(void **state)
{
	const uint32_t trees = 100000, per_pdu = (4096 - 10) / 81;
	struct net_test *net = net_test_new(1, 3);
	struct lsr *root = net->lsrs[0], *transit = net->lsrs[1], *leaf = net->lsrs[2];

	wire(net, 0, 1);
	wire(net, 1, 2);
	start_all(net);
	lsr_route_via(transit, root->node);
	lsr_route_via(leaf, transit->node);
	sim_run(net->sim, SEC);
	transit->route_lookups = 0;
	for (uint32_t i = 0; i < trees; i++)
		lsr_join(leaf, root->node, 128 + i % 8, i / 8);
	assert_true(sim_wait(net->sim, root->tree_count == trees, SEC));
	assert_int_equal(transit->route_lookups, 8);
	assert_int_equal(transit->tree_reports, trees);
	assert_in_range(lsr_counter(leaf, "pdus-sent"), trees / per_pdu, trees / per_pdu * 11 / 10);

	ldp_stop(leaf->ldp);
	assert_true(sim_wait(net->sim, !root->tree_count && !transit->labels_in_use, SEC));
	net_test_free(net);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_session_follows_its_link_within_milliseconds),
		cmocka_unit_test(a_session_returns_at_once_after_a_power_cut_at_either_end),
		cmocka_unit_test(a_slow_link_still_gets_its_session),
		cmocka_unit_test(only_gtsm_forbids_a_session_to_cross_a_router),
		cmocka_unit_test(each_pair_of_families_meets_where_it_can),
		cmocka_unit_test(trees_settle_on_shortest_paths_and_leak_nothing),
		cmocka_unit_test(a_hundred_thousand_trees_pass_in_full_pdus),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
