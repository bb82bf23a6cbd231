/* SPDX-License-Identifier: GPL-2.0 */
/* Telling userspace of flows that have no FTN, without flooding it. */
#ifndef _MPLANE_MISS_H
#define _MPLANE_MISS_H

#include <linux/atomic.h>

#include "flow.h"

/* Each notice holds a slot for a second, so this is also the most in one second. */
#define MPLANE_MISS_SLOTS 1000

struct mplane_net;

struct mplane_miss_limiter {
	atomic64_t slots[MPLANE_MISS_SLOTS]; /* a flow's hash above the time of its notice */
};

/*
 * A flow that finds no slot may use the one notice a second of its sender, and failing that of
 * its port. So a host that floods new flows, from one address or from many, hides no other's.
 */
struct mplane_misses {
	struct mplane_miss_limiter flows, senders, ports;
};

bool mplane_miss_is_due(struct mplane_misses *misses, const struct mplane_ftn_key *key, int ifindex,
			u32 seed, unsigned long now);
void mplane_miss(struct mplane_net *mn, const struct mplane_ftn_key *key, int ifindex);

#endif /* _MPLANE_MISS_H */
