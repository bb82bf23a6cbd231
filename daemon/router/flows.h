/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Flows: each (S,G) that hosts or downstream routers want of us, and the trees that bring it. */
#ifndef ROUTER_FLOWS_H
#define ROUTER_FLOWS_H

#include "router/active.h"

struct tree;

/*
 * A flow is a leaf of one tree in each plane that it is wanted in, and those
 * trees forward for it: to their own branches, to the flow's ports, and to the
 * branches of the trees that others have rooted here. Where the source is ours
 * the leaf tree is rooted here too. Where it is not, as on a border router,
 * that splices the trees on the two sides.
 */
struct flow {
	struct flow_id id;
	struct source *source;
	struct list by_source;
	struct list work;
	struct timer named_timer; /* runs while a host names the source, among any-source hosts */
	struct tally_holder *named_on; /* the port that the timer is charged to */
	struct list treeless;
	struct router *router;
	VEC(uint32_t) ports;	  /* where hosts want it */
	VEC(struct tree *) trees; /* those that it is a leaf of, and those rooted here */
};

void flows_init(struct router *router);
void flows_free(struct router *router);

/* Queue one flow, or all, to be brought up to date. */
void flow_changed(struct router *router, struct flow *flow);
void flows_changed(struct router *router);

/* Likewise, first adding it if there is none. */
void flow_touch(struct router *router, const struct flow_id *id);

/* A tree for (@source, @group) is rooted here. */
void flow_adopt(struct router *router, struct tree *tree, const struct ip_addr *source,
		const struct ip_addr *group);
/* Its flow, if it has one, has no more to do with the tree. */
void flow_disown(struct router *router, struct tree *tree);

/* Queues what an edge port wants, or has ceased to: it is new, or its forwarder has changed. */
void flows_on_port(void *context, uint32_t ifindex);
/* A router has announced the source, or withdrawn it. */
void flows_on_announcement(struct router *router, const struct flow_id *id);

/* The membership engine's hooks; @context is the router. */
void flows_on_interest(void *context, uint32_t ifindex, const struct ip_addr *group,
		       const struct ip_addr *source);
void flows_on_named(void *context, uint32_t ifindex, const struct ip_addr *group,
		    const struct ip_addr *source, usec_t time);

#endif
