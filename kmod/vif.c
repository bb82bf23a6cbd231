// SPDX-License-Identifier: GPL-2.0
/*
 * The virtual interface (Ogashiwa's thesis, 6.3.2). It stays down until a branch needs it, so
 * that a namespace which never uses the module gains no address and no route.
 */

#include <linux/if_arp.h>
#include <linux/rtnetlink.h>

#include "compat.h"
#include "vif.h"

/* All that the stack sends here is its own membership reports, which nobody needs. */
static netdev_tx_t vif_xmit(struct sk_buff *skb, struct net_device *dev)
{
	dev_sw_netstats_tx_add(dev, 1, skb->len);
	dev_consume_skb_any(skb);
	return NETDEV_TX_OK;
}

static int vif_init(struct net_device *dev)
{
	dev->tstats = netdev_alloc_pcpu_stats(struct pcpu_sw_netstats);
	return dev->tstats ? 0 : -ENOMEM;
}

static void vif_free(struct net_device *dev)
{
	free_percpu(dev->tstats);
}

static const struct net_device_ops vif_ops = {
	.ndo_init = vif_init,
	.ndo_start_xmit = vif_xmit,
	.ndo_get_stats64 = dev_get_tstats64,
};

static void vif_setup(struct net_device *dev)
{
	dev->netdev_ops = &vif_ops;
	dev->needs_free_netdev = true;
	dev->priv_destructor = vif_free;
	dev->type = ARPHRD_NONE;
	dev->flags = IFF_NOARP | IFF_MULTICAST;
	dev->priv_flags |= IFF_NO_QUEUE;
	dev->mtu = ETH_MAX_MTU;
	dev->min_mtu = ETH_MIN_MTU;
	dev->max_mtu = ETH_MAX_MTU;
	mplane_set_lockless_and_netns_local(dev);
}

int mplane_vif_create(struct mplane_net *mn)
{
	struct net_device *dev;
	int err;

	/* A template, so that a stranger named mplane0 in some namespace cannot stop us loading. */
	dev = alloc_netdev(0, MPLANE_FAMILY_NAME "%d", NET_NAME_ENUM, vif_setup);
	if (!dev)
		return -ENOMEM;

	dev_net_set(dev, mn->net);
	err = register_netdev(dev);
	if (err) {
		free_netdev(dev);
		return err;
	}
	mn->vif = dev;
	return 0;
}

/* Takes the RTNL, so the caller must not hold mn->lock. A failure shows as link-down drops. */
void mplane_vif_open(struct mplane_net *mn)
{
	if (netif_running(mn->vif))
		return;

	rtnl_lock();
	dev_change_flags(mn->vif, dev_get_flags(mn->vif) | IFF_UP, NULL);
	rtnl_unlock();
}

static void arrive(struct net_device *vif, struct sk_buff *skb)
{
	skb->dev = vif;
	skb_scrub_packet(skb, false);
	skb_reset_mac_header(skb);
	skb_reset_network_header(skb);
	skb_reset_transport_header(skb);
	skb_set_queue_mapping(skb, 0);
	dev_sw_netstats_rx_add(vif, skb->len);
}

/* For IP, which may go deep into the stack and so starts afresh from the backlog. */
int mplane_vif_deliver(struct net_device *vif, struct sk_buff *skb)
{
	arrive(vif, skb);
	return netif_rx(skb);
}

/* For labels. mpls_router runs before this returns, so NET_RX_DROP tells that it refused them. */
int mplane_vif_switch(struct net_device *vif, struct sk_buff *skb)
{
	arrive(vif, skb);
	return netif_receive_skb(skb);
}
