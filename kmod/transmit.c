// SPDX-License-Identifier: GPL-2.0
/* Addressing a copy to a neighbour or a group, on skb->dev. */

#include <net/arp.h>
#include <net/if_inet6.h>
#include <net/ip.h>
#include <net/ndisc.h>

#include "transmit.h"

/*
 * neigh_hh_output() would send the cached header as it is, with the ethertype of the neighbour's
 * own family. neigh_xmit() would build a new one for every copy.
 */
static void push_cached_header(struct sk_buff *skb, const struct hh_cache *hh)
{
	unsigned int sequence;
	struct ethhdr *eth;

	do {
		sequence = read_seqbegin(&hh->hh_lock);
		memcpy(skb->data - HH_DATA_MOD, hh->hh_data, HH_DATA_MOD);
	} while (read_seqretry(&hh->hh_lock, sequence));

	eth = __skb_push(skb, ETH_HLEN);
	eth->h_proto = htons(ETH_P_MPLS_UC);
}

/* The neighbour is looked up for each copy, so there is no cached state to go stale. */
int mplane_transmit_labelled(struct mplane_net *mn, struct sk_buff *skb,
			     const struct mplane_branch *branch)
{
	bool ipv6 = branch->via_len == sizeof(struct in6_addr);
	struct net_device *dev = skb->dev;
	struct neighbour *neighbour;
	u8 state;

	if (ipv6)
		neighbour = __ipv6_neigh_lookup_noref(dev, &branch->via);
	else
		neighbour = __ipv4_neigh_lookup_noref(dev, (__force u32)branch->via.s6_addr32[0]);
	state = neighbour ? READ_ONCE(neighbour->nud_state) : NUD_NONE;

	if (likely((state & NUD_CONNECTED) && READ_ONCE(neighbour->hh.hh_len) == ETH_HLEN &&
		   dev->type == ARPHRD_ETHER)) {
		push_cached_header(skb, &neighbour->hh);
		return dev_queue_xmit(skb);
	}

	if (!(state & NUD_VALID))
		mplane_count_event(mn->stats, MPLANE_EVENT_UNRESOLVED);
	return neigh_xmit(ipv6 ? NEIGH_ND_TABLE : NEIGH_ARP_TABLE, dev, &branch->via, skb);
}

int mplane_transmit_multicast(struct sk_buff *skb)
{
	bool ipv4 = skb->protocol == htons(ETH_P_IP);
	struct net_device *dev = skb->dev;
	char address[ETH_ALEN];

	if (dev->type != ARPHRD_ETHER) {
		if (ipv4)
			return neigh_xmit(NEIGH_ARP_TABLE, dev, &ip_hdr(skb)->daddr, skb);
		return neigh_xmit(NEIGH_ND_TABLE, dev, &ipv6_hdr(skb)->daddr, skb);
	}

	/* Mapped here, so that many groups do not fill the neighbour table. */
	if (ipv4)
		ip_eth_mc_map(ip_hdr(skb)->daddr, address);
	else
		ipv6_eth_mc_map(&ipv6_hdr(skb)->daddr, address);
	return neigh_xmit(NEIGH_LINK_TABLE, dev, address, skb);
}
