/* SPDX-License-Identifier: GPL-2.0 */
/* mplane0, the interface on which copies enter this router's own stack. */
#ifndef _MPLANE_VIF_H
#define _MPLANE_VIF_H

#include "net.h"

int mplane_vif_create(struct mplane_net *mn);
void mplane_vif_open(struct mplane_net *mn);
int mplane_vif_deliver(struct net_device *vif, struct sk_buff *skb);
int mplane_vif_switch(struct net_device *vif, struct sk_buff *skb);

#endif /* _MPLANE_VIF_H */
