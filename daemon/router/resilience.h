/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What LDP needs of the rest of the router to carry trees through failures and restarts. */
#ifndef ROUTER_RESILIENCE_H
#define ROUTER_RESILIENCE_H

#include "router/state.h"

/* After the kernel has been read and LDP made, and before LDP is configured. */
void resilience_init(struct router *router);
void resilience_free(struct router *router);

void resilience_on_neighbor(struct router *router, const struct ospf_neighbor_event *event);
/* Whether the neighbour says that it hears us on this link, which LDP's Hellos never do. */
bool resilience_is_heard(const struct router *router, uint32_t ifindex, uint32_t router_id);

/* LDP's hooks; @context is the router. */
bool resilience_distance(void *context, uint8_t plane, const struct ip_addr *from,
			 const struct ip_addr *to, uint64_t *distance);
bool resilience_link_metric(void *context, uint8_t plane, uint32_t ifindex, uint32_t router_id,
			    uint32_t *metric);

#endif
