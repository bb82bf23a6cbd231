/* SPDX-License-Identifier: GPL-2.0 */
/* What a router owes an IP packet: checks, TTL and Packet Too Big. */
#ifndef _MPLANE_IP_H
#define _MPLANE_IP_H

#include "packet.h"

/* All of these expect skb->data at the IP header. */
unsigned int mplane_ip_length(const struct sk_buff *skb);
int mplane_ip_make_writable(struct sk_buff *skb);
int mplane_ip_expose(struct sk_buff *skb);
u8 mplane_ip_ttl(const struct sk_buff *skb);
void mplane_ip_set_ttl(struct sk_buff *skb, u8 ttl);
bool mplane_ip_has_routable_group(const struct sk_buff *skb);
bool mplane_ip_send_too_big(struct sk_buff *skb, struct net_device *from, unsigned int mtu);

/* Only for a packet that has been found to be IP. */
static inline bool mplane_ip_is_v4(const struct sk_buff *skb)
{
	return skb->data[0] >> 4 == 4;
}

#endif /* _MPLANE_IP_H */
