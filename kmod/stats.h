/* SPDX-License-Identifier: GPL-2.0 */
/* A namespace's per-CPU counters: the named ones, and those of its planes. */
#ifndef _MPLANE_STATS_H
#define _MPLANE_STATS_H

#include <linux/percpu.h>
#include <linux/skbuff.h>
#include <mplane.h>

#define MPLANE_STAT_NAME_SIZE 24

enum mplane_stat {
	MPLANE_DROP_MALFORMED,
	MPLANE_DROP_WRONG_INTERFACE,
	MPLANE_DROP_TTL_EXPIRED,
	MPLANE_DROP_INACTIVE_INPUT,
	MPLANE_DROP_DUPLICATE,
	MPLANE_DROP_NO_BRANCHES,
	MPLANE_DROP_LINK_DOWN,
	MPLANE_DROP_SAME_PORT,
	MPLANE_DROP_TOO_BIG,
	MPLANE_DROP_NOT_IP,
	MPLANE_DROP_NOT_MULTICAST,
	MPLANE_DROP_NO_LABEL,
	MPLANE_DROP_DEPTH_LIMIT,
	MPLANE_DROP_COPY_LIMIT,
	MPLANE_DROP_OFFLOAD,
	MPLANE_DROP_NO_MEMORY,
	MPLANE_DROP_TRANSMIT,

	MPLANE_EVENT_NO_FTN,
	MPLANE_EVENT_NO_ILM,
	MPLANE_EVENT_SEGMENTED,
	MPLANE_EVENT_FRAGMENTED,
	MPLANE_EVENT_PACKET_TOO_BIG,
	MPLANE_EVENT_UNRESOLVED,
	MPLANE_EVENT_EARLY_FRAGMENT,

	MPLANE_STAT_COUNT,
	MPLANE_FIRST_EVENT = MPLANE_EVENT_NO_FTN
};

struct mplane_tally {
	u64 packets;
	u64 bytes;
};

struct mplane_stats {
	u64 named[MPLANE_STAT_COUNT];
	struct mplane_tally planes[MPLANE_MAX_PLANE + 1];
};

/* The rows of a statistics dump: the named counters, then the planes. */
#define MPLANE_STAT_ROWS (MPLANE_STAT_COUNT + MPLANE_MAX_PLANE + 1)

static inline void mplane_tally_add(struct mplane_tally __percpu *tally, unsigned int bytes)
{
	this_cpu_inc(tally->packets);
	this_cpu_add(tally->bytes, bytes);
}

static inline void mplane_count_event(struct mplane_stats __percpu *stats, enum mplane_stat event)
{
	this_cpu_inc(stats->named[event]);
}

void mplane_drop(struct mplane_stats __percpu *stats, struct sk_buff *skb, enum mplane_stat why);

struct mplane_tally mplane_tally_read(const struct mplane_tally __percpu *tally);
int mplane_tally_put(struct sk_buff *msg, struct mplane_tally sum, int packets_attr,
		     int bytes_attr);

u64 mplane_stat_read(const struct mplane_stats __percpu *stats, enum mplane_stat stat);
int mplane_stats_put_row(struct sk_buff *msg, const struct mplane_stats __percpu *stats,
			 unsigned int row);

#endif /* _MPLANE_STATS_H */
