// SPDX-License-Identifier: GPL-2.0
/* The life of a namespace's state, and what becomes of it when devices change. */

#include <linux/memcontrol.h>
#include <linux/rtnetlink.h>
#include <net/net_namespace.h>
#include <net/netns/generic.h>

#include "echo.h"
#include "ftn.h"
#include "guard.h"
#include "ilm.h"
#include "net.h"
#include "port.h"
#include "table.h"
#include "vif.h"

static unsigned int mplane_net_id __read_mostly;

struct mplane_net *mplane_net(const struct net *net)
{
	return net_generic(net, mplane_net_id);
}

/*
 * Entries point to devices without holding references. That is safe because a device is unlisted
 * before NETDEV_UNREGISTER, so no later request finds it; because this waits for the request
 * that may have found it; and because a grace period passes before it is freed or moved.
 */
static int device_event(struct notifier_block *block, unsigned long event, void *info)
{
	struct mplane_net *mn = container_of(block, struct mplane_net, device_notifier);
	struct net_device *dev = netdev_notifier_info_to_dev(info);

	if (event != NETDEV_DOWN && event != NETDEV_CHANGE && event != NETDEV_UNREGISTER &&
	    event != NETDEV_CHANGEMTU)
		return NOTIFY_DONE;

	mutex_lock(&mn->lock);
	if (event == NETDEV_CHANGEMTU)
		mplane_ports_measure(mn);
	else
		mplane_guards_check(mn, dev, event == NETDEV_UNREGISTER);
	if (event == NETDEV_UNREGISTER)
		mplane_tables_forget_device(mn, dev);
	mutex_unlock(&mn->lock);
	return NOTIFY_DONE;
}

int mplane_net_init(struct mplane_net *mn, struct net *net)
{
	int err;

	mn->net = net;
	mn->core_mtu = UINT_MAX;
	mn->device_notifier.notifier_call = device_event;
	mutex_init(&mn->lock);
	mplane_echo_init(mn);
	INIT_LIST_HEAD(&mn->standby_guards);
	mplane_tables_init(mn);
	mplane_early_init(mn);

	mn->stats = alloc_percpu_gfp(struct mplane_stats, GFP_KERNEL_ACCOUNT);
	if (!mn->stats)
		return -ENOMEM;

	err = mplane_ftn_hash_init(mn);
	if (err)
		goto free_stats;

	err = mplane_vif_create(mn);
	if (err)
		goto free_hash;

	err = register_netdevice_notifier_net(net, &mn->device_notifier);
	if (err)
		goto free_vif;
	return 0;

free_vif:
	unregister_netdev(mn->vif);
free_hash:
	mplane_ftn_hash_destroy(mn);
free_stats:
	free_percpu(mn->stats);
	return err;
}

/* Emptying the tables takes the hooks off the ports, so no new packet enters. */
void mplane_net_stop(struct mplane_net *mn)
{
	mutex_lock(&mn->lock);
	mplane_tables_destroy(mn);
	mutex_unlock(&mn->lock);
	unregister_netdevice_notifier_net(mn->net, &mn->device_notifier);
}

/* Call a grace period after mplane_net_stop(). The caller then unregisters mn->vif. */
void mplane_net_destroy(struct mplane_net *mn)
{
	mplane_early_destroy(mn);
	mplane_ilm_index_destroy(mn);
	mplane_ftn_hash_destroy(mn);
	mem_cgroup_put(rcu_dereference_protected(mn->memcg, true));
	free_percpu(mn->stats);
	mutex_destroy(&mn->lock);
}

static int __net_init pernet_init(struct net *net)
{
	return mplane_net_init(mplane_net(net), net);
}

static void __net_exit pernet_pre_exit(struct net *net)
{
	mplane_net_stop(mplane_net(net));
}

static void __net_exit pernet_exit(struct net *net)
{
	mplane_net_destroy(mplane_net(net));
}

/* So that namespaces which die together share their grace periods, used or not. */
static void __net_exit pernet_exit_batch(struct list_head *nets)
{
	LIST_HEAD(vifs);
	struct net *net;

	rtnl_lock();
	list_for_each_entry(net, nets, exit_list)
		unregister_netdevice_queue(mplane_net(net)->vif, &vifs);
	unregister_netdevice_many(&vifs);
	rtnl_unlock();
}

static struct pernet_operations pernet_ops = {
	.init = pernet_init,
	.pre_exit = pernet_pre_exit,
	.exit = pernet_exit,
	.exit_batch = pernet_exit_batch,
	.id = &mplane_net_id,
	.size = sizeof(struct mplane_net),
};

int mplane_pernet_register(void)
{
	return register_pernet_device(&pernet_ops);
}

void mplane_pernet_unregister(void)
{
	unregister_pernet_device(&pernet_ops);
}
