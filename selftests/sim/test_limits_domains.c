// SPDX-License-Identifier: GPL-2.0-or-later
/* The limits between domains, each crossed while a tree carries traffic through them. */
#include <stdio.h>

#include "sim/internet.h"
#include "sim/pump.h"
#include "sim/strain.h"

#define SETTINGS SCENARIO_TIMERS "ldp = { hello-interval = 1; };\n"
#define SETTLE (10 * SEC)
#define GROUP "ff3e::1"
#define DOMAIN_PORT 6470
/* An advert is sent anew after half its lifetime, which the next minute's round notices. */
#define REFRESH (17 * 60 * SEC)

/* The source sends to the sink through the hub, from which the troublemaker hangs too. */
enum {
	SOURCE,
	HUB,
	SINK,
	TROUBLE
};

struct world {
	struct internetwork net;
	struct sim_internet *internet;
	struct sim *sim;
	struct sim_router *hub, *trouble;
	struct sim_pump *pump;
	char *keys;
};

static struct sim_router *router_of(const struct world *world, uint32_t domain)
{
	return sim_internet_router(world->internet, domain, 0);
}

static int set_up(void **state)
{
	static const char *const names[] = { "s", "G.h", "G.t", "x" };
	struct world *world = xnew(struct world);
	struct ip_addr group = sim_addr(GROUP);

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		internetwork_add_domain(&world->net, names[i]);
	for (uint32_t i = 0; i < ARRAY_SIZE(names); i++)
		if (i != HUB)
			internetwork_add_link(&world->net, HUB, i, &(struct sd_cost){ { 1 } });
	world->internet = sim_internet_new(&world->net, 1, scenario_seed(), SETTINGS);
	world->sim = world->internet->sim;
	world->hub = router_of(world, HUB);
	world->trouble = router_of(world, TROUBLE);
	sim_run(world->sim, SETTLE);
	sim_host_join(router_of(world, SINK)->host,
		      sim_host_addr(router_of(world, SOURCE)->host, IP_V6), &group);
	sim_run(world->sim, SETTLE);
	world->pump = sim_pump_start(router_of(world, SOURCE)->host, GROUP, 0, SEC / 4);
	*state = world;
	return 0;
}

static int tear_down(void **state)
{
	struct world *world = *state;
	uint32_t missed;

	sim_pump_stop(world->pump);
	missed = sim_pump_missed(world->pump, router_of(world, SINK)->host);
	sim_pump_free(world->pump);
	sim_internet_free(world->internet);
	internetwork_free(&world->net);
	free(world->keys);
	free(world);
	assert_int_equal(missed, 0);
	return 0;
}

#define WORLD(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

static void configure(struct world *world, uint32_t domain, const char *keys)
{
	world->internet->domains[domain].extra = keys;
	sim_internet_reload(world->internet, domain);
}

/* Until the router's next reload. */
static void leave_room(struct sim_router *router, enum limit limit, uint64_t room)
{
	router->node->env.limits[limit].max = crowd_limit(router, limit_info(limit)->name, "use") +
					      room;
}

/* The troublemaker announces this many prefixes. */
static void announce(struct world *world, int count)
{
	size_t len;
	char *keys;
	FILE *file = open_memstream(&keys, &len);

	fputs("prefixes = [", file);
	for (int i = 0; i < count; i++)
		fprintf(file, "%s\"2001:db9:%x::/48\"", i ? ", " : "", i + 1);
	fputs("];", file);
	fclose(file);
	configure(world, TROUBLE, keys);
	free(world->keys);
	world->keys = keys;
	sim_run(world->sim, SETTLE);
}

static size_t prefixes_of(struct world *world, const char *domain)
{
	return sim_router_rows(router_of(world, SINK), "domains prefixes", "domain", domain);
}

static bool finds_path(struct sim_router *from, const char *to)
{
	json_t *row = sim_internet_probe(from, to, false);
	bool found = json_is_true(json_object_get(row, "found"));

	json_decref(row);
	return found;
}

static void memory_for_adverts(void **state)
{
	struct world *world = *state;

	leave_room(world->hub, LIMIT_DOMAIN_MEMORY, 1000);
	announce(world, 500);
	assert_refused(world->hub, "domain-memory");
	assert_true(prefixes_of(world, "x") < 10);
	announce(world, 20);
	assert_int_equal(prefixes_of(world, "x"), 20);
}

static void adverts(void **state)
{
	struct world *world = *state;

	world->net.domains.items[TROUBLE].name = sd_name_of("y");
	sim_internet_reload(world->internet, TROUBLE);
	sim_internet_reload(world->internet, HUB);
	leave_room(world->hub, LIMIT_DOMAIN_ADVERTS, 0);
	sim_run(world->sim, SETTLE);
	assert_full(world->hub, "domain-adverts");
	assert_int_equal(prefixes_of(world, "y"), 0);
	/* The old name's adverts expire, and the new name's are refreshed. */
	sim_run(world->sim, 3 * REFRESH);
	assert_true(prefixes_of(world, "y") > 0);
}

static void paths(void **state)
{
	struct world *world = *state;
	struct crowd_run source = crowd_host_of(router_of(world, SOURCE));
	struct crowd_run groups = crowd_run(CROWD_SPECIFIC, 0, 50);

	configure(world, HUB, "max-paths = 30;");
	crowd_report(world->trouble->edge, 1, CROWD_ALLOW, groups, source);
	sim_run(world->sim, SEC);
	assert_full(world->hub, "domain-paths");
	assert_false(finds_path(router_of(world, SINK), "s"));
	crowd_report(world->trouble->edge, 1, CROWD_BLOCK, groups, source);
	sim_run(world->sim, SETTLE);
	assert_true(finds_path(router_of(world, SINK), "s"));
}

static void queries(void **state)
{
	struct world *world = *state;

	/* With a rule of its own, G must be asked. */
	sd_policy_add(&world->net.domains.items[SINK].constraint.transit, "x", "", 0, false);
	configure(world, SINK, "");
	configure(world, HUB, "query-rate = 1;");
	configure(world, TROUBLE, "cache-size = 0; destinations = [];");
	sim_run(world->sim, SETTLE);
	for (int i = 0; i < 4; i++)
		finds_path(world->trouble, "G.t");
	assert_refused(world->hub, "domain-query-rate");
	assert_true(finds_path(router_of(world, SOURCE), "G.t"));
	sim_run(world->sim, SETTLE);
	assert_true(finds_path(world->trouble, "G.t"));
}

static size_t neighbors_up(struct sim_router *router)
{
	return sim_router_rows(router, "domains neighbors", "state", "up");
}

static void a_neighbor_that_stops_reading(void **state)
{
	struct world *world = *state;
	struct crowd_run groups = crowd_run(CROWD_SPECIFIC, 0, 200);

	world->sim->stream_window = 4096;
	leave_room(world->hub, LIMIT_DOMAIN_BACKLOG, 8192);
	sim_node_stall(world->trouble->node, true);
	for (uint32_t i = 0; i < groups.count; i += 10) {
		crowd_report(router_of(world, SINK)->edge, 1, CROWD_ALLOW,
			     crowd_run(CROWD_SPECIFIC, i, 10), crowd_host_of(world->trouble));
		sim_run(world->sim, SEC / 10);
	}
	assert_refused(world->hub, "domain-backlog");
	assert_int_equal(neighbors_up(world->hub), 2);
	assert_true(finds_path(router_of(world, SINK), "s"));
	crowd_report(router_of(world, SINK)->edge, 1, CROWD_BLOCK, groups,
		     crowd_host_of(world->trouble));
	sim_node_stall(world->trouble->node, false);
	sim_run(world->sim, 3 * SETTLE);
	assert_true(finds_path(router_of(world, SINK), "x"));
}

static void ignore_start(void *context)
{
}

static void ignore_data(void *context, const void *data, size_t len)
{
}

static void ignore_end(void *context, int error)
{
}

static void connections_with_no_key(void **state)
{
	static const struct stream_handler handler = { .connected = ignore_start,
						       .received = ignore_data,
						       .ended = ignore_end };
	struct world *world = *state;
	struct sim_port *near = sim_port_towards(world->trouble->node, world->hub->node);
	struct sim_port *far = sim_port_towards(world->hub->node, world->trouble->node);
	struct stream_spec spec = { .local = *link_local_addr(&near->link),
				    .remote = *link_local_addr(&far->link),
				    .ifindex = near->link.ifindex,
				    .port = DOMAIN_PORT };
	struct stream *streams[20];

	leave_room(world->hub, LIMIT_DOMAIN_CONNECTIONS, 5);
	for (size_t i = 0; i < ARRAY_SIZE(streams); i++) {
		assert_int_equal(net_connect(world->trouble->node->env.net, &spec, &streams[i]), 0);
		stream_attach(streams[i], &handler, NULL);
	}
	sim_run(world->sim, SEC);
	assert_full(world->hub, "domain-connections");
	assert_int_equal(neighbors_up(world->hub), 3);
	for (size_t i = 0; i < ARRAY_SIZE(streams); i++)
		stream_close(streams[i]);
	sim_run(world->sim, SEC);
	assert_int_equal(crowd_limit(world->hub, "domain-connections", "use"), 0);
}

static void ignore_answer(void *context, json_t *row)
{
}

static void probes(void **state)
{
	const struct router_probe probe = { .destination = "s", .done = ignore_answer };
	struct world *world = *state;
	struct error error;

	for (int i = 0; i < 64; i++)
		assert_non_null(router_probe(world->hub->router, &probe, &error));
	assert_null(router_probe(world->hub->router, &probe, &error));
	assert_full(world->hub, "domain-probes");
	sim_run(world->sim, SEC);
	assert_true(finds_path(world->hub, "s"));
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		WORLD(memory_for_adverts),
		WORLD(adverts),
		WORLD(paths),
		WORLD(queries),
		WORLD(a_neighbor_that_stops_reading),
		WORLD(connections_with_no_key),
		WORLD(probes),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
