/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Relays: trees between domains, as forwarding entries. Each has an ILM with its feed's label.
 * Packets come to that over a border, or re-enter with it from a tree inside the domain.
 */
#ifndef ROUTER_RELAYS_H
#define ROUTER_RELAYS_H

#include "router/state.h"

struct flow;
struct relay;
struct tree;

void relays_init(struct router *router);
void relays_free(struct router *router);
/* Routing inside the domain has changed. */
void relays_refresh(struct router *router);
void relay_changed(struct router *router, struct relay *relay);

/*
 * @planes are those in which a flow is wanted here. If another domain has its source, this joins
 * them there and leaves none. Otherwise it adds those that other domains want.
 */
void relays_share_flow(struct router *router, const struct flow *flow, struct plane_set *planes);
/* Adds the branch, if any, by which a tree hands its packets to a relay. */
void relays_add_branch(const struct router *router, const struct tree *tree,
		       struct fib_nhlfe *nhlfe);

/* The engine's hooks; @context is the router. */
void relays_on_change(void *context, struct sd_feed *feed);
void relays_on_free(void *context, struct sd_feed *feed);

#endif
