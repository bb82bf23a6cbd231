// SPDX-License-Identifier: GPL-2.0-or-later
/* The procedures of LDP that a session between two healthy routers seldom meets. */
#include <netinet/in.h>
#include <stdio.h>

#include "base/wire.h"
#include "lib/test.h"
#include "sim/ldp_puppet.h"

#define NOTIFICATION(code) "0001 0300{" code " 00000000 0000}"
#define END_OF_LIB NOTIFICATION("0000002f")
#define ALL_TREES "0100{05 06 02 0002}"
#define ALL_V4 "0100{05 02 02 0001}"
#define ALL_V6 "0100{05 02 02 0002}"
#define FLOW "04{20010db8 01000000 00000000 00000001  ff3e0000 00000000 00000000 00000007}"
#define TREE "0100{06 0002 10" LOW_ADDR "{" FLOW "}}"
#define OUR_LABEL "0200{000003e8}"
#define DUAL_STACK "8701{60000000}"
/* Wait 100 s for me, and then 100 s for my labels. */
#define RESTART "8503{0001 0000 000186a0 000186a0}"

static void configure(struct stage *stage)
{
	ldp_configure(stage->lsr->ldp, &stage->lsr->config);
	sim_node_report_links(stage->lsr->node);
}

static void add_ipv4(struct stage *stage)
{
	sim_link_number(stage->low.port->wire);
	sim_link_number(stage->high.port->wire);
	stage->lsr->config.transport_v4 = stage->lsr->node->addr4;
	configure(stage);
}

/* From the LSR @id, over @puppet's link. */
static void hello(struct puppet *puppet, uint32_t id, const struct ip_addr *source,
		  const struct ip_addr *destination, const char *tlvs)
{
	struct sim_packet packet = puppet_draft_hello(puppet, "");
	uint8_t bytes[128];
	char text[256];

	snprintf(text, sizeof(text), "0001{%08x 0000 0100{00000001 %s}}", id, tlvs);
	packet.datagram.source = *source;
	packet.datagram.destination = *destination;
	packet.datagram.data = bytes;
	packet.datagram.len = hex_bytes(text, bytes, sizeof(bytes));
	sim_port_inject(puppet->engine_port, &packet);
}

static void link_hello_v4(struct puppet *puppet, uint32_t id, const char *tlvs)
{
	struct ip_addr all_routers = sim_addr("224.0.0.2");

	hello(puppet, id, link_global_addr(&puppet->port->link, IP_V4), &all_routers, tlvs);
}

/* Reads all that has come, and counts the messages of one type. */
static unsigned int count_messages(struct puppet *puppet, uint16_t type)
{
	unsigned int count = 0;
	uint8_t bytes[1024];

	while (puppet_take(puppet, bytes, sizeof(bytes)))
		count += load_be16(bytes) == type;
	return count;
}

static void initialize(struct puppet *puppet, const char *tlvs)
{
	puppet_send(puppet, "0200 %s", tlvs);
	puppet_send(puppet, "0201");
	assert_true(lsr_is_up(puppet->engine, puppet->node->id));
}

static const char *about(struct puppet *puppet, const char *key)
{
	return lsr_neighbor(puppet->engine, puppet->node->id, key);
}

/* RFC 5036 2.5.2, 3.5.1.2.1; RFC 7552 4, 5.2, 6.1 (4) */
static void hellos_that_cannot_lead_to_a_session_are_counted(void **state)
{
	static const char *const cases[][2] = {
		{ "0002{0aff0001 0000 0100{00000001 0400{0000 0000}}}", "hello-malformed" },
		{ "0001 00ff 0aff0001 0000", "hello-malformed" },
		{ "00", "hello-malformed" },
		{ "0001{0aff0001 0000 0100{00000001 0400{0000 0000} 0403{0a000001}}}",
		  "hello-malformed" },
		{ "0001{0aff0001 0000 0100{00000001 0400{0000 0000} 0402{01}}}",
		  "hello-malformed" },
		{ "0001{00000000 0000 0100{00000001 0400{0000 0000}}}", "hello-bad-lsr-id" },
		{ "0001{" ENGINE_ID "0000 0100{00000001 0400{0000 0000}}}", "hello-bad-lsr-id" },
		{ "0001{0aff0001 0001 0100{00000001 0400{0000 0000}}}", "hello-bad-label-space" },
		{ "0001{0aff0001 0000 0100{00000001 0400{0000 0000}}}",
		  "hello-bad-transport-address" },
		{ "0001{0aff0001 0000 0100{00000001 0400{0000 0000} 0403{" ENGINE_ADDR "}}}",
		  "hello-bad-transport-address" },
		{ "0001{0aff0001 0000 0100{00000001 0400{0000 c000} 0403{" LOW_ADDR "}}}",
		  "hello-targeted" },
		{ "0001{0aff0003 0000 0100{00000001 0400{0000 0000} 0403{" LOW_ADDR "}}}",
		  "hello-transport-conflict" },
	};
	struct stage *stage = *state;

	stage->lsr->config.accept_targeted = true;
	configure(stage);
	puppet_open(&stage->high, SESSION_TLV);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct sim_packet packet = puppet_draft_hello(&stage->low, "");
		uint64_t before = lsr_counter(stage->lsr, cases[i][1]);
		uint8_t bytes[128];

		packet.datagram.data = bytes;
		packet.datagram.len = hex_bytes(cases[i][0], bytes, sizeof(bytes));
		sim_port_inject(stage->low.engine_port, &packet);
		assert_int_equal(lsr_counter(stage->lsr, cases[i][1]), before + 1);
	}
	puppet_expect_silence(&stage->high);
	assert_int_equal(stage->low.connections, 0);
}

/* RFC 5036 3.5.2 */
static void a_hold_time_of_zero_is_the_default(void **state)
{
	struct stage *stage = *state;
	struct puppet *high = &stage->high;
	struct ip_addr all_routers = sim_addr("ff02::2");

	puppet_open(high, SESSION_TLV);
	hello(high, high->node->id, link_local_addr(&high->port->link), &all_routers,
	      "0400{0000 0000} 0403{" HIGH_ADDR "}");
	sim_run(stage->sim, 14900 * MSEC);
	puppet_expect_silence(high);
	sim_run(stage->sim, 100 * MSEC);
	puppet_expect(high, NOTIFICATION("80000009"));
}

/* RFC 7552 6.1.1 (2b), 6.2 */
static void a_dual_stack_session_depends_on_ipv6_hellos_alone(void **state)
{
	struct stage *stage = *state;
	struct puppet *high = &stage->high;
	struct ip_addr all_routers = sim_addr("ff02::2");

	add_ipv4(stage);
	link_hello_v4(high, high->node->id, "0400{0005 0000} 0401{0aff0003}" DUAL_STACK);
	assert_contains(about(high, "reason"), "none of its IPv6 Hellos arrives");
	puppet_hello(high, DUAL_STACK);
	puppet_dial(high, &high->node->addr6, &stage->lsr->node->addr6);
	initialize(high, SESSION_TLV);
	/* 7.1 (2) */
	assert_int_equal(count_messages(high, 0x0300), 2);
	sim_run(stage->sim, 10 * SEC);
	puppet_expect_silence(high);
	link_hello_v4(high, high->node->id, "0400{ffff 0000} 0401{0aff0003}" DUAL_STACK);
	hello(high, high->node->id, link_local_addr(&high->port->link), &all_routers,
	      "0400{0001 0000} 0403{" HIGH_ADDR "}" DUAL_STACK);
	sim_run(stage->sim, SEC);
	puppet_expect(high, NOTIFICATION("80000009"));
}

/* RFC 5036 2.5.2 */
static void a_connection_to_another_of_our_addresses_is_turned_away(void **state)
{
	struct stage *stage = *state;
	struct puppet *high = &stage->high;

	sim_link_number(high->port->wire);
	puppet_hello(high, "");
	puppet_dial(high, &high->node->addr6, link_global_addr(&high->engine_port->link, IP_V6));
	puppet_expect(high, NOTIFICATION("80000010"));
	puppet_expect_end(high);
}

static void a_port_in_use_is_logged_once_and_tried_again(void **state)
{
	struct stage *stage = *state;
	struct sim_node *node = stage->lsr->node;
	struct endpoint_spec spec = { IP_V6, IPPROTO_UDP, .port = 646 };
	struct endpoint *other;

	lsr_halt(stage->lsr);
	assert_int_equal(net_open(node->env.net, &spec, &other), 0);
	lsr_start(stage->lsr);
	sim_run(stage->sim, 9 * SEC);
	assert_true(sim_node_logged(node, "cannot use port 646"));
	assert_int_equal(node->warnings, 1);
	net_close(other);
	sim_run(stage->sim, 2 * SEC);
	puppet_open(&stage->high, SESSION_TLV);
}

/* RFC 7060 5. The low puppet has no mLDP, and is the way to the high one. */
static void a_tree_crosses_a_plain_router_to_a_targeted_peer(void **state)
{
	struct stage *stage = *state;
	struct puppet *low = &stage->low, *high = &stage->high;
	struct ip_prefix far_end = prefix_of_host(&high->node->addr6);
	struct next_hop hop = lsr_hop_over(low->engine_port);
	const struct ldp_peer *peer;
	struct ldp_tree *tree;
	size_t count;

	stage->lsr->config.accept_targeted = true;
	configure(stage);
	puppet_open(low, SESSION_TLV);
	lsr_route_via(stage->lsr, low->node);
	tree = lsr_join(stage->lsr, high->node, 0, 7);
	assert_contains(ldp_tree_problem(tree), "does not speak mLDP");
	hello(high, high->node->id, &high->node->addr6, &stage->lsr->node->addr6,
	      "0400{0000 c000}");
	puppet_dial(high, &high->node->addr6, &stage->lsr->node->addr6);
	initialize(high, SESSION_TLV CAP_P2MP);
	assert_int_equal(count_messages(high, 0x0400), 1);
	assert_int_equal(lsr_upstream(tree), high->node->id);

	peer = ldp_tree_upstreams(tree, &count)->peer;
	ldp_route_set(stage->lsr->ldp, &far_end, &hop, 1);
	sim_run(stage->sim, MSEC);
	assert_int_equal(ldp_peer_tunnel(peer), LABEL_NONE);
	stage->lsr->tree_reports = 0;
	puppet_send(low, "0400 0100{02 0002 80" HIGH_ADDR "} 0200{00000040}");
	assert_int_equal(ldp_peer_tunnel(peer), LSR_FIRST_LABEL + 1);
	assert_int_equal(stage->lsr->tree_reports, 1);
}

/* RFC 6720 2.1, 2.3 */
static void only_a_link_hello_offers_gtsm(void **state)
{
	struct stage *stage = *state;
	struct puppet *high = &stage->high;
	const struct ip_addr *ours = &stage->lsr->node->addr4, *theirs = &high->node->addr4;
	char tlvs[64];

	stage->lsr->config.gtsm = true;
	stage->lsr->config.accept_targeted = true;
	add_ipv4(stage);
	for (int offered = 0; offered < 2; offered++) {
		snprintf(tlvs, sizeof(tlvs), "0400{ffff %d000} 0401{%08x}", 2 * offered,
			 addr_to_u32(theirs));
		link_hello_v4(high, high->node->id, tlvs);
		if (!offered) {
			puppet_dial(high, theirs, ours);
			initialize(high, SESSION_TLV);
		}
		assert_string_equal(about(high, "gtsm"), offered ? "true" : "false");
		hello(high, high->node->id, theirs, ours,
		      offered ? "0400{0000 c000}" : "0400{0000 e000}");
		assert_string_equal(about(high, "targeted"), "true");
		assert_string_equal(about(high, "gtsm"), offered ? "true" : "false");
	}
}

/* RFC 5036 2.5.3 (1a): it is the new identity that the connection must match. */
static void a_neighbor_with_a_new_id_is_taken_at_once(void **state)
{
	struct stage *stage = *state;
	struct puppet *high = &stage->high;
	uint32_t old_id = high->node->id;

	puppet_open(high, SESSION_TLV);
	puppet_hang_up(high);
	sim_run(stage->sim, MSEC);
	high->node->id++;
	puppet_open(high, SESSION_TLV);
	assert_string_equal(lsr_neighbor(stage->lsr, old_id, "state"), "");
}

static void assert_next_attempt_after(struct puppet *puppet, usec_t wait)
{
	unsigned int connections = puppet->connections;

	sim_run(puppet->node->sim, wait - 10 * MSEC);
	assert_int_equal(puppet->connections, connections);
	assert_true(sim_wait(puppet->node->sim, puppet->connections > connections, 20 * MSEC));
}

/* RFC 5036 2.5.3 */
static void shutdowns_that_keep_coming_are_a_rejection(void **state)
{
	struct puppet *low = &((struct stage *)*state)->low;

	puppet_connect(low);
	puppet_send(low, NOTIFICATION("8000000a"));
	/* 3.5.1.1 */
	puppet_expect(low, NOTIFICATION("8000000a"));
	assert_next_attempt_after(low, 20 * MSEC);
	puppet_send(low, NOTIFICATION("8000000a"));
	assert_next_attempt_after(low, 40 * MSEC);
	puppet_send(low, NOTIFICATION("8000000a"));
	assert_next_attempt_after(low, 15 * SEC);
	puppet_send(low, NOTIFICATION("8000000a"));
	assert_next_attempt_after(low, 30 * SEC);
}

/* RFC 5561 6 and 8: Unsupported Capability ends the opening, though it is not marked fatal. */
static void advice_and_then_the_end_is_a_rejection(void **state)
{
	struct puppet *low = &((struct stage *)*state)->low;

	puppet_connect(low);
	puppet_send(low, NOTIFICATION("0000002e"));
	puppet_hang_up(low);
	assert_next_attempt_after(low, 15 * SEC);
}

/* RFC 5561 6 */
static void a_required_capability_that_we_lack_is_named(void **state)
{
	struct puppet *high = &((struct stage *)*state)->high;

	puppet_open(high, SESSION_TLV);
	puppet_send(high, "0202 0599{80}" CAP_P2MP);
	puppet_expect(high, "0001 0300{0000002e" PUPPET_ID "0202} 8304{0599{80}}");
	assert_string_equal(about(high, "capabilities"), "[]");
}

/* RFC 7552 6.1.1 (3c), 6.2 */
static void a_neighbor_that_gives_up_its_second_family_is_called_again(void **state)
{
	struct stage *stage = *state;
	struct puppet *low = &stage->low;

	add_ipv4(stage);
	puppet_hello(low, "");
	link_hello_v4(low, low->node->id, "0400{0005 0000} 0401{0a000001}");
	link_hello_v4(&stage->high, low->node->id, "0400{003c 0000} 0401{0a000001}");
	assert_next_attempt_after(low, 60 * SEC);
}

/* RFC 7552 6.1.1 (1) */
static void a_dropped_targeted_hello_is_explained(void **state)
{
	struct stage *stage = *state;
	struct puppet *low = &stage->low;
	struct ldp_neighbor_config neighbor = { .addr = low->node->addr6, .targeted = true };

	stage->lsr->config.neighbors = &neighbor;
	stage->lsr->config.neighbor_count = 1;
	stage->lsr->iface_config.discovery = false;
	add_ipv4(stage);
	hello(low, low->node->id, &low->node->addr6, &stage->lsr->node->addr6,
	      "0400{0000 c000} 8701{40000000}");
	assert_true(sim_node_logged(stage->lsr->node, "it prefers a session over IPv4"));
	assert_contains(about(low, "reason"), "it prefers a session over IPv4");
}

/* RFC 5036 2.9.2 */
static void a_password_can_be_required_of_every_neighbor(void **state)
{
	struct stage *stage = *state;
	struct ldp_neighbor_config neighbor = { stage->low.node->addr6, .password = "word" };

	puppet_open(&stage->high, SESSION_TLV);
	stage->lsr->config.neighbors = &neighbor;
	stage->lsr->config.neighbor_count = 1;
	stage->lsr->config.require_password = true;
	configure(stage);
	puppet_expect(&stage->high, NOTIFICATION("8000000a"));
	puppet_hello(&stage->high, "");
	assert_string_equal(about(&stage->high, "state"), "rejected");
	assert_int_equal(lsr_counter(stage->lsr, "hello-no-password"), 1);
	puppet_hello(&stage->low, "");
	assert_string_equal(about(&stage->low, "md5"), "true");
}

/* RFC 5443 2, RFC 5919 5.1 */
static void a_link_is_synchronised_when_both_families_have_ended(void **state)
{
	struct stage *stage = *state;
	struct puppet *high = &stage->high;
	uint32_t ifindex = high->engine_port->link.ifindex;

	stage->lsr->iface_config.igp_sync = true;
	add_ipv4(stage);
	puppet_hello(high, DUAL_STACK);
	puppet_dial(high, &high->node->addr6, &stage->lsr->node->addr6);
	initialize(high, SESSION_TLV);
	puppet_send(high, END_OF_LIB ALL_V4);
	assert_false(ldp_iface_is_synced(stage->lsr->ldp, ifindex));
	puppet_send(high, END_OF_LIB ALL_V6);
	assert_true(ldp_iface_is_synced(stage->lsr->ldp, ifindex));
	puppet_hang_up(high);
	sim_run(stage->sim, MSEC);
	assert_false(ldp_iface_is_synced(stage->lsr->ldp, ifindex));
}

/* RFC 5919 5.2, 5.3: an early End-of-LIB would make the peer prune the trees of our last run. */
static void a_wildcard_request_waits_for_our_recovery(void **state)
{
	struct stage *stage = *state;
	struct puppet *low = &stage->low;

	ldp_recovery_begin(stage->lsr->ldp, 60 * SEC);
	puppet_open(low, SESSION_TLV CAP_P2MP CAP_END_OF_LIB);
	lsr_route_via(stage->lsr, low->node);
	lsr_join(stage->lsr, low->node, 0, 7);
	puppet_send(low, "0401" ALL_TREES);
	puppet_send(low, "0401" ALL_V6);
	puppet_send(low, "0401" ALL_TREES);
	puppet_expect_silence(low);
	ldp_recovery_end(stage->lsr->ldp);
	puppet_expect(low, "0400" TREE OUR_LABEL);
	puppet_expect(low, "0400" TREE OUR_LABEL "0600{" PUPPET_ID "}");
	puppet_expect(low, END_OF_LIB ALL_TREES);
	puppet_expect(low, END_OF_LIB ALL_V6);
	puppet_expect_silence(low);
}

/* The high puppet, which is the way to every root, can restart. */
static struct puppet *open_restartable(struct stage *stage)
{
	puppet_open(&stage->low, SESSION_TLV CAP_P2MP);
	puppet_open(&stage->high, SESSION_TLV CAP_P2MP RESTART);
	stage->lsr->config.graceful_restart = true;
	configure(stage);
	lsr_route_via(stage->lsr, stage->high.node);
	return &stage->high;
}

static void restart(struct puppet *puppet, const char *tlvs)
{
	puppet_hang_up(puppet);
	sim_run(puppet->node->sim, SEC);
	assert_string_equal(about(puppet, "restarting"), "true");
	puppet_connect(puppet);
	initialize(puppet, tlvs);
}

/* RFC 3478 3.3 */
static void we_set_the_longest_wait_for_a_restart(void **state)
{
	struct stage *stage = *state;
	struct puppet *high;

	stage->lsr->config.max_restart_time = 20;
	high = open_restartable(stage);
	puppet_send(high, "0400 0100{02 0002 00} 0200{00000010}");
	restart(high, SESSION_TLV RESTART);
	sim_run(stage->sim, 19 * SEC);
	lsr_check_bindings(stage->lsr, "[{'prefix':'::/0','local-label':null,"
				       "'remote':[{'lsr-id':'10.255.0.3','label':16}]}]");
	sim_run(stage->sim, SEC);
	lsr_check_bindings(stage->lsr, "[]");
	puppet_hang_up(high);
	sim_run(stage->sim, 19 * SEC);
	assert_string_equal(about(high, "restarting"), "true");
	sim_run(stage->sim, 2 * SEC);
	assert_string_equal(about(high, "restarting"), "false");
}

/* RFC 5561 6 */
static void a_restarted_peer_has_the_capabilities_of_its_new_session(void **state)
{
	struct stage *stage = *state;
	struct puppet *high = open_restartable(stage);

	ldp_bulletin_post(stage->lsr->ldp, &(struct ldp_topic){ .kind = 9 }, "x", 1, 600);
	restart(high, SESSION_TLV RESTART "bf10{f06d706c 80}");
	assert_int_equal(count_messages(high, 0xbf10), 1);
}

/* RFC 6388 2.1 */
static void a_peer_that_restarts_without_mldp_is_no_upstream(void **state)
{
	struct stage *stage = *state;
	struct puppet *high = open_restartable(stage);
	struct ldp_tree *tree = lsr_join(stage->lsr, high->node, 0, 7);

	restart(high, SESSION_TLV RESTART);
	assert_int_equal(count_messages(high, 0x0400), 0);
	assert_contains(ldp_tree_problem(tree), "does not speak mLDP");
	assert_int_equal(stage->lsr->labels_in_use, 0);
}

/* RFC 5036 3.5.3 */
static void a_restarted_peer_may_take_smaller_pdus(void **state)
{
	struct stage *stage = *state;
	struct puppet *high = open_restartable(stage);

	puppet_send(&stage->low, "0400 0100{06 0002 10" HIGH_ADDR "{%0600d}} 0200{00000040}", 0);
	assert_int_equal(count_messages(high, 0x0400), 1);
	restart(high, "0500{0001 00b4 00 00 0100" ENGINE_ID "0000}" CAP_P2MP RESTART);
	puppet_send(high, "0401" ALL_TREES);
	assert_contains(ldp_tree_problem(lsr_only_tree(stage->lsr)), "too large");
	puppet_send(&stage->low, "0402" ALL_TREES);
	assert_int_equal(count_messages(high, 0x0402), 0);
	assert_true(lsr_is_up(stage->lsr, high->node->id));
	assert_int_equal(stage->lsr->labels_in_use, 0);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		stage_test(hellos_that_cannot_lead_to_a_session_are_counted),
		stage_test(a_hold_time_of_zero_is_the_default),
		stage_test(a_dual_stack_session_depends_on_ipv6_hellos_alone),
		stage_test(a_connection_to_another_of_our_addresses_is_turned_away),
		stage_test(a_port_in_use_is_logged_once_and_tried_again),
		stage_test(a_tree_crosses_a_plain_router_to_a_targeted_peer),
		stage_test(only_a_link_hello_offers_gtsm),
		stage_test(a_neighbor_with_a_new_id_is_taken_at_once),
		stage_test(shutdowns_that_keep_coming_are_a_rejection),
		stage_test(advice_and_then_the_end_is_a_rejection),
		stage_test(a_required_capability_that_we_lack_is_named),
		stage_test(a_neighbor_that_gives_up_its_second_family_is_called_again),
		stage_test(a_dropped_targeted_hello_is_explained),
		stage_test(a_password_can_be_required_of_every_neighbor),
		stage_test(a_link_is_synchronised_when_both_families_have_ended),
		stage_test(a_wildcard_request_waits_for_our_recovery),
		stage_test(we_set_the_longest_wait_for_a_restart),
		stage_test(a_restarted_peer_has_the_capabilities_of_its_new_session),
		stage_test(a_peer_that_restarts_without_mldp_is_no_upstream),
		stage_test(a_restarted_peer_may_take_smaller_pdus),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
