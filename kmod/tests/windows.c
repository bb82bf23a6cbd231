// SPDX-License-Identifier: GPL-2.0
/* What depends on time, on a clock of the test's own: guards, and limiting notices. */

#include <kunit/test.h>

#include "lag.h"
#include "merge.h"
#include "miss.h"
#include "rig.h"

/* Close to where the 32 bits that are stored wrap. */
#define START (U32_MAX - 10UL)

static bool offer(struct mplane_merge *merge, bool input, u32 payload, unsigned long now)
{
	bool first;

	local_bh_disable();
	first = mplane_merge_is_first(merge, input, &payload, sizeof(payload), now);
	local_bh_enable();
	return first;
}

/* Returns how many pass of a stream whose payloads repeat with @period, one input lagging. */
static unsigned int merge_stream(struct kunit *test, u32 count, u32 period, u32 lag)
{
	struct mplane_merge *merge = mplane_merge_create();
	unsigned int passed = 0;
	u32 i;

	KUNIT_ASSERT_NOT_NULL(test, merge);
	for (i = 0; i < count + lag; i++) {
		if (i < count)
			passed += offer(merge, true, i % period, START);
		if (i >= lag)
			passed += offer(merge, false, (i - lag) % period, START);
	}
	mplane_merge_free(merge);
	return passed;
}

static void a_merge_passes_each_packet_once(struct kunit *test)
{
	const u32 count = MPLANE_MERGE_WINDOW + 500;

	KUNIT_EXPECT_EQ(test, merge_stream(test, count, count, MPLANE_MERGE_WINDOW - 1), count);
	KUNIT_EXPECT_EQ(test, merge_stream(test, count, 1, 100), count);
	KUNIT_EXPECT_EQ(test, merge_stream(test, count, 7, 100), count);
	KUNIT_EXPECT_GT(test, merge_stream(test, count, count, MPLANE_MERGE_WINDOW), count);
}

static void a_merge_forgets_in_time(struct kunit *test)
{
	struct mplane_merge *merge = mplane_merge_create();

	KUNIT_ASSERT_NOT_NULL(test, merge);
	KUNIT_EXPECT_TRUE(test, offer(merge, false, 1, START) && offer(merge, false, 2, START));
	KUNIT_EXPECT_FALSE(test, offer(merge, true, 1, START + MPLANE_MERGE_TIMEOUT));
	KUNIT_EXPECT_TRUE(test, offer(merge, true, 2, START + MPLANE_MERGE_TIMEOUT + 1));
	mplane_merge_free(merge);
}

#define FLOOD (50 * MPLANE_MISS_SLOTS)

static bool is_due(struct mplane_misses *misses, int port, u32 source, u32 group, unsigned long now)
{
	struct mplane_ftn_key key = { .addr_len = sizeof(struct in6_addr) };

	key.source.s6_addr32[0] = htonl(source);
	key.group.s6_addr32[0] = htonl(group);
	return mplane_miss_is_due(misses, &key, port, 0, now);
}

static void notices_are_limited_by_flow_and_in_all(struct kunit *test)
{
	struct mplane_misses *misses = kunit_kzalloc(test, sizeof(*misses), GFP_KERNEL);
	unsigned int i, due = 0;

	KUNIT_ASSERT_NOT_NULL(test, misses);
	KUNIT_EXPECT_TRUE(test, is_due(misses, 1, 1, 1, START));
	KUNIT_EXPECT_TRUE(test, is_due(misses, 1, 1, 2, START));
	KUNIT_EXPECT_FALSE(test, is_due(misses, 1, 1, 1, START + HZ - 1));
	KUNIT_EXPECT_TRUE(test, is_due(misses, 1, 1, 1, START + HZ));

	for (i = 0; i < FLOOD; i++)
		due += is_due(misses, 1, 1, i, START + 2 * HZ);
	KUNIT_EXPECT_EQ(test, due, MPLANE_MISS_SLOTS + 1);
}

static void a_flood_of_flows_hides_no_other_sender(struct kunit *test)
{
	struct mplane_misses *misses = kunit_kzalloc(test, sizeof(*misses), GFP_KERNEL);
	unsigned int i, due = 0;

	KUNIT_ASSERT_NOT_NULL(test, misses);
	for (i = 0; i < FLOOD; i++)
		is_due(misses, 1, 1, i, START);
	KUNIT_EXPECT_TRUE(test, is_due(misses, 1, 2, 0, START));

	/* From many addresses, it still hides none on another port. */
	for (i = 0; i < FLOOD; i++)
		due += is_due(misses, 1, i, 0, START + HZ);
	KUNIT_EXPECT_EQ(test, due, 2 * MPLANE_MISS_SLOTS + 1);
	KUNIT_EXPECT_TRUE(test, is_due(misses, 2, 1, 0, START + HZ));
}

#define FAILS_AT (3 * HZ)

/*
 * A packet leaves in each jiffy, the standby brings it @lag later than the primary but never
 * brings @missing, and the primary fails. Returns the first packet that the standby passes.
 */
static int first_after_switch(struct kunit *test, int lag, int missing)
{
	struct sk_buff *skb = alloc_skb(sizeof(int), GFP_KERNEL);
	struct mplane_lag state = {};
	int *number, time, first;

	KUNIT_ASSERT_NOT_NULL(test, skb);
	number = skb_put(skb, sizeof(*number));
	for (time = 0;; time++) {
		u32 now = START + time;

		*number = time;
		if (time < FAILS_AT)
			mplane_lag_note_primary(&state, skb, now);
		*number = time - lag;
		if (*number == missing)
			continue;
		if (time < FAILS_AT)
			mplane_lag_note_standby(&state, skb, now);
		else if (!mplane_lag_is_repeat(&state, skb, now))
			break;
	}
	first = *number;
	kfree_skb(skb);
	return first;
}

static void a_standby_starts_where_its_primary_ended(struct kunit *test)
{
	int lag = HZ / 10;

	KUNIT_EXPECT_EQ(test, first_after_switch(test, lag, -HZ), FAILS_AT);
	KUNIT_EXPECT_EQ(test, first_after_switch(test, 0, -HZ), FAILS_AT);
	KUNIT_EXPECT_EQ(test, first_after_switch(test, -lag, -HZ), FAILS_AT + lag);
	KUNIT_EXPECT_LE(test, first_after_switch(test, lag, FAILS_AT - 1), FAILS_AT + lag);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_merge_passes_each_packet_once),
	KUNIT_CASE(a_merge_forgets_in_time),
	KUNIT_CASE(a_standby_starts_where_its_primary_ended),
	KUNIT_CASE(notices_are_limited_by_flow_and_in_all),
	KUNIT_CASE(a_flood_of_flows_hides_no_other_sender),
	{},
};

static struct kunit_suite suite = {
	.name = "mplane-windows",
	.init = rig_init_bare,
	.test_cases = cases,
};

kunit_test_suite(suite);
