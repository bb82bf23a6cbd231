// SPDX-License-Identifier: GPL-2.0-or-later
/* Make-before-break (RFC 6388 8) and graceful restart (RFC 3478), byte by byte. */
#include "lib/test.h"
#include "sim/ldp_puppet.h"

#define FLOW "04{20010db8 01000000 00000000 00000001  ff3e0000 00000000 00000000 00000007}"
#define TREE "0100{06 0002 10" LOW_ADDR "{" FLOW "}}"
#define OUR_LABEL "0200{000003e8}"
#define OUR_NEXT_LABEL "0200{000003e9}"
#define THEIR_LABEL "0200{00000040}"
#define CAP_MBB "850a{80}"
#define CAP_FEED "bf01{f06d706c 80}"
#define REQUEST "896f{01{01}}"
#define ACK "0001 0300{00000040 00000000 0000} 896f{01{02}}"
#define FEED(code) "0001 0300{3f000001 00000000 0000} bf02{f06d706c" code "}"
/* Wait 10 s for me; and this many milliseconds of recovery. */
#define RESTART(recovery) "8503{0001 0000 00002710" recovery "}"
#define INIT SESSION_TLV CAP_P2MP CAP_MBB

/* The root lies beyond the low puppet. */
static struct stage *open_stage(void **state, const char *low, const char *high)
{
	struct stage *stage = *state;

	puppet_open(&stage->low, low);
	puppet_open(&stage->high, high);
	stage->lsr->config.make_before_break = true;
	ldp_configure(stage->lsr->ldp, &stage->lsr->config);
	lsr_route_via(stage->lsr, stage->low.node);
	return stage;
}

static struct ldp_tree *start_move(struct stage *stage)
{
	struct ldp_tree *tree = lsr_join(stage->lsr, stage->low.node, 0, 7);

	puppet_expect(&stage->low, "0400" TREE OUR_LABEL);
	lsr_route_via(stage->lsr, stage->high.node);
	puppet_expect(&stage->high, "0400" TREE OUR_NEXT_LABEL REQUEST);
	return tree;
}

static void assert_open(const struct ldp_tree *tree, uint32_t first, uint32_t second,
			enum ldp_guard guard)
{
	struct ldp_tree_feed feed = ldp_tree_feed(tree);

	assert_int_equal(feed.labels[0], first);
	assert_int_equal(feed.labels[1], second);
	assert_int_equal(feed.guard, guard);
}

static void the_old_upstream_stays_until_the_new_one_answers(void **state)
{
	struct stage *stage = open_stage(state, INIT, INIT);
	struct ldp_tree *tree = start_move(stage);

	puppet_send(&stage->high, ACK TREE OUR_LABEL);
	puppet_send(&stage->low, ACK TREE OUR_NEXT_LABEL);
	sim_run(stage->sim, 5 * SEC);
	assert_open(tree, 1000, LABEL_NONE, LDP_GUARD_MERGE);
	puppet_expect_silence(&stage->low);
	puppet_send(&stage->high, ACK TREE OUR_NEXT_LABEL);
	assert_open(tree, 1000, 1001, LDP_GUARD_MERGE);
	sim_run(stage->sim, LDP_DEFAULT_MAX_SKEW);
	assert_open(tree, 1001, LABEL_NONE, LDP_GUARD_MERGE);
	puppet_expect(&stage->low, "0402" TREE OUR_LABEL);
	sim_run(stage->sim, LDP_DEFAULT_MAX_SKEW);
	assert_open(tree, 1001, LABEL_NONE, LDP_GUARD_NONE);
}

static void a_move_goes_on_if_no_answer_comes(void **state)
{
	struct stage *stage = open_stage(state, INIT, INIT);
	struct ldp_tree *tree = start_move(stage);

	sim_run(stage->sim, 32 * SEC);
	assert_open(tree, 1001, LABEL_NONE, LDP_GUARD_NONE);
	assert_int_equal(lsr_counter(stage->lsr, "unanswered-moves"), 1);
}

static void a_move_is_called_off_if_the_route_returns(void **state)
{
	struct stage *stage = open_stage(state, INIT, INIT);
	struct ldp_tree *tree = start_move(stage);

	lsr_route_via(stage->lsr, stage->low.node);
	puppet_expect(&stage->high, "0402" TREE OUR_NEXT_LABEL);
	puppet_expect_silence(&stage->low);
	assert_open(tree, 1000, LABEL_NONE, LDP_GUARD_NONE);
}

static void a_move_that_is_refused_breaks_and_tries_again(void **state)
{
	struct stage *stage = open_stage(state, INIT, INIT);
	struct ldp_tree *tree = start_move(stage);

	puppet_send(&stage->high, "0403" TREE OUR_NEXT_LABEL);
	puppet_expect(&stage->low, "0402" TREE OUR_LABEL);
	assert_open(tree, LABEL_NONE, LABEL_NONE, LDP_GUARD_NONE);
	sim_run(stage->sim, 30 * SEC);
	puppet_expect(&stage->high, "0400" TREE OUR_NEXT_LABEL);
	assert_open(tree, 1001, LABEL_NONE, LDP_GUARD_NONE);
}

static void a_move_with_no_second_label_breaks_before_it_makes(void **state)
{
	struct stage *stage = open_stage(state, INIT, INIT);
	struct ldp_tree *tree = lsr_join(stage->lsr, stage->low.node, 0, 7);

	stage->lsr->label_limit = 1;
	puppet_expect(&stage->low, "0400" TREE OUR_LABEL);
	lsr_route_via(stage->lsr, stage->high.node);
	puppet_expect(&stage->low, "0402" TREE OUR_LABEL);
	puppet_send(&stage->low, "0403" TREE OUR_LABEL);
	sim_run(stage->sim, SEC);
	puppet_expect(&stage->high, "0400" TREE OUR_LABEL REQUEST);
	puppet_send(&stage->high, ACK TREE OUR_LABEL);
	assert_open(tree, 1000, LABEL_NONE, LDP_GUARD_NONE);
}

static void a_request_is_answered_once_the_root_has(void **state)
{
	struct stage *stage = open_stage(state, INIT, INIT);

	for (int round = 0; round < 2; round++) {
		puppet_send(&stage->high, "0400" TREE THEIR_LABEL REQUEST);
		puppet_expect(&stage->low, "0400" TREE OUR_LABEL REQUEST);
		puppet_expect_silence(&stage->high);
		puppet_send(&stage->low, ACK TREE OUR_LABEL);
		puppet_expect(&stage->high, ACK TREE THEIR_LABEL);
	}
}

static void a_request_is_answered_at_once_below_a_router_without_the_capability(void **state)
{
	struct stage *stage = open_stage(state, SESSION_TLV CAP_P2MP, INIT);

	puppet_send(&stage->high, "0400" TREE THEIR_LABEL REQUEST);
	puppet_expect(&stage->low, "0400" TREE OUR_LABEL);
	puppet_expect(&stage->high, ACK TREE THEIR_LABEL);
}

static void news_of_the_feed_goes_down_and_the_standby_mark_up(void **state)
{
	struct stage *stage = open_stage(state, INIT CAP_FEED, INIT CAP_FEED);

	puppet_send(&stage->high, "0400" TREE THEIR_LABEL "bf02{f06d706c 01}");
	puppet_expect(&stage->low, "0400" TREE OUR_LABEL "bf02{f06d706c 01}");
	puppet_send(&stage->high, "0400" TREE THEIR_LABEL);
	puppet_expect(&stage->low, "0400" TREE OUR_LABEL);
	puppet_send(&stage->low, FEED("02") TREE OUR_LABEL);
	puppet_expect(&stage->high, FEED("02") TREE THEIR_LABEL);
	puppet_send(&stage->low, FEED("03") TREE OUR_LABEL);
	puppet_expect(&stage->high, FEED("03") TREE THEIR_LABEL);
}

static void another_experiment_is_not_taken_for_ours(void **state)
{
	struct stage *stage = open_stage(state, INIT "bf01{00000001 80}", INIT CAP_FEED);

	puppet_send(&stage->high, "0400" TREE THEIR_LABEL "bf02{f06d706c 01}");
	puppet_expect(&stage->low, "0400" TREE OUR_LABEL);
}

static void moves_past_the_limit_wait_their_turn(void **state)
{
	struct stage *stage = open_stage(state, INIT, INIT);
	const struct lsr_tree *tree;
	unsigned int merging = 0;

	for (uint32_t group = 0; group < 5000; group++)
		lsr_join(stage->lsr, stage->low.node, 0, group);
	sim_run(stage->sim, SEC);
	lsr_route_via(stage->lsr, stage->high.node);
	sim_run(stage->sim, SEC);
	list_for_each_entry(tree, &stage->lsr->trees, node)
		merging += ldp_tree_feed(tree->ldp).guard == LDP_GUARD_MERGE;
	assert_int_equal(merging, 4096);
	sim_run(stage->sim, 70 * SEC);
	list_for_each_entry(tree, &stage->lsr->trees, node)
		assert_int_equal(lsr_upstream(tree->ldp), stage->high.node->id);
}

/* The high puppet hangs from us, and its connection ends without a word. */
static struct stage *lose_child(void **state)
{
	struct stage *stage = open_stage(state, INIT, INIT RESTART("00000000"));

	stage->lsr->config.graceful_restart = true;
	ldp_configure(stage->lsr->ldp, &stage->lsr->config);
	puppet_send(&stage->high, "0400" TREE THEIR_LABEL);
	puppet_expect(&stage->low, "0400" TREE OUR_LABEL);
	puppet_hang_up(&stage->high);
	sim_run(stage->sim, 5 * SEC);
	assert_string_equal(lsr_neighbor(stage->lsr, stage->high.node->id, "restarting"), "true");
	assert_int_equal(lsr_branch_count(lsr_only_tree(stage->lsr)), 1);
	return stage;
}

static void come_back(struct stage *stage, const char *init)
{
	uint8_t bytes[256];

	puppet_connect(&stage->high);
	puppet_send(&stage->high, "0200 %s", init);
	puppet_expect(&stage->high, "0200 0500{0001 00b4 00 00 1000 0aff0003 0000}"
				    "8503{0001 0000 0000ea60 0001d4c0}" ENGINE_CAPABILITIES);
	puppet_send(&stage->high, "0201");
	while (puppet_take(&stage->high, bytes, sizeof(bytes)))
		;
}

static void a_peer_that_does_not_return_in_its_time_is_pruned(void **state)
{
	struct stage *stage = lose_child(state);

	puppet_expect_silence(&stage->low);
	sim_run(stage->sim, 5 * SEC);
	puppet_expect(&stage->low, "0402" TREE OUR_LABEL);
}

static void a_peer_that_kept_nothing_is_pruned_as_it_returns(void **state)
{
	struct stage *stage = lose_child(state);

	come_back(stage, INIT RESTART("00000000"));
	puppet_expect(&stage->low, "0402" TREE OUR_LABEL);
}

static void a_stale_label_is_replaced_in_silence(void **state)
{
	struct stage *stage = lose_child(state);
	size_t count;

	come_back(stage, INIT RESTART("00007530"));
	puppet_send(&stage->high, "0400" TREE "0200{00000041}");
	sim_run(stage->sim, 40 * SEC);
	assert_int_equal(ldp_tree_branches(lsr_only_tree(stage->lsr), &count)->label, 0x41);
	puppet_expect_silence(&stage->high);
	puppet_expect_silence(&stage->low);
}

static void end_of_lib_ends_the_wait_for_stale_labels(void **state)
{
	struct stage *stage = lose_child(state);

	come_back(stage, INIT RESTART("00007530"));
	puppet_expect_silence(&stage->low);
	puppet_send(&stage->high, "0001 0300{0000002f 00000000 0000} 0100{05 06 02 0000}");
	puppet_expect(&stage->low, "0402" TREE OUR_LABEL);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		stage_test(the_old_upstream_stays_until_the_new_one_answers),
		stage_test(a_move_goes_on_if_no_answer_comes),
		stage_test(a_move_is_called_off_if_the_route_returns),
		stage_test(a_move_that_is_refused_breaks_and_tries_again),
		stage_test(a_move_with_no_second_label_breaks_before_it_makes),
		stage_test(a_request_is_answered_once_the_root_has),
		stage_test(a_request_is_answered_at_once_below_a_router_without_the_capability),
		stage_test(news_of_the_feed_goes_down_and_the_standby_mark_up),
		stage_test(another_experiment_is_not_taken_for_ours),
		stage_test(moves_past_the_limit_wait_their_turn),
		stage_test(a_peer_that_does_not_return_in_its_time_is_pruned),
		stage_test(a_peer_that_kept_nothing_is_pruned_as_it_returns),
		stage_test(a_stale_label_is_replaced_in_silence),
		stage_test(end_of_lib_ends_the_wait_for_stale_labels),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
