// SPDX-License-Identifier: GPL-2.0
/* Ports: the devices on which we take packets, each by a netfilter ingress hook. */

#include <linux/if_vlan.h>
#include <linux/netfilter.h>

#include "port.h"
#include "receive.h"
#include "table.h"

/* After nftables' usual netdev chains, so that a firewall there sees packets before we do. */
#define HOOK_PRIORITY 1000

struct mplane_port {
	struct mplane_entry entry; /* indexed by ifindex */
	struct mplane_net *mn;
	u8 role;
	struct nf_hook_ops hook;
};

static struct mplane_port *port_of(const struct mplane_entry *entry)
{
	return container_of(entry, struct mplane_port, entry);
}

static unsigned int port_hook(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	const struct mplane_port *port = priv;
	bool taken;

	if (unlikely(skb->pkt_type == PACKET_OTHERHOST || skb->pkt_type == PACKET_LOOPBACK))
		return NF_ACCEPT;
	/* A tagged frame belongs to a VLAN device, and comes by again if that is a port. */
	if (unlikely(skb_vlan_tag_present(skb) && skb_vlan_tag_get_id(skb)))
		return NF_ACCEPT;

	if (READ_ONCE(port->role) == MPLANE_ROLE_CORE)
		taken = mplane_receive_core(port->mn, skb);
	else
		taken = mplane_receive_edge(port->mn, skb);
	return taken ? NF_STOLEN : NF_ACCEPT;
}

/* Call under mn->lock, when a port or a device's MTU has changed. */
void mplane_ports_measure(struct mplane_net *mn)
{
	unsigned int mtu = UINT_MAX;
	struct mplane_entry *entry;
	unsigned long index;

	xa_for_each(&mn->tables[MPLANE_PORTS].entries, index, entry) {
		const struct mplane_port *port = port_of(entry);

		if (port->role == MPLANE_ROLE_CORE)
			mtu = min_t(unsigned int, mtu, READ_ONCE(port->hook.dev->mtu));
	}
	WRITE_ONCE(mn->core_mtu, mtu);
}

static struct mplane_entry *port_find(struct mplane_request *req)
{
	const struct nlattr *ifindex = req->attrs[MPLANE_A_IFINDEX];

	if (!ifindex)
		return ERR_PTR(mplane_refuse(req, NULL, -EINVAL, "A device is required"));
	return mplane_table_load(req->mn, MPLANE_PORTS, nla_get_u32(ifindex));
}

static struct mplane_entry *port_create(struct mplane_request *req, struct net_device *dev, u8 role)
{
	struct mplane_net *mn = req->mn;
	struct mplane_port *port;
	int err;

	port = kzalloc(sizeof(*port), GFP_KERNEL_ACCOUNT);
	if (!port)
		return ERR_PTR(-ENOMEM);

	port->entry.index = dev->ifindex;
	port->mn = mn;
	port->role = role;
	port->hook.hook = port_hook;
	port->hook.priv = port;
	port->hook.dev = dev;
	port->hook.pf = NFPROTO_NETDEV;
	port->hook.hooknum = NF_NETDEV_INGRESS;
	port->hook.priority = HOOK_PRIORITY;

	err = mplane_table_store(mn, MPLANE_PORTS, &port->entry);
	if (err)
		goto free;

	err = nf_register_net_hook(mn->net, &port->hook);
	if (!err) {
		mplane_ports_measure(mn);
		return &port->entry;
	}

	NL_SET_ERR_MSG(req->extack, "Cannot add an ingress hook to the device");
	xa_erase(&mn->tables[MPLANE_PORTS].entries, port->entry.index);
free:
	kfree(port);
	return ERR_PTR(err);
}

static struct mplane_entry *port_set(struct mplane_request *req, struct mplane_entry *old)
{
	const struct nlattr *role = req->attrs[MPLANE_A_ROLE];
	struct net_device *dev;

	if (!role)
		return ERR_PTR(mplane_refuse(req, NULL, -EINVAL, "A role is required"));

	if (old) {
		WRITE_ONCE(port_of(old)->role, nla_get_u8(role));
		mplane_ports_measure(req->mn);
		return old;
	}

	dev = mplane_request_device(req, req->attrs[MPLANE_A_IFINDEX]);
	if (IS_ERR(dev))
		return ERR_CAST(dev);
	if (dev == req->mn->vif)
		return ERR_PTR(mplane_refuse(req, NULL, -EINVAL, "mplane0 cannot be a port"));
	return port_create(req, dev, nla_get_u8(role));
}

static void port_release(struct mplane_net *mn, struct mplane_entry *entry)
{
	struct mplane_port *port = port_of(entry);

	nf_unregister_net_hook(mn->net, &port->hook);
	kfree_rcu(port, entry.rcu);
	mplane_ports_measure(mn);
}

static int port_fill(struct sk_buff *msg, const struct mplane_entry *entry, unsigned int *part)
{
	if (nla_put_u32(msg, MPLANE_A_IFINDEX, entry->index))
		return -EMSGSIZE;
	return nla_put_u8(msg, MPLANE_A_ROLE, port_of(entry)->role);
}

static enum mplane_fate port_forget_device(struct mplane_entry *entry, const struct net_device *dev)
{
	return port_of(entry)->hook.dev == dev ? MPLANE_DOOMED : MPLANE_KEPT;
}

const struct mplane_kind mplane_port_kind = {
	.table = MPLANE_PORTS,
	.new_cmd = MPLANE_CMD_DEV_NEW,
	.del_cmd = MPLANE_CMD_DEV_DEL,
	.find = port_find,
	.set = port_set,
	.release = port_release,
	.fill = port_fill,
	.forget_device = port_forget_device,
};
