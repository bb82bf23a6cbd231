/* SPDX-License-Identifier: GPL-2.0 */
/* Keeps a standby that runs behind its primary from repeating packets when it takes over. */
#ifndef _MPLANE_LAG_H
#define _MPLANE_LAG_H

#include <linux/skbuff.h>

/*
 * Ready when zeroed. The two inputs may write it from two CPUs, with no lock: a lost race spoils
 * one measurement, and no packet is dropped for longer than the bound in mplane_lag_is_repeat().
 */
struct mplane_lag {
	u32 last, last_at;   /* the primary's latest packet, and its time in jiffies */
	u32 probe, probe_at; /* one of the primary's, whose twin is awaited */
	u32 last_standby;
	u32 bound; /* how long after a packet its twin may come; 0 if twins come first */
	bool probing;
	bool standby_seen;
	bool behind; /* the standby has yet to bring the twin of @last */
};

/* For each packet that the primary passes, and each of the standby's that is held back. */
void mplane_lag_note_primary(struct mplane_lag *lag, const struct sk_buff *skb, u32 now);
void mplane_lag_note_standby(struct mplane_lag *lag, const struct sk_buff *skb, u32 now);
/* For the standby's packets once it has taken over. */
bool mplane_lag_is_repeat(struct mplane_lag *lag, const struct sk_buff *skb, u32 now);

#endif /* _MPLANE_LAG_H */
