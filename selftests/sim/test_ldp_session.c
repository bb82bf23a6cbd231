// SPDX-License-Identifier: GPL-2.0-or-later
/* Discovery, sessions and their errors, byte by byte. */
#include "base/wire.h"
#include "lib/test.h"
#include "sim/ldp_puppet.h"

#define FATAL(status) "0001 0300{800000" status " 00000000 0000}"
#define ABOUT(code, type) "0001 0300{" code PUPPET_ID type "}"

static const char *reason(struct puppet *puppet)
{
	return lsr_neighbor(puppet->engine, puppet->node->id, "reason");
}

static void hello_is_as_the_rfc_draws_it(void **state)
{
	struct stage *stage = *state;
	struct puppet *low = &stage->low;
	const size_t id_at = 14, sequence_from_end = 4;

	assert_true(sim_wait(stage->sim, low->hellos, MSEC));
	assert_string_equal(addr_str(&low->hello.destination).s, "ff02::2");
	assert_true(addr_is_link_local(&low->hello.source));
	assert_int_equal(low->hello.hop_limit, 255);
	store_be32(low->hello_bytes + id_at, 0);
	store_be32(low->hello_bytes + low->hello.len - sequence_from_end, 0);
	hex_check(low->hello_bytes, low->hello.len,
		  "0001{" ENGINE_ID "0000 0100{00000000 0400{ffff 0000} 0403{" ENGINE_ADDR "}"
		  "0402{00000000}}}");
}

static void sessions_open_in_both_roles(void **state)
{
	struct stage *stage = *state;

	puppet_open(&stage->low, SESSION_TLV CAP_PLANES);
	puppet_open(&stage->high, SESSION_TLV);
	assert_string_equal(lsr_neighbor(stage->lsr, stage->low.node->id, "role"), "active");
	assert_string_equal(lsr_neighbor(stage->lsr, stage->high.node->id, "role"), "passive");
	assert_string_equal(lsr_neighbor(stage->lsr, stage->low.node->id, "capabilities"),
			    "[\"p2mp\",\"mt-multipoint\"]");
	assert_string_equal(reason(&stage->low), "");
	assert_int_equal(stage->lsr->node->warnings, 0);
}

static void a_new_or_restarted_neighbor_is_answered_at_once(void **state)
{
	struct stage *stage = *state;
	struct puppet *high = &stage->high;

	sim_run(stage->sim, 60 * SEC);
	high->hellos = 0;
	assert_true(sim_wait(stage->sim, high->hellos, 5 * SEC));
	for (unsigned int round = 0; round < 3; round++) {
		sim_run(stage->sim, 100 * MSEC);
		high->hellos = 0;
		puppet_hello(high, round < 2 ? "0402{00000001}" : "0402{00000002}");
		sim_run(stage->sim, MSEC);
		assert_int_equal(high->hellos, round != 1);
	}
}

static void vendor_tlvs_are_ignored(void **state)
{
	struct stage *stage = *state;

	puppet_hello(&stage->high, "be05{0003fa00 0102} 8701{40000000}");
	assert_int_equal(lsr_counter(stage->lsr, "hellos-received"), 1);
	puppet_open(&stage->high, SESSION_TLV "be03{0003fa00 80} 8503{00010000} 850d{80a0b0c0}");
}

static void check_dropped(struct stage *stage, const struct sim_packet *packet, const char *counter,
			  const char *why)
{
	uint64_t before = lsr_counter(stage->lsr, counter);

	sim_port_inject(stage->low.engine_port, packet);
	sim_run(stage->sim, SEC);
	assert_int_equal(lsr_counter(stage->lsr, counter), before + 1);
	assert_string_equal(lsr_neighbor(stage->lsr, stage->low.node->id, "state"), "rejected");
	assert_contains(reason(&stage->low), why);
	assert_int_equal(stage->low.connections, 0);
}

static void bad_hellos_are_dropped_counted_and_shown(void **state)
{
	struct stage *stage = *state;
	struct sim_packet packet = puppet_draft_hello(&stage->low, "");

	packet.datagram.source = sim_addr("2001:db8:12::1");
	check_dropped(stage, &packet, "hello-source-not-link-local",
		      "2001:db8:12::1 dropped: its source address is not link-local");
	packet = puppet_draft_hello(&stage->low, "");
	packet.datagram.hop_limit = 254;
	check_dropped(stage, &packet, "hello-bad-hop-limit", "not 255");
	packet = puppet_draft_hello(&stage->low, "");
	packet.datagram.destination = *link_local_addr(&stage->low.engine_port->link);
	check_dropped(stage, &packet, "hello-bad-destination", "all routers");
	packet = puppet_draft_hello(&stage->low, "0999{}");
	check_dropped(stage, &packet, "hello-malformed", "malformed");
	packet = puppet_draft_hello(&stage->low, "0402 0009 00");
	check_dropped(stage, &packet, "hello-malformed", "malformed");
	sim_run(stage->sim, 15 * SEC);
	assert_string_equal(reason(&stage->low), "");
}

static bool no_route(void *context, const struct ip_addr *destination, struct next_hop *hop)
{
	return false;
}

static void a_missing_route_is_shown_and_a_new_one_used_at_once(void **state)
{
	struct stage *stage = *state;

	stage->lsr->node->route = no_route;
	puppet_hello(&stage->low, "");
	puppet_hello(&stage->high, "");
	sim_run(stage->sim, 61 * SEC);
	assert_contains(reason(&stage->low), "no route to its transport address 2001:db8::1");
	assert_contains(reason(&stage->high), "no route to its transport address 2001:db8::3");

	stage->lsr->node->route = NULL;
	lsr_route_via(stage->lsr, stage->low.node);
	assert_true(sim_wait(stage->sim, stage->low.connected, MSEC));
	assert_string_equal(reason(&stage->low), "waiting for its Initialization");
}

static void a_peer_that_gets_its_route_late_costs_no_tcp_timeout(void **state)
{
	struct stage *stage = *state;

	stage->low.node->route = no_route;
	puppet_hello(&stage->low, "");
	sim_run(stage->sim, 250 * MSEC);
	assert_contains(reason(&stage->low), "no answer from 2001:db8::1");
	stage->low.node->route = NULL;
	assert_true(sim_wait(stage->sim, stage->low.connected, 400 * MSEC));
}

static void a_connection_waits_for_its_hello(void **state)
{
	struct stage *stage = *state;
	struct puppet *high = &stage->high;

	puppet_dial(high, &high->node->addr6, &stage->lsr->node->addr6);
	sim_run(stage->sim, 5 * SEC);
	puppet_expect(high, FATAL("10"));
	puppet_expect_end(high);

	puppet_dial(high, &high->node->addr6, &stage->lsr->node->addr6);
	puppet_send(high, "0200" SESSION_TLV);
	puppet_send(high, "0201");
	puppet_expect_silence(high);
	puppet_hello(high, "");
	assert_true(sim_wait(stage->sim, lsr_is_up(stage->lsr, high->node->id), MSEC));
}

static void a_second_connection_does_not_replace_a_live_session(void **state)
{
	struct stage *stage = *state;
	struct puppet second = { .node = stage->high.node, .engine = stage->lsr };

	puppet_open(&stage->high, SESSION_TLV);
	puppet_dial(&second, &second.node->addr6, &stage->lsr->node->addr6);
	assert_true(sim_wait(stage->sim, second.ended, 6 * SEC));
	puppet_expect_silence(&stage->high);
	assert_int_equal(lsr_counter(stage->lsr, "sessions-lost"), 0);
	puppet_hang_up(&second);
}

static void bad_openings_are_rejected(void **state)
{
	static const char *const cases[][2] = {
		{ "0200 0500{0002 00b4 0000 0000" ENGINE_ID "0000}", ABOUT("80000002", "0200") },
		{ "0200 0500{0001 0000 0000 0000" ENGINE_ID "0000}", ABOUT("80000018", "0200") },
		{ "0200 0500{0001 00b4 0000 0000 01020304 0000}", ABOUT("80000010", "0200") },
		{ "0200 0500{0001 00b4}", ABOUT("80000008", "0200") },
		{ "0200", ABOUT("00000016", "0200") },
		{ "0200" SESSION_TLV "0599{80}", ABOUT("0000002e", "0200") "8304{0599{80}}" },
		{ "0200" SESSION_TLV "0501{00}", ABOUT("00000006", "0200") "8304{0501{00}}" },
		{ "0200" SESSION_TLV CAP_P2MP CAP_P2MP,
		  ABOUT("80000008", "0200") "8304{8508{80}}" },
		{ "0201", ABOUT("8000000a", "0201") },
		{ "bf00", ABOUT("8000000a", "3f00") },
	};
	struct puppet *high = &((struct stage *)*state)->high;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		puppet_connect(high);
		puppet_send(high, "%s", cases[i][0]);
		puppet_expect(high, "%s", cases[i][1]);
		puppet_expect_end(high);
	}
}

static void a_rejection_is_followed_by_a_growing_wait(void **state)
{
	static const int waits[] = { 15, 30, 60, 120, 120 };
	struct stage *stage = *state;
	struct puppet *low = &stage->low;

	puppet_connect(low);
	for (unsigned int i = 0; i < ARRAY_SIZE(waits); i++) {
		puppet_send(low, FATAL("11"));
		ldp_routes_changed(stage->lsr->ldp);
		sim_run(stage->sim, waits[i] * SEC - 10 * MSEC);
		assert_int_equal(low->connections, i + 1);
		assert_contains(reason(low), "it sent Session Rejected/Advertisement Mode");
		assert_true(sim_wait(stage->sim, low->connections == i + 2, 20 * MSEC));
	}
	/* RFC 5036 3.5.2.1 */
	puppet_send(low, FATAL("11"));
	puppet_hello(low, "0402{00000009}");
	assert_true(sim_wait(stage->sim, low->connections == ARRAY_SIZE(waits) + 2, MSEC));
}

static void malformed_input_ends_the_session(void **state)
{
	static const char *const cases[][2] = {
		{ "0002{0aff0003 0000 0201{00000001}}", FATAL("02") },
		{ "0001 000d", FATAL("03") },
		{ "0001 1001", FATAL("03") },
		{ "0001{0aff0009 0000 0201{00000001}}", FATAL("01") },
		{ "0001{0aff0003 0001 0201{00000001}}", FATAL("01") },
		{ "0001{0aff0003 0000 0201 0005 00000001}", "0001 0300{80000005 00000000 0201}" },
		{ "0001{0aff0003 0000 0201{" PUPPET_ID "8999 0002 00}}",
		  ABOUT("80000007", "0201") },
		{ "0001{0aff0003 0000 0300{" PUPPET_ID "0101{0002 2001}}}",
		  ABOUT("80000008", "0300") },
		{ "0001{0aff0003 0000 0400{" PUPPET_ID "0100{02 0002 81} 0200{00000010}}}",
		  ABOUT("80000008", "0400") },
		{ "0001{0aff0003 0000 0400{" PUPPET_ID "0100{02 0002 00} 0200{00100000}}}",
		  ABOUT("80000008", "0400") },
		{ "0001{0aff0003 0000 0402{" PUPPET_ID "0100{01 02 0002 00}}}",
		  ABOUT("80000008", "0402") },
		{ "0001{0aff0003 0000 0200{" PUPPET_ID SESSION_TLV "}}",
		  ABOUT("8000000a", "0200") },
	};
	struct puppet *high = &((struct stage *)*state)->high;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		puppet_open(high, SESSION_TLV);
		puppet_write_hex(high, cases[i][0]);
		puppet_expect(high, "%s", cases[i][1]);
		puppet_expect_end(high);
	}
}

static void what_is_unknown_is_answered_or_ignored(void **state)
{
	static const char *const cases[][2] = {
		{ "3f01 01020304", ABOUT("00000004", "3f01") },
		{ "bf01 01020304", " " },
		{ "0400 0100{02 0002 00} 0200{00000010} 0999{ab}",
		  ABOUT("00000006", "0400") "8304{0999{ab}}" },
		{ "0400 0100{02 0002 00}", ABOUT("00000016", "0400") },
		{ "0400 0100{02 0002 00 80 00} 0200{00000010}", ABOUT("0000000c", "0400") },
		{ "0400 0100{01} 0200{00000010}", ABOUT("0000000c", "0400") },
		{ "0400 0100{02 0010 00} 0200{00000010}", ABOUT("00000017", "0400") },
		{ "0300 0101{0006 010203040506}", ABOUT("00000017", "0300") },
		{ "0404 0100{02 0002 00}", ABOUT("00000016", "0404") },
		{ "0404 0100{02 0002 00} 0600{00000001}", " " },
		{ "0001 0300{00001234 00000000 0000} 0999{}", " " },
	};
	struct stage *stage = *state;

	puppet_open(&stage->high, SESSION_TLV);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		puppet_send(&stage->high, "%s", cases[i][0]);
		puppet_expect(&stage->high, "%s", cases[i][1]);
	}
	lsr_check_bindings(stage->lsr, "[]");
	puppet_send(&stage->high, "0400 0100{02 0002 00} 0200{00000010} c999{ab} 0103{01}");
	puppet_expect_silence(&stage->high);
	lsr_check_bindings(stage->lsr, "[{'prefix':'::/0','local-label':null,"
				       "'remote':[{'lsr-id':'10.255.0.3','label':16}]}]");
}

static void the_shorter_keepalive_time_holds(void **state)
{
	struct stage *stage = *state;
	struct puppet *high = &stage->high;

	puppet_open(high, "0500{0001 0009 80 00 0000" ENGINE_ID "0000}");
	for (int i = 0; i < 4; i++) {
		sim_run(stage->sim, 8 * SEC);
		puppet_send(high, "0201");
	}
	puppet_expect_silence(high);
	assert_int_equal(high->keepalives, 1 + 32 / 3);
	sim_run(stage->sim, 9 * SEC);
	puppet_expect(high, FATAL("14"));
	puppet_expect_end(high);
}

static void the_session_ends_with_its_last_adjacency(void **state)
{
	struct stage *stage = *state;
	struct puppet *high = &stage->high;

	stage->lsr->iface_config.hello_hold_time = 3;
	sim_node_report_links(stage->lsr->node);
	puppet_open(high, SESSION_TLV);
	sim_run(stage->sim, 2900 * MSEC);
	puppet_expect_silence(high);
	sim_run(stage->sim, 100 * MSEC);
	puppet_expect(high, FATAL("09"));
	assert_string_equal(lsr_neighbor(stage->lsr, high->node->id, "state"), "");
}

static void only_a_new_identity_disturbs_sessions(void **state)
{
	struct stage *stage = *state;
	struct lsr *lsr = stage->lsr;

	puppet_open(&stage->high, SESSION_TLV);
	lsr->config.hello_interval = 1;
	lsr->config.gtsm = true;
	ldp_configure(lsr->ldp, &lsr->config);
	sim_node_report_links(lsr->node);
	puppet_expect_silence(&stage->high);
	assert_string_equal(lsr_neighbor(lsr, stage->high.node->id, "gtsm"), "true");

	ldp_configure(lsr->ldp,
		      &(struct ldp_config){ .lsr_id = 1, .transport_v6 = lsr->node->addr6 });
	puppet_expect(&stage->high, FATAL("0a"));
	ldp_configure(lsr->ldp, &lsr->config);
	puppet_open(&stage->high, SESSION_TLV);
}

static void stopping_says_goodbye(void **state)
{
	struct stage *stage = *state;

	puppet_open(&stage->low, SESSION_TLV);
	ldp_stop(stage->lsr->ldp);
	puppet_expect(&stage->low, FATAL("0a"));
	stage->low.hellos = 0;
	sim_run(stage->sim, 60 * SEC);
	assert_int_equal(stage->low.hellos, 0);
	assert_int_equal(sim_node_sockets(stage->lsr->node), 0);
}

static void hello_over_ipv4(struct puppet *puppet, const char *tlvs)
{
	struct sim_packet packet = puppet_draft_hello(puppet, tlvs);

	packet.datagram.source = *link_global_addr(&puppet->port->link, IP_V4);
	packet.datagram.destination = sim_addr("224.0.0.2");
	sim_port_inject(puppet->engine_port, &packet);
}

/* RFC 7552 6.1.1 */
static void dual_stack_peers_must_agree_on_a_family(void **state)
{
	struct stage *stage = *state;
	struct puppet *low = &stage->low, *high = &stage->high;

	sim_link_number(low->port->wire);
	stage->lsr->config.transport_v4 = stage->lsr->node->addr4;
	ldp_configure(stage->lsr->ldp, &stage->lsr->config);
	puppet_open(low, SESSION_TLV);
	hello_over_ipv4(low, "");
	puppet_expect(low, FATAL("33"));
	sim_run(stage->sim, 60 * SEC);
	assert_int_equal(low->connections, 1);
	assert_contains(reason(low), "without saying which it prefers");

	puppet_open(high, SESSION_TLV);
	puppet_hello(high, "8701{40000000}");
	puppet_expect(high, FATAL("32"));
	assert_contains(reason(high), "it prefers a session over IPv4");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		stage_test(hello_is_as_the_rfc_draws_it),
		stage_test(sessions_open_in_both_roles),
		stage_test(a_new_or_restarted_neighbor_is_answered_at_once),
		stage_test(vendor_tlvs_are_ignored),
		stage_test(bad_hellos_are_dropped_counted_and_shown),
		stage_test(a_missing_route_is_shown_and_a_new_one_used_at_once),
		stage_test(a_peer_that_gets_its_route_late_costs_no_tcp_timeout),
		stage_test(a_connection_waits_for_its_hello),
		stage_test(a_second_connection_does_not_replace_a_live_session),
		stage_test(bad_openings_are_rejected),
		stage_test(a_rejection_is_followed_by_a_growing_wait),
		stage_test(malformed_input_ends_the_session),
		stage_test(what_is_unknown_is_answered_or_ignored),
		stage_test(the_shorter_keepalive_time_holds),
		stage_test(the_session_ends_with_its_last_adjacency),
		stage_test(only_a_new_identity_disturbs_sessions),
		stage_test(stopping_says_goodbye),
		stage_test(dual_stack_peers_must_agree_on_a_family),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
