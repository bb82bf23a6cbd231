/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The one label allocator, as the engines see it, and the listing of its labels. */
#ifndef ROUTER_LABELS_H
#define ROUTER_LABELS_H

#include "router/state.h"

/* Goes on from where the last run left off. Set the range first. */
void labels_resume(struct router *router);

/* Hooks for any user of labels; @context is the router. */
uint32_t labels_take(void *context);
void labels_give_back(void *context, uint32_t label);

void labels_show(struct router *router, struct show *show);

#endif
