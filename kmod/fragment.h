/* SPDX-License-Identifier: GPL-2.0 */
/* Cutting an IP packet into fragments. */
#ifndef _MPLANE_FRAGMENT_H
#define _MPLANE_FRAGMENT_H

#include <linux/skbuff.h>

struct mplane_cut {
	unsigned int header_len; /* what each fragment repeats */
	unsigned int step;	 /* the payload of each but the last */
	unsigned int count;
};

/* Both take a packet that mplane_ip_expose() has passed. */
bool mplane_fragment_plan(const struct sk_buff *skb, unsigned int mtu, struct mplane_cut *cut);
struct sk_buff *mplane_fragment(struct sk_buff *skb, const struct mplane_cut *cut,
				unsigned int headroom);

#endif /* _MPLANE_FRAGMENT_H */
