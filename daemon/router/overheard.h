/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Flows that another router is heard to forward onto one of our edge links. */
#ifndef ROUTER_OVERHEARD_H
#define ROUTER_OVERHEARD_H

#include "router/active.h"

void overheard_init(struct router *router);
void overheard_free(struct router *router);

/* An edge port received a packet for which there is no FTN. */
void overheard_on_miss(struct router *router, const struct flow_key *flow, uint32_t ifindex);
/* Whether a forwarder whose daemon has gone still brings the flow, so that we must not. */
bool overheard_from_ghost(const struct router *router, uint32_t ifindex, const struct flow_id *id);

#endif
