// SPDX-License-Identifier: GPL-2.0
/*
 * Packets enter by netif_receive_skb() and requests pass the real policies, so tests take the
 * paths that traffic and netlink do. The state is apart from the namespace's own.
 */

#include <linux/etherdevice.h>
#include <linux/module.h>
#include <linux/mpls.h>
#include <linux/rtnetlink.h>
#include <linux/udp.h>
#include <net/arp.h>
#include <net/ip.h>

#include "compat.h"
#include "netlink.h"
#include "policy.h"
#include "rig.h"

/* Tells our packets from the stack's own chatter. */
#define MARK 0x6d706c61
#define NEIGHBOUR htonl(0xc6336402)
#define REQUEST_SIZE SZ_128K
#define HEADROOM 64

static bool kunit;
module_param(kunit, bool, 0);
MODULE_PARM_DESC(kunit, "Run the KUnit suites while loading");

static const u8 neighbour_mac[ETH_ALEN] = { 2, 0, 0, 0, 0, 2 };

static void keep(struct sk_buff_head *queue, struct sk_buff *skb)
{
	if (skb->mark == MARK)
		skb_queue_tail(queue, skb);
	else
		consume_skb(skb);
}

static netdev_tx_t port_xmit(struct sk_buff *skb, struct net_device *dev)
{
	keep(*(struct sk_buff_head **)netdev_priv(dev), skb);
	return NETDEV_TX_OK;
}

static const struct net_device_ops port_ops = { .ndo_start_xmit = port_xmit };

static int vif_tap(struct sk_buff *skb, struct net_device *dev, struct packet_type *type,
		   struct net_device *original)
{
	struct sk_buff *copy = skb_copy(skb, GFP_ATOMIC);

	if (copy)
		keep(&container_of(type, struct rig, vif_tap)->entered, copy);
	consume_skb(skb);
	return 0;
}

static void add_neighbour(struct rig *rig, struct net_device *dev)
{
	__be32 address = NEIGHBOUR;
	struct neighbour *neighbour = neigh_create(&arp_tbl, &address, dev);

	KUNIT_ASSERT_NOT_ERR_OR_NULL(rig->test, neighbour);
	neigh_update(neighbour, neighbour_mac, NUD_PERMANENT,
		     NEIGH_UPDATE_F_OVERRIDE | NEIGH_UPDATE_F_ADMIN, 0);
	neigh_release(neighbour);
}

static void add_port(struct rig *rig, int port)
{
	struct net_device *dev;
	int err;

	dev = alloc_netdev(sizeof(void *), "mptest%d", NET_NAME_ENUM, ether_setup);
	KUNIT_ASSERT_NOT_NULL(rig->test, dev);

	*(struct sk_buff_head **)netdev_priv(dev) = &rig->sent[port];
	dev->netdev_ops = &port_ops;
	dev->needs_free_netdev = true;
	dev->priv_flags |= IFF_NO_QUEUE;
	/* The last port cannot gather. */
	if (port < RIG_PORTS - 1)
		dev->features |= NETIF_F_SG | NETIF_F_HW_CSUM;
	/* Too small for IPv6, which would only slow the tests by configuring the port. */
	dev->mtu = ETH_MIN_MTU;
	eth_hw_addr_random(dev);

	rtnl_lock();
	err = register_netdevice(dev) ?: dev_open(dev, NULL);
	dev->mtu = ETH_MAX_MTU;
	rtnl_unlock();
	KUNIT_ASSERT_EQ(rig->test, err, 0);

	rig->ports[port] = dev;
	add_neighbour(rig, dev);
}

int rig_init_bare(struct kunit *test)
{
	/* Some kernels run the suites before they parse the parameters. */
	if (!kunit && !strstr(THIS_MODULE->args, "kunit=1"))
		kunit_skip(test, "load the module with kunit=1");
	return 0;
}

int rig_init(struct kunit *test)
{
	struct rig *rig;
	int port;

	rig_init_bare(test);
	rig = kunit_kzalloc(test, sizeof(*rig), GFP_KERNEL);
	KUNIT_ASSERT_NOT_NULL(test, rig);
	KUNIT_ASSERT_EQ(test, mplane_net_init(&rig->mn, &init_net), 0);
	rig->test = test;
	for (port = 0; port < RIG_PORTS; port++)
		skb_queue_head_init(&rig->sent[port]);
	skb_queue_head_init(&rig->entered);
	rig->vif_tap.type = htons(ETH_P_ALL);
	rig->vif_tap.dev = rig->mn.vif;
	rig->vif_tap.func = vif_tap;
	dev_add_pack(&rig->vif_tap);
	test->priv = rig;

	rig->request = alloc_skb(REQUEST_SIZE, GFP_KERNEL);
	KUNIT_ASSERT_NOT_NULL(test, rig->request);
	skb_put_zero(rig->request, NLMSG_HDRLEN + GENL_HDRLEN);

	for (port = 0; port < RIG_PORTS; port++)
		add_port(rig, port);
	rig_set_role(rig, 0, MPLANE_ROLE_CORE);
	return 0;
}

void rig_delete_port(struct rig *rig, int port)
{
	unregister_netdev(rig->ports[port]);
	rig->ports[port] = NULL;
}

void rig_exit(struct kunit *test)
{
	struct rig *rig = test->priv;
	LIST_HEAD(doomed);
	int port;

	if (!rig)
		return;

	__dev_remove_pack(&rig->vif_tap);
	mplane_net_stop(&rig->mn);
	synchronize_net();
	mplane_net_destroy(&rig->mn);

	rtnl_lock();
	unregister_netdevice_queue(rig->mn.vif, &doomed);
	for (port = 0; port < RIG_PORTS; port++)
		if (rig->ports[port])
			unregister_netdevice_queue(rig->ports[port], &doomed);
	unregister_netdevice_many(&doomed);
	rtnl_unlock();

	for (port = 0; port < RIG_PORTS; port++)
		skb_queue_purge(&rig->sent[port]);
	skb_queue_purge(&rig->entered);
	consume_skb(rig->request);
	consume_skb(rig->last);
}

u64 rig_stat(struct rig *rig, enum mplane_stat stat)
{
	return mplane_stat_read(rig->mn.stats, stat);
}

static void put(struct rig *rig, int type, int len, const void *value)
{
	KUNIT_ASSERT_EQ(rig->test, nla_put(rig->request, type, len, value), 0);
}

void rig_u8(struct rig *rig, int type, u8 value)
{
	put(rig, type, sizeof(value), &value);
}

void rig_u32(struct rig *rig, int type, u32 value)
{
	put(rig, type, sizeof(value), &value);
}

void rig_branch(struct rig *rig, u8 type, int port, u32 label, unsigned int labels)
{
	struct nlattr *nest = nla_nest_start(rig->request, MPLANE_A_BRANCH);
	u32 stack[MPLANE_MAX_LABELS + 1];
	unsigned int i;

	rig_u8(rig, MPLANE_A_BRANCH_TYPE, type);
	if (type == MPLANE_BRANCH_LABEL || type == MPLANE_BRANCH_POP)
		rig_u32(rig, MPLANE_A_BRANCH_IFINDEX, rig->ports[port]->ifindex);
	if (type == MPLANE_BRANCH_LABEL)
		rig_u32(rig, MPLANE_A_BRANCH_VIA, (__force u32)NEIGHBOUR);
	for (i = 0; i < labels; i++)
		stack[i] = label + i;
	if (labels)
		put(rig, MPLANE_A_BRANCH_LABELS, labels * sizeof(u32), stack);
	nla_nest_end(rig->request, nest);
}

/* A standby guard watches the last port. */
void rig_guard(struct rig *rig, u8 mode, u32 primary, u32 standby)
{
	struct nlattr *nest = nla_nest_start(rig->request, MPLANE_A_GUARD);

	rig_u8(rig, MPLANE_A_GUARD_MODE, mode);
	rig_u32(rig, MPLANE_A_GUARD_PRIMARY, primary);
	rig_u32(rig, MPLANE_A_GUARD_STANDBY, standby);
	if (mode == MPLANE_GUARD_STANDBY)
		rig_u32(rig, MPLANE_A_GUARD_IFINDEX, rig->ports[RIG_PORTS - 1]->ifindex);
	nla_nest_end(rig->request, nest);
}

int rig_request(struct rig *rig, u8 cmd, u16 flags)
{
	const struct genl_ops *op = &mplane_ops[cmd - 1];
	struct nlmsghdr *header = nlmsg_hdr(rig->request);
	struct nlattr *attrs[MPLANE_A_MAX + 1];
	struct netlink_ext_ack extack = {};
	struct mplane_request req = {
		.mn = &rig->mn, .header = header, .attrs = attrs, .extack = &extack
	};
	int err;

	KUNIT_ASSERT_EQ(rig->test, op->cmd, cmd);
	header->nlmsg_len = rig->request->len;
	header->nlmsg_flags = flags;
	err = nlmsg_parse(header, GENL_HDRLEN, attrs, op->maxattr, op->policy, &extack);
	if (!err)
		err = mplane_netlink_change(&req, cmd);
	KUNIT_EXPECT_EQ_MSG(rig->test, !!extack._msg, !!err, "only and all refusals say why");
	skb_trim(rig->request, NLMSG_HDRLEN + GENL_HDRLEN);
	return err;
}

void rig_set_role(struct rig *rig, int port, u8 role)
{
	rig_u32(rig, MPLANE_A_IFINDEX, rig->ports[port]->ifindex);
	rig_u8(rig, MPLANE_A_ROLE, role);
	KUNIT_ASSERT_EQ(rig->test, rig_request(rig, MPLANE_CMD_DEV_NEW, RIG_SET), 0);
}

void rig_set_nhlfe(struct rig *rig, u32 id)
{
	rig_u32(rig, MPLANE_A_NHLFE_ID, id);
	KUNIT_ASSERT_EQ(rig->test, rig_request(rig, MPLANE_CMD_NHLFE_NEW, RIG_SET), 0);
}

void rig_set_ilm(struct rig *rig, u32 label, u32 nhlfe)
{
	rig_u32(rig, MPLANE_A_LABEL, label);
	rig_u32(rig, MPLANE_A_NHLFE_ID, nhlfe);
	KUNIT_ASSERT_EQ(rig->test, rig_request(rig, MPLANE_CMD_ILM_NEW, RIG_SET), 0);
}

void rig_set_ftn(struct rig *rig, u8 plane, u32 nhlfe)
{
	rig_u8(rig, MPLANE_A_PLANE, plane);
	rig_u32(rig, MPLANE_A_SOURCE, (__force u32)RIG_SOURCE);
	rig_u32(rig, MPLANE_A_GROUP, (__force u32)RIG_GROUP);
	rig_u32(rig, MPLANE_A_NHLFE_ID, nhlfe);
	KUNIT_ASSERT_EQ(rig->test, rig_request(rig, MPLANE_CMD_FTN_NEW, RIG_SET), 0);
}

static void write_udp4(u8 *data, unsigned int len, u8 ttl)
{
	struct iphdr *ip = (struct iphdr *)data;
	struct udphdr *udp = (struct udphdr *)(ip + 1);
	unsigned int i;

	for (i = 0; i < len; i++)
		data[i] = i % 251;
	*ip = (struct iphdr){ .version = 4, .ihl = 5, .ttl = ttl, .protocol = IPPROTO_UDP };
	ip->tot_len = htons(len);
	ip->saddr = RIG_SOURCE;
	ip->daddr = RIG_GROUP;
	ip_send_check(ip);
	*udp = (struct udphdr){ .dest = htons(RIG_UDP_PORT), .len = htons(len - sizeof(*ip)) };
}

struct sk_buff *rig_udp4(struct rig *rig, unsigned int len)
{
	struct sk_buff *skb = alloc_skb(HEADROOM + len, GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(rig->test, skb);
	skb_reserve(skb, HEADROOM);
	write_udp4(skb_put(skb, len), len, RIG_TTL);
	skb_reset_network_header(skb);
	skb_set_transport_header(skb, sizeof(struct iphdr));
	skb->protocol = htons(ETH_P_IP);
	return skb;
}

static u32 stack_entry(u32 label, u8 tc, bool bottom, u8 ttl)
{
	return label << MPLS_LS_LABEL_SHIFT | tc << MPLS_LS_TC_SHIFT | bottom << MPLS_LS_S_SHIFT |
	       ttl;
}

struct sk_buff *rig_label(struct sk_buff *skb, u32 label, u8 tc, u8 ttl)
{
	bool bottom = skb->protocol != htons(ETH_P_MPLS_UC);

	put_unaligned_be32(stack_entry(label, tc, bottom, ttl), skb_push(skb, sizeof(u32)));
	skb->protocol = htons(ETH_P_MPLS_UC);
	return skb;
}

void rig_receive(struct rig *rig, int port, struct sk_buff *skb)
{
	skb->dev = rig->ports[port];
	skb->mark = MARK;
	skb_set_mac_header(skb, -ETH_HLEN);
	local_bh_disable();
	netif_receive_skb(skb);
	local_bh_enable();
}

void rig_receive_label(struct rig *rig, u32 label)
{
	rig_receive(rig, 0, rig_label(rig_udp4(rig, ETH_ZLEN), label, 0, RIG_TTL));
}

struct sk_buff *rig_next(struct rig *rig, struct sk_buff_head *queue)
{
	unsigned long deadline = jiffies + 30 * HZ;
	struct sk_buff *skb;

	/* mplane0 hands packets to the backlog, which a thread may be the one to empty. */
	while (queue == &rig->entered && skb_queue_empty_lockless(queue) &&
	       time_before(jiffies, deadline))
		schedule_timeout_uninterruptible(1);

	consume_skb(rig->last);
	skb = skb_dequeue(queue);
	rig->last = skb;
	KUNIT_ASSERT_NOT_NULL(rig->test, skb);
	KUNIT_ASSERT_EQ(rig->test, skb_linearize(skb), 0);
	if (queue == &rig->entered)
		return skb;

	KUNIT_EXPECT_EQ(rig->test, ntohs(eth_hdr(skb)->h_proto), ntohs(skb->protocol));
	if (skb->protocol == htons(ETH_P_MPLS_UC))
		KUNIT_EXPECT_EQ(rig->test, memcmp(skb->data, neighbour_mac, ETH_ALEN), 0);
	skb_pull(skb, ETH_HLEN);
	return skb;
}

void rig_pull_label(struct rig *rig, struct sk_buff *skb, u32 label, u8 tc, bool bottom, u8 ttl)
{
	KUNIT_EXPECT_EQ(rig->test, get_unaligned_be32(skb->data),
			stack_entry(label, tc, bottom, ttl));
	skb_pull(skb, sizeof(u32));
}

void rig_expect_udp4(struct rig *rig, const struct sk_buff *skb, unsigned int len, u8 ttl)
{
	u8 *expected = kunit_kmalloc(rig->test, len, GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(rig->test, expected);
	write_udp4(expected, len, ttl);
	KUNIT_ASSERT_EQ(rig->test, skb->len, len);
	KUNIT_EXPECT_EQ(rig->test, memcmp(skb->data, expected, len), 0);
}
