// SPDX-License-Identifier: GPL-2.0
/* Tables: flags, owners, references, limits, devices that go, and guards. */

#include "nhlfe.h"
#include "rig.h"

static int request_on(struct rig *rig, u8 cmd, u32 nhlfe, u16 flags)
{
	rig_u32(rig, MPLANE_A_NHLFE_ID, nhlfe);
	return rig_request(rig, cmd, flags);
}

static struct mplane_fanout *fanout_of(struct rig *rig, u32 id)
{
	struct mplane_entry *entry = mplane_table_load(&rig->mn, MPLANE_NHLFES, id);

	KUNIT_ASSERT_NOT_NULL(rig->test, entry);
	return rcu_dereference_protected(mplane_nhlfe_of(entry)->fanout, true);
}

static void flags_owners_and_users(struct kunit *test)
{
	struct rig *rig = test->priv;

	KUNIT_EXPECT_EQ(test, request_on(rig, MPLANE_CMD_NHLFE_NEW, 1, NLM_F_REPLACE), -ENOENT);
	KUNIT_EXPECT_EQ(test, request_on(rig, MPLANE_CMD_NHLFE_NEW, 1, RIG_ADD), 0);
	KUNIT_EXPECT_EQ(test, request_on(rig, MPLANE_CMD_NHLFE_NEW, 1, RIG_ADD), -EEXIST);
	rig_u8(rig, MPLANE_A_OWNER, MPLANE_OWNER_DAEMON);
	KUNIT_EXPECT_EQ(test, request_on(rig, MPLANE_CMD_NHLFE_NEW, 1, RIG_SET), -EPERM);

	rig_u8(rig, MPLANE_A_OWNER, MPLANE_OWNER_DAEMON);
	rig_set_nhlfe(rig, 2);
	rig_set_ilm(rig, MPLANE_MAX_LABEL, 2);
	rig_set_ftn(rig, 0, 2);
	KUNIT_EXPECT_EQ(test, rig_request(rig, MPLANE_CMD_NHLFE_FLUSH, 0), -EBUSY);
	rig_set_ilm(rig, MPLANE_MAX_LABEL, 1);
	KUNIT_EXPECT_EQ(test, request_on(rig, MPLANE_CMD_NHLFE_DEL, 2, 0), -EBUSY);
	rig_set_ftn(rig, 0, 1);
	KUNIT_EXPECT_EQ(test, rig->mn.tables[MPLANE_NHLFES].count, 2);

	rig_u8(rig, MPLANE_A_OWNER, MPLANE_OWNER_DAEMON);
	KUNIT_EXPECT_EQ(test, rig_request(rig, MPLANE_CMD_NHLFE_FLUSH, 0), 0);
	KUNIT_EXPECT_EQ(test, request_on(rig, MPLANE_CMD_NHLFE_DEL, 2, 0), -ENOENT);
	KUNIT_EXPECT_EQ(test, request_on(rig, MPLANE_CMD_NHLFE_DEL, 1, 0), -EBUSY);
}

static void graft_and_prune_are_all_or_none(struct kunit *test)
{
	struct rig *rig = test->priv;
	struct mplane_fanout *fanout;

	rig_branch(rig, MPLANE_BRANCH_LABEL, 1, 200, 1);
	rig_branch(rig, MPLANE_BRANCH_LABEL, 1, 201, 2);
	rig_set_nhlfe(rig, 1);
	rig_set_ilm(rig, 100, 1);
	rig_receive_label(rig, 100);
	fanout = fanout_of(rig, 1);

	rig_branch(rig, MPLANE_BRANCH_POP, 2, 0, 0);
	rig_branch(rig, MPLANE_BRANCH_LABEL, 1, 200, 1);
	KUNIT_EXPECT_EQ(test, request_on(rig, MPLANE_CMD_NHLFE_GRAFT, 1, 0), -EEXIST);
	rig_branch(rig, MPLANE_BRANCH_LABEL, 1, 200, 1);
	rig_branch(rig, MPLANE_BRANCH_LABEL, 1, 201, 1);
	KUNIT_EXPECT_EQ(test, request_on(rig, MPLANE_CMD_NHLFE_PRUNE, 1, 0), -ENOENT);
	rig_branch(rig, MPLANE_BRANCH_LABEL, 1, 300, MPLANE_MAX_LABELS + 1);
	KUNIT_EXPECT_EQ(test, request_on(rig, MPLANE_CMD_NHLFE_NEW, 1, RIG_SET), -EINVAL);
	KUNIT_EXPECT_PTR_EQ(test, fanout_of(rig, 1), fanout);

	rig_branch(rig, MPLANE_BRANCH_POP, 2, 0, 0);
	KUNIT_EXPECT_EQ(test, request_on(rig, MPLANE_CMD_NHLFE_GRAFT, 1, 0), 0);
	rig_branch(rig, MPLANE_BRANCH_LABEL, 1, 200, 1);
	KUNIT_EXPECT_EQ(test, request_on(rig, MPLANE_CMD_NHLFE_PRUNE, 1, 0), 0);
	/* The counter that was handed on must outlive the versions that had it. */
	rcu_barrier();
	rig_receive_label(rig, 100);

	fanout = fanout_of(rig, 1);
	KUNIT_ASSERT_EQ(test, fanout->count, 2);
	KUNIT_EXPECT_EQ(test, mplane_counter_read(fanout->branches[0].counter).packets, 2);
	KUNIT_EXPECT_EQ(test, mplane_counter_read(fanout->branches[1].counter).packets, 1);
}

static void the_widest_nhlfe_reaches_every_branch(struct kunit *test)
{
	struct rig *rig = test->priv;
	unsigned int i;

	for (i = 0; i < MPLANE_MAX_BRANCHES; i++)
		rig_branch(rig, MPLANE_BRANCH_LABEL, 1, 1000 + i, 1 + i % MPLANE_MAX_LABELS);
	rig_set_nhlfe(rig, 1);
	rig_branch(rig, MPLANE_BRANCH_LOCAL, 0, 0, 0);
	KUNIT_EXPECT_EQ(test, request_on(rig, MPLANE_CMD_NHLFE_GRAFT, 1, 0), -E2BIG);

	rig_set_ilm(rig, 100, 1);
	rig_receive_label(rig, 100);
	KUNIT_ASSERT_EQ(test, skb_queue_len(&rig->sent[1]), MPLANE_MAX_BRANCHES);
	for (i = 0; i < MPLANE_MAX_BRANCHES; i++)
		rig_pull_label(rig, rig_next(rig, &rig->sent[1]), 1000 + i, 0,
			       i % MPLANE_MAX_LABELS == 0, RIG_TTL - 1);
}

static void a_deleted_device_takes_what_names_it(struct kunit *test)
{
	struct rig *rig = test->priv;

	rig_set_role(rig, 2, MPLANE_ROLE_EDGE);
	rig_branch(rig, MPLANE_BRANCH_LABEL, 1, 200, 1);
	rig_branch(rig, MPLANE_BRANCH_LABEL, 2, 201, 1);
	rig_set_nhlfe(rig, 1);
	rig_set_ilm(rig, 100, 1);
	rig_u32(rig, MPLANE_A_IFINDEX, rig->ports[2]->ifindex);
	rig_set_ilm(rig, 101, 1);
	rig_receive_label(rig, 101);
	KUNIT_EXPECT_EQ(test, rig_stat(rig, MPLANE_DROP_WRONG_INTERFACE), 1);

	rig_delete_port(rig, 2);
	rig_receive_label(rig, 100);
	rig_receive_label(rig, 101);
	KUNIT_EXPECT_EQ(test, skb_queue_len(&rig->sent[1]), 1);
	KUNIT_EXPECT_EQ(test, rig_stat(rig, MPLANE_EVENT_NO_ILM), 1);
	KUNIT_EXPECT_EQ(test, rig->mn.tables[MPLANE_PORTS].count, 1);
}

static void set_guarded(struct rig *rig, u8 mode, u32 primary, u32 standby)
{
	rig_branch(rig, MPLANE_BRANCH_LABEL, 1, 200, 1);
	rig_guard(rig, mode, primary, standby);
	rig_set_nhlfe(rig, 1);
}

static bool passes(struct rig *rig, u32 label)
{
	skb_queue_purge(&rig->sent[1]);
	rig_receive_label(rig, label);
	return !skb_queue_empty(&rig->sent[1]);
}

static void guards_choose_an_input(struct kunit *test)
{
	struct rig *rig = test->priv;
	u32 label;

	set_guarded(rig, MPLANE_GUARD_STANDBY, 100, 101);
	for (label = 100; label <= 102; label++)
		rig_set_ilm(rig, label, 1);
	KUNIT_EXPECT_TRUE(test, passes(rig, 100) && !passes(rig, 101) && passes(rig, 102));

	/* The switch outlasts the carrier's return, and the same guard stated again. */
	netif_carrier_off(rig->ports[2]);
	netif_carrier_on(rig->ports[2]);
	KUNIT_EXPECT_TRUE(test, !passes(rig, 100) && passes(rig, 101));
	set_guarded(rig, MPLANE_GUARD_STANDBY, 100, 101);
	KUNIT_EXPECT_TRUE(test, !passes(rig, 100) && passes(rig, 101));

	set_guarded(rig, MPLANE_GUARD_STANDBY, 100, 102);
	KUNIT_EXPECT_TRUE(test, passes(rig, 100) && !passes(rig, 102));
	rig_delete_port(rig, 2);
	KUNIT_EXPECT_TRUE(test, !passes(rig, 100) && passes(rig, 102));

	set_guarded(rig, MPLANE_GUARD_MERGE, 100, 101);
	KUNIT_EXPECT_TRUE(test, passes(rig, 101) && !passes(rig, 100) && passes(rig, 100));
}

static struct kunit_case cases[] = {
	KUNIT_CASE(flags_owners_and_users),
	KUNIT_CASE(graft_and_prune_are_all_or_none),
	KUNIT_CASE(the_widest_nhlfe_reaches_every_branch),
	KUNIT_CASE(a_deleted_device_takes_what_names_it),
	KUNIT_CASE(guards_choose_an_input),
	{},
};

static struct kunit_suite suite = {
	.name = "mplane-tables",
	.init = rig_init,
	.exit = rig_exit,
	.test_cases = cases,
};

kunit_test_suite(suite);
