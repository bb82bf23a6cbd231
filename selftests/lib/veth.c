// SPDX-License-Identifier: GPL-2.0-or-later
/* Requests to rtnetlink about veths. */
#include <linux/rtnetlink.h>
#include <linux/veth.h>
#include <net/if.h>
#include <stdio.h>

#include "lib/veth.h"

static const uint8_t mac[] = { VETH_MAC };

static struct nlmsghdr *start(struct netlink *rtnl, uint16_t type, uint16_t flags, int ifindex)
{
	struct nlmsghdr *request = netlink_request(rtnl, type, flags, sizeof(struct ifinfomsg));
	struct ifinfomsg *link = mnl_nlmsg_get_payload(request);

	link->ifi_index = ifindex;
	return request;
}

static void describe_end(struct nlmsghdr *request, int ifindex, uint32_t mtu)
{
	char name[IF_NAMESIZE];

	snprintf(name, sizeof(name), "veth%d", ifindex);
	mnl_attr_put_strz(request, IFLA_IFNAME, name);
	mnl_attr_put(request, IFLA_ADDRESS, sizeof(mac), mac);
	mnl_attr_put_u32(request, IFLA_MTU, mtu);
	mnl_attr_put_u32(request, IFLA_NUM_TX_QUEUES, 1);
	mnl_attr_put_u32(request, IFLA_NUM_RX_QUEUES, 1);
}

int veth_add(struct netlink *rtnl, int ifindex, uint32_t mtu, int namespace, struct error *error)
{
	struct nlmsghdr *request = start(rtnl, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, ifindex);
	struct nlattr *info, *data, *peer;
	struct ifinfomsg *far;

	describe_end(request, ifindex, mtu);
	info = mnl_attr_nest_start(request, IFLA_LINKINFO);
	mnl_attr_put_strz(request, IFLA_INFO_KIND, "veth");
	data = mnl_attr_nest_start(request, IFLA_INFO_DATA);
	peer = mnl_attr_nest_start(request, VETH_INFO_PEER);
	far = mnl_nlmsg_put_extra_header(request, sizeof(*far));
	far->ifi_index = ifindex + VETH_FAR;
	describe_end(request, far->ifi_index, mtu);
	mnl_attr_put_u32(request, IFLA_NET_NS_FD, namespace);
	mnl_attr_nest_end(request, peer);
	mnl_attr_nest_end(request, data);
	mnl_attr_nest_end(request, info);
	return netlink_call(rtnl, NULL, NULL, error);
}

int veth_set_up(struct netlink *rtnl, int ifindex, bool up, struct error *error)
{
	struct ifinfomsg *link = mnl_nlmsg_get_payload(start(rtnl, RTM_SETLINK, 0, ifindex));

	link->ifi_change = IFF_UP;
	link->ifi_flags = up ? IFF_UP : 0;
	return netlink_call(rtnl, NULL, NULL, error);
}

int veth_rename(struct netlink *rtnl, int ifindex, const char *name, struct error *error)
{
	mnl_attr_put_strz(start(rtnl, RTM_SETLINK, 0, ifindex), IFLA_IFNAME, name);
	return netlink_call(rtnl, NULL, NULL, error);
}

int veth_move(struct netlink *rtnl, int ifindex, int namespace, struct error *error)
{
	mnl_attr_put_u32(start(rtnl, RTM_SETLINK, 0, ifindex), IFLA_NET_NS_FD, namespace);
	return netlink_call(rtnl, NULL, NULL, error);
}

int veth_delete(struct netlink *rtnl, int ifindex, struct error *error)
{
	start(rtnl, RTM_DELLINK, 0, ifindex);
	return netlink_call(rtnl, NULL, NULL, error);
}

int veth_add_neighbour(struct netlink *rtnl, int ifindex, const struct ip_addr *addr,
		       struct error *error)
{
	struct nlmsghdr *request = netlink_request(rtnl, RTM_NEWNEIGH, NLM_F_CREATE | NLM_F_REPLACE,
						   sizeof(struct ndmsg));
	struct ndmsg *neighbour = mnl_nlmsg_get_payload(request);

	neighbour->ndm_family = addr->family == IP_V6 ? AF_INET6 : AF_INET;
	neighbour->ndm_ifindex = ifindex;
	neighbour->ndm_state = NUD_PERMANENT;
	mnl_attr_put(request, NDA_DST, family_size(addr->family), addr->bytes);
	mnl_attr_put(request, NDA_LLADDR, sizeof(mac), mac);
	return netlink_call(rtnl, NULL, NULL, error);
}
