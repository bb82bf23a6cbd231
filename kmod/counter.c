// SPDX-License-Identifier: GPL-2.0
/*
 * Per-CPU counters for every entry would cost more than the entries, in memory and in the time to
 * install them, and a NIC steers most trees to one CPU anyway. So a counter belongs to the first
 * CPU that uses it. Others add atomically, and if they keep coming it is spread over all CPUs.
 */

#include <linux/memcontrol.h>
#include <linux/sched/mm.h>

#include "counter.h"

#define CPU_UNCLAIMED (-1)
#define CPU_SPREAD (-2)

/* The packets from other CPUs before the first attempt to spread, and between attempts. */
#define SPREAD_AFTER 64

struct mplane_counter *mplane_counter_alloc(void)
{
	struct mplane_counter *counter = kzalloc(sizeof(*counter), GFP_KERNEL_ACCOUNT);

	if (counter)
		counter->cpu = CPU_UNCLAIMED;
	return counter;
}

void mplane_counter_free(struct mplane_counter *counter)
{
	free_percpu(counter->spread);
	kfree(counter);
}

static void spread(struct mplane_net *mn, struct mplane_counter *counter)
{
	struct mem_cgroup *before = set_active_memcg(rcu_dereference(mn->memcg));
	struct mplane_tally __percpu *parts;

	parts = alloc_percpu_gfp(struct mplane_tally, GFP_NOWAIT | __GFP_ACCOUNT | __GFP_NOWARN);
	set_active_memcg(before);
	if (!parts)
		return;

	/* The first CPU gives up its own part too, or it would keep dirtying what all must read. */
	if (cmpxchg(&counter->spread, NULL, parts))
		free_percpu(parts);
	else
		WRITE_ONCE(counter->cpu, CPU_SPREAD);
}

void mplane_count_shared(struct mplane_net *mn, struct mplane_counter *counter, unsigned int bytes)
{
	if (READ_ONCE(counter->cpu) == CPU_UNCLAIMED)
		cmpxchg(&counter->cpu, CPU_UNCLAIMED, smp_processor_id());

	atomic64_add(bytes, &counter->shared.bytes);
	if (!(atomic64_inc_return(&counter->shared.packets) & (SPREAD_AFTER - 1)))
		spread(mn, counter);
}

struct mplane_tally mplane_counter_read(const struct mplane_counter *counter)
{
	const struct mplane_tally __percpu *parts = READ_ONCE(counter->spread);
	struct mplane_tally sum = {};

	if (parts)
		sum = mplane_tally_read(parts);
	sum.packets += local64_read(&counter->own.packets);
	sum.packets += atomic64_read(&counter->shared.packets);
	sum.bytes += local64_read(&counter->own.bytes);
	sum.bytes += atomic64_read(&counter->shared.bytes);
	return sum;
}
