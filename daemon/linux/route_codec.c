// SPDX-License-Identifier: GPL-2.0-or-later
/* Encodes routes and LSPs, and decodes them to the same bytes. */
#include <errno.h>

#include "linux/route_codec.h"
#include "linux/sock.h"

#include <linux/lwtunnel.h>
#include <linux/mpls.h>
#include <linux/mpls_iptunnel.h>
#include <linux/rtnetlink.h>

#define LABEL_BITS 20

struct via {
	sa_family_t af;
	uint8_t bytes[IP6_SIZE];
};

static void put_labels(struct nlmsghdr *message, uint16_t type, const uint32_t *labels,
		       uint32_t count)
{
	uint32_t entries[LABEL_STACK_MAX];

	for (uint32_t i = 0; i < count; i++)
		entries[i] = htonl(labels[i] << MPLS_LS_LABEL_SHIFT |
				   (i + 1 == count ? MPLS_LS_S_MASK : 0));
	mnl_attr_put(message, type, count * sizeof(entries[0]), entries);
}

static void put_via(struct nlmsghdr *message, int af, const struct ip_addr *addr)
{
	struct via via = { .af = family_to_af(addr->family) };
	size_t size = family_size(addr->family);

	memcpy(via.bytes, addr->bytes, size);
	if (via.af == af)
		mnl_attr_put(message, RTA_GATEWAY, size, via.bytes);
	else
		mnl_attr_put(message, RTA_VIA, offsetof(struct via, bytes) + size, &via);
}

/* All but the device, whose place differs between one hop and many. */
static void put_hop(struct nlmsghdr *message, int af, const struct fib_hop *hop)
{
	const struct label_stack *stack = &hop->stack;
	struct nlattr *encap;

	if (hop->via.family != IP_NONE)
		put_via(message, af, &hop->via);
	if (!stack->count)
		return;
	if (af == AF_MPLS) {
		put_labels(message, RTA_NEWDST, stack->labels, stack->count);
		return;
	}
	mnl_attr_put_u16(message, RTA_ENCAP_TYPE, LWTUNNEL_ENCAP_MPLS);
	encap = mnl_attr_nest_start(message, RTA_ENCAP);
	put_labels(message, MPLS_IPTUNNEL_DST, stack->labels, stack->count);
	mnl_attr_nest_end(message, encap);
}

/* An IPv4 neighbour on an unnumbered link lies in none of our subnets. */
static uint8_t hop_flags(int af, const struct fib_hop *hop)
{
	return af == AF_INET && hop->via.family == IP_V4 ? RTNH_F_ONLINK : 0;
}

static void put_hops(struct nlmsghdr *message, const struct fib_hop *hops, size_t count)
{
	struct rtmsg *header = mnl_nlmsg_get_payload(message);
	int af = header->rtm_family;
	struct nlattr *list;

	header->rtm_type = count ? RTN_UNICAST : RTN_BLACKHOLE;
	if (count == 1) {
		header->rtm_flags = hop_flags(af, hops);
		mnl_attr_put_u32(message, RTA_OIF, hops->ifindex);
		put_hop(message, af, hops);
	}
	if (count <= 1)
		return;
	list = mnl_attr_nest_start(message, RTA_MULTIPATH);
	for (const struct fib_hop *hop = hops; hop < hops + count; hop++) {
		uint32_t start = message->nlmsg_len;
		struct rtnexthop *item = mnl_nlmsg_put_extra_header(message, sizeof(*item));

		item->rtnh_ifindex = (int)hop->ifindex;
		item->rtnh_flags = hop_flags(af, hop);
		put_hop(message, af, hop);
		item->rtnh_len = message->nlmsg_len - start;
	}
	mnl_attr_nest_end(message, list);
}

static void put_prefix(struct nlmsghdr *message, const struct ip_prefix *prefix)
{
	struct rtmsg *header = mnl_nlmsg_get_payload(message);

	header->rtm_family = family_to_af(prefix->addr.family);
	header->rtm_dst_len = prefix->len;
	mnl_attr_put(message, RTA_DST, family_size(prefix->addr.family), prefix->addr.bytes);
	mnl_attr_put_u32(message, RTA_PRIORITY, ROUTE_METRIC);
}

int route_encode(struct netlink *netlink, const struct fib_change *change)
{
	const struct fib_route *route = change->object;
	const struct fib_lsp *lsp = change->object;
	bool is_lsp = change->kind == FIB_LSP;
	struct nlmsghdr *message;
	struct rtmsg *header;
	size_t count;

	message = netlink_request(netlink, change->delete ? RTM_DELROUTE : RTM_NEWROUTE,
				  change->delete ? 0 : NLM_F_CREATE | NLM_F_REPLACE,
				  sizeof(*header));
	header = mnl_nlmsg_get_payload(message);
	header->rtm_table = RT_TABLE_MAIN;
	header->rtm_protocol = ROUTE_PROTOCOL;
	if (is_lsp) {
		header->rtm_family = AF_MPLS;
		header->rtm_dst_len = LABEL_BITS;
		header->rtm_type = RTN_UNICAST;
		put_labels(message, RTA_DST, &lsp->label, 1);
	} else {
		put_prefix(message, &route->prefix);
	}
	if (change->delete)
		return 0;
	count = is_lsp ? lsp->hop_count : route->hop_count;
	if (count > ROUTE_MAX_HOPS)
		return -E2BIG;
	put_hops(message, is_lsp ? lsp->hops : route->hops, count);
	return 0;
}

void route_encode_dump(struct netlink *netlink, int af)
{
	struct nlmsghdr *message = netlink_request(netlink, RTM_GETROUTE, 0, sizeof(struct rtmsg));
	struct rtmsg *header = mnl_nlmsg_get_payload(message);

	header->rtm_family = af;
	if (af == AF_MPLS)
		return;
	header->rtm_table = RT_TABLE_MAIN;
	header->rtm_protocol = ROUTE_PROTOCOL;
}

/* Linux deletes an IPv4 route without a word when its link, subnet or nexthop object goes. */
int route_subscribe(struct netlink *netlink)
{
	static const unsigned int groups[] = { RTNLGRP_IPV4_ROUTE, RTNLGRP_IPV6_ROUTE, RTNLGRP_LINK,
					       RTNLGRP_IPV4_IFADDR, RTNLGRP_NEXTHOP };
	int err = 0;

	for (size_t i = 0; !err && i < ARRAY_SIZE(groups); i++)
		err = netlink_subscribe(netlink, groups[i]);
	return err;
}

static void get_labels(const struct nlattr *attr, struct label_stack *stack)
{
	const uint32_t *entries;

	if (!attr)
		return;
	entries = mnl_attr_get_payload(attr);
	stack->count = MIN(mnl_attr_get_payload_len(attr) / sizeof(*entries), LABEL_STACK_MAX);
	for (uint32_t i = 0; i < stack->count; i++)
		stack->labels[i] = ntohl(entries[i]) >> MPLS_LS_LABEL_SHIFT;
}

/* None, unless there are as many bytes as the family needs. */
static struct ip_addr get_addr_of(int af, const void *bytes, size_t len)
{
	enum ip_family family = family_from_af(af);

	if (family == IP_NONE || len != family_size(family))
		return (struct ip_addr){ 0 };
	return addr_from_bytes(family, bytes);
}

static struct ip_addr get_via(int af, const struct nlattr **attrs)
{
	const struct nlattr *gateway = attrs[RTA_GATEWAY];
	const struct via *via;

	if (gateway)
		return get_addr_of(af, mnl_attr_get_payload(gateway),
				   mnl_attr_get_payload_len(gateway));
	if (!attrs[RTA_VIA] || mnl_attr_get_payload_len(attrs[RTA_VIA]) < sizeof(via->af))
		return (struct ip_addr){ 0 };
	via = mnl_attr_get_payload(attrs[RTA_VIA]);
	return get_addr_of(via->af, via->bytes,
			   mnl_attr_get_payload_len(attrs[RTA_VIA]) - sizeof(via->af));
}

static void get_hop(int af, const struct nlattr **attrs, uint32_t ifindex, struct fib_hop *hop)
{
	const struct nlattr *encap[MPLS_IPTUNNEL_MAX + 1];

	memset(hop, 0, sizeof(*hop));
	hop->ifindex = ifindex;
	hop->via = get_via(af, attrs);
	get_labels(attrs[RTA_NEWDST], &hop->stack);
	if (attrs[RTA_ENCAP] && netlink_number(attrs[RTA_ENCAP_TYPE]) == LWTUNNEL_ENCAP_MPLS) {
		netlink_parse_nest(attrs[RTA_ENCAP], encap, MPLS_IPTUNNEL_MAX);
		get_labels(encap[MPLS_IPTUNNEL_DST], &hop->stack);
	}
}

static int note_attr(const struct nlattr *attr, void *table)
{
	if (mnl_attr_get_type(attr) <= RTA_MAX)
		((const struct nlattr **)table)[mnl_attr_get_type(attr)] = attr;
	return MNL_CB_OK;
}

/* Gives their number. */
static size_t get_hops(const struct rtmsg *header, const struct nlattr **attrs,
		       struct fib_hop *hops)
{
	const uint8_t *at;
	size_t left, count = 0;

	if (header->rtm_type == RTN_BLACKHOLE)
		return 0;
	if (!attrs[RTA_MULTIPATH]) {
		get_hop(header->rtm_family, attrs, netlink_number(attrs[RTA_OIF]), hops);
		return 1;
	}
	at = mnl_attr_get_payload(attrs[RTA_MULTIPATH]);
	left = mnl_attr_get_payload_len(attrs[RTA_MULTIPATH]);
	while (left >= sizeof(struct rtnexthop) && count < ROUTE_MAX_HOPS) {
		const struct nlattr *own[RTA_MAX + 1] = { 0 };
		const struct rtnexthop *item = (const void *)at;

		if (item->rtnh_len < sizeof(*item) || item->rtnh_len > left)
			break;
		mnl_attr_parse_payload(item + 1, item->rtnh_len - sizeof(*item), note_attr, own);
		get_hop(header->rtm_family, own, item->rtnh_ifindex, &hops[count++]);
		at += item->rtnh_len;
		left -= item->rtnh_len;
	}
	return count;
}

static void get_route(const struct rtmsg *header, const struct nlattr **attrs,
		      struct fib_route *route)
{
	memset(route, 0, sizeof(*route));
	route->prefix.addr.family = family_from_af(header->rtm_family);
	route->prefix.len = header->rtm_dst_len;
	if (attrs[RTA_DST])
		route->prefix.addr = get_addr_of(header->rtm_family,
						 mnl_attr_get_payload(attrs[RTA_DST]),
						 mnl_attr_get_payload_len(attrs[RTA_DST]));
	route->hop_count = get_hops(header, attrs, route->hops);
}

bool route_decode(const struct nlmsghdr *message, int af, union route_object *object, bool *ours)
{
	const struct rtmsg *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *attrs[RTA_MAX + 1];
	struct label_stack key = { 0 };

	/* Asked for a family that it lacks, the kernel dumps all the others. */
	if (mnl_nlmsg_get_payload_len(message) < sizeof(*header) || header->rtm_family != af)
		return false;
	netlink_parse(message, sizeof(*header), attrs, RTA_MAX);
	*ours = header->rtm_protocol == ROUTE_PROTOCOL;
	if (af == AF_MPLS) {
		get_labels(attrs[RTA_DST], &key);
		object->lsp.label = key.labels[0];
		object->lsp.hop_count = get_hops(header, attrs, object->lsp.hops);
		return key.count == 1;
	}
	if (!*ours || header->rtm_table != RT_TABLE_MAIN || header->rtm_src_len ||
	    header->rtm_tos || netlink_number(attrs[RTA_PRIORITY]) != ROUTE_METRIC)
		return false;
	get_route(header, attrs, &object->route);
	return true;
}

uint32_t route_table_of(const struct nlmsghdr *message)
{
	const struct rtmsg *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *attrs[RTA_MAX + 1];

	if (mnl_nlmsg_get_payload_len(message) < sizeof(*header))
		return 0;
	netlink_parse(message, sizeof(*header), attrs, RTA_MAX);
	return attrs[RTA_TABLE] ? netlink_number(attrs[RTA_TABLE]) : header->rtm_table;
}

bool route_decode_any(const struct nlmsghdr *message, int af, union route_object *object,
		      uint32_t *metric)
{
	const struct rtmsg *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *attrs[RTA_MAX + 1];

	if (mnl_nlmsg_get_payload_len(message) < sizeof(*header) || header->rtm_family != af ||
	    header->rtm_src_len || header->rtm_tos || header->rtm_flags & RTM_F_CLONED)
		return false;
	netlink_parse(message, sizeof(*header), attrs, RTA_MAX);
	get_route(header, attrs, &object->route);
	if (header->rtm_type != RTN_UNICAST)
		object->route.hop_count = 0;
	*metric = netlink_number(attrs[RTA_PRIORITY]);
	return true;
}
