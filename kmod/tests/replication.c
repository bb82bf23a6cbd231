// SPDX-License-Identifier: GPL-2.0
/* Replication: what copies share, and skbs of every shape. */

#include <linux/udp.h>
#include <net/ip.h>

#include "copy.h"
#include "ilm.h"
#include "rig.h"

#define LEN 1400
#define COUNTS 200
#define HEADERS (sizeof(struct iphdr) + sizeof(struct udphdr))

static void set_mixed_outputs(struct rig *rig)
{
	rig_branch(rig, MPLANE_BRANCH_POP, 1, 0, 0);
	rig_branch(rig, MPLANE_BRANCH_LABEL, 1, 200, 1);
	rig_branch(rig, MPLANE_BRANCH_LABEL, 2, 201, 1);
	rig_branch(rig, MPLANE_BRANCH_LOCAL, 0, 0, 0);
	rig_branch(rig, MPLANE_BRANCH_POP, 2, 0, 0);
	rig_set_nhlfe(rig, 1);
	rig_set_ilm(rig, 100, 1);
}

static struct sk_buff *labelled(struct rig *rig, unsigned int len)
{
	return rig_label(rig_udp4(rig, len), 100, 0, 9);
}

static void expect_mixed_outputs(struct rig *rig, unsigned int len)
{
	struct sk_buff *skb;
	int port;

	rig_expect_udp4(rig, rig_next(rig, &rig->sent[1]), len, 8);
	for (port = 1; port <= 2; port++) {
		skb = rig_next(rig, &rig->sent[port]);
		rig_pull_label(rig, skb, 199 + port, 0, true, 8);
		rig_expect_udp4(rig, skb, len, RIG_TTL);
	}
	rig_expect_udp4(rig, rig_next(rig, &rig->entered), len, 8);
	rig_expect_udp4(rig, rig_next(rig, &rig->sent[2]), len, 8);
}

/* Moves all but the first @keep bytes into a page. */
static struct sk_buff *scatter(struct rig *rig, struct sk_buff *skb, unsigned int keep)
{
	struct page *page = alloc_page(GFP_KERNEL);
	unsigned int len = skb->len - keep;

	KUNIT_ASSERT_NOT_NULL(rig->test, page);
	memcpy(page_address(page), skb->data + keep, len);
	skb_trim(skb, keep);
	skb_add_rx_frag(skb, 0, page, 0, len, PAGE_SIZE);
	return skb;
}

static void every_size_and_layout_arrives_whole(struct kunit *test)
{
	static const unsigned int sizes[] = {
		HEADERS,
		MPLANE_COPY_WHOLE_LEN,
		MPLANE_COPY_WHOLE_LEN + 1,
		LEN,
		PAGE_SIZE + MPLANE_COPY_PRIVATE_LEN,
		PAGE_SIZE + MPLANE_COPY_PRIVATE_LEN + 1,
		60000,
	};
	struct rig *rig = test->priv;
	unsigned int i;

	set_mixed_outputs(rig);
	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		rig_receive(rig, 0, labelled(rig, sizes[i]));
		expect_mixed_outputs(rig, sizes[i]);
	}
	for (i = 0; i < 2 * MPLANE_COPY_PRIVATE_LEN; i += 11) {
		rig_receive(rig, 0, scatter(rig, labelled(rig, LEN), i));
		expect_mixed_outputs(rig, LEN);
	}
}

static void copies_share_a_payload_that_nobody_else_holds(struct kunit *test)
{
	struct rig *rig = test->priv;
	struct sk_buff *first, *second, *original;

	set_mixed_outputs(rig);
	rig_receive(rig, 0, labelled(rig, LEN));
	KUNIT_ASSERT_EQ(test, skb_queue_len(&rig->sent[1]), 2);
	first = skb_peek(&rig->sent[1]);
	second = skb_peek_tail(&rig->sent[1]);
	KUNIT_ASSERT_TRUE(test, skb_has_shared_frag(first) && skb_has_shared_frag(second));
	KUNIT_EXPECT_PTR_EQ(test, skb_frag_address(&skb_shinfo(first)->frags[0]),
			    skb_frag_address(&skb_shinfo(second)->frags[0]));

	/* Whoever gets the original may write all over it. */
	original = skb_dequeue_tail(&rig->sent[2]);
	KUNIT_ASSERT_NOT_NULL(test, original);
	memset(original->data, 0, skb_headlen(original));
	consume_skb(original);
	rig_expect_udp4(rig, rig_next(rig, &rig->sent[1]), LEN, 8);
}

static void other_holders_of_the_skb_see_no_change(struct kunit *test)
{
	struct rig *rig = test->priv;
	int shared;

	set_mixed_outputs(rig);
	for (shared = 0; shared <= 1; shared++) {
		struct sk_buff *held = labelled(rig, LEN);

		rig_receive(rig, 0, shared ? skb_get(held) : skb_clone(held, GFP_KERNEL));
		expect_mixed_outputs(rig, LEN);
		rig_pull_label(rig, held, 100, 0, true, 9);
		rig_expect_udp4(rig, held, LEN, RIG_TTL);
		consume_skb(held);
	}
}

static void a_device_that_cannot_gather_gets_linear_copies(struct kunit *test)
{
	struct rig *rig = test->priv;
	struct sk_buff *skb;

	set_mixed_outputs(rig);
	rig_receive(rig, 0, scatter(rig, labelled(rig, LEN), HEADERS));
	KUNIT_EXPECT_EQ(test, skb_queue_len(&rig->sent[2]), 2);
	skb_queue_walk(&rig->sent[2], skb)
		KUNIT_EXPECT_FALSE(test, skb_is_nonlinear(skb));
	expect_mixed_outputs(rig, LEN);
}

static long count_here(void *data)
{
	struct rig *rig = data;
	struct mplane_binding *ilm;
	int i;

	local_bh_disable();
	rcu_read_lock();
	ilm = mplane_ilm_lookup(&rig->mn, 100);
	for (i = 0; i < COUNTS; i++)
		mplane_count(&rig->mn, ilm->counter, LEN);
	rcu_read_unlock();
	local_bh_enable();
	return 0;
}

static void a_counter_spreads_only_when_cpus_share_it(struct kunit *test)
{
	unsigned int first = cpumask_first(cpu_online_mask);
	unsigned int second = cpumask_next(first, cpu_online_mask);
	struct rig *rig = test->priv;
	struct mplane_counter *counter;

	if (second >= nr_cpu_ids)
		kunit_skip(test, "needs two CPUs");

	set_mixed_outputs(rig);
	counter = mplane_binding_of(mplane_table_load(&rig->mn, MPLANE_ILMS, 100))->counter;
	work_on_cpu(first, count_here, rig);
	KUNIT_EXPECT_TRUE(test, !counter->spread);
	work_on_cpu(second, count_here, rig);
	KUNIT_EXPECT_FALSE(test, !counter->spread);
	work_on_cpu(first, count_here, rig);
	KUNIT_EXPECT_EQ(test, mplane_counter_read(counter).packets, 3 * COUNTS);
	KUNIT_EXPECT_EQ(test, mplane_counter_read(counter).bytes, 3 * COUNTS * LEN);
}

static void set_ingress(struct rig *rig)
{
	rig_set_role(rig, 0, MPLANE_ROLE_EDGE);
	rig_branch(rig, MPLANE_BRANCH_LABEL, 1, 200, 2);
	rig_branch(rig, MPLANE_BRANCH_POP, 2, 0, 0);
	rig_set_nhlfe(rig, 1);
	rig_set_ftn(rig, 0, 1);
}

static struct sk_buff *next_unlabelled(struct rig *rig)
{
	struct sk_buff *skb = rig_next(rig, &rig->sent[1]);

	rig_pull_label(rig, skb, 200, 0, false, RIG_TTL - 1);
	rig_pull_label(rig, skb, 201, 0, true, RIG_TTL - 1);
	skb_reset_network_header(skb);
	KUNIT_EXPECT_FALSE(rig->test, ip_fast_csum(skb->data, ip_hdr(skb)->ihl));
	KUNIT_EXPECT_EQ(rig->test, ntohs(ip_hdr(skb)->tot_len), skb->len);
	return skb;
}

static __sum16 udp_sum(unsigned int len, __wsum payload)
{
	return csum_tcpudp_magic(RIG_SOURCE, RIG_GROUP, len, IPPROTO_UDP, payload);
}

static struct sk_buff *with_partial_checksum(struct rig *rig, unsigned int len)
{
	struct sk_buff *skb = rig_udp4(rig, len);

	udp_hdr(skb)->check = ~udp_sum(len - sizeof(struct iphdr), 0);
	skb_partial_csum_set(skb, sizeof(struct iphdr), offsetof(struct udphdr, check));
	return skb;
}

static void expect_sound_udp(struct rig *rig, unsigned int payload)
{
	struct sk_buff *skb = next_unlabelled(rig);
	unsigned int len = sizeof(struct udphdr) + payload;

	KUNIT_ASSERT_EQ(rig->test, skb->len, HEADERS + payload);
	KUNIT_EXPECT_FALSE(rig->test,
			   udp_sum(len, csum_partial(skb->data + sizeof(struct iphdr), len, 0)));
}

static void offloads_are_finished_before_copying(struct kunit *test)
{
	struct rig *rig = test->priv;
	struct sk_buff *skb;

	set_ingress(rig);
	rig_receive(rig, 0, with_partial_checksum(rig, LEN));
	expect_sound_udp(rig, LEN - HEADERS);

	skb = with_partial_checksum(rig, HEADERS + 1100);
	skb_shinfo(skb)->gso_type = SKB_GSO_UDP_L4;
	skb_shinfo(skb)->gso_size = 500;
	rig_receive(rig, 0, skb);
	expect_sound_udp(rig, 500);
	expect_sound_udp(rig, 500);
	expect_sound_udp(rig, 100);

	skb = with_partial_checksum(rig, LEN);
	skb->csum_offset = LEN;
	rig_receive(rig, 0, skb);
	KUNIT_EXPECT_EQ(test, rig_stat(rig, MPLANE_DROP_OFFLOAD), 1);
	KUNIT_EXPECT_EQ(test, skb_queue_len(&rig->sent[2]), 4);
}

static void only_the_narrow_branch_fragments(struct kunit *test)
{
	struct rig *rig = test->priv;
	struct sk_buff *skb;

	set_ingress(rig);
	rig->ports[1]->mtu = LEN;
	rig_receive(rig, 0, rig_udp4(rig, LEN));
	rig_expect_udp4(rig, rig_next(rig, &rig->sent[2]), LEN, RIG_TTL - 1);

	/* Two labels and the header leave 1372 bytes, of which 171 units of 8 are usable. */
	skb = next_unlabelled(rig);
	KUNIT_EXPECT_EQ(test, ntohs(ip_hdr(skb)->frag_off), IP_MF);
	KUNIT_EXPECT_EQ(test, skb->len, sizeof(struct iphdr) + 171 * 8);
	skb = next_unlabelled(rig);
	KUNIT_EXPECT_EQ(test, ntohs(ip_hdr(skb)->frag_off), 171);
	KUNIT_EXPECT_EQ(test, skb->len, LEN - 171 * 8);

	skb = rig_udp4(rig, LEN);
	ip_hdr(skb)->frag_off = htons(IP_DF);
	ip_send_check(ip_hdr(skb));
	rig_receive(rig, 0, skb);
	KUNIT_EXPECT_EQ(test, rig_stat(rig, MPLANE_DROP_TOO_BIG), 1);
	KUNIT_EXPECT_TRUE(test, skb_queue_empty(&rig->sent[1]) && !skb_queue_empty(&rig->sent[2]));
}

static struct kunit_case cases[] = {
	KUNIT_CASE(every_size_and_layout_arrives_whole),
	KUNIT_CASE(copies_share_a_payload_that_nobody_else_holds),
	KUNIT_CASE(other_holders_of_the_skb_see_no_change),
	KUNIT_CASE(a_device_that_cannot_gather_gets_linear_copies),
	KUNIT_CASE(a_counter_spreads_only_when_cpus_share_it),
	KUNIT_CASE(offloads_are_finished_before_copying),
	KUNIT_CASE(only_the_narrow_branch_fragments),
	{},
};

static struct kunit_suite suite = {
	.name = "mplane-replication",
	.init = rig_init,
	.exit = rig_exit,
	.test_cases = cases,
};

kunit_test_suite(suite);
