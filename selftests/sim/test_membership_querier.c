// SPDX-License-Identifier: GPL-2.0-or-later
/* The querier's election, and the queries that it sends. */
#include "lib/test.h"
#include "sim/member_lan.h"

#define ANY UINT64_MAX

/* Lets the start-up pass, and forgets its queries. */
static void start(struct member_lan *lan, size_t routers)
{
	for (size_t i = 0; i < routers; i++)
		member_router_apply(&lan->routers[i]);
	sim_run(lan->sim, 40 * SEC);
	lan->queries.count = 0;
}

static void general_queries_follow_the_schedule(void **state)
{
	static const usec_t times[] = { 0, 31250 * MSEC, 156250 * MSEC, 281250 * MSEC };
	struct member_lan *lan = *state;

	member_router_apply(&lan->routers[0]);
	assert_true(member_lan_elected(lan, 0));
	sim_run(lan->sim, 100 * SEC);
	member_router_apply(&lan->routers[0]); /* nothing changed, so nothing happens */
	sim_run(lan->sim, 200 * SEC);
	assert_int_equal(lan->queries.count, ARRAY_SIZE(times));
	for (size_t i = 0; i < ARRAY_SIZE(times); i++) {
		const struct seen_query *seen = &lan->queries.items[i];

		assert_int_equal(seen->at, times[i] + MEMBER_LAN_DELAY);
		assert_string_equal(addr_str(&seen->datagram.destination).s,
				    lan->family == IP_V4 ? "224.0.0.1" : "ff02::1");
		assert_int_equal(seen->datagram.hop_limit, 1);
		assert_int_equal(seen->query.max_response, i ? 10 * SEC : SEC);
		assert_int_equal(seen->query.robustness, 2);
		assert_int_equal(seen->query.interval, 125 * SEC);
	}
	assert_int_equal(lan->routers[0].querier_calls, 1);
}

static void the_lowest_address_wins_and_the_next_takes_over(void **state)
{
	struct member_lan *lan = *state;
	usec_t last_heard;

	lan->routers[0].config.robustness = 3;
	lan->routers[0].config.query_interval = 20 * SEC;
	start(lan, 3);
	sim_run(lan->sim, 100 * SEC);
	assert_int_equal(lan->queries.count, 5);
	assert_true(member_lan_elected(lan, 0));
	assert_false(member_lan_elected(lan, 1) || member_lan_elected(lan, 2));

	/* The others wait by the querier's timers, not by their own. */
	last_heard = lan->queries.items[lan->queries.count - 1].at;
	member_router_stop(&lan->routers[0]);
	assert_true(sim_wait(lan->sim, member_lan_elected(lan, 1), 300 * SEC));
	assert_int_equal(sim_now(lan->sim) - last_heard, 3 * 20 * SEC + 5 * SEC);
	sim_run(lan->sim, 10 * MSEC);
	assert_true(member_lan_elected(lan, 1));
	assert_false(member_lan_elected(lan, 2));
	assert_int_equal(lan->routers[1].querier_calls, 3);
	assert_int_equal(lan->queries.items[lan->queries.count - 1].query.interval, 125 * SEC);
}

static void a_newcomer_learns_of_the_querier_at_once(void **state)
{
	struct member_lan *lan = *state;

	start(lan, 1);
	member_router_apply(&lan->routers[1]);
	sim_run(lan->sim, 2 * MEMBER_LAN_DELAY);
	assert_false(member_lan_elected(lan, 1));
	assert_int_equal(lan->routers[0].querier_calls, 1);
}

static void query_from(struct member_lan *lan, const char *source, const struct ip_addr *group)
{
	struct member_query query = { .group = *group, .max_response = SEC };
	uint8_t buffer[MEMBER_QUERY_MAX];
	struct writer writer = writer_of(buffer, sizeof(buffer));
	struct sim_packet packet;

	member_put_query(&writer, DIALECT_FILTERS, &query);
	packet = member_lan_packet(lan, buffer, writer.len);
	if (source)
		packet.datagram.source = sim_addr(source);
	member_lan_send(lan, &packet);
}

static void a_stream_of_losing_queries_gets_few_answers(void **state)
{
	struct member_lan *lan = *state;

	start(lan, 1);
	for (int i = 0; i < 900; i++)
		query_from(lan, NULL, &(struct ip_addr){ .family = lan->family });
	assert_int_equal(lan->queries.count, 4);
	assert_true(member_lan_elected(lan, 0));
}

static void in_igmp_only_a_routers_general_query_elects(void **state)
{
	struct member_lan *lan = *state;
	struct ip_addr group = member_lan_group(lan, 1), all = { .family = IP_V4 };

	sim_port_add_addr(lan->routers[0].port, "1.0.0.9/24");
	start(lan, 1);
	query_from(lan, "0.0.0.0", &all);
	query_from(lan, "1.0.0.1", &group);
	assert_true(member_lan_elected(lan, 0));
	query_from(lan, "1.0.0.1", &all);
	assert_false(member_lan_elected(lan, 0));
}

static void in_mld_the_interface_id_elects(void **state)
{
	struct member_lan *lan = *state;
	struct ip_addr group = member_lan_group(lan, 1);

	start(lan, 1);
	query_from(lan, "fe80:0:0:1::", &group);
	assert_false(member_lan_elected(lan, 0));
}

/* 130 s lies between the codes for 128 and 136, and 40.05 s between those of each protocol. */
static void times_with_no_code_are_rounded_to_the_safe_side(void **state)
{
	struct member_lan *lan = *state;

	lan->routers[0].config.query_interval = 130 * SEC;
	lan->routers[0].config.query_response_interval = 40050 * MSEC;
	start(lan, 1);
	sim_run(lan->sim, 130 * SEC);
	assert_int_equal(lan->queries.count, 1);
	assert_int_equal(lan->queries.items->query.interval, 136 * SEC);
	assert_int_equal(lan->queries.items->query.max_response,
			 (lan->family == IP_V4 ? 40000 : 40048) * MSEC);
}

static void a_leave_is_queried_twice_and_then_takes_effect(void **state)
{
	struct member_lan *lan = *state;
	struct ip_addr group = member_lan_group(lan, 1);
	usec_t left;

	start(lan, 1);
	member_lan_report(lan, RECORD_TO_EXCLUDE, &group, 0, 0);
	member_lan_report(lan, RECORD_TO_INCLUDE, &group, 0, 0);
	left = sim_now(lan->sim);
	sim_run(lan->sim, 400 * MSEC);
	member_lan_report(lan, RECORD_TO_INCLUDE, &group, 0, 0); /* hosts say it twice */
	assert_true(sim_wait(lan->sim, !member_lan_wanted(lan, 0, &group), 10 * SEC));
	assert_int_equal(sim_now(lan->sim) - left, 2 * SEC);
	assert_int_equal(lan->queries.count, 2);
	for (size_t i = 0; i < 2; i++) {
		const struct seen_query *seen = &lan->queries.items[i];

		assert_int_equal(seen->at - left, i * SEC + MEMBER_LAN_DELAY);
		assert_true(addr_equal(&seen->datagram.destination, &group));
		assert_true(addr_equal(&seen->query.group, &group));
		assert_int_equal(seen->query.max_response, SEC);
		assert_false(seen->query.suppress);
	}
}

static void an_answered_group_query_is_repeated_with_the_s_flag(void **state)
{
	struct member_lan *lan = *state;
	struct ip_addr group = member_lan_group(lan, 1);

	start(lan, 2);
	member_lan_report(lan, RECORD_TO_EXCLUDE, &group, 0, 0);
	member_lan_report(lan, RECORD_TO_INCLUDE, &group, 0, 0);
	sim_run(lan->sim, 500 * MSEC);
	member_lan_report(lan, RECORD_IS_EXCLUDE, &group, 0, 0);
	sim_run(lan->sim, 10 * SEC);
	assert_int_equal(lan->queries.count, 2);
	assert_true(lan->queries.items[1].query.suppress);
	for (size_t i = 0; i < 2; i++) {
		assert_int_equal(member_lan_wanted(lan, i, &group), ANY);
		assert_int_equal(lan->routers[i].interest_calls, 1);
	}
}

static void answered_sources_are_repeated_apart_from_the_rest(void **state)
{
	struct member_lan *lan = *state;
	struct ip_addr group = member_lan_group(lan, 1);
	const struct seen_query *seen;

	start(lan, 2);
	member_lan_report(lan, RECORD_ALLOW, &group, 0x0f, 0);
	member_lan_report(lan, RECORD_BLOCK, &group, 0x17, 0);
	sim_run(lan->sim, 500 * MSEC);
	member_lan_report(lan, RECORD_IS_INCLUDE, &group, 0x02, 0);
	sim_run(lan->sim, 10 * SEC);
	seen = lan->queries.items;
	assert_int_equal(lan->queries.count, 3);
	assert_true(seen[0].sources == 0x07 && !seen[0].query.suppress);
	assert_true(seen[1].sources == 0x02 && seen[1].query.suppress);
	assert_true(seen[2].sources == 0x05 && !seen[2].query.suppress);
	assert_int_equal(member_lan_wanted(lan, 0, &group), 0x0a);
	assert_int_equal(member_lan_wanted(lan, 1, &group), 0x0a);
}

static void long_source_lists_are_split_to_fit_the_link(void **state)
{
	struct member_lan *lan = *state;
	struct ip_addr group = member_lan_group(lan, 1);
	const struct seen_query *seen;
	size_t queried = 0;

	start(lan, 1);
	for (unsigned int first = 0; first < 1024; first += 64)
		member_lan_report(lan, RECORD_ALLOW, &group, ANY, first);
	member_lan_report(lan, RECORD_TO_INCLUDE, &group, 0, 0);
	sim_run(lan->sim, 500 * MSEC);
	/* The figures for Ethernet in RFC 9776 4.1.8 and RFC 9777 5.1.10. */
	assert_int_equal(lan->queries.items[0].source_count, lan->family == IP_V4 ? 366 : 89);
	vec_for_each(seen, &lan->queries)
		queried += seen->source_count;
	assert_int_equal(queried, 1024);
	assert_int_equal(lan->routers[0].port->oversized, 0);
}

static void a_slow_querier_gives_hosts_its_own_time_to_answer(void **state)
{
	struct member_lan *lan = *state;
	struct ip_addr group = member_lan_group(lan, 1);

	lan->routers[0].config.last_member_interval = 5 * SEC;
	start(lan, 2);
	member_lan_report(lan, RECORD_ALLOW, &group, 1, 0);
	member_lan_report(lan, RECORD_BLOCK, &group, 1, 0);
	sim_run(lan->sim, 9 * SEC);
	assert_int_equal(member_lan_wanted(lan, 1, &group), 1);
	sim_run(lan->sim, 2 * SEC);
	assert_int_equal(member_lan_wanted(lan, 1, &group), 0);
}

static void immediate_leave_asks_nobody(void **state)
{
	struct member_lan *lan = *state;
	struct ip_addr group = member_lan_group(lan, 1);

	lan->routers[0].config.immediate_leave = true;
	start(lan, 1);
	member_lan_report(lan, RECORD_TO_EXCLUDE, &group, 0, 0);
	member_lan_report(lan, RECORD_TO_INCLUDE, &group, 3, 0);
	assert_int_equal(member_lan_wanted(lan, 0, &group), 3);
	member_lan_report(lan, RECORD_BLOCK, &group, 1, 0);
	assert_int_equal(member_lan_wanted(lan, 0, &group), 2);
	sim_run(lan->sim, 5 * SEC);
	assert_int_equal(lan->queries.count, 0);
}

static void an_older_version_is_spoken_when_configured(void **state)
{
	struct member_lan *lan = *state;
	struct ip_addr group = member_lan_group(lan, 1);

	start(lan, 2);
	member_lan_report(lan, RECORD_TO_EXCLUDE, &group, 0, 0);
	lan->routers[0].config.igmp_version = 2;
	lan->routers[0].config.mld_version = 1;
	member_router_apply(&lan->routers[0]);
	sim_run(lan->sim, SEC);
	assert_int_equal(lan->queries.count, 1);
	assert_int_equal(lan->queries.items[0].datagram.len, lan->family == IP_V4 ? 8 : 24);
	assert_int_equal(lan->queries.items[0].query.max_response, 10 * SEC);
	assert_int_equal(member_lan_wanted(lan, 0, &group), ANY);
	assert_int_equal(member_lan_counter(lan, 1, "version-mismatch"), 1);
	assert_true(
		sim_node_logged(lan->routers[1].node, "set every router on the link to the lower"));
}

static bool note_advertised_robustness(void *robustness, struct sim_port *from, struct sim_port *to,
				       const struct sim_packet *packet)
{
	const uint8_t *message = packet->datagram.data;

	/* RFC 4286 3.2 */
	if (packet->datagram.destination.family == IP_V4 && message[0] == 0x30)
		*(int *)robustness = message[6] << 8 | message[7];
	return true;
}

static void igmp_v1_advertises_no_robustness(void **state)
{
	struct member_lan *lan = *state;
	int robustness = -1;

	start(lan, 1);
	lan->sim->tap = note_advertised_robustness;
	lan->sim->tap_context = &robustness;
	sim_run(lan->sim, 20 * SEC);
	assert_int_equal(robustness, 2);
	lan->routers[0].config.igmp_version = 1;
	member_router_apply(&lan->routers[0]);
	sim_run(lan->sim, 20 * SEC);
	lan->sim->tap = NULL;
	assert_int_equal(robustness, 0);
}

/* RFC 9776 7.2.1, 8.4 */
static void igmp_v1_gives_hosts_ten_seconds_whatever_is_set(void **state)
{
	struct member_lan *lan = *state;
	struct ip_addr group = member_lan_group(lan, 1);

	lan->routers[0].config.igmp_version = 1;
	lan->routers[0].config.query_interval = 2 * SEC;
	lan->routers[0].config.query_response_interval = SEC;
	start(lan, 1);
	member_lan_report_older(lan, DIALECT_JOINS, true, &group);
	/* 7.3.1 */
	member_lan_report_older(lan, DIALECT_LEAVES, false, &group);
	sim_run(lan->sim, 23 * SEC);
	assert_int_equal(member_lan_wanted(lan, 0, &group), ANY);
	assert_int_equal(lan->queries.items[0].dialect, DIALECT_JOINS);
	assert_int_equal(lan->queries.items[0].datagram.len, 8);
	sim_run(lan->sim, SEC);
	assert_int_equal(member_lan_wanted(lan, 0, &group), 0);
}

static void a_link_that_goes_down_loses_its_groups_and_asks_again(void **state)
{
	struct member_lan *lan = *state;
	struct member_router *router = &lan->routers[0];
	struct ip_addr group = member_lan_group(lan, 1);

	start(lan, 1);
	member_lan_report(lan, RECORD_ALLOW, &group, 3, 0);
	sim_port_set_up(router->port, false);
	assert_int_equal(member_lan_wanted(lan, 0, &group), 0);
	assert_int_equal(router->interest_calls, 4);
	assert_false(member_lan_elected(lan, 0));
	sim_port_set_up(router->port, true);
	sim_run(lan->sim, MEMBER_LAN_DELAY);
	assert_int_equal(lan->queries.count, 1);
	member_lan_report(lan, RECORD_IS_INCLUDE, &group, 3, 0);
	assert_int_equal(member_lan_wanted(lan, 0, &group), 3);
}

static void a_router_with_no_address_is_silent_and_yields(void **state)
{
	struct member_lan *lan = *state;
	struct member_router *router = &lan->routers[0];
	const struct link *link = &router->port->link;
	struct ip_addr own = lan->family == IP_V4 ? *link_global_addr(link, IP_V4) :
						    *link_local_addr(link);
	char *text = xasprintf("%s/%d", addr_str(&own).s, lan->family == IP_V4 ? 24 : 64);

	sim_port_remove_addr(router->port, text);
	start(lan, 1);
	assert_int_equal(member_lan_counter(lan, 0, "queries-sent"), 0);
	assert_int_equal(router->node->warnings, 0);
	sim_port_add_addr(router->port, text);
	sim_run(lan->sim, MEMBER_LAN_DELAY);
	assert_int_equal(lan->queries.count, 1);
	if (lan->family == IP_V6) {
		sim_port_remove_addr(router->port, text);
		start(lan, 2);
		assert_false(member_lan_elected(lan, 0));
		sim_port_add_addr(router->port, text);
		sim_run(lan->sim, MEMBER_LAN_DELAY);
		assert_true(member_lan_elected(lan, 0) && !member_lan_elected(lan, 1));
	}
	free(text);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		MEMBER_LAN_TEST(general_queries_follow_the_schedule),
		MEMBER_LAN_TEST(the_lowest_address_wins_and_the_next_takes_over),
		MEMBER_LAN_TEST(a_newcomer_learns_of_the_querier_at_once),
		MEMBER_LAN_TEST(a_stream_of_losing_queries_gets_few_answers),
		cmocka_unit_test_setup_teardown(in_igmp_only_a_routers_general_query_elects,
						member_lan_setup_igmp, member_lan_teardown),
		cmocka_unit_test_setup_teardown(in_mld_the_interface_id_elects,
						member_lan_setup_mld, member_lan_teardown),
		MEMBER_LAN_TEST(times_with_no_code_are_rounded_to_the_safe_side),
		MEMBER_LAN_TEST(a_leave_is_queried_twice_and_then_takes_effect),
		MEMBER_LAN_TEST(an_answered_group_query_is_repeated_with_the_s_flag),
		MEMBER_LAN_TEST(answered_sources_are_repeated_apart_from_the_rest),
		MEMBER_LAN_TEST(long_source_lists_are_split_to_fit_the_link),
		MEMBER_LAN_TEST(a_slow_querier_gives_hosts_its_own_time_to_answer),
		MEMBER_LAN_TEST(immediate_leave_asks_nobody),
		MEMBER_LAN_TEST(an_older_version_is_spoken_when_configured),
		cmocka_unit_test_setup_teardown(igmp_v1_advertises_no_robustness,
						member_lan_setup_igmp, member_lan_teardown),
		cmocka_unit_test_setup_teardown(igmp_v1_gives_hosts_ten_seconds_whatever_is_set,
						member_lan_setup_igmp, member_lan_teardown),
		MEMBER_LAN_TEST(a_link_that_goes_down_loses_its_groups_and_asks_again),
		MEMBER_LAN_TEST(a_router_with_no_address_is_silent_and_yields),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
