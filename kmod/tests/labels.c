// SPDX-License-Identifier: GPL-2.0
/* Label handling: swap, push, pop, TTL, traffic class and re-entry. */

#include <net/ip.h>

#include "budget.h"
#include "compat.h"
#include "rig.h"

#define LEN 100
#define DSCP_EF 46

static void receive(struct rig *rig, u32 label, u8 tc, u8 ttl)
{
	rig_receive(rig, 0, rig_label(rig_udp4(rig, LEN), label, tc, ttl));
}

static void a_swap_replaces_only_the_top_label(struct kunit *test)
{
	struct rig *rig = test->priv;
	struct sk_buff *skb;

	rig_branch(rig, MPLANE_BRANCH_LABEL, 1, 200, 2);
	rig_branch(rig, MPLANE_BRANCH_POP, 2, 0, 0);
	rig_set_nhlfe(rig, 1);
	rig_set_ilm(rig, 100, 1);

	rig_receive(rig, 0, rig_label(rig_label(rig_udp4(rig, LEN), 77, 1, 99), 100, 5, 9));
	skb = rig_next(rig, &rig->sent[1]);
	rig_pull_label(rig, skb, 200, 5, false, 8);
	rig_pull_label(rig, skb, 201, 5, false, 8);
	rig_pull_label(rig, skb, 77, 1, true, 99);
	rig_expect_udp4(rig, skb, LEN, RIG_TTL);
	KUNIT_EXPECT_EQ(test, rig_stat(rig, MPLANE_DROP_NOT_IP), 1);

	receive(rig, 100, 0, 1);
	receive(rig, 100, 0, 0);
	KUNIT_EXPECT_EQ(test, rig_stat(rig, MPLANE_DROP_TTL_EXPIRED), 2);

	rig_set_role(rig, 0, MPLANE_ROLE_EDGE);
	receive(rig, 100, 0, 9);
	KUNIT_EXPECT_TRUE(test, skb_queue_empty(&rig->sent[1]) && skb_queue_empty(&rig->sent[2]));
}

static void check_ttl_mode(struct rig *rig, u8 mode, u8 pushed, u8 popped)
{
	struct sk_buff *skb = rig_udp4(rig, LEN);

	rig_branch(rig, MPLANE_BRANCH_LABEL, 1, 200, 1);
	rig_branch(rig, MPLANE_BRANCH_POP, 1, 0, 0);
	rig_u8(rig, MPLANE_A_TTL_MODE, mode);
	rig_set_nhlfe(rig, 1);
	rig_set_ilm(rig, 100, 1);
	rig_set_ftn(rig, 0, 1);

	rig_receive(rig, 2, skb);
	skb = rig_next(rig, &rig->sent[1]);
	rig_pull_label(rig, skb, 200, 0, true, pushed);
	rig_expect_udp4(rig, skb, LEN, RIG_TTL - 1);
	rig_expect_udp4(rig, rig_next(rig, &rig->sent[1]), LEN, RIG_TTL - 1);

	receive(rig, 100, 0, 9);
	rig_pull_label(rig, rig_next(rig, &rig->sent[1]), 200, 0, true, 8);
	rig_expect_udp4(rig, rig_next(rig, &rig->sent[1]), LEN, popped);
}

static void ingress_and_egress_follow_rfc_3443(struct kunit *test)
{
	struct rig *rig = test->priv;
	struct sk_buff *skb;

	rig_set_role(rig, 2, MPLANE_ROLE_EDGE);
	check_ttl_mode(rig, MPLANE_TTL_PIPE, 255, RIG_TTL - 1);
	check_ttl_mode(rig, MPLANE_TTL_UNIFORM, RIG_TTL - 1, 8);

	skb = rig_udp4(rig, LEN);
	ip_hdr(skb)->tos = DSCP_EF << 2;
	ip_send_check(ip_hdr(skb));
	rig_receive(rig, 2, skb);
	rig_pull_label(rig, rig_next(rig, &rig->sent[1]), 200, 5, true, RIG_TTL - 1);
}

static void reentry_is_one_hop(struct kunit *test)
{
	struct rig *rig = test->priv;

	rig_branch(rig, MPLANE_BRANCH_REENTER, 0, 101, 1);
	rig_branch(rig, MPLANE_BRANCH_REENTER, 0, 555, 1);
	rig_set_nhlfe(rig, 1);
	rig_set_ilm(rig, 100, 1);
	rig_branch(rig, MPLANE_BRANCH_LABEL, 1, 200, 1);
	rig_set_nhlfe(rig, 2);
	rig_set_ilm(rig, 101, 2);
	rig_branch(rig, MPLANE_BRANCH_REENTER, 0, 0, 0);
	rig_set_nhlfe(rig, 3);
	rig_set_ilm(rig, 102, 3);

	receive(rig, 100, 2, 9);
	rig_pull_label(rig, rig_next(rig, &rig->sent[1]), 200, 2, true, 8);
	rig_pull_label(rig, rig_next(rig, &rig->entered), 555, 2, true, 9);

	/* The end of a tunnel: the label below is looked up. */
	rig_receive(rig, 0, rig_label(rig_label(rig_udp4(rig, LEN), 101, 0, 99), 102, 0, 9));
	rig_pull_label(rig, rig_next(rig, &rig->sent[1]), 200, 0, true, 8);
	receive(rig, 102, 0, 9);
	KUNIT_EXPECT_EQ(test, rig_stat(rig, MPLANE_DROP_NO_LABEL), 1);
}

static void loops_stop(struct kunit *test)
{
	struct rig *rig = test->priv;
	u32 label;

	rig_branch(rig, MPLANE_BRANCH_REENTER, 0, 100, 1);
	rig_branch(rig, MPLANE_BRANCH_LABEL, 1, 200, 1);
	rig_set_nhlfe(rig, 1);
	rig_set_ilm(rig, 100, 1);
	receive(rig, 100, 0, 255);
	KUNIT_EXPECT_EQ(test, skb_queue_len(&rig->sent[1]), 1 + MPLANE_MAX_DEPTH);
	KUNIT_EXPECT_EQ(test, rig_stat(rig, MPLANE_DROP_DEPTH_LIMIT), 1);

	for (label = 100; label < 132; label++)
		rig_set_ilm(rig, label, 1);
	for (label = 100; label < 132; label++)
		rig_branch(rig, MPLANE_BRANCH_REENTER, 0, label, 1);
	rig_set_nhlfe(rig, 1);
	receive(rig, 100, 0, 255);
	KUNIT_EXPECT_GT(test, rig_stat(rig, MPLANE_DROP_COPY_LIMIT), 0);
	KUNIT_EXPECT_LE(test, rig_stat(rig, MPLANE_DROP_DEPTH_LIMIT), MPLANE_MAX_EXTRA_COPIES);
}

static netdev_tx_t hand_back(struct sk_buff *skb, struct net_device *dev)
{
	skb_pull(skb, ETH_HLEN);
	netif_receive_skb(skb);
	return NETDEV_TX_OK;
}

/* As tc's mirred does from egress to ingress: the copy is received while it is being sent. */
static void a_loop_through_a_device_stops(struct kunit *test)
{
	static const struct net_device_ops looping = { .ndo_start_xmit = hand_back };
	struct rig *rig = test->priv;
	struct net_device *dev = rig->ports[0];
	const struct net_device_ops *before = dev->netdev_ops;

	rig_branch(rig, MPLANE_BRANCH_LABEL, 1, 200, 1);
	rig_branch(rig, MPLANE_BRANCH_LABEL, 0, 100, 1);
	rig_set_nhlfe(rig, 1);
	rig_set_ilm(rig, 100, 1);

	dev->netdev_ops = &looping;
	mplane_set_lockless_and_netns_local(dev);
	receive(rig, 100, 0, 255);
	dev->netdev_ops = before;
	KUNIT_EXPECT_EQ(test, skb_queue_len(&rig->sent[1]), 1 + MPLANE_MAX_DEPTH);
	KUNIT_EXPECT_EQ(test, rig_stat(rig, MPLANE_DROP_DEPTH_LIMIT), 1);
}

static void truncated_frames_never_leave_as_ip(struct kunit *test)
{
	struct rig *rig = test->priv;
	unsigned int len;

	rig_set_role(rig, 2, MPLANE_ROLE_EDGE);
	rig_branch(rig, MPLANE_BRANCH_POP, 1, 0, 0);
	rig_branch(rig, MPLANE_BRANCH_LOCAL, 0, 0, 0);
	rig_set_nhlfe(rig, 1);
	rig_set_ilm(rig, 100, 1);
	rig_set_ftn(rig, 0, 1);

	for (len = 0; len < LEN; len++) {
		struct sk_buff *labelled = rig_label(rig_udp4(rig, LEN), 100, 0, 9);
		struct sk_buff *bare = rig_udp4(rig, LEN);

		skb_trim(labelled, len);
		rig_receive(rig, 0, labelled);
		skb_trim(bare, len);
		rig_receive(rig, 2, bare);
	}
	KUNIT_EXPECT_TRUE(test, skb_queue_empty(&rig->sent[1]));
	KUNIT_EXPECT_EQ(test, rig_stat(rig, MPLANE_DROP_MALFORMED), 1);
	KUNIT_EXPECT_EQ(test, rig_stat(rig, MPLANE_DROP_NOT_IP), 2 * (LEN - 5));
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_swap_replaces_only_the_top_label),
	KUNIT_CASE(ingress_and_egress_follow_rfc_3443),
	KUNIT_CASE(reentry_is_one_hop),
	KUNIT_CASE(loops_stop),
	KUNIT_CASE(a_loop_through_a_device_stops),
	KUNIT_CASE(truncated_frames_never_leave_as_ip),
	{},
};

static struct kunit_suite suite = {
	.name = "mplane-labels",
	.init = rig_init,
	.exit = rig_exit,
	.test_cases = cases,
};

kunit_test_suite(suite);
