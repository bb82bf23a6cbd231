// SPDX-License-Identifier: GPL-2.0-or-later
/* Point-to-multipoint trees, byte by byte (RFC 6388, 6826, 9658). */
#include <zlib.h>

#include "base/wire.h"
#include "lib/test.h"
#include "sim/ldp_puppet.h"

#define FLOW "04{20010db8 01000000 00000000 00000001  ff3e0000 00000000 00000000 00000007}"
#define TREE "0100{06 0002 10" LOW_ADDR "{" FLOW "}}"
#define TREE_128 "0100{06 001e 14" LOW_ADDR "00 80 0000 {" FLOW "}}"
#define OUR_LABEL "0200{000003e8}"
#define OUR_NEXT_LABEL "0200{000003e9}"
#define THEIR_LABEL "0200{00000040}"

/* The root lies beyond the low puppet. */
static struct stage *open_stage(void **state)
{
	struct stage *stage = *state;

	puppet_open(&stage->low, SESSION_TLV CAP_PLANES "8506{80}");
	puppet_open(&stage->high, SESSION_TLV CAP_PLANES);
	lsr_route_via(stage->lsr, stage->low.node);
	return stage;
}

static struct ldp_tree *join(struct stage *stage, uint8_t plane)
{
	return lsr_join(stage->lsr, stage->low.node, plane, 7);
}

static void a_leaf_maps_and_withdraws(void **state)
{
	struct stage *stage = open_stage(state);
	struct ldp_tree *tree = join(stage, 0);

	assert_ptr_equal(join(stage, 0), tree);
	assert_ptr_not_equal(join(stage, 128), tree);
	puppet_expect(&stage->low, "0400" TREE OUR_LABEL);
	puppet_expect(&stage->low, "0400" TREE_128 OUR_NEXT_LABEL);
	ldp_tree_leave(stage->lsr->ldp, tree);
	puppet_expect(&stage->low, "0402" TREE OUR_LABEL);
	puppet_send(&stage->low, "0403" TREE_128 OUR_LABEL);
	assert_int_equal(stage->lsr->labels_in_use, 2);
	puppet_send(&stage->low, "0403" TREE OUR_LABEL);
	assert_int_equal(stage->lsr->labels_in_use, 1);
	puppet_expect_silence(&stage->high);
}

static void ipv4_flows_and_roots_have_their_own_forms(void **state)
{
	struct stage *stage = open_stage(state);
	struct ip_addr source = sim_addr("192.0.2.9"), group = sim_addr("232.1.1.1");

	ldp_tree_join(stage->lsr->ldp, &stage->low.node->addr4, 255, &source, &group);
	puppet_expect(
		&stage->low,
		"0400 0100{06 001d 08 0aff0001 00 ff 0000 {03{c0000209 e8010101}}}" OUR_LABEL);
}

static void a_transit_router_passes_on_the_first_join_and_the_last_leave(void **state)
{
	struct stage *stage = open_stage(state);
	struct ip_addr source, group;
	struct ldp_tree *tree;

	puppet_send(&stage->high, "0400" TREE_128 THEIR_LABEL);
	puppet_expect(&stage->low, "0400" TREE_128 OUR_LABEL);
	tree = lsr_only_tree(stage->lsr);
	assert_true(ldp_tree_flow(tree, &source, &group));
	assert_string_equal(addr_str(&source).s, "2001:db8:100::1");
	assert_string_equal(addr_str(&group).s, "ff3e::7");
	assert_ptr_equal(join(stage, 128), tree);

	puppet_send(&stage->high, "0400" TREE_128 "0200{00000041}");
	puppet_expect(&stage->high, "0403" TREE_128 THEIR_LABEL);
	ldp_tree_leave(stage->lsr->ldp, tree);
	puppet_expect_silence(&stage->low);
	puppet_send(&stage->high, "0402" TREE_128 "0200{00000041}");
	puppet_expect(&stage->high, "0403" TREE_128 "0200{00000041}");
	puppet_expect(&stage->low, "0402" TREE_128 OUR_LABEL);
	assert_int_equal(stage->lsr->tree_count, 0);
}

static void any_opaque_value_travels_as_bytes(void **state)
{
	static const char *const values[] = { "01{0000002a}", "ff 1234{abcdef} 63{}", "04{00}",
					      "" };
	struct stage *stage = open_stage(state);
	struct ip_addr source, group;
	struct lsr_tree *tree;

	for (unsigned int i = 0; i < ARRAY_SIZE(values); i++) {
		puppet_send(&stage->high, "0400 0100{06 0002 10" LOW_ADDR "{%s}} 0200{%08x}",
			    values[i], 64 + i);
		puppet_expect(&stage->low, "0400 0100{06 0002 10" LOW_ADDR "{%s}} 0200{%08x}",
			      values[i], LSR_FIRST_LABEL + i);
	}
	list_for_each_entry(tree, &stage->lsr->trees, node)
		assert_false(ldp_tree_flow(tree->ldp, &source, &group));
}

static void the_root_asks_for_no_label(void **state)
{
	struct stage *stage = open_stage(state);

	puppet_send(&stage->high, "0400 0100{06 0002 10" ENGINE_ADDR "{" FLOW "}}" THEIR_LABEL);
	puppet_send(&stage->low, "0400 0100{06 0002 10" ENGINE_ADDR "{" FLOW "}}" THEIR_LABEL);
	assert_true(ldp_tree_is_root(lsr_only_tree(stage->lsr)));
	assert_int_equal(lsr_branch_count(lsr_only_tree(stage->lsr)), 2);
	assert_int_equal(stage->lsr->labels_in_use, 0);
	puppet_send(&stage->low, "0402 0100{05 06 02 0002}");
	puppet_expect(&stage->low, "0403 0100{05 06 02 0002}");
	assert_int_equal(lsr_branch_count(lsr_only_tree(stage->lsr)), 1);
	puppet_hang_up(&stage->high);
	assert_true(sim_wait(stage->sim, !stage->lsr->tree_count, MSEC));
}

static void a_mapping_from_the_upstream_waits_for_the_route_to_turn(void **state)
{
	struct stage *stage = open_stage(state);
	struct ldp_tree *tree;

	puppet_send(&stage->low, "0400" TREE THEIR_LABEL);
	tree = lsr_only_tree(stage->lsr);
	assert_int_equal(lsr_branch_count(tree), 0);
	puppet_expect_silence(&stage->low);
	lsr_route_via(stage->lsr, stage->high.node);
	puppet_expect(&stage->high, "0400" TREE OUR_LABEL);
	assert_int_equal(lsr_branch_count(tree), 1);
	lsr_route_via(stage->lsr, stage->low.node);
	puppet_expect(&stage->high, "0402" TREE OUR_LABEL);
	assert_int_equal(lsr_branch_count(tree), 0);
}

static void a_new_upstream_gets_a_new_label(void **state)
{
	struct stage *stage = open_stage(state);
	struct ldp_tree *tree = join(stage, 0);

	puppet_expect(&stage->low, "0400" TREE OUR_LABEL);
	lsr_route_via(stage->lsr, stage->high.node);
	puppet_expect(&stage->low, "0402" TREE OUR_LABEL);
	puppet_expect(&stage->high, "0400" TREE OUR_NEXT_LABEL);
	lsr_route_via(stage->lsr, NULL);
	puppet_expect(&stage->high, "0402" TREE OUR_NEXT_LABEL);
	assert_string_equal(ldp_tree_problem(tree), "no route to the root");
	assert_int_equal(stage->lsr->labels_in_use, 2);
}

static void equal_upstreams_are_chosen_by_crc(void **state)
{
	struct stage *stage = open_stage(state);
	struct lsr *lsr = stage->lsr;
	unsigned int on_high = 0;

	lsr_route_via(lsr, stage->high.node);
	vec_push(&lsr->hops, lsr_hop_over(stage->low.engine_port));
	for (uint32_t group = 0; group < 100; group++) {
		struct ldp_tree *tree = lsr_join(lsr, stage->low.node, 0, group);
		const struct ldp_tree_info *info = ldp_tree_info(tree);
		bool high = crc32(0, info->opaque, info->opaque_len) % 2;

		assert_int_equal(lsr_upstream(tree), (high ? stage->high : stage->low).node->id);
		on_high += high;
	}
	assert_in_range(on_high, 40, 60);
	sim_run(stage->sim, SEC);

	lsr->route_lookups = 0;
	lsr->tree_reports = 0;
	ldp_routes_changed(lsr->ldp);
	sim_run(stage->sim, SEC);
	assert_int_equal(lsr->route_lookups, 1);
	assert_int_equal(lsr->tree_reports, 0);
	lsr_route_via(lsr, stage->low.node);
	sim_run(stage->sim, SEC);
	assert_int_equal(lsr->tree_reports, on_high);
}

static void trees_go_only_where_they_are_understood(void **state)
{
	struct stage *stage = *state;
	struct ldp_tree *plain = join(stage, 0), *scoped = join(stage, 128);
	struct puppet *low = &stage->low;

	lsr_route_via(stage->lsr, low->node);
	puppet_open(low, SESSION_TLV "8506{80}");
	puppet_expect_silence(low);
	assert_string_equal(ldp_tree_problem(plain), "the next hop does not speak mLDP");
	puppet_send(low, "0202 8508{80}");
	puppet_expect(low, "0400" TREE OUR_LABEL);
	assert_string_equal(ldp_tree_problem(scoped), "the next hop speaks mLDP in plane 0 only");
	puppet_send(low, "0400" TREE_128 THEIR_LABEL);
	puppet_expect(low, "0403" TREE_128 THEIR_LABEL);
	puppet_send(low, "0202 8510{80}");
	puppet_expect(low, "0400" TREE_128 OUR_NEXT_LABEL);
	puppet_send(low, "0202 8510{00}");
	puppet_expect_silence(low);
	assert_int_equal(lsr_upstream(scoped), 0);
	assert_int_equal(lsr_upstream(plain), low->node->id);
	assert_int_equal(stage->lsr->labels_in_use, 1);
}

static void bad_tree_mappings_are_refused(void **state)
{
	static const char *const cases[][2] = {
		{ "0100{06 0002 04 0aff0001 {}}" THEIR_LABEL,
		  "0001 0300{0000000c" PUPPET_ID "0400}" },
		{ "0100{06 001e 14" LOW_ADDR "00 80 0005 {}}" THEIR_LABEL,
		  "0001 0300{00000031" PUPPET_ID "0400}" },
		{ "0100{07 0002 10" LOW_ADDR "{}}" THEIR_LABEL,
		  "0001 0300{0000000c" PUPPET_ID "0400}" },
		{ TREE "0200{00000003}", "0403" TREE "0200{00000003}" },
		{ "0100{06 0002 10" LOW_ADDR "0009 01}" THEIR_LABEL,
		  "0001 0300{80000008" PUPPET_ID "0400}" },
	};
	struct stage *stage = open_stage(state);

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		puppet_send(&stage->high, "0400 %s", cases[i][0]);
		puppet_expect(&stage->high, "%s", cases[i][1]);
		assert_int_equal(stage->lsr->tree_count, 0);
	}
}

static void typed_wildcard_requests_are_answered(void **state)
{
	struct stage *stage = *state;
	struct puppet *low = &stage->low;

	puppet_open(low, SESSION_TLV CAP_PLANES CAP_END_OF_LIB);
	lsr_route_via(stage->lsr, low->node);
	join(stage, 0);
	join(stage, 128);
	puppet_expect(low, "0400" TREE OUR_LABEL);
	puppet_expect(low, "0400" TREE_128 OUR_NEXT_LABEL);

	puppet_send(low, "0401 0100{05 06 02 0002}");
	puppet_expect(low, "0400" TREE OUR_LABEL "0600{" PUPPET_ID "}");
	puppet_expect(low, "0001 0300{0000002f 00000000 0000} 0100{05 06 02 0002}");
	puppet_send(low, "0401 0100{05 06 06 001e 00 80 0000}");
	puppet_expect(low, "0400" TREE_128 OUR_NEXT_LABEL "0600{" PUPPET_ID "}");
	puppet_expect(low, "0001 0300{0000002f 00000000 0000} 0100{05 06 06 001e 00 80 0000}");
	puppet_send(low, "0401 0100{05 08 02 0001}");
	puppet_expect(low, "0001 0300{0000000c" PUPPET_ID "0401}");
	puppet_expect_silence(low);
}

static void a_tree_waits_out_a_shortage_and_a_refusal(void **state)
{
	struct stage *stage = open_stage(state);
	struct ldp_tree *tree;

	stage->lsr->label_limit = 0;
	tree = join(stage, 0);
	sim_run(stage->sim, 3 * SEC);
	assert_string_equal(ldp_tree_problem(tree), "no label is free");
	lsr_check_reports(stage->lsr);
	stage->lsr->label_limit = 1;
	sim_run(stage->sim, SEC);
	puppet_expect(&stage->low, "0400" TREE OUR_LABEL);
	lsr_check_reports(stage->lsr);

	puppet_send(&stage->low, "0403" TREE OUR_LABEL);
	assert_string_equal(ldp_tree_problem(tree), "the upstream refused our label");
	lsr_check_reports(stage->lsr);
	puppet_expect_silence(&stage->low);
	sim_run(stage->sim, 30 * SEC);
	puppet_expect(&stage->low, "0400" TREE OUR_LABEL);
	assert_null(ldp_tree_problem(tree));
}

static void a_fec_too_large_for_the_upstream_stays_here(void **state)
{
	struct stage *stage = *state;

	puppet_open(&stage->low, "0500{0001 00b4 00 00 0100" ENGINE_ID "0000}" CAP_P2MP);
	puppet_open(&stage->high, SESSION_TLV CAP_P2MP);
	lsr_route_via(stage->lsr, stage->low.node);
	/* It fills a PDU to the last byte. */
	puppet_send(&stage->high, "0400 0100{06 0002 10" LOW_ADDR "{%08096x}}" THEIR_LABEL, 1);
	puppet_expect_silence(&stage->low);
	assert_contains(ldp_tree_problem(lsr_only_tree(stage->lsr)), "too large");
	puppet_send(&stage->high, "0402 0100{06 0002 10" LOW_ADDR "{%08096x}}" THEIR_LABEL, 1);
	puppet_expect(&stage->high, "0403 0100{06 0002 10" LOW_ADDR "{%08096x}}" THEIR_LABEL, 1);
}

static void churn_behind_a_stalled_upstream_costs_nothing(void **state)
{
	struct stage *stage = open_stage(state);
	struct lsr *lsr = stage->lsr;
	unsigned int messages = 0;
	uint8_t bytes[128];

	sim_node_stall(stage->low.node, true);
	for (uint32_t group = 0; group < 5000; group++)
		lsr_join(lsr, stage->low.node, 0, group);
	for (int round = 0; round < 5000; round++)
		ldp_tree_leave(lsr->ldp, lsr_join(lsr, stage->low.node, 128, 7));
	assert_int_equal(lsr->labels_in_use, 5000);
	sim_node_stall(stage->low.node, false);
	while (puppet_take(&stage->low, bytes, sizeof(bytes))) {
		assert_int_equal(load_be16(bytes), 0x0400);
		messages++;
	}
	assert_int_equal(messages, 5000);
}

#define BULKY_TREE "0100{06 0002 10" ENGINE_ADDR "{%08000x}}" THEIR_LABEL

/* Sends messages of 4 KiB about ever new trees until a counter moves; gives the MiB sent. */
static unsigned int flood(struct stage *stage, const char *type, const char *counter)
{
	char *text = xasprintf("0001{0aff0003 0000 %s{00000001" BULKY_TREE "}}", type, 0);
	uint8_t bytes[4096];
	size_t len = hex_bytes(text, bytes, sizeof(bytes));
	unsigned int mebibytes = 0;

	free(text);
	for (uint32_t tree = 0; !lsr_counter(stage->lsr, counter) && mebibytes < 300; mebibytes++) {
		for (size_t sent = 0; sent < 1 << 20; sent += len) {
			store_be32(bytes + len / 2, tree++);
			puppet_write(&stage->high, bytes, len);
		}
	}
	return mebibytes;
}

static void a_peer_cannot_make_us_hold_without_limit(void **state)
{
	struct stage *stage = open_stage(state);

	assert_in_range(flood(stage, "0400", "mappings-refused"), 240, 256);
	assert_true(lsr_is_up(stage->lsr, stage->high.node->id));
	puppet_send(&stage->high, "0402 0100{01}");
	puppet_send(&stage->high, "0400" BULKY_TREE, 0);
	assert_true(sim_wait(stage->sim, stage->lsr->tree_count == 1, MSEC));
}

static void a_peer_that_never_reads_loses_its_session(void **state)
{
	struct stage *stage = open_stage(state);

	sim_node_stall(stage->high.node, true);
	assert_in_range(flood(stage, "0402", "sessions-lost"), 127, 130);
	assert_true(sim_node_logged(stage->lsr->node, "128 MiB of our messages unread"));
	assert_true(lsr_is_up(stage->lsr, stage->low.node->id));
}

/* Under the sanitizers, and the teardown's check that every label and tree is given back. */
static void damaged_messages_do_no_harm(void **state)
{
	static const char *const samples[] = {
		"0400{00000001" TREE THEIR_LABEL "}",
		"0402{00000001" TREE_128 THEIR_LABEL "}",
		"0400{00000001" TREE_128 THEIR_LABEL "}",
		"0403{00000001" TREE OUR_LABEL "}",
		"0401{00000001 0100{05 06 06 001e 00 80 0000}}",
		"0400{00000001 0100{02 0002 10 2001 02 0001 08 0a}" THEIR_LABEL "}",
		"0402{00000001 0100{01}}",
		"0300{00000001 0101{0002" LOW_ADDR "}}",
		"0202{00000001" CAP_PLANES "}",
		"0001{00000001 0300{0000000d 00000001 0401}}",
	};
	struct stage *stage = open_stage(state);
	struct rng *rng = &stage->sim->rng;
	struct puppet *high = &stage->high;

	for (int round = 0; round < 20000; round++) {
		char *text = xasprintf("0001{0aff0003 0000 %s}",
				       samples[round % ARRAY_SIZE(samples)]);
		uint8_t bytes[256];
		size_t len = hex_bytes(text, bytes, sizeof(bytes));

		free(text);
		for (uint64_t hits = rng_below(rng, 3); hits; hits--)
			bytes[10 + rng_below(rng, len - 10)] ^= 1 << rng_below(rng, 8);
		puppet_write(high, bytes, len);
		lsr_check_reports(stage->lsr);
		if (high->ended)
			puppet_open(high, SESSION_TLV CAP_PLANES);
	}
	assert_in_range(lsr_counter(stage->lsr, "sessions-lost"), 1000, 10000);
	assert_true(lsr_is_up(stage->lsr, stage->low.node->id));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		stage_test(a_leaf_maps_and_withdraws),
		stage_test(ipv4_flows_and_roots_have_their_own_forms),
		stage_test(a_transit_router_passes_on_the_first_join_and_the_last_leave),
		stage_test(any_opaque_value_travels_as_bytes),
		stage_test(the_root_asks_for_no_label),
		stage_test(a_mapping_from_the_upstream_waits_for_the_route_to_turn),
		stage_test(a_new_upstream_gets_a_new_label),
		stage_test(equal_upstreams_are_chosen_by_crc),
		stage_test(trees_go_only_where_they_are_understood),
		stage_test(bad_tree_mappings_are_refused),
		stage_test(typed_wildcard_requests_are_answered),
		stage_test(a_tree_waits_out_a_shortage_and_a_refusal),
		stage_test(a_fec_too_large_for_the_upstream_stays_here),
		stage_test(churn_behind_a_stalled_upstream_costs_nothing),
		stage_test(a_peer_cannot_make_us_hold_without_limit),
		stage_test(a_peer_that_never_reads_loses_its_session),
		stage_test(damaged_messages_do_no_harm),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
