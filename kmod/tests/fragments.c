// SPDX-License-Identifier: GPL-2.0
/* Fragments: those that come before their first, and those that a swap has to make. */

#include <linux/delay.h>
#include <net/ip.h>

#include "rig.h"

#define LEN 1000
#define SHORT 100
#define PATIENCE (30 * HZ)

/* Plane 1 takes the port of rig_udp4(). Plane N leaves by port 1 with the label 200 + N. */
static void set_planes(struct rig *rig)
{
	u16 port = RIG_UDP_PORT;
	u8 plane;

	rig_set_role(rig, 2, MPLANE_ROLE_EDGE);
	for (plane = 0; plane <= 1; plane++) {
		rig_branch(rig, MPLANE_BRANCH_LABEL, 1, 200 + plane, 1);
		rig_set_nhlfe(rig, 1 + plane);
		rig_set_ftn(rig, plane, 1 + plane);
	}
	rig_u32(rig, MPLANE_A_PRIORITY, 1);
	rig_u8(rig, MPLANE_A_PLANE, 1);
	KUNIT_ASSERT_EQ(rig->test, nla_put_u16(rig->request, MPLANE_A_PORT_MIN, port), 0);
	KUNIT_ASSERT_EQ(rig->test, rig_request(rig, MPLANE_CMD_RULE_NEW, RIG_ADD), 0);
}

static void receive_fragment(struct rig *rig, u16 id, u16 frag_off)
{
	struct sk_buff *skb = rig_udp4(rig, SHORT);

	ip_hdr(skb)->id = htons(id);
	ip_hdr(skb)->frag_off = htons(frag_off);
	ip_send_check(ip_hdr(skb));
	rig_receive(rig, 2, skb);
}

static void expect_fragment(struct rig *rig, u8 plane, u16 id, u16 frag_off)
{
	struct sk_buff *skb = rig_next(rig, &rig->sent[1]);

	rig_pull_label(rig, skb, 200 + plane, 0, true, RIG_TTL - 1);
	skb_reset_network_header(skb);
	KUNIT_EXPECT_EQ(rig->test, ntohs(ip_hdr(skb)->id), id);
	KUNIT_EXPECT_EQ(rig->test, ntohs(ip_hdr(skb)->frag_off), frag_off);
}

static void early_fragments_wait_for_their_first(struct kunit *test)
{
	unsigned long deadline = jiffies + PATIENCE;
	struct rig *rig = test->priv;

	set_planes(rig);
	receive_fragment(rig, 1, 20);
	receive_fragment(rig, 2, 10);
	receive_fragment(rig, 1, 10 | IP_MF);
	receive_fragment(rig, 1, IP_MF);
	expect_fragment(rig, 1, 1, IP_MF);
	expect_fragment(rig, 1, 1, 20);
	expect_fragment(rig, 1, 1, 10 | IP_MF);

	/* The other's first never comes. */
	while (skb_queue_empty_lockless(&rig->sent[1]) && time_before(jiffies, deadline))
		msleep(20);
	expect_fragment(rig, 0, 2, 10);
	KUNIT_EXPECT_EQ(test, rig_stat(rig, MPLANE_EVENT_EARLY_FRAGMENT), 3);
}

/* What still waits at the end is left for the teardown to free. */
static void only_so_many_fragments_wait(struct kunit *test)
{
	struct rig *rig = test->priv;
	u16 id;

	set_planes(rig);
	for (id = 0; id < 2 * MPLANE_EARLY_MAX_PACKETS && skb_queue_empty_lockless(&rig->sent[1]);
	     id++)
		receive_fragment(rig, id, 10);
	KUNIT_EXPECT_LE(test, id, MPLANE_EARLY_MAX_PACKETS + 1);
}

static void a_swap_fragments_under_the_whole_stack(struct kunit *test)
{
	struct rig *rig = test->priv;
	unsigned int offset;
	struct sk_buff *skb;

	rig_branch(rig, MPLANE_BRANCH_LABEL, 1, 200, 1);
	rig_set_nhlfe(rig, 1);
	rig_set_ilm(rig, 100, 1);
	rig->ports[1]->mtu = 2 * sizeof(u32) + sizeof(struct iphdr) + 400;

	rig_receive(rig, 0, rig_label(rig_label(rig_udp4(rig, LEN), 77, 6, 33), 100, 1, 9));
	for (offset = 0; offset <= 800; offset += 400) {
		skb = rig_next(rig, &rig->sent[1]);
		rig_pull_label(rig, skb, 200, 1, false, 8);
		rig_pull_label(rig, skb, 77, 6, true, 33);
		skb_reset_network_header(skb);
		KUNIT_EXPECT_EQ(test, ip_hdr(skb)->ttl, RIG_TTL);
		KUNIT_EXPECT_EQ(test, ntohs(ip_hdr(skb)->frag_off),
				offset / 8 | (offset < 800 ? IP_MF : 0));
	}

	/* What only starts like IP is not cut. */
	skb = rig_udp4(rig, LEN);
	ip_hdr(skb)->tot_len = htons(LEN - 1);
	ip_send_check(ip_hdr(skb));
	rig_receive(rig, 0, rig_label(skb, 100, 0, 9));
	KUNIT_EXPECT_EQ(test, rig_stat(rig, MPLANE_DROP_TOO_BIG), 1);
	KUNIT_EXPECT_TRUE(test, skb_queue_empty(&rig->sent[1]));
}

static struct kunit_case cases[] = {
	KUNIT_CASE(early_fragments_wait_for_their_first),
	KUNIT_CASE(only_so_many_fragments_wait),
	KUNIT_CASE(a_swap_fragments_under_the_whole_stack),
	{},
};

static struct kunit_suite suite = {
	.name = "mplane-fragments",
	.init = rig_init,
	.exit = rig_exit,
	.test_cases = cases,
};

kunit_test_suite(suite);
