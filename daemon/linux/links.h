/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Follows the host's interfaces and their addresses over rtnetlink. */
#ifndef LINUX_LINKS_H
#define LINUX_LINKS_H

#include "base/link.h"
#include "base/log.h"
#include "linux/loop.h"

struct links;

struct link_handler {
	/* A link is new, or differs from when it was last reported. */
	void (*set)(void *context, const struct link *link);
	void (*removed)(void *context, uint32_t ifindex);
	/* A device was shut down or lost an IPv4 address, though it may be back by now. */
	void (*routes_lost)(void *context);
};

/* Reports every link before it returns, and changes from the loop. */
struct links *links_new(struct loop *loop, struct log *log, const struct link_handler *handler,
			void *context, struct error *error);
/* Harmless on NULL. */
void links_free(struct links *links);

#endif
