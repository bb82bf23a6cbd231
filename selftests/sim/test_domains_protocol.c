// SPDX-License-Identifier: GPL-2.0-or-later
/* The superdomain protocol under strain: bad keys, lost and slow replies, limits, damaged messages. */
#include "router/state.h"
#include "sim/internet.h"
#include "sim/scenario.h"
#include "superdomain/neighbor.h"

#define SETTINGS SCENARIO_TIMERS "ldp = { hello-interval = 1; };\n"
#define SETTLE (20 * SEC)
#define HEADER_SIZE 8
#define TAG_SIZE 16

/* The source reaches G at either of two domains, and must ask it: the cheaper one denies. */
enum {
	SOURCE,
	DENIER,
	CARRIER,
	SINK
};

struct message {
	enum sd_message type;
	size_t len;
	uint8_t *body;
};

struct world {
	struct internetwork net;
	struct sim_internet *internet;
	VEC(struct message) messages;
};

static int set_up(void **state)
{
	static const char *const names[] = { "s", "G.a", "G.b", "t" };
	static const uint32_t links[][3] = { { SOURCE, DENIER, 1 },
					     { SOURCE, CARRIER, 2 },
					     { DENIER, CARRIER, 1 },
					     { DENIER, SINK, 1 },
					     { CARRIER, SINK, 2 } };
	struct world *world = xnew(struct world);

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		internetwork_add_domain(&world->net, names[i]);
	for (size_t i = 0; i < ARRAY_SIZE(links); i++)
		internetwork_add_link(&world->net, links[i][0], links[i][1],
				      &(struct sd_cost){ { links[i][2] } });
	sd_policy_add(&world->net.domains.items[DENIER].constraint.transit, "s", "", 0, false);
	world->internet = sim_internet_new(&world->net, 1, scenario_seed(), SETTINGS);
	*state = world;
	return 0;
}

static int tear_down(void **state)
{
	struct world *world = *state;
	struct message *message;

	sim_internet_free(world->internet);
	internetwork_free(&world->net);
	vec_for_each(message, &world->messages)
		free(message->body);
	vec_free(&world->messages);
	free(world);
	return 0;
}

#define WORLD(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

static struct sim_router *router_of(const struct world *world, uint32_t domain)
{
	return sim_internet_router(world->internet, domain, 0);
}

static uint64_t counter(const struct world *world, uint32_t domain, const char *name)
{
	return sim_internet_counter(router_of(world, domain), name);
}

static void configure(struct world *world, uint32_t domain, const char *keys)
{
	world->internet->domains[domain].extra = keys;
	sim_internet_reload(world->internet, domain);
}

/* From here on only probes ask, and each of them must. */
static void settle_without_cache(struct world *world)
{
	configure(world, SOURCE, "cache-size = 0; destinations = [];");
	sim_run(world->internet->sim, SETTLE);
}

static void assert_probe(const struct world *world, const char *part)
{
	json_t *row = sim_internet_probe(router_of(world, SOURCE), "t", false);
	char *text = json_dumps(row, JSON_COMPACT);

	json_decref(row);
	assert_contains(text, part);
	free(text);
}

#define BY_CARRIER "\"domains\":[\"s\",\"G.b\",\"t\"]"

static void a_wrong_key_gets_no_session(void **state)
{
	struct world *world = *state;
	struct sim_router *sink = router_of(world, SINK);

	sim_run(world->internet->sim, SETTLE);
	assert_int_equal(sim_router_rows(sink, "domains neighbors", "state", "up"), 2);
	world->internet->domains[SINK].key = "another key";
	sim_internet_reload(world->internet, SINK);
	sim_run(world->internet->sim, SETTLE);
	assert_int_equal(sim_router_rows(sink, "domains neighbors", "problem",
					 "authentication failed; check the key"),
			 2);
	assert_true(counter(world, CARRIER, "authentication-failures") > 0);
	assert_probe(world, "no valid path exists");
	world->internet->domains[SINK].key = SIM_DOMAIN_KEY;
	sim_internet_reload(world->internet, SINK);
	sim_run(world->internet->sim, SETTLE);
	assert_probe(world, BY_CARRIER);
}

static void a_silent_neighbour_is_given_up_until_it_is_heard(void **state)
{
	struct world *world = *state;
	struct sim_link *link = sim_internet_link(world->internet, SOURCE, CARRIER, 0);
	struct sim_router *source = router_of(world, SOURCE);
	struct sim *sim = world->internet->sim;

	sim_run(sim, SETTLE);
	sim_link_silence(link, true);
	assert_true(sim_wait(sim, sim_node_logged(source->node, "it has been silent for too long"),
			     source->router->superdomain->config->hold_time));
	assert_int_equal(sim_router_rows(source, "domains neighbors", "state", "up"), 1);
	sim_run(sim, SETTLE);
	assert_probe(world, "no valid path exists");
	sim_link_silence(link, false);
	sim_run(sim, 3 * SETTLE);
	assert_probe(world, BY_CARRIER);
}

static void a_lost_query_goes_to_another_router(void **state)
{
	struct world *world = *state;
	uint64_t answered;

	settle_without_cache(world);
	answered = counter(world, CARRIER, "queries-answered");
	sim_node_stall(router_of(world, DENIER)->node, true);
	assert_probe(world, BY_CARRIER);
	assert_int_equal(counter(world, SOURCE, "query-timeouts"), 1);
	assert_int_equal(counter(world, CARRIER, "queries-answered"), answered + 1);

	sim_node_stall(router_of(world, CARRIER)->node, true);
	assert_probe(world, "\"by\":\"G\",\"reason\":\"did not answer\"");
	sim_node_stall(router_of(world, DENIER)->node, false);
	sim_node_stall(router_of(world, CARRIER)->node, false);
	assert_probe(world, BY_CARRIER);
}

static void a_slow_reply_still_counts(void **state)
{
	struct world *world = *state;

	configure(world, SOURCE, "cache-size = 0; destinations = []; query-timeout = \"1s\";");
	sim_run(world->internet->sim, SETTLE);
	sim_internet_link(world->internet, SOURCE, DENIER, 0)->delay = 700 * MSEC;
	sim_internet_link(world->internet, SOURCE, CARRIER, 0)->delay = 700 * MSEC;
	assert_probe(world, BY_CARRIER);
	assert_int_equal(counter(world, SOURCE, "query-timeouts"), 1);
}

static void queries_are_limited_in_rate(void **state)
{
	struct world *world = *state;
	uint64_t answered;

	configure(world, DENIER, "query-rate = 2;");
	settle_without_cache(world);
	answered = counter(world, DENIER, "queries-answered");
	for (int i = 0; i < 4; i++)
		assert_probe(world, BY_CARRIER);
	/* A second's worth and the one that the time between has paid for. */
	assert_int_equal(counter(world, DENIER, "queries-answered"), answered + 3);
	assert_int_equal(counter(world, DENIER, "queries-limited"), 1);
}

static void paths_are_limited_in_number(void **state)
{
	struct world *world = *state;

	configure(world, CARRIER, "max-paths = 1;");
	sim_run(world->internet->sim, SETTLE);
	assert_probe(world, "G.b has reached max-paths");
}

/* The view still shows the old policy, for no advert can reach the source in time. */
static void a_domain_enforces_its_policy_against_a_stale_view(void **state)
{
	struct world *world = *state;

	sim_run(world->internet->sim, SETTLE);
	sd_policy_add(&world->net.domains.items[CARRIER].constraint.transit, "", "t", 0, false);
	sim_internet_reload(world->internet, CARRIER);
	assert_probe(world, "\"problem\":\"G.b denies transit to t\"");
}

static void a_router_changes_domain_and_leaves(void **state)
{
	struct world *world = *state;
	struct sim_router *source = router_of(world, SOURCE);

	sim_run(world->internet->sim, SETTLE);
	world->net.domains.items[SINK].name = sd_name_of("J.t");
	sim_internet_reload(world->internet, SINK);
	sim_run(world->internet->sim, SETTLE);
	assert_int_equal(sim_router_rows(source, "domains prefixes", "domain", "t"), 0);
	assert_int_equal(sim_router_rows(router_of(world, CARRIER), "domains neighbors", "problem",
					 "it is not in the configured domain"),
			 1);
	sim_internet_reload(world->internet, DENIER);
	sim_internet_reload(world->internet, CARRIER);
	sim_run(world->internet->sim, SETTLE);
	assert_int_equal(sim_router_rows(source, "domains paths", "to", "J.t"), 1);

	world->internet->lab->write_link_keys = NULL;
	source->settings = SETTINGS;
	sim_router_reload(source);
	sim_run(world->internet->sim, SETTLE);
	assert_int_equal(sim_kernel_count(&source->kernel, FIB_ROUTE), 0);
	assert_int_equal(sim_router_rows(source, "domains", NULL, NULL), 0);
}

/* The engine writes one whole message at a time. */
static void record(void *context, struct sim_node *from, const struct ip_addr *to, const void *data,
		   size_t len)
{
	const uint8_t *bytes = data;
	struct world *world = context;

	if (bytes[0] != SD_VERSION || len <= HEADER_SIZE + TAG_SIZE || bytes[1] == SD_HELLO)
		return;
	len -= HEADER_SIZE + TAG_SIZE;
	vec_push(&world->messages,
		 ((struct message){ bytes[1], len, xmemdup(bytes + HEADER_SIZE, len) }));
}

static const struct message *pick(const struct world *world, struct rng *rng)
{
	enum sd_message type = SD_ADVERT + rng_below(rng, SD_TEAR - SD_ADVERT + 1);
	uint32_t first = rng_below(rng, world->messages.count);

	for (uint32_t i = 0; i < world->messages.count; i++)
		if (world->messages.items[(first + i) % world->messages.count].type == type)
			return &world->messages.items[(first + i) % world->messages.count];
	fail_msg("no message of type %d was seen", type);
	return NULL;
}

/* Hands it over as if it were authentic. Says whether it was taken for malformed. */
static bool deliver_damaged(struct world *world, struct rng *rng)
{
	struct superdomain *sd = router_of(world, rng_below(rng, SINK + 1))->router->superdomain;
	struct sd_neighbor *neighbor = list_first(&sd->neighbors, struct sd_neighbor, node);
	const struct message *message = pick(world, rng);
	size_t len = rng_below(rng, 8) ? message->len : 1 + rng_below(rng, message->len);
	uint8_t *copy = xmemdup(message->body, len);
	struct reader body = reader_of(copy, len);

	if (rng_below(rng, 2))
		neighbor = list_next(neighbor, &sd->neighbors, node);
	for (uint64_t flips = rng_below(rng, 4); flips; flips--)
		copy[rng_below(rng, len)] ^= 1U << rng_below(rng, 8);
	sd_neighbor_receive(neighbor, message->type, &body);
	free(copy);
	return body.failed;
}

static void damaged_messages_do_no_harm(void **state)
{
	const char *setting = getenv("MPLANE_DOMAIN_CASES");
	unsigned long cases = setting ? strtoul(setting, NULL, 10) : 10000, malformed = 0;
	struct world *world = *state;
	struct sim *sim = world->internet->sim;
	struct ip_addr group = sim_addr("ff3e::8000:1");
	struct rng rng = { scenario_seed() };

	sim->stream_tap = record;
	sim->tap_context = world;
	sim_host_join(router_of(world, SINK)->host,
		      sim_host_addr(router_of(world, SOURCE)->host, IP_V6), &group);
	sim_run(sim, SETTLE);
	sim_link_cut(sim_internet_link(world->internet, CARRIER, SINK, 0), true);
	sim_run(sim, SETTLE);
	sim_link_cut(sim_internet_link(world->internet, CARRIER, SINK, 0), false);
	sim_run(sim, SETTLE);
	sim->stream_tap = NULL;
	for (unsigned long i = 0; i < cases; i++) {
		malformed += deliver_damaged(world, &rng);
		sim_run(sim, 5 * MSEC);
	}
	assert_in_range(malformed, cases / 10, cases - cases / 10);
	/* What nobody refreshes ages out. */
	sim_run(sim, 2000 * SEC);
	assert_probe(world, BY_CARRIER);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		WORLD(a_wrong_key_gets_no_session),
		WORLD(a_silent_neighbour_is_given_up_until_it_is_heard),
		WORLD(a_lost_query_goes_to_another_router),
		WORLD(a_slow_reply_still_counts),
		WORLD(queries_are_limited_in_rate),
		WORLD(paths_are_limited_in_number),
		WORLD(a_domain_enforces_its_policy_against_a_stale_view),
		WORLD(a_router_changes_domain_and_leaves),
		WORLD(damaged_messages_do_no_harm),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
