// SPDX-License-Identifier: GPL-2.0
/* Packing branches into one array, and handing their counters from one array to the next. */

#include <linux/mm.h>

#include "fanout.h"
#include "guard.h"

/* Searches from position @start and wraps, since versions mostly keep their order. */
struct mplane_branch *mplane_fanout_find(struct mplane_fanout *fanout,
					 const struct mplane_branch *branch, unsigned int start)
{
	unsigned int i;

	for (i = 0; i < fanout->count; i++) {
		struct mplane_branch *candidate = &fanout->branches[(start + i) % fanout->count];

		if (mplane_branch_equal(candidate, branch))
			return candidate;
	}
	return NULL;
}

static struct mplane_fanout *pack(const struct mplane_branch *const *branches, unsigned int count)
{
	struct mplane_fanout *fanout;
	size_t size = struct_size(fanout, branches, count);
	__be32 *labels;
	unsigned int i;

	BUILD_BUG_ON(MPLANE_MAX_BRANCHES * sizeof(struct mplane_branch_spec) / sizeof(__be32) >
		     U16_MAX);

	for (i = 0; i < count; i++)
		size += mplane_branch_stack_len(branches[i]);

	fanout = kvzalloc(size, GFP_KERNEL_ACCOUNT);
	if (!fanout)
		return NULL;

	fanout->count = count;
	labels = (__be32 *)&fanout->branches[count];
	for (i = 0; i < count; i++) {
		struct mplane_branch *branch = &fanout->branches[i];

		*branch = *branches[i];
		branch->owns_counter = false;
		branch->labels_at = labels - (__be32 *)branch;
		memcpy(labels, mplane_branch_labels(branches[i]), mplane_branch_stack_len(branch));
		labels += branch->label_count;
	}
	return fanout;
}

static void destroy(struct mplane_fanout *fanout)
{
	unsigned int i;

	for (i = 0; i < fanout->count; i++)
		if (fanout->branches[i].owns_counter)
			mplane_counter_free(fanout->branches[i].counter);
	if (fanout->owns_guard)
		mplane_guard_free(fanout->guard);
	kvfree(fanout);
}

/* Borrows the counter of each branch that @old also has, and allocates the others. */
static int attach_counters(struct mplane_fanout *fanout, struct mplane_fanout *old)
{
	unsigned int i;

	for (i = 0; i < fanout->count; i++) {
		struct mplane_branch *branch = &fanout->branches[i];
		struct mplane_branch *before = old ? mplane_fanout_find(old, branch, i) : NULL;

		branch->counter = before ? before->counter : mplane_counter_alloc();
		if (!branch->counter)
			return -ENOMEM;
		branch->owns_counter = !before;
	}
	return 0;
}

static void take_borrowed_counters(struct mplane_fanout *fanout, struct mplane_fanout *old)
{
	unsigned int i;

	for (i = 0; i < fanout->count; i++) {
		struct mplane_branch *branch = &fanout->branches[i];

		if (!branch->owns_counter) {
			mplane_fanout_find(old, branch, i)->owns_counter = false;
			branch->owns_counter = true;
		}
	}
}

/*
 * The branches must all differ. Success takes counters from @old, if there is one, so the caller
 * must go on to put the result in its place.
 */
struct mplane_fanout *mplane_fanout_create(const struct mplane_branch *const *branches,
					   unsigned int count, struct mplane_fanout *old)
{
	struct mplane_fanout *fanout = pack(branches, count);

	if (!fanout)
		return NULL;

	if (attach_counters(fanout, old)) {
		destroy(fanout);
		return NULL;
	}
	take_borrowed_counters(fanout, old);
	return fanout;
}

static void destroy_rcu(struct rcu_head *rcu)
{
	destroy(container_of(rcu, struct mplane_fanout, rcu));
}

void mplane_fanout_retire(struct mplane_fanout *fanout)
{
	if (fanout->owns_guard)
		mplane_guard_unlink(fanout->guard);
	call_rcu(&fanout->rcu, destroy_rcu);
}
