/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The rules in force, and changing them under traffic. */
#ifndef ROUTER_RULES_H
#define ROUTER_RULES_H

#include "router/state.h"

/* In change delays from a change: receivers leave the old planes. Roots switch after one. */
#define RULES_LEAVE_DELAYS 3

void rules_init(struct router *router);
void rules_free(struct router *router);

/* Copies @planes. Their names and fallbacks hold at once; their rules, @delay later. */
void rules_change(struct router *router, const struct plane_list *planes, usec_t delay);

/* Every plane that some root's rules may choose for the flow, now or shortly. */
struct plane_set rules_candidates(const struct router *router, const struct ip_addr *source,
				  const struct ip_addr *group);
/* A plane that is listed, or was so lately that trees may still be in it; else NULL. */
const struct plane *rules_find_plane(const struct router *router, uint8_t id);
/* Whether no change is under way. */
bool rules_settled(const struct router *router);

#endif
