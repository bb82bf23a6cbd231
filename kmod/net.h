/* SPDX-License-Identifier: GPL-2.0 */
/* The state of one network namespace. */
#ifndef _MPLANE_NET_H
#define _MPLANE_NET_H

#include <linux/mutex.h>
#include <linux/netdevice.h>
#include <linux/ratelimit.h>
#include <linux/rhashtable-types.h>
#include <linux/xarray.h>

#include "early.h"
#include "miss.h"
#include "stats.h"

/* In an order in which they can be emptied: an entry comes before those that it names. */
enum mplane_table_id {
	MPLANE_PORTS,
	MPLANE_RULES,
	MPLANE_FTNS,
	MPLANE_ILMS,
	MPLANE_NHLFES,
	MPLANE_TABLE_COUNT
};

struct mplane_table {
	struct xarray entries; /* of struct mplane_entry */
	unsigned int count;
	unsigned int generation; /* never 0; lets a dump notice changes */
};

/* Labels in one leaf of the ILM index. */
#define MPLANE_LEAF_LABELS 2048

struct mplane_net {
	struct mplane_stats __percpu *stats;
	struct mplane_table tables[MPLANE_TABLE_COUNT];
	/* The entries of MPLANE_ILMS again, two loads from a label. Leaves stay once made. */
	struct mplane_ilm_leaf __rcu *ilms[(MPLANE_MAX_LABEL + 1) / MPLANE_LEAF_LABELS];
	struct rhashtable ftns; /* the entries of MPLANE_FTNS again, by (plane, S, G) */
	struct mplane_classifier __rcu *classifier; /* MPLANE_RULES compiled; NULL if none */
	struct list_head standby_guards;
	/* Of the last requester. It pays for the counters that traffic spreads over the CPUs. */
	struct mem_cgroup __rcu *memcg;
	u32 requester; /* the netlink port whose request is being carried out, or 0 */
	u32 core_mtu;  /* the least of any core port; UINT_MAX if there is none */
	/*
	 * Serialises dumps and every change to the fields from tables on, and to their entries.
	 * Packets read those under RCU alone. Nests inside the RTNL.
	 */
	struct mutex lock;

	struct net *net;
	struct net_device *vif;
	struct notifier_block device_notifier;
	struct ratelimit_state echo_limit;
	struct mplane_early early;
	struct mplane_misses misses;
};

struct mplane_net *mplane_net(const struct net *net);
int mplane_net_init(struct mplane_net *mn, struct net *net);
void mplane_net_stop(struct mplane_net *mn);
void mplane_net_destroy(struct mplane_net *mn);

int mplane_pernet_register(void);
void mplane_pernet_unregister(void);

#endif /* _MPLANE_NET_H */
