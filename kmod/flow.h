/* SPDX-License-Identifier: GPL-2.0 */
/* What rules and FTNs need to know of an IP multicast packet. */
#ifndef _MPLANE_FLOW_H
#define _MPLANE_FLOW_H

#include <linux/in6.h>
#include <linux/skbuff.h>

/* The port of a packet that shows none. No rule that names ports matches it. */
#define MPLANE_NO_PORT (U16_MAX + 1)

/* Hashed as bytes, so it has no padding. IPv4 addresses fill the first word, with zeros after. */
struct mplane_ftn_key {
	struct in6_addr source;
	struct in6_addr group;
	u16 addr_len;
	u16 plane;
};

enum mplane_fragment {
	MPLANE_WHOLE,
	MPLANE_FIRST_FRAGMENT,
	MPLANE_LATER_FRAGMENT,
};

struct mplane_flow {
	struct mplane_ftn_key key;
	unsigned int len; /* by the IP header, so without link-layer padding */
	u32 port;
	u32 datagram; /* with the addresses, tells which fragments belong together */
	u8 fragment;
	u8 protocol;
	u8 dscp;
	u8 ttl;
};

bool mplane_group_is_routable(const struct mplane_ftn_key *key);
bool mplane_source_is_routable(const struct mplane_ftn_key *key);
bool mplane_flow_dissect(const struct sk_buff *skb, struct mplane_flow *flow);

#endif /* _MPLANE_FLOW_H */
