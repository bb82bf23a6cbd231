// SPDX-License-Identifier: GPL-2.0
/* The IP header of a packet that is about to be labelled, or that has lost its last label. */

#include <linux/icmpv6.h>
#include <net/icmp.h>
#include <net/ip.h>
#include <net/ipv6.h>
#include <net/route.h>

#include "flow.h"
#include "ip.h"

static struct iphdr *ipv4_header(const struct sk_buff *skb)
{
	return (struct iphdr *)skb->data;
}

static struct ipv6hdr *ipv6_header(const struct sk_buff *skb)
{
	return (struct ipv6hdr *)skb->data;
}

static unsigned int header_len(const struct sk_buff *skb)
{
	return mplane_ip_is_v4(skb) ? ipv4_header(skb)->ihl * sizeof(u32) : sizeof(struct ipv6hdr);
}

/* The length of the IP packet whose header is in the linear part, or 0 if there is none. */
unsigned int mplane_ip_length(const struct sk_buff *skb)
{
	unsigned int len;

	if (skb_headlen(skb) < sizeof(struct iphdr) || skb_headlen(skb) < header_len(skb))
		return 0;

	if (mplane_ip_is_v4(skb))
		len = ntohs(ipv4_header(skb)->tot_len);
	else if (ipv6_header(skb)->version == 6)
		len = sizeof(struct ipv6hdr) + ntohs(ipv6_header(skb)->payload_len);
	else
		return 0;

	if (header_len(skb) < sizeof(struct iphdr) || len < header_len(skb) || len > skb->len)
		return 0;
	return len;
}

/* Makes any IP header that the skb could start with linear and private. */
int mplane_ip_make_writable(struct sk_buff *skb)
{
	unsigned int len = min_t(unsigned int, skb->len, sizeof(struct iphdr) + MAX_IPOPTLEN);

	if (likely(len <= skb_headlen(skb) && !skb_cloned(skb)))
		return 0;
	return skb_ensure_writable(skb, len);
}

/* Turns the payload of a label stack into an IP packet; -EINVAL if it is none. */
int mplane_ip_expose(struct sk_buff *skb)
{
	unsigned int len;

	if (mplane_ip_make_writable(skb))
		return -ENOMEM;

	len = mplane_ip_length(skb);
	if (!len || (mplane_ip_is_v4(skb) && ip_fast_csum(skb->data, ipv4_header(skb)->ihl)))
		return -EINVAL;

	skb->protocol = mplane_ip_is_v4(skb) ? htons(ETH_P_IP) : htons(ETH_P_IPV6);
	skb_reset_network_header(skb);
	skb_set_transport_header(skb, header_len(skb));
	return pskb_trim(skb, len);
}

u8 mplane_ip_ttl(const struct sk_buff *skb)
{
	return mplane_ip_is_v4(skb) ? ipv4_header(skb)->ttl : ipv6_header(skb)->hop_limit;
}

void mplane_ip_set_ttl(struct sk_buff *skb, u8 ttl)
{
	if (mplane_ip_is_v4(skb)) {
		struct iphdr *ip = ipv4_header(skb);

		csum_replace2(&ip->check, htons(ip->ttl << 8), htons(ttl << 8));
		ip->ttl = ttl;
	} else {
		ipv6_header(skb)->hop_limit = ttl;
	}
}

bool mplane_ip_has_routable_group(const struct sk_buff *skb)
{
	struct mplane_ftn_key key;

	if (mplane_ip_is_v4(skb)) {
		key.addr_len = sizeof(struct in_addr);
		key.group.s6_addr32[0] = ipv4_header(skb)->daddr;
	} else {
		key.addr_len = sizeof(struct in6_addr);
		key.group = ipv6_header(skb)->daddr;
	}
	return mplane_group_is_routable(&key);
}

/* RFC 1812 4.3.2.7 forbids an error about multicast or broadcast, or to what is no one host. */
static bool send_fragmentation_needed(struct sk_buff *skb, unsigned int mtu)
{
	const struct iphdr *ip = ipv4_header(skb);
	struct flowi4 back = { .daddr = ip->saddr };
	struct rtable *route;

	if (!(ip->frag_off & htons(IP_DF)) || ipv4_is_multicast(ip->daddr) ||
	    ipv4_is_lbcast(ip->daddr) || ipv4_is_zeronet(ip->saddr) || ipv4_is_loopback(ip->saddr))
		return false;

	/* icmp_send() wants a route, and is silent if this one is for a group or a broadcast. */
	route = ip_route_output_key(dev_net(skb->dev), &back);
	if (IS_ERR(route))
		return false;

	skb_dst_set(skb, &route->dst);
	memset(IPCB(skb), 0, sizeof(*IPCB(skb)));
	icmp_send(skb, ICMP_DEST_UNREACH, ICMP_FRAG_NEEDED, htonl(mtu));
	return true;
}

/* RFC 4443 2.4 (e.3): unlike other errors, this one is sent for multicast too. */
static bool send_packet_too_big(struct sk_buff *skb, unsigned int mtu)
{
	if (!ipv6_mod_enabled())
		return false;

	memset(IP6CB(skb), 0, sizeof(*IP6CB(skb)));
	IP6CB(skb)->iif = skb->dev->ifindex;
	icmpv6_send(skb, ICMPV6_PKT_TOOBIG, 0, mtu);
	return true;
}

/* For a packet that mplane_ip_expose() has passed, and that is then dropped. */
bool mplane_ip_send_too_big(struct sk_buff *skb, struct net_device *from, unsigned int mtu)
{
	skb->dev = from;
	if (mplane_ip_is_v4(skb))
		return send_fragmentation_needed(skb, mtu);
	return send_packet_too_big(skb, mtu);
}
