/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reading routing tables that other programs fill, and noticing when they change. */
#ifndef LINUX_TABLE_WATCH_H
#define LINUX_TABLE_WATCH_H

#include "base/vec.h"
#include "linux/loop.h"
#include "linux/netlink.h"
#include "router/kernel.h"

/* Watches nothing, and has no socket, until a table is read. */
struct table_watch {
	struct loop *loop;
	void (*changed)(void *context); /* called only from the loop */
	void *context;
	VEC(uint32_t) tables;
	struct netlink *events;
	struct watch watch;
	struct timer timer;
};

void table_watch_init(struct table_watch *watch, struct loop *loop, void (*changed)(void *context),
		      void *context);
void table_watch_release(struct table_watch *watch);

/* As read_table() and forget_table() of struct kernel_ops. The dump goes over @requests. */
int table_watch_read(struct table_watch *watch, struct netlink *requests, uint32_t table,
		     table_visit_fn *visit, void *context);
void table_watch_forget(struct table_watch *watch, uint32_t table);

#endif
