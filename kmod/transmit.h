/* SPDX-License-Identifier: GPL-2.0 */
/* The link layer. Both consume the skb, and return what dev_queue_xmit() does. */
#ifndef _MPLANE_TRANSMIT_H
#define _MPLANE_TRANSMIT_H

#include "branch.h"

int mplane_transmit_labelled(struct mplane_net *mn, struct sk_buff *skb,
			     const struct mplane_branch *branch);
int mplane_transmit_multicast(struct sk_buff *skb);

#endif /* _MPLANE_TRANSMIT_H */
