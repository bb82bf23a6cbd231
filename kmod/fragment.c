// SPDX-License-Identifier: GPL-2.0
/* The stack's own fragmenters need a route, and will not cut an IPv6 fragment again. */

#include <net/ip.h>
#include <net/ipv6.h>

#include "fragment.h"
#include "ip.h"

/* RFC 791: fragments are cut at multiples of this. */
#define FRAGMENT_UNIT 8

/* Returns 0 if a router may not fragment the packet. */
static unsigned int repeated_len(const struct sk_buff *skb)
{
	unsigned int offset = 0;

	if (mplane_ip_is_v4(skb))
		return ip_hdr(skb)->frag_off & htons(IP_DF) ? 0 : ip_hdrlen(skb);

	/* RFC 3032 3.5 (4): the source cannot be asked to send less than this. */
	if (skb->len > IPV6_MIN_MTU ||
	    ipv6_find_hdr(skb, &offset, NEXTHDR_FRAGMENT, NULL, NULL) != NEXTHDR_FRAGMENT)
		return 0;
	return offset + sizeof(struct frag_hdr);
}

/* Returns whether the packet, which is longer than @mtu, may and can be cut to fit. */
bool mplane_fragment_plan(const struct sk_buff *skb, unsigned int mtu, struct mplane_cut *cut)
{
	cut->header_len = repeated_len(skb);
	if (!cut->header_len || mtu < cut->header_len + FRAGMENT_UNIT)
		return false;

	cut->step = round_down(mtu - cut->header_len, FRAGMENT_UNIT);
	cut->count = DIV_ROUND_UP(skb->len - cut->header_len, cut->step);
	return true;
}

/* RFC 791 3.1: an option without the copied flag belongs in the first fragment alone. */
static void blank_uncopied_options(struct sk_buff *skb)
{
	u8 *option = skb->data + sizeof(struct iphdr), *end = skb->data + ip_hdrlen(skb);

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

/* The header is still the whole's, which may be a fragment itself: so these add to what it says. */
static void finish_ipv4(struct sk_buff *skb, unsigned int offset, bool more)
{
	struct iphdr *ip = ip_hdr(skb);
	u16 field = ntohs(ip->frag_off);

	if (offset)
		blank_uncopied_options(skb);
	field = (field & ~IP_OFFSET) | ((field + offset / FRAGMENT_UNIT) & IP_OFFSET);
	ip->frag_off = htons(field | (more ? IP_MF : 0));
	ip->tot_len = htons(skb->len);
	ip_send_check(ip);
}

static void finish_ipv6(struct sk_buff *skb, unsigned int offset, bool more)
{
	struct frag_hdr *header = (struct frag_hdr *)skb_transport_header(skb) - 1;

	header->frag_off = htons((ntohs(header->frag_off) + offset) | (more ? IP6_MF : 0));
	ipv6_hdr(skb)->payload_len = htons(skb->len - sizeof(struct ipv6hdr));
}

static struct sk_buff *cut_one(const struct sk_buff *skb, const struct mplane_cut *cut,
			       unsigned int offset, unsigned int headroom)
{
	unsigned int left = skb->len - cut->header_len - offset, len = min(left, cut->step);
	struct sk_buff *part;

	part = alloc_skb(headroom + cut->header_len + len, GFP_ATOMIC | __GFP_NOWARN);
	if (!part)
		return NULL;

	skb_reserve(part, headroom);
	if (skb_copy_bits(skb, 0, skb_put(part, cut->header_len), cut->header_len) ||
	    skb_copy_bits(skb, cut->header_len + offset, skb_put(part, len), len)) {
		kfree_skb(part);
		return NULL;
	}
	part->dev = skb->dev;
	part->protocol = skb->protocol;
	part->priority = skb->priority;
	part->mark = skb->mark;
	part->skb_iif = skb->skb_iif;
	skb_reset_network_header(part);
	skb_set_transport_header(part, cut->header_len);

	if (mplane_ip_is_v4(skb))
		finish_ipv4(part, offset, len < left);
	else
		finish_ipv6(part, offset, len < left);
	return part;
}

/* Returns a list of the fragments, or NULL for want of memory. The packet is left as it is. */
struct sk_buff *mplane_fragment(struct sk_buff *skb, const struct mplane_cut *cut,
				unsigned int headroom)
{
	struct sk_buff *list = NULL, **tail = &list;
	unsigned int i;

	for (i = 0; i < cut->count; i++) {
		*tail = cut_one(skb, cut, i * cut->step, headroom);
		if (!*tail) {
			kfree_skb_list(list);
			return NULL;
		}
		tail = &(*tail)->next;
	}
	return list;
}
