/* SPDX-License-Identifier: GPL-2.0 */
/* A packet on its way through. All of this lives on the stack, in softirq context under RCU. */
#ifndef _MPLANE_PACKET_H
#define _MPLANE_PACKET_H

#include "net.h"

/* What a packet shares with all that re-enter from it. */
struct mplane_origin {
	struct mplane_net *mn;
	struct net_device *dev; /* the port that it came in on */
	bool from_edge;
	bool too_big_sent;
};

/* A packet at one NHLFE. */
struct mplane_packet {
	struct sk_buff *skb; /* data is at the payload; NULL once the last branch has taken it */
	struct mplane_origin *origin;
	struct page *shared_page; /* the part of the payload that copies share, once there is one */
	unsigned int shared_offset;
	u32 label; /* that an ILM matched; 0 after an FTN */
	u8 ttl;	   /* for the labels that branches push */
	u8 tc;
	bool bottom; /* no label is left above the payload */
	bool echo_taken;
	u8 depth; /* times re-entered; mplane_forward() sets it */
};

static inline void mplane_packet_drop(const struct mplane_packet *pkt, struct sk_buff *skb,
				      enum mplane_stat why)
{
	mplane_drop(pkt->origin->mn->stats, skb, why);
}

#endif /* _MPLANE_PACKET_H */
