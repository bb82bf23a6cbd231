// SPDX-License-Identifier: GPL-2.0-or-later
/* Whole routers in domains: where unicast and multicast packets really go. */
#include <inttypes.h>

#include "sim/internet.h"
#include "sim/scenario.h"
#include "tools/domains/file.h"

#define SETTINGS                                                                                  \
	"ospf = { hello-interval = 1; dead-interval = 4; families = [ \"ipv6\", \"ipv4\" ]; };\n" \
	"ldp = { hello-interval = 1; };\n" SCENARIO_PLANES
#define PATIENCE (90 * SEC)
#define STEADY_PACKETS 15 /* over three seconds, so that no passing state will do */
#define LIVE_DSCP 46

/* In the order of the example's file. */
enum {
	D1,
	D2,
	D3,
	D4,
	D5,
	D6,
	D16,
	D17,
	D19,
	D7,
	D8
};

struct world {
	struct domains_file file;
	struct sim_internet *internet;
	struct ip_addr group;
};

static int set_up(void **state)
{
	*state = xnew(struct world);
	return 0;
}

static void clear(struct world *world)
{
	if (world->internet)
		sim_internet_free(world->internet);
	domains_file_free(&world->file);
	*world = (struct world){ .group = sim_addr("ff3e::8000:1") };
}

static int tear_down(void **state)
{
	clear(*state);
	free(*state);
	return 0;
}

#define WORLD(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

static struct sim_internet *start_example(struct world *world, uint32_t routers)
{
	struct error error;

	clear(world);
	assert_int_equal(domains_file_load(&world->file,
					   source_path(
						   "Documentation/examples/superdomains.domains"),
					   &error),
			 0);
	world->internet = sim_internet_new(&world->file.net, routers, scenario_seed(), SETTINGS);
	return world->internet;
}

/* The middle one, which in a domain of three with two links has no border. */
static struct sim_router *router_in(const struct world *world, uint32_t domain)
{
	return sim_internet_router(world->internet, domain, 1);
}

static const struct ip_addr *host_in(const struct world *world, uint32_t domain)
{
	return sim_host_addr(router_in(world, domain)->host, IP_V6);
}

static void join(const struct world *world, uint32_t source, uint32_t receiver)
{
	sim_host_join(router_in(world, receiver)->host, host_in(world, source), &world->group);
}

static void deny(struct world *world, uint32_t domain, const char *from, const char *to)
{
	sd_policy_add(&world->file.net.domains.items[domain].constraint.transit, from, to, 0,
		      false);
	sim_internet_reload(world->internet, domain);
}

/* The domains that the last packet entered, as often as it did, in the order of the file. */
static const char *entered(const struct world *world)
{
	static char text[256];

	*text = '\0';
	for (uint32_t i = 0; i < world->file.net.domains.count; i++)
		for (uint32_t n = sim_internet_entries(world->internet, i); n; n--)
			snprintf(text + strlen(text), sizeof(text) - strlen(text), "%s%s",
				 *text ? " " : "",
				 strrchr(world->file.net.domains.items[i].name.s, '.') + 1);
	return text;
}

struct expectation {
	uint32_t from, to;
	const struct ip_addr *destination;
	uint8_t dscp;
	const char *domains;
	int shunned; /* a domain that no packet may enter even meanwhile, or -1 */
};

static void await(const struct world *world, const struct expectation *expected, int line)
{
	usec_t deadline = sim_now(world->internet->sim) + PATIENCE;
	unsigned int copies, in_a_row = 0;

	do {
		uint64_t id = sim_internet_send(world->internet, router_in(world, expected->from),
						expected->destination, expected->dscp);

		copies = sim_host_receipt(router_in(world, expected->to)->host, id).copies;
		if (expected->shunned >= 0 &&
		    sim_internet_entries(world->internet, expected->shunned))
			fail_msg("line %d: a packet entered %s", line, entered(world));
		if (copies == (*expected->domains != '\0') &&
		    strcmp(entered(world), expected->domains) == 0)
			in_a_row++;
		else
			in_a_row = 0;
		if (in_a_row == STEADY_PACKETS)
			return;
	} while (sim_now(world->internet->sim) < deadline);
	fail_msg("line %d: %u copies arrived, by way of \"%s\"", line, copies, entered(world));
}

#define await_unicast(world, from, to, domains, shunned)                                         \
	await(world, &(struct expectation){ from, to, host_in(world, to), 0, domains, shunned }, \
	      __LINE__)
#define await_multicast(world, from, to, dscp, domains, shunned)                                 \
	await(world, &(struct expectation){ from, to, &(world)->group, dscp, domains, shunned }, \
	      __LINE__)

static void assert_idle(struct sim_internet *internet)
{
	struct sim_lab *lab = internet->lab;

	assert_true(sim_wait(lab->sim, !sim_lab_count(lab, FIB_NHLFE), PATIENCE));
	assert_int_equal(sim_lab_count(lab, FIB_ILM) + sim_lab_count(lab, FIB_FTN), 0);
	for (uint32_t i = 0; i < lab->count; i++)
		assert_int_equal(sim_internet_counter(&lab->routers[i], "feeds"), 0);
}

static void run_example(struct world *world, uint32_t routers)
{
	struct sim_internet *internet = start_example(world, routers);
	struct ip_addr ipv4 = *sim_host_addr(router_in(world, D7)->host, IP_V4);
	const struct ip_addr *source4 = sim_host_addr(router_in(world, D1)->host, IP_V4);
	struct ip_addr group4 = sim_addr("232.1.1.1");

	join(world, D1, D7);
	await_unicast(world, D1, D7, "d3 d6 d16 d17 d7", D19);
	await(world, &(struct expectation){ D1, D7, &ipv4, 0, "d3 d6 d16 d17 d7", D19 }, __LINE__);
	await_unicast(world, D2, D7, "d4 d19 d7", -1);
	await_unicast(world, D1, D19, "d2 d4 d19", -1);
	await_multicast(world, D1, D7, 0, "d3 d6 d16 d17 d7", D19);
	await_multicast(world, D1, D7, LIVE_DSCP, "d3 d6 d16 d17 d7", D19);
	assert_int_equal(sim_router_rows(router_in(world, D1), "domains", NULL, NULL), 7);
	sim_host_join(router_in(world, D7)->host, source4, &group4);
	await(world, &(struct expectation){ D1, D7, &group4, 0, "d3 d6 d16 d17 d7", D19 },
	      __LINE__);
	sim_host_leave(router_in(world, D7)->host, source4, &group4);
	sim_host_leave(router_in(world, D7)->host, host_in(world, D1), &world->group);
	assert_idle(internet);
}

static void the_example_with_a_router_to_a_domain(void **state)
{
	run_example(*state, 1);
}

static void the_example_with_three_routers_to_a_domain(void **state)
{
	run_example(*state, 3);
}

static void a_probe_tells_its_queries_and_refusals(void **state)
{
	struct world *world = *state;
	json_t *row;
	char *text;

	start_example(world, 1)->domains[D1].extra = "destinations = [ \"D\" ];";
	sim_internet_reload(world->internet, D1);
	await_unicast(world, D7, D1, "d1 d2 d4 d19", -1);
	await_unicast(world, D1, D7, "", -1);
	sim_run(world->internet->sim, 5 * SEC);
	row = sim_internet_probe(router_in(world, D1), addr_str(host_in(world, D7)).s, false);
	text = json_dumps(row, JSON_COMPACT);
	json_decref(row);
	assert_contains(text,
			"[\"D.A.d1\",\"D.A.d3\",\"D.C.d6\",\"G.E.d16\",\"G.E.d17\",\"J.K.d7\"]");
	assert_contains(text, "{\"superdomain\":\"G\",\"result\":\"answered\"");
	assert_contains(text, "\"by\":\"G.F\",\"reason\":\"denies transit from D.A.d1\"");
	free(text);

	row = sim_internet_probe(router_in(world, D1), "J.K.d8", false);
	assert_true(json_is_true(json_object_get(row, "found")));
	assert_int_equal(json_integer_value(json_object_get(row, "queries")), 0);
	json_decref(row);
	row = sim_internet_probe(router_in(world, D1), "2001:db8:dead::1", false);
	assert_contains(json_string_value(json_object_get(row, "problem")), "no domain announces");
	json_decref(row);
}

/* Else d4 would take d1's packets for its own, and send them on by d19. */
static void a_shorter_prefix_takes_no_packets_of_another_domain(void **state)
{
	struct world *world = *state;
	struct sim_internet *internet = start_example(world, 1);
	struct ip_addr unused = sim_addr("2001:db8:ff00::1");

	internet->domains[D1].extra = "destinations = [ \"D\" ];";
	internet->domains[D4].extra = "prefixes = [ \"2001:db8::/32\" ];";
	sim_internet_reload(internet, D1);
	sim_internet_reload(internet, D4);
	await_unicast(world, D1, D4, "d2 d4", D19);
	await_unicast(world, D1, D7, "", D19);

	/* Nor does it take back what is sent to an unused part of a longer one. */
	internet->domains[D3].extra = "prefixes = [ \"2001:db8:ff00::/40\" ];";
	sim_internet_reload(internet, D3);
	sim_run(internet->sim, 5 * SEC);
	sim_internet_send(internet, router_in(world, D1), &unused, 0);
	assert_string_equal(entered(world), "d3");
}

static void a_default_route_serves_routers_that_know_no_domains(void **state)
{
	struct world *world = *state;
	struct sim_internet *internet = start_example(world, 2);
	struct sim_router *border = sim_internet_router(internet, D8, 0);
	char settings[1024];

	router_in(world, D8)->settings = SETTINGS;
	snprintf(
		settings, sizeof(settings),
		"ospf = { hello-interval = 1; dead-interval = 4; families = [ \"ipv6\", \"ipv4\" ];"
		"  default-route = { always = true; }; };"
		"domain = { address = \"J.K.d8\"; prefixes = [ \"%s\" ]; }; %s",
		addr_str(host_in(world, D8)).s, SCENARIO_PLANES);
	border->settings = settings;
	sim_router_reload(router_in(world, D8));
	sim_router_reload(border);
	join(world, D1, D8);
	await_multicast(world, D1, D8, LIVE_DSCP, "d3 d6 d16 d17 d7 d8", D19);
	await_unicast(world, D1, D8, "d3 d6 d16 d17 d7 d8", D19);
	await_unicast(world, D8, D19, "d19 d7", -1);
}

static void a_policy_change_moves_paths_and_trees(void **state)
{
	struct world *world = *state;
	struct sim_internet *internet = start_example(world, 2);

	join(world, D2, D7);
	await_unicast(world, D2, D7, "d4 d19 d7", -1);
	await_multicast(world, D2, D7, 0, "d4 d19 d7", -1);
	deny(world, D19, "D.A", "");
	await_unicast(world, D2, D7, "d3 d6 d16 d17 d7", -1);
	await_multicast(world, D2, D7, 0, "d3 d6 d16 d17 d7", D19);
	deny(world, D17, "", "J");
	await_unicast(world, D2, D7, "", D19);
	await_multicast(world, D2, D7, 0, "", D19);
	assert_true(sim_internet_counter(router_in(world, D2), "cache-outdated") > 0);
	assert_idle(internet);

	sd_policy_free(&world->file.net.domains.items[D19].constraint.transit);
	sim_internet_reload(internet, D19);
	await_unicast(world, D2, D7, "d4 d19 d7", D17);
	await_multicast(world, D2, D7, 0, "d4 d19 d7", D17);
}

static void each_plane_takes_domains_that_carry_it(void **state)
{
	struct world *world = *state;

	start_example(world, 2);
	plane_set_add(&world->file.net.domains.items[D19].constraint.refused_planes, PLANE_FIRST);
	sim_internet_reload(world->internet, D19);
	join(world, D4, D7);
	await_multicast(world, D4, D7, LIVE_DSCP, "d6 d16 d17 d7", D19);
	await_multicast(world, D4, D7, 0, "d19 d7", -1);
}

static void costs_come_from_ospf_and_follow_the_plane(void **state)
{
	struct world *world = *state;
	struct sim_internet *internet = start_example(world, 2);
	struct topology_link *inside = sim_lab_figures(internet->lab,
						       sim_internet_link(internet, D3, D3, 0));

	await_unicast(world, D2, D6, "d3 d6", -1);
	inside->cost = 100;
	inside->reverse_cost = 100;
	sim_internet_reload(internet, D3);
	await_unicast(world, D2, D6, "d4 d6", -1);

	sim_lab_figures(internet->lab, sim_internet_link(internet, D19, D7, 0))->delay = 50 * MSEC;
	sim_internet_reload(internet, D19);
	join(world, D4, D7);
	await_multicast(world, D4, D7, LIVE_DSCP, "d6 d16 d17 d7", -1);
	await_multicast(world, D4, D7, 0, "d19 d7", -1);
}

static uint64_t kernel_changes(const struct sim_lab *lab)
{
	uint64_t changes = 0;

	for (uint32_t i = 0; i < lab->count; i++)
		changes += lab->routers[i].kernel.changes;
	return changes;
}

static void a_change_that_moves_no_path_touches_no_kernel(void **state)
{
	struct world *world = *state;
	struct sim_internet *internet = start_example(world, 2);
	uint64_t changes;

	join(world, D1, D7);
	await_multicast(world, D1, D7, 0, "d3 d6 d16 d17 d7", D19);
	sim_run(internet->sim, 30 * SEC);
	changes = kernel_changes(internet->lab);
	for (uint32_t domain = D1; domain <= D8; domain++)
		sim_internet_reload(internet, domain);
	deny(world, D16, "X", "");
	sim_run(internet->sim, 30 * SEC);
	assert_int_equal(kernel_changes(internet->lab), changes);
}

/* Both paths cross d7, but what d19 brings there may not go on to d8. */
static void receivers_share_a_tree_only_where_it_is_valid_for_both(void **state)
{
	struct world *world = *state;
	uint64_t id;

	start_example(world, 3);
	join(world, D4, D7);
	join(world, D4, D8);
	sim_host_join(sim_internet_router(world->internet, D8, 2)->host, host_in(world, D4),
		      &world->group);
	await_multicast(world, D4, D8, 0, "d19 d7 d8", -1);
	deny(world, D19, "", "J.K.d8");
	await_multicast(world, D4, D8, 0, "d6 d16 d17 d19 d7 d7 d8", -1);
	sim_run(world->internet->sim, 5 * SEC);
	id = sim_internet_send(world->internet, router_in(world, D4), &world->group, 0);
	assert_int_equal(sim_host_receipt(router_in(world, D7)->host, id).copies, 1);
	assert_int_equal(sim_host_receipt(router_in(world, D8)->host, id).copies, 1);
	assert_int_equal(
		sim_host_receipt(sim_internet_router(world->internet, D8, 2)->host, id).copies, 1);
	assert_int_equal(sim_internet_router(world->internet, D8, 0)->host->received, 0);
}

static bool sees_cells(struct sim_router *router, const char *address, size_t count)
{
	usec_t deadline = sim_now(router->lab->sim) + PATIENCE;

	while (sim_router_rows(router, "domains", "address", address) != count) {
		if (sim_now(router->lab->sim) > deadline)
			return false;
		sim_run(router->lab->sim, 250 * MSEC);
	}
	return true;
}

static void a_superdomain_splits_into_cells_and_merges(void **state)
{
	struct world *world = *state;
	struct sim_internet *internet = start_example(world, 1);

	await_unicast(world, D16, D17, "d17", -1);
	assert_true(sees_cells(router_in(world, D1), "G", 1));
	sim_link_cut(sim_internet_link(internet, D16, D17, 0), true);
	assert_true(sees_cells(router_in(world, D1), "G", 2));
	await_unicast(world, D16, D17, "d17 d19 d7", -1);
	await_unicast(world, D1, D7, "", D19);
	sim_link_cut(sim_internet_link(internet, D16, D17, 0), false);
	assert_true(sees_cells(router_in(world, D1), "G", 1));
	await_unicast(world, D1, D7, "d3 d6 d16 d17 d7", D19);
}

static void a_domain_cut_in_two_is_joined_through_others(void **state)
{
	struct world *world = *state;
	struct sim_internet *internet = start_example(world, 2);
	struct sim_router *other = sim_internet_router(internet, D1, 0);
	struct sim_link *inside = sim_internet_link(internet, D1, D1, 0);
	uint64_t id;

	await_unicast(world, D1, D7, "d3 d6 d16 d17 d7", D19);
	sim_link_cut(inside, true);
	assert_true(sees_cells(router_in(world, D2), "D.A.d1", 2));
	sim_host_join(router_in(world, D1)->host, sim_host_addr(other->host, IP_V6), &world->group);
	sim_run(internet->sim, 10 * SEC);
	id = sim_internet_send(internet, other, host_in(world, D1), 0);
	assert_int_equal(sim_host_receipt(router_in(world, D1)->host, id).copies, 1);
	assert_string_equal(entered(world), "d1 d2 d3");
	id = sim_internet_send(internet, other, &world->group, 0);
	assert_int_equal(sim_host_receipt(router_in(world, D1)->host, id).copies, 1);

	sim_link_cut(inside, false);
	assert_true(sees_cells(router_in(world, D2), "D.A.d1", 1));
	sim_run(internet->sim, 10 * SEC);
	id = sim_internet_send(internet, other, &world->group, 0);
	assert_int_equal(sim_host_receipt(router_in(world, D1)->host, id).copies, 1);
	assert_string_equal(entered(world), "");
}

static void paths_outlive_silence_crashes_and_hours(void **state)
{
	struct world *world = *state;
	struct sim_internet *internet = start_example(world, 1);

	join(world, D4, D7);
	await_multicast(world, D4, D7, 0, "d19 d7", -1);
	sim_link_silence(sim_internet_link(internet, D4, D19, 0), true);
	sim_router_cut_power(router_in(world, D19));
	await_multicast(world, D4, D7, 0, "d6 d16 d17 d7", -1);
	sim_link_silence(sim_internet_link(internet, D4, D19, 0), false);
	sim_router_start(router_in(world, D19));
	await_multicast(world, D4, D7, 0, "d19 d7", -1);
	sim_router_kill(router_in(world, D4));
	sim_router_start(router_in(world, D4));
	sim_router_stop(router_in(world, D5));
	sim_router_cut_power(router_in(world, D8));
	sim_run(internet->sim, 3600 * SEC);
	await_multicast(world, D4, D7, 0, "d19 d7", -1);
	await_unicast(world, D1, D7, "d3 d6 d16 d17 d7", D19);
	assert_int_equal(sim_router_rows(router_in(world, D1), "domains prefixes", NULL, NULL),
			 2 * (world->file.net.domains.count - 2));
}

/* The last unicast packet, by the flat search: if it arrived, and every domain that it entered. */
static const char *judge(const struct world *world, const struct flat_query *query,
			 unsigned int copies)
{
	const struct internetwork *net = &world->file.net;

	if (copies != (flat_search(net, query) != FLAT_NO_PATH))
		return copies ? "arrived wrongly" : "was lost";
	for (uint32_t i = 0; i < net->domains.count; i++)
		if (sim_internet_entries(world->internet, i) > flat_may_cross(net, query, i))
			return "entered a domain that it may not";
	return NULL;
}

static void check_pair(struct world *world, struct rng *rng, uint64_t seed, unsigned int *arrivals)
{
	struct sim_internet *internet = world->internet;
	uint32_t count = internet->net->domains.count, from = rng_below(rng, count);
	uint32_t to = (from + 1 + rng_below(rng, count - 1)) % count;
	struct sim_router *sender = sim_internet_router(internet, from, rng_below(rng, 3));
	struct sim_host *receiver = sim_internet_router(internet, to, rng_below(rng, 3))->host;
	const struct ip_addr *source = sim_host_addr(sender->host, IP_V6);
	struct flat_query query = { from, to, 0, &internet->net->domains.items[from].policy };
	uint64_t id = sim_internet_send(internet, sender, sim_host_addr(receiver, IP_V6), 0);
	const char *fault = judge(world, &query, sim_host_receipt(receiver, id).copies);

	if (fault)
		fail_msg("seed %" PRIu64 ": unicast from %u to %u %s", seed, from, to, fault);
	*arrivals += sim_host_receipt(receiver, id).copies;
	query.policy = &internet->net->domains.items[to].policy;
	query.plane = PLANE_FIRST;
	world->group.bytes[IP6_SIZE - 1]++;
	sim_host_join(receiver, source, &world->group);
	sim_run(internet->sim, 2 * SEC);
	id = sim_internet_send(internet, sender, &world->group, LIVE_DSCP);
	fault = judge(world, &query, sim_host_receipt(receiver, id).copies);
	if (fault)
		fail_msg("seed %" PRIu64 ": multicast from %u to %u %s", seed, from, to, fault);
	sim_host_leave(receiver, source, &world->group);
}

static void disturb(struct world *world, struct rng *rng)
{
	struct internetwork *net = &world->file.net;
	uint32_t a = rng_below(rng, net->domains.count), b;
	struct sim_router *router = sim_internet_router(world->internet, a, rng_below(rng, 3));
	struct sim_link *link;

	sim_router_cut_power(router);
	sim_router_start(router);
	a = rng_below(rng, net->domains.count);
	flat_random_policy(net, rng, a, 70);
	sim_internet_reload(world->internet, a);
	a = rng_below(rng, net->domains.count);
	if (!net->domains.items[a].links.count)
		return;
	b = net->domains.items[a].links.items[0].to;
	flat_remove_link(net, a, b);
	for (uint32_t i = 0; (link = sim_internet_link(world->internet, a, b, i)); i++)
		sim_link_cut(link, true);
}

static void seeded_internetworks_forward_as_a_flat_search_says(void **state)
{
	const char *setting = getenv("MPLANE_DOMAIN_NETWORKS");
	uint64_t networks = setting ? strtoul(setting, NULL, 10) : 4;
	unsigned int pairs = 0, arrivals = 0;
	struct world *world = *state;

	for (uint64_t seed = scenario_seed(); seed < scenario_seed() + networks; seed++) {
		struct rng rng = { seed };

		clear(world);
		flat_random_network(&world->file.net, &rng, 8 + rng_below(&rng, 7));
		world->internet = sim_internet_new(&world->file.net, 0, seed, SETTINGS);
		for (int round = 0; round < 3; round++) {
			sim_run(world->internet->sim, 30 * SEC);
			for (int pair = 0; pair < 8; pair++, pairs++)
				check_pair(world, &rng, seed, &arrivals);
			disturb(world, &rng);
		}
		assert_idle(world->internet);
	}
	print_message("%u pairs, %u with a path\n", pairs, arrivals);
	assert_true(arrivals > pairs / 3);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		WORLD(the_example_with_a_router_to_a_domain),
		WORLD(the_example_with_three_routers_to_a_domain),
		WORLD(a_probe_tells_its_queries_and_refusals),
		WORLD(a_shorter_prefix_takes_no_packets_of_another_domain),
		WORLD(a_default_route_serves_routers_that_know_no_domains),
		WORLD(a_policy_change_moves_paths_and_trees),
		WORLD(each_plane_takes_domains_that_carry_it),
		WORLD(costs_come_from_ospf_and_follow_the_plane),
		WORLD(a_change_that_moves_no_path_touches_no_kernel),
		WORLD(receivers_share_a_tree_only_where_it_is_valid_for_both),
		WORLD(a_superdomain_splits_into_cells_and_merges),
		WORLD(a_domain_cut_in_two_is_joined_through_others),
		WORLD(paths_outlive_silence_crashes_and_hours),
		WORLD(seeded_internetworks_forward_as_a_flat_search_says),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
