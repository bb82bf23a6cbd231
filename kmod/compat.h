/* SPDX-License-Identifier: GPL-2.0 */
/* All that differs between the supported kernels. The rest reads as if for the newest. */
#ifndef _MPLANE_COMPAT_H
#define _MPLANE_COMPAT_H

#include <linux/netdevice.h>
#include <linux/version.h>
#include <net/genetlink.h>

#if KERNEL_VERSION(6, 12, 0) <= LINUX_VERSION_CODE
#include <linux/unaligned.h>
#include <net/gso.h>
#else
#include <asm/unaligned.h>

static inline bool skb_frags_readable(const struct sk_buff *skb)
{
	return true;
}
#endif

static inline struct nlattr **mplane_dump_attrs(struct netlink_callback *cb)
{
#if KERNEL_VERSION(6, 12, 0) <= LINUX_VERSION_CODE
	return genl_info_dump(cb)->attrs;
#else
	return genl_dumpit_info(cb)->attrs;
#endif
}

/* netns_local was renamed within the 6.12 series, so Kbuild looks for the new name. */
static inline void mplane_set_lockless_and_netns_local(struct net_device *dev)
{
#ifdef HAVE_NETNS_IMMUTABLE
	dev->lltx = true;
	dev->netns_immutable = true;
#elif KERNEL_VERSION(6, 12, 0) <= LINUX_VERSION_CODE
	dev->lltx = true;
	dev->netns_local = true;
#else
	dev->features |= NETIF_F_LLTX | NETIF_F_NETNS_LOCAL;
#endif
}

#endif /* _MPLANE_COMPAT_H */
