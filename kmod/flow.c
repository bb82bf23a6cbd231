// SPDX-License-Identifier: GPL-2.0
/* Reading a packet on an edge port. It is not ours yet, so nothing here changes or pulls it. */

#include <linux/icmpv6.h>
#include <net/dsfield.h>
#include <net/ip.h>
#include <net/ipv6.h>

#include "flow.h"

#define DSCP_SHIFT 2
#define IPV4_MAX_HEADER_LEN 60

/* The start of an IPv6 extension header. None is shorter than the fragment header. */
union extension {
	struct ipv6_opt_hdr option;
	struct frag_hdr fragment;
};

bool mplane_group_is_routable(const struct mplane_ftn_key *key)
{
	__be32 ipv4 = key->group.s6_addr32[0];

	if (key->addr_len == sizeof(struct in_addr))
		return ipv4_is_multicast(ipv4) && !ipv4_is_local_multicast(ipv4);
	return ipv6_addr_is_multicast(&key->group) &&
	       IPV6_ADDR_MC_SCOPE(&key->group) > IPV6_ADDR_SCOPE_LINKLOCAL;
}

/* RFC 1812 5.3.7, RFC 3927 2.7 and RFC 4291 2.5 */
bool mplane_source_is_routable(const struct mplane_ftn_key *key)
{
	__be32 ipv4 = key->source.s6_addr32[0];
	int type;

	if (key->addr_len == sizeof(struct in_addr))
		return !ipv4_is_zeronet(ipv4) && !ipv4_is_loopback(ipv4) &&
		       !ipv4_is_linklocal_169(ipv4) && !ipv4_is_multicast(ipv4) &&
		       !ipv4_is_lbcast(ipv4);

	type = ipv6_addr_type(&key->source);
	return (type & IPV6_ADDR_UNICAST) && !(type & (IPV6_ADDR_LINKLOCAL | IPV6_ADDR_LOOPBACK));
}

/* Like skb_header_pointer(), but within the IP packet rather than the frame. */
static const void *peek(const struct sk_buff *skb, const struct mplane_flow *flow,
			unsigned int offset, unsigned int len, void *buffer)
{
	return offset + len <= flow->len ? skb_header_pointer(skb, offset, len, buffer) : NULL;
}

static void read_port(const struct sk_buff *skb, unsigned int offset, struct mplane_flow *flow)
{
	struct ports {
		__be16 source;
		__be16 destination;
	} buffer;
	const struct ports *ports;

	switch (flow->protocol) {
	case IPPROTO_UDP:
	case IPPROTO_UDPLITE:
	case IPPROTO_TCP:
	case IPPROTO_SCTP:
	case IPPROTO_DCCP:
		ports = peek(skb, flow, offset, sizeof(buffer), &buffer);
		if (ports)
			flow->port = ntohs(ports->destination);
	}
}

static bool dissect_ipv4(const struct sk_buff *skb, struct mplane_flow *flow)
{
	u32 buffer[IPV4_MAX_HEADER_LEN / sizeof(u32)];
	unsigned int header_len;
	const struct iphdr *ip;

	ip = skb_header_pointer(skb, 0, sizeof(*ip), buffer);
	if (!ip || ip->version != 4 || ip->protocol == IPPROTO_IGMP)
		return false;

	flow->key.addr_len = sizeof(struct in_addr);
	flow->key.source.s6_addr32[0] = ip->saddr;
	flow->key.group.s6_addr32[0] = ip->daddr;
	if (!mplane_group_is_routable(&flow->key))
		return false;

	header_len = ip->ihl * sizeof(u32);
	flow->len = ntohs(ip->tot_len);
	if (header_len < sizeof(*ip) || flow->len > skb->len)
		return false;
	ip = peek(skb, flow, 0, header_len, buffer);
	if (!ip || ip_fast_csum(ip, header_len / sizeof(u32)))
		return false;

	flow->ttl = ip->ttl;
	flow->dscp = ip->tos >> DSCP_SHIFT;
	flow->protocol = ip->protocol;
	flow->datagram = ip->protocol << 16 | ntohs(ip->id);
	if (ip->frag_off & htons(IP_OFFSET)) {
		flow->fragment = MPLANE_LATER_FRAGMENT;
		return true;
	}
	if (ip->frag_off & htons(IP_MF))
		flow->fragment = MPLANE_FIRST_FRAGMENT;
	read_port(skb, header_len, flow);
	return true;
}

/* Returns the offset of the upper-layer header, or 0 if the chain runs off the packet. */
static unsigned int skip_extensions(const struct sk_buff *skb, struct mplane_flow *flow)
{
	unsigned int offset = sizeof(struct ipv6hdr);

	while (flow->fragment != MPLANE_LATER_FRAGMENT && ipv6_ext_hdr(flow->protocol) &&
	       flow->protocol != NEXTHDR_NONE) {
		const union extension *header;
		union extension buffer;

		header = peek(skb, flow, offset, sizeof(buffer), &buffer);
		if (!header)
			return 0;

		if (flow->protocol == NEXTHDR_FRAGMENT) {
			bool later = header->fragment.frag_off & htons(IP6_OFFSET);

			flow->fragment = later ? MPLANE_LATER_FRAGMENT : MPLANE_FIRST_FRAGMENT;
			flow->datagram = ntohl(header->fragment.identification);
			offset += sizeof(header->fragment);
		} else if (flow->protocol == NEXTHDR_AUTH) {
			offset += ipv6_authlen(&header->option);
		} else {
			offset += ipv6_optlen(&header->option);
		}
		flow->protocol = header->option.nexthdr;
	}
	return offset <= flow->len ? offset : 0;
}

static bool is_mld(const struct sk_buff *skb, unsigned int offset, const struct mplane_flow *flow)
{
	const u8 *type;
	u8 buffer;

	if (flow->protocol != IPPROTO_ICMPV6)
		return false;

	type = peek(skb, flow, offset, sizeof(buffer), &buffer);
	return type && (*type == ICMPV6_MGM_QUERY || *type == ICMPV6_MGM_REPORT ||
			*type == ICMPV6_MGM_REDUCTION || *type == ICMPV6_MLD2_REPORT);
}

static bool dissect_ipv6(const struct sk_buff *skb, struct mplane_flow *flow)
{
	const struct ipv6hdr *ip;
	struct ipv6hdr buffer;
	unsigned int offset;

	ip = skb_header_pointer(skb, 0, sizeof(buffer), &buffer);
	if (!ip || ip->version != 6)
		return false;

	flow->key.addr_len = sizeof(struct in6_addr);
	flow->key.source = ip->saddr;
	flow->key.group = ip->daddr;
	flow->len = sizeof(*ip) + ntohs(ip->payload_len);
	if (!mplane_group_is_routable(&flow->key) || flow->len > skb->len)
		return false;

	flow->ttl = ip->hop_limit;
	flow->dscp = ipv6_get_dsfield(ip) >> DSCP_SHIFT;
	flow->protocol = ip->nexthdr;
	offset = skip_extensions(skb, flow);
	if (!offset)
		return false;
	if (flow->fragment == MPLANE_LATER_FRAGMENT)
		return true;

	read_port(skb, offset, flow);
	return !is_mld(skb, offset, flow);
}

/* Whether the packet is sound IP multicast that a router may forward. Leaves the plane 0. */
bool mplane_flow_dissect(const struct sk_buff *skb, struct mplane_flow *flow)
{
	bool sound;

	*flow = (struct mplane_flow){ .port = MPLANE_NO_PORT };

	if (skb->protocol == htons(ETH_P_IPV6))
		sound = dissect_ipv6(skb, flow);
	else
		sound = skb->protocol == htons(ETH_P_IP) && dissect_ipv4(skb, flow);
	return sound && mplane_source_is_routable(&flow->key);
}
