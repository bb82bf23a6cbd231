/* SPDX-License-Identifier: GPL-2.0 */
/* A copy that is too big for its branch. */
#ifndef _MPLANE_MTU_H
#define _MPLANE_MTU_H

#include "fanout.h"
#include "packet.h"

struct sk_buff *mplane_mtu_fit(const struct mplane_packet *pkt, const struct mplane_fanout *fanout,
			       struct sk_buff *skb, unsigned int mtu);

#endif /* _MPLANE_MTU_H */
