/* SPDX-License-Identifier: GPL-2.0 */
/* Fragments that overtook the first of their datagram, which alone shows the ports. */
#ifndef _MPLANE_EARLY_H
#define _MPLANE_EARLY_H

#include <linux/timer.h>

#include "flow.h"

#define MPLANE_EARLY_TIMEOUT HZ
#define MPLANE_EARLY_MAX_PACKETS 256
#define MPLANE_EARLY_MAX_BYTES SZ_1M

struct mplane_net;

struct mplane_early {
	struct sk_buff_head queue; /* oldest first; its lock protects bytes too */
	unsigned int bytes;
	struct timer_list timer;
};

void mplane_early_init(struct mplane_net *mn);
void mplane_early_destroy(struct mplane_net *mn);
bool mplane_early_hold(struct mplane_net *mn, const struct sk_buff *skb,
		       const struct mplane_flow *flow);
void mplane_early_release(struct mplane_net *mn, const struct mplane_flow *first);

#endif /* _MPLANE_EARLY_H */
