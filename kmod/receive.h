/* SPDX-License-Identifier: GPL-2.0 */
/* Where packets come in. Each function returns whether it took the skb; if not, it is untouched. */
#ifndef _MPLANE_RECEIVE_H
#define _MPLANE_RECEIVE_H

#include "packet.h"

bool mplane_receive_core(struct mplane_net *mn, struct sk_buff *skb);
bool mplane_receive_edge(struct mplane_net *mn, struct sk_buff *skb);
bool mplane_receive_held(struct mplane_net *mn, struct sk_buff *skb);
bool mplane_receive_again(const struct mplane_packet *parent, struct sk_buff *skb);

#endif /* _MPLANE_RECEIVE_H */
