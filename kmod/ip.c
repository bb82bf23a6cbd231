// SPDX-License-Identifier: GPL-2.0
/* The IP header of a packet that is about to be labelled, or that has lost its last label. */

#include <linux/icmpv6.h>
#include <net/ip.h>
#include <net/ipv6.h>

#include "flow.h"
#include "ip.h"

/* RFC 791: fragments are cut at multiples of this. */
#define FRAGMENT_UNIT 8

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

bool mplane_ip_may_fragment(const struct sk_buff *skb, unsigned int mtu)
{
	return mplane_ip_is_v4(skb) && !(ipv4_header(skb)->frag_off & htons(IP_DF)) &&
	       mtu >= header_len(skb) + FRAGMENT_UNIT;
}

/* RFC 791 3.1: an option without the copied flag belongs in the first fragment alone. */
static void blank_uncopied_options(struct sk_buff *skb)
{
	u8 *option = skb->data + sizeof(struct iphdr), *end = skb->data + header_len(skb);

	while (option < end && *option != IPOPT_END) {
		unsigned int len = 1;

		if (*option != IPOPT_NOOP) {
			len = end - option > IPOPT_OLEN ? option[IPOPT_OLEN] : 0;
			if (len <= IPOPT_OLEN || len > end - option)
				return;
			if (!IPOPT_COPIED(*option))
				memset(option, IPOPT_NOOP, len);
		}
		option += len;
	}
}

/* Consumes a writable IPv4 packet. Returns a list of its fragments, or NULL for want of memory. */
struct sk_buff *mplane_ip_fragment(struct sk_buff *skb, unsigned int mtu, unsigned int headroom)
{
	struct sk_buff *list = NULL, **tail = &list;
	struct ip_frag_state state;

	skb_reset_network_header(skb);
	ip_frag_init(skb, header_len(skb), headroom, mtu - header_len(skb), false, &state);

	while (state.left) {
		struct sk_buff *fragment = ip_frag_next(skb, &state);

		if (IS_ERR(fragment)) {
			kfree_skb_list(list);
			kfree_skb(skb);
			return NULL;
		}
		if (!list)
			blank_uncopied_options(skb);
		*tail = fragment;
		tail = &fragment->next;
	}
	consume_skb(skb);
	return list;
}

/* RFC 4443 2.4 (e.3): unlike other errors, this one is sent for multicast too. */
void mplane_ip_send_too_big(struct sk_buff *skb, struct net_device *from, unsigned int mtu)
{
	if (!ipv6_mod_enabled())
		return;

	skb->dev = from;
	skb->protocol = htons(ETH_P_IPV6);
	skb_reset_network_header(skb);
	memset(IP6CB(skb), 0, sizeof(*IP6CB(skb)));
	IP6CB(skb)->iif = from->ifindex;
	icmpv6_send(skb, ICMPV6_PKT_TOOBIG, 0, mtu);
}
