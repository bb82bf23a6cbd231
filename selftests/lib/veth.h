/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Making and changing veths without ip(8). All return 0, or else fill @error. */
#ifndef LIB_VETH_H
#define LIB_VETH_H

#include "base/addr.h"
#include "linux/netlink.h"

/* Both ends of every pair have this link-layer address. */
#define VETH_MAC 2, 0, 0, 0, 0, 1
/* The far end's index is the near end's plus this. */
#define VETH_FAR 100

/* Both ends start down. @namespace is a descriptor. */
int veth_add(struct netlink *rtnl, int ifindex, uint32_t mtu, int namespace, struct error *error);
int veth_set_up(struct netlink *rtnl, int ifindex, bool up, struct error *error);
int veth_rename(struct netlink *rtnl, int ifindex, const char *name, struct error *error);
int veth_move(struct netlink *rtnl, int ifindex, int namespace, struct error *error);
int veth_delete(struct netlink *rtnl, int ifindex, struct error *error);
int veth_add_neighbour(struct netlink *rtnl, int ifindex, const struct ip_addr *addr,
		       struct error *error);

#endif
