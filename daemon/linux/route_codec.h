/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Routes and unicast LSPs as rtnetlink messages. */
#ifndef LINUX_ROUTE_CODEC_H
#define LINUX_ROUTE_CODEC_H

#include "linux/netlink.h"
#include "router/kernel.h"

/* Marks our routes and LSPs; no other routing daemon uses the number. */
#define ROUTE_PROTOCOL 77
/*
 * The metric is part of a route's key, so ours replace nobody else's. It loses to those of
 * connected routes (0 and 256) and to the defaults for static ones (0 and 1024).
 */
#define ROUTE_METRIC 2048
#define ROUTE_MAX_HOPS 255 /* mpls_router counts them in a byte */

union route_object {
	struct fib_route route;
	struct fib_lsp lsp;
	uint8_t room[sizeof(struct fib_route) + ROUTE_MAX_HOPS * sizeof(struct fib_hop)];
};

/* Starts the request for a change of kind FIB_ROUTE or FIB_LSP. Returns 0 or -E2BIG. */
int route_encode(struct netlink *netlink, const struct fib_change *change);
/* Starts the request that dumps @af: our routes in the main table, or everyone's LSPs. */
void route_encode_dump(struct netlink *netlink, int af);
/* To all the events after which a table of IP routes may differ. Not all are about routes. */
int route_subscribe(struct netlink *netlink);
/* False for a message of another family, and for an IP route that is not ours. */
bool route_decode(const struct nlmsghdr *message, int af, union route_object *object, bool *ours);
/* The table that a route's message is about, or 0 for a message that is too short. */
uint32_t route_table_of(const struct nlmsghdr *message);
/* Anyone's IP route, unless it is for some sources or TOS only. Only unicast ones have hops. */
bool route_decode_any(const struct nlmsghdr *message, int af, union route_object *object,
		      uint32_t *metric);

#endif
