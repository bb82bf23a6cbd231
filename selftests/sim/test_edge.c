// SPDX-License-Identifier: GPL-2.0-or-later
/* The edge in whole routers: any-source and static joins, and links with several routers. */
#include <netinet/in.h>
#include <stdio.h>

#include "sim/three_ways.h"

#define ANY6 "ff0e::1"
#define ANY4 "239.1.1.1"
#define TIMEOUT (20 * SEC)
#define SETTINGS WAYS_IPV4 "any-source = { timeout = 20; };"
#define PERIOD (10 * MSEC)

#define ROUTER(name) ways_router(scenario, name)
#define HOST(name) (ROUTER(name)->host)

static const char *const any_groups[] = { ANY6, ANY4 };

static void join(struct sim_host *host, const struct sim_host *source, const char *text)
{
	struct ip_addr group = sim_addr(text);

	sim_host_join(host, source ? sim_host_addr(source, group.family) : NULL, &group);
	sim_run(host->node->sim, SEC);
}

static void leave(struct sim_host *host, const struct sim_host *source, const char *text)
{
	struct ip_addr group = sim_addr(text);

	sim_host_leave(host, source ? sim_host_addr(source, group.family) : NULL, &group);
	sim_run(host->node->sim, 4 * SEC);
}

static uint32_t finish(struct sim_pump *pump, const struct sim_host *to)
{
	uint32_t missed;

	sim_pump_stop(pump);
	missed = sim_pump_missed(pump, to);
	sim_pump_free(pump);
	assert_int_equal(to->duplicates, 0);
	return missed;
}

/* Sends for @time, a hundred a second, and counts what @to does not get. */
static uint32_t missed(struct sim_host *from, const char *group, const struct sim_host *to,
		       usec_t time)
{
	struct sim_pump *pump = sim_pump_start(from, group, 0, PERIOD);

	sim_run(from->node->sim, time - 1);
	return finish(pump, to);
}

static size_t rows(struct sim_router *router, const char *topic)
{
	return sim_router_rows(router, topic, NULL, NULL);
}

static void assert_at_rest(struct scenario *scenario)
{
	for (uint32_t i = 0; i < scenario->lab->count; i++) {
		struct sim_router *router = &scenario->lab->routers[i];

		assert_int_equal(rows(router, "sources") + rows(router, "trees"), 0);
		assert_string_equal(ways_field(router, "status", NULL, NULL, "flows"), "0");
	}
	assert_int_equal(sim_lab_count(scenario->lab, FIB_NHLFE), 0);
}

static void any_source_joins_work_in_every_version(void **state)
{
	struct scenario *scenario = ways_start(state, SETTINGS);

	for (int i = 0; i < 4; i++) {
		const char *group = any_groups[i % 2];

		HOST("t")->old_version = i >= 2;
		join(HOST("t"), NULL, group);
		/* Until the announcement has gone one way and the join the other: 40 ms. */
		assert_in_range(missed(HOST("s"), group, HOST("t"), SEC), 1, 6);
		assert_in_range(missed(HOST("quick"), group, HOST("t"), SEC), 1, 6);
		assert_int_equal(missed(HOST("s"), group, HOST("t"), 2 * TIMEOUT), 0);
		assert_int_equal(rows(ROUTER("wide"), "sources"), 1);
		sim_run(scenario->sim, TIMEOUT - 2 * SEC);
		assert_int_equal(rows(ROUTER("t"), "trees"), 1);
		sim_run(scenario->sim, TIMEOUT / 2);
		assert_at_rest(scenario);
		leave(HOST("t"), NULL, group);
	}
}

static void a_late_joiner_finds_a_source_that_nobody_wanted(void **state)
{
	struct scenario *scenario = ways_start(state, SETTINGS);

	assert_int_equal(missed(HOST("s"), ANY6, HOST("t"), 3 * TIMEOUT), 3 * TIMEOUT / PERIOD);
	join(HOST("t"), NULL, ANY6);
	assert_int_equal(missed(HOST("s"), ANY6, HOST("t"), SEC), 0);
}

static void a_source_that_starts_into_a_ready_tree_is_announced(void **state)
{
	struct scenario *scenario = ways_start(state, SETTINGS);

	join(HOST("quick"), HOST("s"), ANY6);
	join(HOST("t"), NULL, ANY6);
	sim_run(scenario->sim, 2 * TIMEOUT);
	assert_int_equal(rows(ROUTER("t"), "sources"), 0);
	assert_in_range(missed(HOST("s"), ANY6, HOST("t"), 3 * SEC), 0, 110);
	sim_run(scenario->sim, 2 * TIMEOUT);
	assert_string_equal(ways_field(ROUTER("t"), "status", NULL, NULL, "flows"), "0");
	assert_int_equal(missed(HOST("s"), ANY6, HOST("quick"), SEC), 0);
}

static void source_specific_groups_are_not_announced(void **state)
{
	struct scenario *scenario = ways_start(state, SETTINGS);

	join(HOST("t"), HOST("s"), "232.1.1.1");
	assert_int_equal(missed(HOST("s"), "232.1.1.1", HOST("t"), 3 * SEC), 0);
	assert_int_equal(missed(HOST("s"), WAYS_GROUP, HOST("t"), SEC), 100);
	assert_int_equal(rows(ROUTER("s"), "sources"), 0);
}

/* Its root announces nothing, so only its name keeps the flow. */
static void a_named_source_outlasts_an_any_source_neighbor(void **state)
{
	struct scenario *scenario = ways_start(state,
					       WAYS_IPV4 "any-source = { max-sources = 0; };");
	struct sim_host *other = sim_host_new(ROUTER("t")->edge->wire, "other");

	join(HOST("t"), HOST("s"), ANY6);
	join(other, NULL, ANY6);
	for (int i = 0; i < 10; i++) {
		assert_int_equal(missed(HOST("s"), ANY6, HOST("t"), SEC), 0);
		sim_run(scenario->sim, 60 * SEC);
	}
	leave(HOST("t"), HOST("s"), ANY6);
	sim_run(scenario->sim, 280 * SEC);
	sim_host_free(other);
	assert_at_rest(scenario);
}

static void announcements_keep_to_their_rate_and_limit(void **state)
{
	struct scenario *scenario = ways_start(state, SCENARIO_TIMERS
					       "any-source = { rate = 100; max-sources = 1250; };");
	struct ip_addr group = sim_addr(ANY6);

	for (size_t second = 1; second <= 14; second++) {
		for (int i = 0; i < 1300; i++) {
			group.bytes[14] = i >> 8;
			group.bytes[15] = i;
			sim_host_send(HOST("s"), &group, 0, SIM_DATA_PORT);
		}
		sim_run(scenario->sim, SEC);
		assert_int_equal(rows(ROUTER("t"), "sources"), MIN(100 * second, 1250));
	}
	assert_true(sim_node_logged(ROUTER("s")->node, "is not announced yet"));
}

static void announcements_outlive_a_crash_and_not_their_router(void **state)
{
	struct scenario *scenario = ways_start(state, SETTINGS);
	struct sim_pump *pump = sim_pump_start(HOST("s"), ANY6, 0, PERIOD);

	join(HOST("t"), NULL, ANY6);
	sim_router_kill(ROUTER("s"));
	sim_router_start(ROUTER("s"));
	assert_false(sim_wait(scenario->sim, !rows(ROUTER("t"), "sources"), TIMEOUT));
	sim_pump_free(pump);
	assert_int_equal(missed(HOST("s"), ANY6, HOST("t"), 2 * TIMEOUT), 0);
	sim_router_cut_power(ROUTER("s"));
	sim_run(scenario->sim, 181 * SEC);
	assert_int_equal(rows(ROUTER("t"), "sources"), 0);
	assert_string_equal(ways_field(ROUTER("t"), "status", NULL, NULL, "flows"), "0");
}

static void static_joins_need_no_host(void **state)
{
	static char joins[256];
	struct scenario *scenario = ways_start(state, SETTINGS);

	snprintf(joins, sizeof(joins),
		 "joins = ( { group = \"" WAYS_GROUP "\"; source = \"%s\"; }, { group = \"" ANY4
		 "\"; } );",
		 addr_str(sim_host_addr(HOST("s"), IP_V6)).s);
	ROUTER("t")->edge_settings = joins;
	sim_router_reload(ROUTER("t"));
	sim_run(scenario->sim, 600 * SEC);
	assert_int_equal(sim_router_rows(ROUTER("t"), "groups", "protocol", "static"), 2);
	assert_int_equal(missed(HOST("s"), WAYS_GROUP, HOST("t"), SEC), 0);
	assert_int_equal(missed(HOST("wide"), WAYS_GROUP, HOST("t"), SEC), 100);
	assert_in_range(missed(HOST("s"), ANY4, HOST("t"), SEC), 1, 6);
	sim_port_set_up(ROUTER("t")->edge, false);
	sim_run(scenario->sim, SEC);
	assert_int_equal(rows(ROUTER("t"), "trees"), 0);
	sim_port_set_up(ROUTER("t")->edge, true);
	sim_run(scenario->sim, 2 * SEC);
	assert_int_equal(rows(ROUTER("t"), "trees"), 2);
	ROUTER("t")->edge_settings = "";
	sim_router_reload(ROUTER("t"));
	sim_run(scenario->sim, 2 * TIMEOUT);
	assert_at_rest(scenario);
}

/* A link that cheap and quick share, with a host. Quick has the higher address. */
static struct sim_host *share_a_link(struct scenario *scenario)
{
	struct sim_link *lan = sim_lan_new(scenario->sim, SIM_EDGE_DELAY);
	struct sim_host *host;

	sim_attach(lan, ROUTER("cheap")->node);
	sim_attach(lan, ROUTER("quick")->node);
	host = sim_host_new(lan, "shared");
	sim_router_reload(ROUTER("cheap"));
	sim_router_reload(ROUTER("quick"));
	sim_run(scenario->sim, 10 * SEC);
	return host;
}

static void lose_uplinks(struct sim_router *router)
{
	sim_link_cut(sim_lab_link(router->lab, router->node->name, "s"), true);
	sim_link_cut(sim_lab_link(router->lab, router->node->name, "t"), true);
}

static void lower_priority(struct sim_router *router)
{
	ways_reload(router, SETTINGS "membership = { forwarder-priority = 1; };");
}

static void unload_module(struct sim_router *router)
{
	sim_router_set_features(router, KERNEL_MPLS);
}

static void one_router_forwards_and_the_other_takes_over(void **state)
{
	static const struct {
		void (*strike)(struct sim_router *router);
		uint32_t most_lost; /* of a hundred a second */
	} failures[] = {
		{ sim_router_cut_power, 128 }, { sim_router_stop, 3 }, { lose_uplinks, 30 },
		{ lower_priority, 3 },	       { unload_module, 15 },
	};

	for (size_t i = 0; i < 2 * ARRAY_SIZE(failures); i++) {
		struct scenario *scenario = ways_start(state, SETTINGS);
		struct sim_host *host = share_a_link(scenario);
		const char *group = i % 2 ? "232.1.1.1" : WAYS_GROUP;
		struct sim_pump *pump;
		uint32_t lost;

		join(host, HOST("s"), group);
		assert_int_equal(missed(HOST("s"), group, host, SEC), 0);
		assert_int_equal(rows(ROUTER("quick"), "trees"), 0);
		assert_int_equal(sim_router_rows(ROUTER("quick"), "forwarders", "state", "standby"),
				 2);
		pump = sim_pump_start(HOST("s"), group, 0, PERIOD);
		sim_run(scenario->sim, SEC);
		failures[i / 2].strike(ROUTER("cheap"));
		sim_run(scenario->sim, 5 * SEC);
		lost = finish(pump, host);
		sim_host_free(host);
		print_message("failure %zu, %s: %u lost\n", i / 2, group, lost);
		assert_in_range(lost, 0, failures[i / 2].most_lost);
		assert_int_equal(rows(ROUTER("quick"), "trees"), 1);
	}
}

/* The source is on its own other port, so its kernel forwards whatever its neighbours do. */
static void a_forwarder_whose_daemon_dies_is_not_doubled(void **state)
{
	static const usec_t pauses[] = { 100 * MSEC, 20 * SEC };

	for (size_t i = 0; i < ARRAY_SIZE(pauses); i++) {
		struct scenario *scenario = ways_start(state, SETTINGS);
		struct sim_host *host = share_a_link(scenario);
		struct sim_link *source_link = ROUTER("cheap")->edge->wire;
		struct sim_pump *pump;
		uint32_t lost;

		sim_attach(source_link, ROUTER("quick")->node);
		sim_link_number(source_link);
		sim_router_reload(ROUTER("quick"));
		join(host, HOST("cheap"), WAYS_GROUP);
		pump = sim_pump_start(HOST("cheap"), WAYS_GROUP, 0, PERIOD);
		sim_run(scenario->sim, 5 * SEC);
		sim_router_kill(ROUTER("cheap"));
		sim_run(scenario->sim, pauses[i]);
		sim_router_start(ROUTER("cheap"));
		sim_run(scenario->sim, 80 * SEC);
		lost = finish(pump, host);
		sim_host_free(host);
		assert_in_range(lost, 0, 128);
	}
}

/* Those of "quick" on the shared link, once for each of the two that hear them. */
static bool count_advertisements(void *context, struct sim_port *from, struct sim_port *to,
				 const struct sim_packet *packet)
{
	struct ip_addr snoopers = sim_addr("ff02::6a");

	*(unsigned int *)context += addr_equal(&packet->datagram.destination, &snoopers) &&
				    !strcmp(from->node->name, "quick") &&
				    from->wire->ports.count > 2;
	return true;
}

/* So the forwarder is not the querier. */
static void a_router_that_returns_disturbs_nothing(void **state)
{
	struct scenario *scenario = ways_start(state, SETTINGS);
	struct sim_host *host = share_a_link(scenario);
	unsigned int advertisements = 0;

	join(host, HOST("s"), WAYS_GROUP);
	sim_router_stop(ROUTER("cheap"));
	sim_run(scenario->sim, 300 * SEC);
	sim_router_start(ROUTER("cheap"));
	scenario->sim->tap = count_advertisements;
	scenario->sim->tap_context = &advertisements;
	assert_int_equal(missed(HOST("s"), WAYS_GROUP, host, 20 * SEC), 0);
	scenario->sim->tap = NULL;
	sim_host_free(host);
	assert_int_equal(sim_router_rows(ROUTER("quick"), "queriers", "state", "non-querier"), 2);
	assert_int_equal(sim_router_rows(ROUTER("quick"), "forwarders", "state", "forwarder"), 4);
	assert_int_equal(advertisements, 2);
}

static void a_source_between_two_routers_reaches_all_once(void **state)
{
	static const char *const names[] = { "s", "t", "quick", "wide", "cheap" };

	for (size_t i = 0; i < ARRAY_SIZE(any_groups); i++) {
		struct scenario *scenario = ways_start(state, SETTINGS);
		struct sim_host *source = share_a_link(scenario);

		for (size_t j = 0; j < ARRAY_SIZE(names); j++)
			join(HOST(names[j]), NULL, any_groups[i]);
		missed(source, any_groups[i], HOST("t"), SEC);
		for (size_t j = 0; j < ARRAY_SIZE(names); j++)
			assert_int_equal(missed(source, any_groups[i], HOST(names[j]), SEC), 0);
		sim_router_cut_power(ROUTER("cheap"));
		missed(source, any_groups[i], HOST("t"), 6 * SEC);
		for (size_t j = 0; j < ARRAY_SIZE(names) - 1; j++)
			assert_int_equal(missed(source, any_groups[i], HOST(names[j]), SEC), 0);
		assert_int_equal(source->received, 0);
		sim_host_free(source);
	}
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		SCENARIO(any_source_joins_work_in_every_version),
		SCENARIO(a_late_joiner_finds_a_source_that_nobody_wanted),
		SCENARIO(a_source_that_starts_into_a_ready_tree_is_announced),
		SCENARIO(source_specific_groups_are_not_announced),
		SCENARIO(a_named_source_outlasts_an_any_source_neighbor),
		SCENARIO(announcements_keep_to_their_rate_and_limit),
		SCENARIO(announcements_outlive_a_crash_and_not_their_router),
		SCENARIO(static_joins_need_no_host),
		SCENARIO(one_router_forwards_and_the_other_takes_over),
		SCENARIO(a_forwarder_whose_daemon_dies_is_not_doubled),
		SCENARIO(a_router_that_returns_disturbs_nothing),
		SCENARIO(a_source_between_two_routers_reaches_all_once),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
