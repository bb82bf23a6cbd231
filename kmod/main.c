// SPDX-License-Identifier: GPL-2.0
/* Point-to-multipoint MPLS forwarding: loading and unloading. */

#include <linux/module.h>

#include "net.h"
#include "netlink.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

static int __init mplane_init(void)
{
	int err;

	err = mplane_pernet_register();
	if (err)
		return err;

	err = mplane_netlink_register();
	if (err) {
		mplane_pernet_unregister();
		return err;
	}
	return 0;
}

static void __exit mplane_exit(void)
{
	/* No request is running once the family is gone, so nothing refills the tables. */
	mplane_netlink_unregister();
	mplane_pernet_unregister();
	/* The callbacks that free entries are in this module's text. */
	rcu_barrier();
}

module_init(mplane_init);
module_exit(mplane_exit);

MODULE_DESCRIPTION("Multi-plane point-to-multipoint MPLS forwarding");
MODULE_LICENSE("GPL");
MODULE_ALIAS_GENL_FAMILY(MPLANE_FAMILY_NAME);
MODULE_SOFTDEP("pre: mpls_gso");
