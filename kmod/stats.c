// SPDX-License-Identifier: GPL-2.0
/* Counting drops, and adding the CPUs' counters up for userspace. */

#include <net/netlink.h>

#include "stats.h"
#include "trace.h"

/* These names are ABI. */
static const char names[MPLANE_STAT_COUNT][MPLANE_STAT_NAME_SIZE] = {
	[MPLANE_DROP_MALFORMED] = "malformed",
	[MPLANE_DROP_WRONG_INTERFACE] = "wrong-interface",
	[MPLANE_DROP_TTL_EXPIRED] = "ttl-expired",
	[MPLANE_DROP_INACTIVE_INPUT] = "inactive-input",
	[MPLANE_DROP_DUPLICATE] = "duplicate",
	[MPLANE_DROP_NO_BRANCHES] = "no-branches",
	[MPLANE_DROP_LINK_DOWN] = "link-down",
	[MPLANE_DROP_SAME_PORT] = "same-port",
	[MPLANE_DROP_TOO_BIG] = "too-big",
	[MPLANE_DROP_NOT_IP] = "not-ip",
	[MPLANE_DROP_NOT_MULTICAST] = "not-multicast",
	[MPLANE_DROP_NO_LABEL] = "no-label",
	[MPLANE_DROP_DEPTH_LIMIT] = "depth-limit",
	[MPLANE_DROP_COPY_LIMIT] = "copy-limit",
	[MPLANE_DROP_OFFLOAD] = "offload",
	[MPLANE_DROP_NO_MEMORY] = "no-memory",
	[MPLANE_DROP_TRANSMIT] = "transmit",
	[MPLANE_EVENT_NO_FTN] = "no-ftn",
	[MPLANE_EVENT_NO_ILM] = "no-ilm",
	[MPLANE_EVENT_SEGMENTED] = "segmented",
	[MPLANE_EVENT_FRAGMENTED] = "fragmented",
	[MPLANE_EVENT_PACKET_TOO_BIG] = "packet-too-big",
	[MPLANE_EVENT_UNRESOLVED] = "unresolved",
	[MPLANE_EVENT_EARLY_FRAGMENT] = "early-fragment",
};

/* @skb is NULL for a copy that was never made, or that someone else frees. */
void mplane_drop(struct mplane_stats __percpu *stats, struct sk_buff *skb, enum mplane_stat why)
{
	this_cpu_inc(stats->named[why]);
	trace_mplane_drop(names[why]);
	kfree_skb(skb);
}

struct mplane_tally mplane_tally_read(const struct mplane_tally __percpu *tally)
{
	struct mplane_tally sum = {};
	int cpu;

	for_each_possible_cpu(cpu) {
		const struct mplane_tally *part = per_cpu_ptr(tally, cpu);

		sum.packets += READ_ONCE(part->packets);
		sum.bytes += READ_ONCE(part->bytes);
	}
	return sum;
}

int mplane_tally_put(struct sk_buff *msg, struct mplane_tally sum, int packets_attr, int bytes_attr)
{
	BUILD_BUG_ON((int)MPLANE_A_PAD != (int)MPLANE_A_BRANCH_PAD);

	if (nla_put_u64_64bit(msg, packets_attr, sum.packets, MPLANE_A_PAD) ||
	    nla_put_u64_64bit(msg, bytes_attr, sum.bytes, MPLANE_A_PAD))
		return -EMSGSIZE;
	return 0;
}

u64 mplane_stat_read(const struct mplane_stats __percpu *stats, enum mplane_stat stat)
{
	u64 sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(per_cpu_ptr(stats, cpu)->named[stat]);
	return sum;
}

static int put_named(struct sk_buff *msg, const struct mplane_stats __percpu *stats,
		     enum mplane_stat stat)
{
	int kind = stat < MPLANE_FIRST_EVENT ? MPLANE_A_DROP : MPLANE_A_EVENT;

	if (nla_put_string(msg, kind, names[stat]))
		return -EMSGSIZE;
	return nla_put_u64_64bit(msg, MPLANE_A_PACKETS, mplane_stat_read(stats, stat),
				 MPLANE_A_PAD);
}

static int put_plane(struct sk_buff *msg, const struct mplane_stats __percpu *stats, u8 plane)
{
	struct mplane_tally sum = mplane_tally_read(&stats->planes[plane]);

	if (!sum.packets)
		return -ENODATA;
	if (nla_put_u8(msg, MPLANE_A_PLANE, plane))
		return -EMSGSIZE;
	return mplane_tally_put(msg, sum, MPLANE_A_PACKETS, MPLANE_A_BYTES);
}

/* Returns -ENODATA for a row that is left out of the dump. */
int mplane_stats_put_row(struct sk_buff *msg, const struct mplane_stats __percpu *stats,
			 unsigned int row)
{
	if (row < MPLANE_STAT_COUNT)
		return put_named(msg, stats, row);
	return put_plane(msg, stats, row - MPLANE_STAT_COUNT);
}
