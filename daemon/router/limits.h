/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The router's limits: setting them, listing them, and the one on a tree's branches. */
#ifndef ROUTER_LIMITS_H
#define ROUTER_LIMITS_H

#include "router/state.h"

/* Forgets the refusals of any earlier router on this host. */
void limits_init(struct router *router);
void limits_configure(struct router *router);
/* Cuts @nhlfe down to tree-branches. The branches that forward already are the ones to stay. */
void limits_fit_branches(struct router *router, struct fib_nhlfe *nhlfe);
/* Notes the link that holds most, in a tally of links. */
void limits_note_links(const struct router *router, struct limit_survey *survey, enum limit limit,
		       const struct tally *links, uint64_t max);
void limits_show(struct router *router, struct show *show);

#endif
