/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The directory of planes: every router's claims, ours among them, and what they come to. */
#ifndef ROUTER_DIRECTORY_H
#define ROUTER_DIRECTORY_H

#include "plane/merge.h"
#include "router/state.h"

/* @merged is called whenever the result may have changed. */
void directory_init(struct router *router, void (*merged)(struct router *router));
void directory_free(struct router *router);

/* Our configuration or our address has changed. */
void directory_configure(struct router *router);
/* Routes have changed, and with them perhaps which routers are within reach. */
void directory_reroute(struct router *router);
/* From LDP's hook. */
void directory_on_bulletin(struct router *router, const struct ldp_bulletin *bulletin);

/* Good until control returns to the event loop. */
const struct plane_merger *directory_merger(const struct router *router);

#endif
