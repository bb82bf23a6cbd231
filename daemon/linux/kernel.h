/* SPDX-License-Identifier: GPL-2.0-or-later */
/* router/kernel.h on Linux: the main routing table, mpls_router and mplane.ko. */
#ifndef LINUX_KERNEL_TABLES_H
#define LINUX_KERNEL_TABLES_H

#include "base/log.h"
#include "linux/loop.h"
#include "linux/module.h"
#include "linux/table_watch.h"

/* Called only from the loop. */
struct kernel_handler {
	/* Its features have changed, or it may no longer hold what it was given. */
	void (*changed)(void *context);
	void (*flow_seen)(void *context, const struct flow_key *flow, uint32_t ifindex);
	void (*table_changed)(void *context);
	void (*echo_seen)(void *context, const struct module_echo *echo);
};

struct linux_kernel {
	struct kernel kernel;
	struct loop *loop;
	struct log *log;
	struct log_limit refusals;
	struct netlink *routes;
	struct module *module;
	long label_room; /* of mpls_router when we last looked, or negative without it */
	bool forwards_ipv4;
	struct table_watch tables;

	/* For kernel_watch.c. */
	const struct kernel_handler *handler;
	void *context;
	struct netlink *route_events;
	struct watch route_watch, module_watch;
	struct timer change_timer, mpls_timer;
};

/* Turns on IPv6 forwarding. IPv4 forwarding waits for the first IPv4 route. */
struct linux_kernel *linux_kernel_new(struct loop *loop, struct log *log,
				      const struct kernel_handler *handler, void *context,
				      struct error *error);
/* Harmless on NULL. Leaves the kernel's tables as they are. */
void linux_kernel_free(struct linux_kernel *host);
/*
 * A device went down or away, or lost an address. Linux deletes IPv4 routes
 * without a word then, so the handler hears of a change soon after.
 */
void linux_kernel_link_lost(struct linux_kernel *host);

/* Between kernel.c and kernel_watch.c. */
int kernel_watch_start(struct linux_kernel *host);
void kernel_watch_stop(struct linux_kernel *host);

#endif
